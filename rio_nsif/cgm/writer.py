"""Write a metafile to MIL-STD-2301A, in whole pixels with y running down."""

import datetime as dt
import struct
from collections.abc import Sequence

from rio_nsif.cgm.profile import MOST_VERTICES, Code
from rio_nsif.cgm.shapes import Colour
from rio_nsif.cgm.state import HATCHED, SOLID

Pixel = tuple[int, int]
MOST_COORDINATE, LONGEST_TEXT = 32767, 254
FONT = "HELVETICA_BOLD"
_LONG_FORM = 31
_DIAGONAL_HATCH, _SOLID_LINE, _CLOSING_UNSEEN = 3, 1, 2
Parameter = int | str | bytes


def _element(code: Code, *parameters: Parameter) -> bytes:
    data = b"".join(map(_encoded, parameters))
    head = struct.pack(">H", code << 5 | min(len(data), _LONG_FORM))
    length = struct.pack(">H", len(data)) if len(data) >= _LONG_FORM else b""
    return head + length + data + bytes(len(data) % 2)


def _encoded(value: Parameter) -> bytes:
    if isinstance(value, str):
        return bytes([len(value)]) + value.encode("ascii")
    return value if isinstance(value, bytes) else struct.pack(">h", value)


class CgmWriter:
    """Each attribute is stated before its first use, and again only when it changes."""

    def __init__(self, origin: Pixel) -> None:
        """`origin` is the column and row that become (0, 0)."""
        self._origin = origin
        self._body: list[bytes] = []
        self._attributes: dict[Code, tuple[Parameter, ...]] = {}

    def line(self, points: Sequence[Pixel], colour: Colour, width: int) -> None:
        self._set(Code.LINE_WIDTH, width)
        self._set(Code.LINE_TYPE, _SOLID_LINE)
        self._set(Code.LINE_COLOUR, bytes(colour))
        for start in range(0, len(points) - 1, MOST_VERTICES - 1):
            self._add(Code.POLYLINE, *map(self._point, points[start : start + MOST_VERTICES]))

    def area(self, rings: Sequence[Sequence[Pixel]], colour: Colour, *, hatched: bool) -> None:
        """Without an edge. The rings are open, and have at most MOST_VERTICES in all."""
        self._fill(colour, hatched=hatched)
        if len(rings) == 1:
            self._add(Code.POLYGON, *map(self._point, rings[0]))
            return
        vertices = (
            self._point(point) + _encoded(_CLOSING_UNSEEN * (number == len(ring)))
            for ring in rings
            for number, point in enumerate(ring, 1)
        )
        self._add(Code.POLYGON_SET, *vertices)

    def dot(self, centre: Pixel, radius: int, colour: Colour) -> None:
        self._fill(colour, hatched=False)
        self._add(Code.CIRCLE, self._point(centre), radius)

    def text(self, start: Pixel, words: str, colour: Colour, height: int) -> None:
        self._set(Code.TEXT_COLOUR, bytes(colour))
        self._set(Code.CHARACTER_HEIGHT, height)
        self._set(Code.TEXT_FONT_INDEX, 1)
        self._set(Code.CHARACTER_ORIENTATION, 0, -1, 1, 0)
        self._add(Code.TEXT, self._point(start), 1, words)

    def metafile(self, date: dt.date) -> bytes:
        edition = f"NITF/CGM;ProfileEd:2301-2/Source:rio-nsif;Date:{date:%Y%m%d}"
        opening = (
            _element(Code.BEGIN_METAFILE, "overlay"),
            _element(Code.METAFILE_VERSION, 1),
            _element(Code.METAFILE_ELEMENT_LIST, 1, -1, 1),  # the drawing and control set
            _element(Code.METAFILE_DESCRIPTION, f"{edition};NITF/CGM-APP-2.0"),
            _element(Code.FONT_LIST, FONT),
            _element(Code.BEGIN_PICTURE, "overlay"),
            _element(Code.COLOUR_SELECTION_MODE, 1),
            _element(Code.EDGE_WIDTH_SPECIFICATION_MODE, 0),
            _element(Code.LINE_WIDTH_SPECIFICATION_MODE, 0),
            _element(Code.VDC_EXTENT, 0, MOST_COORDINATE, MOST_COORDINATE, 0),
            _element(Code.BEGIN_PICTURE_BODY),
        )
        ending = _element(Code.END_PICTURE), _element(Code.END_METAFILE)
        return b"".join([*opening, *self._body, *ending])

    def _fill(self, colour: Colour, *, hatched: bool) -> None:
        self._set(Code.FILL_COLOUR, bytes(colour))
        self._set(Code.INTERIOR_STYLE, HATCHED if hatched else SOLID)
        if hatched:
            self._set(Code.HATCH_INDEX, _DIAGONAL_HATCH)
        self._set(Code.EDGE_VISIBILITY, 0)
        self._set(Code.EDGE_WIDTH, 1)
        self._set(Code.EDGE_TYPE, _SOLID_LINE)
        self._set(Code.EDGE_COLOUR, bytes(colour))

    def _point(self, point: Pixel) -> bytes:
        return struct.pack(">hh", point[0] - self._origin[0], point[1] - self._origin[1])

    def _set(self, code: Code, *parameters: Parameter) -> None:
        if self._attributes.get(code) != parameters:
            self._attributes[code] = parameters
            self._add(code, *parameters)

    def _add(self, code: Code, *parameters: Parameter) -> None:
        self._body.append(_element(code, *parameters))
