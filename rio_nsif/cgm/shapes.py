"""What a graphic draws, in pixels from its origin: x to the right and y downward.

A pixel's centre is at .5, so that a thin line between whole CGM coordinates is sharp.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

Point = tuple[float, float]
Colour = tuple[int, int, int]

BLACK, WHITE = (0, 0, 0), (255, 255, 255)
#: By line type: lengths of dashes and gaps, in line widths.
DASHES = {1: (), 2: (6, 3), 3: (1, 2), 4: (6, 2, 1, 2), 5: (6, 2, 1, 2, 1, 2)}
#: By hatch index: (a, b) for each family of lines on which a x + b y is constant.
HATCHES = {
    1: ((0, 1),),
    2: ((1, 0),),
    3: ((1, 1),),
    4: ((1, -1),),
    5: ((0, 1), (1, 0)),
    6: ((1, 1), (1, -1)),
}
HATCH_SPACING = 8
MITRE_LIMIT = 4
#: Ten bytes can ask for a curve of hundreds of points.
MOST_POINTS = 500_000


class Box(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @staticmethod
    def around(points: Iterable[Point], margin: float = 0) -> "Box":
        xs, ys = zip(*points, strict=True)
        return Box(min(xs) - margin, min(ys) - margin, max(xs) + margin, max(ys) + margin)

    @property
    def corners(self) -> list[Point]:
        left, top, right, bottom = self
        return [(left, top), (right, top), (right, bottom), (left, bottom)]


class Stroke(NamedTuple):
    """A line. `dashes` are as in DASHES."""

    points: Sequence[Point]
    colour: Colour
    width: float = 1
    dashes: tuple[int, ...] = ()
    closed: bool = False


class Fill(NamedTuple):
    """What lies within an odd number of the rings. `hatch` is as in HATCHES."""

    rings: Sequence[Sequence[Point]]
    colour: Colour
    hatch: tuple[tuple[int, int], ...] = ()


class Text(NamedTuple):
    """`start` is on the baseline, `size` is the font's, and `angle` in degrees clockwise."""

    words: str
    start: Point
    size: float
    colour: Colour
    font: str = ""
    angle: float = 0

    @property
    def bold(self) -> bool:
        return "BOLD" in self.font.upper()

    @property
    def italic(self) -> bool:
        return "ITALIC" in self.font.upper() or "OBLIQUE" in self.font.upper()


Shape = Stroke | Fill | Text


class Drawing(NamedTuple):
    """Shapes from bottom to top. `problems` says what is missing from them."""

    shapes: list[Shape]
    problems: list[str]
