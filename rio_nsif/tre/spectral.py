"""What each band measures, and how its samples become physical values."""

from rio_nsif.fields import Binary, Record, Repeat, When
from rio_nsif.fields.further_kinds import Float
from rio_nsif.fields.record import Item
from rio_nsif.tre.rows import (
    CLAUSE,
    bit,
    count,
    counted,
    equal,
    number,
    power,
    sized,
    text,
    unsigned,
    whole,
)


def _auxiliary(form: str) -> tuple[Item, ...]:
    return (
        equal(form, "I", whole("APN", 10, "Its value, as an integer")),
        equal(form, "R", Float("APR", 4, "Its value, as a real")),
        equal(form, "A", text("APA", 20, "Its value, as text")),
    )


def _spare(number: int, size: int) -> Binary:
    return Binary(f"DATA_FLD_{number}", size, "Reserved", default=bytes(size))


_BAND = (
    bit(28, text("BANDID", 50, "The band's name")),
    bit(27, whole("BAD_BAND", 1, "0 if the band is bad, 1 if it is good")),
    bit(26, number("NIIRS", 3, "Interpretability rating")),
    bit(25, whole("FOCAL_LEN", 5, "Focal length")),
    bit(24, number("CWAVE", 7, "Wavelength at the centre of the response")),
    bit(23, number("FWHM", 7, "Width of the response at half its peak")),
    bit(22, number("FWHM_UNC", 7, "Uncertainty of that width")),
    bit(21, number("NOM_WAVE", 7, "Wavelength by design")),
    bit(20, number("NOM_WAVE_UNC", 7, "Uncertainty of that wavelength")),
    bit(19, number("LBOUND", 7, "Lower end of the band"), number("UBOUND", 7, "Upper end")),
    bit(
        18,
        Float("SCALE_FACTOR", 4, "Multiplies this band's samples", default=1),
        Float("ADDITIVE_FACTOR", 4, "Is then added to them", default=0),
    ),
    bit(17, text("START_TIME", 16, "When the band's collection began")),
    bit(16, number("INT_TIME", 6, "Integration time")),
    bit(
        15,
        number("CALDRK", 6, "Dark level from calibration"),
        number("CALIBRATION_SENSITIVITY", 5, "Sensitivity from calibration"),
    ),
    bit(14, number("ROW_GSD", 7, "The band's spacing of rows")),
    bit(13, number("ROW_GSD_UNC", 7, "Its uncertainty")),
    bit(14, text("ROW_GSD_UNIT", 1, "Its unit"), number("COL_GSD", 7, "Spacing of columns")),
    bit(13, number("COL_GSD_UNC", 7, "Its uncertainty")),
    bit(14, text("COL_GSD_UNIT", 1, "Its unit")),
    bit(12, number("BKNOISE", 5, "Noise of the background"), number("SCNNOISE", 5, "Of the scene")),
    bit(11, number("SPT_RESP_FUNCTION_ROW", 7, "The band's spatial response across rows")),
    bit(10, number("SPT_RESP_UNC_ROW", 7, "Its uncertainty")),
    bit(
        11,
        text("SPT_RESP_UNIT_ROW", 1, "Its unit"),
        number("SPT_RESP_FUNCTION_COL", 7, "Spatial response across columns"),
    ),
    bit(10, number("SPT_RESP_UNC_COL", 7, "Its uncertainty")),
    bit(11, text("SPT_RESP_UNIT_COL", 1, "Its unit")),
    bit(9, _spare(3, 16)),
    bit(8, _spare(4, 24)),
    bit(7, _spare(5, 32)),
    bit(6, _spare(6, 48)),
)

