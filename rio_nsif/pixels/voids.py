"""Passes over a raster that look at which pixels hold data."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from rio_nsif.pixels.raster import Pixels, Raster, SampleType, equals
from rio_nsif.runtime.threads import in_order

Result = TypeVar("Result")
_WINDOW_BYTES = 8 << 20


def scan(
    raster: Raster, threads: int, look: Callable[[Pixels, Pixels, int, int], Result], grain: int = 1
) -> Iterator[Result]:
    """Yield `look(samples, valid, row, col)` for windows whose sides are multiples of `grain`."""
    pixels = _WINDOW_BYTES // (raster.count * raster.dtype.itemsize)
    rows = max(min(raster.block_shape[0], 1024), pixels // raster.width, 1)
    rows = math.ceil(rows / grain) * grain
    cols = math.ceil(max(pixels // rows, 1) / grain) * grain
    bands = range(raster.count)

    def work(corner: tuple[int, int], slot: int) -> Result:
        row, col = corner
        shape = raster.count, min(rows, raster.height - row), min(cols, raster.width - col)
        samples = np.empty(shape, raster.dtype)
        raster.read(samples, bands, row, col)
        valid = raster.valid(shape, bands, row, col) if raster.masked else np.ones(shape, bool)
        return look(samples, valid, row, col)

    corners = ((r, c) for r in range(0, raster.height, rows) for c in range(0, raster.width, cols))
    return in_order(work, corners, 1 if raster.sequential else threads)


def free_value(raster: Raster, threads: int, largest: int | None) -> tuple[bool, float | None]:
    """Whether a masked raster has any void, and a value that none of its data uses."""
    candidates = _candidates(raster.dtype, largest)

    def look(samples: Pixels, valid: Pixels, row: int, col: int) -> tuple[bool, Pixels]:
        data = samples[valid]
        if samples.dtype.kind in "iu" and samples.itemsize <= 2:
            seen = np.zeros(1 << 16, bool)
            seen[data] = True  # a negative sample counts from the end, as its candidate does
            return not valid.all(), seen[candidates]
        return not valid.all(), np.array([equals(data, value).any() for value in candidates])

    has_voids, used = False, np.zeros(len(candidates), bool)
    for voids, seen in scan(raster, threads, look):
        has_voids, used = has_voids or voids, used | seen
        if has_voids and used.all():
            break
    return has_voids, None if used.all() else candidates[np.argmin(used)].item()


def _candidates(dtype: SampleType, largest: int | None) -> Pixels:
    """Pad values in order of preference."""
    if dtype.kind not in "iu":
        return np.array([math.nan, -32767, float(np.finfo(np.float32).min)])
    limits = np.iinfo(dtype.name)
    top = limits.max if largest is None else largest
    bottom = -top - 1 if limits.min else 0
    ends = np.array([bottom, top], dtype)
    return (
        np.append(ends, np.arange(top, bottom, -1).astype(dtype)) if dtype.itemsize <= 2 else ends
    )


def coverage(raster: Raster, nodata: float, threads: int, most_cells: int) -> tuple[Pixels, int]:
    """A coarse map of where any band holds data, and the side of its cells in pixels."""
    cell = math.ceil(max(raster.width, raster.height) / most_cells)
    covered = np.zeros((math.ceil(raster.height / cell), math.ceil(raster.width / cell)), bool)

    def look(samples: Pixels, valid: Pixels, row: int, col: int) -> tuple[Pixels, int, int]:
        data = np.asarray(~equals(samples, nodata).all(axis=0))
        for axis in (0, 1):
            data = np.logical_or.reduceat(data, range(0, data.shape[axis], cell), axis=axis)
        return data, row // cell, col // cell

    for data, row, col in scan(raster, threads, look, cell):
        covered[row : row + data.shape[0], col : col + data.shape[1]] = data
    return covered, cell
