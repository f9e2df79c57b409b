"""A TIFF with some of its values changed, and nothing else moved."""

import struct
from collections.abc import Iterable, Iterator, Mapping

from rio_nsif.files.sources import Span, Spliced
from rio_nsif.reports.errors import FieldError, ReadError
from rio_nsif.tiff import ifd as layout
from rio_nsif.tiff.ifd import XML_TAGS, Tag, Type
from rio_nsif.tiff.reader import Field, Ifd, Tiff

#: New bytes by directory number and tag, one for each entry of that tag. None at all removes it.
Texts = Mapping[tuple[int, int], list[bytes]]


def _overlaid(tiff: Tiff, writes: Mapping[int, bytes], end: int, tail: bytes = b"") -> Spliced:
    """The file up to `end` with new bytes at some offsets, and then `tail`."""
    runs: list[bytes | Span] = []
    done = 0
    for offset, data in sorted(writes.items()):
        if kept := data[max(0, done - offset) : max(0, end - offset)]:
            runs += [Span(tiff.source, done, max(0, offset - done)), kept]
            done = max(done, offset) + len(kept)
    return Spliced(tiff.name, [*runs, Span(tiff.source, done, end - done), tail])


def with_even_ranges(tiff: Tiff) -> Spliced | None:
    """The file with one range for all bands, if it has several: libtiff would not open it."""
    writes = {}
    for ifd in tiff.directories:
        for tag, pick in ((Tag.MinSampleValue, min), (Tag.MaxSampleValue, max)):
            if (field := ifd.get(tag)) and len(set(field.numbers)) > 1:
                size = field.size // len(field.numbers)
                start = size * field.numbers.index(pick(field.numbers))
                writes[field.start] = field.data[start : start + size] * len(field.numbers)
    return _overlaid(tiff, writes, tiff.size) if writes else None


def revised(tiff: Tiff, texts: Texts) -> Spliced:
    """A value of the same length stays in place; another goes to the end, and the old is wiped."""
    return _Revision(tiff, texts).spliced()


def _overlaps(span: range, others: Iterable[range]) -> bool:
    return any(max(span.start, other.start) < min(span.stop, other.stop) for other in others)


def _span(field: Field) -> range:
    return range(field.start, field.start + field.size)


class _Revision:
    def __init__(self, tiff: Tiff, texts: Texts) -> None:
        self.tiff, self.texts = tiff, texts
        count, word = "QQ" if tiff.big else "HI"
        self.count, self.word = (struct.Struct(tiff.order + letter) for letter in (count, word))
        self.entry = struct.Struct(f"{tiff.order}HH{word}{self.word.size}s")
        self.writes: dict[int, bytes] = {}
        self.tail = b""
        #: New values by the offset of their entry; None for an entry that goes.
        self.values: dict[int, bytes | None] = {}
        for (number, code), values in texts.items():
            fields = (f for f in tiff.directories[number - 1].fields if f.code == code)
            for index, field in enumerate(fields):
                if (value := values[index] if index < len(values) else None) != field.data:
                    self.values[field.offset] = value
        self.fields = {field.offset: field for ifd in tiff.directories for field in ifd.fields}
        self.fixed = list(self._fixed_spans())
        self.end = tiff.size

    def _table(self, ifd: Ifd) -> range:
        count = self.tiff.entry_count(ifd)
        size = self.count.size + count * self.entry.size + self.word.size
        if count != len(ifd.fields) or ifd.offset + size > self.tiff.size:
            raise ReadError(f"{ifd} is damaged, so it cannot be edited; see `nsif validate`")
        return range(ifd.offset, ifd.offset + size)

    def _fixed_spans(self) -> Iterator[range]:
        """What a changed value must not write over, even if it shares those bytes."""
        yield range(2 * self.word.size)
        yield from (_span(f) for f in self.fields.values() if f.offset not in self.values)
        for ifd in self.tiff.directories:
            yield self._table(ifd)
            for start, length in ifd.blocks():
                yield range(int(start), int(start + length))

    def spliced(self) -> Spliced:
        moved = self._vacate()
        following = None  # where the next directory has gone, if it had to move
        for ifd in reversed(self.tiff.directories):
            table, entries = self._table(ifd), self._entries(ifd, moved)
            old = self.tiff.source.read(table.start, len(table))
            data = b"".join(
                [self.count.pack(len(entries)), *entries, following or old[-self.word.size :]]
            )
            following = self.word.pack(self._append(data)) if len(data) > len(old) else None
            if data != old:
                self.writes[table.start] = (b"" if following else data).ljust(len(old), b"\0")
        if following:
            self.writes[self.word.size] = following
        return _overlaid(self.tiff, self.writes, self.end, self.tail)

    def _vacate(self) -> set[int]:
        """Overwrite or wipe the old values. The entries that need a new place are returned."""
        moved, wiped = set[int](), dict[int, int]()
        for offset, value in self.values.items():
            span = _span(self.fields[offset])
            others = (_span(self.fields[other]) for other in self.values if other != offset)
            own = len(span) > self.word.size and not _overlaps(span, self.fixed)
            fits = value and len(value) == len(span) == self.fields[offset].count
            if own and value and fits and not _overlaps(span, others):
                self.writes[span.start] = value
                continue
            moved.add(offset)
            if own:
                wiped[span.start] = max(span.stop, wiped.get(span.start, 0))
        for start, stop in sorted(wiped.items(), reverse=True):
            self.writes[start] = bytes(stop - start)
            padded = stop + 1 == self.end and not _overlaps(range(stop, self.end), self.fixed)
            if stop == self.end or (padded and self.tiff.source.read(stop, 1) == b"\0"):
                self.end = start  # so that the file does not grow with every edit
        return moved

    def _entries(self, ifd: Ifd, moved: set[int]) -> list[bytes]:
        entries = []
        for field in ifd.fields:
            if field.offset not in moved:
                entries.append((field.code, self.tiff.source.read(field.offset, self.entry.size)))
            elif (value := self.values[field.offset]) is not None:
                kind = field.type if field.code in XML_TAGS else Type.ASCII
                kind = kind if field.size == field.count else Type.ASCII
                entries.append((field.code, self._entry(field.code, kind, value)))
        for (number, code), values in self.texts.items():
            if number == ifd.number and code not in ifd and values:
                later = (index for index, entry in enumerate(entries) if entry[0] > code)
                entry = code, self._entry(code, Type.ASCII, values[0])
                entries.insert(next(later, len(entries)), entry)
        return [entry for _, entry in entries]

    def _entry(self, code: int, kind: int, value: bytes) -> bytes:
        held = value if len(value) <= self.word.size else self.word.pack(self._append(value))
        return self.entry.pack(code, kind, len(value), held)

    def _append(self, data: bytes) -> int:
        self.tail += bytes((self.end + len(self.tail)) % 2) + data
        size = self.end + len(self.tail)
        if not self.tiff.big and size > layout.MAX_CLASSIC_BYTES:
            raise FieldError(f"the new values would take it to {size:,} bytes, past TIFF's 4 GB")
        return size - len(data)
