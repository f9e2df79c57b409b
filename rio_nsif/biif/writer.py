"""Turn a draft into bytes: overflow, lengths and CLEVEL are worked out here."""

from collections.abc import Callable, Sequence
from typing import Any, BinaryIO, NamedTuple

from rio_nsif.biif import clevel, layouts, streaming
from rio_nsif.biif.dialect import (
    DES,
    HEADER_AREAS,
    IMAGE,
    KINDS,
    LABEL,
    OVERFLOW_FIELD_SIZE,
    STREAMING_FILE_HEADER,
    TRE_OVERFLOW,
    Area,
    Kind,
)
from rio_nsif.biif.draft import Draft, DraftSegment, Held, Payload
from rio_nsif.biif.extension import Tre, tre_bytes
from rio_nsif.biif.security import security_of, with_prefix
from rio_nsif.errors import FieldError
from rio_nsif.storage import SparseSource


class _Part(NamedTuple):
    kind: Kind
    subheader: bytes
    payload: Payload
    #: The subheader, once the payload has been measured.
    final: Callable[[], bytes]


class Assembly:
    """A draft with its subheaders built. With `streamed`, the true header comes in a last DES."""

    def __init__(self, draft: Draft, *, streamed: bool = False) -> None:
        self._dialect = draft.dialect
        self._overflow: list[DraftSegment] = []
        self._first_overflow = len(draft.of(DES)) + 1
        security = security_of(draft.fields, "FS")
        self._fields = draft.fields | self._areas(HEADER_AREAS, draft.tres, 0, security)
        self._parts: list[_Part] = []
        self._closing: Held | None = Held(streaming.framed(b"")) if streamed else None
        for kind in KINDS.values():
            segments = draft.of(kind)
            if kind is DES:
                segments += self._overflow
                if self._closing:
                    fields = {"DESID": STREAMING_FILE_HEADER, **with_prefix(security, "DES")}
                    segments.append(DraftSegment(DES, fields, self._closing))
            self._parts += [self._part(segment, n) for n, segment in enumerate(segments, 1)]
        self._header_length = len(self._build_header([1] * len(self._parts), 0, clevel.LEVELS[0]))
        if self._closing:
            self._closing.data = streaming.framed(bytes(self._header_length))

    def outline(self, name: str) -> SparseSource:
        """The file to be, with zeros for pixels: enough to validate it before any is read."""
        runs = [(header := self._header(self._greatest_lengths()), len(header))]
        for part in self._parts:
            runs += [(part.subheader, len(part.subheader)), part.payload.outline()]
        return SparseSource(name, runs)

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
        kind = segment.kind
        security = security_of(segment.fields, kind.security_prefix)
        record, measured = layouts.subheader(kind, self._dialect), segment.measured
        room = 10 ** kind.subheader_length[1] - 2 - kind.least_subheader
        areas = [area._replace(capacity=min(area.capacity, room)) for area in kind.areas]
        try:
            fields = segment.fields | self._areas(areas, segment.tres, number, security)
            subheader = record.build(fields)
            for (name, digits), length in (
                (kind.subheader_length, len(subheader)),
                (kind.data_length, segment.payload.outline()[1]),
            ):
                if not 0 < length <= 10**digits - 2:
                    raise FieldError(f"{name} allows 1 to {10**digits - 2} bytes, not {length}")
        except FieldError as error:
            raise FieldError(f"{kind.name} {number}: {error.message}") from None

        def final() -> bytes:
            return record.build(fields | measured()) if measured else subheader

        return _Part(kind, subheader, segment.payload, final)

    def _areas(
        self, areas: Sequence[Area], tres: Sequence[Tre], number: int, security: dict[str, Any]
    ) -> dict[str, Any]:
        """The fields of each TRE area. Whole TREs overflow, in order, into one DES an area."""
        names = [area.name for area in areas]
        for tre in tres:
            if not names or (tre.area or names[-1]) not in names:
                raise FieldError(f"TRE {tre.tag} cannot go in {tre.area or 'this kind of segment'}")
        fields: dict[str, Any] = {}
        for area in areas:
            held, spilt = b"", b""
            for data in (tre_bytes(tre) for tre in tres if (tre.area or names[-1]) == area.name):
                if spilt or OVERFLOW_FIELD_SIZE + len(held) + len(data) > area.capacity:
                    spilt += data
                else:
                    held += data
            if held or spilt:
                fields |= {area.length: OVERFLOW_FIELD_SIZE + len(held), area.name: held}
            if spilt:
                fields[area.overflow] = self._first_overflow + len(self._overflow)
                link = {"DESID": TRE_OVERFLOW, "DESOFLW": area.name, "DESITEM": number}
                des = DraftSegment(DES, link | with_prefix(security, "DES"), Held(spilt))
                self._overflow.append(des)
        return fields

    def _greatest_lengths(self) -> list[int]:
        return [part.payload.outline()[1] for part in self._parts]

    def _file_length(self, lengths: Sequence[int]) -> int:
        return self._header_length + sum(len(p.subheader) for p in self._parts) + sum(lengths)

    def _level(self, lengths: Sequence[int]) -> int:
        parts = [
            clevel.Part(kind.name, layouts.subheader(kind, self._dialect).parse(data).values, size)
            for (kind, data, *_), size in zip(self._parts, lengths, strict=True)
        ]
        demands = clevel.demands(self._dialect, self._file_length(lengths), parts)
        if self._dialect.first_edition:  # it has no higher level to offer for many DES
            demands = [demand for demand in demands if demand.firm]
        return demands[0].level

    def _header(self, lengths: Sequence[int]) -> bytes:
        header = self._build_header(lengths, self._file_length(lengths), self._level(lengths))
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