BANDSB = Record(
    "Spectral bands",
    count("COUNT", 5, "Bands"),
    text("RADIOMETRIC_QUANTITY", 24, "What the samples measure"),
    text("RADIOMETRIC_QUANTITY_UNIT", 1, "Code of its unit"),
    Float("SCALE_FACTOR", 4, "Multiplies the samples of every band", default=1),
    Float("ADDITIVE_FACTOR", 4, "Is then added to them", default=0),
    number("ROW_GSD", 7, "Spacing of rows"),
    text("ROW_GSD_UNIT", 1, "Its unit"),
    number("COL_GSD", 7, "Spacing of columns"),
    text("COL_GSD_UNIT", 1, "Its unit"),
    number("SPT_RESP_ROW", 7, "Spatial response across rows"),
    text("SPT_RESP_UNIT_ROW", 1, "Its unit"),
    number("SPT_RESP_COL", 7, "Spatial response across columns"),
    text("SPT_RESP_UNIT_COL", 1, "Its unit"),
    _spare(1, 48),
    unsigned("EXISTENCE_MASK", 4, "A bit for each group of fields that is present"),
    bit(
        31,
        text("RADIOMETRIC_ADJUSTMENT_SURFACE", 24, "Surface that the values refer to"),
        Float("ATMOSPHERIC_ADJUSTMENT_ALTITUDE", 4, "Altitude of the atmospheric correction"),
    ),
    bit(30, number("DIAMETER", 7, "Diameter of the optics")),
    bit(29, _spare(2, 32)),
    When(
        "any of bits 19 to 24 of EXISTENCE_MASK is set",
        lambda values: values["EXISTENCE_MASK"] >> 19 & 0b111111,
        text("WAVE_LENGTH_UNIT", 1, "U for micrometres, W for wavenumbers"),
    ),
    Repeat("bands", "COUNT", *_BAND),
    bit(
        0,
        count("NUM_AUX_B", 2, "Further parameters that each band has"),
        count("NUM_AUX_C", 2, "Further parameters of the whole cube"),
        Repeat(
            "band_parameters",
            "NUM_AUX_B",
            text("BAPF", 1, "The parameter's type: I, R or A"),
            text("UBAP", 7, "Its unit"),
            Repeat("bands", "COUNT", *_auxiliary("BAPF")),
        ),
        Repeat(
            "cube_parameters",
            "NUM_AUX_C",
            text("CAPF", 1, "The parameter's type: I, R or A"),
            text("UCAP", 7, "Its unit"),
            *_auxiliary("CAPF"),
        ),
    ),
    clause=CLAUSE,
)

S2EVPA = Record(
    "Polynomial from stored to physical values",
    *sized("QUANTITY_NAME_LEN", 3, "QUANTITY_NAME", "What the result measures"),
    *sized("UOM_LEN", 3, "UOM", "Its unit"),
    whole("FIRST_BAND", 5, "First band that it applies to"),
    whole("LAST_BAND", 5, "Last band"),
    *counted("coefficients", "NUMCOEF", 1, "Coefficients", power("COEF", 15, "Coefficient")),
    clause=CLAUSE,
)

BANDSA = Record(
    "Spectral bands, in the older form",
    number("ROW_SPACING", 7, "Spacing of rows"),
    text("ROW_SPACING_UNITS", 1, "Its unit"),
    number("COL_SPACING", 7, "Spacing of columns"),
    text("COL_SPACING_UNITS", 1, "Its unit"),
    number("FOCAL_LENGTH", 6, "Focal length"),
    *counted(
        "bands",
        "BANDCOUNT",
        4,
        "Bands",
        number("BANDPEAK", 5, "Wavelength of the greatest response"),
        number("BANDLBOUND", 5, "Lower end of the band"),
        number("BANDUBOUND", 5, "Upper end"),
        number("BANDWIDTH", 5, "Its width"),
        number("BANDCALDRK", 6, "Dark level from calibration"),
        number("BANDCALINC", 5, "Radiance of one step"),
        number("BANDRESP", 5, "Spatial response"),
        number("BANDASD", 5, "Angle between samples"),
        number("BANDGSD", 5, "Distance between them on the ground"),
    ),
    clause=CLAUSE,
)
