"""The marker segments of a JPEG 2000 codestream (ISO/IEC 15444-1 Annex A)."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from rio_nsif.files.sources import ByteSource
from rio_nsif.reports.errors import ReadError

SOC, EOC = b"\xff\x4f", b"\xff\xd9"
SIZ, TLM, PLM, PPM, COM, SOT = 0xFF51, 0xFF55, 0xFF57, 0xFF60, 0xFF64, 0xFF90
COD, COC, QCD, POC = 0xFF52, 0xFF53, 0xFF5C, 0xFF5F
_COD_BYTES = 10
MAX_TILES = 65535
TILE_HEAD = struct.Struct(">HHHIBB")  # SOT, its length, tile, bytes, part and parts
SIZ_FIELDS = struct.Struct(">H8IH")


class Axis(NamedTuple):
    """One direction of the reference grid. Samples lie `step` apart."""

    end: int
    start: int
    tile: int
    tile_start: int
    step: int = 1

    @property
    def tiles(self) -> int:
        return -(-(self.end - self.tile_start) // self.tile)

    def span(self, index: int | None = None) -> range:
        """The samples of a tile, or of all."""
        first, last = self.start, self.end
        if index is not None:
            corner = self.tile_start + index * self.tile
            first, last = max(first, corner), min(last, corner + self.tile)
        return range(-(-first // self.step), -(-last // self.step))


class Size(NamedTuple):
    """SIZ. Each of `depths` is a component's bits less 1, plus 128 if it is signed."""

    profile: int
    x: Axis
    y: Axis
    depths: bytes
    #: Whether its components differ in spacing. They are then spread over the whole grid.
    uneven: bool = False

    def to_bytes(self) -> bytes:
        grid = (value for pair in zip(self.x[:4], self.y[:4], strict=True) for value in pair)
        components = b"".join(bytes((depth, self.x.step, self.y.step)) for depth in self.depths)
        return segment(SIZ, SIZ_FIELDS.pack(self.profile, *grid, len(self.depths)) + components)


class MainHeader(NamedTuple):
    """`others` are the segments after SIZ. The first tile is at `end`."""

    size: Size
    others: list[tuple[int, bytes]]
    end: int

    def without(self, *markers: int) -> bytes:
        return b"".join(segment(code, body) for code, body in self.others if code not in markers)


def style_of(header: MainHeader) -> bytes | None:
    """The body of COD."""
    found = (body for code, body in header.others if code == COD and len(body) >= _COD_BYTES)
    return next(found, None)


def segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">HH", marker, len(body) + 2) + body


def find_codestream(source: ByteSource, start: int, end: int) -> int:
    """Where the codestream starts, whether bare or in the boxes of a JP2 file."""
    while len(head := source.read(start, 16)) == 16 and start < end:
        if head.startswith(SOC):
            return start
        length, kind, longer = struct.unpack(">I4sQ", head)
        if kind == b"jp2c":
            return start + (16 if length == 1 else 8)
        if (length := longer if length == 1 else length) < 8:
            break
        start += length
    raise ReadError("its data holds no codestream")


def read_main_header(source: ByteSource, start: int, end: int) -> MainHeader:
    at = start + len(SOC)
    found: list[tuple[int, bytes]] = []
    while at + 4 <= end:
        marker, length = struct.unpack(">HH", source.read(at, 4))
        if marker == SOT and found and found[0][0] == SIZ:
            return MainHeader(_size(found[0][1]), found[1:], at)
        if 0xFF30 <= marker <= 0xFF3F:  # reserved markers that have no length
            at += 2
            continue
        if marker < 0xFF00 or length < 2:
            break
        found.append((marker, source.read(at + 4, length - 2)))
        at += 2 + length
    raise ReadError("its main header is cut off or damaged")


def _size(body: bytes) -> Size:
    profile, *grid, count = SIZ_FIELDS.unpack_from(body.ljust(SIZ_FIELDS.size, b"\0"))
    components = body[SIZ_FIELDS.size :]
    if not count or len(components) != 3 * count:
        raise ReadError("its SIZ marker is damaged")
    steps = components[1::3], components[2::3]
    uneven = any(len({*each}) > 1 for each in steps)
    x, y = (Axis._make((*grid[n::2], 1 if uneven else steps[n][0])) for n in (0, 1))
    if 0 in b"".join(steps) or not all(
        a.step and a.tile_start <= a.start < min(a.end, a.tile_start + a.tile) for a in (x, y)
    ):
        raise ReadError("its SIZ marker is damaged")
    return Size(profile, x, y, components[::3], uneven)


def tile_parts(source: ByteSource, start: int, end: int) -> Iterator[tuple[int, int, int]]:
    """The tile, position and length of each whole tile-part."""
    while start + TILE_HEAD.size <= end:
        marker, _, tile, length, _, _ = TILE_HEAD.unpack(source.read(start, TILE_HEAD.size))
        if marker != SOT:
            return
        length = length or end - start - len(EOC) * (source.read(end - 2, 2) == EOC)
        if length < TILE_HEAD.size or start + length > end:
            raise ReadError("its data is cut off or damaged")
        yield tile, start, length
        start += length


def listed_parts(header: MainHeader, end: int) -> list[tuple[int, int, int]]:
    """The same from TLM, which spares a read of every tile; nothing unless it fills the data."""
    found, start = list[tuple[int, int, int]](), header.end
    for body in sorted(body for code, body in header.others if code == TLM and len(body) > 1):
        naming, size = body[1] >> 4 & 3, 4 if body[1] & 0x40 else 2
        for at in range(2, len(body), naming + size):
            tile = int.from_bytes(body[at : at + naming]) if naming else len(found)
            length = int.from_bytes(body[at + naming : at + naming + size])
            found.append((tile, start, length))
            start += length
    whole = start + len(EOC) == end and all(length >= TILE_HEAD.size for *_, length in found)
    return found if whole else []


def renumbered(part: bytes, tile: int) -> bytes:
    marker, head, _, _, index, parts = TILE_HEAD.unpack_from(part)
    return TILE_HEAD.pack(marker, head, tile, len(part), index, parts) + part[TILE_HEAD.size :]
