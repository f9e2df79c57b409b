"""Airborne radar: usability, mensuration, patches and moving targets."""

from rio_nsif.fields import Record
from rio_nsif.fields.forms import Forms
from rio_nsif.fields.kinds import Field
from rio_nsif.fields.record import Item
from rio_nsif.tre.rows import (
    CLAUSE,
    counted,
    date,
    number,
    reserved,
    signed,
    signed_whole,
    text,
    whole,
)

_MODE = text("MODE", 3, "Mode of collection"), reserved("RESERVED1", 16)
_USE = (
    text("POLAR", 2, "Polarisation sent and received"),
    whole("NSAMP", 5, "Samples in a line"),
    reserved("RESERVED2", 1),
    text("SEQ_NUM", 1, "Place in a set of coupled images"),
    text("PRIME_ID", 12, "Main target"),
    text("PRIME_BE", 15, "Its Basic Encyclopedia number"),
    reserved("RESERVED3", 1),
    whole("N_SEC", 2, "Secondary targets"),
    whole("IPR", 2, "Impulse response asked for, in feet"),
)
_NORTH = number("ANGLE_TO_NORTH", 7, "Angle from the first row to north", places=3)
_SQUINT = signed("SQUINT_ANGLE", 7, "Squint", places=3)
_GRAZE = number("GRAZE_ANG", 5, "Grazing angle", places=2)
_SLOPE = number("SLOPE_ANG", 5, "Slope angle", places=2)

EXPLTA = Record(
    "Usability of a radar image, in the older form",
    whole("ANGLE_TO_NORTH", 3, _NORTH.title),
    signed_whole("SQUINT_ANGLE", 3, _SQUINT.title),
    *_MODE,
    whole("GRAZE_ANG", 2, _GRAZE.title),
    whole("SLOPE_ANG", 2, _SLOPE.title),
    *_USE,
    *(reserved(f"RESERVED{n}", size) for n, size in enumerate((2, 2, 5, 8), 4)),
    clause=CLAUSE,
)
EXPLTB = Record(
    "Usability of a radar image",
    _NORTH,
    number("ANGLE_TO_NORTH_ACCY", 6, "Its accuracy", places=3),
    _SQUINT,
    number("SQUINT_ANGLE_ACCY", 6, "Its accuracy", places=3),
    *_MODE,
    _GRAZE,
    number("GRAZE_ANG_ACCY", 5, "Its accuracy", places=2),
    _SLOPE,
    *_USE,
    clause=CLAUSE,
)

_COSINE = number("COSGRZ", 7, "Cosine of the grazing angle", places=5)


def _aircraft(size: int, altitude_size: int = 6) -> tuple[Field, ...]:
    return (
        text("ACFT_LOC", size, "Aircraft's position"),
        whole("ACFT_ALT", altitude_size, "Its altitude"),
    )


def _reference(size: int) -> tuple[Field, ...]:
    return (
        text("CCRP_LOC", size, "Position of the reference point"),
        signed_whole("CCRP_ALT", 6, "Its height"),
    )


def _geometry(point: str, slant_range: str) -> tuple[Field, ...]:
    return (
        signed("OF_PC_R", 7, "From that point to the patch's centre, in range", places=1),
        signed("OF_PC_A", 7, "The same in azimuth", places=1),
        _COSINE,
        whole(slant_range, 7, "Slant range to the point"),
        text("RLMAP", 1, "Side looked to: L or R"),
        whole(f"{point}_ROW", 5, "The point's row"),
        whole(f"{point}_COL", 5, "Its column"),
    )


def _axes(range_size: int, size: int) -> tuple[Field, ...]:
    return tuple(
        signed(f"C_{axis}_{way[0].upper()}C", width, f"{words} axis, {way}", places=width - 3)
        for axis, words, width in (
            ("R", "Range", range_size),
            ("AZ", "Azimuth", size),
            ("AL", "Altitude", size),
        )
        for way in ("north", "east", "down")
    )


