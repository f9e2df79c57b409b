"""The structure of a TIFF file: every directory entry with its type, count, offset and bytes."""

import io
import logging
import struct
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from rio_nsif.files.sources import ByteSource, SourceFile
from rio_nsif.reports.errors import ReadError
from rio_nsif.runtime.settings import overheard
from rio_nsif.tiff.ifd import Tag, Type

MAX_DIRECTORIES = 1000
MAX_VALUE_BYTES = 256 << 20
_SHARED_BYTES = 16 << 20  # directories may share values, but not without end
_FORMATS = dict(zip(range(1, 19), "B s H I 2I b s h i 2i f d I s s Q q Q".split(), strict=True))
_SIZES = {
    kind: struct.calcsize(f"<{form}") for kind, form in _FORMATS.items() if kind not in (14, 15)
}
_WHOLE_TYPES = Type.SHORT, Type.LONG, Type.LONG8
_MOST_PLAIN_TAGS = 100
_BLOCK_TAGS = (Tag.StripOffsets, Tag.StripByteCounts), (Tag.TileOffsets, Tag.TileByteCounts)
_NAMES = {tag.value: tag.name for tag in Tag}
_OVERVIEW_OR_MASK = 0b101  # bits of NewSubfileType


@dataclass(frozen=True)
class Field:
    """One entry of a directory. `offset` is the entry's own, and `start` that of its value."""

    code: int
    type: int
    count: int
    offset: int
    start: int
    file: "Tiff"

    @property
    def name(self) -> str:
        return tag_name(self.code)

    @property
    def size(self) -> int:
        return self.count * struct.calcsize(f"<{_FORMATS[self.type]}")

    @cached_property
    def data(self) -> bytes:
        if self.size > MAX_VALUE_BYTES:
            raise ReadError(
                f"tag {self.code} has {self.size:,} bytes; the limit is {MAX_VALUE_BYTES:,}",
                self.file.name,
            )
        return self.file.source.read(self.start, self.size)

    @cached_property
    def numbers(self) -> tuple[Any, ...]:
        """Its numbers; none if it holds text or is cut off. A rational gives two."""
        letter = _FORMATS[self.type][-1]
        if letter == "s" or len(self.data) < self.size:
            return ()
        return struct.unpack(
            f"{self.file.order}{self.size // struct.calcsize('<' + letter)}{letter}", self.data
        )

    @property
    def text(self) -> str:
        return self.data.rstrip(b"\0").decode("utf-8", "replace")

    @property
    def is_text(self) -> bool:
        return self.type == Type.ASCII


def tag_name(code: int) -> str:
    if code in _NAMES:
        return _NAMES[code]
    from tifffile import TIFF

    return str(TIFF.TAGS.get(code, f"Tag{code}"))


@dataclass(frozen=True)
class Ifd:
    """An image file directory. `number` counts from 1; `fields` are in file order."""

    number: int
    offset: int
    fields: list[Field]

    def __str__(self) -> str:
        return f"IFD {self.number}"

    @property
    def is_overview_or_mask(self) -> bool:
        return bool(self.whole(Tag.NewSubfileType, 0) & _OVERVIEW_OR_MASK)

    def __contains__(self, code: int) -> bool:
        return self.get(code) is not None

    def get(self, code: int) -> Field | None:
        return next((field for field in self.fields if field.code == code), None)

    def numbers(self, code: int, default: tuple[object, ...] = ()) -> tuple[Any, ...]:
        field = self.get(code)
        return (field and field.numbers) or default

    def first(self, code: int, default: object = None) -> Any:
        return self.numbers(code, (default,))[0]

    def whole(self, code: int, default: int) -> int:
        """A count or a size; `default` if the tag is absent or holds no such number."""
        value = self.first(code)
        return value if isinstance(value, int) and value >= 0 else default

    def text(self, code: int) -> str:
        field = self.get(code)
        return field.text if field else ""

    def blocks(self) -> Iterator[tuple[Any, object]]:
        """The offset and length of each strip or tile."""
        for tags in _BLOCK_TAGS:
            yield from zip(*map(self.numbers, tags), strict=False)

    def documents(self, *codes: int) -> list[bytes]:
        """The NUL-separated texts of some tags, repeated entries included."""
        fields = (field for code in codes for field in self.fields if field.code == code)
        return [text for field in fields for text in field.data.split(b"\0") if text.strip()]


