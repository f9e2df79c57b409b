"""The geometry by which particular radars formed their images."""

from rio_nsif.fields import Record
from rio_nsif.fields.kinds import Field
from rio_nsif.tre.rows import CLAUSE, number, reserved, signed, signed_whole, whole


def _vector(stem: str, size: int, words: str, axes: str = "XYZ") -> tuple[Field, ...]:
    return tuple(signed(stem + axis, size, f"{words}: {axis.lower()}") for axis in axes)


_FRAME = tuple(
    field for axis in "UVN" for field in _vector(f"{axis}_HAT_", 16, f"Unit vector {axis.lower()}")
)
_SAMPLING = (
    signed("SIGMA_SM", 13, "Sampling parameter sigma sm"),
    signed("SIGMA_SN", 13, "Sampling parameter sigma sn"),
    signed("S_OFF", 10, "Offset s"),
    signed("RN_OFFSET", 12, "Offset rn"),
)

ASTORA = Record(
    "ASTOR radar geometry",
    whole("IMG_TOTAL_ROWS", 6, "Rows of the full image"),
    whole("IMG_TOTAL_COLS", 6, "Its columns"),
    whole("IMG_INDEX_ROW", 6, "Row at which this part starts"),
    whole("IMG_INDEX_COL", 6, "Column at which it starts"),
    signed("GEOID_OFFSET", 7, "From the ellipsoid to the geoid"),
    signed("ALPHA_0", 16, "Cone angle"),
    signed_whole("K_L", 2, "Side looked to"),
    number("C_M", 15, "Speed of light"),
    signed("AC_ROLL", 16, "Aircraft's roll"),
    signed("AC_PITCH", 16, "Its pitch"),
    signed("AC_YAW", 16, "Its yaw"),
    signed("AC_TRACK_HEADING", 16, "Its course"),
    *_vector("AP_ORIGIN_", 13, "Origin of the aperture"),
    *_vector("AP_DIR_", 16, "Direction of the aperture"),
    signed("X_AP_START", 12, "Where the aperture starts"),
    signed("X_AP_END", 12, "Where it ends"),
    signed_whole("SS_ROW_SHIFT", 4, "Shift of a spot, in rows"),
    signed_whole("SS_COL_SHIFT", 4, "The same in columns"),
    *_FRAME,
    signed("ETA_0", 16, "Parameter eta 0"),
    *_SAMPLING,
    signed("R_SCL", 16, "Range to the scene's centre line"),
    signed("R_NAV", 16, "Range by navigation"),
    signed("R_SC_EXACT", 16, "Exact range to the scene's centre"),
    *_vector("C_SC_", 16, "The scene's centre"),
    *_vector("K_HAT_", 16, "Unit vector k"),
    *_vector("L_HAT_", 16, "Unit vector l"),
    signed("P_Z", 16, "Parameter p z"),
    signed("THETA_C", 16, "Angle theta c"),
    signed("ALPHA_SL", 16, "Parameter alpha sl"),
    signed("SIGMA_TC", 16, "Parameter sigma tc"),
    clause=CLAUSE,
)

AIPBCA = Record(
    "Geometry of a radar search patch",
    whole("PATCH_WIDTH", 5, "Width of the patch"),
    *_FRAME,
    signed("DEP_ANGLE", 7, "Depression angle"),
    number("CT_TRACK_RANGE", 10, "Range across the track"),
    signed("ETA_0", 16, "Parameter eta 0"),
    signed("ETA_1", 16, "Parameter eta 1"),
    *(f for a in "XYZ" for f in _vector(f"{a}_IMG_", 9, f"Image's {a.lower()} axis", "UVN")),
    *_vector("CT_HAT_", 9, "Unit vector across the track"),
    *_vector("SCL_PT_", 13, "Point on the scene's centre line", "UVN"),
    *_SAMPLING,
    number("CRP_RANGE", 11, "Range to the reference point"),
    signed("REF_DEP_ANG", 7, "Reference depression angle"),
    signed("REF_ASP_ANG", 9, "Reference aspect angle"),
    whole("N_SKIP_AZ", 1, "Samples skipped in azimuth"),
    whole("N_SKIP_RANGE", 1, "Samples skipped in range"),
    clause=CLAUSE,
)

MPDSRA = Record(
    "Radar mensuration of a block",
    whole("BLKNO", 2, "Block number"),
    whole("CDIPR", 2, "Impulse response asked for"),
    whole("NBLKW", 2, "Blocks in all"),
    whole("NRBLK", 5, "Rows in the block"),
    whole("NCBLK", 5, "Columns in it"),
    *_vector("ORP", 9, "Output reference point"),
    whole("ORPRO", 5, "That point's row"),
    whole("ORPCO", 5, "Its column"),
    *_vector("FPNV", 7, "Normal of the focus plane"),
    number("ARPTM", 9, "Time of collection"),
    reserved("RESERVED1", 14),
    *_vector("ARPP", 9, "Antenna's position", "NED"),
    *_vector("ARPV", 9, "Antenna's velocity", "NED"),
    *_vector("ARPA", 8, "Antenna's acceleration", "NED"),
    reserved("RESERVED2", 13),
    clause=CLAUSE,
)
