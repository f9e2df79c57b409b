"""Read a metafile as a drawing. A flaw costs the element that has it, and is reported."""

from collections import Counter
from collections.abc import Iterator

from rio_nsif.cgm.elements import Element, Parameters, elements
from rio_nsif.cgm.primitives import PRIMITIVES
from rio_nsif.cgm.shapes import MOST_POINTS, Drawing, Fill, Shape, Stroke
from rio_nsif.cgm.state import ENCODINGS, SETTERS, State
from rio_nsif.reports.errors import ReadError

_MOST_PROBLEMS = 10
_BEGIN_METAFILE, _END_METAFILE, _BEGIN_PICTURE = (0, 1), (0, 2), (0, 3)
#: Delimiters, descriptions and messages, which change nothing in the picture.
_SILENT = {(0, 0), (0, 4), (0, 5), (1, 1), (1, 2), (1, 9), (1, 11), (2, 1), (2, 4), (7, 1), (7, 2)}


class CgmReader:
    """One serves a whole file, so that many graphics share one bound."""

    def __init__(self) -> None:
        self._points = 0

    def read(self, data: bytes) -> Drawing:
        shapes: list[Shape] = []
        skipped: Counter[str] = Counter()
        ending = []
        try:
            for shape in _shapes(data, skipped):
                self._points += _points_in(shape)
                if self._points > MOST_POINTS:
                    raise ReadError(f"the file's graphics have more than {MOST_POINTS:,} points")
                shapes.append(shape)
        except ReadError as error:
            ending = [f"its CGM {'stops early' if shapes else 'cannot be read'}: {error.message}"]
        problems = [
            problem + f" ({count:,} times)" * (count > 1)
            for problem, count in skipped.most_common(_MOST_PROBLEMS)
        ]
        if (more := len(skipped) - _MOST_PROBLEMS) > 0:
            problems.append(f"more kinds of CGM element are skipped: {more:,}")
        return Drawing(shapes, problems + ending)


def _shapes(data: bytes, skipped: Counter[str]) -> Iterator[Shape]:
    stream = (element for element in elements(data) if element.code != (0, 0))
    if data[:1] != b"\0" or next(stream, Element((0, 0), b"")).code != _BEGIN_METAFILE:
        raise ReadError("it does not open as a binary CGM does")
    state, pictures = State(), 0
    for element in stream:
        if element.code == _END_METAFILE:
            return
        if element.code == _BEGIN_PICTURE:
            if (pictures := pictures + 1) > 1:
                raise ReadError("it holds more than one picture")
        elif element.code in ENCODINGS:
            name, usual = ENCODINGS[element.code]
            if element.data != usual:
                raise ReadError(f"its {name} is not supported")
        elif element.code not in _SILENT:
            yield from _apply(element, state, skipped)
    raise ReadError("it is cut off")


def _apply(element: Element, state: State, skipped: Counter[str]) -> list[Shape]:
    unknown = "element {1} of class {0}".format(*element.code), None
    name, action = SETTERS.get(element.code) or PRIMITIVES.get(element.code, unknown)
    try:
        if action is None:
            raise ReadError("it is not supported")
        return list(action(state, Parameters(element.data)) or ())
    except ReadError as error:
        skipped[f"CGM {name} is skipped: {error.message}"] += 1
        return []


def _points_in(shape: Shape) -> int:
    if isinstance(shape, Fill):
        return sum(map(len, shape.rings))
    return len(shape.points) if isinstance(shape, Stroke) else 4 + len(shape.words)
