"""Stream rasters out as an uncompressed TIFF. Directories come last, so nothing needs to seek."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from rio_nsif.files.sources import SparseSource
from rio_nsif.pixels.encoder import BlockEncoder, Survey
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels, Raster
from rio_nsif.product.request import TiffLayout
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.runtime.threads import Run
from rio_nsif.tiff import ifd
from rio_nsif.tiff.ifd import SAMPLE_FORMATS, Directory, Entry, Tag, Type, ascii_entry

_TILE = 512
_STRIP_BYTES = 8192


@dataclass(frozen=True)
class Arrangement:
    """Tiles of side `tile`; or else strips of about `strip_bytes`; or else one strip."""

    tile: int | None = None
    strip_bytes: int | None = None
    planar: bool = False

    @staticmethod
    def chosen(layout: TiffLayout, raster: Raster) -> "Arrangement":
        if layout.blocksize and (layout.strips or layout.blocksize % 16):
            raise UsageError(
                "a TIFF has either --strips or tiles whose --blocksize is a multiple of 16"
            )
        small = max(raster.width, raster.height) <= _TILE
        tile = layout.blocksize or (None if small or layout.strips else _TILE)
        return Arrangement(tile, _STRIP_BYTES, layout.interleave == "band")


@dataclass(frozen=True)
class Page:
    """`tags` is called again once the pixels have passed; it must keep its length."""

    raster: Raster
    arrangement: Arrangement
    tags: Callable[[], Directory]
    bits: int | None = None
    fill: float | None = None

    @property
    def layout(self) -> BlockLayout:
        raster, tile = self.raster, self.arrangement.tile
        bits = self.bits or 8 * raster.dtype.itemsize
        # Strips are slices of one block, whose rows end on a byte.
        wide = tile or (math.ceil(raster.width / 8) * 8 if bits == 1 else raster.width)
        tall = tile or raster.height
        interleave = "S" if self.arrangement.planar else "P"
        across, down = math.ceil(raster.width / wide), math.ceil(raster.height / tall)
        return BlockLayout(
            raster.width, raster.height, raster.count, bits, wide, tall, interleave, across, down
        )

    def structure(self, start: int, offset_type: Type) -> dict[int, Entry]:
        """The tags that say how the pixels are stored, if they begin at byte `start`."""
        layout, bands = self.layout, self.raster.count
        entries: dict[int, Entry] = {
            Tag.ImageWidth: (Type.LONG, [layout.width]),
            Tag.ImageLength: (Type.LONG, [layout.height]),
            Tag.BitsPerSample: (Type.SHORT, [layout.bits] * bands),
            Tag.Compression: (Type.SHORT, [1]),
            Tag.SamplesPerPixel: (Type.SHORT, [bands]),
            Tag.SampleFormat: (Type.SHORT, [SAMPLE_FORMATS[self.raster.dtype.kind]] * bands),
        }
        if bands > 1:
            entries[Tag.PlanarConfiguration] = Type.SHORT, [1 + self.arrangement.planar]
        starts = start + np.arange(layout.units) * layout.unit_bytes
        if self.arrangement.tile:
            return entries | {
                Tag.TileWidth: (Type.LONG, [layout.block_width]),
                Tag.TileLength: (Type.LONG, [layout.block_height]),
                Tag.TileOffsets: (offset_type, starts),
                Tag.TileByteCounts: (offset_type, np.full(layout.units, layout.unit_bytes)),
            }
        row_bytes = layout.unit_bytes // layout.height
        rows = min(
            layout.height, max(1, (self.arrangement.strip_bytes or layout.size) // row_bytes)
        )
        tops = np.arange(0, layout.height, rows)
        lengths = np.minimum(rows, layout.height - tops) * row_bytes
        return entries | {
            Tag.RowsPerStrip: (Type.LONG, [rows]),
            Tag.StripOffsets: (offset_type, (starts[:, None] + tops * row_bytes).ravel()),
            Tag.StripByteCounts: (offset_type, np.tile(lengths, layout.units)),
        }


class _Encoder(BlockEncoder):
    """Little-endian samples, and no search for empty blocks."""

    def _flags(self, blocks: Pixels) -> Survey:
        return Survey(np.zeros(len(blocks), bool), np.zeros(len(blocks), bool))

    def _stored(self, blocks: Pixels) -> Pixels:
        if self._layout.bits == 1:
            return super()._stored(blocks)
        ordered = blocks.astype(blocks.dtype.newbyteorder("<"), copy=False)
        return ordered.reshape(len(blocks), -1).view(np.uint8)


class PlannedTiff:
    """It is a BigTIFF if it is too large for a classic one, or will be after some `growth`."""

    def __init__(self, pages: Sequence[Page], growth: float = 1) -> None:
        self._pages = pages
        self._lengths = [page.layout.size + page.layout.size % 2 for page in pages]
        self.big = True
        if growth * sum(self._lengths) + len(self._directories()) + 16 <= ifd.MAX_CLASSIC_BYTES:
            self.big = False
        self.size = self._pixels_end() + len(self._directories())

    def _pixels_end(self) -> int:
        return len(ifd.header_bytes(0, big=self.big)) + sum(self._lengths)

    def _directories(self) -> bytes:
        start, end, data = len(ifd.header_bytes(0, big=self.big)), self._pixels_end(), b""
        for page, length in zip(self._pages, self._lengths, strict=True):
            entries = page.structure(start, Type.LONG8 if self.big else Type.LONG) | dict(
                page.tags()
            )
            data += ifd.directory_bytes(
                entries, end + len(data), big=self.big, last=page is self._pages[-1]
            )
            start += length
        return data

    def outline(self, name: str) -> SparseSource:
        """The file to be, with zeros for pixels."""
        end, directories = self._pixels_end(), self._directories()
        return SparseSource(
            name, [(ifd.header_bytes(end, big=self.big), end), (directories, len(directories))]
        )

    def expect(self, run: Run) -> None:
        run.expect(
            sum(page.raster.width * page.raster.height * page.raster.count for page in self._pages)
        )

    def write(self, out: BinaryIO, run: Run) -> None:
        out.write(ifd.header_bytes(self._pixels_end(), big=self.big))
        for page in self._pages:
            layout = page.layout
            _Encoder(page.raster, layout, run, page.fill, None).write(out, skip_empty=False)
            out.write(bytes(layout.size % 2))
        out.write(self._directories())


def palette_entry(tables: Sequence[bytes], bits: int) -> Entry:
    """A ColorMap, whose values have 16 bits."""
    colours = np.zeros((3, 1 << bits), np.uint16)
    for row, table in zip(colours, tables, strict=True):
        row[: len(table)] = np.frombuffer(table, np.uint8)[: 1 << bits].astype(np.uint16) * 257
    return Type.SHORT, colours.ravel()


def mask_tags() -> dict[int, Entry]:
    return {Tag.NewSubfileType: (Type.LONG, [4]), Tag.PhotometricInterpretation: (Type.SHORT, [4])}


def text_entry(text: str, subject: str, notes: Notes) -> Entry:
    plain = plain_ascii(" ".join(text.split()))
    if not text.isascii():
        notes(f"TIFF tags hold only ASCII, so {subject} is written there as {plain!r}")
    return ascii_entry(plain)
