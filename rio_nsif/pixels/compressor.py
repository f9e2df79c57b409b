"""Compress a raster's blocks on several threads."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rio_nsif.pixels.encoder import check_range, empty
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels, Raster, equals
from rio_nsif.runtime.threads import Run, in_order

_RUN_BYTES = 24 << 20


class Unit(NamedTuple):
    """A compressed block, or band of one. It has no data if it has only pad pixels."""

    data: bytes
    padded: bool


@dataclass(frozen=True)
class Compressor:
    """`encode` takes a unit's samples and its number. With `fill`, edge blocks are made whole."""

    raster: Raster
    layout: BlockLayout
    run: Run
    encode: Callable[[Pixels, int], bytes]
    largest: int | None
    pad: float | None = None
    fill: bool = True
    skip_empty: bool = True

    def units(self) -> Iterator[Unit]:
        layout, raster = self.layout, self.raster
        # A striped source decodes whole rows, so several blocks share one read.
        striped = raster.block_shape[1] > 2 * layout.block_width
        most = max(1, _RUN_BYTES // layout.unit_bytes) if striped else 1
        runs = (
            range(first + at, first + min(at + most, layout.across))
            for first in range(0, layout.units, layout.across)
            for at in range(0, layout.across, most)
        )
        # A sequential source is read here, in order; any other by the workers.
        tasks = ((run, self._read(run) if raster.sequential else None) for run in runs)
        with closing(in_order(self._work, tasks, self.run.threads)) as results:
            for samples, units in results:
                yield from units
                self.run.advance(samples)

    def _read(self, run: Sequence[int]) -> Pixels:
        layout = self.layout
        plane, block = divmod(run[0], layout.blocks)
        row = block // layout.across * layout.block_height
        col = block % layout.across * layout.block_width
        rows = min(layout.block_height, layout.height - row)
        cols = min(len(run) * layout.block_width, layout.width - col)
        samples = empty((layout.unit_bands, rows, cols), self.raster.dtype, layout.interleave)
        self.raster.read(samples, range(plane, plane + layout.unit_bands), row, col)
        return samples

    def _work(self, task: tuple[Sequence[int], Pixels | None], slot: int) -> tuple[int, list[Unit]]:
        run, held = task
        samples, wide = self._read(run) if held is None else held, self.layout.block_width
        if self.largest is not None:
            check_range(samples, self.largest)
        blocks = (samples[:, :, at : at + wide] for at in range(0, samples.shape[2], wide))
        return samples.size, [self._unit(*pair) for pair in zip(blocks, run, strict=True)]

    def _unit(self, block: Pixels, number: int) -> Unit:
        voids = equals(block, self.pad) if self.pad is not None else np.zeros(1, bool)
        if self.skip_empty and voids.all():
            return Unit(b"", padded=True)
        rows = self.layout.block_height - block.shape[1]
        cols = self.layout.block_width - block.shape[2]
        if self.fill and (rows or cols):  # repeating the edge keeps lossy coding from ringing there
            block = np.pad(block, ((0, 0), (0, rows), (0, cols)), "edge")
        return Unit(self.encode(block, number), bool(voids.any()))