def _is_sound(ifd: Ifd, size: int) -> bool:
    """Whether each tag is there once and within the file, and each block has its two entries."""
    codes = [field.code for field in ifd.fields]
    if codes != sorted(set(codes)) or sum(field.size for field in ifd.fields) > size:
        return False
    if not all(field.count and 8 <= field.start <= size - field.size for field in ifd.fields):
        return False
    width, height = ifd.whole(Tag.ImageWidth, 0), ifd.whole(Tag.ImageLength, 0)
    is_tiled = Tag.TileWidth in ifd
    wide = ifd.whole(Tag.TileWidth, 0) if is_tiled else width
    tall = ifd.whole(Tag.TileLength, 0) if is_tiled else ifd.whole(Tag.RowsPerStrip, height)
    if not (width and height and wide and tall and ifd.whole(Tag.BitsPerSample, 0)):
        return False
    is_planar = ifd.whole(Tag.PlanarConfiguration, 1) == 2
    blocks = -(-width // wide) * -(-height // tall)
    blocks *= ifd.whole(Tag.SamplesPerPixel, 1) if is_planar else 1
    tables = (ifd.get(code) for code in _BLOCK_TAGS[is_tiled])
    return all(table and table.count == blocks and table.type in _WHOLE_TYPES for table in tables)


class Tiff:
    """`damage` says what could not be read."""

    def __init__(self, source: ByteSource) -> None:
        self.source, self.name, self.size = source, source.name, source.size
        opening = source.read(0, 4)
        self.order, self.big = "<" if opening[:2] == b"II" else ">", b"+" in opening
        self.directories: list[Ifd] = []
        self.damage: list[str] = []
        if plain := self._only_directory():
            self.directories.append(plain)
            return
        with overheard("tifffile") as skipped:  # it reads past damage, and logs what it skipped
            try:
                self._read()
            except ReadError:
                raise
            except Exception as error:  # tifffile raises whatever its parsing happens to meet
                self.damage.append(f"{type(error).__name__}: {error}")
        self.damage[:0] = [r.getMessage() for r in skipped if r.levelno >= logging.ERROR]
        self.damage = self.damage or list(self._unread_entries())
        if not self.directories:
            cause = self.damage[0] if self.damage else "it has no image"
            raise ReadError(f"the TIFF structure is cut off or damaged: {cause}", self.name)

    def _only_directory(self) -> Ifd | None:
        """That of a plain, sound file of one image, which spares most jobs loading tifffile."""
        count, word = ("Q", "Q") if self.big else ("H", "I")
        width, head = struct.calcsize(f"<{word}"), struct.calcsize(f"<{count}")
        entry = struct.Struct(f"{self.order}HH{word}{word}")
        with suppress(struct.error, KeyError):
            (offset,) = struct.unpack(self.order + word, self.source.read(width, width))
            (number,) = struct.unpack(self.order + count, self.source.read(offset, head))
            if offset < 2 * width or not 0 < number <= _MOST_PLAIN_TAGS:
                return None
            table = self.source.read(offset + head, number * entry.size + width)
            fields = []
            for index, (code, kind, values, start) in enumerate(entry.iter_unpack(table[:-width])):
                at, size = offset + head + index * entry.size, values * _SIZES[kind]
                start = start if size > width else at + entry.size - width
                fields.append(Field(code, kind, values, at, start, self))
            ifd = Ifd(1, offset, fields)
            is_whole = len(fields) == number and table[-width:] == bytes(width)
            return ifd if is_whole and _is_sound(ifd, self.size) else None
        return None

    def entry_count(self, ifd: Ifd) -> int:
        """As the directory states it, which is more than its fields if any cannot be read."""
        layout = struct.Struct(self.order + ("Q" if self.big else "H"))
        return int(layout.unpack(self.source.read(ifd.offset, layout.size))[0])

    def lost_tags(self, ifd: Ifd) -> set[int]:
        """The codes of the entries whose values cannot be read."""
        head, step = (8, 20) if self.big else (2, 12)
        table = self.source.read(ifd.offset + head, self.entry_count(ifd) * step)
        entries = range(0, len(table) - 1, step)
        codes = Counter(struct.unpack_from(f"{self.order}H", table, at)[0] for at in entries)
        return set(codes - Counter(field.code for field in ifd.fields))

    def _unread_entries(self) -> Iterator[str]:
        """Not every version of tifffile logs as an error that it left out a tag."""
        for ifd in self.directories:
            stated = self.entry_count(ifd)
            if lost := stated - len(ifd.fields):
                yield f"{lost} of the {stated} tags of {ifd} are cut off or damaged"

    def _read(self) -> None:
        import tifffile

        plain: dict[str, Any] = dict.fromkeys(("is_lsm", "is_ndpi", "is_scanimage"), False)
        allowance = self.size + _SHARED_BYTES
        with tifffile.TiffFile(io.BufferedReader(SourceFile(self.source)), **plain) as tiff:
            for page in islice(tiff.pages, MAX_DIRECTORIES):
                if any(page.offset == earlier.offset for earlier in self.directories):
                    self.damage.append(f"the directories loop back to byte {page.offset}")
                    return
                tags = sorted(page.aspage().tags.values(), key=lambda tag: tag.offset)
                fields = [
                    Field(t.code, int(t.dtype), t.count, t.offset, t.valueoffset, self)
                    for t in tags
                ]
                if (allowance := allowance - sum(field.size for field in fields)) < 0:
                    self.damage.append(f"the tag values at byte {page.offset} exceed the file")
                    return
                self.directories.append(Ifd(len(self.directories) + 1, page.offset, fields))
            if len(self.directories) == MAX_DIRECTORIES:
                self.damage.append(f"only the first {MAX_DIRECTORIES} directories are read")
