"""How the scene was lit."""

from rio_nsif.fields import Record, Repeat, When
from rio_nsif.fields.record import Item
from rio_nsif.tre.rows import (
    CLAUSE,
    bit,
    count,
    counted,
    date,
    number,
    power,
    signed,
    text,
    unsigned,
    whole,
)


def _direction(stem: str, words: str) -> tuple[Item, ...]:
    return (
        number(f"{stem}_AZIMUTH", 5, f"Azimuth of {words}"),
        signed(f"{stem}_ELEV", 5, "Its elevation"),
    )


def _place(stem: str, words: str) -> tuple[Item, ...]:
    return (
        signed(f"{stem}_LAT", 10, f"Latitude of {words}", places=6),
        signed(f"{stem}_LON", 11, "Its longitude", places=6),
    )


def _light(stem: str, words: str) -> tuple[Item, ...]:
    return (
        text(f"{stem}_ILLUM_METHOD", 1, "How the next value was found"),
        power(f"{stem}_ILLUM", 16, f"Light from {words}"),
    )


_BAND = (
    bit(12, *_light("SUN", "the sun")),
    bit(11, *_light("MOON", "the moon")),
    bit(10, power("TOT_SUNMOON_ILLUM", 16, "Light from both")),
    bit(9, Repeat("others", "NUM_OTHERS", *_light("OTHER", "that source"))),
    bit(
        8,
        text("ART_ILLUM_METHOD", 1, "How the next two values were found"),
        power("ART_ILLUM_MIN", 16, "Least artificial light"),
        power("ART_ILLUM_MAX", 16, "Most artificial light"),
    ),
)
_SET = (
    date("DATETIME", 14, "When these conditions held"),
    *_place("TARGET", "the place where they held"),
    power("TARGET_HGT", 14, "Its height"),
    bit(22, *_direction("SUN", "the sun")),
    bit(21, *_direction("MOON", "the moon")),
    bit(20, signed("MOON_PHASE_ANGLE", 6, "The moon's phase, as an angle")),
    bit(19, whole("MOON_ILLUM_PERCENT", 3, "Per cent of the moon that is lit")),
    bit(18, Repeat("others", "NUM_OTHERS", *_direction("OTHER", "that source"))),
    bit(17, *_direction("SENSOR", "the sensor")),
    bit(16, number("CATS_ANGLE", 5, "Angle at the target between camera and sun")),
    bit(15, *_place("SUN_GLINT", "the sun's glint")),
    bit(14, number("CATM_ANGLE", 5, "Angle at the target between camera and moon")),
    bit(13, *_place("MOON_GLINT", "the moon's glint")),
    bit(10, number("SOL_LUN_DIST_ADJUST", 7, "Factor for the distances of sun and moon")),
    When(
        "any of bits 8 to 12 of EXISTENCE_MASK is set",
        lambda values: values["EXISTENCE_MASK"] >> 8 & 0b11111,
        Repeat("bands", "NUM_BANDS", *_BAND),
    ),
)

ILLUMB = Record(
    "Illumination",
    count("NUM_BANDS", 4, "Bands in which the light is stated"),
    text("BAND_UNIT", 40, "Unit of their ends"),
    Repeat(
        "bands", "NUM_BANDS", power("LBOUND", 16, "Lower end"), power("UBOUND", 16, "Upper end")
    ),
    *counted("others", "NUM_OTHERS", 2, "Other natural sources", text("OTHER_NAME", 40, "Name")),
    *counted("comments", "NUM_COMS", 1, "Comments", text("COMMENT", 80, "Comment")),
    text("GEO_DATUM", 80, "Datum of the positions"),
    text("GEO_DATUM_CODE", 4, "Its code"),
    text("ELLIPSOID_NAME", 80, "Ellipsoid"),
    text("ELLIPSOID_CODE", 3, "Its code"),
    text("VERTICAL_DATUM_REF", 80, "Datum of the heights"),
    text("VERTICAL_REF_CODE", 4, "Its code"),
    unsigned("EXISTENCE_MASK", 3, "A bit for each group of fields that is present"),
    bit(23, text("RAD_QUANTITY", 40, "How light is measured"), text("RADQ_UNIT", 40, "Its unit")),
    *counted("sets", "NUM_ILLUM_SETS", 3, "Sets of conditions", *_SET),
    clause=CLAUSE,
)
