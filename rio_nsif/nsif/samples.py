"""What an image subheader says of how its samples are stored. Nothing here needs NumPy."""

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.header_types import Header
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.reports.errors import UndecodableError

VALUE_TYPES = {"u": "INT", "i": "SI", "f": "R", "c": "C"}
_NUMPY_NAMES = {"INT": "uint", "B": "uint", "SI": "int", "R": "float", "C": "complex"}
_WIDTHS = {"R": (32, 64), "C": (64, 128)}


def block_layout(fields: Header) -> BlockLayout:
    """Raises FieldError if a number that it needs is unusable."""
    width, height = fields.number("NCOLS"), fields.number("NROWS")
    return BlockLayout(
        width,
        height,
        len(fields["bands"]),
        fields.number("NBPP"),
        fields.number("NPPBH") or width,
        fields.number("NPPBV") or height,
        fields["IMODE"],
        fields.number("NBPR"),
        fields.number("NBPC"),
    )


def sample_type(fields: Header) -> str:
    """The name of the NumPy type that holds a sample."""
    value_type, bits = fields["PVTYPE"], fields.number("NBPP")
    exact = value_type in _WIDTHS
    widths = _WIDTHS.get(value_type, (8, 16, 32, 64))
    width = next((w for w in widths if w == bits or (0 < bits < w and not exact)), None)
    if width is None or value_type not in _NUMPY_NAMES:
        raise UndecodableError(
            f"samples of PVTYPE {value_type!r} and NBPP {bits} cannot be decoded"
        )
    return f"{_NUMPY_NAMES[value_type]}{width}"


def is_later_radar(category: str, value_type: str, dialect: Dialect) -> bool:
    """SICD, which came after Table C-1-2(A), stores radar as signed pairs."""
    return (category, value_type) == ("SAR", "SI") and not dialect.first_edition


def is_lossy(fields: Header) -> bool:
    """Whether its coding may have changed its samples."""
    code, is_exact = codes.unmasked(fields["IC"]), (fields.get("COMRAT") or "").startswith("N")
    return code in ("C3", "I1") or (code in codes.WAVELET_COMPRESSIONS and not is_exact)
