"""A metafile's elements, and the reach and colours of its drawing, found without any font."""

from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from rio_nsif.cgm.elements import Element, Parameters, elements
from rio_nsif.cgm.primitives import PRIMITIVES
from rio_nsif.cgm.profile import LISTED, Code
from rio_nsif.cgm.shapes import MITRE_LIMIT, MOST_POINTS, Box, Colour, Fill, Point, Stroke
from rio_nsif.cgm.state import ENCODINGS, SETTERS, State
from rio_nsif.reports.errors import ReadError

_PADDING, _TEXT, _END = (0, 0), Code.TEXT.pair, Code.END_METAFILE.pair
_FONTS = Code.FONT_LIST.pair
_WIDEST_LETTER = 1.5  # in character heights, whatever the font


class Drawn(NamedTuple):
    """`box` holds the middles of lines and the point of each text, in the metafile's pixels.

    No ink lies farther from it than `overhang`.
    Unless `is_whole`, more is drawn than could be followed.
    """

    box: Box | None
    has_colour: bool
    is_whole: bool
    overhang: float


class Survey:
    """`elements` stop at END METAFILE or before one that is cut off, and `end` follows them."""

    def __init__(self, data: bytes) -> None:
        self.elements: list[Element] = []
        self.size, self.end, self.is_cut_off = len(data), 0, False
        try:
            for element in elements(data):
                self.end = element.end
                if element.code != _PADDING:
                    self.elements.append(element)
                if element.code == _END:
                    break
        except ReadError:
            self.is_cut_off = True
        #: Those that say that the rest is not encoded as we read it.
        self.recodings = [
            each
            for each in self.elements
            if each.code in ENCODINGS and each.data != ENCODINGS[each.code][1]
        ]
        self.listed = [(LISTED[each.code], each) for each in self.elements if each.code in LISTED]

    @cached_property
    def drawn(self) -> Drawn:
        state, points, colours = State(), list[Point](), set[Colour]()
        overhang = 0.0
        is_whole = not (self.is_cut_off or self.recodings)
        for element in () if self.recodings else self.elements:
            if len(points) > MOST_POINTS:
                is_whole = False
                break
            is_whole &= _follow(element, state, points, colours)
            overhang = max(overhang, _overhang(element, state))
        box = Box(*(side - 0.5 for side in Box.around(points))) if points else None
        return Drawn(box, any(len(set(colour)) > 1 for colour in colours), is_whole, overhang)


def _overhang(element: Element, state: State) -> float:
    if element.code == _TEXT:  # it has a few more bytes than letters
        return len(element.data) * state.text_height * _WIDEST_LETTER
    return max(state.line.width, state.edge.width) * MITRE_LIMIT / 2


def _follow(element: Element, state: State, points: list[Point], colours: set[Colour]) -> bool:
    """Whether all that it draws was added to `points` and `colours`."""
    if element.code == _FONTS:  # the longest element of most files, and of no use here
        return True
    given = Parameters(element.data)
    with suppress(ReadError):
        if element.code in SETTERS:
            SETTERS[element.code][1](state, given)
        elif element.code == _TEXT:
            points.append(state.point(given))
            colours.update([state.text_colour], [state.auxiliary] * (not state.transparent))
        elif element.code[0] == _TEXT[0]:
            if (draw := PRIMITIVES.get(element.code, ("", None))[1]) is None:
                return False
            for shape in draw(state, given):
                colours.add(shape.colour)
                if isinstance(shape, Stroke):
                    points += shape.points
                elif isinstance(shape, Fill):
                    points += (point for ring in shape.rings for point in ring)
        return True
    return False
