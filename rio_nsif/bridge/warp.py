"""Warp a layer window by window, whatever its source and its model."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import rasterio
import rasterio.warp
from affine import Affine
from pyproj import CRS
from rasterio.control import GroundControlPoint
from rasterio.enums import Resampling

from rio_nsif.geo import models
from rio_nsif.geo.corners import zone_at, zone_crs
from rio_nsif.geo.encode import horizontal
from rio_nsif.geo.georeference import Georeference, nearest_turn, read_crs, reproject, wgs84
from rio_nsif.geo.models import Pair
from rio_nsif.geo.vertical import vertical_datum, with_heights_of
from rio_nsif.pixels.raster import Pixels, Raster
from rio_nsif.pixels.window import Window
from rio_nsif.product.layer import Layer
from rio_nsif.product.request import Warp
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import suggestion
from rio_nsif.runtime.settings import ignoring

_MOST_SOURCE_BYTES = 16 << 20
_KERNEL_REACH = 4  # Lanczos, the widest, takes three pixels each way
_MOST_PIXELS_ACROSS = 99_999_999
_MOST_GROWTH = 8
_NEAR_POLE = 85


def warped(layer: Layer, warp: Warp, notes: Notes) -> Layer:
    source = layer.georeference
    if source is None or source.crs is None:
        raise UsageError("it has no coordinate system, so it cannot be warped")
    methods = [method.name for method in Resampling if method is not Resampling.gauss]
    if warp.resampling not in methods:
        near = suggestion(warp.resampling, methods)
        raise UsageError(f"there is no resampling {warp.resampling!r}{near}")
    resampling = Resampling[warp.resampling]
    if "palette" in layer.roles and resampling not in (Resampling.nearest, Resampling.mode):
        raise UsageError("its samples are palette indexes; use --resampling nearest or mode")
    target = _target_grid(source, _target_crs(source, warp.dst_crs, notes), warp.res, notes)
    if source.transform is None and len(models.heights_of(source.model)) > 1:
        notes("the image is warped at its mean height, not onto terrain")
    raster = Warped(layer, target, resampling)
    bits = layer.bits if resampling is Resampling.nearest or layer.bits == 1 else None
    return replace(layer, raster=raster, georeference=target, rpc=None, bits=bits)


def _target_crs(source: Georeference, wanted: object, notes: Notes) -> CRS:
    assert source.crs is not None
    if wanted is None:
        return source.crs
    if str(wanted).lower() == "utm":
        middle = source.to_ground(source.size[0] / 2, source.size[1] / 2, wgs84())
        if not np.isfinite(middle).all():
            raise UsageError("its centre is not on the earth, so it has no UTM zone")
        crs = zone_crs(zone_at(*map(float, middle)))
    else:
        crs = read_crs(wanted, "--dst-crs")
        if not (crs.is_geographic or crs.is_projected):
            raise UsageError(f"--dst-crs is {crs.name}; expected a geographic or projected system")
    # Warping moves pixels, not heights, so these stay on their datum.
    if vertical_datum(source.crs) is None:
        return crs
    if vertical_datum(crs) not in (None, vertical_datum(source.crs)):
        notes(f"warping does not change heights, so they stay on {vertical_datum(source.crs)}")
    return with_heights_of(crs, source.crs)


def _target_grid(
    source: Georeference, crs: CRS, res: float | Sequence[float] | None, notes: Notes
) -> Georeference:
    count = 65
    x, y = (
        v.reshape(count, count) for v in source.to_ground(*models.lattice(*source.size, count), crs)
    )
    if np.isfinite(x).sum() < 4:
        raise UsageError(f"it has no place in {crs.name}")
    if crs.is_projected and crs != source.crs and _growth(x, y, source.size, crs) > _MOST_GROWTH:
        x, y = _within_reach(source, crs, (x, y), notes)
        # A long strip that turns grows by as much as its length over its width.
        most = _MOST_GROWTH**2 * max(source.size) / min(source.size)
        if not res and _growth(x, y, source.size, crs) > most:
            raise UsageError(
                f"it is torn or stretched at the edge of {crs.name}; "
                "choose another --dst-crs, a --window or a --res"
            )
    if crs.is_geographic and np.nanmax(x) - np.nanmin(x) > 180:
        turned = nearest_turn(x, 180)
        x = turned if np.nanmax(turned) - np.nanmin(turned) < 180 else x
    left, right, bottom, top = (float(end(v)) for v in (x, y) for end in (np.nanmin, np.nanmax))
    for pole in (-90, 90) if crs.is_geographic and not source.crs.is_geographic else ():  # type: ignore[union-attr]
        place = np.array(source.to_pixel(0, pole, wgs84()))
        if ((place > 0) & (place < source.size)).all():
            left, right, bottom, top = -180, 180, min(bottom, pole), max(top, pole)
    steps = np.atleast_1d(res if res else _natural_step(x, y, source.size, crs)).astype(float)
    if len(steps) > 2 or not (np.isfinite(steps) & (steps > 0)).all():
        raise UsageError(f"--res is {res}; expected one or two sizes above 0")
    spans = (right - left) / steps[0], (top - bottom) / steps[-1]
    if max(spans) > _MOST_PIXELS_ACROSS:
        raise UsageError(f"--res {res} would make it {max(spans):.3g} pixels across")
    width, height = (max(1, math.ceil(span - 1e-6)) for span in spans)
    transform = Affine(*map(float, (steps[0], 0, left, 0, -steps[-1], top)))
    return Georeference(crs, models.AffineModel(transform), (width, height), "transform")


def _growth(x: Pixels, y: Pixels, size: tuple[int, int], crs: CRS) -> float:
    """How many times as many pixels the target would have as the source."""
    extent = (np.nanmax(x) - np.nanmin(x)) * (np.nanmax(y) - np.nanmin(y))
    return float(extent / _natural_step(x, y, size, crs) ** 2 / (size[0] * size[1]))


def _within_reach(source: Georeference, crs: CRS, probes: Pair, notes: Notes) -> Pair:
    """The probes, kept from a pole that the projection sends to infinity."""
    area, shape = crs.area_of_use, probes[0].shape
    longitudes, latitudes = source.to_ground(*models.lattice(*source.size, shape[0]), wgs84())
    if area is None or not (np.abs(latitudes) > _NEAR_POLE).any():
        return probes
    kept = np.clip(latitudes, area.south, area.north)
    if np.array_equal(kept, latitudes, equal_nan=True) or not np.nanmax(kept) > np.nanmin(kept):
        return probes
    notes(f"it is cut to the latitudes that {crs.name} serves, {area.south:g} to {area.north:g}")
    x, y = reproject(wgs84(), crs, longitudes, kept)
    return x.reshape(shape), y.reshape(shape)


def _natural_step(x: Pixels, y: Pixels, size: tuple[int, int], crs: CRS) -> float:
    """Square pixels of the source's usual area, rounded to what GEOLOB and MAPLOB hold."""
    (down_x, across_x), (down_y, across_y) = np.gradient(x), np.gradient(y)
    cells = np.abs(across_x * down_y - across_y * down_x)
    cell = np.median(cells[cells > 0]) if (cells > 0).any() else 0
    step = math.sqrt(cell * (len(x) - 1) ** 2 / (size[0] * size[1]))
    if not step > 0:
        raise UsageError(f"its pixels have no size in {crs.name}; pass --res")
    if crs.is_geographic:
        return 360 / max(2, round(360 / step))
    return float(f"{step:.3g}")


