"""Read windows of compressed blocks, keeping the last few decoded."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Sequence
from concurrent.futures import Future

from rio_nsif.pixels.decoder import recorded
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels, Raster, SampleType
from rio_nsif.reports.errors import ReadError, SourceError, UndecodableError

MAX_BLOCK_BYTES = 1 << 30
_CACHE_BYTES = 96 << 20

#: Gives a unit's samples as (bands, rows, columns). Raises ReadError.
Decode = Callable[[int], Pixels]


class CodedRaster(Raster):
    """`offsets` has -1 for each unit that the file leaves out. `fail` words an error."""

    def __init__(
        self,
        layout: BlockLayout,
        dtype: SampleType,
        decode: Decode,
        fail: Callable[[str], ReadError],
        offsets: Sequence[int] = (),
        pad: float | None = None,
    ) -> None:
        self._layout, self._decode, self._fail = layout, decode, fail
        self._offsets, self._fill = offsets, pad or 0
        self.width, self.height, self.count = layout.width, layout.height, layout.bands
        self.dtype, self.block_shape = dtype, (layout.block_height, layout.block_width)
        self.masked = pad is None and -1 in offsets
        size = min(layout.block_height, self.height) * min(layout.block_width, self.width)
        size *= layout.unit_bands * dtype.itemsize
        if size > MAX_BLOCK_BYTES:
            raise UndecodableError(
                f"one block would take {size:,} bytes to decode, which is too many"
            )
        self._unit_bytes = size
        self._capacity = max(layout.bands // layout.unit_bands, _CACHE_BYTES // size, 2)
        self._cache: OrderedDict[int, Future[Pixels]] = OrderedDict()
        self._lock = threading.Lock()

    def keep(self, size: int) -> None:
        self._capacity = max(self._capacity, size // self._unit_bytes)

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        layout, (tall, wide) = self._layout, self.block_shape
        bottom, right = row + out.shape[1], col + out.shape[2]
        for top in range(row - row % tall, bottom, tall):
            y0, y1 = max(row, top), min(bottom, top + tall)
            for left in range(col - col % wide, right, wide):
                x0, x1 = max(col, left), min(right, left + wide)
                target = out[:, y0 - row : y1 - row, x0 - col : x1 - col]
                block = top // tall * layout.across + left // wide
                self._read_block(target, bands, block, y0 - top, x0 - left)

    def _read_block(
        self, target: Pixels, bands: Sequence[int], block: int, row: int, col: int
    ) -> None:
        """A block that is taken whole is not kept, as nothing of it is left to ask for."""
        layout, (_, rows, cols) = self._layout, target.shape
        is_whole = (rows, cols) == self.block_shape and len(bands) == self.count
        held: tuple[int, Pixels] | None = None
        for index, band in enumerate(bands):
            plane, within = divmod(band, layout.unit_bands)
            unit = plane * layout.blocks + block
            if self._offsets and self._offsets[unit] < 0:
                target[index] = self._fill
                continue
            if not held or held[0] != unit:
                is_passing = is_whole and unit not in self._cache
                held = unit, self._checked(unit) if is_passing else self._unit(unit)
            target[index] = held[1][within, row : row + rows, col : col + cols]

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        if not self.masked:
            return super().valid(shape, bands, row, col)
        return recorded(self._layout, self._offsets, shape, bands, (row, col))

    def _unit(self, unit: int) -> Pixels:
        """Threads that want the same unit wait for the one that decodes it."""
        with self._lock:
            ours = unit not in self._cache
            result = self._cache.setdefault(unit, Future())
            self._cache.move_to_end(unit)
            if len(self._cache) > self._capacity:
                self._cache.popitem(last=False)
        if ours:
            try:
                result.set_result(self._checked(unit))
            except BaseException as error:
                with self._lock:
                    self._cache.pop(unit, None)
                result.set_exception(error)
        return result.result()

    def _checked(self, unit: int) -> Pixels:
        layout = self._layout
        down, across = divmod(unit % layout.blocks, layout.across)
        rows = min(layout.block_height, self.height - down * layout.block_height)
        cols = min(layout.block_width, self.width - across * layout.block_width)
        try:
            samples = self._decode(unit)
        except (SourceError, UndecodableError):
            raise
        except ReadError as error:
            raise self._fail(f"block {unit + 1}: {error.message}") from None
        bands, tall, wide = samples.shape
        if bands != layout.unit_bands or tall < rows or wide < cols:
            raise self._fail(
                f"block {unit + 1} holds {bands} by {tall} by {wide} samples; "
                f"expected {layout.unit_bands} by {rows} by {cols}"
            )
        if samples.itemsize > self.dtype.itemsize:
            raise self._fail(f"block {unit + 1} holds {samples.dtype}; expected {self.dtype}")
        return samples


def planes(decoded: Pixels) -> Pixels:
    """A codec's (rows, columns) or (rows, columns, bands), as (bands, rows, columns)."""
    return decoded[None] if decoded.ndim == 2 else decoded.transpose(2, 0, 1)
