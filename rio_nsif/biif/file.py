"""A parsed file: its header, segments and TREs. Segment data stays on disk until asked for."""

from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

from rio_nsif.biif.dialect import KINDS, Dialect, Kind
from rio_nsif.biif.extension import Tre
from rio_nsif.fields import Values
from rio_nsif.fields.record import Parsed
from rio_nsif.outputs import copy_range, output
from rio_nsif.storage import ByteSource, PathLike


@dataclass(frozen=True, eq=False)
class Segment:
    """One segment. `kind` is image, graphic, label, text, des or res; `number` counts from 1."""

    kind: str
    number: int
    offset: int
    data_offset: int
    data_length: int
    tres: list[Tre]
    _parsed: Parsed = field(repr=False)
    _source: ByteSource = field(repr=False)

    @property
    def fields(self) -> Values:
        """The subheader."""
        return self._parsed.values

    def read(self) -> bytes:
        """The segment's data as stored."""
        return self._source.read(self.data_offset, self.data_length)

    def __str__(self) -> str:
        return f"{self.kind} {self.number}"


class Lost(NamedTuple):
    """The first listed segment that is not where the lengths put it."""

    kind: Kind
    number: int
    offset: int


@dataclass(frozen=True, eq=False)
class File:
    """An NSIF or NITF file. `tres` are the file header's own; `segments` are in file order.

    Where a streaming header replaces the opening bytes, `header` holds the replacement.
    """

    tres: list[Tre]
    segments: list[Segment]
    _dialect: Dialect
    _parsed: Parsed = field(repr=False)
    _source: ByteSource = field(repr=False)
    _lost: Lost | None = field(repr=False)
    _replaced: bytes = field(repr=False)

    @property
    def name(self) -> str:
        return self._source.name

    @property
    def size(self) -> int:
        return self._source.size

    @property
    def format(self) -> str:
        """NSIF01.00, NSIF01.01, NITF02.10 or NITF02.00."""
        return self._dialect.value

    @property
    def header(self) -> Values:
        return self._parsed.values

    @property
    def images(self) -> list[Segment]:
        return self._of("image")

    @property
    def graphics(self) -> list[Segment]:
        """Graphics, or the symbols of NITF 2.0."""
        return self._of("graphic")

    @property
    def labels(self) -> list[Segment]:
        """The labels of NITF 2.0."""
        return self._of("label")

    @property
    def texts(self) -> list[Segment]:
        return self._of("text")

    @property
    def des(self) -> list[Segment]:
        return self._of("des")

    @property
    def res(self) -> list[Segment]:
        return self._of("res")

    def _of(self, kind: str) -> list[Segment]:
        return [segment for segment in self.segments if segment.kind == kind]

    def write(self, target: PathLike | BinaryIO, *, overwrite: bool = False) -> None:
        """Write the file back from its parsed fields, flaws included."""
        pieces = [(0, self._parsed), *((part.offset, part._parsed) for part in self.segments)]
        with output(target, overwrite=overwrite) as out:
            out.write(self._replaced)
            at = len(self._replaced)
            for offset, parsed in pieces:
                copy_range(self._source, at, offset - at, out)
                at = max(at, offset)
                out.write(parsed.to_bytes()[at - offset :])
                at = max(at, offset + parsed.length)
            copy_range(self._source, at, self.size - at, out)


def kind_of(segment: Segment) -> Kind:
    return KINDS[segment.kind]


def lengths_entry(file: File, segment: Segment) -> Values:
    """The file header's two length fields for a segment."""
    entry: Values = file.header[segment.kind][segment.number - 1]
    return entry


def end_of_segments(file: File) -> int:
    if not file.segments:
        return file._parsed.length
    return file.segments[-1].data_offset + file.segments[-1].data_length
