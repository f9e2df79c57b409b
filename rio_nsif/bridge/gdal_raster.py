"""The pixels of a rasterio dataset."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from queue import Empty, SimpleQueue

import numpy as np
from rasterio.enums import MaskFlags
from rasterio.env import Env, getenv, hasenv, setenv
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader
from rasterio.session import DummySession
from rasterio.windows import Window

from rio_nsif.pixels.gdal_damage import refusing_damage
from rio_nsif.pixels.raster import Pixels, Raster
from rio_nsif.reports.errors import ReadError

_LONGEST_READ = 60
SEQUENTIAL_DRIVERS = ("PNG", "JPEG", "GIF", "BIGGIF", "AAIGrid", "XYZ")


def cause_of(error: BaseException) -> str:
    """GDAL's own first words on a failure, which rasterio keeps at the end of a chain."""
    while error.__cause__ is not None:
        error = error.__cause__
    return " ".join(str(error).split())


def _options_of_this_thread() -> dict[str, object]:
    """Those of an Env reach other threads only if the main thread entered it."""
    if not hasenv() or threading.current_thread() is threading.main_thread():
        return {}
    return {name: value for name, value in getenv().items() if name != "GDAL_CACHEMAX"}


class GdalRaster(Raster):
    """`handles` are all open on one dataset; each serves one thread at a time.

    `failures` comes to hold why a file of ours could not give GDAL its bytes.
    """

    def __init__(
        self, handles: Sequence[DatasetReader], name: str, failures: Sequence[BaseException] = ()
    ) -> None:
        dataset, self.name, self._failures = handles[0], name, failures
        self.width, self.height, self.count = dataset.width, dataset.height, dataset.count
        types = ["complex64" if name == "complex_int16" else name for name in dataset.dtypes]
        self.dtype = np.result_type(*types)
        self._mixed = len(set(types)) > 1
        self.block_shape = dataset.block_shapes[0]
        self.sequential = dataset.driver in SEQUENTIAL_DRIVERS
        plain = ([MaskFlags.all_valid], [MaskFlags.nodata])
        differing = len({str(value) for value in dataset.nodatavals}) > 1
        self.masked = differing or any(flags not in plain for flags in dataset.mask_flag_enums)
        self._options = _options_of_this_thread()
        self._idle: SimpleQueue[DatasetReader] = SimpleQueue()
        self._handles, self._is_retired = len(handles), False
        for handle in handles:
            self._idle.put(handle)

    def retire(self) -> None:
        """Before the handles close. After an interrupt, a thread may still be reading one."""
        self._is_retired, held = True, []
        with suppress(Empty):
            for _ in range(self._handles):
                held.append(self._idle.get(timeout=_LONGEST_READ))
        for handle in held:
            self._idle.put(handle)

    @contextmanager
    def handle(self) -> Iterator[DatasetReader]:
        handle = self._idle.get()
        try:
            if self._is_retired:
                raise ReadError("it is closed", self.name)
            with ExitStack() as stack:
                if self._options and not hasenv():
                    stack.enter_context(Env(DummySession()))
                    setenv(**self._options)  # Env itself refuses those that hold credentials
                yield handle
        except RasterioError as error:
            if self._failures:
                raise self._failures[-1] from None
            raise ReadError(f"cannot read its pixels: {cause_of(error)}", self.name) from error
        finally:
            self._idle.put(handle)

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        window = (row, row + out.shape[1]), (col, col + out.shape[2])
        with self.handle() as dataset, refusing_damage(self.name):
            if not self._mixed:
                dataset.read([band + 1 for band in bands], out=out, window=window)
                return
            for plane, band in zip(out, bands, strict=True):
                plane[...] = dataset.read(band + 1, window=window)

    def levels(self) -> Sequence[Raster]:
        with self.handle() as dataset:
            factors = () if self._mixed else sorted(set(dataset.overviews(1)) - {0, 1})
        return [_Overview(self, factor) for factor in factors]

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        window = (row, row + shape[1]), (col, col + shape[2])
        with self.handle() as dataset:
            return np.asarray(dataset.read_masks([band + 1 for band in bands], window=window) > 0)


class _Overview(Raster):
    """GDAL chooses the overview by the ratio of a window to its samples."""

    def __init__(self, whole: GdalRaster, factor: int) -> None:
        self._whole = whole
        self.width, self.height = -(-whole.width // factor), -(-whole.height // factor)
        self.count, self.dtype, self.masked = whole.count, whole.dtype, whole.masked
        self.block_shape, self.sequential = whole.block_shape, whole.sequential

    def _window(self, shape: Sequence[int], row: int, col: int) -> Window:
        across, down = self._whole.width / self.width, self._whole.height / self.height
        return Window(col * across, row * down, shape[2] * across, shape[1] * down)

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        window = self._window(out.shape, row, col)
        with self._whole.handle() as dataset, refusing_damage(self._whole.name):
            out[...] = dataset.read([b + 1 for b in bands], out_shape=out.shape, window=window)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        asked = {"out_shape": tuple(shape), "window": self._window(shape, row, col)}
        with self._whole.handle() as dataset:
            return np.asarray(dataset.read_masks([band + 1 for band in bands], **asked) > 0)
