"""Circles, ellipses and their arcs, as points."""

import math

from rio_nsif.cgm.shapes import Point
from rio_nsif.reports.errors import ReadError

_TOLERANCE = 0.05  # pixels between a chord and its arc
_MOST_STEPS = 720


def arc(centre: Point, first: Point, second: Point, *rays: Point) -> list[Point]:
    """An ellipse with conjugate radii `first` and `second`, or its part between two rays.

    It turns from the first radius towards the second. Rays that coincide give all of it.
    """
    (x, y), (ax, ay), (bx, by) = centre, first, second
    start, sweep = 0.0, math.tau
    if rays:
        turn = ax * by - ay * bx
        if not turn or (0, 0) in rays:
            raise ReadError("it has no direction")
        start, end = (
            math.atan2((ax * dy - ay * dx) / turn, (dx * by - dy * bx) / turn) for dx, dy in rays
        )
        sweep = (end - start) % math.tau
        sweep = sweep if sweep > 1e-12 else math.tau
    radius = math.hypot(ax, ay, bx, by)
    steps = min(_MOST_STEPS, 4 * math.ceil(1 + sweep * math.sqrt(radius / _TOLERANCE / 8) / 4))
    angles = (start + sweep * step / steps for step in range(steps + 1))
    turns = ((math.cos(angle), math.sin(angle)) for angle in angles)
    return [(x + ax * cos + bx * sin, y + ay * cos + by * sin) for cos, sin in turns]


def arc_through(start: Point, middle: Point, end: Point) -> tuple[Point, list[Point]]:
    """The centre and points of the circular arc through three points."""
    origin, via, to = (complex(*point) for point in (start, middle, end))
    via, to = via - origin, to - origin
    turn = (via.conjugate() * to).imag
    if not turn:
        return middle, [start, middle, end]
    offset = (abs(to) ** 2 * via - abs(via) ** 2 * to) / (-2j * turn)
    centre = start[0] + offset.real, start[1] + offset.imag
    radii = (abs(offset), 0), (0, math.copysign(abs(offset), turn))
    return centre, arc(centre, *radii, between(centre, start), between(centre, end))


def between(start: Point, end: Point) -> Point:
    return end[0] - start[0], end[1] - start[1]
