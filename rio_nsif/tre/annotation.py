"""Comments, markings, and what else the file is related to."""

from rio_nsif.fields import Binary, Record
from rio_nsif.tre.rows import (
    CLAUSE,
    count,
    counted,
    nonzero,
    number,
    prose,
    signed,
    sized,
    text,
    whole,
)

COMNTA = Record("Comment", prose("COMMENT", "The comment"), clause=CLAUSE)

SECURA = Record(
    "Extended security marking",
    text("FDATTIM", 14, "The file's date and time"),
    text("NITFVER", 9, "The file's version"),
    Binary("NFSECFLDS", 207, "A copy of the file's security fields"),
    text("SECSTD", 8, "The standard of the marking"),
    text("SECCOMP", 8, "Its compression"),
    count("SECLEN", 5, "Its length"),
    Binary("SECURITY", "SECLEN", "The marking"),
    clause=CLAUSE,
)

CCINFA = Record(
    "Country codes",
    *counted(
        "codes",
        "NUMCODE",
        3,
        "Codes",
        *sized("CODE_LEN", 1, "CODE", "A code that the file uses"),
        text("EQTYPE", 1, "How closely the next field matches it"),
        *sized("ESURN_LEN", 2, "ESURN", "The same place, as a short URN"),
        count("DETAIL_LEN", 5, "Bytes in DETAIL"),
        nonzero(
            "DETAIL_LEN",
            text("DETAIL_CMPR", 1, "G if DETAIL is compressed"),
            Binary("DETAIL", "DETAIL_LEN", "XML about the place"),
        ),
    ),
    clause=CLAUSE,
)

MATESA = Record(
    "Related files",
    text("CUR_SOURCE", 42, "Where this file came from"),
    text("CUR_MATE_TYPE", 16, "Kind of identifier that it has"),
    *sized("CUR_FILE_ID_LEN", 4, "CUR_FILE_ID", "That identifier"),
    *counted(
        "groups",
        "NUM_GROUPS",
        4,
        "Groups of related files",
        text("RELATIONSHIP", 24, "How they relate to this one"),
        *counted(
            "mates",
            "NUM_MATES",
            4,
            "Files in the group",
            text("SOURCE", 42, "Where one came from"),
            text("MATE_TYPE", 16, "Kind of identifier that it has"),
            *sized("MATE_ID_LEN", 4, "MATE_ID", "That identifier"),
        ),
    ),
    clause=CLAUSE,
)

STREOB = Record(
    "Stereo mate",
    text("ST_ID", 60, "The mate's identifier"),
    whole("N_MATES", 1, "Mates that the image has"),
    whole("MATE_INSTANCE", 1, "Which of them this is"),
    number("B_CONV", 5, "Convergence angle at the first line", places=2),
    number("E_CONV", 5, "The same at the last line", places=2),
    number("B_ASYM", 5, "Asymmetry angle at the first line", places=2),
    number("E_ASYM", 5, "The same at the last line", places=2),
    signed("B_BIE", 6, "Elevation of the bisector at the first line", places=2),
    signed("E_BIE", 6, "The same at the last line", places=2),
    clause=CLAUSE,
)

SYSIDA = Record(
    "System identification",
    *sized("PLATFORM_ID_LEN", 3, "PLATFORM_ID", "Platform"),
    *sized("PAYLOAD_ID_LEN", 3, "PAYLOAD_ID", "Payload"),
    *sized("SENSOR_ID_LEN", 3, "SENSOR_ID", "Sensor"),
    clause=CLAUSE,
)
