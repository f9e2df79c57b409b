"""Rasters whose samples get other values: a new nodata value, or a new range."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rio_nsif.pixels.encoder import check_range
from rio_nsif.pixels.raster import GdalPart, Pixels, Raster, SampleType, View, equals
from rio_nsif.pixels.views import cast
from rio_nsif.pixels.voids import scan


def read_with_voids(
    raster: Raster, nodata: float | None, shape: Sequence[int], bands: Sequence[int], *at: int
) -> tuple[Pixels, Pixels]:
    """The samples of a window, and where they are masked, nodata or NaN."""
    raster.read(samples := np.empty(shape, raster.dtype), bands, *at)
    void = _voids(samples, nodata)
    return samples, void | ~raster.valid(shape, bands, *at) if raster.masked else void


def _voids(samples: Pixels, nodata: float | None) -> Pixels:
    void = np.zeros(samples.shape, bool) if nodata is None else equals(samples, nodata)
    return void | np.isnan(samples) if samples.dtype.kind in "fc" else void


class Refilled(View):
    """Samples of `dtype`, with `new` in every void. `clash` is told if data has that value."""

    def __init__(
        self,
        base: Raster,
        dtype: SampleType,
        old: float | None,
        new: float,
        clash: Callable[[], None] | None,
    ) -> None:
        super().__init__(base)
        self.dtype, self.masked = dtype, False
        self._old, self._new, self._clash = old, new, clash

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        samples, void = read_with_voids(self.base, self._old, out.shape, bands, row, col)
        if samples.dtype == self.dtype:
            out[...] = samples
        else:
            samples[void] = 0
            cast(samples, out)
        if self._clash and (equals(out, self._new) & ~void.any(axis=0)).any():
            self._clash()
        out[void] = self._new


class Spread(NamedTuple):
    """Each band's least and greatest finite sample, and how many lie outside some limits."""

    least: Pixels
    most: Pixels
    outside: Pixels
    has_voids: bool


def spread_of(
    raster: Raster, nodata: float | None, limits: Sequence[float], threads: int
) -> Spread:
    def look(samples: Pixels, valid: Pixels, row: int, col: int) -> tuple[Pixels, bool]:
        held, rows = valid & ~_voids(samples, nodata), []
        for plane, kept in zip(samples, held, strict=True):
            data = plane if kept.all() else plane[kept]
            outside = np.count_nonzero((data < limits[0]) | (data > limits[1]))
            if data.size and not (np.isfinite(data.min()) and np.isfinite(data.max())):
                data = data[np.isfinite(data)]
            rows.append(
                (data.min(), data.max(), outside) if data.size else (np.inf, -np.inf, outside)
            )
        return np.array(rows, float).T, not held.all()

    found = Spread(*np.repeat([[np.inf], [-np.inf], [0]], raster.count, axis=1), False)  # type: ignore[call-arg]
    for (least, most, outside), has_voids in scan(raster, threads, look):
        found = Spread(
            np.minimum(found.least, least),
            np.maximum(found.most, most),
            found.outside + outside,
            found.has_voids or has_voids,
        )
    return found


def data_range(dtype: SampleType, nodata: float | None) -> tuple[int, int]:
    """The values of a whole type, but for a nodata value at either end."""
    limits = np.iinfo(dtype)
    return limits.min + (nodata == limits.min), limits.max - (nodata == limits.max)


class Scaled(View):
    """Whole samples that give the old ones as sample * step + offset, by band.

    One beyond the range takes its end, and one that would be taken for a void the next value.
    """

    def __init__(
        self,
        base: Raster,
        dtype: SampleType,
        steps: Pixels,
        offsets: Pixels,
        nodata: tuple[float | None, float | None],
    ) -> None:
        super().__init__(base)
        self.dtype, self._steps, self._offsets = dtype, steps, offsets
        self._old, self._new = nodata
        self.masked = base.masked and self._new is None

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        samples, voids = read_with_voids(self.base, self._old, out.shape, bands, row, col)
        low, high = data_range(self.dtype, self._new)
        for plane, old, void, band in zip(out, samples, voids, bands, strict=True):
            with np.errstate(all="ignore"):
                exact = (old.astype(float) - self._offsets[band]) / self._steps[band]
            whole = np.clip(np.rint(exact), low, high)
            if self._new is not None and low < self._new < high:
                taken = whole == self._new
                whole[taken] += np.where(exact[taken] < self._new, -1, 1)
            whole[void] = self._new or 0
            plane[...] = whole


class Shifted(View):
    """Whole samples moved `places` bits to the left. One beyond `largest` is refused."""

    def __init__(self, base: Raster, places: int, largest: int | None) -> None:
        super().__init__(base)
        self._places, self._largest = places, largest

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        super().read(out, bands, row, col)
        if self._largest is not None:
            check_range(out, self._largest)
        out <<= self._places


class Coloured(View):
    """The one 8-bit band of `base`, as its look-up tables show it."""

    def __init__(self, base: Raster, tables: Sequence[bytes]) -> None:
        self._colours = tones_of(tables).T
        super().__init__(base, [0] * len(self._colours))

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        super().read(out, bands, row, col)
        for plane, band in zip(out, bands, strict=True):
            plane[...] = self._colours[band][plane]


def tones_of(tables: Sequence[bytes]) -> Pixels:
    """How each 8-bit sample is shown, as (sample, channel)."""
    shown = tables if len(tables) == 3 else tables[:1] or [bytes(range(256))]
    return np.array([list(table[:256].ljust(256, b"\0")) for table in shown], np.uint8).T


class Expanded(Coloured):
    """Red, green and blue, masked where the index is `nodata`."""

    def __init__(self, base: Raster, tables: Sequence[bytes], nodata: float | None) -> None:
        super().__init__(base, [*tables] if len(tables) == 3 else [tables[0]] * 3)
        self._nodata, self.masked = nodata, base.masked or nodata is not None

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        voids = read_with_voids(self.base, self._nodata, (1, *shape[1:]), [0], row, col)[1]
        return np.broadcast_to(~voids, tuple(shape))

    def gdal_parts(self) -> list[GdalPart] | None:
        parts = self.base.gdal_parts()
        return parts and [part._replace(bands=range(3), is_expanded=True) for part in parts]
