"""Where an image's parts lie, and how its samples are mapped for display."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.fields.further_kinds import Float
from rio_nsif.tre.rows import CLAUSE, count, derived, equal, text, unsigned, whole

IOMAPA = Record(
    "Mapping of amplitudes",
    whole("BAND_NUMBER", 3, "Band that it applies to; 0 for all"),
    count("MAP_SELECT", 1, "Method: 0 a shift, 1 a table, 2 a logarithm, 3 polynomials"),
    equal(
        "MAP_SELECT",
        (1, 2, 3),
        whole("TABLE_ID", 2, "Which table"),
        whole("S1", 2, "Bits by which the input is shifted"),
    ),
    whole("S2", 2, "Bits by which the output is shifted"),
    equal("MAP_SELECT", 1, Repeat("table", 4096, unsigned("OUTPUT_MAP_VALUE", 2, "Output value"))),
    equal(
        "MAP_SELECT",
        2,
        whole("R_WHOLE", 3, "Whole part of the scale"),
        whole("R_FRACTION", 3, "Its fraction"),
    ),
    equal(
        "MAP_SELECT",
        3,
        whole("NO_OF_SEGMENTS", 1, "Pieces of the curve", default=3),
        whole("XOB_1", 4, "Where the second piece starts"),
        whole("XOB_2", 4, "Where the third starts"),
        Repeat("segments", 3, *(Float(f"OUT_B{n}", 4, f"Coefficient {n}") for n in range(6))),
    ),
    clause=CLAUSE,
)

NBLOCA = Record(
    "Offsets of JPEG frames",
    unsigned("FRAME_1_OFFSET", 4, "From the subheader's start to the first frame"),
    unsigned("NUMBER_OF_FRAMES", 4, "Frames", default=1),
    Repeat(
        "frames",
        derived(lambda frames: max(frames - 1, 0), "NUMBER_OF_FRAMES"),
        unsigned("FRAME_OFFSET", 4, "From one frame to the next"),
    ),
    clause=CLAUSE,
)

OFFSET = Record(
    "Offset in the full image",
    whole("LINE", 8, "Line of the first pixel"),
    whole("SAMPLE", 8, "Its sample"),
    clause=CLAUSE,
)

BCKGDA = Record(
    "Background",
    text("BGWIDTH", 8, "Width of the canvas"),
    text("BGHEIGHT", 8, "Its height"),
    *(text(f"BG{name}", 8, f"Its {name.lower()}") for name in ("RED", "GREEN", "BLUE")),
    text("PIXSIZE", 8, "Size of a pixel"),
    text("PIXUNITS", 8, "Unit of that size"),
    clause=CLAUSE,
)
