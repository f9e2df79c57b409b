"""Field names and values as people type them: in any letter case, and dates in any usual form."""

import datetime as dt
import re
from collections.abc import Mapping

from rio_nsif.fields import Record
from rio_nsif.fields.kinds import Date, Field, Text
from rio_nsif.fields.record import looped_fields
from rio_nsif.product.dates import read_day, read_moment
from rio_nsif.reports.errors import FieldError, UsageError

_DAY_SIZE = len("CCYYMMDD")


def as_meant(field: Field, value: object) -> object:
    """What fits as it is stays so, and so does what cannot be helped, for the field to refuse."""
    if not isinstance(value, str) or not value.strip():
        return value
    if isinstance(field, Date):
        return _date(field, value.strip())
    return _code(field, value) if isinstance(field, Text) else value


def _date(field: Date, text: str) -> dt.date | str:
    if "--" in text or (text.isdigit() and len(text) == field.size):  # the field's own form
        return text
    try:
        return read_day(text) if field.size == _DAY_SIZE else read_moment(text)
    except UsageError as error:
        raise FieldError(f"{field.name}: {error.message}") from None


def _code(field: Text, text: str) -> str:
    codes, capitals = [*field.codes, *field.known], text.strip().upper()
    if text in codes:
        return text
    if field.form and not re.fullmatch(field.form[0], text):
        text = capitals if re.fullmatch(field.form[0], capitals) else text
    return next((code for code in codes if code.upper() == capitals), text)


def fields_as_meant(
    record: Record, given: Mapping[str, object], path: tuple[str, ...] = ()
) -> dict[str, object]:
    """A record's values by name. `path` names the loops that they are in."""
    members: dict[str, Field | None] = {}
    for field, loops in looped_fields(record):
        names = tuple(loop.name for loop in loops)
        if names == path:
            members[field.name] = field
        elif names[: len(path)] == path:
            members[names[len(path)]] = None
    by_capitals, values = {name.upper(): name for name in members}, {}
    for spelt, value in given.items():
        name = spelt if spelt in members else by_capitals.get(str(spelt).upper(), spelt)
        if name in values:
            raise FieldError(f"{name} is given twice")
        if member := members.get(name):
            value = as_meant(member, value)
        elif name in members and isinstance(value, list | tuple):
            value = [
                fields_as_meant(record, each, (*path, name)) if isinstance(each, Mapping) else each
                for each in value
            ]
        values[name] = value
    return values
