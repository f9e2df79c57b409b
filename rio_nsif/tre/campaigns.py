"""Test collections, and the ground truth that goes with their images."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.fields.kinds import Field
from rio_nsif.tre.rows import CLAUSE, count, counted, equal, number, text, whole

_VERSION = text("VERNUM", 4, "Version of this layout")
_COLLECTION = (
    _VERSION,
    text("CLCTN_NAME", 25, "The collection's name"),
    text("CLCTN_DESCRIPT", 255, "Its description"),
    text("CLCTN_STDATE", 8, "Its first day"),
    text("CLCTN_SPDATE", 8, "Its last day"),
    text("CLCTN_LOC", 11, "Its position"),
)
_PEOPLE = (
    text("COUNTRY", 2, "Country"),
    text("SPONSOR", 20, "Sponsor"),
    text("PERSONNEL", 100, "Who took part"),
)
_PART = text("SCLCTN_NAME", 20, "Name of this part"), text("SDESCRIPTION", 255, "Its description")
_DAYS = text("SCLCTN_STDATE", 8, "The part's first day"), text("SCLCTN_SPDATE", 8, "Its last day")
_ZONE, _SITE = text("SCLCTN_Z_OFF", 3, "Hours from UTC"), text("SITE", 15, "Site")
_SECURITY = text("SECURITY", 7, "Classification"), text("SCG", 15, "Guide to it")
_NUMBERS = text("SITE_NUM", 3, "Site number"), text("SCN_NUM", 3, "Scene number")
_FLIGHT = text("FLIGHT_NUM", 2, "Flight"), text("PASS_NUM", 2, "Pass")
_SCENE = (
    text("SCN_CNTR", 11, "The scene's centre"),
    text("ALTITUDE", 5, "Its height"),
    text("SCN_CONTENT", 50, "What it shows"),
    text("BGRND_TYPE", 50, "Its background"),
)
_WEATHER = (
    text("WX_STATION", 20, "Weather station"),
    text("WX_OVERVIEW", 15, "The weather in short"),
    text("WX_FILE", 30, "File with more about it"),
)

CLCTNA = Record(
    "Collection at one site",
    *(*_COLLECTION, *_PEOPLE, *_PART, _ZONE, *_DAYS, *_SECURITY),
    *(_SITE, *_NUMBERS, *_FLIGHT, *_SCENE, *_WEATHER),
    clause=CLAUSE,
)
CLCTNB = Record(
    "Collection at several sites",
    *(*_COLLECTION, _SITE, *_PEOPLE),
    *counted(
        "sites",
        "NUM_SITES",
        1,
        "Sites",
        *(*_PART, *_NUMBERS, *_DAYS, *_SCENE),
        text("SITE_COV", 1, "How much of the site is shown"),
    ),
    *(_ZONE, *_SECURITY, *_FLIGHT, *_WEATHER),
    clause=CLAUSE,
)

OBJCTA = Record(
    "Objects in the scene",
    _VERSION,
    count("NUM_OBJ", 3, "Objects described"),
    text("OBJ_REF", 10, "What their positions refer to"),
    whole("NUM_SCENE_OBJ", 3, "Objects in the scene"),
    Repeat(
        "objects",
        "NUM_OBJ",
        text("OBJ_TY", 20, "Kind of object"),
        text("OBJ_NM", 15, "Its name"),
        text("OBJ_POS", 2, "Number of its position"),
        text("OBJ_SN", 10, "Its serial number"),
        text("OBJ_LL", 21, "Its position"),
        number("OBJ_ELEV", 8, "Its height"),
        number("OBJ_ROW", 8, "Its row"),
        number("OBJ_COL", 8, "Its column"),
        number("OBJ_PROW", 8, "Its row in the parent image"),
        number("OBJ_PCOL", 8, "Its column there"),
        text("OBJ_ATTR", 20, "More about it"),
        text("OBJ_SEN", 2, "Kind of sensor that it serves"),
        equal(
            "OBJ_SEN",
            "R",
            number("OBJ_AZ_3DB_WIDTH", 7, "Width of its echo at 3 dB, in azimuth"),
            number("OBJ_RNG_3DB_WIDTH", 7, "The same in range"),
            number("OBJ_AZ_18DB_WIDTH", 7, "Width at 18 dB, in azimuth"),
            number("OBJ_RNG_18DB_WIDTH", 7, "The same in range"),
            number("OBJ_AZ_3_18DB_RATIO", 8, "Ratio of the two widths, in azimuth"),
            number("OBJ_RNG_3_18DB_RATIO", 8, "The same in range"),
            number("OBJ_AZ_PK_SL_RATIO", 8, "Peak sidelobe ratio, in azimuth"),
            number("OBJ_RNG_PK_SL_RATIO", 8, "The same in range"),
            number("OBJ_AZ_INT_SL_RATIO", 8, "Integrated sidelobe ratio, in azimuth"),
            number("OBJ_RNGINT_SL_RATIO", 8, "The same in range"),
        ),
        equal("OBJ_SEN", ("EO", "IR"), number("OBJ_CAL_TEMP", 6, "Its temperature")),
    ),
    clause=CLAUSE,
)

_STATES = (("D", "Planned"), ("M", "Measured"))


def _radar_view(stem: str, state: str) -> tuple[Field, ...]:
    return (
        number(f"{stem}_DEPRES", 6, f"{state} depression angle"),
        number(f"{stem}_GP_SQ", 7, f"{state} squint in the ground plane"),
        number(f"{stem}_SP_SQ", 7, f"{state} squint in the slant plane"),
        number(f"{stem}_RANGE", 7, f"{state} range"),
        text(f"{stem}_AP_LL", 21, f"{state} aim point"),
        number(f"{stem}_AP_ELV", 7, "Its height"),
    )


def _optical_view(stem: str, state: str) -> tuple[Field, ...]:
    return (
        number(f"{stem}_RANGE", 7, f"{state} range"),
        number(f"{stem}_AZ_LOOK", 6, f"{state} azimuth of the view"),
        number(f"{stem}_EL_LOOK", 5, f"{state} elevation of the view"),
    )


IMGDTA = Record(
    "Image of a test collection",
    _VERSION,
    text("FILENAME", 32, "The file's name"),
    text("PARENT_FNAME", 32, "That of its parent"),
    text("CHECKSUM", 32, "Checksum"),
    whole("ISIZE", 10, "Size of the image"),
    text("STATUS", 1, "Its status"),
    text("CDATE", 8, "Day of collection"),
    text("CTIME", 10, "Its time of day"),
    text("PDATE", 8, "Day of processing"),
    text("SENTYPE", 1, "R for radar, E for electro-optical, I for infrared"),
    text("DATA_PLANE", 1, "Plane of the image"),
    text("DATA_TYPE", 4, "Kind of sample"),
    whole("NUM_ROWS", 6, "Rows"),
    whole("NUM_COLS", 6, "Columns"),
    text("SEN_POS", 1, "Side of the image on which the sensor was"),
    text("SEN_CAL_FAC", 15, "Calibration factor"),
    text("IMGQUAL", 50, "Remarks on quality"),
    *counted(
        "versions",
        "NUM_VER",
        2,
        "Programs used",
        text("VER_NAME", 15, "A program's name"),
        text("VERNUM", 10, "Its version"),
    ),
    equal(
        "SENTYPE",
        "R",
        text("SEN_LOOK", 1, "Side looked to"),
        number("CR_RES", 7, "Resolution across range"),
        number("RANGE_RES", 7, "Resolution in range"),
        number("CR_PIXELSP", 7, "Pixel spacing across range"),
        number("RANGE_PIXELSP", 7, "Pixel spacing in range"),
        text("CR_WEIGHT", 40, "Weighting across range"),
        text("RANGE_WEIGHT", 40, "Weighting in range"),
        number("R_OVR_SAMP", 6, "Oversampling in range"),
        number("CR_OVR_SAMP", 6, "Oversampling across range"),
        *(field for state in _STATES for field in _radar_view(*state)),
    ),
    equal(
        "SENTYPE",
        ("E", "I"),
        number("GRNDSAMPDIS", 6, "Sample distance on the ground"),
        number("SWATHSIZE", 6, "Width of the swath"),
        *(field for state in _STATES for field in _optical_view(*state)),
    ),
    clause=CLAUSE,
)
