"""Paint shapes on a picture, with smooth edges and a bound on the work."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import numpy as np
from affine import Affine
from PIL import Image, ImageChops
from rasterio.errors import NotGeoreferencedWarning
from rasterio.features import rasterize

from rio_nsif.cgm import lettering
from rio_nsif.cgm.outlines import outline
from rio_nsif.cgm.shapes import HATCH_SPACING, Box, Colour, Fill, Point, Shape, Stroke, Text
from rio_nsif.reports.errors import ReadError
from rio_nsif.runtime.settings import ignoring

#: Work is counted in samples of a mask; a step in Python or a call to GDAL is worth many.
MOST_WORK = 6_000_000_000
_SHAPE_WORK, _RING_WORK, _GLYPH_WORK, _EDGE_ROW_WORK, _PIXEL_WORK = 300_000, 25_000, 50_000, 8, 8
_MOST_SAMPLES, _MOST_PENDING = 20_000_000, 5000
_FONT_SIZES = 4, 128

Window = tuple[int, int, int, int]
Polygon = Sequence[Sequence[Point]]


class Painter:
    """One serves a whole file, so that many graphics share one bound."""

    def __init__(self, picture: Image.Image) -> None:
        self._picture = picture
        self._work = 0.0

    def paint(self, shapes: Iterable[Shape], origin: Point, scale: float) -> None:
        """`origin` is in the picture's pixels. Raises ReadError when the work runs out."""
        place = Affine.translation(*origin) * Affine.scale(scale)
        # Lines of one colour that follow each other share a mask, which costs more than they do.
        for colour, run in groupby(shapes, lambda s: s.colour if isinstance(s, Stroke) else None):
            pending: list[Polygon] = []
            for shape in run:
                match shape:
                    case Stroke():
                        pending += self._outline(shape, place)
                        if len(pending) > _MOST_PENDING:
                            self._polygons(pending, shape.colour)
                            pending = []
                    case Fill():
                        rings = [[place * p for p in ring] for ring in shape.rings if len(ring) > 2]
                        self._polygons([rings] if rings else [], shape.colour, shape.hatch)
                    case Text():
                        self._text(shape, place)
            if colour:
                self._polygons(pending, colour)

    def _charge(self, work: float) -> None:
        self._work += work
        if self._work > MOST_WORK:
            raise ReadError("the file's graphics are too much work to draw")

    def _window(self, points: Iterable[Point]) -> Window | None:
        box, (width, height) = Box.around(points), self._picture.size
        left, top = max(0, math.floor(box.left)), max(0, math.floor(box.top))
        right, bottom = min(width, math.ceil(box.right)), min(height, math.ceil(box.bottom))
        if left >= right or top >= bottom:
            return None
        self._charge(_SHAPE_WORK + (right - left) * (bottom - top) * _PIXEL_WORK)
        return left, top, right - left, bottom - top

    def _outline(self, stroke: Stroke, place: Affine) -> Iterator[Polygon]:
        points = [complex(*place * point) for point in stroke.points]
        width = max(1.0, stroke.width * place.a)  # a line stays visible at any size
        for ring in outline(points, width, stroke.dashes, closed=stroke.closed):
            self._charge(_RING_WORK)
            yield [[(point.real, point.imag) for point in ring]]

    def _polygons(
        self, polygons: Sequence[Polygon], colour: Colour, hatch: Sequence[tuple[int, int]] = ()
    ) -> None:
        rings = [ring for polygon in polygons for ring in polygon]
        if not rings or not (window := self._window(p for ring in rings for p in ring)):
            return
        left, top, width, height = window
        fine = max(1, min(4, math.isqrt(_MOST_SAMPLES // (width * height))))
        for polygon in polygons:
            box = Box.around(point for ring in polygon for point in ring)
            rows = fine * min(height, box.bottom - box.top + 1)
            columns = fine * min(width, box.right - box.left + 1)
            self._charge(rows * (columns / 32 + _EDGE_ROW_WORK * sum(map(len, polygon))))
        self._charge(width * height * fine**2)
        # GDAL samples at pixel centres; Pillow would widen every polygon by its boundary.
        with ignoring(NotGeoreferencedWarning):
            samples = rasterize(
                [
                    {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in polygon]}
                    for polygon in polygons
                ],
                (height * fine, width * fine),
                transform=Affine.translation(left, top) * Affine.scale(1 / fine),
                default_value=255,
                dtype="uint8",
            )
        mask = Image.fromarray(samples).reduce(fine)
        if hatch:
            mask = ImageChops.darker(mask, _hatching(hatch, window))
        self._picture.paste(colour, (left, top), mask)

    def _text(self, text: Text, place: Affine) -> None:
        if not text.words.strip():
            return
        wanted = text.size * place.a
        size = min(max(wanted, _FONT_SIZES[0]), _FONT_SIZES[1])
        self._charge(_SHAPE_WORK + len(text.words) * (_GLYPH_WORK + 32 * size**2))
        mask, frame = lettering.glyphs(text, size)
        frame = place * frame
        if window := self._window(frame * corner for corner in Box(0, 0, *mask.size).corners):
            left, top, width, height = window
            self._charge(width * height * 4 * _PIXEL_WORK)
            back = tuple(~frame * Affine.translation(left, top))[:6]
            mask = mask.transform(
                (width, height), Image.Transform.AFFINE, back, Image.Resampling.BICUBIC
            )
            self._picture.paste(text.colour, (left, top), mask)


def _hatching(families: Sequence[tuple[int, int]], window: Window) -> Image.Image:
    left, top, width, height = window
    ys, xs = np.ogrid[top : top + HATCH_SPACING, left : left + HATCH_SPACING]
    tile = np.any([(a * xs + b * ys) % HATCH_SPACING == 0 for a, b in families], axis=0)
    repeats = height // HATCH_SPACING + 1, width // HATCH_SPACING + 1
    return Image.fromarray(np.tile(tile.astype("uint8") * 255, repeats)[:height, :width])
