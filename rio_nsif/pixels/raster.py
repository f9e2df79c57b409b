"""What the pixel pipeline needs of any source of pixels."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rio_nsif.files.urls import GDAL_PREFIXES
from rio_nsif.pixels.window import Window
from rio_nsif.reports.errors import ReadError

Pixels = NDArray[Any]
SampleType = np.dtype[Any]
MAX_SAMPLES = 10**13
_DECIMATED_BYTES = 32 << 20
_DECIMATED_COLUMNS = 4096


class GdalPart(NamedTuple):
    """A window of a dataset that GDAL opens by name. It starts at `top` and `left` of a raster."""

    name: str
    bands: Sequence[int]
    window: Window
    top: int = 0
    #: Whether GDAL only warns of damage to it.
    lenient: bool = False
    left: int = 0
    #: Whether `bands` count the colours of its one band's palette.
    is_expanded: bool = False

    @property
    def remote(self) -> bool:
        return any(prefix in self.name for prefix in GDAL_PREFIXES)


class Raster(ABC):
    """Pixels that several threads may read by window. Bands count from 0."""

    width: int
    height: int
    count: int
    dtype: SampleType
    #: The source's own unit of decoding, as (rows, columns).
    block_shape: tuple[int, int] = (1, 1)
    #: Whether it can only be read from top to bottom, by one thread.
    sequential: bool = False
    #: Whether `valid` knows of voids that no nodata value marks.
    masked: bool = False

    @abstractmethod
    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        """Fill `out`, of shape (bands, rows, columns) and any strides, from (`row`, `col`)."""

    def read_decimated(self, bands: Sequence[int], height: int, width: int) -> Pixels:
        """The whole raster at another size, by nearest neighbour, a few blocks at a time."""
        check_size(self)
        out = np.empty((len(bands), height, width), self.dtype)
        rows = ((np.arange(height) + 0.5) * self.height / height).astype(int)
        cols = ((np.arange(width) + 0.5) * self.width / width).astype(int)
        wide = self.width if self.sequential else max(self.block_shape[1], _DECIMATED_COLUMNS)
        tall = max(1, _DECIMATED_BYTES // (min(wide, self.width) * out[:, 0, 0].nbytes))
        for down in _runs(rows, tall):
            for across in _runs(cols, wide):
                ys, xs = rows[down], cols[across]
                slab = np.empty((len(bands), ys[-1] + 1 - ys[0], xs[-1] + 1 - xs[0]), self.dtype)
                self.read(slab, bands, int(ys[0]), int(xs[0]))
                out[:, down, across] = slab[:, ys - ys[0]][:, :, xs - xs[0]]
        return out

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        """True where a sample of the window holds data."""
        return np.ones(shape, bool)

    def gdal_parts(self) -> list[GdalPart] | None:
        """Where plain GDAL finds these very pixels, if it does."""
        return None

    def keep(self, size: int) -> None:  # noqa: B027 (most have nothing to keep)
        """Hold up to this many bytes of decoded blocks, as windows will come in any order."""

    def levels(self) -> "Sequence[Raster]":
        """Reduced copies of all of it that cost less to read, the largest first."""
        return ()

    def level_for(self, width: int, height: int) -> "Raster":
        """The smallest copy that has this size or more."""
        if 2 * width > self.width + 1 or 2 * height > self.height + 1:
            return self
        return [self, *(r for r in self.levels() if r.width >= width and r.height >= height)][-1]


def check_size(raster: Raster) -> None:
    """Refuse to start on more samples than any pass would get through."""
    if (samples := raster.width * raster.height * raster.count) > MAX_SAMPLES:
        raise ReadError(
            f"its {raster.width:,} by {raster.height:,} pixels make {samples:.1e} samples, and "
            f"the limit is {MAX_SAMPLES:.0e}; take a part with `nsif convert --window`"
        )


def _runs(positions: Pixels, span: int) -> list[slice]:
    """Slices of sorted positions, one for each stretch of `span` that holds any."""
    breaks = (np.flatnonzero(np.diff(positions // span)) + 1).tolist()
    return [slice(*ends) for ends in pairwise([0, *breaks, len(positions)])]


class ArrayRaster(Raster):
    """An array, masked or not, of shape (bands, rows, columns)."""

    def __init__(self, array: Pixels) -> None:
        self._array = array
        self.count, self.height, self.width = array.shape
        native = array.dtype.newbyteorder("=")
        self.dtype = np.dtype({"b1": "uint8", "f2": "float32"}.get(native.str[1:], native.name))
        self.masked = bool(np.ma.is_masked(array))

    def _window(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        return self._array[list(bands), row : row + shape[1], col : col + shape[2]]

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        out[...] = np.ma.getdata(self._window(out.shape, bands, row, col))

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        return ~np.ma.getmaskarray(self._window(shape, bands, row, col))


class View(Raster):
    """Some bands of a window of another raster. `window` is (column, row, width, height)."""

    def __init__(
        self,
        base: Raster,
        bands: Sequence[int] | None = None,
        window: Window | None = None,
    ) -> None:
        self.base = base
        self._bands = range(base.count) if bands is None else bands
        self._col, self._row, self.width, self.height = window or (0, 0, base.width, base.height)
        self.count, self.dtype = len(self._bands), base.dtype
        self.block_shape, self.sequential = base.block_shape, base.sequential
        self.masked = base.masked

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        self.base.read(out, [self._bands[b] for b in bands], row + self._row, col + self._col)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        chosen = [self._bands[band] for band in bands]
        return self.base.valid(shape, chosen, row + self._row, col + self._col)

    def keep(self, size: int) -> None:
        self.base.keep(size)

    def gdal_parts(self) -> list[GdalPart] | None:
        if type(self) is not View or (parts := self.base.gdal_parts()) is None:
            return None
        found = []
        for part in parts:
            col, row, width, height = part.window
            top, bottom = max(part.top, self._row), min(part.top + height, self._row + self.height)
            left, right = max(part.left, self._col), min(part.left + width, self._col + self.width)
            if top < bottom and left < right:
                window = col + left - part.left, row + top - part.top, right - left, bottom - top
                place = {"top": top - self._row, "left": left - self._col}
                bands = [part.bands[band] for band in self._bands]
                found.append(part._replace(bands=bands, window=window, **place))  # type: ignore[arg-type]
        return found

    def levels(self) -> Sequence[Raster]:
        is_whole = (self.width, self.height) == (self.base.width, self.base.height)
        if type(self) is not View or not is_whole:
            return ()
        return [View(level, self._bands) for level in self.base.levels()]


class WithLevels(View):
    """A raster whose reduced copies `find` gives, when they are first wanted. Else its own do."""

    def __init__(self, base: Raster, find: Callable[[], Sequence[Raster]]) -> None:
        super().__init__(base)
        self._find = cache(find)

    def gdal_parts(self) -> list[GdalPart] | None:
        return self.base.gdal_parts()

    def levels(self) -> Sequence[Raster]:
        return self._find() or self.base.levels()


def halved(size: tuple[int, int], times: int) -> tuple[int, int]:
    return -(-size[0] >> times), -(-size[1] >> times)


class Joined(Raster):
    """Rasters of one width and type, from top to bottom."""

    def __init__(self, parts: Sequence[Raster]) -> None:
        first = parts[0]
        self._parts = list(
            zip(accumulate((p.height for p in parts), initial=0), parts, strict=False)
        )
        self.width, self.height = first.width, sum(part.height for part in parts)
        self.count, self.dtype, self.block_shape = first.count, first.dtype, first.block_shape
        self.masked = any(part.masked for part in parts)

    def _spans(self, row: int, rows: int) -> Iterator[tuple[Raster, slice, int]]:
        for top, part in self._parts:
            first, last = max(row, top), min(row + rows, top + part.height)
            if first < last:
                yield part, slice(first - row, last - row), first - top

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        for part, rows, start in self._spans(row, out.shape[1]):
            part.read(out[:, rows], bands, start, col)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        found = np.ones(shape, bool)
        for part, rows, start in self._spans(row, shape[1]):
            if part.masked:
                found[:, rows] = part.valid(found[:, rows].shape, bands, start, col)
        return found

    def gdal_parts(self) -> list[GdalPart] | None:
        found = []
        for top, part in self._parts:
            if (pieces := part.gdal_parts()) is None:
                return None
            found += [piece._replace(top=piece.top + top) for piece in pieces]
        return found


class Filled(View):
    """A masked raster with `value` in its voids."""

    def __init__(self, base: Raster, value: float) -> None:
        super().__init__(base)
        self._value = value
        self.masked = False

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        super().read(out, bands, row, col)
        out[~self.base.valid(out.shape, bands, row, col)] = self._value


class ComplexParts(View):
    """Each complex band as two real ones: its real part, then its imaginary part."""

    def __init__(self, base: Raster) -> None:
        super().__init__(base)
        self.count, self.dtype = 2 * base.count, np.finfo(base.dtype).dtype

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        whole = np.empty((1, *out.shape[1:]), self.base.dtype)
        for index, band in enumerate(bands):
            self.base.read(whole, [band // 2], row, col)
            out[index] = whole[0].imag if band % 2 else whole[0].real


def equals(samples: Pixels, value: float) -> Pixels:
    """Where samples hold a nodata value, which may be NaN."""
    return np.asarray(np.isnan(samples) if value != value else samples == value)


def holds(dtype: SampleType, value: float) -> bool:
    """Whether a sample of this type can have the value."""
    if dtype.kind not in "ui":
        return not math.isfinite(value) or abs(value) <= float(np.finfo(dtype).max)
    limits = np.iinfo(dtype)
    return math.isfinite(value) and value == int(value) and limits.min <= value <= limits.max
