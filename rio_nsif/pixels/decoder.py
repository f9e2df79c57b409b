"""Read windows of uncompressed blocks, at any sample size and interleave."""

import threading
from collections.abc import Sequence

import numpy as np

from rio_nsif.files.sources import ByteSource
from rio_nsif.pixels.layout import AXES, BlockLayout
from rio_nsif.pixels.raster import Pixels, Raster, SampleType
from rio_nsif.reports.errors import ReadError

_KEPT_BYTES = 4 << 20
_PAGE_BYTES = 256 << 10


class _Kept:
    """An image's bytes, each page read when it is first wanted."""

    def __init__(self, source: ByteSource, start: int, layout: BlockLayout) -> None:
        self._source, self._start, self._pages = source, start, set[int]()
        self._bytes = np.empty(min(layout.size, max(0, source.size - start)), np.uint8).data

    def read(self, offset: int, length: int) -> memoryview:
        offset -= self._start
        for page in range(offset - offset % _PAGE_BYTES, offset + length, _PAGE_BYTES):
            if page not in self._pages:
                room = self._bytes[page : page + _PAGE_BYTES]
                room[:] = self._source.read(self._start + page, len(room))
                self._pages.add(page)
        return self._bytes[offset : offset + length]


class BlockDecoder(Raster):
    """`offsets` gives each unit's position in the source, or -1 for one that is all `pad`."""

    def __init__(
        self,
        source: ByteSource,
        layout: BlockLayout,
        dtype: SampleType,
        offsets: Sequence[int],
        pad: float | None,
    ) -> None:
        self._source, self._layout, self._offsets, self._fill = source, layout, offsets, pad or 0
        self.masked = pad is None and not isinstance(offsets, range) and -1 in offsets
        self.width, self.height, self.count = layout.width, layout.height, layout.bands
        self.dtype, self._threads = dtype, threading.local()
        self._stored_type = dtype.newbyteorder(">")
        self._to_natural = np.argsort(AXES[layout.interleave]).tolist()
        self._kept: _Kept | None = None
        self.block_shape = layout.block_height, layout.block_width

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        layout = self._layout
        tall, wide = self.block_shape
        bottom, right = row + out.shape[1], col + out.shape[2]
        for top in range(row - row % tall, bottom, tall):
            rows = range(max(row, top) - top, min(bottom, top + tall) - top)
            for left in range(col - col % wide, right, wide):
                first, last = max(col, left), min(right, left + wide)
                target = out[
                    :, top + rows.start - row : top + rows.stop - row, first - col : last - col
                ]
                block = top // tall * layout.across + left // wide
                self._read_block(target, block, bands, rows, slice(first - left, last - left))

    def keep(self, size: int) -> None:
        """Rows are read whole, so narrow windows are served from memory if all of it fits."""
        is_local = hasattr(self._source, "path") and isinstance(self._offsets, range)
        if self._kept is None and is_local and self._layout.size <= size:
            self._kept = _Kept(self._source, self._offsets[0], self._layout)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        return recorded(self._layout, self._offsets, shape, bands, (row, col))

    def _read_block(
        self, target: Pixels, block: int, bands: Sequence[int], rows: range, cols: slice
    ) -> None:
        layout = self._layout
        kept = self._kept if 2 * target.shape[2] <= layout.block_width else None
        if not layout.planar:
            found = self._rows(self._offsets[block], rows, layout.bands, kept)
            target[...] = self._fill if found is None else found[_picked(bands), :, cols]
            return
        for index, band in enumerate(bands):
            if layout.interleave == "S":
                offset = self._offsets[band * layout.blocks + block]
            else:
                offset = self._offsets[block]
                offset += band * layout.plane_bytes if offset >= 0 else 0
            found = self._rows(offset, rows, 1, kept)
            target[index] = self._fill if found is None else found[0, :, cols]

    def _bytes(self, offset: int, length: int) -> bytes:
        """Windows side by side want the same rows, so each thread keeps its last few."""
        recent = self._threads.__dict__.setdefault("recent", {})
        if (data := recent.get((offset, length))) is None:
            data = self._source.read(offset, length)
            if length * self.count <= _KEPT_BYTES:
                if len(recent) >= self.count:
                    recent.clear()
                recent[offset, length] = data
        return bytes(data)

    def _rows(self, offset: int, rows: range, bands: int, kept: _Kept | None) -> Pixels | None:
        """Whole rows of a plane, as (bands, rows, columns)."""
        if offset < 0:
            return None
        layout = self._layout
        per_row = layout.block_width * bands
        start, skipped = divmod(rows.start * per_row * layout.bits, 8)
        count = len(rows) * per_row
        length = -(-(skipped + count * layout.bits) // 8)
        data = kept.read(offset + start, length) if kept else self._bytes(offset + start, length)
        if len(data) < length:
            raise ReadError("its pixel data is cut off", self._source.name)
        if layout.bits == 8 * self.dtype.itemsize:
            samples = np.frombuffer(data, self._stored_type)
        else:
            samples = unpacked(data, skipped, count, layout.bits, self.dtype)
        axes = AXES[layout.interleave]
        natural = (bands, len(rows), layout.block_width)
        return samples.reshape([natural[axis] for axis in axes]).transpose(self._to_natural)


def _picked(bands: Sequence[int]) -> slice | list[int]:
    """A slice where it can be, as that makes no copy."""
    run = range(bands[0], bands[0] + len(bands))
    return slice(run.start, run.stop) if list(bands) == list(run) else list(bands)


def recorded(
    layout: BlockLayout,
    offsets: Sequence[int],
    shape: Sequence[int],
    bands: Sequence[int],
    corner: tuple[int, int],
) -> Pixels:
    """True where a window's samples lie in units that the file holds."""
    present = (np.asarray(offsets) >= 0).reshape(-1, layout.down, layout.across)
    planes = [band // layout.unit_bands for band in bands]
    rows = np.arange(corner[0], corner[0] + shape[1]) // layout.block_height
    cols = np.arange(corner[1], corner[1] + shape[2]) // layout.block_width
    return np.asarray(present[planes][:, rows][:, :, cols])


def unpacked(
    data: bytes | memoryview, skipped: int, count: int, bits: int, dtype: SampleType
) -> Pixels:
    """Samples from a continuous stream of bits, most significant first."""
    stream = np.unpackbits(np.frombuffer(data, np.uint8))[skipped : skipped + count * bits]
    if bits == 1:
        return stream
    whole = 8 * dtype.itemsize
    aligned = np.zeros((count, whole), np.uint8)
    aligned[:, :bits] = stream.reshape(count, bits)
    # Shifting down from the top of the word extends the sign of signed samples.
    return np.asarray(np.packbits(aligned).view(dtype.newbyteorder(">")) >> (whole - bits))
