"""A parsed file: its header, segments and TREs. Segment data stays on disk until asked for."""

from dataclasses import dataclass, field
from typing import BinaryIO, Generic, NamedTuple, TypeVar

from rio_nsif.biif.dialect import KINDS, Dialect, Kind
from rio_nsif.biif.extension import Tre
from rio_nsif.biif.header_types import Header
from rio_nsif.fields import Values
from rio_nsif.fields.record import Parsed
from rio_nsif.files.outputs import copy_range, output
from rio_nsif.files.sources import ByteSource, PathLike

AnySegment = TypeVar("AnySegment", bound="SegmentPlace")


@dataclass(frozen=True, eq=False)
class SegmentPlace:
    """What users and we both see of a segment."""

    kind: str
    number: int
    offset: int
    data_offset: int
    data_length: int
    tres: list[Tre]

    def __str__(self) -> str:
        return f"{self.kind} {self.number}"


@dataclass(frozen=True, eq=False)
class SegmentLists(Generic[AnySegment]):
    """What users and we both see of a file."""

    tres: list[Tre]
    segments: list[AnySegment]

    @property
    def images(self) -> list[AnySegment]:
        return self._of("image")

    @property
    def graphics(self) -> list[AnySegment]:
        """Graphics, or the symbols of NITF 2.0."""
        return self._of("graphic")

    @property
    def labels(self) -> list[AnySegment]:
        """The labels of NITF 2.0."""
        return self._of("label")

    @property
    def texts(self) -> list[AnySegment]:
        return self._of("text")

    @property
    def des(self) -> list[AnySegment]:
        return self._of("des")

    @property
    def res(self) -> list[AnySegment]:
        return self._of("res")

    def _of(self, kind: str) -> list[AnySegment]:
        return [segment for segment in self.segments if segment.kind == kind]


@dataclass(frozen=True, eq=False)
class ParsedSegment(SegmentPlace):
    parsed: Parsed = field(repr=False)
    source: ByteSource = field(repr=False)

    @property
    def fields(self) -> Header:
        return self.parsed.values  # type: ignore[return-value]

    def read(self) -> bytes:
        return self.source.read(self.data_offset, self.data_length)


class Lost(NamedTuple):
    """The first listed segment that is not where the lengths put it."""

    kind: Kind
    number: int
    offset: int


@dataclass(frozen=True, eq=False, repr=False)
class ParsedFile(SegmentLists[ParsedSegment]):
    """`replaced` has the opening bytes that a streaming header stands in for."""

    dialect: Dialect
    parsed: Parsed
    source: ByteSource
    lost: Lost | None
    replaced: bytes

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def size(self) -> int:
        return self.source.size

    @property
    def format(self) -> str:
        return self.dialect.value

    @property
    def header(self) -> Header:
        return self.parsed.values  # type: ignore[return-value]

    def write(self, target: PathLike | BinaryIO, *, overwrite: bool) -> None:
        """Write the file back from its parsed fields, flaws included."""
        pieces = [(0, self.parsed), *((part.offset, part.parsed) for part in self.segments)]
        with output(target, overwrite=overwrite) as out:
            out.write(self.replaced)
            at = len(self.replaced)
            for offset, parsed in pieces:
                copy_range(self.source, at, offset - at, out)
                at = max(at, offset)
                out.write(parsed.to_bytes()[at - offset :])
                at = max(at, offset + parsed.length)
            copy_range(self.source, at, self.size - at, out)


def kind_of(segment: ParsedSegment) -> Kind:
    return KINDS[segment.kind]


def lengths_entry(file: ParsedFile, segment: ParsedSegment) -> Values:
    """The file header's two length fields for a segment."""
    entry: Values = file.header[segment.kind][segment.number - 1]
    return entry


def end_of_segments(file: ParsedFile) -> int:
    if not file.segments:
        return file.parsed.length
    return file.segments[-1].data_offset + file.segments[-1].data_length
