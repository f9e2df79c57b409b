"""Rasters that are derived from another as it is read."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rio_nsif.pixels.raster import Pixels, Raster, SampleType, View, equals
from rio_nsif.reports.errors import WriteError


class Cast(View):
    """Samples in another type. One that does not fit is refused, never clipped."""

    def __init__(self, base: Raster, dtype: SampleType) -> None:
        super().__init__(base)
        self.dtype = dtype

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        samples = np.empty(out.shape, self.base.dtype)
        self.base.read(samples, bands, row, col)
        try:
            cast(samples, out)
        except WriteError:
            if not self.masked:
                raise
            samples[~self.base.valid(out.shape, bands, row, col)] = 0  # a void need not fit
            cast(samples, out)


def cast(samples: Pixels, out: Pixels) -> None:
    whole = out.dtype.kind in "ui"
    if whole and samples.dtype.kind == "f":
        samples = np.rint(samples)
    limits = np.iinfo(out.dtype) if whole else np.finfo(out.dtype)
    judged = samples if whole else samples[np.isfinite(samples)].real
    for value in (judged.min().item(), judged.max().item()) if judged.size else ():
        if not float(limits.min) <= value <= float(limits.max):
            mend = "pass --nodata" if value != value else "widen --dtype, or pass --scale auto"
            raise WriteError(
                f"the source holds the value {value:g}, which {out.dtype} cannot; {mend}"
            )
    out[...] = samples


class AlphaMasked(View):
    """The other bands of a raster, void where its alpha band is 0."""

    def __init__(self, base: Raster, alpha: int) -> None:
        super().__init__(base, [band for band in range(base.count) if band != alpha])
        self._alpha, self.masked = alpha, True

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        opacity = np.empty((1, *shape[1:]), self.dtype)
        self.base.read(opacity, [self._alpha], row, col)
        return np.broadcast_to(opacity != 0, tuple(shape))


class Mask(View):
    """One band that is 1 where any band of a raster holds data, and 0 elsewhere."""

    def __init__(self, base: Raster) -> None:
        super().__init__(base)
        self.count, self.dtype, self.masked = 1, np.dtype("uint8"), False

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        base = self.base
        out[0] = base.valid((base.count, *out.shape[1:]), range(base.count), row, col).any(axis=0)


class BandMasks(View):
    """Tells `differ` if some bands of a pixel are void and others not, as their masks are read."""

    def __init__(self, base: Raster, differ: Callable[[], None]) -> None:
        super().__init__(base)
        self._differ = differ

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        found = super().valid(shape, bands, row, col)
        if found.strides[0] and (found != found[0]).any():
            self._differ()
        return found


class Padded(View):
    """A raster filled out to a larger size: with `nodata`, or else with masked zeros."""

    def __init__(self, base: Raster, size: tuple[int, int], nodata: float | None) -> None:
        super().__init__(base)
        self.width, self.height = size
        self._fill = nodata or 0
        self.masked = base.masked or (nodata is None and size != (base.width, base.height))

    def _inside(self, whole: Pixels, row: int, col: int) -> Pixels:
        return whole[:, : max(0, self.base.height - row), : max(0, self.base.width - col)]

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        if (inside := self._inside(out, row, col)).size < out.size:
            out[...] = self._fill
        if inside.size:
            self.base.read(inside, bands, row, col)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        found = np.zeros(shape, bool)
        if (inside := self._inside(found, row, col)).size:
            inside[...] = (
                self.base.valid(inside.shape, bands, row, col) if self.base.masked else True
            )
        return found


class Ranged(View):
    """Notes each band's least and greatest sample as it is read, leaving out nodata and NaN."""

    def __init__(self, base: Raster, nodata: float | None) -> None:
        super().__init__(base)
        self._nodata, self._lock = nodata, threading.Lock()
        self._ranges: dict[int, tuple[Any, Any]] = {}

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        super().read(out, bands, row, col)
        for band, plane, low, high in zip(bands, out, *_extremes(out), strict=True):
            if low != low or self._nodata in (low, high):
                data = plane[
                    ~(
                        equals(plane, np.nan if self._nodata is None else self._nodata)
                        | (plane != plane)
                    )
                ]
                if not data.size:
                    continue
                low, high = data.min(), data.max()
            with self._lock:
                least, most = self._ranges.get(band, (low, high))
                self._ranges[band] = min(least, low), max(most, high)

    def ranges(self) -> Pixels:
        """Least and greatest, as (2, bands). A band with no data takes the others' range, or 0."""
        seen = list(self._ranges.values()) or [(0, 0)]
        overall = min(low for low, _ in seen), max(high for _, high in seen)
        return np.array(
            [self._ranges.get(band, overall) for band in range(self.count)], self.dtype
        ).T


def _extremes(samples: Pixels) -> tuple[Pixels, Pixels]:
    bands, rows, cols = samples.shape
    if bands > 1 and samples.strides[0] == samples.itemsize:
        # Reducing whole interleaved rows into each other is many times as fast as striding.
        flat = samples.transpose(1, 2, 0).reshape(rows, cols * bands)
        low, high = (
            np.asarray(end(flat, axis=0)).reshape(cols, bands).T for end in (np.min, np.max)
        )
        return low.min(axis=1), high.max(axis=1)
    return samples.min(axis=(1, 2)), samples.max(axis=(1, 2))


class Counted(View):
    """Tells `advance` of the samples that are read, until all have been once."""

    def __init__(self, base: Raster, advance: Callable[[int], None]) -> None:
        super().__init__(base)
        self._advance, self._left = advance, base.count * base.width * base.height

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        super().read(out, bands, row, col)
        if done := min(out.size, self._left):
            self._left -= done
            self._advance(done)
