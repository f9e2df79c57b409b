"""A layer as the text of a VRT, which GDAL can open again and again, on any thread."""

import weakref
from contextlib import ExitStack

from rasterio.errors import RasterioDeprecationWarning
from rasterio.io import FilePath

from rio_nsif.bridge.dataset import needs_mask
from rio_nsif.bridge.virtual_tiff import NAME, Cursor, VirtualTiff, tile_side
from rio_nsif.bridge.vrt_xml import vrt_parts, vrt_text
from rio_nsif.pixels.raster import GdalPart, check_size
from rio_nsif.product.layer import Layer
from rio_nsif.runtime.settings import ignoring


class Serving:
    """GDAL reads the source where it decodes rightly and refuses damage; else a TIFF of ours.

    It takes over `stack`, which holds what the layer reads through. `text` is good while it lives.
    """

    def __init__(self, layer: Layer, stack: ExitStack) -> None:
        raster = layer.raster
        rows, cols = raster.block_shape
        self.block, self.bits = tile_side(rows if rows == cols else 1), layer.bits
        self.is_placed = bool(layer.georeference)
        parts = None if raster.masked else vrt_parts(raster)
        if not parts or parts[0].remote or any(part.lenient for part in parts):
            check_size(raster)  # every tile is indexed
            name = self._mounted(VirtualTiff(raster, needs_mask(layer), has_levels=True))
            parts = [GdalPart(name, range(raster.count), (0, 0, *layer.size))]
        else:
            stack.close()
        self.text = vrt_text(layer, parts, takes_mask=needs_mask(layer), block=self.block)
        self.release = weakref.finalize(self, stack.pop_all().close)

    def _mounted(self, tiff: VirtualTiff) -> str:
        """What `opener=` registers is known only to one thread. A FilePath is known to all."""
        with ignoring(RasterioDeprecationWarning, "FilePath"):
            mount = FilePath(_Cloned(tiff), filename=NAME)
        weakref.finalize(self, mount.close)
        return str(mount.name)


class _Cloned:
    """It looks like a file of fsspec, of which rasterio opens a copy for each of GDAL's handles."""

    path, mode = NAME, "rb"

    def __init__(self, tiff: VirtualTiff) -> None:
        self._tiff, self.size, self.read = tiff, tiff.size, tiff.read

    @property
    def fs(self) -> "_Cloned":
        return self

    def open(self, path: str, mode: str) -> Cursor:
        return Cursor(self._tiff, None)
