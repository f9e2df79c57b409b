"""A raster of ours that plain GDAL can open too."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import numpy as np

from rio_nsif.errors import ReadError
from rio_nsif.raster import GdalPart, Pixels, Raster, View


@contextmanager
def hushed() -> Iterator[None]:
    """Without GDAL's remarks on a file's flaws, which are the validator's business."""
    logger = logging.getLogger("rasterio._env")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)


def small_cache() -> AbstractContextManager[object]:
    """Blocks are read once, so a large cache in GDAL would only cost memory."""
    import rasterio

    options = {"GDAL_CACHEMAX": 32 << 20, "GDAL_ERROR_ON_LIBJPEG_WARNING": True}
    env: AbstractContextManager[object] = rasterio.Env(**options)
    return env


class GdalTwin(View):
    """`name` is how GDAL opens the same pixels."""

    def __init__(self, base: Raster, name: str) -> None:
        super().__init__(base)
        self._name = name

    def gdal_parts(self) -> list[GdalPart] | None:
        import rasterio

        part = GdalPart(self._name, range(self.count), (0, 0, self.width, self.height))
        if part.remote:  # GDAL has credentials of its own, so it is not sent there
            return [part]
        try:
            with hushed(), rasterio.open(self._name) as twin:
                found = twin.width, twin.height, twin.dtypes
        except (rasterio.errors.RasterioError, ValueError):
            return None
        if found != (self.width, self.height, (self.dtype.name,) * self.count):
            return None
        return [part]


class GdalWindows(Raster):
    """Pixels that GDAL decodes, opened afresh for each window so that nothing stays open."""

    def __init__(self, name: str, shape: Sequence[int], dtype: np.dtype[Any], file: str) -> None:
        self._name, self._file, self.dtype = name, file, dtype
        self.count, self.height, self.width = shape
        self.block_shape = 1024, 1024

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        import rasterio

        window = (row, row + out.shape[1]), (col, col + out.shape[2])
        try:
            with hushed(), rasterio.open(self._name) as dataset:
                dataset.read([band + 1 for band in bands], out=out, window=window)
        except rasterio.errors.RasterioError as error:
            raise ReadError(
                f"GDAL cannot decode it: {error.__cause__ or error}", self._file
            ) from None
