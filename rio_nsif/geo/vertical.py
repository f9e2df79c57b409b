"""What heights are measured from."""

from pyproj import CRS
from pyproj.crs import CompoundCRS, Datum

from rio_nsif.geo.georeference import horizontal
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.wording import listing

ELLIPSOID = "ellipsoid"
GEOIDS = {"EGM96": 5773, "EGM2008": 3855, "EGM84": 5798, "MSL": 5714}
#: Tidal datums, by their EPSG numbers. EPSG has most of them only with depths.
TIDAL_DATUMS = {
    "LAT": 1080, "LLWLT": 1083, "ISLW": 1085, "MLLWS": 1086, "MLWS": 1087, "MLLW": 1089,
    "MLW": 1091, "MHW": 1092, "MHHW": 1090, "MHWS": 1088, "HHWLT": 1084, "HAT": 1082,
}  # fmt: skip
_DEPTH, _MSL_DEPTH = " depth", 5715


def vertical_datum(crs: CRS | None) -> str | None:
    """A name from GEOIDS or TIDAL_DATUMS, ELLIPSOID, or the vertical system's own name."""
    if crs is None or len(crs.axis_info) < 3:
        return None
    if not crs.is_compound:
        return ELLIPSOID
    name = crs.sub_crs_list[-1].name
    short = name.removesuffix(" height")
    return short if short in GEOIDS or short in TIDAL_DATUMS else name


def is_hydrographic(datum: str) -> bool:
    """Whether a name from `vertical_datum` is that of a level of the sea."""
    return datum.removesuffix(_DEPTH) in (*TIDAL_DATUMS, "MSL")


def is_depth(datum: str) -> bool:
    return datum.endswith(_DEPTH)


def with_vertical(crs: CRS, datum: str) -> CRS:
    """A system whose heights are from `datum`."""
    if vertical_datum(crs) == datum:
        return crs
    plane, name = horizontal(crs), datum.upper().removesuffix(" HEIGHT").replace("EGM08", "EGM2008")
    if name == ELLIPSOID.upper():
        return plane.to_3d()
    if (level := name.removesuffix(_DEPTH.upper())) in TIDAL_DATUMS or level == "MSL" != name:
        return _compound(plane, _tidal(level, downward=level != name))
    if name not in GEOIDS:
        expected = listing([ELLIPSOID, *GEOIDS, *TIDAL_DATUMS])
        raise UsageError(f"elevation.datum is {datum!r}; expected {expected}")
    return _compound(plane, CRS.from_epsg(GEOIDS[name]))


def with_heights_of(crs: CRS, other: CRS) -> CRS:
    """A system whose heights are those of `other`, which has three axes."""
    if vertical_datum(crs) == vertical_datum(other):
        return crs
    plane = horizontal(crs)
    return _compound(plane, other.sub_crs_list[-1]) if other.is_compound else plane.to_3d()


def _tidal(level: str, *, downward: bool) -> CRS:
    # Mean sea level has both senses, and so serves as a pattern.
    pattern = CRS.from_epsg(_MSL_DEPTH if downward else GEOIDS["MSL"]).to_json_dict()
    if level == "MSL":
        return CRS.from_json_dict(pattern)
    kept = {key: pattern[key] for key in ("type", "coordinate_system")}
    name = level + (_DEPTH if downward else " height")
    datum = Datum.from_epsg(TIDAL_DATUMS[level]).to_json_dict()
    return CRS.from_json_dict(kept | {"name": name, "datum": datum})


def _compound(plane: CRS, vertical: CRS) -> CRS:
    return CRS(CompoundCRS(f"{plane.name} + {vertical.name}", [plane, vertical]).to_wkt())
