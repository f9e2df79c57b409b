"""The adjustable parameters of a Replacement Sensor Model, and their covariance."""

from rio_nsif.fields import Record, Repeat
from rio_nsif.fields.kinds import Field
from rio_nsif.fields.record import Item
from rio_nsif.tre.replacement import CLAUSE
from rio_nsif.tre.rows import count, counted, equal, power, product, text, triangle, whole


def _real(name: str, title: str) -> Field:
    return power(name, 21, title)


_OPENING = (
    text("IID", 80, "Identifier of the full image"),
    text("EDITION", 40, "Edition of this set of TREs"),
    text("TID", 40, "Triangulation that it came from"),
)
_NPAR = count("NPAR", 2, "Parameters in use")
_LOCAL = (
    *(_real(f"{a}UOL", f"ECEF {a.lower()} of the local origin") for a in "XYZ"),
    *(
        _real(f"{a}U{b}L", f"ECEF {a.lower()} of the local {b.lower()} axis")
        for a in "XYZ"
        for b in "XYZ"
    ),
)
_TERMS = "X Y Z XX XY XZ YY YZ ZZ".split()
_GROUND = "XO YO ZO XR YR ZR S XX XY XZ YX YY YZ ZX ZY ZZ".split()
#: Version A has a fixed choice of parameters, and numbers those in use.
_CHOICE = (
    *_LOCAL,
    *(whole(f"IR{term}", 2, "Place of this term of the row") for term in ("O", *_TERMS)),
    *(whole(f"IC{term}", 2, "Place of this term of the column") for term in ("0", *_TERMS)),
    *(whole(f"G{term}", 2, "Place of this term of the ground") for term in _GROUND),
)


def _powers(axis: str, words: str) -> tuple[Item, ...]:
    return counted(
        f"{words}_terms",
        f"NISAP{axis}",
        2,
        f"Those that adjust the {words}",
        *(whole(f"{a}PWR{axis}", 1, f"Power of {a.lower()}") for a in "XYZ"),
    )


#: Version B defines its own.
_DEFINITION: tuple[Item, ...] = (
    _NPAR,
    text("APTYP", 1, "I if they adjust the image, G if the ground"),
    text("LOCTYP", 1, "R if the local system is rectangular"),
    *(_real(f"NSF{a}", f"Scale of {a.lower()}") for a in "XYZ"),
    *(_real(f"NOFF{a}", f"Offset of {a.lower()}") for a in "XYZ"),
    equal("LOCTYP", "R", *_LOCAL),
    text("APBASE", 1, "Y if they are combinations of a basis"),
    equal(
        "APTYP",
        "I",
        whole("NISAP", 2, "Terms that adjust the image"),
        *_powers("R", "row"),
        *_powers("C", "column"),
    ),
    equal(
        "APTYP",
        "G",
        *counted("ground_terms", "NGSAP", 2, "Terms", text("GSAPID", 4, "Which term")),
    ),
    equal(
        "APBASE",
        "Y",
        count("NBASIS", 2, "Terms in the basis"),
        Repeat("basis", product("NPAR", "NBASIS"), _real("AEL", "Element of its matrix, by rows")),
    ),
)
_VALUES = Repeat("parameters", "NPAR", _real("PARVAL", "A parameter's value"))

RSMAPA = Record("RSM adjustments, version A", *_OPENING, _NPAR, *_CHOICE, _VALUES, clause=CLAUSE)
RSMAPB = Record("RSM adjustments", *_OPENING, *_DEFINITION, _VALUES, clause=CLAUSE)

RSMDCA = Record(
    "RSM direct covariance, version A",
    *_OPENING,
    _NPAR,
    count("NIMGE", 3, "Images"),
    count("NPART", 5, "Parameters of them all"),
    Repeat("images", "NIMGE", text("IID", 80, "An image"), whole("NPARI", 2, "Its parameters")),
    *_CHOICE,
    Repeat("covariance", triangle("NPART"), _real("DERCOV", "Element of the upper triangle")),
    clause=CLAUSE,
)

