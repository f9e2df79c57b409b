"""What heights are measured from."""

from pyproj import CRS
from pyproj.crs import CompoundCRS

from rio_nsif.geo.georeference import horizontal
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.wording import listing

ELLIPSOID = "ellipsoid"
GEOIDS = {"EGM96": 5773, "EGM2008": 3855, "EGM84": 5798, "MSL": 5714}


def vertical_datum(crs: CRS | None) -> str | None:
    """A name from GEOIDS, ELLIPSOID, or the vertical system's own name."""
    if crs is None or len(crs.axis_info) < 3:
        return None
    if not crs.is_compound:
        return ELLIPSOID
    name = crs.sub_crs_list[-1].name
    return name.removesuffix(" height") if name.removesuffix(" height") in GEOIDS else name


def with_vertical(crs: CRS, datum: str) -> CRS:
    """A system whose heights are from `datum`."""
    if vertical_datum(crs) == datum:
        return crs
    plane, name = horizontal(crs), datum.upper().removesuffix(" HEIGHT").replace("EGM08", "EGM2008")
    if name == ELLIPSOID.upper():
        return plane.to_3d()
    if name not in GEOIDS:
        raise UsageError(f"elevation.datum is {datum!r}; expected {listing([ELLIPSOID, *GEOIDS])}")
    return _compound(plane, CRS.from_epsg(GEOIDS[name]))


def with_heights_of(crs: CRS, other: CRS) -> CRS:
    """A system whose heights are those of `other`, which has three axes."""
    if vertical_datum(crs) == vertical_datum(other):
        return crs
    plane = horizontal(crs)
    return _compound(plane, other.sub_crs_list[-1]) if other.is_compound else plane.to_3d()


def _compound(plane: CRS, vertical: CRS) -> CRS:
    return CRS(CompoundCRS(f"{plane.name} + {vertical.name}", [plane, vertical]).to_wkt())
