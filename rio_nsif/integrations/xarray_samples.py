"""An image's samples, read as xarray asks for them, on any thread or process."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rasterio.enums import MaskFlags
from xarray.backends import BackendArray
from xarray.core import indexing

from rio_nsif.conversion.reader import Reader
from rio_nsif.files.origins import Origin
from rio_nsif.reports.notes import unwarned


class _Readers:
    """As many open datasets as threads read at once."""

    def __init__(self, origin: Origin) -> None:
        self._origin, self.idle = origin, list[Reader]()
        weakref.finalize(self, _close_all, self.idle)

    @contextmanager
    def borrowed(self) -> Iterator[Reader]:
        try:
            reader = self.idle.pop()
        except IndexError:
            with unwarned():  # the first has told of any doubt
                reader = Reader(self._origin)
        try:
            yield reader
        finally:
            self.idle.append(reader)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Readers, (self._origin.for_another_process(),)

    def __deepcopy__(self, memo: object) -> "_Readers":
        return self


def _close_all(readers: list[Reader]) -> None:
    while readers:
        readers.pop().close()


class Samples(BackendArray):
    """It takes over `reader`. With `decodes`, voids are NaN and values are scaled."""

    def __init__(self, reader: Reader, *, decodes: bool) -> None:
        self.shape, self.dtype = (reader.count, *reader.shape), np.dtype(reader.dtypes[0])
        self.has_voids = any(MaskFlags.all_valid not in each for each in reader.mask_flag_enums)
        self._line = np.array([reader.scales, reader.offsets])[..., None, None]
        self.is_scaled = any(each != 1 for each in reader.scales) or any(reader.offsets)
        self.is_decoded = decodes and (self.has_voids or self.is_scaled)
        if self.is_decoded:
            self.dtype = np.result_type(self.dtype, "float64" if self.is_scaled else "float32")
        self._readers = _Readers(reader.nsif_origin)
        self._readers.idle.append(reader)

    def close(self) -> None:
        _close_all(self._readers.idle)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        picked = [range(size)[each] for size, each in zip(self.shape, key, strict=True)]
        bands, rows, cols = (range(p, p + 1) if isinstance(p, int) else p for p in picked)
        if bands and rows and cols:
            window = (rows[0], rows[-1] + 1), (cols[0], cols[-1] + 1)
            with self._readers.borrowed() as reader:
                found = reader.read([b + 1 for b in bands], window=window, masked=self.is_decoded)
            found = self._decoded(found[:, :: rows.step, :: cols.step], list(bands))
        else:
            found = np.empty((len(bands), len(rows), len(cols)), self.dtype)
        return np.asarray(found[tuple(0 if isinstance(p, int) else slice(None) for p in picked)])

    def _decoded(self, stored: Any, bands: list[int]) -> Any:
        if not self.is_decoded:
            return stored
        values = stored.astype(self.dtype).filled(np.nan)
        return values * self._line[0, bands] + self._line[1, bands] if self.is_scaled else values
