"""A line of some width, dashed or not, as polygons. Points are complex numbers here."""

from collections.abc import Iterator, Sequence
from itertools import cycle, groupby, pairwise

from rio_nsif.cgm.shapes import MITRE_LIMIT

Line = Sequence[complex]


def outline(points: Line, width: float, dashes: Sequence[int], *, closed: bool) -> Iterator[Line]:
    """Polygons that together cover the line, with flat ends and mitred corners."""
    line = [point for point, _ in groupby([*points, points[0]] if closed else points)]
    if len(line) == 1:
        yield from _solid([line[0] - width / 2, line[0] + width / 2], width / 2)
    elif dashes:
        for dash in _dashed(line, [length * width for length in dashes]):
            yield from _solid(dash, width / 2)
    else:
        yield from _solid([*line, line[1]] if closed else line, width / 2)


def _dashed(line: Line, lengths: Sequence[float]) -> Iterator[Line]:
    pattern = cycle(lengths)
    left, inked, dash = next(pattern), True, [line[0]]
    for start, end in pairwise(line):
        length, done = abs(end - start), 0.0
        while length - done > left:
            done += left
            turn = start + (end - start) * done / length
            if inked:
                yield [*dash, turn]
            left, inked, dash = next(pattern), not inked, [turn]
        left -= length - done
        dash.append(end)
    if inked:
        yield dash


def _solid(line: Line, half: float) -> Iterator[Line]:
    before = None
    for start, end in pairwise(line):
        if start == end:
            continue
        side = (end - start) / abs(end - start) * 1j * half
        yield start + side, end + side, end - side, start - side
        if before is not None:
            outward = -1 if (before.conjugate() * side).imag > 0 else 1
            first, second = outward * before, outward * side
            middle = (first + second) / 2
            if abs(middle) * MITRE_LIMIT >= half:
                middle *= (half / abs(middle)) ** 2
            yield start, start + first, start + middle, start + second
        before = side
