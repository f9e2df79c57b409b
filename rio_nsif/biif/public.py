"""A parsed file as users see it. All that is not private here is promised to them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import BinaryIO

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment, SegmentLists, SegmentPlace
from rio_nsif.fields.values import Values
from rio_nsif.files.sources import PathLike

DesReader = Callable[[ParsedSegment], Values | None]


@dataclass(frozen=True, eq=False)
class Segment(SegmentPlace):
    """One segment. `kind` is image, graphic, label, text, des or res; `number` counts from 1."""

    _parsed: ParsedSegment = field(repr=False)
    _des_readers: tuple[DesReader, DesReader] = field(repr=False)

    @property
    def fields(self) -> Values:
        """The subheader."""
        return self._parsed.fields

    @cached_property
    def user_fields(self) -> Values | None:
        """A DES's user-defined subheader; None unless it fills a known layout."""
        return self._des_readers[0](self._parsed)

    @cached_property
    def data_fields(self) -> Values | None:
        """A DES's data; None unless it fills a known layout."""
        return self._des_readers[1](self._parsed)

    def read(self) -> bytes:
        """The segment's data as stored."""
        return self._parsed.read()


@dataclass(frozen=True, eq=False)
class File(SegmentLists[Segment]):
    """An NSIF or NITF file. `tres` are the file header's own; `segments` are in file order.

    Where a streaming header replaces the opening bytes, `header` holds the replacement.
    """

    _parsed: ParsedFile = field(repr=False)
    _banner: Callable[[], str] | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        return self._parsed.name

    @property
    def size(self) -> int:
        return self._parsed.size

    @property
    def format(self) -> str:
        """NSIF01.00, NSIF01.01, NITF02.10 or NITF02.00."""
        return self._parsed.format

    @property
    def header(self) -> Values:
        return self._parsed.header

    def write(self, target: PathLike | BinaryIO, *, overwrite: bool = False) -> None:
        """Write the file back from its parsed fields, flaws included."""
        self._parsed.write(target, overwrite=overwrite)

    def _repr_html_(self) -> str:
        from rio_nsif.biif.notebook import file_html

        return file_html(self._parsed, self._banner() if self._banner else None)


def public_file(
    file: ParsedFile, readers: tuple[DesReader, DesReader], banner: Callable[[], str] | None = None
) -> File:
    """`readers` give the fields of a DES's user-defined subheader, and of its data."""
    segments = [
        Segment(s.kind, s.number, s.offset, s.data_offset, s.data_length, list(s.tres), s, readers)
        for s in file.segments
    ]
    return File(list(file.tres), segments, file, banner)
