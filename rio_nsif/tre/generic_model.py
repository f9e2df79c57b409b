"""The TREs of the generic scanner and frame models (GLAS and GFM)."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.tre.rows import (
    CLAUSE,
    count,
    counted,
    derived,
    equal,
    number,
    power,
    reserved_tail,
    signed,
    text,
    unsigned,
    whole,
)

CSEXRB = Record(
    "Exploitation reference",
    text("IMAGE_UUID", 36, "The image's identifier"),
    *counted("des", "NUM_ASSOC_DES", 3, "DES of its model", text("ASSOC_DES_ID", 36, "Identifier")),
    text("PLATFORM_ID", 6, "Platform"),
    text("PAYLOAD_ID", 6, "Payload"),
    text("SENSOR_ID", 6, "Sensor"),
    text("SENSOR_TYPE", 1, "S for a scanner, F for a frame camera"),
    *(
        signed(f"GROUND_REF_POINT_{a}", 12, f"ECEF {a.lower()} of the reference point", places=2)
        for a in "XYZ"
    ),
    equal(
        "SENSOR_TYPE",
        "S",
        text("DAY_FIRST_LINE_IMAGE", 8, "Day of the first line"),
        number("TIME_FIRST_LINE_IMAGE", 15, "Seconds into that day", places=9),
        signed("TIME_IMAGE_DURATION", 16, "Seconds to the last line", places=9),
    ),
    equal(
        "SENSOR_TYPE",
        "F",
        whole("TIME_STAMP_LOC", 1, "0 if the frames' times follow"),
        equal(
            "TIME_STAMP_LOC",
            0,
            whole("REFERENCE_FRAME_NUM", 9, "Number of the first frame"),
            text("BASE_TIMESTAMP", 24, "Time that the frames count from"),
            unsigned("DT_MULTIPLIER", 8, "Nanoseconds in a step"),
            unsigned("DT_SIZE", 1, "Bytes in an interval"),
            unsigned("NUMBER_FRAMES", 4, "Frames"),
            unsigned("NUMBER_DT", 4, "Intervals"),
            Repeat("intervals", "NUMBER_DT", unsigned("DT", "DT_SIZE", "Steps between frames")),
        ),
    ),
    number("MAX_GSD", 12, "Greatest sample distance, in inches", places=1),
    number("ALONG_SCAN_GSD", 12, "Sample distance along the scan", places=1),
    number("CROSS_SCAN_GSD", 12, "The same across the scan", places=1),
    number("GEO_MEAN_GSD", 12, "Their geometric mean", places=1),
    number("A_S_VERT_GSD", 12, "Vertical sample distance along the scan", places=1),
    number("C_S_VERT_GSD", 12, "The same across the scan", places=1),
    number("GEO_MEAN_VERT_GSD", 12, "Their geometric mean", places=1),
    number("GSD_BETA_ANGLE", 5, "Angle on the ground between those directions", places=1),
    whole("DYNAMIC_RANGE", 5, "Range of the samples"),
    whole("NUM_LINES", 7, "Lines of the whole image"),
    whole("NUM_SAMPLES", 5, "Samples in a line"),
    number("ANGLE_TO_NORTH", 7, "Angle from the first row to north", places=3),
    number("OBLIQUITY_ANGLE", 6, "Obliquity", places=3),
    number("AZ_OF_OBLIQUITY", 7, "Its azimuth", places=3),
    whole("ATM_REFR_FLAG", 1, "1 to correct for refraction"),
    whole("VEL_ABER_FLAG", 1, "1 to correct for aberration"),
    whole("GRD_COVER", 1, "Whether snow lies"),
    whole("SNOW_DEPTH_CATEGORY", 1, "How deep, as a class"),
    number("SUN_AZIMUTH", 7, "Sun's azimuth", places=3),
    signed("SUN_ELEVATION", 7, "Sun's elevation", places=3),
    number("PREDICTED_NIIRS", 3, "Expected interpretability rating"),
    number("CIRCL_ERR", 5, "Horizontal error", places=1),
    number("LINEAR_ERR", 5, "Vertical error", places=1),
    whole("CLOUD_COVER", 3, "Per cent under cloud"),
    equal("SENSOR_TYPE", "F", whole("ROLLING_SHUTTER_FLAG", 1, "1 for a rolling shutter")),
    whole("UE_TIME_FLAG", 1, "Whether the unmodelled error varies with time"),
    *reserved_tail(5),
    clause=CLAUSE,
)

CSRLSB = Record(
    "Rolling shutter",
    count("N_RS_ROW_BLOCKS", 2, "Blocks down"),
    count("M_RS_COLUMN_BLOCKS", 2, "Blocks across"),
    Repeat(
        "rows",
        "N_RS_ROW_BLOCKS",
        Repeat(
            "blocks",
            "M_RS_COLUMN_BLOCKS",
            *(signed(f"RS_DT_{n}", 12, f"Delay at the block's corner {n}") for n in "1234"),
        ),
    ),
    clause=CLAUSE,
)


def _terms(first: int, second: int) -> int:
    return (first + 1) * (second + 1)


CSWRPB = Record(
    "Warping",
    count("NUM_SETS_WARP_DATA", 1, "Sets of polynomials"),
    text("SENSOR_TYPE", 1, "S for a scanner, F for a frame camera"),
    equal("SENSOR_TYPE", "F", whole("WRP_INTERP", 1, "How to interpolate between sets")),
    Repeat(
        "sets",
        "NUM_SETS_WARP_DATA",
        equal("SENSOR_TYPE", "F", number("FL_WARP", 11, "Focal length of this set", places=8)),
        *(
            whole(f"{kind}_{axis}{suffix}", 7, f"{kind.title()} of the {state} {words}")
            for suffix, state in (("", "warped"), ("_UNWRP", "unwarped"))
            for kind in ("OFFSET", "SCALE")
            for axis, words in (("LINE", "line"), ("SAMP", "sample"))
        ),
        count("LINE_POLY_ORDER_M1", 1, "Order of the line's polynomial, in lines"),
        count("LINE_POLY_ORDER_M2", 1, "The same in samples"),
        count("SAMP_POLY_ORDER_N1", 1, "Order of the sample's polynomial, in lines"),
        count("SAMP_POLY_ORDER_N2", 1, "The same in samples"),
        Repeat(
            "line_terms",
            derived(_terms, "LINE_POLY_ORDER_M1", "LINE_POLY_ORDER_M2"),
            power("A", 21, "Coefficient for the line"),
        ),
        Repeat(
            "sample_terms",
            derived(_terms, "SAMP_POLY_ORDER_N1", "SAMP_POLY_ORDER_N2"),
            power("B", 21, "Coefficient for the sample"),
        ),
    ),
    *reserved_tail(5),
    clause=CLAUSE,
)
