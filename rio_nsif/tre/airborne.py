"""Missions, targets and cameras of aircraft."""

from rio_nsif.fields import Record
from rio_nsif.fields.forms import Forms
from rio_nsif.fields.kinds import Field
from rio_nsif.tre.rows import CLAUSE, number, reserved, signed, signed_whole, text, whole

_TRACK = (
    text("ENTLOC", 21, "Where the scene begins"),
    signed_whole("ENTALT", 6, "Height there"),
    text("EXITLOC", 21, "Where it ends"),
    signed_whole("EXITALT", 6, "Height there"),
    number("TMAP", 7, "True map angle"),
)
_SPACING = number("ROW_SPACING", 7, "Between rows"), number("COL_SPACING", 7, "Between columns")
_TOTALS = whole("PATCH_TOT", 4, "Patches"), whole("MTI_TOT", 3, "Packets of moving targets")
_SOURCE = text("SCENE_SOURCE", 1, "Who asked for the scene")
_REQUEST = text("IMREQID", 5, "Request for an immediate scene")
_TAIL = text("AC_TAIL_NO", 10, "Aircraft's tail number")
_SOFTWARE = text("ABSWVER", 7, "Version of the software on board")
_SCENE = (
    _SOURCE,
    whole("SCNUM", 6, "Scene number"),
    text("PDATE", 8, "Day of processing"),
    text("IMHOSTNO", 6, "Scene that an immediate one belongs to"),
    _REQUEST,
    text("MPLAN", 3, "Planned mode"),
)

ACFTA = Forms(
    "Aircraft, in the older form",
    (
        text("AC_MSN_ID", 10, "Mission"),
        text("SCTYPE", 1, "Kind of scene"),
        whole("SCNUM", 4, "Scene number"),
        text("SENSOR_ID", 3, "Sensor"),
        *_TOTALS,
        text("PDATE", 7, "Day of processing"),
        text("IMHOSTNO", 3, "Scene that an immediate one belongs to"),
        _REQUEST,
        _SOURCE,
        text("MPLAN", 2, "Planned mode"),
        *_TRACK,
        text("RCS", 3, "Calibration of radar cross section"),
        *_SPACING,
        text("SENSERIAL", 4, "Sensor's serial number"),
        _SOFTWARE,
    ),
    (
        text("AC_MSN_ID", 10, "Mission"),
        _TAIL,
        text("SENSOR_ID", 10, "Sensor"),
        *_SCENE,
        *_TRACK,
        *_SPACING,
        text("SENSERIAL", 6, "Sensor's serial number"),
        _SOFTWARE,
        *_TOTALS,
    ),
    clause=CLAUSE,
)


def _operation(first: Field, last: Field, column_size: int) -> tuple[Field, ...]:
    return (
        text("FLIGHT_NO", 2, "Flight"),
        whole("OP_NUM", 3, "Imaging operation"),
        first,
        whole("REPRO_NUM", 2, "Times reprocessed"),
        text("REPLAY", 3, "How it was replayed or sent again"),
        reserved("RESERVED1", 1),
        whole("START_COLUMN", column_size, "First tile across"),
        whole("START_ROW", 5, "First tile down"),
        last,
        whole("END_COLUMN", column_size, "Last tile across"),
        whole("END_ROW", 5, "Last tile down"),
        text("COUNTRY", 2, "Country shown"),
        reserved("RESERVED2", 4),
        text("LOCATION", 11, "Rough position"),
    )


_MISSION, _TIME = text("MISSION_NO", 4, "Mission number"), text("TIME", 5, "Time of collection")
_END = text("END_SEGMENT", 2, "Last segment")
AIMIDA = Forms(
    "Image identification, in the older form",
    (
        text("MISSION_DATE", 7, "Day of the mission"),
        _MISSION,
        *_operation(text("START_SEGMENT", 2, "First segment"), _END, 2),
        _TIME,
        text("CREATION_DATE", 7, "Day of processing"),
    ),
    (
        text("MISSION_DATE", 8, "Day of the mission"),
        _MISSION,
        *_operation(reserved("RESERVED3", 2), reserved("RESERVED4", 2), 3),
        _TIME,
        text("CREATION_DATE", 8, "Day of processing"),
    ),
    (
        text("MISSION_DATE_TIME", 14, "When it was collected"),
        _MISSION,
        text("MISSION_ID", 10, "Mission"),
        *_operation(text("CURRENT_SEGMENT", 2, "This segment"), _END, 3),
        reserved("RESERVED3", 13),
    ),
    clause=CLAUSE,
)