RSMDCB = Record(
    "RSM direct covariance",
    *_OPENING,
    count("NROWCB", 2, "Rows of each block"),
    *counted(
        "images",
        "NIMGE",
        3,
        "Images",
        text("IIDI", 80, "An image"),
        count("NCOLCB", 2, "Columns of its block"),
    ),
    text("INCAPD", 1, "Y if the parameters are defined here"),
    equal("INCAPD", "Y", *_DEFINITION),
    Repeat(
        "covariance",
        lambda v: (v["NROWCB"] or 0) * sum(image["NCOLCB"] or 0 for image in v["images"]),
        _real("CRSCOV", "Element of a block; by rows, one block after another"),
    ),
    clause=CLAUSE,
)


def _correlation(loop: str, total: str, stem: str, suffix: str, over: str) -> tuple[Item, ...]:
    return counted(
        loop,
        total,
        1,
        f"Points of the correlation over {over}",
        _real(f"{stem}COR{suffix}", "Correlation"),
        _real(f"{stem}TAU{suffix}", "Separation at which it holds"),
    )


def _curve(stem: str, suffix: str, over: str) -> tuple[Item, ...]:
    return tuple(
        _real(f"{stem}{term}{suffix}", f"Term of the correlation over {over}")
        for term in ("AC", "ALPC", "BETC", "TC")
    )


_FLAGS = (
    text("INCLIC", 1, "Y if the indirect covariance follows"),
    text("INCLUC", 1, "Y if the unmodelled error follows"),
)
_ORIGINAL = (
    count("NPARO", 2, "Parameters of the original sensor model"),
    count("IGN", 2, "Independent groups of them"),
    text("CVDATE", 8, "Day of this error model"),
)
_GROUP = (
    count("NUMOPG", 2, "Parameters in the group"),
    Repeat("covariance", triangle("NUMOPG"), _real("ERRCVG", "Element of the upper triangle")),
    whole("TCDF", 1, "Between which images the correlation holds"),
)
_OVER_TIME = _correlation("correlation", "NCSEG", "", "SEG", "time")
_MAP = Repeat("map", product("NPAR", "NPARO"), _real("MAP", "Element of the mapping, by rows"))
_UNMODELLED = (
    _real("URR", "Unmodelled variance of the row"),
    _real("URC", "Covariance of row and column"),
    _real("UCC", "Variance of the column"),
)
_OVER_PIXELS = (
    *_correlation("row_correlation", "UNCSR", "U", "SR", "rows"),
    *_correlation("column_correlation", "UNCSC", "U", "SC", "columns"),
)

RSMECA = Record(
    "RSM indirect covariance, version A",
    *_OPENING,
    *_FLAGS,
    equal(
        "INCLIC",
        "Y",
        _NPAR,
        *_ORIGINAL,
        *_CHOICE,
        Repeat("groups", "IGN", *_GROUP, *_OVER_TIME),
        _MAP,
    ),
    equal("INCLUC", "Y", *_UNMODELLED, *_OVER_PIXELS),
    clause=CLAUSE,
)

RSMECB = Record(
    "RSM indirect covariance",
    *_OPENING,
    *_FLAGS,
    equal(
        "INCLIC",
        "Y",
        *_ORIGINAL,
        *_DEFINITION,
        Repeat(
            "groups",
            "IGN",
            *_GROUP,
            text("ACSMC", 1, "Y if the correlation is a curve, N if points"),
            equal("ACSMC", "N", *_OVER_TIME),
            equal("ACSMC", "Y", *_curve("", "", "time")),
        ),
        _MAP,
    ),
    equal(
        "INCLUC",
        "Y",
        *_UNMODELLED,
        text("UACSMC", 1, "Y if the correlations are curves, N if points"),
        equal("UACSMC", "N", *_OVER_PIXELS),
        equal("UACSMC", "Y", *_curve("U", "R", "rows"), *_curve("U", "C", "columns")),
    ),
    clause=CLAUSE,
)
