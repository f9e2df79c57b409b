"""Fields that several headers share."""

from collections.abc import Iterator, Sequence

from rio_nsif.biif.dialect import OVERFLOW_FIELD_SIZE, Area, Dialect
from rio_nsif.biif.unknown_time import HYPHENS, StandIn
from rio_nsif.fields import Binary, Date, Integer, Text, When
from rio_nsif.fields.charsets import ANY, ECS_A
from rio_nsif.fields.kinds import Scope
from rio_nsif.fields.record import Item

_LEGACY_DATE = (r"\d{8}Z[A-Z]{3}\d\d", "DDhhmmssZMONYY")


def free_text(name: str, size: int, title: str, dialect: Dialect, *, flows: bool = False) -> Text:
    """Optional text. Text that `flows` on from the field before may start with a space."""
    charset = ANY if dialect.legacy else ECS_A
    justified = not (flows or dialect.legacy)
    return Text(name, size, title, charset=charset, blank=True, justified=justified)


def timestamp(name: str, title: str, dialect: Dialect) -> Item:
    if dialect.legacy:
        return Text(name, 14, title, form=_LEGACY_DATE, blank=True)
    first = dialect.first_edition
    return Date(name, 14, title, hyphens=not first, zeros=first and name != "FDT")


def unknown_time(dialect: Dialect) -> StandIn | str:
    """For a draft's IDATIM. A stand-in gets its digits once FDT is settled."""
    return StandIn(b"0" * len(HYPHENS)) if dialect.first_edition else HYPHENS


def encryption() -> Integer:
    return Integer("ENCRYP", 1, "Encryption", default=0, maximum=0)


def extension_areas(areas: Sequence[Area], dialect: Dialect) -> Iterator[Item]:
    for area in areas:
        yield from _extension_area(area, None if dialect.legacy else area.capacity)


def _extension_area(area: Area, capacity: int | None) -> tuple[Item, ...]:
    def length(values: Scope) -> int:
        return values[area.length] or 0

    def links(values: Scope) -> bool:
        return length(values) >= OVERFLOW_FIELD_SIZE

    def content_size(values: Scope) -> int:
        return length(values) - (OVERFLOW_FIELD_SIZE if links(values) else 0)

    present = f"{area.length} is not 0"
    return (
        Integer(
            area.length,
            5,
            f"Length of {area.overflow} and {area.name}",
            default=0,
            minimum=OVERFLOW_FIELD_SIZE,
            maximum=capacity,
            also=(0,),
        ),
        When(
            present, links, Integer(area.overflow, OVERFLOW_FIELD_SIZE, "Overflow DES", default=0)
        ),
        When(present, length, Binary(area.name, content_size, "TREs")),
    )
