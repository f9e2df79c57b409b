"""The GeoSDEs that describe sensors, source maps and coded values (DIGEST Annex D, D1.4, D1.5)."""

from rio_nsif.fields import Date, Integer, Real, Record, Repeat, Text, When
from rio_nsif.fields.charsets import ECS_A
from rio_nsif.fields.record import Item
from rio_nsif.tre.accuracy import with_unit
from rio_nsif.tre.spatial import (
    DATUM_FIELDS,
    GRID_FIELDS,
    PROJECTION_FIELDS,
    coordinate,
    ring,
    table,
)


def _unit(name: str, subject: str, size: int = 3) -> Text:
    return Text(name, size, f"Unit of {subject}", blank=True)


def _auxiliary(code: str, value: Item) -> When:
    return When(f"APF is {code}", lambda values: values["APF"] == code, value)


_POLYGONS = (
    Integer("NUM_BP", 2, "Number of bounding polygons; 0 for the whole image"),
    Repeat("polygons", "NUM_BP", *ring(Integer("NUM_PTS", 3, "Number of points", minimum=4))),
)

SNSPSB = Record(
    "Sensor parameters",
    Integer("NUM_SNS", 2, "Number of original scenes", minimum=1),
    Repeat(
        "scenes",
        "NUM_SNS",
        *_POLYGONS,
        Integer("NUM_BND", 2, "Number of bands", minimum=1),
        Repeat(
            "bands",
            "NUM_BND",
            Text("BID", 5, "Band identifier"),
            Integer("WS1", 5, "Lower limit of the signal, in nanometres"),
            Integer("WS2", 5, "Upper limit of the signal, in nanometres"),
        ),
        Text("UNIRES", 3, "Unit of resolution and sample distance", default="M"),
        Real("REX", 6, "Resolution in columns", signed=False),
        Real("REY", 6, "Resolution in rows", signed=False),
        Real("GSX", 6, "Ground sample distance in columns", signed=False),
        Real("GSY", 6, "Ground sample distance in rows", signed=False),
        Text("GSL", 12, "Where those were measured", blank=True),
        Text("PLTFM", 8, "Platform or mission"),
        Text("INS", 8, "Sensor or instrument"),
        Text("MOD", 4, "Spectral mode"),
        Text("PRL", 5, "Processing level"),
        Text("SID", 10, "Scene identifier", blank=True),
        Date("ACT", 18, "Date and time of acquisition"),
        *with_unit(_unit("UNINOA", "NOA"), Real("NOA", 7, "Scene orientation angle"), usual="DEG"),
        *with_unit(_unit("UNIANG", "ANG"), Real("ANG", 7, "Incidence angle"), usual="DEG"),
        *with_unit(_unit("UNIALT", "ALT"), Real("ALT", 9, "Altitude of the sensor"), usual="M"),
        Real("LONSCC", 10, "Centre longitude, seconds", places=2, minimum=-648000, maximum=648000),
        Real("LATSCC", 10, "Centre latitude, seconds", places=2, minimum=-324000, maximum=324000),
        *with_unit(
            _unit("UNISAE", "solar angles"),
            Real("SAZ", 7, "Solar azimuth"),
            Real("SEL", 7, "Solar elevation"),
            usual="DEG",
        ),
        *with_unit(
            _unit("UNIRPY", "attitude angles"),
            Real("ROL", 7, "Roll"),
            Real("PIT", 7, "Pitch"),
            Real("YAW", 7, "Yaw"),
            usual="DEG",
        ),
        *with_unit(_unit("UNIPXT", "PXT"), Real("PXT", 14, "Pixel time"), usual="S"),
        *with_unit(
            _unit("UNISPE", "attitude speeds", 7),
            Real("ROS", 22, "Roll speed"),
            Real("PIS", 22, "Pitch speed"),
            Real("YAS", 22, "Yaw speed"),
            usual="SEC/S",
        ),
        Integer("NUM_AUX", 3, "Number of auxiliary parameters"),
        Repeat(
            "auxiliary",
            "NUM_AUX",
            Text("API", 20, "Parameter identifier"),
            Text("APF", 1, "Format of its value", codes=("I", "R", "A")),
            _unit("UNIAPX", "its value", 7),
            _auxiliary("I", Integer("APN", 10, "Integer value", minimum=-999999999)),
            _auxiliary("R", Real("APR", 20, "Real value")),
            _auxiliary("A", Text("APA", 20, "Text value", charset=ECS_A)),
        ),
    ),
    clause=table("D1-13"),
)

