"""From DIGEST's codes to a coordinate system, with its EPSG number where one matches."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pyproj import CRS
from pyproj.crs import CompoundCRS, Ellipsoid, GeographicCRS, PrimeMeridian, ProjectedCRS
from pyproj.crs.datum import CustomDatum
from pyproj.exceptions import ProjError

from rio_nsif.geo import digest_codes as table
from rio_nsif.geo.corners import zone_crs
from rio_nsif.geo.georeference import reproject
from rio_nsif.geo.igeolo import SOUTHERN_ORIGIN, UPS_ZONE
from rio_nsif.geo.models import as_arrays
from rio_nsif.reports.wording import printable


@dataclass(frozen=True)
class Codes:
    """A coordinate system as GEOPSB and PRJPSB state it. No `projection` means geographic."""

    datum: str
    ellipsoid: str
    datum_name: str
    ellipsoid_name: str
    projection: str | None = None
    parameters: tuple[float, ...] = ()
    false_origin: tuple[float, float] = (0, 0)
    grid: str = ""
    zone: int = 0
    vertical: str = ""
    vertical_name: str = ""


class Decoded(NamedTuple):
    """`doubts` holds (field, message) for each code that is unknown or had to be interpreted."""

    crs: CRS | None
    doubts: tuple[tuple[str, str], ...]


def zone_projection(zone: int) -> tuple[str, tuple[float, ...], tuple[float, float]]:
    """The projection, parameters and false origin of a UTM or UPS zone (DIGEST D1.2.6)."""
    if abs(zone) == UPS_ZONE:
        latitude = table.UPS_TRUE_SCALE if zone > 0 else -table.UPS_TRUE_SCALE
        return "PG", (0, latitude), (table.UPS_ORIGIN, table.UPS_ORIGIN)
    return "TC", (abs(zone) * 6 - 183, 0.9996, 0), (500_000, 0 if zone > 0 else SOUTHERN_ORIGIN)


def zone_of(codes: Codes) -> int:
    """The UTM or UPS zone that the projection's numbers amount to, or 0."""
    given = np.array([*codes.parameters, 0, 0, 0][:3], float)
    number = UPS_ZONE if codes.projection == "PG" else round((given[0] + 183) / 6)
    for zone in (number, -number) if 1 <= number <= UPS_ZONE else ():
        projection, parameters, origin = zone_projection(zone)
        if (projection, origin) == (codes.projection, tuple(codes.false_origin)) and np.allclose(
            given, [*parameters, 0][:3], rtol=0, atol=1e-9
        ):
            return zone
    return 0


@lru_cache(maxsize=128)
def decode(codes: Codes) -> Decoded:
    doubts: list[tuple[str, str]] = []
    crs = _geodetic(codes, doubts)
    if crs is not None and codes.projection is not None:
        crs = _projected(codes, crs, doubts)
    if crs is not None and (vertical := _vertical(codes)) is not None:
        crs = CRS(CompoundCRS(f"{crs.name} + {vertical.name}", [crs, vertical]).to_wkt())
    return Decoded(crs, tuple(doubts))


def _geodetic(codes: Codes, doubts: list[tuple[str, str]]) -> CRS | None:
    if datum := table.DATUMS.get(codes.datum[:3]):
        return CRS.from_epsg(datum.epsg)
    unknown = f"datum code {codes.datum!r} ({codes.datum_name}) names no datum known here"
    if codes.ellipsoid not in table.ELLIPSOIDS:
        doubts.append(("DCD", f"{unknown}, nor does ELC name an ellipsoid"))
        return None
    doubts.append(("DCD", f"{unknown}, so its shift to WGS 84 is unknown"))
    # PROJ must not take it for a datum that it knows by this name.
    name = printable(f"Unknown datum {codes.datum} ({codes.datum_name})")
    ellipsoid = Ellipsoid.from_epsg(table.ELLIPSOIDS[codes.ellipsoid])
    greenwich = PrimeMeridian.from_epsg(8901)  # finding it by name takes a third of a second
    return CRS(GeographicCRS(name, CustomDatum(name, ellipsoid, greenwich)).to_wkt())


def _vertical(codes: Codes) -> CRS | None:
    """The EPSG vertical system that DVR names exactly, if it does."""
    if codes.vertical != table.MEAN_SEA_LEVEL or not codes.vertical_name.endswith(" height"):
        return None
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    listed = query_crs_info("EPSG", PJType.VERTICAL_CRS)
    return next((CRS.from_epsg(v.code) for v in listed if v.name == codes.vertical_name), None)


