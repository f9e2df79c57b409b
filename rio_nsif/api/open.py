"""Give an image to rasterio, GDAL and QGIS, correctly placed."""

import os
import weakref
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from rasterio.io import DatasetReader

from rio_nsif.bridge.dataset import dataset_of
from rio_nsif.bridge.gis_layer import gis_layer
from rio_nsif.bridge.vrt import vrt_file
from rio_nsif.conversion.open import open_product
from rio_nsif.files.detect import Source
from rio_nsif.files.outputs import output
from rio_nsif.files.sources import PathLike, name_of, same_file
from rio_nsif.pixels.raster import check_size
from rio_nsif.product.marking_tags import RECORD, record_text
from rio_nsif.profiles.sidd.read import complex_layer
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes


def open(src: Source, image: int | None = None, *, as_complex: bool = False) -> DatasetReader:
    """A rasterio dataset of stored sample values, with a transform or else control points.

    `image` counts image segments from 1; a split image comes whole, whichever part is named.
    With `as_complex`, the two bands of a SICD come as one band of complex samples.
    """
    with ExitStack() as stack:
        layer = (product := open_product(src, image, stack).product).layer
        if as_complex:
            layer = complex_layer(product)
        if (marking := product.description.security).restricts:  # so that a copy by any tool has it
            tags = {**layer.tags.get("", {}), RECORD: record_text(marking)}
            layer = replace(layer, tags={**layer.tags, "": tags})
        with naming(product.name):
            dataset = dataset_of(layer)
        weakref.finalize(dataset, stack.pop_all().close)  # it may read through those handles
    return dataset


def vrt(src: Source, dst: PathLike, *, image: int | None = None, overwrite: bool = False) -> None:
    """Write a small file through which QGIS and plain GDAL place an image correctly."""
    if same_file(src, dst):
        raise UsageError("it is the source too; write to another name", name_of(dst))
    notes = Notes()
    with ExitStack() as stack:
        opened = open_product(src, image, stack)
        if image is None and (count := len(opened.images)) > 1:
            notes(f"it has {count} images; image {opened.number} was taken (see --image)")
        with naming(opened.product.name):
            if opened.product.layer.raster.masked:  # the whole mask is read
                check_size(opened.product.layer.raster)
            text = vrt_file(
                gis_layer(opened.product, notes), Path(os.path.realpath(dst)).parent, notes
            )
    with output(dst, overwrite=overwrite) as out:
        out.write(text.encode())
    notes.publish()
