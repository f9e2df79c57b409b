"""Between a georeference and the four approximate corners of IGEOLO."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np
from affine import Affine
from pyproj import CRS

from rio_nsif.geo.georeference import (
    Georeference,
    corner_centres,
    metres_between,
    nearest_turn,
    reproject,
    wgs84,
)
from rio_nsif.geo.igeolo import SOUTHERN_ORIGIN, UPS_ZONE, Corner, format_degrees, format_utm
from rio_nsif.geo.models import AffineModel, Array, Grid, Model, Pair, apply, as_arrays, fit_affine
from rio_nsif.reports.errors import FieldError

_METRES_PER_DEGREE = 111_700  # the longest that a degree gets


@cache
def zone_crs(zone: int) -> CRS:
    """WGS 84 UTM or UPS; negative zones are southern."""
    return CRS.from_epsg((32600 if zone > 0 else 32700) + abs(zone))


def zone_at(longitude: float, latitude: float) -> int:
    zone = int((longitude + 180) % 360 // 6) + 1
    return zone if latitude >= 0 else -zone


def corner_degrees(corners: Sequence[Corner]) -> Pair:
    """Longitudes and latitudes on WGS 84."""
    degrees = [
        reproject(zone_crs(c.zone), wgs84(), *as_arrays(c.x, c.y)) if c.zone else (c.x, c.y)
        for c in corners
    ]
    longitudes, latitudes = np.array(degrees, float).T
    return longitudes, latitudes


def rounding_metres(corners: Sequence[Corner]) -> float:
    """The diagonal of one unit in the last digit."""
    return float(np.sqrt(2) * max(c.unit * (1 if c.zone else _METRES_PER_DEGREE) for c in corners))


def write_corners(georeference: Georeference, form: str | None) -> tuple[str, str] | None:
    """ICORDS and IGEOLO, or None if a corner is not on the earth.

    With no `form`, a WGS 84 UTM image within one hemisphere gets N or S, and any other gets G.
    """
    longitudes, latitudes = georeference.to_ground(*corner_centres(*georeference.size), wgs84())
    if not (np.isfinite(longitudes).all() and (np.abs(latitudes) < 90 + 1e-4).all()):
        return None
    assert georeference.crs is not None
    return _formatted(georeference.crs, longitudes, latitudes, form)


def _formatted(crs: CRS, longitudes: Array, latitudes: Array, form: str | None) -> tuple[str, str]:
    named = re.fullmatch(r"([1-9]|[1-5]\d|60)[NS]", crs.utm_zone or "")  # it comes from a name
    own_zone = int(named[1]) if named else None
    if form is None:
        one_hemisphere = len(set(latitudes >= 0)) == 1  # GDAL misreads N across the equator
        on_wgs84 = crs.geodetic_crs is not None and crs.geodetic_crs.name == "WGS 84"
        try:
            plain = own_zone and on_wgs84 and one_hemisphere
            return _formatted(crs, longitudes, latitudes, "N" if plain else "G")
        except FieldError:
            form = "G"
    if form in ("N", "S"):
        middle = float(nearest_turn(longitudes, longitudes[0]).mean())
        zone = own_zone or zone_at(middle, 0)
        eastings, northings = reproject(wgs84(), zone_crs(zone), longitudes, latitudes)
        return format_utm(zone, *(np.nan_to_num(v, nan=-1).tolist() for v in (eastings, northings)))
    if form not in ("G", "D", "U"):
        raise FieldError(f"ICORDS is {form!r}; expected G, D, N, S, U or blank")
    points = zip(longitudes.tolist(), np.clip(latitudes, -90, 90).tolist(), strict=True)
    return form, "".join(_mgrs(*p) if form == "U" else format_degrees(form, *p) for p in points)


def _mgrs(longitude: float, latitude: float) -> str:
    import mgrs

    converter = mgrs.MGRS()
    longitude = float(nearest_turn(np.array(longitude), 0))
    reference: str = converter.toMGRS(latitude, longitude)
    if reference[0].isdigit():
        # MGRS cuts to the metre. Start half a metre on, so that the result is rounded.
        crs = zone_crs(int(reference[:2]) * (1 if latitude >= 0 else -1))
        x, y = reproject(wgs84(), crs, *as_arrays(longitude, latitude))
        longitude, latitude = map(float, reproject(crs, wgs84(), *as_arrays(x + 0.5, y + 0.5)))
        reference = converter.toMGRS(latitude, longitude)
    return reference.rjust(15)


def plane_corners(corners: Sequence[Corner], size: tuple[int, int]) -> tuple[CRS, Array, Array]:
    """The corners in one system in which the image is a plain quadrilateral."""
    zones = {abs(corner.zone) for corner in corners}
    if len(zones) == 1 and (zone := zones.pop()):
        northern = any(corner.zone > 0 for corner in corners)
        shift = SOUTHERN_ORIGIN if northern and zone != UPS_ZONE else 0
        northings = [corner.y - shift * (corner.zone < 0) for corner in corners]
        return zone_crs(zone if northern else -zone), *as_arrays([c.x for c in corners], northings)
    longitudes, latitudes = corner_degrees(corners)
    ring = np.unwrap(np.append(longitudes, longitudes[0]), period=360)
    if abs(ring[-1] - ring[0]) > 180 and len(set(np.sign(latitudes))) == 1:  # around a pole
        polar = zone_crs(UPS_ZONE if latitudes[0] > 0 else -UPS_ZONE)
        return polar, *reproject(wgs84(), polar, longitudes, latitudes)
    return wgs84(), _across(ring[:4], latitudes, size), latitudes


def _across(short_way: Array, latitudes: Array, size: tuple[int, int]) -> Array:
    """Choose between a narrow image that runs westward and one that spans most of the globe."""
    width = short_way[1] - short_way[0]
    height = latitudes[0] - latitudes[3]
    rows_level = abs(latitudes[1] - latitudes[0]) < abs(height) / 100
    if width > 0 or not rows_level:
        longitudes = short_way
    else:
        square = abs(height) * max(size[0] - 1, 1) / max(size[1] - 1, 1)
        nearer_square = (width + 360) * max(-width, 1e-9) < square**2
        longitudes = short_way + np.array([0, 360, 360, 0]) * (nearer_square and square > 90)
    return longitudes + (360 if longitudes.min() < -180 else 0)


def from_corners(corners: Sequence[Corner], size: tuple[int, int]) -> Georeference | None:
    """An affine model where one fits within the corners' rounding, else a bilinear one."""
    crs, x, y = plane_corners(corners, size)
    pixels = np.column_stack(corner_centres(*size))
    transform: Affine | None = None
    if np.isfinite([x, y]).all():
        transform = fit_affine(pixels, np.column_stack([x, y]))
    if transform is None:
        return None
    fitted = reproject(crs, wgs84(), *apply(transform, pixels[:, 0], pixels[:, 1]))
    off = metres_between(fitted, reproject(crs, wgs84(), x, y))
    model: Model = AffineModel(transform)
    if not off.max() <= rounding_metres(corners) / 2:
        order = [[0, 1], [3, 2]]
        model = Grid(x[order], y[order], (0.5, 0.5), (size[0] - 1, size[1] - 1))
    return Georeference(crs, model, size, "IGEOLO")
