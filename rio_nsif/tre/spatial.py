"""The spatial GeoSDEs (DIGEST Annex D, D1.2.7)."""

from rio_nsif.fields import Integer, Real, Record, Repeat, Text
from rio_nsif.fields.record import Item

LENGTH_UNITS = {"KM": 1e3, "M": 1.0, "DM": 0.1, "CM": 0.01, "MM": 1e-3, "UM": 1e-6, "FT": 0.3048}
UNITS_PER_DEGREE = {"DEG": 1.0, "SEC": 3600.0}
WGS84_NAME = "World Geodetic System 1984"
MAX_REGISTRATION_POINTS = 1298
MAX_BOUNDARY_POINTS = 3332
MAPLOB_PLACES = 1  # of its origin


def table(number: str) -> str:
    return f"DIGEST Annex D, Table {number}"


def coordinate(x: str, y: str, subject: str, *, blank: bool = False) -> tuple[Item, ...]:
    """A position in the system and unit of GEOPSB."""
    return (
        Real(x, 15, f"Longitude or easting of {subject}", blank=blank),
        Real(y, 15, f"Latitude or northing of {subject}", blank=blank),
    )


def ring(count: Integer) -> tuple[Item, ...]:
    """A closed polygon: its number of points, then the points."""
    return count, Repeat("points", count.name, *coordinate("LON", "LAT", "a point"))


DATUM_FIELDS = (
    Text("DAG", 80, "Geodetic datum name", default=WGS84_NAME),
    Text("DCD", 4, "Geodetic datum code", default="WGE"),
    Text("ELL", 80, "Ellipsoid name", default=WGS84_NAME),
    Text("ELC", 3, "Ellipsoid code", default="WE"),
    Text("DVR", 80, "Vertical datum name", blank=True),
    Text("VDCDVR", 4, "Vertical datum code", blank=True),
    Text("SDA", 80, "Sounding datum name", blank=True),
    Text("VDCSDA", 4, "Sounding datum code", blank=True),
)
GRID_FIELDS = (
    Text("GRD", 3, "Grid code", blank=True),
    Text("GRN", 80, "Grid description", blank=True),
    Integer("ZNA", 4, "Grid zone", default=0, minimum=-999),
)
PROJECTION_FIELDS = (
    Text("PRN", 80, "Projection name", default="Transverse Mercator"),
    Text("PCO", 2, "Projection code", default="TC"),
    Integer("NUM_PRJ", 1, "Number of parameters"),
    Repeat("parameters", "NUM_PRJ", Real("PRJ", 15, "Projection parameter")),
    Integer("XOR", 15, "False easting", default=0),
    Integer("YOR", 15, "False northing", default=0),
)

GEOPSB = Record(
    "Geo-positioning information",
    Text("TYP", 3, "Type of coordinate system", default="MAP", codes=("MAP", "GEO", "DIG")),
    Text("UNI", 3, "Unit of coordinates", default="M", codes=(*UNITS_PER_DEGREE, "M")),
    *DATUM_FIELDS,
    Integer("ZOR", 15, "False origin of heights", default=0),
    *GRID_FIELDS,
    clause=table("D1-3"),
)

PRJPSB = Record("Projection parameters", *PROJECTION_FIELDS, clause=table("D1-4"))

GRDPSB = Record(
    "Grid reference data",
    Integer("NUM_GRDS", 2, "Number of location grids", minimum=1),
    Repeat(
        "grids",
        "NUM_GRDS",
        Real("ZVL", 10, "Elevation of the grid, in metres", blank=True, places=2),
        Text("BAD", 10, "IID1 of the grid's segment"),
        Real("LOD", 12, "Image columns between grid columns", signed=False, minimum=1e-10),
        Real("LAD", 12, "Image rows between grid rows", signed=False, minimum=1e-10),
        Integer("LSO", 11, "Image column of the grid's origin", default=0),
        Integer("PSO", 11, "Image row of the grid's origin", default=0),
    ),
    clause=table("D1-5"),
)

GEOLOB = Record(
    "Local geographic coordinate system",
    Integer("ARV", 9, "Pixels in 360 degrees of longitude", minimum=2),
    Integer("BRV", 9, "Pixels in 360 degrees of latitude", minimum=2),
    *coordinate("LSO", "PSO", "the origin"),
    clause=table("D1-6"),
)

MAPLOB = Record(
    "Local cartographic coordinate system",
    Text("UNILOA", 3, "Length unit", default="M", known=tuple(LENGTH_UNITS)),
    Integer("LOD", 5, "Easting interval", minimum=1),
    Integer("LAD", 5, "Northing interval", minimum=1),
    *coordinate("LSO", "PSO", "the origin"),
    clause=table("D1-7"),
)

REGPTB = Record(
    "Registration points",
    Integer("NUM_PTS", 4, "Number of points", minimum=1, maximum=MAX_REGISTRATION_POINTS),
    Repeat(
        "points",
        "NUM_PTS",
        Text("PID", 10, "Point identifier"),
        *coordinate("LON", "LAT", "the point"),
        Real("ZVL", 15, "Elevation", blank=True),
        # The table starts these at 1, yet every other extension counts pixels from 0.
        Integer("DIX", 11, "Column of its pixel"),
        Integer("DIY", 11, "Row of its pixel"),
    ),
    clause=table("D1-8"),
)

BNDPLB = Record(
    "Bounding polygon",
    *ring(Integer("NUM_PTS", 4, "Number of points", minimum=4, maximum=MAX_BOUNDARY_POINTS)),
    clause=table("D1-9"),
)
