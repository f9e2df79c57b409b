"""Mend the fields that have one right value. Lengths and CLEVEL follow as the file is laid out."""

from typing import Any

from rio_nsif.biif.dialect import DES
from rio_nsif.biif.draft import Draft
from rio_nsif.biif.file_to_draft import drafted
from rio_nsif.biif.parsed import ParsedFile, kind_of
from rio_nsif.fields import Integer, Text, Values
from rio_nsif.fields.kinds import Raw
from rio_nsif.fields.values import Slot, slot_of


def mend_fields(file: ParsedFile, draft: Draft) -> None:
    _adopt_overflow(file, draft)
    _mend(file.header, draft.fields, file.segments[0].offset if file.segments else file.size)
    for segment in draft.segments:
        if segment.origin and not segment.origin.parsed.problem:
            _mend(segment.origin.fields, segment.fields, segment.origin.data_offset)


def _adopt_overflow(file: ParsedFile, draft: Draft) -> None:
    """An overflow DES that names no owner belongs to the one segment that names it."""
    for number, des in enumerate(draft.of(DES), 1):
        claims = [
            (drafted(draft, segment), area.name)
            for segment in file.segments
            for area in kind_of(segment).areas
            if area.name == des.value("DESOFLW") and segment.fields.get(area.overflow) == number
        ]
        if len(claims) == 1 and not des.continues:
            des.continues = claims[0]


def _mend(values: Values, fields: dict[str, Any], end: int) -> None:
    """A field that a wrong length puts past `end` is made of other bytes, and stays."""
    for name, value in values.items():
        if isinstance(value, list):
            for entry, held in zip(value, fields[name], strict=True):
                _mend(entry, held, end)
            continue
        slot = slot_of(values, name)
        if slot.offset + len(slot.raw) <= end and (mended := _repadded(slot)) is not None:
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
