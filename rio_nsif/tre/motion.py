"""The cameras, layers and time intervals of motion imagery."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.tre.rows import CLAUSE, count, counted, power, sized, text, whole

_LAYER, _CAMERA = text("LAYER_ID", 36, "Layer"), text("CAMERA_ID", 36, "A camera's identifier")
_INTERVAL = whole("TIME_INTERVAL_INDEX", 6, "Number of the time interval")
_SPAN = text("START_TIMESTAMP", 24, "When it starts"), text("END_TIMESTAMP", 24, "When it ends")

MIMCSA = Record(
    "Summary of a layer of motion imagery",
    _LAYER,
    power("NOMINAL_FRAME_RATE", 13, "Usual frames a second"),
    power("MIN_FRAME_RATE", 13, "Fewest"),
    power("MAX_FRAME_RATE", 13, "Most"),
    whole("T_RSET", 2, "Level of reduction in time"),
    text("MI_REQ_DECODER", 2, "Compression, as in IC"),
    text("MI_REQ_PROFILE", 36, "Profile that a decoder needs"),
    text("MI_REQ_LEVEL", 6, "Level that it needs"),
    clause=CLAUSE,
)

CAMSDA = Record(
    "Sets of cameras",
    whole("NUM_CAMERA_SETS", 3, "Sets in the collection"),
    count("NUM_CAMERA_SETS_IN_TRE", 3, "Sets here"),
    whole("FIRST_CAMERA_SET_IN_TRE", 3, "Number of the first"),
    Repeat(
        "sets",
        "NUM_CAMERA_SETS_IN_TRE",
        *counted(
            "cameras",
            "NUM_CAMERAS_IN_SET",
            3,
            "Cameras in the set",
            _CAMERA,
            text("CAMERA_DESC", 80, "Its description"),
            _LAYER,
            whole("IDLVL", 3, "Display level of its images"),
            whole("IALVL", 3, "Level that they are attached to"),
            text("ILOC", 10, "Their offset from it"),
            whole("NROWS", 8, "Their rows"),
            whole("NCOLS", 8, "Their columns"),
        ),
    ),
    clause=CLAUSE,
)

MICIDA = Record(
    "Core identifiers of cameras",
    whole("MIIS_CORE_ID_VERSION", 2, "Version of the identifiers"),
    *counted(
        "cameras",
        "NUM_CAMERA_IDS_IN_TRE",
        3,
        "Cameras",
        _CAMERA,
        *sized("CORE_ID_LENGTH", 3, "CAMERA_CORE_ID", "Its core identifier"),
    ),
    clause=CLAUSE,
)

TMINTA = Record(
    "Time intervals",
    *counted("intervals", "NUM_TIME_INT", 4, "Intervals", _INTERVAL, *_SPAN),
    clause=CLAUSE,
)

MTIMFA = Record(
    "Motion imagery in this file",
    _LAYER,
    whole("CAMERA_SET_INDEX", 3, "Number of the set of cameras"),
    _INTERVAL,
    *counted(
        "cameras",
        "NUM_CAMERAS_DEFINED",
        3,
        "Cameras",
        _CAMERA,
        *counted(
            "blocks",
            "NUM_TEMP_BLOCKS",
            3,
            "Its runs of frames",
            *_SPAN,
            whole("IMAGE_SEG_INDEX", 3, "Image that holds the run"),
        ),
    ),
    clause=CLAUSE,
)
