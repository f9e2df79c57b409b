"""Decode JPEG 2000 a tile at a time, each as a codestream of its own."""

import logging
import re
import threading

import imagecodecs
import numpy as np

from rio_nsif.files.sources import ByteSource
from rio_nsif.pixels.codecs import codestream, htj2k
from rio_nsif.pixels.codecs.codestream import (
    COC,
    EOC,
    PLM,
    POC,
    PPM,
    SOC,
    SOT,
    TILE_HEAD,
    TLM,
    Axis,
)
from rio_nsif.pixels.coded import planes
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels, SampleType, halved
from rio_nsif.reports.errors import ReadError, SourceError, UndecodableError
from rio_nsif.runtime.settings import hushed, overheard

_MOST_MARGIN = 2
#: The progressions that end with fine detail. A level gets this many times its share of bytes.
_COARSE_FIRST, _SPARE = (0, 1, 2), 12
_LEAST_FETCHED, _LEAST_PART = 32 << 10, 64
_HARMLESS = "Unknown marker|PTERM|TLM|Psot|Empty SOT|TPsot|JP2 |end with EOC"


class Tiles:
    """A codestream as a grid of equal blocks, which starts `margin` rows and columns early."""

    def __init__(self, source: ByteSource, start: int, end: int) -> None:
        self.start = codestream.find_codestream(source, start, end)
        self._source, self._end = source, end
        self._header = codestream.read_main_header(source, self.start, end)
        self._parts: dict[int, list[tuple[int, int]]] | None = None
        self._lock = threading.Lock()
        size = self._header.size
        self._axes = y, x = size.y, size.x
        self.shape = len(size.depths), len(y.span()), len(x.span())
        bits = max(depth & 0x7F for depth in size.depths) + 1
        kind = "i" if any(depth & 0x80 for depth in size.depths) else "u"
        self.dtype: SampleType = np.dtype(f"{kind}{1 if bits <= 8 else 2 if bits <= 16 else 4}")
        self.plain = x.step == y.step == 1 and all(code != PPM for code, _ in self._header.others)
        self.uneven, self.plain = size.uneven, self.plain and not size.uneven
        # Packet headers in the main header, or uneven tiles, cannot be taken apart.
        self._whole = not self.plain or x.tiles * y.tiles == 1
        if x.tiles * y.tiles > codestream.MAX_TILES or not all(self.shape):
            raise ReadError("its SIZ marker is damaged")
        if x.tiles * y.tiles > 1 and max(x.step, y.step) > 1:
            raise UndecodableError("it is both tiled and subsampled")
        self.margin = (0, 0) if self._whole else (y.start - y.tile_start, x.start - x.tile_start)
        height, width = self.shape[1] + self.margin[0], self.shape[2] + self.margin[1]
        blocks = (width, height, "B", 1, 1)
        blocks = blocks if self._whole else (x.tile, y.tile, "B", x.tiles, y.tiles)
        self.layout = BlockLayout(width, height, self.shape[0], bits, *blocks)

    def decode(self, tile: int) -> Pixels:
        header, (y, x) = self._header, self._axes
        down, across = divmod(tile, x.tiles)
        index = self._index()
        wanted = range(x.tiles * y.tiles) if self._whole else [tile]
        if any(number not in index for number in wanted):
            raise ReadError("its data is cut off")
        if self.uneven:
            return self._spread(self._source.read(self.start, self._end - self.start))
        if self._whole and len(wanted) > 1:
            return _decoded(self._source.read(self.start, self._end - self.start))
        size = header.size._replace(x=_alone(x, across), y=_alone(y, down))
        stored = [self._source.read(*part) for part in index[tile]]
        if any(TILE_HEAD.unpack_from(part)[:3:2] != (SOT, tile) for part in stored):
            raise ReadError("its TLM marker does not lead to its tiles")
        parts = (codestream.renumbered(part, 0) for part in stored)
        data = b"".join((SOC, size.to_bytes(), header.without(TLM, PLM), *parts, EOC))
        fast = htj2k.decoded(data, size, 0, is_cut=False)
        samples = _decoded(data) if fast is None else planes(fast)
        top, left = self.margin[0] * (not down), self.margin[1] * (not across)
        return np.pad(samples, ((0, 0), (top, 0), (left, 0))) if top or left else samples

    @property
    def halvings(self) -> int:
        """How many reduced levels `reduced` gives. A tile must decode alike at the origin."""
        style, axes = codestream.style_of(self._header), self._axes
        is_varied = any(code in (COC, POC) for code, _ in self._header.others)
        if style is None or is_varied or not self.plain or any(a.start for a in axes):
            return 0
        is_even = all(
            a.tiles == 1 or (a.tile.bit_count() == 1 and a.tile >> style[5]) for a in axes
        )
        return style[5] * is_even

    def reduced(self, tile: int, halvings: int, *, is_far: bool) -> Pixels:
        """With `is_far`, only the tile's first bytes are fetched, where they hold its outline."""
        header, (y, x), index = self._header, self._axes, self._index()
        if tile not in index:
            raise ReadError("its data is cut off")
        rows, cols = (
            len(axis.span(n)) for axis, n in zip((y, x), divmod(tile, x.tiles), strict=True)
        )
        size = header.size._replace(x=Axis(cols, 0, cols, 0), y=Axis(rows, 0, rows, 0))
        room = whole = sum(length for _, length in index[tile])
        if is_far and (codestream.style_of(header) or b"")[1] in _COARSE_FIRST:
            room = min(whole, max(_LEAST_FETCHED, _SPARE * whole >> 2 * halvings))
        is_cut, parts = room < whole, []
        for at, length in index[tile]:
            if room > _LEAST_PART or room >= length:
                parts.append(codestream.renumbered(self._source.read(at, min(length, room)), 0))
            room -= length
        data = b"".join((SOC, size.to_bytes(), header.without(TLM, PLM), *parts, EOC))
        fast = htj2k.decoded(data, size, halvings, is_cut=is_cut)
        shape = self.shape[0], *halved((rows, cols), halvings)
        return _overview(data, shape, is_cut=is_cut) if fast is None else planes(fast)

    def _spread(self, data: bytes) -> Pixels:
        """Each coarse sample is repeated. imagecodecs takes no such components."""
        import openjpeg

        y, x = self._axes
        if max(y.end // self.shape[1], x.end // self.shape[2]) > _MOST_MARGIN:
            raise UndecodableError(
                "its components differ in spacing, and it lies far from its origin"
            )
        try:
            samples = openjpeg.decode(data, j2k_format=0)
        except (RuntimeError, ValueError) as error:
            raise ReadError(str(error)) from None
        bands, rows, cols = self.shape  # the decoder sizes its result without the grid's offset
        return planes(samples.ravel()[: bands * rows * cols].reshape(rows, cols, bands))

    def _has_all(self, parts: list[tuple[int, int]]) -> bool:
        head = TILE_HEAD.unpack(self._source.read(parts[-1][0], TILE_HEAD.size))
        return bool(head[-1] == len(parts))

    def _index(self) -> dict[int, list[tuple[int, int]]]:
        with self._lock:
            if self._parts is None:
                found: dict[int, list[tuple[int, int]]] = {}
                walked = codestream.tile_parts(self._source, self._header.end, self._end)
                try:
                    for tile, at, size in (
                        codestream.listed_parts(self._header, self._end) or walked
                    ):
                        found.setdefault(tile, []).append((at, size))
                except SourceError:
                    raise
                except ReadError:  # the tiles before the damage may be whole
                    found = {n: parts for n, parts in found.items() if self._has_all(parts)}
                self._parts = found
            return self._parts


def _alone(axis: Axis, index: int) -> Axis:
    """A grid with this tile alone, at its old place: wavelets and code-blocks depend on that."""
    span = axis.span(index)
    return Axis(span.stop, span.start, len(span), span.start)


def _overview(data: bytes, shape: tuple[int, ...], *, is_cut: bool) -> Pixels:
    """imagecodecs cannot leave out a resolution, and GDAL can."""
    import rasterio

    try:
        with (
            hushed(),
            rasterio.Env(GDAL_PAM_ENABLED=False, GDAL_NUM_THREADS=1),
            rasterio.MemoryFile(data, ext=".j2k") as file,
            file.open(driver="JP2OpenJPEG", STRICT="NO" if is_cut else "YES") as dataset,
        ):
            return np.asarray(
                dataset.read(out_shape=shape, resampling=rasterio.enums.Resampling.average)
            )
    except rasterio.errors.RasterioError as error:
        raise ReadError(str(error.__cause__ or error)) from None


def _decoded(data: bytes) -> Pixels:
    try:
        with overheard("imagecodecs") as records:
            samples = imagecodecs.jpeg2k_decode(data, planar=False, verbose=2)
    except (imagecodecs.Jpeg2kError, ValueError, NotImplementedError) as error:
        raise ReadError(next(iter(_said(records)), str(error))) from None
    for words in _said(records):
        raise ReadError(words)
    return planes(samples)


def _said(records: list[logging.LogRecord]) -> list[str]:
    """OpenJPEG's warnings, but for those of markers that no sample depends on."""
    said = (record.getMessage().strip() for record in records)
    return [words for words in said if not re.search(_HARMLESS, words)]
