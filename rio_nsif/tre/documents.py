"""TREs that hold an XML document."""

from rio_nsif.fields import Record, When
from rio_nsif.fields.kinds import Field
from rio_nsif.tre.rows import CLAUSE, count, prose, text
from rio_nsif.tre.xml_content import CHECKSUM, DOCUMENT, LOCATION

ILLUMA = Record("Illumination, as XML", prose("XML", "The document"), clause=CLAUSE)
FRMSGA = Record("Segments of frames, as XML", prose("XML", "The document"), clause=CLAUSE)
SODDXA = Record("Space object, as XML", prose("XML", "The document"), clause=CLAUSE)
SORBXA = Record("Orbit of a space object, as XML", prose("XML", "The document"), clause=CLAUSE)


def _as_in_des(least: int, fields: tuple[Field, ...]) -> When:
    return When(
        f"TRESHL is at least {least}",
        lambda values: (values["TRESHL"] or 0) >= least,
        *(text(f"TRE{field.name[3:]}", field.size, field.title) for field in fields),
    )


XMLDCA = Record(
    "XML content",
    count("TRESHL", 4, "Bytes before the document: 0, 5, 283 or 773"),
    _as_in_des(5, CHECKSUM),
    _as_in_des(283, DOCUMENT),
    _as_in_des(773, LOCATION),
    prose("TREDATA", "The document"),
    clause=CLAUSE,
)
