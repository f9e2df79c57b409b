"""The TREs that tie an unrectified image, or a chip of one, to the ground (STDI-0002)."""

from rio_nsif.fields import Integer, Real, Record, Repeat, Text, When
from rio_nsif.fields.kinds import Scientific

CLAUSE = "STDI-0002"
CHIP_CORNERS = ("11", "12", "21", "22")  # upper left, upper right, lower left, lower right


def _polynomial(name: str, title: str) -> Repeat:
    return Repeat(name.lower(), 20, Scientific(name, 12, title))


RPC00B = Record(
    "Rational polynomial coefficients",
    Integer("SUCCESS", 1, "Whether the fit succeeded", default=1, maximum=1),
    Real("ERR_BIAS", 7, "Bias error, in metres", default=0, places=2, signed=False),
    Real("ERR_RAND", 7, "Random error, in metres", default=0, places=2, signed=False),
    Integer("LINE_OFF", 6, "Line offset"),
    Integer("SAMP_OFF", 5, "Sample offset"),
    Real("LAT_OFF", 8, "Latitude offset", places=4, minimum=-90, maximum=90),
    Real("LONG_OFF", 9, "Longitude offset", places=4, minimum=-180, maximum=180),
    Real("HEIGHT_OFF", 5, "Height offset, in metres", places=0),
    Integer("LINE_SCALE", 6, "Line scale", minimum=1),
    Integer("SAMP_SCALE", 5, "Sample scale", minimum=1),
    Real("LAT_SCALE", 8, "Latitude scale", places=4, minimum=-90, maximum=90),
    Real("LONG_SCALE", 9, "Longitude scale", places=4, minimum=-180, maximum=180),
    Real("HEIGHT_SCALE", 5, "Height scale, in metres", places=0),
    _polynomial("LINE_NUM_COEFF", "Coefficient of the line numerator"),
    _polynomial("LINE_DEN_COEFF", "Coefficient of the line denominator"),
    _polynomial("SAMP_NUM_COEFF", "Coefficient of the sample numerator"),
    _polynomial("SAMP_DEN_COEFF", "Coefficient of the sample denominator"),
    clause=CLAUSE,
)

RPC00A = Record(f"{RPC00B.title}, in the older order of terms", *RPC00B.items, clause="STDI-0001")
ICHIPB = Record(
    "Image chip",
    Integer("XFRM_FLAG", 2, "1 if the chip is warped, and no more is given", default=0, maximum=1),
    When(
        "XFRM_FLAG is 0",
        lambda values: not values["XFRM_FLAG"],
        Real("SCALE_FACTOR", 10, "Reduction from full resolution", places=5, signed=False),
        Integer("ANAMRPH_CORR", 2, "Anamorphic correction", default=0, maximum=1),
        Integer("SCANBLK_NUM", 2, "Scan block", default=0),
        *(
            Real(
                f"{image}_{axis}_{corner}",
                12,
                f"{words} of a corner {place}",
                places=3,
                signed=False,
            )
            for image, place in (("OP", "in the chip"), ("FI", "in the full image"))
            for corner in CHIP_CORNERS
            for axis, words in (("ROW", "Row"), ("COL", "Column"))
        ),
        Integer("FI_ROW", 8, "Rows of the full image", default=0),
        Integer("FI_COL", 8, "Columns of the full image", default=0),
    ),
    clause=CLAUSE,
)

BLOCKA_CORNERS = ("FRFC_LOC", "FRLC_LOC", "LRLC_LOC", "LRFC_LOC")
BLOCKA = Record(
    "Image block",
    Integer("BLOCK_INSTANCE", 2, "Block number", minimum=1),
    Integer("N_GRAY", 5, "Grey fill pixels", blank=True),
    Integer("L_LINES", 5, "Rows", minimum=1),
    Integer("LAYOVER_ANGLE", 3, "Layover angle", maximum=359, blank=True),
    Integer("SHADOW_ANGLE", 3, "Shadow angle", maximum=359, blank=True),
    Text("RESERVED1", 16, "Reserved", blank=True),
    Text("FRLC_LOC", 21, "First row, last column", blank=True),
    Text("LRLC_LOC", 21, "Last row, last column", blank=True),
    Text("LRFC_LOC", 21, "Last row, first column", blank=True),
    Text("FRFC_LOC", 21, "First row, first column", blank=True),
    Text("RESERVED2", 5, "Reserved", default="010.0", blank=True),
    clause=CLAUSE,
)
