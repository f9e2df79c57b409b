"""A dask array as a raster. Its chunks are computed once, into a file that every pass reads."""

import os
import tempfile
import threading
import weakref
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextvars import copy_context
from importlib import import_module
from itertools import accumulate, pairwise, product
from pathlib import Path
from typing import Any

import numpy as np

from rio_nsif.files.outputs import is_stream
from rio_nsif.pixels.raster import ArrayRaster, Pixels, Raster, SampleType
from rio_nsif.reports.errors import UsageError, WriteError
from rio_nsif.runtime import interrupts
from rio_nsif.runtime.settings import gdal_cache

_STRIP_COLUMNS = 512
_CACHE_BYTES = 32 << 20  # for chunks that rasterio reads
_BATCH_BYTES = 64 << 20
Place = tuple[slice, slice, slice]


def is_chunked(array: object) -> bool:
    return hasattr(array, "__dask_graph__") and hasattr(array, "blocks")


class _Spool:
    """Samples in a nameless file: band after band, in upright strips that end at `edges`."""

    def __init__(
        self, edges: Sequence[int], height: int, dtype: SampleType, folder: Path | None
    ) -> None:
        self._edges, self._height, self._dtype = edges, height, dtype
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 (it lives as this does)
        weakref.finalize(self, self._file.close)
        self._lock = threading.Lock()

    def _strips(self, col: int, width: int) -> Iterator[tuple[int, int]]:
        first, last = (bisect_right(self._edges, at) for at in (col, col + width - 1))
        return pairwise(self._edges[first - 1 : last + 1])

    def _seek(self, band: int, row: int, left: int, right: int) -> None:
        before = (band * self._edges[-1] + left) * self._height + row * (right - left)
        self._file.seek(before * self._dtype.itemsize)

    def write(self, chunk: Pixels, band: int, row: int, col: int) -> None:
        for (index, plane), (left, right) in product(
            enumerate(chunk, band), self._strips(col, chunk.shape[2])
        ):
            piece = np.ascontiguousarray(plane[:, left - col : right - col], self._dtype)
            with self._lock:
                self._seek(index, row, left, right)
                self._file.write(piece.data)
                self._file.flush()

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        """What was never written is 0."""
        end = col + out.shape[2]
        for left, right in self._strips(col, out.shape[2]):
            first, last = max(left, col), min(right, end)
            for plane, band in zip(out, bands, strict=True):
                piece = np.zeros((out.shape[1], right - left), self._dtype)
                with self._lock:
                    self._seek(band, row, left, right)
                    self._file.readinto(piece.data)
                plane[:, first - col : last - col] = piece[:, first - left : last - left]


class ChunkedRaster(Raster):
    """`array` has (bands, rows, columns). Nothing is computed until a pixel is wanted.

    The file lies on the disk of `dst` if that is a path, and else in the temporary folder.
    """

    def __init__(self, array: Any, dst: object = None) -> None:
        self._array, self._dst = array, dst
        self.count, self.height, self.width = array.shape
        self.dtype = ArrayRaster(np.empty((1, 1, 1), array.dtype)).dtype
        self.masked = np.ma.isMaskedArray(import_module("dask.array.utils").meta_from_array(array))
        self._lock = threading.Lock()
        self._spools: list[_Spool] = []
        self._failure: BaseException | None = None

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        self._computed()[0].read(out, bands, row, col)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        voids = np.zeros(shape, bool)
        if self.masked:
            self._computed()[1].read(voids, bands, row, col)
        return ~voids

    def _computed(self) -> list[_Spool]:
        with self._lock:
            if self._failure:  # or each waiting thread would try again
                raise self._failure
            if not self._spools:
                try:
                    self._compute()
                except BaseException as error:
                    self._failure = error
                    raise
        return self._spools

    def _compute(self) -> None:
        ends = accumulate(self._array.chunks[2], initial=0)
        edges = [x for span in pairwise(ends) for x in range(*span, _STRIP_COLUMNS)] + [self.width]
        types = [self.dtype, *[np.dtype(bool)] * self.masked]
        try:
            spools = [_Spool(edges, self.height, dtype, self._folder()) for dtype in types]
        except OSError as error:
            raise WriteError(f"cannot write it: {error.strerror}") from error
        with gdal_cache(_CACHE_BYTES):
            _store(self._array, _Sink(spools, self.dtype))
        self._spools = spools

    def _folder(self) -> Path | None:
        if not isinstance(self._dst, str | os.PathLike) or is_stream(self._dst):
            return None
        path = Path(os.path.realpath(self._dst))
        return path if path.is_dir() else path.parent


class _Sink:
    """What dask stores chunks in. It refuses one that is not what the array promised."""

    def __init__(self, spools: Sequence[_Spool], dtype: SampleType) -> None:
        self._spools, self._dtype = spools, dtype
        self._context = copy_context()  # dask's threads would not know of an interrupt

    def __dask_tokenize__(self) -> int:
        return id(self)

    def __setitem__(self, place: Place, chunk: Pixels) -> None:
        self._context.copy().run(interrupts.check)
        shape, corner = tuple(s.stop - s.start for s in place), [s.start for s in place]
        if chunk.shape != shape or not np.can_cast(chunk.dtype, self._dtype):
            raise UsageError(
                f"a chunk of the array holds {chunk.dtype} in shape {chunk.shape}, where it "
                f"promised {self._dtype} in {shape}; give dask the true dtype and chunks"
            )
        has_voids = np.ma.is_masked(chunk)
        if has_voids and len(self._spools) == 1:
            cause = "a chunk of the array is masked, and the array does not say so"
            raise UsageError(f"{cause}; pass dask.array.ma.masked_array(array)")
        try:
            if chunk.size:
                self._spools[0].write(np.ma.getdata(chunk), *corner)
            if has_voids:
                self._spools[1].write(np.ma.getmaskarray(chunk), *corner)
        except OSError as error:
            cause = f"cannot keep the array's chunks in a temporary file: {error.strerror}"
            raise WriteError(cause) from error


def _store(array: Any, sink: _Sink) -> None:
    """Other processes cannot reach the sink, so their chunks are fetched a few at a time."""
    dask = import_module("dask")
    here = import_module("dask.threaded").get, import_module("dask.local").get_sync
    if dask.base.get_scheduler(collections=[array]) in here:
        array.store(sink, lock=False)
        return
    spans = [[slice(*ends) for ends in pairwise(accumulate(n, initial=0))] for n in array.chunks]
    blocks = list(zip(product(*spans), array.to_delayed().ravel(), strict=True))
    step = max(2, _BATCH_BYTES // (int(np.prod(array.chunksize)) * array.dtype.itemsize))
    for start in range(0, len(blocks), step):
        places, batch = zip(*blocks[start : start + step], strict=True)
        for place, chunk in zip(places, dask.compute(*batch), strict=True):
            sink[place] = chunk
