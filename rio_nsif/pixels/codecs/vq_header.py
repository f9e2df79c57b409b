"""The header that opens vector-quantised data."""

from rio_nsif.fields import Record, Unsigned

_CLAUSE = "DIGEST Annex D Table D-6"
#: The side of a kernel, by the identifiers of the tables and the values in a row of each.
SIDES = {((1, 4), (2, 4), (3, 4), (4, 4)): 4, ((5, 16),): 4, ((6, 4),): 2}
HEAD = Record(
    "VQ header",
    Unsigned("NIR", 4, "Rows of codes"),
    Unsigned("NICR", 4, "Codes in a row"),
    Unsigned("ICBL", 1, "Bits in a code"),
    Unsigned("CAI", 2, "Algorithm", codes=(1,)),
    Unsigned("NCLT", 2, "Look-up tables", codes=(1, 4)),
    Unsigned("NCPOR", 2, "Parameter records", codes=(0,)),
    Unsigned("CLOTO", 4, "Offset of the table descriptions from this field"),
    Unsigned("CLTDL", 2, "Length of a table description"),
    clause=_CLAUSE,
)
TABLE = Record(
    "VQ table description",
    Unsigned("CLTI", 2, "Which part of a kernel the table holds", codes=(1, 2, 3, 4, 5, 6)),
    Unsigned("NCLR", 4, "Rows"),
    Unsigned("NVCLR", 2, "Values in a row"),
    Unsigned("CLVBL", 2, "Bits in a value"),
    Unsigned("CLTO", 4, "Offset of the table from CLOTO"),
    clause=_CLAUSE,
)
