"""Mend fields whose value is plain but whose padding is wrong."""

from typing import Any

from rio_nsif.biif.draft import Draft
from rio_nsif.biif.file import File
from rio_nsif.fields import Integer, Text, Values
from rio_nsif.fields.kinds import Raw
from rio_nsif.fields.values import Slot, slot_of


def mend_padding(file: File, draft: Draft) -> None:
    _mend(file.header, draft.fields)
    for segment in draft.segments:
        if segment.origin and not segment.origin._parsed.problem:
            _mend(segment.origin.fields, segment.fields)


def _mend(values: Values, fields: dict[str, Any]) -> None:
    for name, value in values.items():
        if isinstance(value, list):
            for entry, drafted in zip(value, fields[name], strict=True):
                _mend(entry, drafted)
        elif (mended := _repadded(slot_of(values, name))) is not None:
            fields[name] = mended


def _repadded(slot: Slot) -> Raw | None:
    field, raw = slot.field, slot.raw
    if not field.check(raw):
        return None
    content = raw.strip(b"\0 ")
    candidates = []
    if isinstance(field, Integer) and content.isdigit():
        candidates = [content.zfill(len(raw))]
    elif isinstance(field, Text):
        candidates = [raw.rstrip(b"\0 ").ljust(len(raw)), content.ljust(len(raw))]
    return next((Raw(each) for each in candidates if not field.check(each)), None)
