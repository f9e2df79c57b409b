"""Choose the grid that a warp fills."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from rio_nsif.geo import models
from rio_nsif.geo.corners import zone_at, zone_crs
from rio_nsif.geo.georeference import (
    Georeference,
    nearest_turn,
    read_crs,
    reproject,
    same_plane,
    wgs84,
)
from rio_nsif.geo.models import Pair
from rio_nsif.geo.vertical import vertical_datum, with_heights_of
from rio_nsif.pixels.raster import Pixels
from rio_nsif.product.areas import Area, Cut, ground_of
from rio_nsif.product.request import Warp
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.tre.spatial import MAPLOB_PLACES

_MOST_PIXELS_ACROSS = 99_999_999
_MOST_GROWTH = 8
_NEAR_POLE = 85
_FEWEST_PIXELS = 5
Sides = tuple[float, float, float, float]


def grid_for(source: Georeference, warp: Warp, cut: Cut | None, notes: Notes) -> Georeference:
    """It has just the bounds that are given; or else holds what there is of the source's cut."""
    if source.crs is None:
        raise UsageError("it has no coordinate system, so it cannot be warped; pass --src-crs")
    if isinstance(warp.like, Georeference):
        return replace(warp.like, crs=_target_crs(source, warp.like.crs, notes))
    part = source
    if cut and cut.area.crs is not None:  # the zone and the pixel size are those of the part
        part = source.window(*cut.window_on(source))
    crs = _target_crs(part, warp.dst_crs, notes)
    if cut and cut.area.crs is None:
        cut = cut.in_system(crs)
        part = source.window(*cut.window_on(source))
    x, y = _probes(part, crs, bool(warp.res), notes)
    sides = _sides(part, crs, x, y)
    res = warp.res or _natural_step(x, y, part.size, crs)
    if cut and cut.is_box and cut.area.crs and same_plane(cut.area.crs, crs):
        sides = cut.area.shape.bounds
    else:
        sides = _tightened(sides, ground_of(cut.area.on(source), source, crs)) if cut else sides
        sides = _with_round_origin(sides, crs, x, res)
    grid = _filling(crs, sides, res)
    if warp.res and math.prod(grid.size) < _FEWEST_PIXELS <= math.prod(part.size) // 4:
        unit, own = crs.axis_info[0].unit_name, _natural_step(x, y, part.size, crs)
        raise UsageError(
            f"--res {np.atleast_1d(res)[0]:g} would leave {grid.size[0]} by {grid.size[1]} pixels: "
            f"the unit of {crs.name} is the {unit}, and the source's pixels are {own:.3g} across"
        )
    return grid


def _with_round_origin(sides: Sides, crs: CRS, x: Pixels, res: float | Sequence[float]) -> Sides:
    """Widened to an origin that MAPLOB holds, unless the source's own edge could be kept."""
    step, (left, bottom, right, top) = 10**-MAPLOB_PLACES, sides
    is_metric = crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1
    if not is_metric or np.ptp(x[:, 0]) < step or np.min(res) < step:
        return sides
    left, top = math.floor(left / step) * step, math.ceil(top / step) * step
    return round(left, MAPLOB_PLACES), bottom, right, round(top, MAPLOB_PLACES)


def _tightened(sides: Sides, area: Area) -> Sides:
    x, y = shapely.get_coordinates(area.shape).T
    if area.crs and area.crs.is_geographic and sides[2] - sides[0] < 360:
        x = nearest_turn(x, (sides[0] + sides[2]) / 2)
    if not (len(x) and np.isfinite([x, y]).all()):
        return sides
    low, high = np.maximum(sides[:2], (x.min(), y.min())), np.minimum(sides[2:], (x.max(), y.max()))
    return low[0], low[1], high[0], high[1]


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


def _probes(source: Georeference, crs: CRS, has_res: bool, notes: Notes) -> Pair:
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
        if not has_res and _growth(x, y, source.size, crs) > most:
            raise UsageError(
                f"it is torn or stretched at the edge of {crs.name}; "
                "choose another --dst-crs, a --window or a --res"
            )
    if crs.is_geographic and np.nanmax(x) - np.nanmin(x) > 180:
        turned = nearest_turn(x, 180)
        x = turned if np.nanmax(turned) - np.nanmin(turned) < 180 else x
    return x, y


def _sides(source: Georeference, crs: CRS, x: Pixels, y: Pixels) -> Sides:
    left, right, bottom, top = (float(end(v)) for v in (x, y) for end in (np.nanmin, np.nanmax))
    for pole in (-90, 90) if crs.is_geographic and not source.crs.is_geographic else ():  # type: ignore[union-attr]
        place = np.array(source.to_pixel(0, pole, wgs84()))
        if ((place > 0) & (place < source.size)).all():
            left, right, bottom, top = -180, 180, min(bottom, pole), max(top, pole)
    return left, bottom, right, top


def _filling(crs: CRS, sides: Sides, res: float | Sequence[float]) -> Georeference:
    (left, bottom, right, top), steps = sides, np.atleast_1d(res).astype(float)
    if len(steps) > 2 or not (np.isfinite(steps) & (steps > 0)).all():
        raise UsageError(f"--res is {res}; expected one or two sizes above 0")
    spans = (right - left) / steps[0], (top - bottom) / steps[-1]
    if max(spans) > _MOST_PIXELS_ACROSS:
        words = f"would make it {max(spans):.3g} pixels across"
        unit = f"the unit of {crs.name} is the {crs.axis_info[0].unit_name}"
        raise UsageError(f"--res {steps[0]:g} {words}; {unit}")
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
