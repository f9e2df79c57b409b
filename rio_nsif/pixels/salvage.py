"""Take what is readable of a damaged raster."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels, Raster, SampleType, View
from rio_nsif.pixels.window import Window
from rio_nsif.reports.errors import ReadError, SourceError
from rio_nsif.runtime.threads import in_order

_MOST_BLOCK_BYTES = 16 << 20
_UNSPLIT_ROWS = 2000  # GDAL shows a longer strip as single rows
_ROWS_AHEAD = 16  # which JPEG decodes together
_OF_A_CUT = "(?i)premature end of JPEG file|cut off|read error|cannot read [0-9]"


class Unreadable(Raster):
    """The shape of an image whose data cannot be decoded at all."""

    def __init__(self, layout: BlockLayout, dtype: SampleType, failure: ReadError) -> None:
        self.width, self.height, self.count = layout.width, layout.height, layout.bands
        self.dtype, self._failure = dtype, failure
        self.block_shape = layout.height, layout.width

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        raise self._failure


class Salvaged(View):
    """A raster whose damaged blocks are voids. Making it reads every block once."""

    def __init__(self, base: Raster, fill: float | None, threads: int) -> None:
        super().__init__(base)
        tall, wide = base.block_shape
        row_bytes = min(wide, base.width) * base.count * base.dtype.itemsize
        self._shape = max(1, min(tall, _MOST_BLOCK_BYTES // row_bytes)), wide
        self._fill = fill or 0
        blocks = list(self._blocks(0, 0, base.height, base.width))
        faults = in_order(self._fault, blocks, 1 if base.sequential else threads)
        #: Why each damaged block cannot be read.
        self.damaged = {block: e for block, e in zip(blocks, faults, strict=True) if e}
        self.damaged = self._spread(blocks)
        if len(self.damaged) == len(blocks):
            first = self.damaged[blocks[0]]
            raise ReadError(f"no block of it can be salvaged: {first.message}", first.path)
        self.masked = base.masked or fill is None

    def _spread(self, blocks: Sequence[Window]) -> dict[Window, ReadError]:
        """A decoder tells of damage once, and perhaps late, so all coded with it is lost."""
        tall = self.base.block_shape[0]
        if self.damaged and (self.sequential or (tall == 1 and self.height > _UNSPLIT_ROWS)):
            (_, top, _, _), error = next(iter(self.damaged.items()))
            sound = top - _ROWS_AHEAD if re.search(_OF_A_CUT, error.message) else 0
            return {block: error for block in blocks if block[1] + block[3] > sound}
        units = {(col, row // tall): error for (col, row, _, _), error in self.damaged.items()}
        return {b: units[b[0], b[1] // tall] for b in blocks if (b[0], b[1] // tall) in units}

    def _fault(self, block: Window, slot: int) -> ReadError | None:
        col, row, width, height = block
        try:
            self.base.read(
                np.empty((self.count, height, width), self.dtype), range(self.count), row, col
            )
        except SourceError:
            raise
        except ReadError as error:
            return error.with_traceback(None)
        return None

    def _blocks(self, row: int, col: int, rows: int, cols: int) -> Iterator[Window]:
        tall, wide = self._shape
        for top in range(row - row % tall, row + rows, tall):
            for left in range(col - col % wide, col + cols, wide):
                yield left, top, min(wide, self.width - left), min(tall, self.height - top)

    def _sound_parts(self, out: Pixels, row: int, col: int) -> Iterator[tuple[Pixels, int, int]]:
        for block in self._blocks(row, col, *out.shape[1:]):
            if block not in self.damaged:
                left, top, width, height = block
                y, x = max(top, row), max(left, col)
                yield out[:, y - row : top + height - row, x - col : left + width - col], y, x

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        out[...] = self._fill
        for part, top, left in self._sound_parts(out, row, col):
            self.base.read(part, bands, top, left)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        found = np.zeros(shape, bool)
        for part, top, left in self._sound_parts(found, row, col):
            part[...] = not self.base.masked or self.base.valid(part.shape, bands, top, left)
        return found