_CCRP = _geometry("CCRP", "RGCCRP")
MENSRA = Forms(
    "Radar mensuration, in the older form",
    (*_reference(21), *_CCRP, *_aircraft(21, 5), *_axes(7, 7)),
    (*_aircraft(21), *_reference(21), *_CCRP, *_axes(9, 9)),
    (*_aircraft(25), *_reference(25), *_CCRP, *_axes(10, 9)),
    clause=CLAUSE,
)
MENSRB = Record(
    "Radar mensuration",
    text("ACFT_LOC", 25, "Aircraft's position"),
    number("ACFT_LOC_ACCY", 6, "Its accuracy", places=2),
    whole("ACFT_ALT", 6, "Aircraft's altitude"),
    text("RP_LOC", 25, "Position of the reference point"),
    number("RP_LOC_ACCY", 6, "Its accuracy", places=2),
    signed_whole("RP_ELV", 6, "The point's height"),
    *_geometry("RP", "RGCRP"),
    *_axes(10, 9),
    whole("TOTAL_TILES_COLS", 3, "Tiles across"),
    whole("TOTAL_TILES_ROWS", 5, "Tiles down"),
    clause=CLAUSE,
)


def _patch(time: str) -> tuple[Field, ...]:
    return (
        whole("PAT_NO", 4, "Patch number"),
        whole("LAST_PAT_FLAG", 1, "1 for the scene's last patch"),
        whole("LNSTRT", 7, "Its first line"),
        whole("LNSTOP", 7, "Its last line"),
        whole("AZL", 5, "Lines in azimuth"),
        whole("NVL", 5, "Valid lines"),
        whole("FVL", 3, "First valid line"),
        whole("NPIXEL", 5, "Pixels in a line"),
        whole("FVPIX", 5, "First valid pixel"),
        whole("FRAME", 3, "Frame of a spot"),
        number(time, 8, "Seconds from midnight", places=2),
        number("SHEAD", 7, "Heading of the scene", places=3),
    )


_NAVIGATION = (
    number("GRAVITY", 7, "Local gravity", places=4),
    signed_whole("INS_V_NC", 5, "Platform's speed to the north"),
    signed_whole("INS_V_EC", 5, "To the east"),
    signed_whole("INS_V_DC", 5, "Downward"),
    signed("OFFLAT", 8, "Correction of latitude, in seconds", places=4),
    signed("OFFLONG", 8, "Correction of longitude, in seconds", places=4),
    whole("TRACK", 3, "Platform's course"),
)
_SWEEP = number("GSWEEP", 6, "Ground sweep angle", places=2), number("SHEAR", 8, "Shear factor")
PATCHA = Forms(
    "Radar patch, in the older form",
    (*_patch("GMT"), *_SWEEP),
    (*_patch("UTC"), *_NAVIGATION, *_SWEEP),
    clause=CLAUSE,
)
PATCHB = Record(
    "Radar patch",
    *_patch("UTC"),
    *_NAVIGATION,
    *_SWEEP,
    whole("BATCH_NO", 6, "Batch"),
    clause=CLAUSE,
)

_PACKET = (
    text("MTI_DP", 2, "Destination point"),
    whole("MTI_PACKET_ID", 3, "Packet number"),
    whole("PATCH_NO", 4, "Patch number"),
    whole("WAMTI_FRAME_NO", 5, "Frame of a wide-area search"),
    whole("WAMTI_BAR_NO", 1, "Bar of that frame"),
)


def _targets(*position: Field) -> tuple[Item, ...]:
    return counted(
        "targets",
        "NO_VALID_TARGETS",
        3,
        "Targets",
        *position,
        signed_whole("TGT_VEL_R", 4, "Its speed along the line of sight"),
        whole("TGT_SPEED", 3, "Its speed over the ground"),
        whole("TGT_HEADING", 3, "Its heading"),
        whole("TGT_AMPLITUDE", 2, "Strength of its echo"),
        text("TGT_CAT", 1, "Its category"),
    )


MTIRPA = Record(
    "Moving targets, in the older form",
    *_PACKET,
    number("UTC", 8, "Seconds from midnight", places=2),
    signed("SQUINT_ANGLE", 5, "Squint"),
    _COSINE,
    *_targets(text("TGT_LOC", 21, "A target's position")),
    clause=CLAUSE,
)
MTIRPB = Record(
    "Moving targets",
    *_PACKET,
    date("DATIME", 14, "Time of the scan"),
    *_aircraft(21),
    text("ACFT_ALT_UNIT", 1, "Unit of that altitude"),
    whole("ACFT_HEADING", 3, "Aircraft's heading"),
    text("MTI_LR", 1, "Side looked to: L or R"),
    signed("SQUINT_ANGLE", 6, "Squint", places=2),
    _COSINE,
    *_targets(
        text("TGT_LOC", 23, "A target's position"),
        number("TGT_LOC_ACCY", 6, "Its accuracy", places=2),
    ),
    clause=CLAUSE,
)
