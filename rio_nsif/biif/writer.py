"""Turn a draft into bytes: overflow, lengths and CLEVEL are worked out here."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import BinaryIO, NamedTuple

from rio_nsif.biif import clevel, layouts, streaming
from rio_nsif.biif.dialect import (
    DES,
    IMAGE,
    KINDS,
    LABEL,
    STREAMING_FILE_HEADER,
    Dialect,
    Kind,
)
from rio_nsif.biif.draft import Copied, Draft, DraftSegment, Held, Payload
from rio_nsif.biif.overflow import packed
from rio_nsif.biif.security import security_of, with_prefix
from rio_nsif.fields import Values
from rio_nsif.files.sources import Span, SparseSource, Spliced
from rio_nsif.reports.errors import FieldError


class _Part(NamedTuple):
    kind: Kind
    subheader: bytes
    payload: Payload
    #: The subheader, once the payload has been measured.
    final: Callable[[], bytes]


def subheader_bytes(segment: DraftSegment, number: int, dialect: Dialect) -> bytes:
    """Of a segment whose TREs are packed. Refuses lengths that the file header cannot give."""
    kind = segment.kind
    try:
        subheader = layouts.subheader(kind, dialect).build(segment.fields)
        for (name, digits), length in (
            (kind.subheader_length, len(subheader)),
            (kind.data_length, segment.payload.outline()[1]),
        ):
            if not (length > 0 or segment.origin) or length > 10**digits - 2:
                raise FieldError(f"{name} allows 1 to {10**digits - 2} bytes, not {length}")
    except FieldError as error:
        raise FieldError(f"{kind.name} {number}: {error.message}") from None
    return subheader


class Assembly:
    """A draft with its subheaders built. With `streamed`, the true header comes in a last DES."""

    def __init__(self, draft: Draft, *, streamed: bool = False) -> None:
        self._dialect, self._headers = draft.dialect, dict[tuple[int, ...], bytes]()
        flat = packed(draft)
        counters = {kind.counter for kind in KINDS.values()}
        self._fields = {name: value for name, value in flat.fields.items() if name not in counters}
        self._closing: Held | None = Held(streaming.framed(b"")) if streamed else None
        if self._closing:
            security = with_prefix(security_of(draft.fields, "FS"), "DES")
            fields = {"DESID": STREAMING_FILE_HEADER, **security}
            flat.segments.append(DraftSegment(DES, fields, self._closing))
        self._parts = [
            self._part(segment, number)
            for kind in KINDS.values()
            for number, segment in enumerate(flat.of(kind), 1)
        ]
        self._header_length = len(self._build_header([1] * len(self._parts), 0, clevel.LEVELS[0]))
        if self._closing:
            self._closing.data = streaming.framed(bytes(self._header_length))

    def outline(self, name: str) -> Spliced:
        """The file to be, with zeros for new pixels: enough to validate it before any is read."""
        runs: list[bytes | Span] = [self._header(self._greatest_lengths())]
        for _, subheader, payload, _ in self._parts:
            opening = payload.outline()
            sparse = Span(SparseSource(name, [opening]), 0, opening[1])
            runs += [subheader, payload.span if isinstance(payload, Copied) else sparse]
        return Spliced(name, runs)

    def settle(self) -> None:
        """Make every length exact, at the cost of a pass over any masked image."""
        for part in self._parts:
            part.payload.settle()

    def write(self, out: BinaryIO) -> None:
        patching = self._closing is None and out.seekable()
        if not patching:
            self.settle()
        start = out.tell() if patching else 0
        lengths = self._greatest_lengths()
        header = self._header(lengths)
        out.write(self._incomplete_header(lengths) if self._closing else header)
        for index, part in enumerate(self._parts):
            out.write(subheader := part.final())
            lengths[index] = part.payload.write(out)
            if patching and part.final() != subheader:
                end = out.tell()
                out.seek(end - lengths[index] - len(subheader))
                out.write(part.final())
                out.seek(end)
        if patching:
            end = out.tell()
            out.seek(start)
            out.write(self._header(lengths))
            out.seek(end)

    def _part(self, segment: DraftSegment, number: int) -> _Part:
        subheader = subheader_bytes(segment, number, self._dialect)

        def final() -> bytes:
            if segment.measured is None:
                return subheader
            record = layouts.subheader(segment.kind, self._dialect)
            return record.build(segment.fields | segment.measured())

        return _Part(segment.kind, subheader, segment.payload, final)

    def _greatest_lengths(self) -> list[int]:
        return [part.payload.outline()[1] for part in self._parts]

    def _file_length(self, lengths: Sequence[int]) -> int:
        return self._header_length + sum(len(p.subheader) for p in self._parts) + sum(lengths)

    @cached_property
    def _subheaders(self) -> list[Values]:
        records = ((layouts.subheader(p.kind, self._dialect), p.subheader) for p in self._parts)
        return [record.parse(data).values for record, data in records]

    def _level(self, lengths: Sequence[int]) -> int:
        held = zip(self._parts, self._subheaders, lengths, strict=True)
        parts = [clevel.Part(part.kind.name, fields, size) for part, fields, size in held]
        return clevel.level_of(self._dialect, self._file_length(lengths), parts)

    def _header(self, lengths: Sequence[int]) -> bytes:
        if (header := self._headers.get(key := tuple(lengths))) is None:
            header = self._build_header(lengths, self._file_length(lengths), self._level(lengths))
            self._headers[key] = header
        if self._closing:
            self._closing.data = streaming.framed(header)
        return header

    def _incomplete_header(self, lengths: Sequence[int]) -> bytes:
        unknown = [
            10 ** IMAGE.data_length[1] - 1 if part.kind is IMAGE else length
            for part, length in zip(self._parts, lengths, strict=True)
        ]
        return self._build_header(unknown, 10**12 - 1, self._level(lengths))

    def _build_header(self, lengths: Sequence[int], file_length: int, level: int) -> bytes:
        fields = self._fields | {"CLEVEL": level, "FL": file_length}
        fields["HL"] = self._header_length if file_length else 0
        for kind in KINDS.values():
            if kind is not LABEL:
                fields[kind.name] = [
                    (len(part.subheader), length)
                    for part, length in zip(self._parts, lengths, strict=True)
                    if part.kind is kind
                ]
        return layouts.file_header(self._dialect).build(fields)
