"""Lay out an edited file so that every byte that need not change stays, flaws included."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from rio_nsif.biif import clevel, layouts, streaming
from rio_nsif.biif.dialect import KINDS
from rio_nsif.biif.draft import Copied, Draft, DraftSegment
from rio_nsif.biif.file_to_draft import damage_of, streaming_des
from rio_nsif.biif.overflow import packed
from rio_nsif.biif.parsed import ParsedFile, end_of_segments, lengths_entry
from rio_nsif.biif.writer import subheader_bytes
from rio_nsif.fields.kinds import Raw
from rio_nsif.fields.record import Parsed
from rio_nsif.fields.values import editable
from rio_nsif.files.sources import ByteSource, Span, Spliced
from rio_nsif.reports.errors import UsageError

_PADDING = b"\0 "
_LONGEST_PADDING = 1 << 20


class Mend(NamedTuple):
    """What to put right besides: lengths, links and padding; and CLEVEL."""

    structure: bool = False
    level: bool = False


class _Laid(NamedTuple):
    segment: DraftSegment
    head: bytes
    data: bytes | Span

    @property
    def lengths(self) -> tuple[int, int]:
        return len(self.head), self.segment.payload.outline()[1]

    @property
    def resized(self) -> bool:
        old = self.segment.origin
        return old is None or self.lengths != (old.data_offset - old.offset, old.data_length)


class Revision(NamedTuple):
    """`segments` are those of the new file, in order."""

    data: Spliced
    segments: list[DraftSegment]


def revise(file: ParsedFile, draft: Draft, mend: Mend) -> Revision:
    damage = damage_of(file)
    mend = Mend() if damage else mend
    flat = packed(draft, relink=mend.structure)
    laid = [_laid(file, flat, segment, mend) for segment in flat.segments]
    first = file.segments[0].offset if file.segments else file.parsed.length
    gap = _kept(file, file.parsed.length, first, mend)
    tail = _kept(file, end_of_segments(file), file.size, mend)
    record = layouts.file_header(file.dialect)
    moved = [each.segment.origin for each in laid] != file.segments
    fields = flat.fields | (_lengths(file, laid, mend, recount=moved) if not file.lost else {})
    header_length = len(_cut(record.build(fields), file.parsed, first, "the file")) + gap.length
    resized = header_length != first or moved or any(each.resized for each in laid)
    if resized and damage:
        raise UsageError(f"{damage}, so only changes of the same length can be made")
    closing = streaming_des(draft) if file.replaced else []
    if closing and (resized or mend.structure or len(file.replaced) != file.parsed.length):
        draft.segments.remove(closing[0])  # the true header goes to the front instead
        return revise(file, draft, mend)
    size = header_length + sum(sum(each.lengths) for each in laid)
    if header_length != first or mend.structure:
        fields["HL"] = header_length
    if resized or mend.structure:
        fields["FL"] = size + tail.length
    if not damage and (level := _new_level(file, laid, size, mend)):
        fields["CLEVEL"] = level
    header = record.build(fields)
    opening = _opening(file, header) if closing else header
    runs: list[bytes | Span] = [opening[: header_length - gap.length], gap]
    for each in laid:
        is_closing = closing and each.segment.origin is closing[0].origin
        runs += [each.head, streaming.framed(header) if is_closing else each.data]
    return Revision(Spliced(file.name, [*runs, tail]), flat.segments)


def _laid(file: ParsedFile, draft: Draft, segment: DraftSegment, mend: Mend) -> _Laid:
    old, payload = segment.origin, segment.payload
    data: bytes | Span = payload.outline()[0]
    if isinstance(payload, Copied):
        source, offset, length = payload.span
        data = Span(_stored(source, offset), offset, max(0, min(length, source.size - offset)))
    if old and old.parsed.problem:
        if segment.fields != editable(old.fields, raw=True):
            raise UsageError(f"the subheader of {old} is damaged, so it cannot be changed")
        return _Laid(segment, file.source.read(old.offset, old.data_offset - old.offset), data)
    number = draft.of(segment.kind).index(segment) + 1
    head = subheader_bytes(segment, number, draft.dialect)
    if old:
        slack = _kept(file, old.offset + old.parsed.length, old.data_offset, mend)
        head = _cut(head, old.parsed, old.data_offset - old.offset, old)
        head += slack.source.read(slack.offset, slack.length)
    return _Laid(segment, head, data)


def _cut(head: bytes, old: Parsed, room: int, owner: object) -> bytes:
    """A header without the last bytes that, by a wrong length, belong to what follows it."""
    shared = old.to_bytes()[room:]
    if not head.endswith(shared):
        raise UsageError(f"the header of {owner} runs into what follows, so its end cannot change")
    return head.removesuffix(shared)


def _stored(source: ByteSource, offset: int) -> ByteSource:
    """The file itself, unless a streaming header's replacement reaches as far as `offset`."""
    if isinstance(source, streaming.Replaced) and offset >= len(source.opening):
        return source.original
    return source


def _kept(file: ParsedFile, start: int, end: int, mend: Mend) -> Span:
    """Bytes that belong to no field. A repair drops them if they are only padding."""
    length = max(0, end - start)
    blank = (
        mend.structure
        and length <= _LONGEST_PADDING
        and not file.source.read(start, length).strip(_PADDING)
    )
    return Span(_stored(file.source, start), start, 0 if blank else length)


def _lengths(
    file: ParsedFile, laid: Sequence[_Laid], mend: Mend, *, recount: bool
) -> dict[str, object]:
    fields: dict[str, Any] = {}
    for kind in (kind for kind in KINDS.values() if kind.name in file.header):
        fields[kind.name] = [_entry(file, e, mend) for e in laid if e.segment.kind is kind]
        if recount:
            fields[kind.counter] = len(fields[kind.name])
    return fields


def _entry(file: ParsedFile, laid: _Laid, mend: Mend) -> Sequence[int | Raw]:
    if (old := laid.segment.origin) is None:
        return laid.lengths
    if mend.structure:  # a length of zero is out of range, and true all the same
        digits = laid.segment.kind.subheader_length[1], laid.segment.kind.data_length[1]
        return [Raw(b"%0*d" % each) for each in zip(digits, laid.lengths, strict=True)]
    entry = editable(lengths_entry(file, old), raw=True)
    before = old.data_offset - old.offset, old.data_length
    return [
        raw if was == now else now
        for raw, was, now in zip(entry.values(), before, laid.lengths, strict=True)
    ]


def _new_level(file: ParsedFile, laid: Sequence[_Laid], size: int, mend: Mend) -> int | None:
    """The CLEVEL that the file now needs, if the change has moved it."""
    dialect = file.dialect
    if dialect.legacy:
        return None
    old = [clevel.Part(s.kind, s.fields, s.data_length) for s in file.segments]
    new = [
        clevel.Part(s.kind.name, layouts.subheader(s.kind, dialect).parse(head).values, length)
        for (s, head, _), (_, length) in ((each, each.lengths) for each in laid)
    ]
    level = clevel.level_of(dialect, size, new)
    moved = level != clevel.level_of(dialect, end_of_segments(file), old)
    return level if moved or mend.level else None


def _opening(file: ParsedFile, header: bytes) -> bytes:
    """A streamed file's incomplete header, with the changes that its true one has."""
    old = file.parsed.to_bytes()
    rows = zip(header, old, file.replaced, strict=True)
    return bytes(stored if new == was else new for new, was, stored in rows)
