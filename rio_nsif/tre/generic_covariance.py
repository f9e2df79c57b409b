"""CSCSDB, the DES that gives the generic sensor models their errors."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.fields.kinds import Field
from rio_nsif.fields.record import Item
from rio_nsif.tre.rows import (
    CLAUSE,
    count,
    counted,
    equal,
    number,
    power,
    product,
    reserved_tail,
    text,
    triangle,
    whole,
)


def _flagged(flag: str, words: str, *items: Item) -> tuple[Item, ...]:
    return whole(flag, 1, f"1 if {words}", default=0), equal(flag, 1, *items)


def _matrix(name: str, side: str) -> Repeat:
    return Repeat(name.lower(), triangle(side), power(name, 21, "Element of the upper triangle"))


def _function(name: str) -> Field:
    return whole(name, 2, "Which correlation function")


def _epoch(suffix: str) -> tuple[Field, ...]:
    return (
        text(f"CORR_REF_DATE{suffix}", 8, "Day that the correlation counts from"),
        text(f"CORR_REF_TIME{suffix}", 16, "Its time of day"),
    )


def _pairings(stem: str, words: str) -> tuple[Item, ...]:
    return _flagged(
        f"{stem}_FLAG",
        f"errors correlate within a {words}",
        *counted(
            stem.lower(),
            f"NUM_{stem}",
            2,
            "Functions",
            _function(f"{stem}_SPDCF"),
            *counted(
                "sensors",
                f"NUM_PAIRINGS_{stem}",
                2,
                "Sensors that it pairs with",
                text(f"{stem}_SPDCF_SENSOR", 6, "Sensor"),
            ),
        ),
    )


def _correlations(stem: str, *more: Field) -> tuple[Item, ...]:
    return (
        *_pairings(f"{stem}_PF", "platform"),
        *_pairings(f"{stem}_PL", "payload"),
        *_flagged(
            f"{stem}_SR_FLAG", "they do within a sensor", _function(f"{stem}_SR_SPDCF"), *more
        ),
    )


_GROUP = (
    *_epoch(""),
    *counted("parameters", "NUM_ADJ_PARM", 1, "Parameters", whole("ADJ_PARM_ID", 1, "Which one")),
    *_flagged(
        "BASIC_SUB_ALLOC",
        "a basic error follows",
        _matrix("ERRCOV_C1", "NUM_ADJ_PARM"),
        *_correlations("BASIC"),
    ),
    *_flagged(
        "POST_SUB_ALLOC",
        "errors at regular times follow",
        text("POST_START_DATE", 8, "Day of the first"),
        number("POST_START_TIME", 15, "Seconds into that day"),
        number("POST_DT", 13, "Seconds between them"),
        count("NUM_POSTS", 3, "How many"),
        *_flagged("COMMON_POSTS_COV", "they share a matrix", _matrix("ERRCOV_C2", "NUM_ADJ_PARM")),
        equal(
            "COMMON_POSTS_COV",
            0,
            Repeat("posts", "NUM_POSTS", _matrix("ERRCOV_C2", "NUM_ADJ_PARM")),
        ),
        whole("POST_INTERP", 1, "How to interpolate between them"),
        *_correlations("POST", whole("POST_CORR", 1, "How they correlate")),
    ),
)
_CALIBRATION = (
    *counted(
        "focal_lengths",
        "NUM_SETS_CAL_AP",
        2,
        "Sets",
        number("FOCAL_LENGTH_CAL", 11, "Focal length"),
    ),
    *counted(
        "calibration_groups",
        "NCAL_CPG",
        2,
        "Groups of parameters",
        *_epoch("_IO"),
        *counted("parameters", "N1_CAL", 2, "Parameters", whole("CAL_AP_ID", 2, "Which one")),
        Repeat("sets", "NUM_SETS_CAL_AP", _matrix("ERRCOV_C3", "N1_CAL")),
        whole("CAL_INTERP", 1, "How to interpolate between sets"),
        _function("SPDCF_ID_TIME"),
        _function("SPDCF_ID_FL"),
    ),
)


def _timing(epoch: str, function: str, *terms: str) -> tuple[Field, ...]:
    return (
        *_epoch(f"_{epoch}"),
        *(power(name, 21, "Covariance of the errors of timing") for name in terms),
        _function(function),
    )


_POSITION = _timing("TSP", "TS_POS_SPDCF", "TS_POS_COV")
_ATTITUDE = _timing("TSA", "TS_ATT_SPDCF", "TS_ATT_COV")
_FOCUS = _timing("TSFL", "TS_FL_SPDCF", "TS_FL_COV")
_ALL = "TS_POS_COV TS_POS_ATT_COV TS_POS_FL_COV TS_ATT_COV TS_ATT_FL_COV TS_FL_COV".split()
_PAIRED = "TS_POS_COV TS_POS_ATT_COV TS_ATT_COV TS_ATT_FL_COV".split()
_TIMING = (
    whole("NUM_TS_GRP", 1, "How they are grouped"),
    equal("NUM_TS_GRP", 1, *_timing("TS", "TS_SPDCF", "TSRR", "TSRC", "TSCC")),
    equal("NUM_TS_GRP", 2, *_POSITION, *_ATTITUDE),
    equal("NUM_TS_GRP", 3, *_timing("TS", "TS_SPDCF", *_ALL)),
    equal("NUM_TS_GRP", 4, *_timing("TSPA", "TS_PA_SPDCF", *_PAIRED), *_FOCUS),
    equal("NUM_TS_GRP", 5, *_POSITION, *_ATTITUDE, *_FOCUS),
)
_UNMODELLED = (
    count("LINE_DIMENSION", 3, "Nodes down"),
    count("SAMPLE_DIMENSION", 2, "Nodes across"),
    Repeat(
        "nodes",
        product("LINE_DIMENSION", "SAMPLE_DIMENSION"),
        power("URR", 21, "Variance of the row"),
        power("URC", 21, "Covariance of row and column"),
        power("UCC", 21, "Variance of the column"),
    ),
    _function("LINE_SPDCF"),
    _function("SAMPLE_SPDCF"),
)
_FUNCTION = (
    whole("SPDCF_ID", 2, "The function's number"),
    *counted(
        "parts",
        "SPDCF_P",
        2,
        "Its parts",
        whole("SPDCF_FAM", 1, "0 for four parameters, 1 for line segments, 2 for a damped cosine"),
        number("SPDCF_WEIGHT", 5, "The part's weight"),
        equal(
            "SPDCF_FAM",
            0,
            number("FP_A", 8, "Scale"),
            number("FP_ALPHA", 8, "Alpha"),
            number("FP_BETA", 9, "Beta"),
            power("FP_T", 21, "Time constant"),
        ),
        equal(
            "SPDCF_FAM",
            1,
            *counted(
                "segments",
                "NUM_SEGS",
                2,
                "Segments",
                number("PL_MAX_COR", 8, "Correlation"),
                power("PL_TAU_MAX_COR", 21, "Separation at which it holds"),
            ),
        ),
        equal(
            "SPDCF_FAM",
            2,
            number("DC_A", 8, "Scale"),
            power("DC_T", 21, "Time constant"),
            power("DC_P", 21, "Period"),
        ),
    ),
)

CSCSDB = Record(
    "Covariance of a generic sensor model",
    text("COV_VERSION_DATE", 8, "Day of this error model"),
    *counted(
        "core_sets",
        "CORE_SETS",
        1,
        "Sets of errors of position and attitude",
        whole("REF_FRAME_POSITION", 1, "Axes of the position's errors"),
        whole("REF_FRAME_ATTITUDE", 1, "Axes of the attitude's errors"),
        *counted("groups", "NUM_GROUPS", 1, "Independent groups", *_GROUP),
    ),
    *_flagged("IO_CAL_AP", "errors of calibration follow", *_CALIBRATION),
    *_flagged("TS_CAL_AP", "errors of timing follow", *_TIMING),
    *_flagged("UE_FLAG", "unmodelled errors follow", *_UNMODELLED),
    *_flagged(
        "SPDC_FLAG",
        "correlation functions follow",
        *counted("functions", "NUM_SPDCF", 2, "Functions", *_FUNCTION),
    ),
    *_flagged(
        "DIRECT_COVARIANCE_FLAG",
        "a direct covariance follows",
        whole("DC_TYPE", 1, "Its kind"),
        equal(
            "DC_TYPE",
            0,
            *counted("adjustments", "NUM_PARA", 4, "Parameters", power("ADJ", 21, "Adjustment")),
            _matrix("ERRCOV_C4", "NUM_PARA"),
        ),
    ),
    *reserved_tail(9),
    clause=CLAUSE,
)