MSTGTA = Record(
    "Mission target",
    whole("TGT_NUM", 5, "Target's number in the plan"),
    text("TGT_ID", 12, "Its identifier"),
    text("TGT_BE", 15, "Its Basic Encyclopedia number"),
    whole("TGT_PRI", 3, "Its priority"),
    text("TGT_REQ", 12, "Who asked for it"),
    text("TGT_LTIOV", 12, "When the image stops being of use"),
    text("TGT_TYPE", 1, "Point, strip or area, as a code"),
    text("TGT_COLL", 1, "How it was to be collected"),
    text("TGT_CAT", 5, "Its category"),
    text("TGT_UTC", 7, "Planned time over it"),
    signed_whole("TGT_ELEV", 6, "Its height"),
    text("TGT_ELEV_UNIT", 1, "Unit of that height"),
    text("TGT_LOC", 21, "Its position"),
    clause=CLAUSE,
)

SECTGA = Record(
    "Secondary target",
    text("SEC_ID", 12, "Target's identifier"),
    text("SEC_BE", 15, "Its Basic Encyclopedia number"),
    text("RESERVED1", 1, "Reserved", default="0"),
    clause=CLAUSE,
)

EXOPTA = Record(
    "Usability of an optical image",
    whole("ANGLE_TO_NORTH", 3, "Angle from the first row to north"),
    number("MEAN_GSD", 5, "Mean sample distance, in inches", places=1),
    text("RESERVED1", 1, "Reserved", default="1"),
    whole("DYNAMIC_RANGE", 5, "Range of the samples"),
    reserved("RESERVED2", 7),
    number("OBL_ANG", 5, "Obliquity", places=2),
    signed("ROLL_ANG", 6, "Roll", places=2),
    text("PRIME_ID", 12, "Main target"),
    text("PRIME_BE", 15, "Its Basic Encyclopedia number"),
    reserved("RESERVED3", 5),
    whole("N_SEC", 3, "Secondary targets"),
    reserved("RESERVED4", 2),
    text("RESERVED5", 7, "Reserved", default="0000001"),
    whole("N_SEG", 3, "Segments"),
    whole("MAX_LP_SEG", 6, "Most lines in a segment"),
    reserved("RESERVED6", 12),
    signed("SUN_EL", 5, "Sun's elevation; 999.9 if unknown", places=1, also=("999.9",)),
    number("SUN_AZ", 5, "Sun's azimuth; 999.9 if unknown", places=1),
    clause=CLAUSE,
)

SENSRA = Record(
    "Sensor's position and attitude, in the older form",
    whole("REF_ROW", 8, "Row at which the values hold"),
    whole("REF_COL", 8, "Column at which they hold"),
    text("SENSOR_MODEL", 6, "Sensor"),
    signed_whole("SENSOR_MOUNT", 3, "Pitch of its mount"),
    text("SENSOR_LOC", 21, "Its position"),
    text("SENSOR_ALT_SOURCE", 1, "How its altitude was measured"),
    signed_whole("SENSOR_ALT", 6, "Its altitude"),
    text("SENSOR_ALT_UNIT", 1, "Unit of that altitude"),
    whole("SENSOR_AGL", 5, "Its height above the ground"),
    signed("SENSOR_PITCH", 7, "Its pitch", places=3),
    signed("SENSOR_ROLL", 8, "Its roll", places=3),
    signed("SENSOR_YAW", 8, "Its yaw", places=3),
    signed("PLATFORM_PITCH", 7, "Platform's pitch", places=3),
    signed("PLATFORM_ROLL", 8, "Its roll", places=3),
    number("PLATFORM_HDG", 5, "Its heading", places=1),
    text("GROUND_SPD_SOURCE", 1, "How its speed was measured"),
    number("GROUND_SPD", 6, "Its speed over the ground", places=1),
    text("GROUND_SPD_UNIT", 1, "Unit of that speed"),
    number("GROUND_TRACK", 5, "Its course", places=1),
    signed_whole("VERT_VEL", 5, "Its rate of climb"),
    text("VERT_VEL_UNIT", 1, "Unit of that rate"),
    whole("SWATH_FRAMES", 4, "Frames in a swath"),
    whole("N_SWATHS", 4, "Swaths"),
    whole("SPOT_NUM", 3, "Spot number"),
    clause=CLAUSE,
)
