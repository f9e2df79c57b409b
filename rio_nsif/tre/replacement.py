"""The TREs of a Replacement Sensor Model (STDI-0002 Appendix U)."""

from rio_nsif.fields import Integer, Real, Record, Repeat, Text
from rio_nsif.fields.kinds import Exponential
from rio_nsif.fields.record import Item

CLAUSE = "STDI-0002 Appendix U"
POLYNOMIALS = {
    "RN": "row's numerator",
    "RD": "row's denominator",
    "CN": "column's numerator",
    "CD": "column's denominator",
}
QUADRATIC_TERMS = "0 X Y Z XX XY XZ YY YZ ZZ".split()
#: The letters of a section's normalised values, in the order of its fields.
NORMALISED = {"R": "row", "C": "column", "X": "x", "Y": "y", "Z": "z"}
OPENING = (
    Text("IID", 80, "Identifier of the full image", blank=True),
    Text("EDITION", 40, "Edition of this set of TREs"),
)


def real(name: str, title: str, *, blank: bool = False) -> Exponential:
    return Exponential(name, 21, title, blank=blank)


def _polynomial(stem: str, title: str) -> tuple[Item, ...]:
    return (
        *(
            Integer(f"{stem}PWR{a}", 1, f"Highest power of {a.lower()} in the {title}")
            for a in "XYZ"
        ),
        Integer(f"{stem}TRMS", 3, "Its number of terms", minimum=1),
        Repeat(f"{stem.lower()}pcf", f"{stem}TRMS", real(f"{stem}PCF", "Coefficient")),
    )


def section_index(kind: str) -> tuple[Item, ...]:
    return (
        *OPENING,
        *(
            real(f"{kind}{axis}{term}", f"Term of the rough {NORMALISED[axis]}")
            for axis in "RC"
            for term in QUADRATIC_TERMS
        ),
        Integer(f"{kind}RNIS", 3, "Sections down", minimum=1),
        Integer(f"{kind}CNIS", 3, "Sections across", minimum=1),
        Integer(f"{kind}TNIS", 3, "Sections in all", minimum=1),
        real(f"{kind}RSSIZ", "Rows in a section"),
        real(f"{kind}CSSIZ", "Columns in a section"),
    )


RSMIDA = Record(
    "RSM identification",
    *OPENING,
    Text("ISID", 40, "Image sequence", blank=True),
    Text("SID", 40, "Sensor", blank=True),
    Text("STID", 40, "Type of sensor", blank=True),
    Integer("YEAR", 4, "Year of collection", blank=True),
    *(
        Integer(name, 2, f"Its {name.lower()}", blank=True)
        for name in "MONTH DAY HOUR MINUTE".split()
    ),
    Real("SECOND", 9, "Its second", blank=True, signed=False, places=6),
    Integer("NRG", 8, "Rows collected at one time", blank=True),
    Integer("NCG", 8, "Columns collected at one time", blank=True),
    real("TRG", "Seconds between groups of rows", blank=True),
    real("TCG", "Seconds between groups of columns", blank=True),
    Text("GRNDD", 1, "Ground system: geodetic, geodetic from 0, or local", codes=("G", "H", "R")),
    *(real(f"{a}UOR", f"ECEF {a.lower()} of the local origin", blank=True) for a in "XYZ"),
    *(
        real(f"{a}U{b}R", f"ECEF {a.lower()} of the local {b.lower()} axis", blank=True)
        for a in "XYZ"
        for b in "XYZ"
    ),
    *(real(f"V{n}{a}", f"Corner {n} of the ground") for n in range(1, 9) for a in "XYZ"),
    *(real(f"GRP{a}", "Ground reference point", blank=True) for a in "XYZ"),
    Integer("FULLR", 8, "Rows of the full image", blank=True),
    Integer("FULLC", 8, "Columns of the full image", blank=True),
    Integer("MINR", 8, "First row that it covers"),
    Integer("MAXR", 8, "Last row that it covers"),
    Integer("MINC", 8, "First column that it covers"),
    Integer("MAXC", 8, "Last column that it covers"),
    *(
        real(f"I{angle}{term}", f"Term of the illumination's {words}", blank=True)
        for angle, words in (("E", "elevation"), ("A", "azimuth"))
        for term in "0 R C RR RC CC".split()
    ),
    *(
        real(f"S{kind}{a}", f"The sensor's {words} in {a.lower()}", blank=True)
        for a in "XYZ"
        for kind, words in (("P", "position"), ("V", "velocity"), ("A", "acceleration"))
    ),
    clause=CLAUSE,
)
RSMPIA = Record("RSM choice of a polynomial section", *section_index(""), clause=CLAUSE)
RSMPCA = Record(
    "RSM polynomials of one section",
    *OPENING,
    Integer("RSN", 3, "The section's row", minimum=1),
    Integer("CSN", 3, "The section's column", minimum=1),
    real("RFEP", "Error of the fit, in rows", blank=True),
    real("CFEP", "Error of the fit, in columns", blank=True),
    *(real(f"{a}NRMO", f"Offset of the {words}") for a, words in NORMALISED.items()),
    *(real(f"{a}NRMSF", f"Scale of the {words}") for a, words in NORMALISED.items()),
    *(item for stem, title in POLYNOMIALS.items() for item in _polynomial(stem, title)),
    clause=CLAUSE,
)
