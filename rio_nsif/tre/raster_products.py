"""The TREs of CADRG and CIB frames, and the sensor model of a point positioning database."""

from rio_nsif.fields import Binary, Record, Repeat, Unsigned, When
from rio_nsif.fields.further_kinds import LittleUnsigned
from rio_nsif.fields.record import Item, rest
from rio_nsif.tre.rows import equal, power, text, unsigned

_RPF, _DPPDB = "MIL-STD-2411", "MIL-PRF-89034"
_LITTLE_ENDIAN = 0xFF


def _in_byte_order(name: str, size: int, title: str, default: int) -> tuple[Item, ...]:
    return (
        equal("ENDIAN", _LITTLE_ENDIAN, LittleUnsigned(name, size, title, default=default)),
        When(
            f"ENDIAN is not {_LITTLE_ENDIAN}",
            lambda values: values["ENDIAN"] != _LITTLE_ENDIAN,
            Unsigned(name, size, title, default=default),
        ),
    )


RPFHDR = Record(
    "Raster product header",
    unsigned("ENDIAN", 1, "0 if numbers are big-endian, 255 if little-endian"),
    *_in_byte_order("HDSECL", 2, "Bytes in this header", 48),
    text("FILENM", 12, "The file's name"),
    unsigned("NEWFLG", 1, "Whether the file is new, a replacement or an update"),
    text("STDNUM", 15, "Specification of the product"),
    text("STDDAT", 8, "Its date"),
    text("CLASS", 1, "Classification"),
    text("COUNTR", 2, "Country that classified it"),
    text("RELEAS", 2, "To whom it may be released"),
    *_in_byte_order("LOCSEC", 4, "Offset of the location section in the file", 0),
    clause=_RPF,
)

_LOCATION = (
    unsigned("LOCLEN", 2, "Bytes in the location section"),
    unsigned("CLTOFF", 4, "Offset of its table", default=14),
    unsigned("SECRECS", 2, "Records in the table"),
    unsigned("RECLEN", 2, "Bytes in a record", default=10),
    unsigned("AGGLEN", 4, "Bytes in all the components"),
)
_COMPONENT = (
    unsigned("LOCID", 2, "Which component"),
    unsigned("SECLEN", 4, "Its length"),
    unsigned("PHYSIDX", 4, "Its offset in the file"),
)


def _by_order(title: str, fields: tuple[Unsigned, ...]) -> dict[str, Record]:
    little = (LittleUnsigned(field.name, field.size, field.title) for field in fields)
    return {">": Record(title, *fields), "<": Record(title, *little)}


#: The head of a location section, and a record of its table, by the byte order of `struct`.
LOCATION, COMPONENT = _by_order("Location section", _LOCATION), _by_order("Component", _COMPONENT)

RPFIMG = Record(
    "Raster product frame",
    *_LOCATION,
    # The byte order is stated in another TRE. A little-endian table fails this, and stays in DATA.
    When(
        "CLTOFF is 14 and RECLEN is 10",
        lambda values: (values["CLTOFF"], values["RECLEN"]) == (14, 10),
        Repeat("components", "SECRECS", *_COMPONENT),
    ),
    Binary("DATA", rest, "Components, where the table says"),
    clause=_RPF,
)

RPFDES = Record(
    "Raster product attributes",
    Binary("DATA", rest, "Components, where the table of RPFIMG says"),
    clause=_RPF,
)

IMASDA = Record(
    "Normalisation of a point positioning image",
    power("LONTR", 22, "Offset of longitude"),
    power("LATTR", 22, "Offset of latitude"),
    power("ELVTR", 22, "Offset of height"),
    power("LONSC", 22, "Scale of longitude"),
    power("LATSC", 22, "Scale of latitude"),
    power("ELVSC", 22, "Scale of height"),
    power("XITR", 22, "Offset of the image's x"),
    power("YITR", 22, "Offset of the image's y"),
    power("XISC", 22, "Scale of the image's x"),
    power("YISC", 22, "Scale of the image's y"),
    power("DELEV", 22, "Height to use where none is known"),
    clause=_DPPDB,
)

IMRFCA = Record(
    "Rational functions of a point positioning image",
    Repeat("xinc", 20, power("XINC", 22, "Coefficient of x's numerator")),
    Repeat("xidc", 20, power("XIDC", 22, "Coefficient of x's denominator")),
    Repeat("yinc", 20, power("YINC", 22, "Coefficient of y's numerator")),
    Repeat("yidc", 20, power("YIDC", 22, "Coefficient of y's denominator")),
    clause=_DPPDB,
)
