"""A raster of heights, read between its posts."""

import numpy as np

from rio_nsif.geo.georeference import wgs84
from rio_nsif.geo.models import Array, Pair
from rio_nsif.pixels.raster import equals
from rio_nsif.pixels.window import Window
from rio_nsif.product.layer import Layer

_MOST_POSTS = 1 << 21
#: Beyond these lie only the undeclared values that mark voids, such as -32767.
_LOWEST, _HIGHEST = -12_000, 30_000


class Posts:
    """`metres` is the length of its unit. Posts are the centres of its pixels, as in GDAL."""

    def __init__(self, layer: Layer, metres: float = 1) -> None:
        assert layer.georeference
        self.grid, self._layer, self._metres = layer.georeference, layer, metres
        transform, crs = self.grid.transform, self.grid.crs
        is_degrees = crs and crs.is_geographic
        self.wraps = bool(
            transform and is_degrees and abs(abs(transform.a) * layer.size[0] - 360) < 1e-6
        )

    def places(self, longitudes: Array, latitudes: Array) -> Pair:
        return self.grid.to_pixel(longitudes, latitudes, wgs84())

    def read(self, window: Window) -> Array:
        """Metres, with NaN for a void."""
        layer, (col, row, width, height) = self._layer, window
        layer.raster.read(stored := np.empty((1, height, width), layer.raster.dtype), [0], row, col)
        band = layer.bands[0]
        found = (stored[0].astype(float) * band.scale + band.offset) * self._metres
        is_void = ~((found > _LOWEST) & (found < _HIGHEST))
        if layer.nodata is not None:
            is_void |= equals(stored[0], layer.nodata)
        if layer.raster.masked:
            is_void |= ~layer.raster.valid(stored.shape, [0], row, col)[0]
        found[is_void] = np.nan
        return np.asarray(found)

    def at(self, cols: Array, rows: Array) -> Array:
        """Bilinear. It is NaN outside the raster, and next to a void."""
        width, height = self._layer.size
        inside = (cols >= 0) & (cols <= width) & (rows >= 0) & (rows <= height)
        if inside.all() and inside.size:
            return self._between(cols.ravel() - 0.5, rows.ravel() - 0.5).reshape(cols.shape)
        found = np.full(inside.shape, np.nan)
        if inside.any():
            found[inside] = self._between(cols[inside] - 0.5, rows[inside] - 0.5)
        return found

    def _between(self, x: Array, y: Array) -> Array:
        width, height = self._layer.size
        x, y = x % width if self.wraps else x.clip(0, width - 1), y.clip(0, height - 1)
        left, top = int(x.min()), int(y.min())
        right, bottom = int(x.max()) + 2, int(y.max()) + 2
        if (right - left) * (bottom - top) > _MOST_POSTS:
            longer = x if right - left > bottom - top else y
            found, first = np.empty_like(x), longer < (longer.min() + longer.max()) / 2
            for part in (first, ~first):
                found[part] = self._between(x[part], y[part])
            return found
        rows = min(bottom, height) - top
        posts = self.read((left, top, min(right, width) - left, rows))
        if right > width:
            edge = self.read((0, top, 1, rows)) if self.wraps else posts[:, -1:]
            posts = np.hstack([posts, edge])
        if bottom > height:
            posts = np.vstack([posts, posts[-1:]])
        across, down = x.astype(np.intp), y.astype(np.intp)
        first, flat = (down - top) * posts.shape[1] + (across - left), posts.ravel()
        x, y = x - across, y - down
        upper, lower = (
            (near := flat[start:].take(first)) + x * (flat[start + 1 :].take(first) - near)
            for start in (0, posts.shape[1])
        )
        return np.asarray(upper + y * (lower - upper))
