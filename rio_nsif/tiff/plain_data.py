"""A directory's tags as plain data."""

import math

from rio_nsif.tiff.ifd import XML_TAGS
from rio_nsif.tiff.reader import Field, Ifd

_MOST_NUMBERS = 1024


def finite(value: object) -> object:
    if isinstance(value, tuple):
        return list(map(finite, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _value(field: Field) -> object:
    if field.code in XML_TAGS or (field.count > _MOST_NUMBERS and not field.is_text):
        return f"{field.count} values"
    if field.is_text:
        return field.text
    return finite(field.numbers[0] if len(field.numbers) == 1 else field.numbers)


def plain_tags(ifd: Ifd) -> dict[str, object]:
    return {field.name: _value(field) for field in ifd.fields}
