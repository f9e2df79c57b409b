"""The pixels of compressed image segments."""

from bisect import bisect_right
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rio_nsif.biif import codes
from rio_nsif.biif.mask import ABSENT, MaskTable
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.nsif import rpf
from rio_nsif.pixels.codecs import jpeg, vq
from rio_nsif.pixels.coded import CodedRaster, Decode
from rio_nsif.pixels.gdal_twin import GdalWindows
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels, Raster, SampleType, View, WithLevels, halved
from rio_nsif.reports.errors import ReadError, UndecodableError
from rio_nsif.reports.notes import warn

if TYPE_CHECKING:
    from rio_nsif.pixels.codecs.jpeg2000 import Tiles

_LARGEST_OWN_TILE = 128 << 20  # beyond this, GDAL decodes just the window that is asked for


class Coded(NamedTuple):
    raster: Raster
    gdal_is_right: bool = False
    #: The bytes of the file that GDAL opens as a codestream, where its NITF driver cannot.
    codestream: range | None = None


class _Data:
    """A segment's blocks lie from `start` to `end`, after any mask table."""

    def __init__(
        self,
        image: ParsedSegment,
        layout: BlockLayout,
        dtype: SampleType,
        mask: MaskTable | None,
        pad: float | None,
    ) -> None:
        self.image, self.layout, self.dtype, self.mask, self.pad = image, layout, dtype, mask, pad
        self.source = image.source
        self.start = image.data_offset + (mask.head["IMDATOFF"] if mask else 0)
        self.end = min(image.data_offset + image.data_length, self.source.size)
        self.offsets = (
            [-1 if at == ABSENT else self.start + at for at in mask.blocks] if mask else []
        )
        self.rate = image.fields.get("COMRAT") or ""

    def raster(self, layout: BlockLayout, decode: Decode, offsets: list[int]) -> Raster:
        def fail(cause: str) -> ReadError:
            return ReadError(f"{self.image}: {_failure(self.image, cause)}", self.source.name)

        return CodedRaster(layout, self.dtype, decode, fail, offsets, self.pad)

    def read(self, start: int, length: int) -> bytes:
        return self.source.read(start, max(0, min(length, self.end - start)))


def coded_raster(
    image: ParsedSegment,
    layout: BlockLayout,
    dtype: SampleType,
    mask: MaskTable | None,
    pad: float | None,
) -> Coded:
    try:
        if (reader := _READERS.get(codes.unmasked(image.fields["IC"]))) is None:
            raise UndecodableError("there is no decoder for it")
        return reader(_Data(image, layout, dtype, mask, pad))
    except ReadError as error:
        raise type(error)(_failure(image, error.message)) from None


def _failure(image: ParsedSegment, cause: str) -> str:
    code = image.fields["IC"]
    name = codes.COMPRESSION_NAMES.get(codes.unmasked(code), "compression")
    return f"its {name} (IC {code}) cannot be decoded: {cause}"


