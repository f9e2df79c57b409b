"""Complex samples from their parts, and what a radar image shows of them."""

import math
from collections.abc import Sequence

import numpy as np

from rio_nsif.pixels.raster import Pixels, Raster, View, equals
from rio_nsif.pixels.voids import scan

#: The density remap: this share of the mean amplitude gets the first grey; 40 times it, white.
_LOW_SHARE, _LOW_GREY, _RANGE = 0.8, 30, 40
_CACHED_SAMPLES = 1 << 16


class Complex(View):
    """Two bands as one complex one. With `amplitudes`, they are an index and a phase."""

    def __init__(self, base: Raster, amplitudes: Pixels | None) -> None:
        super().__init__(base)
        self.count, self.dtype = 1, np.result_type(base.dtype, np.complex64)
        self._amplitudes = amplitudes

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        pairs = np.empty((*out.shape[1:], 2), self.base.dtype)
        self.base.read(np.moveaxis(pairs, -1, 0), (0, 1), row, col)
        if self._amplitudes is None:
            parts = pairs.astype(np.finfo(self.dtype).dtype, copy=False)
            out[...] = parts.view(self.dtype)[..., 0]
        else:
            out[...] = self._amplitudes[pairs[..., 0]] * np.exp(2j * np.pi / 256 * pairs[..., 1])


class Amplitude(View):
    """The magnitude of complex samples. Those that equal `nodata` become NaN."""

    def __init__(self, base: Raster, nodata: float | None) -> None:
        super().__init__(base)
        self.dtype, self._nodata = np.finfo(base.dtype).dtype, nodata

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        is_plain = self.block_shape[0] == 1 or self.block_shape == (self.height, self.width)
        step = max(1, _CACHED_SAMPLES // out.shape[2]) if is_plain else out.shape[1]
        for top in range(0, out.shape[1], step):
            part = out[:, top : top + step]
            self.base.read(samples := np.empty(part.shape, self.base.dtype), bands, row + top, col)
            np.abs(samples, out=part)
            if self._nodata is not None:
                part[equals(samples, self._nodata)] = np.nan


def mean_amplitudes(raster: Raster, threads: int) -> Pixels:
    """Of each band's finite samples."""

    def look(samples: Pixels, valid: Pixels, row: int, col: int) -> Pixels:
        sums = samples.sum(axis=2).sum(axis=1, dtype=float)
        if not raster.masked and np.isfinite(sums).all():
            return np.array([sums, np.full(len(sums), samples[0].size)])
        held = valid & np.isfinite(samples)
        return np.array([samples.sum(axis=(1, 2), dtype=float, where=held), held.sum(axis=(1, 2))])

    sums, counts = np.sum(list(scan(raster, threads, look)), axis=0)
    return np.asarray(sums / np.maximum(counts, 1))


def density_range(mean: float) -> tuple[float, float]:
    """The amplitudes that get grey 0 and grey 255. Between them the scale is logarithmic."""
    low = _LOW_SHARE * (mean or 1)
    return low * _RANGE ** (-_LOW_GREY / (255 - _LOW_GREY)), low * _RANGE


class Density(View):
    """Amplitudes as 8-bit greys. One that is no number is masked, if `has_voids`."""

    def __init__(self, base: Raster, means: Pixels, *, has_voids: bool) -> None:
        super().__init__(base)
        self.dtype, self.masked = np.dtype("uint8"), base.masked or has_voids
        self._ranges = [density_range(float(mean)) for mean in means]

    def _amplitudes(self, shape: Sequence[int], bands: Sequence[int], *at: int) -> Pixels:
        self.base.read(found := np.empty(shape, self.base.dtype), bands, *at)
        return found

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        found = self._amplitudes(out.shape, bands, row, col)
        for plane, values, band in zip(out, found, bands, strict=True):
            black, white = self._ranges[band]
            with np.errstate(all="ignore"):
                np.log(np.fmax(np.divide(values, black, out=values), 1, out=values), out=values)
            values *= 255 / math.log(white / black)
            plane[...] = np.minimum(values, 255, out=values)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        held = ~np.isnan(self._amplitudes(shape, bands, row, col))
        return np.asarray(held & self.base.valid(shape, bands, row, col))