def _projected(codes: Codes, geodetic: CRS, doubts: list[tuple[str, str]]) -> CRS | None:
    assert codes.projection is not None
    code = table.PROJECTION_ALIASES.get(codes.projection, codes.projection)
    if code not in table.PROJECTIONS:
        doubts.append(("PCO", f"projection code {code!r} names no projection known here"))
        return None
    meridian, second = (*codes.parameters, 0, 0)[:2]
    if code == "PG" and abs(second - table.UPS_SCALE) < 1e-9:
        # D1.2.6 gives UPS as (0 or 648000, 0.994), and leaves the pole to the zone.
        southern = codes.zone < 0 if codes.zone else meridian != 0
        codes = replace(codes, parameters=zone_projection(-UPS_ZONE if southern else UPS_ZONE)[1])
    if codes.datum == "WGE" and (zone := zone_of(codes)):
        return zone_crs(zone)
    try:
        crs = build_projected(codes, geodetic, doubts)
    except ProjError:
        doubts.append(("NUM_PRJ", f"the parameters {codes.parameters} make no {code} projection"))
        return None
    return _identified(crs) if codes.datum[:3] in table.DATUMS else crs


def build_projected(codes: Codes, geodetic: CRS, doubts: list[tuple[str, str]]) -> CRS:
    """The projection that `codes` state, on any geodetic system."""
    assert codes.projection is not None
    assert geodetic.ellipsoid is not None
    code = table.PROJECTION_ALIASES.get(codes.projection, codes.projection)
    projection = table.PROJECTIONS[code]
    names = projection.parameters.split()
    given = dict(zip(names, [*codes.parameters, *[0.0] * len(names)], strict=False))
    angles = [name for name in given if name not in table.NOT_ANGLES]
    if any(abs(given[name]) > 360 for name in angles):
        doubts.append(("NUM_PRJ", "an angle exceeds 360, so all are read as arc seconds"))
        given |= {name: given[name] / 3600 for name in angles}
    radius = given.pop("R", 0)
    if radius and abs(radius - geodetic.ellipsoid.semi_major_metre) > 1e-3:
        geodetic = CRS.from_dict({"proj": "longlat", "R": radius})
    given["k_0"] = given.get("k_0") or 1
    if code == "MJ":
        given["lat_1"] = given["lat_0"]
    if code == "MC" and not given["lat_ts"]:  # EPSG lists these by their scale at the equator
        del given["lat_ts"]
    if code == "PG":
        given["lat_0"] = 90 if given["lat_ts"] >= 0 else -90
        if abs(abs(given["lat_ts"]) - table.UPS_TRUE_SCALE) < 1e-9:
            given |= {"lat_ts": given["lat_0"], "k_0": table.UPS_SCALE}
    given |= {"x_0": codes.false_origin[0], "y_0": codes.false_origin[1]}
    plain = CRS.from_dict({"proj": projection.proj, "ellps": "WGS84", **given})
    name = f"{geodetic.name} / {projection.name}"
    crs = ProjectedCRS(plain.coordinate_operation, name, geodetic_crs=geodetic)
    return CRS(crs.to_wkt())


def _identified(crs: CRS) -> CRS:
    """The EPSG system that gives the same coordinates, whatever the order of its axes."""
    assert crs.geodetic_crs is not None
    matches = crs.list_authority("EPSG", min_confidence=25)
    for match in sorted(matches, key=lambda match: (-match.confidence, int(match.code))):
        candidate = CRS.from_epsg(match.code)
        area = candidate.area_of_use
        if area is None or candidate.is_deprecated or candidate.geodetic_crs != crs.geodetic_crs:
            continue
        probes = as_arrays([area.west, area.east, area.west], [area.south, area.south, area.north])
        ours, theirs = (reproject(crs.geodetic_crs, system, *probes) for system in (crs, candidate))
        if np.allclose(ours, theirs, rtol=0, atol=1e-3, equal_nan=True) and np.isfinite(ours).any():
            return candidate
    return crs


def disagreements(codes: Codes) -> Iterator[tuple[str, str]]:
    """(field, message) for each code that contradicts another."""
    datum = table.DATUMS.get(codes.datum[:3])
    if datum and codes.ellipsoid != datum.ellipsoid:
        yield "ELC", f"ELC is {codes.ellipsoid!r}; datum {codes.datum} is on {datum.ellipsoid}"
    if codes.grid not in (table.UTM_GRID, table.UPS_GRID):
        return
    if not 1 <= abs(codes.zone) <= UPS_ZONE:
        yield "ZNA", f"ZNA is {codes.zone}; grid {codes.grid} needs one of its zones"
    elif codes.projection == "TC" and (zone := zone_of(codes)) != codes.zone:
        found = f"that of zone {zone}" if zone else "no UTM zone's"
        yield "ZNA", f"ZNA is {codes.zone}, but the projection is {found}"
    elif codes.projection == "PG" and tuple(codes.false_origin) != (table.UPS_ORIGIN,) * 2:
        found = "{:.0f} and {:.0f}".format(*codes.false_origin)
        yield "ZNA", f"ZNA is {codes.zone}, but XOR and YOR are {found}; UPS has {table.UPS_ORIGIN}"