def _bilevel(data: _Data) -> Coded:
    from rio_nsif.nsif.read.fax_lines import check_lines
    from rio_nsif.pixels.codecs import fax

    layout = data.layout
    if layout.bands > 1 or (layout.blocks > 1 and not data.offsets):
        raise UndecodableError("it has several bands or blocks, and nothing says where each starts")
    starts = data.offsets or [data.start]
    ends = sorted({*starts, data.end})

    def decode(unit: int) -> Pixels:
        end = ends[min(bisect_right(ends, starts[unit]), len(ends) - 1)]
        rows = min(layout.block_height, layout.height - unit // layout.across * layout.block_height)
        held = data.read(starts[unit], end - starts[unit])
        samples = fax.decode(held, rows, layout.block_width, data.rate)
        check_lines(held, samples, data.rate)
        return samples

    plain = not data.mask and layout.block_width % 8 == 0
    return Coded(data.raster(layout, decode, data.offsets), plain)


def _vector_quantised(data: _Data) -> Coded:
    layout = data.layout
    header = data.image.data_offset + (data.mask.length if data.mask else 0)
    listed = rpf.frame_parts(data.image)
    book = vq.read_codebook(data.source, rpf.vq_starts(listed, header), data.end)
    if layout.bands > 1:
        raise UndecodableError("it has several bands")
    shape = layout.block_height, layout.block_width
    first, length = listed.get(rpf.CODES, max(data.start, book.end)), book.block_bytes(*shape)
    # IMDATOFF points past the tables, or in some files at the header that they follow.
    offsets = [at + (first - data.start) * (at >= 0) for at in data.offsets]

    def decode(unit: int) -> Pixels:
        at = offsets[unit] if offsets else first + unit * length
        return book.decode(data.read(at, length), *shape)

    # GDAL finds the tables only through an RPF location table.
    return Coded(data.raster(layout, decode, offsets), bool(listed))


def _jpeg(data: _Data) -> Coded:
    layout, fields = data.layout, data.image.fields
    streams = jpeg.Streams(data.source, data.start, data.end)
    present = [at for at in data.offsets if at >= 0]
    if data.offsets and not present:
        return Coded(data.raster(layout, lambda unit: np.empty(0), data.offsets * layout.bands))
    first = streams[0]
    per_band = first.bands == 1 < layout.bands
    tables = first.tables
    if not first.quantised and not first.lossless:
        tables = jpeg.default_tables(first, data.rate) + tables
    colour = jpeg.YCBCR if fields["IREP"] == "YCbCr601" else first.colour
    colour = None if first.bands != 3 else jpeg.RGB if fields["IREP"] == "MULTI" else colour
    units = replace(layout, interleave="S" if per_band else "P")
    # With a record for each block only, a block's bands follow one another.
    shared = per_band and len(data.offsets) == layout.blocks
    offsets = data.offsets * layout.bands if shared else data.offsets[: units.units]
    downsampled = fields["IC"] == "I1"

    def decode(unit: int) -> Pixels:
        band, block = divmod(unit, layout.blocks)
        if offsets:
            stream = streams.at(offsets[unit])[band if shared else 0]
        else:
            by_block = per_band and layout.interleave != "S"
            stream = streams[block * layout.bands + band if by_block else unit]
        if stream.rows > layout.block_height + 16 or stream.cols > layout.block_width + 16:
            raise ReadError(f"its {stream.cols} by {stream.rows} pixels are more than a block has")
        samples = jpeg.decode(streams.data(stream), tables, colour)
        return _enlarged(samples, layout) if downsampled else samples

    usual = first.bands == 1 or colour == jpeg.YCBCR
    own_tables = first.quantised and (
        layout.blocks == 1 or data.offsets or _has_own_tables(streams)
    )
    plain = bool(own_tables) and usual and not per_band and fields["IC"] in ("C3", "M3")
    return Coded(data.raster(units, decode, offsets), plain)


def _has_own_tables(streams: jpeg.Streams) -> bool:
    """Whether the second block has its own tables, as GDAL needs."""
    try:
        return streams[1].quantised
    except ReadError:
        return False


def _enlarged(samples: Pixels, layout: BlockLayout) -> Pixels:
    from PIL import Image

    if samples.dtype != np.uint8:
        raise UndecodableError("its samples have more than 8 bits")
    size = layout.block_width, layout.block_height
    resized = (Image.fromarray(band).resize(size, Image.Resampling.LANCZOS) for band in samples)
    return np.stack([np.asarray(band) for band in resized])


def _jpeg2000(data: _Data) -> Coded:
    from rio_nsif.pixels.codecs.jpeg2000 import Tiles

    tiles, layout = Tiles(data.source, data.start, data.end), data.layout
    wanted = layout.bands, layout.height, layout.width
    if tiles.uneven and tiles.shape == (layout.bands, layout.width, layout.height) != wanted:
        warn(f"{data.source.name}: NROWS and NCOLS of {data.image} are swapped in its header")
        layout, wanted = tiles.layout, tiles.shape
    if tiles.shape[0] != wanted[0] or tiles.shape[1] < wanted[1] or tiles.shape[2] < wanted[2]:
        raise ReadError(f"it holds {tiles.shape} bands, rows and columns; the header says {wanted}")
    if tiles.dtype.kind != data.dtype.kind or tiles.dtype.itemsize > data.dtype.itemsize:
        data.dtype = tiles.dtype  # the codestream has the last word on its samples
    plain = tiles.plain and data.dtype.name in ("uint8", "uint16", "int16")
    path = getattr(data.source, "path", None)
    window = (*tiles.margin[::-1], layout.width, layout.height)
    grid = tiles.layout
    if plain and path and grid.size // grid.blocks > _LARGEST_OWN_TILE:
        name = f"/vsisubfile/{tiles.start}_{data.end - tiles.start},{path}"
        whole: Raster = GdalWindows(name, tiles.shape, data.dtype, data.source.name)
        window = (0, 0, layout.width, layout.height)
    else:
        tiled = (grid.across, grid.down) == (layout.across, layout.down)
        whole = data.raster(grid, tiles.decode, data.offsets[: grid.blocks] if tiled else [])
    raster = WithLevels(View(whole, window=window), partial(_wavelet_levels, data, tiles, layout))
    if codes.unmasked(data.image.fields["IC"]) == "CD":
        return Coded(
            raster, False, range(tiles.start, data.end) if plain and not raster.masked else None
        )
    return Coded(raster, plain and not data.mask)


def _wavelet_levels(data: _Data, tiles: "Tiles", layout: BlockLayout) -> list[Raster]:
    """A wavelet blends samples, which indexes and pad pixels must not be."""
    if data.mask or any(band["tables"] for band in data.image.fields["bands"]):
        return []
    grid, found = tiles.layout, list[Raster]()
    for times in range(1, tiles.halvings + 1):
        width, height = halved((grid.width, grid.height), times)
        wide, tall = halved((grid.block_width, grid.block_height), times)
        level = replace(grid, width=width, height=height, block_width=wide, block_height=tall)
        decode = partial(tiles.reduced, halvings=times, is_far=hasattr(data.source, "url"))
        with suppress(UndecodableError):
            window = 0, 0, *halved((layout.width, layout.height), times)
            found.append(View(data.raster(level, decode, []), window=window))
    return found


_READERS: dict[str, Callable[[_Data], Coded]] = {
    "C1": _bilevel,
    "C3": _jpeg,
    "C4": _vector_quantised,
    "C5": _jpeg,
    "C8": _jpeg2000,
    "CD": _jpeg2000,
    "I1": _jpeg,
}
