"""Images that state the quality of another image's pixels."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.tre.rows import (
    ASSOCIATED_IMAGES,
    CLAUSE,
    count,
    counted,
    equal,
    power,
    reserved_tail,
    text,
    whole,
)

PIXQLA = Record(
    "Pixel quality",
    *ASSOCIATED_IMAGES,
    count("NPIXQUAL", 4, "Conditions, one for each bit of a sample"),
    whole("PQ_BIT_VALUE", 1, "Value of a bit whose condition holds", default=1),
    Repeat("conditions", "NPIXQUAL", text("PQ_CONDITION", 40, "What the bit stands for")),
    clause=CLAUSE,
)

PIXMTA = Record(
    "Pixel metrics",
    *ASSOCIATED_IMAGES,
    power("ORIGIN_X", 14, "Image column of the first metric"),
    power("ORIGIN_Y", 14, "Its row"),
    power("SCALE_X", 14, "Image columns between metrics"),
    power("SCALE_Y", 14, "Image rows between metrics"),
    text("SAMPLE_MODE", 1, "How to find values in between"),
    count("NUMMETRICS", 5, "Metrics"),
    text("PERBAND", 1, "Whether each band has its own"),
    Repeat(
        "metrics",
        "NUMMETRICS",
        text("DESCRIPTION", 40, "What is measured"),
        text("UNIT", 40, "Its unit"),
        text("FITTYPE", 1, "P if a polynomial converts the stored values"),
        equal(
            "FITTYPE",
            "P",
            *counted("coefficients", "NUMCOEF", 1, "Terms", power("COEF", 15, "Coefficient")),
        ),
    ),
    *reserved_tail(5),
    clause=CLAUSE,
)
