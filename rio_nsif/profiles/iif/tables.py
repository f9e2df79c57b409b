"""What DIGEST allows and requires for each category of image (Annex D, Table D1-1)."""

from typing import NamedTuple

from rio_nsif.tre.registry import SOURCE_TAGS


class Layers(NamedTuple):
    """A row of the table. An image needs one of `sources`; auxiliary data has none."""

    representations: tuple[str, ...]
    sources: tuple[str, ...] = ()


_PICTURES = ("MONO", "RGB", "RGB/LUT")
_ROWS = {
    "MAP": Layers(_PICTURES, ("SOURCB",)),
    "DTEM MATR": Layers(("NODISPLY", "MONO", "RGB/LUT"), SOURCE_TAGS),
    "VIS SL TI FL RD EO OP HR HS CP BP SAR IR MS": Layers((*_PICTURES, "MULTI"), ("SNSPSB",)),
    "LEG PAT": Layers(_PICTURES),
    "LOCG": Layers(("NODISPLY",)),
}
CATEGORIES = {name: row for names, row in _ROWS.items() for name in names.split()}
