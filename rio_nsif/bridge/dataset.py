"""A layer as a real rasterio dataset."""

import warnings
from typing import Any

import rasterio
from rasterio.errors import NotGeoreferencedWarning

from rio_nsif.bridge.markup import side_car, vrt_text
from rio_nsif.bridge.virtual import VirtualFolder
from rio_nsif.product.layer import Layer

_NAME = "image.tif"


def dataset_of(layer: Layer) -> Any:
    """A VRT where GDAL decodes the pixels rightly itself; else our decoder behind a TIFF."""
    parts = None if layer.raster.masked else layer.raster.gdal_parts()
    with warnings.catch_warnings():
        if layer.georeference:
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
        return rasterio.open(vrt_text(layer, parts)) if parts else served(layer)[0]


def served(layer: Layer) -> tuple[Any, list[BaseException]]:
    """A dataset that reads through our own raster, and the list that gathers its failures."""
    folder = VirtualFolder(_NAME, layer.raster, side_car(layer))
    with rasterio.Env(GDAL_PAM_ENABLED=True, GDAL_DISABLE_READDIR_ON_OPEN=False):
        dataset = rasterio.open(_NAME, driver="GTiff", opener=folder)
        dataset.tags()  # loads the side-car file while those options hold
    return dataset, folder.failures
