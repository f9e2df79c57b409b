"""The TREs that say how a satellite or an aircraft took an image (STDI-0002 and STDI-0006).

Producers leave many of these fields blank, so most may be.
"""

from functools import partial

from rio_nsif.fields import Date, Integer, Real, Record, Text

_text = partial(Text, blank=True)
_integer = partial(Integer, blank=True)
_date = partial(Date, hyphens=True, zeros=True, blank=True)
_signed = partial(Real, blank=True)
_real = partial(Real, signed=False, minimum=0, blank=True)
_measured = partial(_real, places=1, default="N/A", also=("N/A",))
_sun = partial(Real, places=1, default=999.9, also=("999.9",))

_LOCATION = _text("LOCATION", 11, "Rough position", form=(r"\d{4}[NS]\d{5}[EW]", "ddmmXdddmmY"))
_SPACING_UNITS = ("f", "m", "r", "u")


def _reserved(first: int, *sizes: int) -> list[Text]:
    return [
        _text(f"RESERVED{number}", size, "Reserved", justified=False)
        for number, size in enumerate(sizes, first)
    ]


STDIDC = Record(
    "Standard identifier",
    Date("ACQUISITION_DATE", 14, "When the image was taken", hyphens=True),
    _text("MISSION", 14, "Vehicle and mission"),
    _text("PASS", 2, "Pass or flight of the day"),
    _integer("OP_NUM", 3, "Imaging operation within the pass"),
    _text("START_SEGMENT", 2, "First segment of the operation"),
    _integer("REPRO_NUM", 2, "Times reprocessed"),
    _text("REPLAY_REGEN", 3, "Replay or regeneration; 000 for the original"),
    _text("BLANK_FILL", 1, "A space or an underscore"),
    _integer("START_COLUMN", 3, "First column of blocks"),
    _integer("START_ROW", 5, "First row of blocks"),
    _text("END_SEGMENT", 2, "Last segment of the operation"),
    _integer("END_COLUMN", 3, "Last column of blocks"),
    _integer("END_ROW", 5, "Last row of blocks"),
    _text("COUNTRY", 2, "Country shown"),
    _integer("WAC", 4, "Sheet of the World Aeronautical Chart", maximum=1866),
    _LOCATION,
    *_reserved(1, 5, 8),
    clause="STDI-0002 Appendix D",
)

USE00A = Record(
    "Exploitation usability",
    _integer("ANGLE_TO_NORTH", 3, "Degrees from the first row to true north", maximum=360),
    _real("MEAN_GSD", 5, "Mean ground sample distance, in inches", places=1),
    *_reserved(1, 1),
    _integer("DYNAMIC_RANGE", 5, "Range of the pixel values"),
    *_reserved(2, 3, 1, 3),
    _real("OBL_ANG", 5, "Obliquity, in degrees", places=2, maximum=90),
    _signed("ROLL_ANG", 6, "Roll, in degrees", places=2, minimum=-90, maximum=90),
    *_reserved(5, 12, 15, 4, 1, 3, 1, 1),
    _integer("N_REF", 2, "Reference lines"),
    _integer("REV_NUM", 5, "Orbit number"),
    _integer("N_SEG", 3, "Segments"),
    _integer("MAX_LP_SEG", 6, "Most lines in a segment"),
    *_reserved(12, 6, 6),
    _sun("SUN_EL", 5, "Sun's elevation, in degrees; 999.9 if unknown", minimum=-90, maximum=90),
    _sun("SUN_AZ", 5, "Sun's azimuth; 999.9 if unknown", signed=False, minimum=0, maximum=360),
    clause="STDI-0002 Appendix D",
)

AIMIDB = Record(
    "Additional image identifier",
    Date("ACQUISITION_DATE", 14, "When the image was taken", hyphens=True),
    _text("MISSION_NO", 4, "Mission number"),
    _text("MISSION_IDENTIFICATION", 10, "Mission name"),
    _text("FLIGHT_NO", 2, "Flight"),
    _integer("OP_NUM", 3, "Imaging operation within the flight"),
    _text("CURRENT_SEGMENT", 2, "This segment of the operation"),
    _integer("REPRO_NUM", 2, "Times reprocessed"),
    _text("REPLAY", 3, "Replay or retransmission; 000 for the original"),
    *_reserved(1, 1),
    _integer("START_TILE_COLUMN", 3, "First column of tiles"),
    _integer("START_TILE_ROW", 5, "First row of tiles"),
    _text("END_SEGMENT", 2, "Last segment of the operation"),
    _integer("END_TILE_COLUMN", 3, "Last column of tiles"),
    _integer("END_TILE_ROW", 5, "Last row of tiles"),
    _text("COUNTRY", 2, "Country shown"),
    *_reserved(2, 4),
    _LOCATION,
    *_reserved(3, 13),
    clause="STDI-0002 Appendix E",
)

