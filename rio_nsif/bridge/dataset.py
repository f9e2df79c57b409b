"""A layer as a TIFF for one of GDAL's drivers to copy."""

import rasterio
from rasterio.io import DatasetReader

from rio_nsif.bridge.virtual_tiff import NAME, Failed, Folder, VirtualTiff, portable
from rio_nsif.bridge.vrt_xml import side_car
from rio_nsif.files.sources import SparseSource
from rio_nsif.pixels.raster import check_size
from rio_nsif.product.layer import Layer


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
