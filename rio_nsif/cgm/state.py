"""The modes and attributes that a metafile sets, and how they make its parameters read."""

from collections.abc import Callable
from dataclasses import dataclass, field

from rio_nsif.cgm.elements import Parameters
from rio_nsif.cgm.shapes import BLACK, DASHES, HATCHES, WHITE, Colour, Point
from rio_nsif.reports.errors import ReadError

HOLLOW, SOLID, HATCHED, EMPTY = 0, 1, 3, 4
_LAST_COLOUR_INDEX = 255


@dataclass
class Pen:
    """The attributes of lines, or of edges."""

    colour: Colour = BLACK
    width: float = 1
    dashes: tuple[int, ...] = ()
    absolute: bool = False


@dataclass
class State:
    """Each field starts at its default."""

    fonts: list[str] = field(default_factory=list)
    direct_colour: bool = False
    palette: dict[int, Colour] = field(default_factory=lambda: {0: WHITE})
    #: Whether x and y of the metafile run with columns and rows (1) or against them (-1).
    axes: tuple[int, int] = (1, -1)
    auxiliary: Colour = WHITE
    transparent: bool = True
    line: Pen = field(default_factory=Pen)
    edge: Pen = field(default_factory=Pen)
    edge_visible: bool = False
    interior: int = HOLLOW
    fill: Colour = BLACK
    hatch: tuple[tuple[int, int], ...] = HATCHES[1]
    font: int = 1
    text_colour: Colour = BLACK
    text_height: float = 12
    baseline: Point = (1, 0)
    #: How far the text's point lies along it, and above its baseline in capital heights.
    alignment: Point = (0, 0)

    def vector(self, given: Parameters) -> Point:
        return given.integer() * self.axes[0], given.integer() * self.axes[1]

    def point(self, given: Parameters) -> Point:
        x, y = self.vector(given)
        return x + 0.5, y + 0.5

    def points(self, given: Parameters) -> list[Point]:
        found = [self.point(given)]
        while given:
            found.append(self.point(given))
        return found

    def colour(self, given: Parameters) -> Colour:
        return _rgb(given) if self.direct_colour else self.palette.get(given.unsigned(1), BLACK)


Setter = Callable[[State, Parameters], None]


def _rgb(given: Parameters) -> Colour:
    red, green, blue = given.take(3)
    return red, green, blue


def _sets(name: str, read: Callable[[State, Parameters], object]) -> Setter:
    """`name` is a field of the state, or of one of its pens as in line.width."""
    pen, _, attribute = name.rpartition(".")
    return lambda state, given: setattr(
        getattr(state, pen) if pen else state, attribute, read(state, given)
    )


def _one_of(choices: dict[int, object]) -> Callable[[State, Parameters], object]:
    def read(state: State, given: Parameters) -> object:
        if (code := given.integer()) not in choices:
            raise ReadError(f"its value {code} is not supported")
        return choices[code]

    return read


def _width(pen: Pen, given: Parameters) -> float:
    return max(1, given.integer() if pen.absolute else given.real())


def _fonts(state: State, given: Parameters) -> None:
    state.fonts = []
    while given:
        state.fonts.append(given.string())


def _axes(state: State, given: Parameters) -> None:
    left, bottom, right, top = (given.integer() for _ in range(4))
    state.axes = 1 if right >= left else -1, 1 if bottom >= top else -1


def _baseline(state: State, given: Parameters) -> None:
    _up, state.baseline = state.vector(given), state.vector(given)


def _alignment(state: State, given: Parameters) -> None:
    across, up = given.integer(), given.integer()
    state.alignment = (
        {2: 0.5, 3: 1}.get(across, 0),
        {1: 1.1, 2: 1, 3: 0.5, 5: -0.3}.get(up, 0),  # top, cap, half and bottom
    )


def _palette(state: State, given: Parameters) -> None:
    for index in range(given.unsigned(1), _LAST_COLOUR_INDEX + 1):
        if given:
            state.palette[index] = _rgb(given)
        else:
            break


_FLAG = _one_of({0: False, 1: True})
_ABSOLUTE = _one_of({0: True, 1: False})
_DASHES = _one_of(dict(DASHES))
_STYLES = _one_of({style: style for style in (HOLLOW, SOLID, HATCHED, EMPTY)})

SETTERS: dict[tuple[int, int], tuple[str, Setter]] = {
    (1, 13): ("FONT LIST", _fonts),
    (2, 2): ("COLOUR SELECTION MODE", _sets("direct_colour", _FLAG)),
    (2, 3): ("LINE WIDTH SPECIFICATION MODE", _sets("line.absolute", _ABSOLUTE)),
    (2, 5): ("EDGE WIDTH SPECIFICATION MODE", _sets("edge.absolute", _ABSOLUTE)),
    (2, 6): ("VDC EXTENT", _axes),
    (3, 3): ("AUXILIARY COLOUR", _sets("auxiliary", State.colour)),
    (3, 4): ("TRANSPARENCY", _sets("transparent", _FLAG)),
    (5, 2): ("LINE TYPE", _sets("line.dashes", _DASHES)),
    (5, 3): ("LINE WIDTH", _sets("line.width", lambda state, given: _width(state.line, given))),
    (5, 4): ("LINE COLOUR", _sets("line.colour", State.colour)),
    (5, 10): ("TEXT FONT INDEX", _sets("font", lambda _, given: given.integer())),
    (5, 14): ("TEXT COLOUR", _sets("text_colour", State.colour)),
    (5, 15): ("CHARACTER HEIGHT", _sets("text_height", lambda _, given: max(1, given.integer()))),
    (5, 16): ("CHARACTER ORIENTATION", _baseline),
    (5, 18): ("TEXT ALIGNMENT", _alignment),
    (5, 22): ("INTERIOR STYLE", _sets("interior", _STYLES)),
    (5, 23): ("FILL COLOUR", _sets("fill", State.colour)),
    (5, 24): ("HATCH INDEX", _sets("hatch", _one_of(dict(HATCHES)))),
    (5, 27): ("EDGE TYPE", _sets("edge.dashes", _DASHES)),
    (5, 28): ("EDGE WIDTH", _sets("edge.width", lambda state, given: _width(state.edge, given))),
    (5, 29): ("EDGE COLOUR", _sets("edge.colour", State.colour)),
    (5, 30): ("EDGE VISIBILITY", _sets("edge_visible", _FLAG)),
    (5, 34): ("COLOUR TABLE", _palette),
}

#: Elements that change how the rest is encoded, with the only parameters that we can follow.
ENCODINGS = {
    (1, 3): ("VDC TYPE", b"\0\0"),
    (1, 4): ("INTEGER PRECISION", b"\0\x10"),
    (1, 5): ("REAL PRECISION", b"\0\1\0\x10\0\x10"),
    (1, 6): ("INDEX PRECISION", b"\0\x10"),
    (1, 7): ("COLOUR PRECISION", b"\0\x08"),
    (1, 8): ("COLOUR INDEX PRECISION", b"\0\x08"),
    (1, 10): ("COLOUR VALUE EXTENT", b"\0\0\0\xff\xff\xff"),
    (3, 1): ("VDC INTEGER PRECISION", b"\0\x10"),
}