ACFTB = Record(
    "Aircraft information",
    _text("AC_MSN_ID", 20, "Mission name"),
    _text("AC_TAIL_NO", 10, "Tail number"),
    _date("AC_TO", 12, "Take-off"),
    _text("SENSOR_ID_TYPE", 4, "Kind of sensor"),
    _text("SENSOR_ID", 6, "Sensor"),
    _integer("SCENE_SOURCE", 1, "Who asked for the scene"),
    _integer("SCNUM", 6, "Scene number in the mission plan"),
    _date("PDATE", 8, "When the raw data became an image"),
    _integer("IMHOSTNO", 6, "Planned scene that an immediate one came from"),
    _integer("IMREQID", 5, "Request for an immediate scene"),
    _integer("MPLAN", 3, "Collection mode"),
    _text("ENTLOC", 25, "Latitude and longitude where the scene starts"),
    _real("LOC_ACCY", 6, "Circular error at 90%, in feet; 0 if unknown", places=2),
    _signed("ENTELV", 6, "Ground height where the scene starts", places=0),
    _text("ELV_UNIT", 1, "Unit of the heights: feet or metres", codes=("f", "m")),
    _text("EXITLOC", 25, "Latitude and longitude where the scene ends"),
    _signed("EXITELV", 6, "Ground height where the scene ends", places=0),
    _real("TMAP", 7, "True map angle, in degrees", places=3),
    _real("ROW_SPACING", 7, "Distance between rows; 0 if unknown"),
    _text("ROW_SPACING_UNITS", 1, "Feet, metres, microradians or unknown", codes=_SPACING_UNITS),
    _real("COL_SPACING", 7, "Distance between columns; 0 if unknown"),
    _text("COL_SPACING_UNITS", 1, "Feet, metres, microradians or unknown", codes=_SPACING_UNITS),
    _real("FOCAL_LENGTH", 6, "Focal length, in centimetres; 999.99 if unknown", places=2),
    _integer("SENSERIAL", 6, "Sensor's serial number"),
    _text("ABSWVER", 7, "Version of the airborne software", justified=False),
    _date("CAL_DATE", 8, "Sensor's last calibration"),
    _integer("PATCH_TOT", 4, "Radar patches in the operation"),
    _integer("MTI_TOT", 3, "Moving target reports in the file"),
    clause="STDI-0002 Appendix E",
)

CSEXRA = Record(
    "Exploitation reference data",
    _text("SENSOR", 6, "Sensor, such as PAN or MS"),
    _real("TIME_FIRST_LINE_IMAGE", 12, "Seconds from midnight UTC", places=6, maximum=86400),
    _signed("TIME_IMAGE_DURATION", 12, "Seconds to the last line", places=6, signed=False),
    _real("MAX_GSD", 5, "Greatest predicted ground sample distance, in inches", places=1),
    _measured("ALONG_SCAN_GSD", 5, "Ground sample distance along the scan, in inches"),
    _measured("CROSS_SCAN_GSD", 5, "Ground sample distance across the scan, in inches"),
    _measured("GEO_MEAN_GSD", 5, "Geometric mean of those two"),
    _measured("A_S_VERT_GSD", 5, "Vertical sample distance along the scan, in inches"),
    _measured("C_S_VERT_GSD", 5, "Vertical sample distance across the scan, in inches"),
    _measured("GEO_MEAN_VERT_GSD", 5, "Geometric mean of those two"),
    _measured("GSD_BETA_ANGLE", 5, "Degrees between the two directions", maximum=180),
    _integer("DYNAMIC_RANGE", 5, "Range of the pixel values"),
    _integer("NUM_LINES", 7, "Rows"),
    _integer("NUM_SAMPLES", 5, "Columns"),
    _real("ANGLE_TO_NORTH", 7, "Degrees from the first row to true north", places=3, maximum=360),
    _real("OBLIQUITY_ANGLE", 6, "Degrees of the view from the vertical", places=3, maximum=90),
    _real("AZ_OF_OBLIQUITY", 7, "Azimuth of the view, in degrees", places=3, maximum=360),
    _integer("GRD_COVER", 1, "1 for snow, 0 for none, 9 if unknown", maximum=1, also=(9,)),
    _integer("SNOW_DEPTH_CAT", 1, "Class of snow depth; 9 if unknown", maximum=3, also=(9,)),
    _real("SUN_AZIMUTH", 7, "Sun's azimuth, in degrees", places=3, maximum=360),
    _signed("SUN_ELEVATION", 7, "Sun's elevation, in degrees", places=3, minimum=-90, maximum=90),
    _measured("PREDICTED_NIIRS", 3, "Predicted interpretability rating", maximum=9),
    _integer("CIRCL_ERR", 3, "Circular error at 90%, in feet"),
    _integer("LINEAR_ERR", 3, "Linear error at 90%, in feet"),
    clause="STDI-0006",
)


def _corner(name: str, place: str) -> tuple[Real, ...]:
    return (
        Real(f"{name}CNR_LAT", 9, f"Latitude, {place}", places=5, minimum=-90, maximum=90),
        Real(f"{name}CNR_LONG", 10, f"Longitude, {place}", places=5, minimum=-180, maximum=180),
        _signed(f"{name}CNR_HT", 8, f"Height in metres, {place}", places=1),
    )


CSCRNA = Record(
    "Corner footprint",
    Text("PREDICT_CORNERS", 1, "Y if the corners are predicted, N if measured", codes=("Y", "N")),
    *_corner("UL", "upper left"),
    *_corner("UR", "upper right"),
    *_corner("LR", "lower right"),
    *_corner("LL", "lower left"),
    clause="STDI-0006",
)
