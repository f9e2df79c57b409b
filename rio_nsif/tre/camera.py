"""SENSRB: an electro-optical sensor, where it was and how it pointed."""

from dataclasses import replace

from rio_nsif.fields import Record, Repeat, When
from rio_nsif.fields.kinds import Field
from rio_nsif.fields.record import Item
from rio_nsif.tre.rows import CLAUSE, count, counted, equal, number, power, signed, text, whole

_WAYS = ("NORTH_OR_X", "EAST_OR_Y", "DOWN_OR_Z")

_GENERAL = (
    text("SENSOR", 25, "Sensor"),
    text("SENSOR_URI", 32, "Where it is described"),
    text("PLATFORM", 25, "Platform"),
    text("PLATFORM_URI", 32, "Where it is described"),
    text("OPERATION_DOMAIN", 10, "Air, space, water or ground"),
    whole("CONTENT_LEVEL", 1, "How complete this record is"),
    text("GEODETIC_SYSTEM", 5, "Datum"),
    text("GEODETIC_TYPE", 1, "G for geographic positions, C for geocentric"),
    text("ELEVATION_DATUM", 3, "What heights count from"),
    text("LENGTH_UNIT", 2, "System of lengths"),
    text("ANGULAR_UNIT", 3, "Unit of angles"),
    text("START_DATE", 8, "Day on which collection began"),
    number("START_TIME", 14, "Seconds into that day"),
    text("END_DATE", 8, "Day on which it ended"),
    number("END_TIME", 14, "Seconds into that day"),
    whole("GENERATION_COUNT", 2, "Times that these values were adjusted"),
    text("GENERATION_DATE", 8, "Day of the last adjustment"),
    text("GENERATION_TIME", 10, "Its time of day"),
)
_ARRAY = (
    text("DETECTION", 20, "Part of the spectrum"),
    whole("ROW_DETECTORS", 8, "Rows of detectors"),
    whole("COLUMN_DETECTORS", 8, "Columns of detectors"),
    number("ROW_METRIC", 8, "Physical size of the rows"),
    number("COLUMN_METRIC", 8, "Physical size of the columns"),
    number("FOCAL_LENGTH", 8, "Focal length"),
    number("ROW_FOV", 8, "Field of view over the rows"),
    number("COLUMN_FOV", 8, "Field of view over the columns"),
    text("CALIBRATED", 1, "Y if these come from calibration"),
)
_CALIBRATION = (
    text("CALIBRATION_UNIT", 2, "Unit of these values"),
    *(signed(f"PRINCIPAL_POINT_OFFSET_{a}", 9, f"Principal point's {a.lower()}") for a in "XY"),
    *(power(f"RADIAL_DISTORT_{n}", 12, "Term of radial distortion") for n in "123"),
    number("RADIAL_DISTORT_LIMIT", 9, "Radius within which they hold"),
    *(power(f"DECENT_DISTORT_{n}", 12, "Term of decentring") for n in "12"),
    *(power(f"AFFINITY_DISTORT_{n}", 12, "Term of affine distortion") for n in "12"),
    text("CALIBRATION_DATE", 8, "Day of calibration"),
)
_FORMATION = (
    text("METHOD", 15, "How the image was formed"),
    text("MODE", 3, "Order in which it was read out"),
    whole("ROW_COUNT", 8, "Rows of the image"),
    whole("COLUMN_COUNT", 8, "Its columns"),
    whole("ROW_SET", 8, "Rows taken at one time"),
    whole("COLUMN_SET", 8, "Columns taken at one time"),
    number("ROW_RATE", 10, "Time for a set of rows"),
    number("COLUMN_RATE", 10, "Time for a set of columns"),
    whole("FIRST_PIXEL_ROW", 8, "Row of the first pixel taken"),
    whole("FIRST_PIXEL_COLUMN", 8, "Its column"),
)
_TRANSFORM = counted(
    "transform",
    "TRANSFORM_PARAMS",
    1,
    "Terms of the image's transform",
    power("TRANSFORM_PARAM", 12, "Term"),
)
_REFERENCE = (
    signed("REFERENCE_TIME", 12, "Time at which the values hold"),
    number("REFERENCE_ROW", 8, "Row at which they hold"),
    number("REFERENCE_COLUMN", 8, "Column at which they hold"),
)
_POSITION = (
    signed("LATITUDE_OR_X", 11, "Latitude, or ECEF x"),
    signed("LONGITUDE_OR_Y", 12, "Longitude, or ECEF y"),
    signed("ALTITUDE_OR_Z", 11, "Altitude, or ECEF z"),
    *(signed(f"SENSOR_{a}_OFFSET", 8, f"From there to the sensor, in {a.lower()}") for a in "XYZ"),
)
_ANGLES = (
    whole("SENSOR_ANGLE_MODEL", 1, "Convention of the next three angles"),
    signed("SENSOR_ANGLE_1", 10, "First rotation"),
    signed("SENSOR_ANGLE_2", 9, "Second rotation"),
    signed("SENSOR_ANGLE_3", 10, "Third rotation"),
    text("PLATFORM_RELATIVE", 1, "Y if they count from the platform's axes"),
    number("PLATFORM_HEADING", 9, "Platform's heading"),
    signed("PLATFORM_PITCH", 9, "Its pitch"),
    signed("PLATFORM_ROLL", 10, "Its roll"),
)
_VECTORS = tuple(
    signed(f"IC{a}_{way}", 10, f"Part of the image's {a.lower()} axis")
    for a in "XYZ"
    for way in _WAYS
)
_QUATERNION = tuple(signed(f"ATTITUDE_Q{n}", 10, f"Quaternion, part {n}") for n in "1234")
_VELOCITY = tuple(signed(f"VELOCITY_{way}", 9, "Part of the sensor's velocity") for way in _WAYS)
_MODULES = (
    _ARRAY,
    _CALIBRATION,
    _FORMATION,
    _REFERENCE,
    _POSITION,
    _ANGLES,
    _VECTORS,
    _QUATERNION,
    _VELOCITY,
)
#: A series names its field by the module's number and the field's letter, such as 06a.
_INDEXED = {
    f"{module:02}{letter}": field
    for module, fields in enumerate(_MODULES, 2)
    for letter, field in zip("abcdefghijkl", fields, strict=False)
}


