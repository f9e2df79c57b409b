"""A raster that is void outside a polygon."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np
import shapely
from affine import Affine
from rasterio.errors import NotGeoreferencedWarning
from rasterio.features import rasterize
from shapely.geometry.base import BaseGeometry

from rio_nsif.geo.outlines import polygons_in
from rio_nsif.pixels.raster import Pixels, Raster, View
from rio_nsif.runtime.settings import ignoring

_CELL = 512
_CELLS_KEPT = 128


class Clipped(View):
    """A pixel is kept if its centre is in `area`. The others are blanked, not just masked."""

    def __init__(self, base: Raster, area: BaseGeometry, nodata: float | None) -> None:
        super().__init__(base)
        self._area, self._fill = area, nodata or 0
        self.masked = base.masked or nodata is None
        self._cell = lru_cache(_CELLS_KEPT)(self._drawn)

    def _drawn(self, top: int, left: int) -> Pixels:
        """Always in the same cells, so that a centre on an edge falls alike in every window."""
        near = shapely.box(left - 1, top - 1, left + _CELL + 1, top + _CELL + 1)
        parts = polygons_in(self._area & near)
        if not parts or parts[0].equals(near):
            return np.broadcast_to(bool(parts), (_CELL, _CELL))
        with ignoring(NotGeoreferencedWarning):
            place = Affine.translation(left, top)
            drawn: Pixels = rasterize(parts, (_CELL, _CELL), transform=place, dtype="uint8")
        return drawn.view(bool)

    def _inside(self, shape: Sequence[int], row: int, col: int) -> Pixels:
        inside = np.empty(shape[1:], bool)
        bottom, right = row + shape[1], col + shape[2]
        tops, lefts = (
            range(row - row % _CELL, bottom, _CELL),
            range(col - col % _CELL, right, _CELL),
        )
        for top, left in product(tops, lefts):
            y, x = max(top, row), max(left, col)
            part = self._cell(top, left)[y - top : bottom - top, x - left : right - left]
            inside[y - row :, x - col :][: part.shape[0], : part.shape[1]] = part
        return inside

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        inside = self._inside(out.shape, row, col)
        if inside.any():
            self.base.read(out, bands, row, col)
        if not inside.all():
            np.copyto(out, self.dtype.type(self._fill), where=~inside)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        inside = self._inside(shape, row, col)
        if self.base.masked and inside.any():
            return np.asarray(self.base.valid(shape, bands, row, col) & inside)
        return np.broadcast_to(inside, tuple(shape))
