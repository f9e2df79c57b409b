"""A raster of ours that plain GDAL can open too."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from rio_nsif.pixels.gdal_damage import refusing_damage
from rio_nsif.pixels.raster import GdalPart, Pixels, Raster, SampleType, View
from rio_nsif.reports.errors import ReadError
from rio_nsif.runtime.settings import gdal_cache, hushed

_CACHE_BYTES = 32 << 20


@contextmanager
def reading_once() -> Iterator[None]:
    """GDAL with a small cache, as blocks are read once, and with decoders that notice damage."""
    import rasterio

    strict = rasterio.Env(GDAL_ERROR_ON_LIBJPEG_WARNING=True, GDAL_PNG_WHOLE_IMAGE_OPTIM=False)
    with gdal_cache(_CACHE_BYTES), strict:
        yield


class GdalTwin(View):
    """`name` is how GDAL opens the same pixels. If `lenient`, it only warns of their damage."""

    def __init__(self, base: Raster, name: str, *, lenient: bool = False) -> None:
        super().__init__(base)
        self._name, self._lenient = name, lenient

    def levels(self) -> Sequence[Raster]:
        return self.base.levels()

    def gdal_parts(self) -> list[GdalPart] | None:
        import rasterio

        part = GdalPart(
            self._name, range(self.count), (0, 0, self.width, self.height), 0, self._lenient
        )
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

    def __init__(self, name: str, shape: Sequence[int], dtype: SampleType, file: str) -> None:
        self._name, self._file, self.dtype = name, file, dtype
        self.count, self.height, self.width = shape
        self.block_shape = 1024, 1024

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        import rasterio

        window = (row, row + out.shape[1]), (col, col + out.shape[2])
        try:
            with hushed(), rasterio.open(self._name) as dataset, refusing_damage(self._file):
                dataset.read([band + 1 for band in bands], out=out, window=window)
        except rasterio.errors.RasterioError as error:
            raise ReadError(
                f"GDAL cannot decode it: {error.__cause__ or error}", self._file
            ) from None
