"""The DES that give the generic sensor models their attitude, ephemeris and optics."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.fields.record import Item
from rio_nsif.tre.rows import (
    ASSOCIATED_IMAGES,
    CLAUSE,
    count,
    counted,
    equal,
    nonzero,
    number,
    power,
    product,
    reserved,
    reserved_tail,
    signed,
    text,
    unsigned,
    whole,
)

SUBHEADER = Record(
    "Part of a generic sensor model",
    text("UUID", 36, "This segment's identifier"),
    *ASSOCIATED_IMAGES,
    *counted(
        "elements", "NUM_ASSOC_ELEM", 3, "Related parts", text("ASSOC_ELEM_UUID", 36, "Identifier")
    ),
    count("RESERVEDSUBH_LEN", 4, "Bytes of reserved data"),
    nonzero("RESERVEDSUBH_LEN", reserved("RESERVEDSUBH", "RESERVEDSUBH_LEN")),
    clause=CLAUSE,
)

_EARTH_ORIENTATION = (
    number("TA_POLE", 19, "Epoch of the polar motion"),
    *(signed(f"{n}_POLE", 11, "Term of its x") for n in "A B CJ1 CJ2 DJ1 DJ2".split()),
    *(number(f"PJ{n}_POLE", 10, "Period of its x") for n in "12"),
    *(signed(f"{n}_POLE", 11, "Term of its y") for n in "E F GK1 GK2 HK1 HK2".split()),
    *(number(f"PK{n}_POLE", 10, "Period of its y") for n in "12"),
    number("TB_UT", 19, "Epoch of UT1 less UTC"),
    *(signed(f"{n}_UT", 12, "Term of it") for n in "I J KN1 KN2 KN3 KN4 LN1 LN2 LN3 LN4".split()),
    *(number(f"PN{n}_UT", 10, "Period of it") for n in "1234"),
)


def _series(stem: str, frame: str, version: int) -> tuple[Item, ...]:
    return (
        whole(frame, 1, "0 for inertial axes, 1 for those fixed to the earth"),
        *([equal(frame, 0, *_EARTH_ORIENTATION)] if version > 1 else []),
        number(f"DT_{stem}", 13, "Seconds between samples", places=9),
        text(f"DATE_{stem}", 8, "Day of the first"),
        text(f"T0_{stem}", 16, "Its time of day"),
    )


def _attitude(version: int) -> Record:
    return Record(
        "Attitudes of a generic sensor model",
        whole("QUAL_FLAG_ATT", 1, "1 if the data is good"),
        whole("INTERP_TYPE_ATT", 1, "How to interpolate"),
        equal("INTERP_TYPE_ATT", (2, 3), whole("INTERP_ORDER_ATT", 1, "To what order")),
        whole("ATT_TYPE", 1, "Whether it was predicted, measured or refined"),
        *_series("ATT", "ECI_ECF_ATT", version),
        *counted(
            "attitudes",
            "NUM_ATT",
            5,
            "Attitudes",
            *(signed(f"Q{n}", 18, f"Quaternion, part {n}", places=15) for n in "1234"),
        ),
        *reserved_tail(9),
        clause=CLAUSE,
    )


def _ephemeris(version: int) -> Record:
    return Record(
        "Ephemeris of a generic sensor model",
        whole("QUAL_FLAG_EPH", 1, "1 if the data is good"),
        whole("INTERP_TYPE_EPH", 1, "How to interpolate"),
        equal("INTERP_TYPE_EPH", 2, whole("INTERP_ORDER_EPH", 1, "To what order")),
        whole("EPHEM_FLAG", 1, "Whether it was predicted, measured or refined"),
        *_series("EPH", "ECI_ECF_EPHEM", version),
        *counted(
            "positions",
            "NUM_EPHEM",
            5,
            "Positions",
            *(signed(a, 12, f"Its {a.lower()}, in metres", places=2) for a in "XYZ"),
        ),
        *reserved_tail(9),
        clause=CLAUSE,
    )


CSATTB_1, CSATTB = _attitude(1), _attitude(2)
CSEPHB_1, CSEPHB = _ephemeris(1), _ephemeris(2)


def _lens(loop: str, total: str, suffix: str) -> Repeat:
    return Repeat(
        loop,
        total,
        number(f"FL_CAL_IOP{suffix}", 11, "Focal length of this set"),
        *(power(f"PPO_{a}0{suffix}", 21, f"Principal point's {a.lower()}") for a in "XY"),
        *(power(f"RLD_K{n}{suffix}", 21, "Term of radial distortion") for n in "0123"),
        *(power(f"DCD_P{n}{suffix}", 21, "Term of decentring") for n in "123"),
        *(power(f"AD_A{n}{suffix}", 21, "Term of affine distortion") for n in "12"),
        power(f"RADIUS_OF_VALIDITY{suffix}", 21, "Radius within which they hold"),
    )


def _transform(stem: str) -> tuple[Item, ...]:
    return tuple(power(f"{stem}_TRANS_T{n}", 21, "Term of the transform") for n in range(8))


_SCANNER = (
    signed("SMPL_NUM_FIRST", 12, "First sample"),
    number("DELTA_SMPL_PAIRS", 11, "Samples between the ends of a pair"),
    *counted(
        "pairs",
        "NUM_FA_PAIRS",
        3,
        "Pairs",
        *(signed(f"START_FALIGN_{a}", 11, f"Its start's {a.lower()}") for a in "XY"),
        *(signed(f"END_FALIGN_{a}", 11, f"Its end's {a.lower()}") for a in "XY"),
    ),
)
_GRIDS = Repeat(
    "grids",
    "NUM_SETS_FA_DATA",
    number("FL_CAL", 11, "Focal length of this set"),
    signed("NUM_FIR_LINE", 12, "First line"),
    number("DELTA_LINE", 11, "Lines in a block"),
    count("NUM_FA_BLOCKS_LINE", 3, "Blocks down"),
    signed("NUM_FIR_SAMP", 12, "First sample"),
    number("DELTA_SAMP", 11, "Samples in a block"),
    count("NUM_FA_BLOCKS_SAMP", 3, "Blocks across"),
    Repeat(
        "blocks",
        product("NUM_FA_BLOCKS_LINE", "NUM_FA_BLOCKS_SAMP"),
        *(signed(f"FA_{a}{n}", 11, f"Corner {n}: {a.lower()}") for n in "1234" for a in "XY"),
    ),
)
_TELESCOPE = (
    count("NUM_TELE_SETS_FA_DATA", 1, "Sets of the telescope's parameters"),
    equal(
        "TELESCOPE_OPTICS_FLAG",
        1,
        unsigned("N_FRAMES", 4, "Frames"),
        Repeat("frames", "N_FRAMES", *_transform("TELE")),
    ),
    equal(
        "TELESCOPE_OPTICS_FLAG",
        2,
        unsigned("N_FRAME_TIMES", 4, "Times"),
        *counted(
            "varying",
            "N_VARYING_IO",
            2,
            "Parameters that vary",
            whole("TIME_VARYING_IO_PARM_ID", 2, "Which parameter"),
        ),
        text("TELE_DATE", 8, "Day of the times"),
        Repeat(
            "times",
            "N_FRAME_TIMES",
            number("TELE_TIME", 15, "Seconds into that day"),
            *_transform("TELE"),
            Repeat("values", "N_VARYING_IO", power("TIME_VARYING_IO_M", 21, "Value at that time")),
        ),
    ),
    _lens("telescope_lenses", "NUM_TELE_SETS_FA_DATA", "_TELE"),
)
_FRAME_CAMERA = (
    count("NUM_SETS_FA_DATA", 1, "Sets of field angles"),
    whole("FIELD_ANGLE_TYPE", 1, "0 for grids, 1 for a lens's parameters"),
    whole("FA_INTERP", 1, "How to interpolate between sets"),
    equal("FIELD_ANGLE_TYPE", 0, _GRIDS),
    equal(
        "FIELD_ANGLE_TYPE",
        1,
        count("NUM_FP_ARRAYS_LINE", 3, "Detector arrays down"),
        count("NUM_FP_ARRAYS_SAMP", 3, "Detector arrays across"),
        Repeat(
            "arrays", product("NUM_FP_ARRAYS_LINE", "NUM_FP_ARRAYS_SAMP"), *_transform("LS_FID")
        ),
        _lens("lenses", "NUM_SETS_FA_DATA", ""),
    ),
    whole("TELESCOPE_OPTICS_FLAG", 1, "1 if a telescope is given by frame, 2 if by time"),
    equal("TELESCOPE_OPTICS_FLAG", (1, 2), *_TELESCOPE),
)

CSSFAB = Record(
    "Field alignment of a generic sensor model",
    text("SENSOR_TYPE", 1, "S for a scanner, F for a frame camera"),
    text("BAND_TYPE", 1, "Kind of band"),
    number("BAND_WAVELENGTH", 11, "Its wavelength"),
    *counted(
        "bands",
        "N_BANDS",
        5,
        "Bands that it applies to",
        whole("BAND_INDEX", 5, "A band's number"),
        text("IREPBAND", 2, "Its role"),
        text("ISUBCAT", 6, "Its subcategory"),
    ),
    count("NUM_FL_PTS", 3, "Focal lengths"),
    whole("FL_INTERP", 1, "How to interpolate between them"),
    text("FOC_LENGTH_DATE", 8, "Their day"),
    Repeat(
        "focal_lengths",
        "NUM_FL_PTS",
        number("FOC_LENGTH_TIME", 15, "Seconds into that day"),
        number("FOC_LENGTH", 11, "Focal length at that time"),
    ),
    *(signed(f"PPOFF_{a}", 10, f"Sensor's offset in {a.lower()}") for a in "XYZ"),
    *(signed(f"ANGOFF_{a}", 10, f"Its rotation about {a.lower()}") for a in "XYZ"),
    equal("SENSOR_TYPE", "S", *_SCANNER),
    equal("SENSOR_TYPE", "F", *_FRAME_CAMERA),
    *reserved_tail(9),
    clause=CLAUSE,
)
