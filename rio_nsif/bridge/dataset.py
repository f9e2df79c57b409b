"""A layer as a real rasterio dataset."""

from contextlib import nullcontext

import rasterio
from rasterio.errors import NotGeoreferencedWarning
from rasterio.io import DatasetReader

from rio_nsif.bridge.virtual_tiff import NAME, Failed, Folder, VirtualTiff, portable
from rio_nsif.bridge.vrt_xml import side_car, vrt_parts, vrt_text
from rio_nsif.files.sources import SparseSource
from rio_nsif.pixels.raster import check_size
from rio_nsif.product.layer import Layer
from rio_nsif.runtime.settings import ignoring


def dataset_of(layer: Layer) -> DatasetReader:
    """A VRT where GDAL decodes rightly and refuses damage; else our decoder behind a TIFF."""
    parts = None if layer.raster.masked else vrt_parts(layer.raster)
    parts = None if parts and (parts[0].remote or any(p.lenient for p in parts)) else parts
    with ignoring(NotGeoreferencedWarning) if layer.georeference else nullcontext():
        return rasterio.open(vrt_text(layer, parts), driver="VRT") if parts else served(layer)


def needs_mask(layer: Layer) -> bool:
    """Whether it has voids that GDAL would not find in an alpha band."""
    raster = layer.raster
    alpha = layer.roles[-1] == "alpha" and raster.count in (2, 4)
    return raster.masked and not (alpha and raster.dtype.name in ("uint8", "uint16"))


def served(layer: Layer, failed: Failed | None = None) -> DatasetReader:
    """A dataset that reads through our own raster."""
    check_size(layer.raster)  # every tile is indexed
    text = side_car(layer).encode()
    beside = SparseSource(f"{NAME}.aux.xml", [(text, len(text))])
    folder = Folder(
        {NAME: VirtualTiff(layer.raster, needs_mask(layer)), beside.name: beside}, failed
    )
    with rasterio.Env(GDAL_PAM_ENABLED=True, GDAL_DISABLE_READDIR_ON_OPEN=False):
        return portable(rasterio.open(NAME, driver="GTiff", opener=folder))