class Warped(Raster):
    def __init__(self, layer: Layer, target: Georeference, resampling: Resampling) -> None:
        assert layer.georeference is not None
        self._base, self._source, self._target = layer.raster, layer.georeference, target
        self._nodata, self._resampling = layer.nodata, resampling
        self.width, self.height = target.size
        self.count, self.dtype = layer.raster.count, layer.raster.dtype
        self.block_shape, self.sequential = (512, 512), layer.raster.sequential
        self.masked = layer.raster.masked or layer.nodata is None
        self._systems = [horizontal(g.crs).to_wkt() for g in (self._source, target) if g.crs]

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        def fetch(window: Window) -> Pixels:
            data = np.empty((len(bands), window[3], window[2]), self.dtype)
            self._base.read(data, bands, window[1], window[0])
            if not self._base.masked or self._resampling is Resampling.nearest:
                return data
            return np.ma.masked_array(
                data, ~self._base.valid(data.shape, bands, window[1], window[0])
            )

        self._warp(out, (row, col), fetch, self._nodata, self._resampling)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        chosen = bands if self._base.masked else bands[:1]

        def fetch(window: Window) -> Pixels:
            extent = len(chosen), window[3], window[2]
            if not self._base.masked:
                return np.ones(extent, np.uint8)
            return self._base.valid(extent, chosen, window[1], window[0]).astype(np.uint8)

        found = np.empty((len(chosen), *shape[1:]), np.uint8)
        self._warp(found, (row, col), fetch, None, Resampling.nearest)
        return np.broadcast_to(found > 0, tuple(shape))

    def _warp(
        self,
        out: Pixels,
        corner: tuple[int, int],
        fetch: Callable[[Window], Pixels],
        nodata: float | None,
        resampling: Resampling,
    ) -> None:
        out[...] = nodata or 0
        whole = corner[1], corner[0], out.shape[2], out.shape[1]
        for (col, row, width, height), needed in self._pieces(whole, len(out) * out.itemsize):
            piece = np.empty((len(out), height, width), out.dtype)
            # This also undoes what rasterio's own catch_warnings leaves when threads overlap.
            with ignoring(rasterio.errors.NotGeoreferencedWarning):
                piece = rasterio.warp.reproject(
                    fetch(needed),
                    piece,
                    src_crs=self._systems[0],
                    dst_crs=self._systems[1],
                    dst_transform=self._target.window(col, row, width, height).transform,
                    src_nodata=nodata,
                    dst_nodata=nodata,
                    resampling=resampling,
                    **self._placement(needed),
                )[0]
            top, left = row - corner[0], col - corner[1]
            out[:, top : top + height, left : left + width] = np.ma.getdata(piece)

    def _placement(self, window: Window) -> dict[str, object]:
        part = self._source.window(*window)
        if part.transform:
            return {"src_transform": part.transform}
        cols, rows = models.lattice(*part.size, 9)
        points = np.column_stack([rows, cols, *part.to_ground(cols, rows, None)])
        gcps = [GroundControlPoint(*point) for point in points[np.isfinite(points).all(axis=1)]]
        return {"gcps": gcps, "SRC_METHOD": "GCP_TPS"}

    def _pieces(self, window: Window, pixel_bytes: int) -> Iterator[tuple[Window, Window]]:
        """Windows of the target, each with the part of the source that it needs."""
        col, row, width, height = window
        if (needed := self._needed(window)) is None:
            return
        # A model that is not affine is followed through a lattice, which must stay fine.
        coarse = self._source.transform is None and max(width, height) > 512
        if max(width, height) < 8 or not (
            coarse or needed[2] * needed[3] * pixel_bytes > _MOST_SOURCE_BYTES
        ):
            yield window, needed
        elif width > height:
            yield from self._pieces((col, row, width // 2, height), pixel_bytes)
            yield from self._pieces(
                (col + width // 2, row, width - width // 2, height), pixel_bytes
            )
        else:
            yield from self._pieces((col, row, width, height // 2), pixel_bytes)
            yield from self._pieces(
                (col, row + height // 2, width, height - height // 2), pixel_bytes
            )

    def _needed(self, window: Window) -> Window | None:
        count, part = 17, self._target.window(*window)
        ground = part.to_ground(*models.lattice(*part.size, count), None)
        places = np.array(self._source.to_pixel(*ground, part.crs)).reshape(2, count, count)
        gaps = np.abs([np.diff(places, axis=1).ravel(), np.diff(places, axis=2).ravel()])
        if not np.isfinite(gaps).any():
            return None
        gap = np.nanmax(gaps)
        reach = _KERNEL_REACH * max(1, gap * (count - 1) / max(part.size))
        reach += gap if np.isnan(places).any() else gap / 8  # for what lies between the probes
        low = np.maximum(np.floor(np.nanmin(places, axis=(1, 2)) - reach), 0)
        high = np.minimum(np.ceil(np.nanmax(places, axis=(1, 2)) + reach), self._source.size)
        if (high <= low).any():
            return None
        return int(low[0]), int(low[1]), int(high[0] - low[0]), int(high[1] - low[1])
