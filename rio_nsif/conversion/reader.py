"""The dataset that `open` gives for reading."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import rasterio
from rasterio.env import env_ctx_if_needed
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError
from rasterio.io import DatasetReader
from rasterio.profiles import Profile

from rio_nsif.bridge.direct import read_directly
from rio_nsif.conversion.dataset_name import DatasetName, serve
from rio_nsif.files.origins import Origin
from rio_nsif.runtime.settings import hushed, ignoring

#: The key under which `profile` and `meta` hand a marking on to our writer.
SOURCE_MARKING = "source_marking"
_MOST_BANDS_BY_PIXEL = 4
_PLAIN = "indexes", "out", "window"
_KEYWORDS = {*_PLAIN, "masked", "out_shape", "boundless", "fill_value", "out_dtype"}


class Reader(DatasetReader):  # type: ignore[misc]
    """A VRT that goes by its source's name, and describes itself as a tiled GeoTIFF."""

    def __init__(self, origin: Origin) -> None:
        self._served = served = serve(origin)
        self.nsif_origin = replace(origin, image=None) if served.is_only_image else origin
        self._name = DatasetName(self.nsif_origin)
        quiet = ignoring(NotGeoreferencedWarning) if served.serving.is_placed else nullcontext()
        with quiet, env_ctx_if_needed():
            super().__init__(served.serving.text, driver="VRT")

    @property
    def name(self) -> str:
        return self._name

    @property
    def driver(self) -> str:
        return "GTiff"

    @property
    def files(self) -> list[str]:
        return list(self._served.files)

    @property
    def meta(self) -> dict[str, Any]:
        marking = {SOURCE_MARKING: self._served.marking} if self._served.marking else {}
        return {**super().meta, "driver": self.driver, **marking}

    @property
    def profile(self) -> Profile:
        side, by_pixel = self._served.serving.block, 1 < self.count <= _MOST_BANDS_BY_PIXEL
        layout = {"blockxsize": side, "blockysize": side, "tiled": True}
        return Profile(**self.meta, **layout, interleave="pixel" if by_pixel else "band")

    def tags(self, bidx: int = 0, ns: str | None = None) -> dict[str, str]:
        """NBITS is kept from the VRT, which would clip every sample to it, a pad value included."""
        found: dict[str, str] = super().tags(bidx, ns)
        bits = self._served.serving.bits
        return found | {"NBITS": str(bits)} if bits and bidx and ns == "IMAGE_STRUCTURE" else found

    def read(self, *arguments: Any, **keywords: Any) -> Any:
        given = dict(zip(_PLAIN, arguments, strict=False)) | keywords
        is_plain = len(given) == len(arguments) + len(keywords) and not any(
            value is not None and value is not False
            for k, value in given.items()
            if k not in _PLAIN
        )
        if is_plain and given.keys() <= _KEYWORDS and (raster := self._served.raster):
            self._check()
            if (found := read_directly(raster, *map(given.get, _PLAIN))) is not None:
                return found
        return self._reading(DatasetReader.read, 5, arguments, keywords)

    def read_masks(self, *arguments: Any, **keywords: Any) -> Any:
        return self._reading(DatasetReader.read_masks, 4, arguments, keywords)

    def _check(self) -> None:
        if self.closed:
            raise RasterioIOError(f"Dataset is closed: {self._name}")
        self.nsif_origin.check_unchanged()

    def _reading(
        self,
        method: Callable[..., Any],
        boundless_at: int,
        arguments: tuple[Any, ...],
        keywords: dict[str, Any],
    ) -> Any:
        """For a boundless read rasterio hands GDAL the dataset's name, so that must be the VRT."""
        is_boundless = keywords.get("boundless", any(arguments[boundless_at : boundless_at + 1]))
        self._check()
        if not is_boundless:
            return method(self, *arguments, **keywords)
        with hushed():
            plain = rasterio.open(self._served.serving.text, driver="VRT")
        with plain:
            return method(plain, *arguments, **keywords)

    def close(self) -> None:
        super().close()
        self._served.serving.release()
        self._served = self._served._replace(raster=None)  # and with it the blocks that it keeps

    def __reduce__(self) -> tuple[Any, ...]:
        return Reader, (self.nsif_origin.for_another_process(),)


Reader.read.__doc__ = DatasetReader.read.__doc__
Reader.read_masks.__doc__ = DatasetReader.read_masks.__doc__
