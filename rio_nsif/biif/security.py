"""The security fields that open every header and subheader."""

import datetime as dt
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar

from rio_nsif.biif.dialect import Dialect
from rio_nsif.fields import Date, Text, When
from rio_nsif.fields.charsets import ANY, ECS_A
from rio_nsif.fields.record import Item
from rio_nsif.marking.levels import CLASSIFICATIONS
from rio_nsif.marking.nitf import DOWNGRADE_ON_EVENT, read_fields
from rio_nsif.marking.value import Marking

Value = TypeVar("Value")
_SYSTEMS = "BE CA DA FR GM GR IC IT LU NL NO PO SP TU UK US NS"
_EXEMPTION = (r"X[1-8]|X25[1-9]", "X1 to X8, or X251 to X259")
_DIGRAPHS = (r"\S+( \S+)*", "entries separated by single spaces")


def security_name(prefix: str, suffix: str) -> str:
    """A security field's name. The standard shortens only DECLAS."""
    return "DECLAS" if prefix + suffix == "DESCLAS" else prefix + suffix


def security_fields(prefix: str, dialect: Dialect) -> tuple[Item, ...]:
    """The block under a prefix such as FS or IS (STANAG 4545 Table C-1-1)."""
    classification = Text(
        security_name(prefix, "CLAS"), 1, "Classification", codes=tuple(CLASSIFICATIONS)
    )
    if dialect.legacy:
        return (classification, *_legacy_fields(prefix))

    def text(suffix: str, size: int, title: str, **limits: Any) -> Text:
        return Text(prefix + suffix, size, title, charset=ECS_A, blank=True, **limits)

    # Later editions added countries, exemptions and reasons that are not published here.
    first = dialect.first_edition
    return (
        classification,
        text(
            "CLSY",
            2,
            "Classification system",
            form=("[A-Z]{2}", "a two-letter FIPS 10-4 code"),
            known=_SYSTEMS.split() if first else (),
        ),
        text("CODE", 11, "Codewords", form=_DIGRAPHS),
        text("CTLH", 2, "Control and handling"),
        text("REL", 20, "Releasing instructions", form=_DIGRAPHS),
        text("DCTP", 2, "Declassification type", codes=("DD", "DE", "GD", "GE", "O", "X")),
        Date(prefix + "DCDT", 8, "Declassification date", blank=True, hyphens=not first),
        text("DCXM", 4, "Declassification exemption", form=_EXEMPTION if first else None),
        text("DG", 1, "Downgrade to", codes=("S", "C", "R")),
        Date(prefix + "DGDT", 8, "Downgrade date", blank=True, hyphens=not first),
        text("CLTX", 43, "Classification text"),
        text("CATP", 1, "Authority type", codes=("O", "D", "M")),
        text("CAUT", 40, "Authority"),
        text("CRSN", 1, "Reason", codes=tuple("ABCDEFG" if first else "ABCDEFGH")),
        Date(prefix + "SRDT", 8, "Source date", blank=True, hyphens=not first),
        text("CTLN", 15, "Control number"),
    )


def _legacy_fields(prefix: str) -> tuple[Item, ...]:
    def text(suffix: str, size: int, title: str) -> Text:
        return Text(prefix + suffix, size, title, charset=ANY, blank=True, justified=False)

    return (
        text("CODE", 40, "Codewords"),
        text("CTLH", 40, "Control and handling"),
        text("REL", 40, "Releasing instructions"),
        text("CAUT", 20, "Authority"),
        text("CTLN", 20, "Control number"),
        text("DWNG", 6, "Downgrade"),
        When(
            f"{prefix}DWNG is {DOWNGRADE_ON_EVENT}",
            lambda values: values[prefix + "DWNG"] == DOWNGRADE_ON_EVENT,
            text("DEVT", 40, "Downgrading event"),
        ),
    )


@cache
def sizes_of(dialect: Dialect) -> dict[str, int]:
    """The size of each security field, by suffix."""
    items = security_fields("", dialect)
    fields = [field for item in items for field in getattr(item, "items", [item])]
    return {field.name: field.size for field in fields}


ALL_SUFFIXES = tuple(sizes_of(Dialect.NSIF_1_0) | sizes_of(Dialect.NITF_2_0))


@cache
def _names(prefix: str) -> dict[str, str]:
    return {suffix: security_name(prefix, suffix) for suffix in ALL_SUFFIXES}


def security_of(values: Mapping[str, object], prefix: str) -> dict[str, Any]:
    """The security fields that are set in a header, by suffix."""
    return {suffix: value for suffix, name in _names(prefix).items() if (value := values.get(name))}


def with_prefix(security: Mapping[str, Value], prefix: str) -> dict[str, Value]:
    """The inverse of `security_of`."""
    return {security_name(prefix, suffix): value for suffix, value in security.items()}


def read_marking(header: Mapping[str, object], prefix: str, dialect: Dialect) -> Marking:
    """Of a parsed header, or of a draft's, which may hold bytes and dates."""

    def text(value: object) -> str:
        if isinstance(value, dt.date):
            return f"{value:%Y%m%d}"
        return value.decode("latin-1") if isinstance(value, bytes) else str(value)

    fields = {suffix: text(value) for suffix, value in security_of(header, prefix).items()}
    return read_fields(fields, legacy=dialect.legacy)
