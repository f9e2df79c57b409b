"""Code tables of the image subheader (STANAG 4545 Tables C-1-2, C-1-2(A) and C-1-3)."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

UNCOMPRESSED = ("NC", "NM")
COMPRESSIONS = {
    "NC": "uncompressed",
    "C1": "bi-level",
    "C3": "JPEG",
    "C4": "vector quantisation",
    "C5": "lossless JPEG",
    "C6": "multi-component compression",
    "C7": "complex SAR compression",
    "C8": "JPEG 2000",
    "I1": "downsampled JPEG",
}
LATER_COMPRESSIONS = {"C9": "H.264", "CA": "H.265", "CC": "zlib", "CD": "high-throughput JPEG 2000"}
COMPRESSION_NAMES = COMPRESSIONS | LATER_COMPRESSIONS | {"C2": "ARIDPCM"}
WAVELET_COMPRESSIONS = ("C8", "CD")
RESERVED_COMPRESSIONS = ("C6", "C7", "C8")


def is_masked(compression: str) -> bool:
    """Whether the image data opens with a mask table."""
    return compression == "NM" or compression.startswith("M")


def unmasked(compression: str) -> str:
    """The code of the same compression without a mask: C3 for M3."""
    return compression.replace("M", "C")


def with_masked_forms(compressions: Collection[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*compressions, *(c.replace("C", "M", 1) for c in compressions)]))


_ANY_COUNT = range(1, 100000)
_SEVERAL = range(2, 100000)


class Representation(NamedTuple):
    """A row of Table C-1-2."""

    roles: Collection[str]
    bands: Collection[int]
    value_types: Collection[str]
    tables: Collection[int]


REPRESENTATIONS = {
    "NODISPLY": Representation(("",), _ANY_COUNT, ("INT", "R", "C", "B", "SI"), (0,)),
    "MONO": Representation(("LU", "M", ""), (1,), ("INT", "R", "B"), (0, 1, 2)),
    "RGB": Representation(("R", "G", "B"), (3,), ("INT", "R"), (0,)),
    "RGB/LUT": Representation(("LU",), (1,), ("INT", "B"), (3,)),
    "YCbCr601": Representation(("Y", "Cb", "Cr"), (3,), ("INT",), (0,)),
    "NVECTOR": Representation(("",), _ANY_COUNT, ("INT", "R", "C"), (0,)),
    "POLAR": Representation(("", "M"), (2,), ("INT", "R", "C"), (0,)),
    "VPH": Representation(("",), (2,), ("INT", "R", "C"), (0,)),
    "MULTI": Representation(
        ("", "M", "R", "G", "B", "LU"), _SEVERAL, ("INT", "R", "C", "B"), (0, 1, 2, 3)
    ),
}
GRID_ROLES = ("LX", "LY")  # DIGEST D1.2.4 gives location grids these in place of blanks
CARTOGRAPHIC_GRID = ("CGX", "CGY")
GEOGRAPHIC_GRID = ("GGX", "GGY")

INTEGER_BITS = (8, 12, 16, 32, 64)
STORAGE_BITS: dict[str, Collection[int]] = {
    "B": (1,),
    "INT": INTEGER_BITS,
    "SI": INTEGER_BITS,
    "R": (32, 64),
    "C": (64,),
}
_LEAST_SIGNIFICANT_BITS = {8: 2, 12: 8, 16: 9, 32: 17, 64: 33}


def significant_bits(value_type: str, bits: int) -> range:
    """The ABPP values that Table C-1-2(A) pairs with an NBPP."""
    integer = value_type in ("INT", "SI")
    return range(_LEAST_SIGNIFICANT_BITS.get(bits, 1) if integer else bits, bits + 1)


class Category(NamedTuple):
    """Rows of Table C-1-2(A): the band counts that each PVTYPE allows, and limits on the rest."""

    bands: Mapping[str, Collection[int]]
    integer_bits: Collection[int] = INTEGER_BITS
    subcategories: Collection[str] = ()


def _each(value_types: str, bands: Collection[int]) -> dict[str, Collection[int]]:
    return dict.fromkeys(value_types.split(), bands)


_CATEGORY_ROWS = {
    "VIS OP": Category({"B": (1,), **_each("INT R", (1, 3))}),
    "SL TI FL RD EO HR BP FP VD CAT MRI XRAY IR": Category(_each("INT R", (1,))),
    "CP PAT": Category({"INT": (3,)}, (8, 32, 64)),
    # DIGEST Table D-2 shows the bi-level row that this table's text lacks.
    "MAP LEG": Category({"B": (1,), "INT": (1, 3)}, (8, 32, 64)),
    "LOCG": Category(_each("INT SI R", (2,)), subcategories=CARTOGRAPHIC_GRID + GEOGRAPHIC_GRID),
    "MATR": Category(_each("INT SI R C", _ANY_COUNT)),
    "MS HS": Category(_each("INT R", _SEVERAL)),
    "SAR SARIQ": Category({"C": (1,), **_each("INT R", (1, 2))}, subcategories=tuple("IQMP")),
    "WIND CURRENT": Category({"INT": (2,)}, (8,), ("SPEED", "DIRECT")),
    "BARO DEPTH": Category({"INT": (1,)}, (8, 12, 16)),
    "DTEM": Category(_each("INT SI R", (1,))),
}
CATEGORIES = {name: row for names, row in _CATEGORY_ROWS.items() for name in names.split()}
#: The categories whose samples are a picture. Any other holds codes, masks or measurements.
PICTURE_CATEGORIES = (
    "VIS OP SL TI FL RD EO HR BP FP VD CAT MRI XRAY IR CP MAP LEG MS HS SAR PAN".split()
)
SPECTRAL_CATEGORIES = ("MS", "HS", "IR")  # their ISUBCAT is a wavelength in nanometres
