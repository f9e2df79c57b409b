"""A marking as the named security fields of a header."""

from dataclasses import replace

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.security import sizes_of, with_prefix
from rio_nsif.marking.nitf_write import Room, write_fields
from rio_nsif.marking.value import Marking


def marking_fields(
    marking: Marking, prefix: str, dialect: Dialect, system: str | None = None
) -> dict[str, str]:
    """Every field, the unused ones blank. `system` stands in where one is needed and missing."""
    room = Room(prefix, sizes_of(dialect), dialect.first_edition)
    fields = write_fields(marking, room)
    if (
        system
        and "CLSY" not in fields
        and (marking.is_classified or fields.keys() - {"CLAS", "CTLH"})
    ):
        fields = write_fields(replace(marking, system=system), room)
    return with_prefix(dict.fromkeys(room.sizes, "") | fields, prefix)
