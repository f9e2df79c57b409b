"""The Profile for Imagery Access: what a library catalogues about an image (STDI-0002).

Every field but a count is optional.
"""

from functools import partial

from rio_nsif.fields import Integer, Real, Record, Repeat, Text
from rio_nsif.fields.kinds import Field

_record = partial(Record, clause="STDI-0002 Appendix C")
_text = partial(Text, blank=True)
_prose = partial(_text, justified=False)
_integer = partial(Integer, blank=True)


def _listed(name: str, title: str, *fields: Field) -> tuple[Integer, Repeat]:
    count = f"{fields[0].name}REP"
    return Integer(count, 2, title), Repeat(name, count, *fields)


PIAIMB = _record(
    "Imagery access: image",
    _integer("CLOUDCVR", 3, "Per cent under cloud; 999 if unknown", maximum=100, also=(999,)),
    _text("SRP", 1, "Y if it is a standard radiometric product"),
    _text("SENSMODE", 12, "How the sensor scans"),
    _text("SENSNAME", 18, "Sensor"),
    _prose("SOURCE", 255, "Where the image came from"),
    _integer("COMGEN", 2, "Lossy compressions so far"),
    _text("SUBQUAL", 1, "Judged quality"),
    _text("PIAMSNNUM", 7, "Mission number"),
    _text("CAMSPECS", 32, "Camera and lens"),
    _text("PROJID", 2, "Collection project"),
    _integer("GENERATION", 1, "Generation of the copy; 0 for the original"),
    _text("ESD", 1, "Y if exploitation support data is present"),
    _text("OTHERCOND", 2, "Other conditions that affect the image"),
)
PIAIMC = _record(
    PIAIMB.title,
    *PIAIMB.items,
    Real("MEANGSD", 7, "Mean sample distance, in inches", places=1, signed=False, blank=True),
    _text("IDATUM", 3, "Datum"),
    _text("IELLIP", 3, "Ellipsoid"),
    _text("PREPROC", 2, "Level of processing"),
    _text("IPROJ", 2, "Projection"),
    _text("SATTRACK", 8, "Satellite's path and row, four digits each", justified=False),
)

PIAPRC = PIAPRD = _record(
    "Imagery access: product",
    _text("ACCESSID", 64, "Identifier in the archive"),
    _text("FMCONTROL", 32, "Control number of foreign material"),
    _text("SUBDET", 1, "Judged detail"),
    _text("PRODCODE", 2, "Kind of product"),
    _text("PRODUCERSE", 6, "Producer's department"),
    _text("PRODIDNO", 20, "Product number"),
    _text("PRODSNME", 10, "Product's short name"),
    _text("PRODUCERCD", 2, "Producer"),
    _text("PRODCRTIME", 14, "When the product was made"),
    _text("MAPID", 40, "Map that goes with it"),
    *_listed(
        "sections",
        "Sections",
        _text("SECTITLE", 40, "Section's title"),
        _text("PPNUM", 5, "Its first page or part", justified=False),
        _integer("TPP", 3, "Its pages or parts"),
    ),
    *_listed("requesters", "Requesters", _text("REQORG", 64, "Organisation that asked")),
    *_listed("keywords", "Keywords", _prose("KEYWORD", 255, "Keywords")),
    *_listed("reports", "Reports", _text("ASSRPT", 20, "Related report")),
    *_listed("texts", "Texts", _prose("ATEXT", 255, "Further text")),
)

PIATGA = _record(
    "Imagery access: target",
    _text("TGTUTM", 15, "Position in UTM"),
    _text("PIATGAID", 15, "Target's identifier"),
    _text("PIACTRY", 2, "Country"),
    _text("PIACAT", 5, "Category"),
    _text("TGTGEO", 15, "Position in degrees, minutes and seconds"),
    _text("DATUM", 3, "Datum of the position"),
    _text("TGTNAME", 38, "Target's name"),
    _integer("PERCOVER", 3, "Per cent of the target that is shown", maximum=100),
)
PIATGB = _record(
    PIATGA.title,
    *PIATGA.items,
    Real("TGTLAT", 10, "Latitude", places=6, minimum=-90, maximum=90, blank=True),
    Real("TGTLON", 11, "Longitude", places=6, minimum=-180, maximum=180, blank=True),
)


def _person(date_size: int) -> Record:
    return _record(
        "Imagery access: person",
        _text("LASTNME", 28, "Last name"),
        _text("FIRSTNME", 28, "First name"),
        _text("MIDNME", 28, "Middle name"),
        _text("DOB", date_size, "Date of birth"),
        _text("ASSOCTRY", 2, "Country"),
    )


PIAPEA, PIAPEB = _person(6), _person(8)

PIAEVA = _record(
    "Imagery access: event",
    _text("EVENTNAME", 38, "Event's name"),
    _text("EVENTTYPE", 8, "Kind of event"),
)

PIAEQA = _record(
    "Imagery access: equipment",
    _text("EQPCODE", 7, "Equipment's code"),
    _text("EQPNOMEN", 45, "Its name"),
    _text("EQPMAN", 64, "Its maker"),
    _text("OBTYPE", 1, "Kind of order of battle"),
    _text("ORDBAT", 3, "Order of battle"),
    _text("CTRYPROD", 2, "Country that built it"),
    _text("CTRYDSN", 2, "Country that designed it"),
    _text("OBJVIEW", 6, "Side from which it is seen"),
)
