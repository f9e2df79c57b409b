"""The TREs and DES of commercial satellite products."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.fields.forms import WithTail
from rio_nsif.fields.further_kinds import Float
from rio_nsif.fields.record import Item, rest
from rio_nsif.tre.rows import (
    ASSOCIATED_IMAGES,
    counted,
    date,
    equal,
    number,
    reserved,
    signed,
    sized,
    text,
    whole,
)

CLAUSE = "STDI-0006"

CSDIDA = Record(
    "Dataset identification",
    whole("DAY", 2, "Day of collection"),
    text("MONTH", 3, "Its month, as three letters"),
    whole("YEAR", 4, "Its year"),
    text("PLATFORM_CODE", 2, "Family of satellites"),
    text("VEHICLE_ID", 2, "Satellite within it"),
    text("PASS", 2, "Pass of that day"),
    text("OPERATION", 3, "Operation of that pass"),
    text("SENSOR_ID", 2, "Sensors used"),
    text("PRODUCT_ID", 2, "Kind of product"),
    text("RESERVED_0", 4, "Reserved", default="0000"),
    date("TIME", 14, "When collection began"),
    date("PROCESS_TIME", 14, "When the product was made"),
    text("RESERVED_1", 2, "Reserved", default="00"),
    text("RESERVED_2", 2, "Reserved", default="01"),
    text("RESERVED_3", 1, "Reserved", default="N"),
    text("RESERVED_4", 1, "Reserved", default="N"),
    text("SOFTWARE_VERSION_NUMBER", 10, "Version of the software that made it"),
    clause=CLAUSE,
)

CSEPHA = Record(
    "Ephemeris",
    text("EPHEM_FLAG", 12, "Whether it was predicted, measured or refined"),
    number("DT_EPHEM", 5, "Seconds between positions"),
    date("DATE_EPHEM", 8, "Day of the first"),
    text("T0_EPHEM", 13, "Its time of day"),
    *counted(
        "positions",
        "NUM_EPHEM",
        3,
        "Positions",
        *(signed(axis, 12, f"ECEF {axis.lower()}, in metres", places=2) for axis in "XYZ"),
    ),
    clause=CLAUSE,
)

CSPROA = Record(
    "Processing",
    *(reserved(f"RESERVED_{n}", 12) for n in range(9)),
    text("BWC", 12, "Kind of compression"),
    clause=CLAUSE,
)

CSSFAA = Record(
    "Sensor field alignment",
    *counted(
        "bands",
        "NUM_BANDS",
        1,
        "Bands",
        text("BAND_TYPE", 1, "Kind of band"),
        text("BAND_ID", 6, "Which band"),
        number("FOC_LENGTH", 11, "Focal length"),
        whole("NUM_DAP", 8, "Pairs of detector arrays"),
        whole("NUM_FIR", 8, "First sample"),
        whole("DELTA", 7, "Detectors in an array"),
        *(signed(f"OPPOFF_{a}", 7, f"Principal point's offset in {a.lower()}") for a in "XYZ"),
        *(signed(f"START_{a}", 11, f"First detector's {a.lower()}") for a in "XY"),
        *(signed(f"FINISH_{a}", 11, f"Last detector's {a.lower()}") for a in "XY"),
    ),
    clause=CLAUSE,
)

CSCCGA = Record(
    "Cloud cover grid",
    text("CCG_SOURCE", 18, "Sensors that the grid was made from"),
    text("REG_SENSOR", 6, "Sensor whose image it lies on"),
    whole("ORIGIN_LINE", 7, "Line where it starts"),
    whole("ORIGIN_SAMPLE", 5, "Sample where it starts"),
    whole("AS_CELL_SIZE", 7, "Lines in a cell"),
    whole("CS_CELL_SIZE", 5, "Samples in a cell"),
    whole("CCG_MAX_LINE", 7, "Cells down"),
    whole("CCG_MAX_SAMPLE", 5, "Cells across"),
    clause=CLAUSE,
)


def _files(digits: int) -> tuple[Item, ...]:
    return tuple(
        field
        for n in (1, 2, 3)
        for field in (
            text(f"SHAPE{n}_NAME", 3, f"File {n}: SHP, SHX or DBF"),
            whole(f"SHAPE{n}_START", digits, "Where it starts in the data"),
        )
    )


#: The subheader of a DES, which some readers take as a TRE too.
CSSHPA = Record(
    "Shapefile",
    text("SHAPE_USE", 25, "What the shapes outline"),
    text("SHAPE_CLASS", 10, "Kind of shape"),
    equal("SHAPE_USE", "CLOUD_SHAPES", text("CC_SOURCE", 18, "Sensors that saw the clouds")),
    *_files(6),
    clause=CLAUSE,
)

CSSHPB = WithTail(
    "Shapefile, with what it relates to",
    text("SHAPEFILE_ID", 36, "This segment's identifier"),
    text("SHAPES_ID", 36, "Identifier of the whole set of shapes"),
    *ASSOCIATED_IMAGES,
    text("TIMESTAMP", 24, "When the shapes held"),
    *counted(
        "elements", "NUM_ASSOC_ELEM", 3, "Related parts", text("ASSOC_ELEM_ID", 36, "Identifier")
    ),
    text("SHAPE_USE", 25, "What the shapes outline"),
    *counted(
        "attributes",
        "NUM_SHAPE_USE_ATTR",
        3,
        "Attributes of that use",
        text("SHAPE_USE_ATTR_NAME", 15, "An attribute's name"),
        text("SHAPE_USE_ATTR_VAL", 10, "Its value"),
    ),
    text("SHAPE_CLASS", 11, "Kind of shape"),
    text("SHAPE_COORD", 10, "Kind of coordinates"),
    text("SHAPE_VERSION", 11, "Version of the shapes"),
    whole("SHAPE_PART", 3, "Which part of the set this is"),
    whole("SHAPE_NUM_PARTS", 3, "Parts in the set"),
    text("SOURCE", 18, "Sensors that the shapes were drawn from"),
    *_files(9),
    tail=counted(
        "supporting",
        "NUM_SUPPORTING_FILES",
        2,
        "Further files",
        *sized("SUPPORTING_NAME_LEN", 2, "SUPPORTING_NAME", "A file's name"),
        whole("SUPPORTING_START", 9, "Where it starts in the data"),
        whole("SUPPORTING_SIZE", 9, "Its length"),
    ),
    clause="STDI-0002",
)

CSATTA = Record(
    "Attitude",
    text("ATT_TYPE", 12, "Whether it is original or refined"),
    number("DT_ATT", 14, "Seconds between attitudes"),
    date("DATE_ATT", 8, "Day of the first"),
    text("T0_ATT", 13, "Its time of day"),
    whole("NUM_ATT", 5, "Attitudes"),
    clause=CLAUSE,
)
CSATTA_DATA = Record(
    "Attitudes",
    Repeat("attitudes", rest, *(Float(f"ATT_Q{n}", 8, f"Quaternion, part {n}") for n in "1234")),
    clause=CLAUSE,
)