# ECRG frames, the largest body of real SOURCB records, leave the "tolerated" fields blank.
_MAGNETIC = (
    Date("CDV30", 8, "Date of the magnetic information"),
    Text("UNIRAT", 3, "Unit of RAT", default="DEG", blank="tolerated"),
    Real("RAT", 8, "Annual rate of change"),
    Text("UNIGMA", 3, "Unit of GMA", default="DEG", blank="tolerated"),
    Real("GMA", 8, "Angle from grid north to magnetic north"),
    *coordinate("LONGMA", "LATGMA", "its reference point", blank=True),
    *with_unit(_unit("UNIGCA", "GCA"), Real("GCA", 8, "Grid convergence angle"), usual="DEG"),
)

_CORNERS = ("lower left", "upper left", "upper right", "lower right")
INSET_ABSOLUTE = (("NTL", "TTL"), ("NVL", "TVL"), ("NTR", "TTR"), ("NVR", "TVR"))
INSET_RELATIVE = (("NRL", "TRL"), ("NSL", "TSL"), ("NRR", "TRR"), ("NSR", "TSR"))
_INSET = (
    Text("INT", 10, "IID1 of the inset's segment"),
    Integer("INS_SCA", 9, "Reciprocal scale of the inset"),
    *(
        item
        for sense, names in (("absolute", INSET_ABSOLUTE), ("relative", INSET_RELATIVE))
        for corner, (x, y) in zip(_CORNERS, names, strict=True)
        for item in coordinate(x, y, f"the {corner} corner, {sense}")
    ),
)

SOURCB = Record(
    "Map source description",
    Integer("IS_SCA", 9, "Reciprocal scale of the image"),
    Text("CPATCH", 10, "IID1 of the colour patch's segment", blank=True),
    Integer("NUM_SOUR", 2, "Number of sources", minimum=1),
    Repeat(
        "sources",
        "NUM_SOUR",
        *_POLYGONS,
        Text("PRT", 10, "Series", blank=True),
        Text("URF", 20, "Source identifier"),
        Text("EDN", 7, "Edition"),
        Text("NAM", 20, "Name", blank=True),
        Integer("CDP", 3, "Type of the significant date", default=29),
        Date("CDV", 8, "Significant date"),
        Date("CDV27", 8, "Perishable date", blank=True),
        Text("SRN", 80, "Source reference number", blank=True),
        Integer("SCA", 9, "Reciprocal scale", blank=True),
        *with_unit(_unit("UNISQU", "SQU"), Integer("SQU", 10, "Area covered"), usual="KM2"),
        *with_unit(_unit("UNIPCI", "PCI"), Integer("PCI", 4, "Contour interval")),
        Integer("WPC", 3, "Percentage of water", default=999, maximum=100, also=(999,)),
        Integer("NST", 3, "Navigation system type", default=0),
        *with_unit(
            _unit("UNIHKE", "HKE"),
            Real("HKE", 6, "Highest known elevation", signed=False),
            *coordinate("LONHKE", "LATHKE", "that elevation"),
            usual="M",
        ),
        Text("QSS", 1, "Classification", default="U", codes=("T", "S", "C", "R", "U")),
        Text("QOD", 1, "Downgrading needs the originator's leave", default="N", codes=("Y", "N")),
        When(
            "QSS is not U and QOD is not Y",
            lambda values: values["QSS"] != "U" and values["QOD"] != "Y",
            Date("CDV10", 8, "Downgrading date"),
        ),
        Text("QLE", 80, "Releasability", default="UNRESTRICTED", blank="tolerated"),
        Text("CPY", 80, "Copyright statement", default="UNCOPYRIGHTED", blank="tolerated"),
        Integer("NMI", 2, "Number of sets of magnetic information"),
        Repeat("magnetic", "NMI", *_MAGNETIC),
        Integer("NLI", 2, "Number of legends"),
        Repeat("legends", "NLI", Text("BAD", 10, "IID1 of the legend's segment")),
        *DATUM_FIELDS,
        *PROJECTION_FIELDS,
        *GRID_FIELDS,
        Integer("NIN", 2, "Number of insets"),
        Repeat("insets", "NIN", *_INSET),
    ),
    clause=table("D1-14"),
)

FACCBB = Record(
    "FACC attribute and value codes",
    Integer("NUM_ATT", 2, "Number of attributes", minimum=1),
    Repeat(
        "attributes",
        "NUM_ATT",
        Text("CODE", 3, "Attribute code", form=("[A-Za-z0-9]{3}", "three letters or digits")),
        Text("NAME", 80, "Attribute name"),
        Text("STATUS", 4, "FACC, or another word for a proposed code", default="FACC", blank=True),
        _unit("UNITS", "its values", 4),
        Integer("NUM_VAL", 3, "Number of values", minimum=1),
        Repeat(
            "values",
            "NUM_VAL",
            Integer("LEN", 3, "Length of VAL"),
            Text("VAL", "LEN", "Value or nominal code", blank=True, justified=False),
            Text("DESC", 80, "What it means"),
        ),
    ),
    clause=table("D1-15"),
)
