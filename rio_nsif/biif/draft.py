"""A file that is yet to be written: fields, TREs and the source of each segment's data."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, BinaryIO, Protocol

from rio_nsif.biif import layouts
from rio_nsif.biif.dialect import KINDS, Dialect, Kind
from rio_nsif.biif.extension import Tre
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields.kinds import Raw
from rio_nsif.fields.record import field_of
from rio_nsif.files.outputs import copy_range
from rio_nsif.files.sources import ByteSource, Span


class Payload(Protocol):
    """A segment's data, which may be too large to hold and of a length not yet known."""

    def outline(self) -> tuple[bytes, int]:
        """The opening bytes that a reader of headers needs, and the greatest length."""

    def settle(self) -> None:
        """Make the outline exact, so that `write` need not seek."""

    def write(self, out: BinaryIO) -> int:
        """Write the data and return its length."""


class Held:
    """Data in memory."""

    def __init__(self, data: bytes) -> None:
        self.data = data

    def outline(self) -> tuple[bytes, int]:
        return self.data, len(self.data)

    def settle(self) -> None:
        """Its length is exact already."""

    def write(self, out: BinaryIO) -> int:
        out.write(self.data)
        return len(self.data)


class Copied:
    """A range of another file."""

    def __init__(self, source: ByteSource, offset: int, length: int) -> None:
        self.span = Span(source, offset, length)

    def outline(self) -> tuple[bytes, int]:
        return b"", self.span.length

    def settle(self) -> None:
        """Its length is exact already."""

    def write(self, out: BinaryIO) -> int:
        copy_range(*self.span, out)
        return self.span.length


@dataclass(eq=False)
class DraftSegment:
    kind: Kind
    fields: dict[str, Any]
    payload: Payload
    tres: list[Tre] = field(default_factory=list)
    #: Fields that were settled along with the pixels, and must not be changed afterwards.
    chosen: set[str] = field(default_factory=set)
    #: Gives the fields, of fixed width, whose values follow from the payload's length.
    measured: Callable[[], dict[str, object]] | None = None
    #: The segment that it was read from, and for an overflow DES the owner and area of its TREs.
    origin: ParsedSegment | None = None
    continues: "tuple[Owner, str] | None" = None

    def value(self, name: str) -> Any:
        """A field's value, even where the draft holds its bytes."""
        value = self.fields.get(name)
        if not isinstance(value, Raw):
            return value
        record = layouts.subheader(self.kind, Dialect.NITF_2_1)
        return field_of(record, name).decode(value)


@dataclass(eq=False)
class Draft:
    """Lengths, counts, overflow and CLEVEL are left to the writer."""

    dialect: Dialect
    fields: dict[str, Any]
    tres: list[Tre] = field(default_factory=list)
    segments: list[DraftSegment] = field(default_factory=list)
    origin: ParsedFile | None = None

    def of(self, kind: Kind) -> list[DraftSegment]:
        return [segment for segment in self.segments if segment.kind is kind]

    def in_file_order(self) -> list[DraftSegment]:
        return [segment for kind in KINDS.values() for segment in self.of(kind)]


Owner = Draft | DraftSegment
