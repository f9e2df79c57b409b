"""A raster that is void outside a polygon."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import shapely
from affine import Affine
from rasterio.errors import NotGeoreferencedWarning
from rasterio.features import rasterize
from shapely.geometry.base import BaseGeometry

from rio_nsif.geo.outlines import polygons_in
from rio_nsif.pixels.cells import Cells
from rio_nsif.pixels.raster import Pixels, Raster, View
from rio_nsif.pixels.window import Window
from rio_nsif.runtime.settings import ignoring

_CELL = 1024, 512


class Clipped(View):
    """A pixel is kept if its centre is in `area`. The others are blanked, not just masked."""

    def __init__(self, base: Raster, area: BaseGeometry, nodata: float | None) -> None:
        super().__init__(base)
        self._area, self._fill = area, nodata or 0
        self.masked = base.masked or nodata is None
        self._cells = Cells()

    def _drawn(self, cell: Window) -> Pixels:
        left, top, width, height = cell
        near = shapely.box(left - 1, top - 1, left + width + 1, top + height + 1)
        parts = polygons_in(self._area & near)
        if not parts or parts[0].equals(near):
            return np.broadcast_to(bool(parts), (1, height, width))
        with ignoring(NotGeoreferencedWarning):
            place = Affine.translation(left, top)
            drawn: Pixels = rasterize(parts, (height, width), transform=place, dtype="uint8")
        return drawn.view(bool)[None]

    def keeps_any(self) -> bool:
        corners = product(range(0, self.width, _CELL[0]), range(0, self.height, _CELL[1]))
        sides = (
            (x, y, min(_CELL[0], self.width - x), min(_CELL[1], self.height - y))
            for x, y in corners
        )
        return any(self._drawn(cell).any() for cell in sides)

    def _inside(self, shape: Sequence[int], row: int, col: int) -> Pixels:
        inside, size = np.empty((1, *shape[1:]), bool), (self.width, self.height)
        self._cells.fill(inside, (row, col), (_CELL, size), None, self._drawn)
        return inside

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        inside = self._inside(out.shape, row, col)
        if not inside.any():
            out[...] = self._fill
            return
        self.base.read(out, bands, row, col)
        outside = ~inside[0]
        for plane in out if outside.any() else ():
            plane[outside] = self._fill

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        inside = self._inside(shape, row, col)
        if self.base.masked and inside.any():
            return np.asarray(self.base.valid(shape, bands, row, col) & inside)
        return np.broadcast_to(inside, tuple(shape))
