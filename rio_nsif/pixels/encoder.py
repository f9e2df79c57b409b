"""Stream a raster out as uncompressed blocks, noting which hold pad pixels or nothing else."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import BinaryIO, NamedTuple

import numpy as np

from rio_nsif.files.outputs import reserve, write_in_steps
from rio_nsif.pixels.layout import AXES, BlockLayout
from rio_nsif.pixels.raster import Pixels, Raster, SampleType, equals
from rio_nsif.reports.errors import WriteError
from rio_nsif.runtime.threads import Run, in_order, slot_count

MEMORY_BYTES = 60 << 20  # shared by the buffers of all threads
_PIECE_BYTES = 3 << 20  # small enough to stay in cache, large enough to hide Python's overhead
_DIRECT_READ_BYTES = 128 << 10


class Survey(NamedTuple):
    """For each unit, whether it has any pad pixel, and whether it has nothing else."""

    padded: Pixels
    empty: Pixels


class _Piece(NamedTuple):
    """A run of whole units along a row of blocks, or some rows of one unit that is too large."""

    unit: int
    units: int
    bands: Sequence[int]
    row: int
    col: int
    rows: int


class BlockEncoder:
    """With a `pad` value, empty units can be left out. `largest` refuses greater samples."""

    def __init__(
        self, raster: Raster, layout: BlockLayout, run: Run, pad: float | None, largest: int | None
    ) -> None:
        self._raster, self._layout, self._run = raster, layout, run
        self._pad, self._largest = pad, largest
        self._threads = 1 if raster.sequential else run.threads
        self._budget = MEMORY_BYTES // slot_count(self._threads)
        self._row_bytes = layout.block_width * raster.dtype.itemsize
        self._unit_bytes = self._row_bytes * layout.block_height * layout.unit_bands
        self._striped = raster.block_shape[1] > 2 * layout.block_width

    @property
    def splits_units(self) -> bool:
        """If so, which units are empty is known only after a survey."""
        return self._unit_bytes > self._budget

    def survey(self) -> Survey:
        return self._pass(None, None, skip_empty=False)

    def write(self, out: BinaryIO, *, skip_empty: bool, known: Survey | None = None) -> Survey:
        reserve(out, 0 if skip_empty else self._layout.size)
        return self._pass(out, known, skip_empty=skip_empty)

    def _pass(self, out: BinaryIO | None, known: Survey | None, *, skip_empty: bool) -> Survey:
        layout = self._layout
        found = Survey(np.zeros(layout.units, bool), np.ones(layout.units, bool))
        buffers: dict[int, Pixels] = {}

        def work(piece: _Piece, slot: int) -> tuple[_Piece, Pixels, Survey]:
            blocks = self._gather(piece, buffers, slot)
            flags = self._flags(blocks)
            return piece, blocks if out is None else self._stored(blocks), flags

        with closing(in_order(work, self._pieces(), self._threads)) as results:
            for piece, data, flags in results:
                span = slice(piece.unit, piece.unit + piece.units)
                found.padded[span] |= flags.padded
                found.empty[span] &= flags.empty
                if out is not None:
                    empty = (known or found).empty[span]
                    for part in data[~empty] if skip_empty and empty.any() else [data]:
                        write_in_steps(out, part.reshape(-1).data)
                    self._run.advance(self._pixels_in(piece))
        return found

    def _pieces(self) -> Iterator[_Piece]:
        layout = self._layout
        # A striped source decodes whole rows, so take as much of each row as memory allows.
        # Within the budget, a unit that must be split is never in a run with others.
        wanted = self._budget if self._striped else min(self._budget, _PIECE_BYTES)
        most = max(1, wanted // self._unit_bytes)
        run = math.ceil(layout.across / math.ceil(layout.across / most))
        for first in range(0, layout.units, layout.across):
            plane, block_row = divmod(first // layout.across, layout.down)
            bands = range(plane, plane + layout.unit_bands)
            row = block_row * layout.block_height
            for index in range(0, layout.across, run):
                units, col = min(run, layout.across - index), index * layout.block_width
                piece = _Piece(first + index, units, bands, row, col, layout.block_height)
                yield from self._split(piece) if self.splits_units else [piece]

    def _split(self, whole: _Piece) -> Iterator[_Piece]:
        groups = [[band] for band in whole.bands] if self._layout.planar else [whole.bands]
        # Eight rows at a time always end on a byte, whatever the sample size.
        rows = max(8, self._budget // (self._row_bytes * len(groups[0])) // 8 * 8)
        for bands in groups:
            for top in range(0, whole.rows, rows):
                yield whole._replace(
                    bands=bands, row=whole.row + top, rows=min(rows, whole.rows - top)
                )

    def _extent(self, piece: _Piece) -> tuple[int, int]:
        """The rows and columns of a piece that lie on the image."""
        width = piece.units * self._layout.block_width
        rows = max(0, min(piece.rows, self._layout.height - piece.row))
        return rows, min(width, self._layout.width - piece.col)

    def _pixels_in(self, piece: _Piece) -> int:
        return math.prod(self._extent(piece)) * len(piece.bands)

    def _gather(self, piece: _Piece, buffers: dict[int, Pixels], slot: int) -> Pixels:
        """Read a piece into its slot's buffer, with each unit's axes in stored order."""
        axes, width = AXES[self._layout.interleave], self._layout.block_width
        natural = (len(piece.bands), piece.rows, width)
        shape = (piece.units, *(natural[axis] for axis in axes))
        if slot not in buffers or buffers[slot].size < math.prod(shape):
            buffers[slot] = np.empty(math.prod(shape), self._raster.dtype)
        stored = buffers[slot][: math.prod(shape)].reshape(shape)
        blocks = stored.transpose(0, *(1 + axes.index(axis) for axis in range(3)))
        rows, cols = self._extent(piece)
        blocks[:, :, rows:] = self._pad or 0
        blocks[-1, :, :, cols - (piece.units - 1) * width :] = self._pad or 0
        if rows:
            self._read(piece, blocks[:, :, :rows], cols)
        return stored

    def _read(self, piece: _Piece, blocks: Pixels, cols: int) -> None:
        raster, width = self._raster, self._layout.block_width
        starts = range(0, cols, width)
        if piece.units == 1 or (not self._striped and self._unit_bytes >= _DIRECT_READ_BYTES):
            for block, start in zip(blocks, starts, strict=True):
                raster.read(block[:, :, : cols - start], piece.bands, piece.row, piece.col + start)
            return
        _, bands, rows, _ = blocks.shape
        grain = raster.block_shape[0]
        step = max(1, _PIECE_BYTES // (bands * cols * raster.dtype.itemsize * grain)) * grain
        # Stage in the stored order, so that dealing rows out to the blocks is a plain copy.
        stage = empty((bands, min(step, rows), cols), raster.dtype, self._layout.interleave)
        for top in range(0, rows, step):
            slab = stage[:, : rows - top]
            raster.read(slab, piece.bands, piece.row + top, piece.col)
            for block, start in zip(blocks, starts, strict=True):
                block[:, top : top + step, : cols - start] = slab[:, :, start : start + width]

    def _flags(self, blocks: Pixels) -> Survey:
        if self._pad is None:
            return Survey(np.zeros(len(blocks), bool), np.zeros(len(blocks), bool))
        voids = (equals(block, self._pad) for block in blocks)
        padded, empty = np.array([(void.any(), void.all()) for void in voids]).T
        return Survey(padded, empty)

    def _stored(self, blocks: Pixels) -> Pixels:
        """The bytes of each unit: big-endian, or packed."""
        if self._largest is not None:
            check_range(blocks, self._largest)
        if self._layout.bits < 8 * blocks.itemsize:
            planes = blocks.shape[1] if self._layout.planar else 1
            return packed(blocks.reshape(len(blocks), planes, -1), self._layout.bits)
        flat = blocks.reshape(-1)
        if flat.itemsize > 1:  # a cast onto itself is several times as fast as byteswap()
            np.copyto(flat.view(flat.dtype.newbyteorder(">")), flat)
        return flat.view(np.uint8).reshape(len(blocks), -1)


def empty(shape: Sequence[int], dtype: SampleType, interleave: str) -> Pixels:
    """An array of (bands, rows, columns) that lies in memory as it will be stored."""
    axes = AXES[interleave]
    return np.empty([shape[axis] for axis in axes], dtype).transpose(np.argsort(axes))


def check_range(samples: Pixels, largest: int) -> None:
    least = -largest - 1 if samples.dtype.kind == "i" else 0
    for value in (samples.min(), samples.max()):
        if not least <= value <= largest:
            raise WriteError(
                f"the source holds the value {value}, outside the {least} to {largest} that ABPP "
                "allows; raise ABPP or NBPP with --set, or choose another compression"
            )


def packed(planes: Pixels, bits: int) -> Pixels:
    """Samples of 1 or 12 bits as a stream, most significant first, along the last axis."""
    if bits == 1:
        return np.packbits(planes, axis=2)
    count = planes.shape[2]
    even = np.pad(planes, ((0, 0), (0, 0), (0, count % 2))).astype(np.uint16) & 0xFFF
    first, second = even[..., ::2], even[..., 1::2]
    triples = np.stack([first >> 4, (first << 4) | (second >> 8), second], axis=-1).astype(np.uint8)
    return np.ascontiguousarray(triples.reshape(*planes.shape[:2], -1)[..., : -(-3 * count // 2)])
