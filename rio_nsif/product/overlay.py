"""Marks on an image, drawn as one CGM."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rio_nsif.cgm import lettering
from rio_nsif.cgm.profile import MOST_VERTICES
from rio_nsif.cgm.shapes import BLACK, Text
from rio_nsif.cgm.writer import FONT, MOST_COORDINATE, CgmWriter, Pixel
from rio_nsif.geo.outlines import polygons_in
from rio_nsif.product.marks import Mark
from rio_nsif.reports.errors import UsageError
from rio_nsif.runtime.clock import now

_TEXT_HEIGHT, _TEXT_GAP = 15, 3


def overlay_of(marks: Sequence[Mark], size: Pixel) -> tuple[bytes, Pixel]:
    """The metafile, and the column and row of its origin. Fills lie lowest, and labels on top."""
    labels = [(start, m) for m in marks if m.style.label for start in _label_starts(m, size)]
    shapes = [shape for mark in marks for shape in (*mark.points, *mark.lines, *mark.areas)]
    reached = np.array([*(p for s in shapes for p in _pixels(s, size)), *(at for at, _ in labels)])
    if (span := int(np.ptp(reached, axis=0).max())) > MOST_COORDINATE:
        raise UsageError(
            f"its features span {span:,} pixels, and one CGM at most {MOST_COORDINATE:,}; "
            "divide them among several files, and add each"
        )
    left, top = reached.min(axis=0).tolist()
    writer = CgmWriter((left, top))
    for mark in marks:
        for area in (piece for whole in mark.areas for piece in _small_enough(whole)):
            rings = [_pixels(ring, size)[:-1] for ring in shapely.get_rings(area)]
            if mark.style.fill and len(rings[0]) > 2:
                rings = [ring for ring in rings if len(ring) > 2]
                writer.area(rings, mark.style.fill, hatched=mark.style.hatched)
    for mark in marks:
        _draw_lines_and_points(writer, mark, size)
    for start, mark in labels:
        colour = mark.style.marker if mark.points else mark.style.stroke
        writer.text(start, mark.style.label, colour, _TEXT_HEIGHT)
    return writer.metafile(now()), (left, top)


def _draw_lines_and_points(writer: CgmWriter, mark: Mark, size: Pixel) -> None:
    style = mark.style
    for line in mark.lines if style.width else ():
        if len(points := _pixels(line, size)) > 1:
            writer.line(points, style.stroke, style.width)
        else:  # it lies within one pixel
            writer.dot(points[0], max(1, style.width // 2), style.stroke)
    for point in mark.points:
        writer.dot(_pixels(point, size)[0], style.radius, style.marker)


def _pixels(shape: BaseGeometry, size: Pixel) -> list[Pixel]:
    """Those that hold its vertices, with none twice in a row."""
    found = np.clip(np.floor(shapely.get_coordinates(shape)), 0, np.subtract(size, 1)).astype(int)
    is_new = np.append(True, np.diff(found, axis=0).any(axis=1))
    return [(col, row) for col, row in found[is_new].tolist()]


def _small_enough(area: BaseGeometry) -> Iterator[BaseGeometry]:
    """Pieces of it, each with no more vertices than every reader takes."""
    left, top, right, bottom = area.bounds
    if shapely.get_num_coordinates(area) <= MOST_VERTICES:
        yield area
        return
    x, y = (left + right) / 2, (top + bottom) / 2
    for quarter in (shapely.box(x, y, a, b) for a in (left, right) for b in (top, bottom)):
        for piece in polygons_in(area & quarter):
            yield from _small_enough(piece)


def _label_starts(mark: Mark, size: Pixel) -> Iterator[Pixel]:
    """Beside each point, or else by the middle of the largest part; within the image if it fits."""
    length = round(lettering.length(Text(mark.style.label, (0, 0), _TEXT_HEIGHT, BLACK, FONT)))
    gap = _TEXT_GAP + (mark.style.radius if mark.points else mark.style.width)
    for anchor in mark.points or [_middle(mark)]:
        col, row = _pixels(anchor, size)[0]
        col = col + gap if col + gap + length < size[0] else max(0, col - gap - length)
        row = row + _TEXT_HEIGHT // 3 if mark.points else row - gap
        yield col, max(_TEXT_HEIGHT, min(row, size[1] - _TEXT_HEIGHT // 3))


def _middle(mark: Mark) -> BaseGeometry:
    if mark.areas:
        return max(mark.areas, key=lambda area: area.area).representative_point()
    return max(mark.lines, key=lambda line: line.length).interpolate(0.5, normalized=True)
