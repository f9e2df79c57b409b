"""The scratch files that take a writer's windows, in any order, until it closes."""

import os
import re
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType

import numpy as np
import rasterio
from rasterio.env import get_gdal_config
from rasterio.errors import RasterioIOError
from rasterio.io import DatasetWriter

from rio_nsif.pixels.raster import Pixels, Raster, View
from rio_nsif.reports.errors import WriteError
from rio_nsif.runtime.settings import gdal_cache, gdal_failures, hushed

_PARTS = "samples", "voids", "rehearsal"
_LONGEST_NAME = 60
_TILE = 256
_CACHE_BYTES = 32 << 20, 512 << 20
#: Bands lie apart, so that writing one does not read the others back.
LAYOUT = MappingProxyType(
    {
        "driver": "GTiff",
        "tiled": True,
        "blockxsize": _TILE,
        "blockysize": _TILE,
        "interleave": "band",
        "bigtiff": "YES",
        "sparse_ok": True,
        # Or a tile of zeros is left out, and comes back as whatever nodata is set later.
        "@write_empty_tiles_synchronously": True,
        "photometric": "MINISBLACK",  # under RGB, GDAL forgets any other order of the colours
    }
)
#: The caller's mistakes, which leave the file as it was.
_HARMLESS = re.compile("Access window out of range|Illegal values? for")


def whole_tiffs() -> rasterio.Env:
    """Whatever the user's own settings, nothing that a GeoTIFF keeps beside it is overlooked."""
    return rasterio.Env(
        GDAL_PAM_ENABLED=True,
        GDAL_TIFF_INTERNAL_MASK=True,
        GDAL_DISABLE_READDIR_ON_OPEN=False,
        GDAL_GEOREF_SOURCES="PAM,INTERNAL",
    )


class Scratch:
    """A private folder within `home`, which goes when this is collected if not before."""

    def __init__(self, home: Path | None, target: str) -> None:
        self._target = target
        try:
            self.folder = Path(tempfile.mkdtemp(".part", ".", home)).absolute()
        except OSError as error:
            raise WriteError(f"cannot write it: {error.strerror}", target) from error
        self.remove = weakref.finalize(self, _remove, self.folder, os.getpid())
        # GDAL's messages give a file's own name, so that is the target's as far as is safe.
        name = re.sub(r"[^\w .+-]", "_", Path(target).name)[-_LONGEST_NAME:].strip(". ") or "raster"
        self.samples, self.voids, self.rehearsal = (self.folder / part / name for part in _PARTS)
        for part in _PARTS:
            (self.folder / part).mkdir()
        self._failure: str | None = None

    def without_paths(self, text: str) -> str:
        """Messages speak only of the target."""
        for part in _PARTS:
            text = text.replace(f"{self.folder / part}{os.sep}", "")
        return text

    @contextmanager
    def writing(self, row_bytes: int) -> Iterator[None]:
        """With a small cache that still holds two rows of tiles, for those who write line by line.

        GDAL writes a tile long after it was given, and at times only logs that this failed.
        """
        size = min(
            int(np.clip(2 * _TILE * row_bytes, *_CACHE_BYTES)), get_gdal_config("GDAL_CACHEMAX")
        )
        with gdal_failures() as failures, gdal_cache(max(size, _CACHE_BYTES[0])), whole_tiffs():
            try:
                yield
            except RasterioIOError:
                if not self._is_spoilt(failures):
                    raise
        if self._is_spoilt(failures):
            cause = self.without_paths(str(self._failure))
            raise WriteError(f"cannot write it; is the disk full? {cause}", self._target)

    def _is_spoilt(self, failures: Sequence[str]) -> bool:
        self._failure = self._failure or next(
            (f for f in failures if not _HARMLESS.search(f)), None
        )
        return self._failure is not None

    def new_voids(self, count: int, height: int, width: int) -> DatasetWriter:
        """A bit for each sample, as GDAL's own mask is common to all bands. Unwritten is valid."""
        size = {"count": count, "height": height, "width": width}
        with hushed():
            return rasterio.open(self.voids, "w", dtype="uint8", nbits=1, **size, **LAYOUT)


def _remove(folder: Path, owner: int) -> None:
    if os.getpid() == owner:  # a forked worker leaves it to its parent
        shutil.rmtree(folder, ignore_errors=True)


class WithVoids(View):
    """`voids` is not 0 where a sample of `base` is void."""

    def __init__(self, base: Raster, voids: Raster) -> None:
        super().__init__(base)
        self._voids, self.masked = voids, True

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        self._voids.read(void := np.empty(shape, np.uint8), bands, row, col)
        valid = np.asarray(void == 0)
        return valid & self.base.valid(shape, bands, row, col) if self.base.masked else valid
