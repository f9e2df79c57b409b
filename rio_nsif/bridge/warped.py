"""A raster that is warped window by window, from a transform or from points."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np
import rasterio
import rasterio.warp
from rasterio.control import GroundControlPoint
from rasterio.enums import Resampling

from rio_nsif.geo import models
from rio_nsif.geo.georeference import (
    Georeference,
    horizontal,
)
from rio_nsif.pixels.cells import Cells
from rio_nsif.pixels.raster import Pixels, Raster
from rio_nsif.pixels.window import Window
from rio_nsif.product.layer import Layer
from rio_nsif.runtime.settings import ignoring

MOST_SOURCE_BYTES = 16 << 20
_CELL_BYTES = 8 << 20
_PROBES = 17
_SNAP = 0.05  # GDAL takes a reduction this near to a whole one for that
KERNEL_REACH = 4  # Lanczos, the widest, takes three pixels each way


@lru_cache(maxsize=64)
def _gdal_crs(wkt: str, thread: int) -> object:
    """Parsing one takes a while, and threads cannot share it."""
    return rasterio.crs.CRS.from_wkt(wkt)


class Warped(Raster):
    """GDAL approximates along the rows that it is given, so it always gets the same cells."""

    cell = (1024, 512)

    def __init__(
        self, layer: Layer, target: Georeference, resampling: Resampling, cells: Cells
    ) -> None:
        assert layer.georeference is not None
        self._base, self._source, self._target = layer.raster, layer.georeference, target
        self._nodata, self._resampling, self._cells = layer.nodata, resampling, cells
        self.width, self.height = target.size
        self.count, self.dtype = layer.raster.count, layer.raster.dtype
        self.block_shape, self.sequential = (512, 512), layer.raster.sequential
        self.masked = layer.raster.masked or layer.nodata is None
        self._systems = [horizontal(g.crs).to_wkt() for g in (self._source, target) if g.crs]
        cell = self.cell
        while math.prod(cell) * self.count * self.dtype.itemsize > _CELL_BYTES and cell[1] > 32:
            cell = cell[0] // 2, cell[1] // 2
        self._grid, self._key = (cell, target.size), object()

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        def fetch(window: Window) -> Pixels:
            data = np.empty((len(bands), window[3], window[2]), self.dtype)
            self._base.read(data, bands, window[1], window[0])
            if not self._base.masked or self._resampling is Resampling.nearest:
                return data
            return np.ma.masked_array(
                data, ~self._base.valid(data.shape, bands, window[1], window[0])
            )

        def make(cell: Window) -> Pixels:
            blank = np.full((len(bands), cell[3], cell[2]), self._nodata or 0, self.dtype)
            # Nearest neighbour copies a nodata value like any other, and far faster untold of it.
            nodata = None if self._resampling is Resampling.nearest else self._nodata
            return self._warp(blank, cell, fetch, nodata, self._resampling)

        self._cells.fill(out, (row, col), self._grid, (self._key, *bands), make)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        chosen = bands if self._base.masked else bands[:1]

        def fetch(window: Window) -> Pixels:
            extent = len(chosen), window[3], window[2]
            if not self._base.masked:
                return np.ones(extent, np.uint8)
            return self._base.valid(extent, chosen, window[1], window[0]).astype(np.uint8)

        def make(cell: Window) -> Pixels:
            extent = len(chosen), cell[3], cell[2]
            if not self._base.masked and self._is_inland(cell):
                return np.broadcast_to(True, extent)
            return self._warp(np.zeros(extent, np.uint8), cell, fetch, None, Resampling.nearest) > 0

        found = np.empty((len(chosen), *shape[1:]), bool)
        self._cells.fill(found, (row, col), self._grid, (self._key, None, *chosen), make)
        return np.broadcast_to(found, tuple(shape))

    def _is_inland(self, cell: Window) -> bool:
        """Whether all that a cell needs is well within the source."""
        places = self._places(cell)
        margin = np.abs(np.diff(places, axis=2)).max() + KERNEL_REACH
        low, high = places.min(axis=(1, 2)) - margin, places.max(axis=(1, 2)) + margin
        return bool((low > 0).all() and (high < self._source.size).all())

    def _warp(
        self,
        out: Pixels,
        cell: Window,
        fetch: Callable[[Window], Pixels],
        nodata: float | None,
        resampling: Resampling,
    ) -> Pixels:
        for window, needed in self._pieces(cell):
            col, row, width, height = window
            top, left = row - cell[1], col - cell[0]
            place = out[:, top : top + height, left : left + width]
            piece = out if window == cell else place.copy()
            # This also undoes what rasterio's own catch_warnings leaves when threads overlap.
            with ignoring(rasterio.errors.NotGeoreferencedWarning):
                piece = rasterio.warp.reproject(
                    fetch(needed),
                    piece,
                    src_crs=_gdal_crs(self._systems[0], threading.get_ident()),
                    dst_crs=_gdal_crs(self._systems[1], threading.get_ident()),
                    dst_transform=self._target.window(*window).transform,
                    src_nodata=nodata,
                    dst_nodata=nodata,
                    init_dest_nodata=nodata is not None,
                    resampling=resampling,
                    **self._placement(needed),
                    **({} if (width, height) == self._target.size else self._scales),
                )[0]
            if piece is not out:
                place[...] = np.ma.getdata(piece)
        return out

    @cached_property
    def _scales(self) -> dict[str, float]:
        """GDAL sizes its kernel by the shape of each piece, which leaves seams; so size it once."""
        places, size = self._places((0, 0, *self._target.size)), np.array(self._target.size)
        steps = [np.hypot(*np.diff(places, axis=axis)) for axis in (2, 1)]
        if not all(np.isfinite(each).any() for each in steps):
            return {}
        local = size / (_PROBES - 1) / [np.nanmedian(each) for each in steps]
        ends = (
            np.clip(end(places, axis=(1, 2)), 0, self._source.size)
            for end in (np.nanmax, np.nanmin)
        )
        scales = np.clip(size / np.maximum(np.subtract(*ends), 1), local / math.sqrt(2), local)
        whole = np.maximum(np.rint(1 / scales), 1)
        scales = np.where(np.abs(1 / scales - whole) < _SNAP, 1 / whole, scales)
        return dict(zip(("XSCALE", "YSCALE"), scales.tolist(), strict=True)) if scales.all() else {}

    def _placement(self, window: Window) -> dict[str, object]:
        part = self._source.window(*window)
        if part.transform:
            return {"src_transform": part.transform}
        cols, rows = models.lattice(*part.size, 9)
        points = np.column_stack([rows, cols, *part.to_ground(cols, rows, None)])
        gcps = [GroundControlPoint(*point) for point in points[np.isfinite(points).all(axis=1)]]
        return {"gcps": gcps, "SRC_METHOD": "GCP_TPS"}

    def _pieces(self, window: Window) -> Iterator[tuple[Window, Window]]:
        """Windows of the target, each with the part of the source that it needs."""
        col, row, width, height = window
        if (needed := self._needed(window)) is None:
            return
        # A model that is not affine is followed through a lattice, which must stay fine.
        coarse = self._source.transform is None and max(width, height) > 512
        if max(width, height) < 8 or not (
            coarse or needed[2] * needed[3] * self.count * self.dtype.itemsize > MOST_SOURCE_BYTES
        ):
            yield window, needed
        elif width > height:
            yield from self._pieces((col, row, width // 2, height))
            yield from self._pieces((col + width // 2, row, width - width // 2, height))
        else:
            yield from self._pieces((col, row, width, height // 2))
            yield from self._pieces((col, row + height // 2, width, height - height // 2))

    def _places(self, window: Window) -> Pixels:
        """The source's columns and rows under a lattice of probes."""
        part = self._target.window(*window)
        ground = part.to_ground(*models.lattice(*part.size, _PROBES), None)
        return np.array(self._source.to_pixel(*ground, part.crs)).reshape(2, _PROBES, _PROBES)

    def _needed(self, window: Window) -> Window | None:
        places = self._places(window)
        gaps = np.abs([np.diff(places, axis=1).ravel(), np.diff(places, axis=2).ravel()])
        if not np.isfinite(gaps).any():
            return None
        gap = np.nanmax(gaps)
        reach = KERNEL_REACH * max(1, gap * (_PROBES - 1) / max(window[2:]))
        reach += gap if np.isnan(places).any() else gap / 8  # for what lies between the probes
        return self._around(places, reach)

    def _around(self, places: Pixels, reach: float) -> Window | None:
        """The part of the source within reach of some of its columns and rows."""
        low = np.maximum(np.floor(np.nanmin(places, axis=(1, 2)) - reach), 0)
        high = np.minimum(np.ceil(np.nanmax(places, axis=(1, 2)) + reach), self._source.size)
        if (high <= low).any():
            return None
        return int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])
