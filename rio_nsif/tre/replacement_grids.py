"""The ground-to-image grids of a Replacement Sensor Model."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.tre.replacement import CLAUSE, NORMALISED, QUADRATIC_TERMS
from rio_nsif.tre.rows import count, derived, power, product, signed_whole, text, whole

_OPENING = (
    text("IID", 80, "Identifier of the full image"),
    text("EDITION", 40, "Edition of this set of TREs"),
)

RSMGIA = Record(
    "RSM choice of a grid section",
    *_OPENING,
    *(
        power(f"G{axis}{term}", 21, f"Term of the rough {NORMALISED[axis]}")
        for axis in "RC"
        for term in QUADRATIC_TERMS
    ),
    whole("GRNIS", 3, "Sections down"),
    whole("GCNIS", 3, "Sections across"),
    whole("GTNIS", 3, "Sections in all"),
    power("GRSSIZ", 21, "Rows in a section"),
    power("GCSSIZ", 21, "Columns in a section"),
    clause=CLAUSE,
)

RSMGGA = Record(
    "RSM grid of one section",
    *_OPENING,
    whole("GGRSN", 3, "The section's row"),
    whole("GGCSN", 3, "The section's column"),
    power("GGRFEP", 21, "Error of the fit, in rows"),
    power("GGCFEP", 21, "Error of the fit, in columns"),
    whole("INTORD", 1, "Order of interpolation"),
    count("NPLN", 3, "Planes", minimum=1),
    power("DELTAZ", 21, "Distance between planes"),
    power("DELTAX", 21, "Distance between nodes in x"),
    power("DELTAY", 21, "Distance between nodes in y"),
    power("ZPLN1", 21, "The first plane's z"),
    power("XIPLN1", 21, "Its first node's x"),
    power("YIPLN1", 21, "Its first node's y"),
    signed_whole("REFROW", 9, "Row that the nodes count from"),
    signed_whole("REFCOL", 9, "Column that they count from"),
    count("TNUMRD", 2, "Digits in a node's row", minimum=1),
    count("TNUMCD", 2, "Digits in its column", minimum=1),
    whole("FNUMRD", 1, "Decimals among those of the row"),
    whole("FNUMCD", 1, "Decimals among those of the column"),
    Repeat(
        "offsets",
        derived(lambda planes: planes - 1, "NPLN"),
        signed_whole("IXO", 4, "Nodes by which a later plane is shifted in x"),
        signed_whole("IYO", 4, "The same in y"),
    ),
    Repeat(
        "planes",
        "NPLN",
        count("NXPTS", 3, "Nodes in x"),
        count("NYPTS", 3, "Nodes in y"),
        Repeat(
            "nodes",
            product("NXPTS", "NYPTS"),
            whole("RCOORD", "TNUMRD", "A node's row"),
            whole("CCOORD", "TNUMCD", "Its column"),
        ),
    ),
    clause=CLAUSE,
)