def _module(flag: str, words: str, *items: Item) -> tuple[Item, ...]:
    return (
        text(flag, 1, f"Y if {words} follow", default="N"),
        When(f"{flag} is Y", lambda values: values[flag] == "Y", *items, implies={flag: "Y"}),
    )


def _value(name: str, index: str) -> tuple[When, ...]:
    """A value in the form of the field that `index` names."""
    alike: dict[Field, list[str]] = {}
    for key, field in _INDEXED.items():
        alike.setdefault(replace(field, name=name, title="The value there"), []).append(key)
    return tuple(equal(index, tuple(keys), field) for field, keys in alike.items())


SENSRB = Record(
    "Sensor's position and attitude",
    *_module("GENERAL_DATA", "general facts", *_GENERAL),
    *_module("SENSOR_ARRAY_DATA", "facts of the detectors", *_ARRAY),
    *_module("SENSOR_CALIBRATION_DATA", "calibrated values", *_CALIBRATION),
    *_module("IMAGE_FORMATION_DATA", "facts of the image's formation", *_FORMATION, *_TRANSFORM),
    *_REFERENCE,
    *_POSITION,
    *_module("ATTITUDE_EULER_ANGLES", "angles", *_ANGLES),
    *_module("ATTITUDE_UNIT_VECTORS", "unit vectors", *_VECTORS),
    *_module("ATTITUDE_QUATERNION", "the parts of a quaternion", *_QUATERNION),
    *_module("SENSOR_VELOCITY_DATA", "the parts of a velocity", *_VELOCITY),
    *counted(
        "point_sets",
        "POINT_SET_DATA",
        2,
        "Sets of points",
        text("POINT_SET_TYPE", 25, "What the points mark"),
        *counted(
            "points",
            "POINT_COUNT",
            3,
            "Points",
            number("P_ROW", 8, "A point's row"),
            number("P_COLUMN", 8, "Its column"),
            signed("P_LATITUDE", 10, "Its latitude"),
            signed("P_LONGITUDE", 11, "Its longitude"),
            signed("P_ELEVATION", 6, "Its height"),
            number("P_RANGE", 8, "Its distance from the sensor"),
        ),
    ),
    *counted(
        "time_series",
        "TIME_STAMPED_DATA_SETS",
        2,
        "Series by time",
        text("TIME_STAMP_TYPE", 3, "Index of the field that varies"),
        *counted(
            "samples",
            "TIME_STAMP_COUNT",
            4,
            "Samples",
            signed("TIME_STAMP_TIME", 12, "A sample's time"),
            *_value("TIME_STAMP_VALUE", "TIME_STAMP_TYPE"),
        ),
    ),
    *counted(
        "pixel_series",
        "PIXEL_REFERENCED_DATA_SETS",
        2,
        "Series by pixel",
        text("PIXEL_REFERENCE_TYPE", 3, "Index of the field that varies"),
        *counted(
            "samples",
            "PIXEL_REFERENCE_COUNT",
            4,
            "Samples",
            number("PIXEL_REFERENCE_ROW", 8, "A sample's row"),
            number("PIXEL_REFERENCE_COLUMN", 8, "Its column"),
            *_value("PIXEL_REFERENCE_VALUE", "PIXEL_REFERENCE_TYPE"),
        ),
    ),
    *counted(
        "uncertainties",
        "UNCERTAINTY_DATA",
        3,
        "Uncertainties",
        text("UNCERTAINTY_FIRST_TYPE", 11, "Index of a field"),
        text("UNCERTAINTY_SECOND_TYPE", 11, "Index of a second, for a correlation"),
        number("UNCERTAINTY_VALUE", 10, "Standard deviation or correlation"),
    ),
    *counted(
        "parameters",
        "ADDITIONAL_PARAMETER_DATA",
        3,
        "Further parameters",
        text("PARAMETER_NAME", 25, "A parameter's name"),
        count("PARAMETER_SIZE", 3, "Bytes in each of its values"),
        count("PARAMETER_COUNT", 4, "Its values"),
        Repeat("values", "PARAMETER_COUNT", text("PARAMETER_VALUE", "PARAMETER_SIZE", "Value")),
    ),
    clause=CLAUSE,
)
