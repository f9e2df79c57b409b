"""From a coordinate system to the DIGEST codes that come closest to it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from affine import Affine
from pyproj import CRS
from pyproj.crs import Ellipsoid
from pyproj.exceptions import ProjError

from rio_nsif.geo import digest_codes as table
from rio_nsif.geo.corners import zone_crs
from rio_nsif.geo.decode import Codes, build_projected, decode, zone_of, zone_projection
from rio_nsif.geo.georeference import horizontal, metres_between, reproject, wgs84
from rio_nsif.geo.igeolo import UPS_ZONE
from rio_nsif.geo.models import Pair, apply, as_arrays
from rio_nsif.runtime.settings import ignoring

_WGS84_NAME = "World Geodetic System 1984"
WGS84_CODES = Codes("WGE", "WE", _WGS84_NAME, _WGS84_NAME)
_SAME_METRES = 1e-3
#: In these, the latitude of origin only adds a constant to every northing.
_FREE_LATITUDE = ("tmerc", "lcc", "aea", "eqdc", "cass", "poly")
_PRJ_PLACES = 11


@dataclass(frozen=True)
class Naming:
    """Codes for a system, and the way from its coordinates to those that the codes describe.

    DIGEST knows only metres and whole, positive false origins, so `rescale` may differ from the
    identity. It is None where the codes are a different system altogether: plain WGS 84.
    """

    codes: Codes
    crs: CRS
    rescale: Affine | None
    #: Whether another latitude of origin takes the place of a negative false northing.
    moved_origin: bool = False

    @property
    def gdal_reads_it(self) -> bool:
        if self.codes.projection is None:
            return True
        projection = table.PROJECTIONS[self.codes.projection]
        values = zip(projection.parameters.split(), self.codes.parameters, strict=False)
        zero = not any(value for name, value in values if name not in table.NOT_ANGLES)
        return projection.gdal == "always" or (projection.gdal == "when zero" and zero)

    def restores(self, source: CRS) -> bool:
        """Whether reading the codes gives `source` back."""
        if self.rescale != Affine.identity() or self.codes.datum == table.UNKNOWN_DATUM:
            return False
        read = decode(self.codes).crs
        if read is None or source.is_bound or len(read.axis_info) != len(source.axis_info):
            return False
        identifier = source.to_json_dict().get("id")
        if identifier is None or source.is_compound:
            return not source.is_compound or read.equals(source, ignore_axis_order=True)
        return bool(read.to_json_dict().get("id") == identifier or identifier["code"] == "CRS84")


def encode(crs: CRS, probes: Pair, *, may_move_origin: bool = True) -> Naming:
    """Name `crs`, checking the result at `probes`: positions in it that matter to the caller."""
    vertical = _vertical(crs)
    fallback = Naming(replace(WGS84_CODES, **vertical), wgs84(), None)
    plane = horizontal(crs)
    geodetic = plane.geodetic_crs
    if geodetic is None or not _is_plain(geodetic):
        return fallback
    codes = _datum_codes(geodetic)
    degrees = reproject(plane, geodetic, *probes)
    if codes is None or not np.isfinite(degrees).any():
        return fallback
    codes = replace(codes, **vertical)
    if codes.datum == table.UNKNOWN_DATUM:
        # Nobody else could apply an uncoded datum's shift, so apply it for them.
        shift = metres_between(degrees, reproject(crs, wgs84(), *probes))
        if not np.isfinite(shift).any() or np.nanmax(shift) > _SAME_METRES:
            return fallback
    if plane.is_geographic and not plane.is_derived:
        return Naming(codes, plane, Affine.identity())
    for candidate, rescale, moved in _projections(plane, codes) if plane.is_projected else ():
        if moved and not may_move_origin:
            continue
        try:
            zone = zone_of(candidate)
            listed = zone and geodetic.equals(wgs84(), ignore_axis_order=True)  # and so far quicker
            stored = zone_crs(zone) if listed else build_projected(candidate, geodetic, [])
        except ProjError:
            continue
        expected = apply(rescale, *reproject(geodetic, plane, *degrees))
        found = reproject(geodetic, stored, *degrees)
        if np.allclose(found, expected, rtol=0, atol=_SAME_METRES, equal_nan=True):
            grid = table.UPS_GRID if abs(zone) == UPS_ZONE else table.UTM_GRID if zone else ""
            return Naming(replace(candidate, grid=grid, zone=zone), stored, rescale, moved)
    return fallback


def _is_plain(geodetic: CRS) -> bool:
    """In degrees from Greenwich, as DIGEST's systems all are."""
    meridian = geodetic.prime_meridian
    degrees = all(abs(a.unit_conversion_factor - np.pi / 180) < 1e-12 for a in geodetic.axis_info)
    return geodetic.is_geographic and degrees and meridian is not None and meridian.longitude == 0


