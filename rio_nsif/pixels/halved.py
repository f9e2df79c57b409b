"""A raster at half its resolution."""

from collections.abc import Sequence

import numpy as np

from rio_nsif.pixels.raster import Pixels, Raster, equals
from rio_nsif.pixels.revalued import read_with_voids


class Halved(Raster):
    """Each sample is the mean of the data in four; or without `blend`, the first of them."""

    def __init__(self, base: Raster, nodata: float | None, *, blend: bool) -> None:
        self._base, self._nodata, self._blend = base, nodata, blend
        self.width, self.height = -(-base.width // 2), -(-base.height // 2)
        self.count, self.dtype, self.masked = base.count, base.dtype, base.masked
        self.block_shape, self.sequential = base.block_shape, base.sequential

    def _under(self, shape: Sequence[int], row: int, col: int) -> tuple[int, int, int]:
        rows, cols = self._base.height - 2 * row, self._base.width - 2 * col
        return shape[0], min(2 * shape[1], rows), min(2 * shape[2], cols)

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        # Whole blocks of the base at a time, so that each is decoded once.
        tall, wide = (max(512, min(side, 2048) // 2) for side in self.block_shape)
        for top in range(0, out.shape[1], tall):
            for left in range(0, out.shape[2], wide):
                piece = out[:, top : top + tall, left : left + wide]
                self._reduce(piece, bands, row + top, col + left)

    def _reduce(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        shape = self._under(out.shape, row, col)
        samples, voids = read_with_voids(self._base, self._nodata, shape, bands, 2 * row, 2 * col)
        out[...] = samples[:, ::2, ::2]
        for plane, old, void in zip(out, samples, voids, strict=True) if self._blend else ():
            old[void] = 0
            counts = _sums(~void, "uint8")
            mean = _sums(old, "float32" if old.itemsize <= 2 else "float64") / np.maximum(counts, 1)
            mean = np.rint(mean) if self.dtype.kind in "ui" else mean
            if self._nodata is not None:  # a mean must not be taken for a void
                counts[equals(mean, self._nodata)] = 0
            np.copyto(plane, mean, "unsafe", where=counts > 0)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        under = self._base.valid(self._under(shape, row, col), bands, 2 * row, 2 * col)
        return (
            np.array([_sums(p, "uint8") > 0 for p in under]) if self._blend else under[:, ::2, ::2]
        )


def _sums(plane: Pixels, dtype: str) -> Pixels:
    total = plane[::2, ::2].astype(dtype)
    for part in (plane[1::2, ::2], plane[::2, 1::2], plane[1::2, 1::2]):
        total[: part.shape[0], : part.shape[1]] += part
    return total
