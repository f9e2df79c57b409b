"""Tagged record extensions as the container sees them: a tag, a length and bytes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from rio_nsif.fields import Integer, Record, Text, Values
from rio_nsif.fields.record import Parsed
from rio_nsif.reports.errors import WrongTypeError

MAX_TRE_BYTES = 99_985
TRE_HEAD = Record(
    "Tagged record extension",
    Text("CETAG", 6, "Tag"),
    Integer("CEL", 5, "Length of the data", minimum=1, maximum=MAX_TRE_BYTES),
    clause="STANAG 4545 Table C-1-7",
)
HEAD_SIZE = 11
LayoutLookup = Callable[[str], Record | None]


@dataclass(frozen=True)
class Tre:
    """A tagged record extension.

    `area` is the header field that holds it, such as IXSHD; when writing, None picks the
    extended area. `offset` is that of its tag in a file that was read, and `overflow` the number
    of the DES that it was found in.
    """

    tag: str
    data: bytes = field(repr=False)
    area: str | None = None
    offset: int | None = field(default=None, compare=False)
    overflow: int | None = field(default=None, compare=False)
    _layout: Record | None = field(default=None, compare=False, repr=False)
    _head: Parsed | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not (
            isinstance(self.tag, str) and isinstance(self.data, bytes | bytearray | memoryview)
        ):
            raise WrongTypeError("a Tre takes its tag as a text, and its data as bytes")

    @cached_property
    def _parsed(self) -> Parsed | None:
        if self._layout is None:
            return None
        return self._layout.parse(self.data, (self.offset or 0) + HEAD_SIZE)

    @property
    def fields(self) -> Values | None:
        """Its fields, as far as they can be read; None if its layout is not known."""
        return self._parsed.values if self._parsed else None


def whole_fields(tre: Tre) -> Values | None:
    """A TRE's fields, provided that its bytes fill its layout exactly."""
    parsed = tre._parsed
    fits = parsed and not parsed.problem and parsed.length == len(tre.data)
    return tre.fields if fits else None


def tre_bytes(tre: Tre) -> bytes:
    """The tag, length and data. A TRE from a file keeps the head that it had there."""
    if tre._head and tre._head.values.get("CEL") == len(tre.data):
        return tre._head.to_bytes() + tre.data
    return TRE_HEAD.build({"CETAG": tre.tag, "CEL": len(tre.data)}) + tre.data


def split_area(
    content: bytes, area: str, offset: int, overflow: int | None, layouts: LayoutLookup
) -> list[Tre]:
    """The TREs of an area. One whose length is unusable or too great takes all that remains."""
    tres = []
    at = 0
    while at < len(content):
        head = TRE_HEAD.parse(content[at : at + HEAD_SIZE], offset + at)
        tag, length = head.values.get("CETAG", ""), head.values.get("CEL")
        start = at + head.length
        end = len(content) if length is None or length < 0 else start + length
        tres.append(Tre(tag, content[start:end], area, offset + at, overflow, layouts(tag), head))
        at = end
    return tres


def tagged(tres: Iterable[Tre], *tags: str) -> list[Tre]:
    return [tre for tre in tres if tre.tag in tags]


def first_fields(tres: Iterable[Tre], tag: str) -> Values | None:
    """The fields of the first sound TRE with this tag."""
    return next(filter(None, map(whole_fields, tagged(tres, tag))), None)


def laid_out(tag: str, data: bytes, layout: Record | None, area: str | None = None) -> Tre:
    """A new TRE whose fields can be read."""
    return Tre(tag, data, area, _layout=layout)


class Reading(NamedTuple):
    """How a TRE was read: its layout, its tag and length as found in a file, and its data."""

    layout: Record | None
    head: Parsed | None
    body: Parsed | None


def reading_of(tre: Tre) -> Reading:
    return Reading(tre._layout, tre._head, tre._parsed)
