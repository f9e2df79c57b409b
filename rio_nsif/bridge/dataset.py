"""A layer as a real rasterio dataset."""

import warnings
from typing import Any

import rasterio
from rasterio.errors import NotGeoreferencedWarning

from rio_nsif.bridge.markup import side_car, vrt_text
from rio_nsif.bridge.virtual import NAME, Folder, VirtualTiff
from rio_nsif.product.layer import Layer
from rio_nsif.storage import SparseSource


def dataset_of(layer: Layer) -> Any:
    """A VRT where GDAL decodes the pixels rightly itself; else our decoder behind a TIFF."""
    parts = None if layer.raster.masked else layer.raster.gdal_parts()
    with warnings.catch_warnings():
        if layer.georeference:
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
        return rasterio.open(vrt_text(layer, parts)) if parts else served(layer)[0]


def served(layer: Layer) -> tuple[Any, list[BaseException]]:
    """A dataset that reads through our own raster, and the list that gathers its failures."""
    text = side_car(layer).encode()
    beside = SparseSource(f"{NAME}.aux.xml", [(text, len(text))])
    folder = Folder({NAME: VirtualTiff(layer.raster), beside.name: beside})
    with rasterio.Env(GDAL_PAM_ENABLED=True, GDAL_DISABLE_READDIR_ON_OPEN=False):
        dataset = rasterio.open(NAME, driver="GTiff", opener=folder)
        dataset.tags()  # loads the side-car file while those options hold
    return dataset, folder.failures
