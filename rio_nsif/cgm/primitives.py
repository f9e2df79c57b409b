"""The elements that draw, each as the shapes that it gives."""

import math
from collections.abc import Callable, Iterator, Sequence

from rio_nsif.cgm.curves import arc, arc_through, between
from rio_nsif.cgm.elements import Parameters
from rio_nsif.cgm.shapes import Box, Fill, Point, Shape, Stroke, Text
from rio_nsif.cgm.state import HATCHED, HOLLOW, SOLID, Pen, State
from rio_nsif.reports.errors import ReadError

MOST_CHARACTERS = 1024
_PIE = 0
_VISIBLE, _CLOSING = 1, 2  # the bits of a POLYGON SET's edge flag

Shapes = Iterator[Shape]
Primitive = Callable[[State, Parameters], Shapes]
#: Reads an arc, and gives its centre and its points.
Arc = Callable[[State, Parameters], tuple[Point, list[Point]]]


def _stroke(state: State, pen: Pen, points: Sequence[Point], *, closed: bool = False) -> Shapes:
    if pen.dashes and not state.transparent:
        yield Stroke(points, state.auxiliary, pen.width, (), closed)
    yield Stroke(points, pen.colour, pen.width, pen.dashes, closed)


def _interior(state: State, rings: Sequence[Sequence[Point]]) -> Shapes:
    if state.interior == SOLID:
        yield Fill(rings, state.fill)
    elif state.interior == HATCHED:
        if not state.transparent:
            yield Fill(rings, state.auxiliary)
        yield Fill(rings, state.fill, state.hatch)
    elif state.interior == HOLLOW:
        yield from (Stroke(ring, state.fill, closed=True) for ring in rings)


def _area(state: State, ring: Sequence[Point]) -> Shapes:
    yield from _interior(state, [ring])
    if state.edge_visible:
        yield from _stroke(state, state.edge, ring, closed=True)


def _polyline(state: State, given: Parameters) -> Shapes:
    return _stroke(state, state.line, state.points(given))


def _disjoint_polyline(state: State, given: Parameters) -> Shapes:
    while given:
        yield from _stroke(state, state.line, [state.point(given), state.point(given)])


def _polygon(state: State, given: Parameters) -> Shapes:
    return _area(state, state.points(given))


def _polygon_set(state: State, given: Parameters) -> Shapes:
    rings: list[list[tuple[Point, int]]] = [[]]
    while given:
        point, flag = state.point(given), given.integer()
        rings[-1].append((point, flag))
        if flag & _CLOSING and given:
            rings.append([])
    if rings[0]:
        yield from _interior(state, [[point for point, _ in ring] for ring in rings])
    for ring in rings if state.edge_visible else ():
        for (start, flag), (end, _) in zip(ring, ring[1:] + ring[:1], strict=True):
            if flag & _VISIBLE:
                yield from _stroke(state, state.edge, [start, end])


def _rectangle(state: State, given: Parameters) -> Shapes:
    return _area(state, Box.around([state.point(given), state.point(given)]).corners)


def _circle(state: State, given: Parameters) -> Shapes:
    centre, radius = state.point(given), given.integer()
    return _area(state, arc(centre, (radius, 0), (0, radius))[:-1])


def _conjugate_radii(state: State, given: Parameters) -> tuple[Point, Point, Point]:
    centre = state.point(given)
    return centre, between(centre, state.point(given)), between(centre, state.point(given))


def _ellipse(state: State, given: Parameters) -> Shapes:
    return _area(state, arc(*_conjugate_radii(state, given))[:-1])


def _three_point_arc(state: State, given: Parameters) -> tuple[Point, list[Point]]:
    return arc_through(state.point(given), state.point(given), state.point(given))


def _circular_arc(state: State, given: Parameters) -> tuple[Point, list[Point]]:
    centre, start, end = state.point(given), state.vector(given), state.vector(given)
    radius = abs(given.integer())
    # It turns from the metafile's x axis towards its y axis, whichever way they point.
    radii = (radius * state.axes[0], 0), (0, radius * state.axes[1])
    return centre, arc(centre, *radii, start, end)


def _elliptical_arc(state: State, given: Parameters) -> tuple[Point, list[Point]]:
    centre, first, second = _conjugate_radii(state, given)
    return centre, arc(centre, first, second, state.vector(given), state.vector(given))


def _open(read: Arc) -> Primitive:
    return lambda state, given: _stroke(state, state.line, read(state, given)[1])


def _closed(read: Arc) -> Primitive:
    def draw(state: State, given: Parameters) -> Shapes:
        centre, points = read(state, given)
        return _area(state, [*points, centre] if given.integer() == _PIE else points)

    return draw


def _text(state: State, given: Parameters) -> Shapes:
    from rio_nsif.cgm import lettering  # which loads Pillow

    point, _final, words = state.point(given), given.integer(), given.string()
    if len(words) > MOST_CHARACTERS:
        raise ReadError(f"it has more than {MOST_CHARACTERS} characters")
    font = state.fonts[state.font - 1] if 0 < state.font <= len(state.fonts) else ""
    angle = math.degrees(math.atan2(state.baseline[1], state.baseline[0]))
    words = "".join(c if c.isprintable() else " " for c in words)
    # CGM means the height of capitals, but the bounds and boxes in NSIF files fit a font's size.
    start = point[0] - 0.5, point[1] + 0.5
    text = Text(words, start, state.text_height, state.text_colour, font, angle)
    along, above = state.alignment
    shift = -along * lettering.length(text), above * lettering.CAPITALS * text.size
    text = text._replace(start=lettering.frame(text) * shift)
    if not state.transparent:
        yield Fill([lettering.cell(text)], state.auxiliary)
    yield text


PRIMITIVES: dict[tuple[int, int], tuple[str, Primitive | None]] = {
    (4, 1): ("POLYLINE", _polyline),
    (4, 2): ("DISJOINT POLYLINE", _disjoint_polyline),
    (4, 3): ("POLYMARKER", None),
    (4, 4): ("TEXT", _text),
    (4, 5): ("RESTRICTED TEXT", None),
    (4, 6): ("APPEND TEXT", None),
    (4, 7): ("POLYGON", _polygon),
    (4, 8): ("POLYGON SET", _polygon_set),
    (4, 9): ("CELL ARRAY", None),
    (4, 10): ("GENERALIZED DRAWING PRIMITIVE", None),
    (4, 11): ("RECTANGLE", _rectangle),
    (4, 12): ("CIRCLE", _circle),
    (4, 13): ("CIRCULAR ARC 3 POINT", _open(_three_point_arc)),
    (4, 14): ("CIRCULAR ARC 3 POINT CLOSE", _closed(_three_point_arc)),
    (4, 15): ("CIRCULAR ARC CENTRE", _open(_circular_arc)),
    (4, 16): ("CIRCULAR ARC CENTRE CLOSE", _closed(_circular_arc)),
    (4, 17): ("ELLIPSE", _ellipse),
    (4, 18): ("ELLIPTICAL ARC", _open(_elliptical_arc)),
    (4, 19): ("ELLIPTICAL ARC CLOSE", _closed(_elliptical_arc)),
}
