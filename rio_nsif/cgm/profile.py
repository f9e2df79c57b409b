"""The elements of MIL-STD-2301A (4.1 and 4.3), and the parameters that each may have."""

from collections.abc import Collection
from enum import IntEnum

from rio_nsif.cgm.shapes import DASHES, HATCHES


def _code(kind: int, number: int) -> int:
    return kind << 7 | number


class Code(IntEnum):
    """An element's class and identifier, as the top 11 bits of its first word."""

    BEGIN_METAFILE = _code(0, 1)
    END_METAFILE = _code(0, 2)
    BEGIN_PICTURE = _code(0, 3)
    BEGIN_PICTURE_BODY = _code(0, 4)
    END_PICTURE = _code(0, 5)
    METAFILE_VERSION = _code(1, 1)
    METAFILE_DESCRIPTION = _code(1, 2)
    METAFILE_ELEMENT_LIST = _code(1, 11)
    FONT_LIST = _code(1, 13)
    COLOUR_SELECTION_MODE = _code(2, 2)
    LINE_WIDTH_SPECIFICATION_MODE = _code(2, 3)
    EDGE_WIDTH_SPECIFICATION_MODE = _code(2, 5)
    VDC_EXTENT = _code(2, 6)
    AUXILIARY_COLOUR = _code(3, 3)
    TRANSPARENCY = _code(3, 4)
    POLYLINE = _code(4, 1)
    TEXT = _code(4, 4)
    POLYGON = _code(4, 7)
    POLYGON_SET = _code(4, 8)
    RECTANGLE = _code(4, 11)
    CIRCLE = _code(4, 12)
    CIRCULAR_ARC_CENTRE = _code(4, 15)
    CIRCULAR_ARC_CENTRE_CLOSE = _code(4, 16)
    ELLIPSE = _code(4, 17)
    ELLIPTICAL_ARC = _code(4, 18)
    ELLIPTICAL_ARC_CLOSE = _code(4, 19)
    LINE_TYPE = _code(5, 2)
    LINE_WIDTH = _code(5, 3)
    LINE_COLOUR = _code(5, 4)
    TEXT_FONT_INDEX = _code(5, 10)
    TEXT_COLOUR = _code(5, 14)
    CHARACTER_HEIGHT = _code(5, 15)
    CHARACTER_ORIENTATION = _code(5, 16)
    INTERIOR_STYLE = _code(5, 22)
    FILL_COLOUR = _code(5, 23)
    HATCH_INDEX = _code(5, 24)
    EDGE_TYPE = _code(5, 27)
    EDGE_WIDTH = _code(5, 28)
    EDGE_COLOUR = _code(5, 29)
    EDGE_VISIBILITY = _code(5, 30)

    @property
    def pair(self) -> tuple[int, int]:
        return self >> 7, self & 0x7F

    def __str__(self) -> str:
        return self.name.replace("_", " ")


LISTED = {code.pair: code for code in Code}
#: In the order in which they come.
DELIMITERS = (
    Code.BEGIN_METAFILE,
    Code.BEGIN_PICTURE,
    Code.BEGIN_PICTURE_BODY,
    Code.END_PICTURE,
    Code.END_METAFILE,
)
#: By element class, the delimiter that its elements follow.
PLACES = {1: Code.BEGIN_METAFILE, 2: Code.BEGIN_PICTURE}
PLACES |= dict.fromkeys((3, 4, 5), Code.BEGIN_PICTURE_BODY)
#: 5.2.2.2.1.
REQUIRED = (
    *DELIMITERS,
    Code.METAFILE_VERSION,
    Code.METAFILE_ELEMENT_LIST,
    Code.METAFILE_DESCRIPTION,
    Code.COLOUR_SELECTION_MODE,
    Code.VDC_EXTENT,
)
#: The most that every reader must take (5.2.2.1.22 and 5.2.2.1.23).
MOST_VERTICES = 4096
VERTEX_BYTES = {Code.POLYLINE: 4, Code.POLYGON: 4, Code.POLYGON_SET: 6}
LEAST_VERTICES = {Code.POLYLINE: 2, Code.POLYGON: 3, Code.POLYGON_SET: 3}
#: The elements that hold one integer, with the values that the standard lists for it.
VALUES: dict[Code, Collection[int]] = {
    Code.METAFILE_VERSION: (1,),
    Code.TRANSPARENCY: (0, 1),
    Code.INTERIOR_STYLE: (1, 3, 4),
    Code.EDGE_VISIBILITY: (0, 1),
    Code.EDGE_TYPE: DASHES,
    Code.LINE_TYPE: DASHES,
}
#: The same, where the values follow from its encodings or from its test files.
USUAL_VALUES: dict[Code, Collection[int]] = {
    Code.COLOUR_SELECTION_MODE: (1,),
    Code.LINE_WIDTH_SPECIFICATION_MODE: (0,),
    Code.EDGE_WIDTH_SPECIFICATION_MODE: (0,),
    Code.HATCH_INDEX: HATCHES,
}
#: For sizes, which of the element's integers it is, and the least that has a meaning.
SIZES = {
    Code.LINE_WIDTH: (0, 0),
    Code.EDGE_WIDTH: (0, 0),
    Code.CHARACTER_HEIGHT: (0, 1),
    Code.CIRCLE: (2, 0),
    Code.CIRCULAR_ARC_CENTRE: (6, 0),
    Code.CIRCULAR_ARC_CENTRE_CLOSE: (6, 0),
}
#: Without its mode, a width is by default a real number that scales the reader's own.
WIDTH_MODES = {
    Code.LINE_WIDTH: Code.LINE_WIDTH_SPECIFICATION_MODE,
    Code.EDGE_WIDTH: Code.EDGE_WIDTH_SPECIFICATION_MODE,
}
_OF_LENGTH = {
    0: (Code.BEGIN_PICTURE_BODY, Code.END_PICTURE, Code.END_METAFILE),
    2: (
        *VALUES,
        *USUAL_VALUES,
        Code.LINE_WIDTH,
        Code.EDGE_WIDTH,
        Code.TEXT_FONT_INDEX,
        Code.CHARACTER_HEIGHT,
    ),
    3: tuple(code for code in Code if code.name.endswith("_COLOUR")),
    6: (Code.CIRCLE,),
    8: (Code.VDC_EXTENT, Code.RECTANGLE, Code.CHARACTER_ORIENTATION),
    12: (Code.ELLIPSE,),
    14: (Code.CIRCULAR_ARC_CENTRE,),
    16: (Code.CIRCULAR_ARC_CENTRE_CLOSE,),
    20: (Code.ELLIPTICAL_ARC,),
    22: (Code.ELLIPTICAL_ARC_CLOSE,),
}
#: In bytes, for the elements whose parameters are always the same.
LENGTHS = {code: length for length, codes in _OF_LENGTH.items() for code in codes}
#: For the elements that end in a string, the bytes before it.
STRING_OFFSETS = {Code.TEXT: 6, Code.METAFILE_DESCRIPTION: 0}
STRING_OFFSETS |= {Code.BEGIN_METAFILE: 0, Code.BEGIN_PICTURE: 0}
