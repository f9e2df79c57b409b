"""List what differs between a file and its revision, or any other."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence

from rio_nsif.biif.dialect import AREA_FIELDS
from rio_nsif.biif.draft import Copied, DraftSegment
from rio_nsif.biif.extension import Tre, whole_fields
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment, end_of_segments
from rio_nsif.fields import Binary, Values
from rio_nsif.fields.values import slots
from rio_nsif.files.outputs import COPY_BYTES
from rio_nsif.nsif.rules.checked_file import HEADER
from rio_nsif.reports.changes import Change
from rio_nsif.reports.wording import counted

_LONGEST_SHOWN = 40


def differences(
    old: ParsedFile, new: ParsedFile, drafts: Sequence[DraftSegment]
) -> Iterator[Change]:
    """`drafts` gave the segments of `new`."""
    yield from _fields(HEADER, old.header, new.header)
    yield from _tres(HEADER, old.tres, new.tres)
    kept = [draft.origin for draft in drafts]
    for segment in old.segments:
        if segment not in kept:
            yield Change(str(segment), "segment", counted(segment.data_length, "byte"), None)
    for draft, segment in zip(drafts, new.segments, strict=False):
        size = counted(segment.data_length, "byte")
        if (origin := draft.origin) is None:
            yield Change(str(segment), "segment", None, size)
            continue
        yield from _fields(str(origin), origin.fields, segment.fields)
        yield from _tres(str(origin), origin.tres, segment.tres)
        if not isinstance(draft.payload, Copied) and origin.read() != segment.read():
            yield Change(str(origin), "data", counted(origin.data_length, "byte"), size)
    before, after = (file.size - end_of_segments(file) for file in (old, new))
    if before > after >= 0:
        yield Change("end of file", "padding", counted(before, "byte"), None)


def paired_differences(old: ParsedFile, new: ParsedFile) -> Iterator[Change]:
    """Of any two files, whose segments are paired by number. Image data is not compared."""
    yield from _fields(HEADER, old.header, new.header)
    yield from _tres(HEADER, old.tres, new.tres)
    before, after = ({str(segment): segment for segment in file.segments} for file in (old, new))
    for where in before | after:
        pair = before.get(where), after.get(where)
        sizes = [segment and counted(segment.data_length, "byte") for segment in pair]
        if pair[0] is None or pair[1] is None:
            yield Change(where, "segment", *sizes)  # type: ignore[arg-type]
            continue
        yield from _fields(where, pair[0].fields, pair[1].fields)
        yield from _tres(where, pair[0].tres, pair[1].tres)
        if pair[0].kind != "image" and not is_same_data(pair[0], pair[1]):
            yield Change(where, "data", sizes[0], f"{sizes[1]}, which differ")  # type: ignore[arg-type]


def is_same_data(old: ParsedSegment, new: ParsedSegment) -> bool:
    def piece(segment: ParsedSegment, start: int) -> bytes:
        return segment.source.read(
            segment.data_offset + start, min(COPY_BYTES, old.data_length - start)
        )

    starts = range(0, old.data_length, COPY_BYTES)
    return old.data_length == new.data_length and all(
        piece(old, n) == piece(new, n) for n in starts
    )


def _fields(where: str, old: Values, new: Values) -> Iterator[Change]:
    before, after = (_shown(values) for values in (old, new))
    for label in before | after:
        if before.get(label) != after.get(label):
            yield Change(where, label, before.get(label), after.get(label))


def _shown(values: Values) -> dict[str, str]:
    return {
        slot.label: slot.raw.hex()
        if isinstance(slot.field, Binary)
        else slot.raw.decode("latin-1").rstrip(" ")
        for slot in slots(values)
        if slot.field.name not in AREA_FIELDS
    }


def _unmatched(tres: Sequence[Tre], others: Sequence[Tre]) -> Iterator[Tre]:
    spare = Counter(others)
    for tre in tres:
        spare[tre] -= 1
        if spare[tre] < 0:
            yield tre


def _tres(where: str, old: Sequence[Tre], new: Sequence[Tre]) -> Iterator[Change]:
    come = dict(enumerate(_unmatched(new, old)))
    by_tag: defaultdict[str, deque[int]] = defaultdict(deque)
    for index, tre in come.items():
        by_tag[tre.tag].append(index)
    for tre in _unmatched(old, new):
        successor = come.pop(by_tag[tre.tag].popleft()) if by_tag[tre.tag] else None
        before, after = whole_fields(tre), whole_fields(successor) if successor else None
        if before and after:
            yield from _fields(f"{where}, {tre.tag}", before, after)
        else:
            yield Change(
                where, f"TRE {tre.tag}", _brief(tre), _brief(successor) if successor else None
            )
    for tre in come.values():
        yield Change(where, f"TRE {tre.tag}", None, _brief(tre))


def _brief(tre: Tre) -> str:
    short = len(tre.data) <= _LONGEST_SHOWN
    return tre.data.decode("latin-1") if short else counted(len(tre.data), "byte")
