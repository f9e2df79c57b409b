"""What heights are measured from."""

from pyproj import CRS
from pyproj.crs import CompoundCRS

from rio_nsif.errors import UsageError
from rio_nsif.findings import listing
from rio_nsif.geo.encode import horizontal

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
    vertical = CRS.from_epsg(GEOIDS[name])
    return CRS(CompoundCRS(f"{plane.name} + {vertical.name}", [plane, vertical]).to_wkt())
