"""The complexity level that a file's features call for (STANAG 4545 Table E-1)."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.display_levels import place
from rio_nsif.fields import Values

LEVELS = (3, 5, 6, 7)
BEYOND = 9  # a level in later editions; in Edition 1, no level at all
_MIB, _GIB = 1 << 20, 1 << 30

# The most that each of LEVELS allows.
_EXTENT = (2048, 8192, 65536, 100_000_000)
FILE_BYTES = (50 * _MIB - 1, _GIB - 1, 2 * _GIB - 1, 10 * _GIB - 1)
_BLOCK_SIZE = (2048, 8192, 8192, 8192)
_BANDS = (9, 256, 256, 999)
_LATER_BANDS = (9, 255, 255, 999)
_GRAPHIC_BYTES = (_MIB, 2 * _MIB, 2 * _MIB, 2 * _MIB)
MAX_TEXTS = 32
_SEGMENTS = {"image": (20, 100, 100, 100), "graphic": (100,) * 4, "text": (MAX_TEXTS,) * 4}
_DES = (10,) * 4
_LATER_DES = (10, 10, 50, 100)


class Part(NamedTuple):
    """What the level depends on in one segment."""

    kind: str
    fields: Values
    data_length: int


class Demand(NamedTuple):
    """A feature and the level it needs. Sources disagree on one that is not `firm`."""

    level: int
    feature: str
    firm: bool = True


def _needs(amount: int, limits: Sequence[int], feature: str, *, firm: bool = True) -> Demand:
    fitting = (level for level, limit in zip(LEVELS, limits, strict=True) if amount <= limit)
    return Demand(next(fitting, BEYOND), feature.format(amount), firm)


def demands(dialect: Dialect, file_length: int, parts: Sequence[Part]) -> list[Demand]:
    """Every feature's demand, the highest first."""
    counts = Counter(part.kind for part in parts)
    corners = [placed.far_corner for placed in place((p.kind, p.fields) for p in parts)]
    graphic_bytes = sum(part.data_length for part in parts if part.kind == "graphic")
    des_limits = _DES if dialect.first_edition else _LATER_DES
    found = [
        _needs(file_length, FILE_BYTES, "a file of {} bytes"),
        *(d for part in parts if part.kind == "image" for d in _image(dialect, part.fields)),
        _needs(max(map(max, corners), default=0) + 1, _EXTENT, "a display {} pixels across"),
        *(_needs(counts[kind], most, f"{{}} {kind} segments") for kind, most in _SEGMENTS.items()),
        _needs(graphic_bytes, _GRAPHIC_BYTES, "{} bytes of graphics"),
        _needs(counts["des"], des_limits, "{} data extension segments", firm=False),
    ]
    if not dialect.first_edition:
        bands = sum(len(part.fields.get("bands", ())) for part in parts)
        found.append(_needs(bands, _LATER_BANDS[-1:] * 4, "{} bands in all", firm=False))
    return sorted(found, key=lambda demand: -demand.level)


def level_of(dialect: Dialect, file_length: int, parts: Sequence[Part]) -> int:
    """The level to write. Edition 1 has no higher level to offer for many DES."""
    found = demands(dialect, file_length, parts)
    return next(demand.level for demand in found if demand.firm or not dialect.first_edition)


def _image(dialect: Dialect, image: Values) -> Iterator[Demand]:
    def size(name: str) -> int:
        return image.get(name) or 0

    yield _needs(max(size("NROWS"), size("NCOLS")), _EXTENT, "an image {} pixels across")
    yield _needs(max(size("NPPBH"), size("NPPBV")), _BLOCK_SIZE, "blocks {} pixels across")
    bands = len(image.get("bands", ()))
    yield _needs(bands, _BANDS if dialect.first_edition else _LATER_BANDS, "{} bands")
    if dialect.first_edition:
        return
    if 0 in (image.get("NPPBH"), image.get("NPPBV")):
        yield Demand(BEYOND, "a block size of 0000", firm=False)
    if image.get("IREP") == "RGB" and image.get("IC") in codes.UNCOMPRESSED and size("NBPP") > 8:
        yield Demand(6, f"{image['NBPP']}-bit RGB", firm=False)


class Encoding(NamedTuple):
    """A row of Table E-1 on how pixels may be stored, at any level."""

    bits: Collection[int]
    interleaves: str
    tables: bool = False
    largest: tuple[int, int] | None = None  # columns and rows, in a single block


_DEEP = (8, 16, 32, 64)
_BILEVEL = Encoding((1,), "B", True, (8192, 2560))
_ENCODINGS = {
    ("NC", "MONO"): Encoding((1, 12, *_DEEP), "B", True),
    ("NC", "RGB/LUT"): Encoding((1, 8), "B", True),
    ("NC", "RGB"): Encoding((8,), "BPRS"),
    ("NC", "MULTI"): Encoding(_DEEP, "BPRS", True),
    ("NC", "NODISPLY"): Encoding((12, *_DEEP), "BPRS"),
    ("C3", "MONO"): Encoding((8, 12), "B"),
    ("C3", "RGB"): Encoding((8,), "P"),
    ("C3", "YCbCr601"): Encoding((8,), "P"),
    ("C3", "MULTI"): Encoding((8, 12), "BS"),
    ("I1", "MONO"): Encoding((8,), "B", False, (2048, 2048)),
    ("C5", "MONO"): Encoding((8, 12, 16), "B", True),
    ("C5", "RGB"): Encoding((8,), "P", True),
    ("C1", "MONO"): _BILEVEL,
    ("C1", "RGB/LUT"): _BILEVEL,
    ("C4", "MONO"): Encoding((8,), "B", True),
    ("C4", "RGB/LUT"): Encoding((8,), "B", True),
}
_LATER_ENCODINGS = _ENCODINGS | {
    ("NC", "RGB"): Encoding((8, 16, 32), "BPRS"),
    ("NC", "MULTI"): Encoding((1, *_DEEP), "BPRS", True),
}


def encoding_row(
    dialect: Dialect, compression: str, representation: str, category: str = ""
) -> Encoding | None:
    """The row for a pairing, or None where the table has none."""
    table = _ENCODINGS if dialect.first_edition else _LATER_ENCODINGS
    row = table.get((codes.unmasked(compression), representation))
    return row._replace(interleaves="BP") if row and category == "LOCG" else row


def is_tabled(compression: str) -> bool:
    """Whether Table E-1 says anything of a compression."""
    return any(codes.unmasked(compression) == tabled for tabled, _ in _ENCODINGS)