def _vertical(crs: CRS) -> dict[str, Any]:
    if crs.is_compound:
        return {"vertical": table.MEAN_SEA_LEVEL, "vertical_name": crs.sub_crs_list[-1].name}
    if len(crs.axis_info) > 2:
        return {
            "vertical": table.ELLIPSOIDAL_HEIGHT,
            "vertical_name": table.ELLIPSOIDAL_HEIGHT_NAME,
        }
    return {}


@cache
def _datums_by_name() -> dict[str, table.Datum]:
    named = ((CRS.from_epsg(datum.epsg).datum, datum) for datum in reversed(table.DATUMS.values()))
    return {known.name: datum for known, datum in named if known is not None}


def _datum_codes(geodetic: CRS) -> Codes | None:
    datum, ellipsoid = geodetic.datum, geodetic.ellipsoid
    if datum is None or ellipsoid is None:
        return None
    if datum.name.startswith(_WGS84_NAME):
        return WGS84_CODES
    if known := _datums_by_name().get(datum.name):
        return Codes(known.code, known.ellipsoid, datum.name, ellipsoid.name)
    for code, number in table.ELLIPSOIDS.items():
        listed = Ellipsoid.from_epsg(number)
        if np.allclose(
            (listed.semi_major_metre, listed.semi_minor_metre),
            (ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre),
            rtol=0,
            atol=5e-5,  # GRS 80 and WGS 84 differ by a tenth of a millimetre
        ):
            return Codes(table.UNKNOWN_DATUM, code, datum.name, ellipsoid.name)
    return None


def _projections(plane: CRS, codes: Codes) -> Iterator[tuple[Codes, Affine, bool]]:
    """Each DIGEST projection that may be this one. The caller tells by trying them."""
    assert plane.ellipsoid is not None
    given = _proj_parameters(plane)
    given["R"] = plane.ellipsoid.semi_major_metre
    origin = given.get("x_0", 0), given.get("y_0", 0)
    stored = max(0, round(origin[0])), max(0, round(origin[1]))
    scale = plane.axis_info[0].unit_conversion_factor
    rescale = Affine(scale, 0, stored[0] - origin[0], 0, scale, stored[1] - origin[1])
    ways = [(given, rescale, False)]
    if origin[1] < 0 and given.get("proj") in _FREE_LATITUDE:
        # Where northing 0 crosses the central meridian is as good an origin, and needs no offset.
        _, latitude = reproject(plane, plane.geodetic_crs, *as_arrays([origin[0] / scale], [0]))
        if np.isfinite(latitude[0]):
            moved = given | {"lat_0": round(float(latitude[0]), _PRJ_PLACES)}
            ways.insert(0, (moved, Affine(scale, 0, rescale.c, 0, scale, 0), True))
    for parameters, to_stored, is_moved in ways:
        for code, projection in table.PROJECTIONS.items():
            if projection.proj == given.get("proj"):
                values = tuple(float(parameters.get(n, 0)) for n in projection.parameters.split())
                named = replace(codes, projection=code, parameters=values, false_origin=stored)
                yield named, to_stored, is_moved


def _proj_parameters(plane: CRS) -> dict[str, Any]:
    with ignoring(UserWarning, "You will likely lose"):  # the caller checks what is lost
        try:
            given: dict[str, Any] = plane.to_dict()
        except ProjError:
            return {}
    given["k_0"] = given.get("k_0", given.get("k", 1))
    name = given.get("proj")
    if name == "utm":
        zone = -given["zone"] if "south" in given else given["zone"]
        _, (meridian, scale, _), (x, y) = zone_projection(zone)
        return {"proj": "tmerc", "lon_0": meridian, "k_0": scale, "x_0": x, "y_0": y}
    if name == "somerc":
        given |= {"proj": "omerc", "lonc": given.get("lon_0", 0), "alpha": 90}
    elif name == "stere" and "lat_ts" not in given:
        latitude = table.UPS_TRUE_SCALE if given["k_0"] == table.UPS_SCALE else 90
        given["lat_ts"] = np.copysign(latitude, given.get("lat_0", 0))
    elif name in ("lcc", "aea", "eqdc") and "lat_2" in given:
        given["lat_1"], given["lat_2"] = sorted((given["lat_1"], given["lat_2"]), key=abs)
    return given
