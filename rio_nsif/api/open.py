"""Give an image to rasterio, GDAL and QGIS, correctly placed."""

import os
import re
import weakref
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from rio_nsif.api.files import Source
from rio_nsif.api.sources import open_product
from rio_nsif.bridge.dataset import dataset_of
from rio_nsif.bridge.markup import vrt_text
from rio_nsif.errors import UsageError, WriteError
from rio_nsif.notes import Notes
from rio_nsif.storage import PathLike, name_of, output, same_file


def open(src: Source, image: int | None = None, *, as_complex: bool = False) -> Any:
    """A rasterio dataset of stored sample values, with a transform or else control points.

    `image` counts image segments from 1; a split image comes whole, whichever part is named.
    With `as_complex`, the two bands of a SICD come as one band of complex samples.
    """
    with ExitStack() as stack:
        layer = (product := open_product(src, image, stack).product).layer
        if as_complex:
            from rio_nsif.profiles.sidd.read import complex_layer

            layer = complex_layer(product)
        dataset = dataset_of(layer)
        weakref.finalize(dataset, stack.pop_all().close)  # it may read through those handles
    return dataset


def vrt(src: Source, dst: PathLike, *, image: int | None = None, overwrite: bool = False) -> None:
    """Write a small file through which QGIS and plain GDAL place an image correctly."""
    if same_file(src, dst):
        raise UsageError("it is the source too; write to another name", name_of(dst))
    with ExitStack() as stack:
        opened = open_product(src, image, stack)
    product, notes = opened.product, Notes()
    if not (found := product.layer.raster.gdal_parts()):
        cause = "plain GDAL cannot decode its pixels rightly from where they are"
        raise WriteError(
            f"{cause}, so a VRT cannot serve; use `nsif convert` to a .tif", product.name
        )
    if image is None and len(opened.images) > 1:
        notes(f"it has {len(opened.images)} images; image {opened.number} was taken (see --image)")
    if product.layer.raster.masked:
        notes("a VRT cannot mask the blocks that are left out; they read as zeros")
    folder = Path(dst).absolute().parent
    text = vrt_text(product.layer, found, lambda name: _seen_from(folder, name))
    with output(dst, overwrite=overwrite) as out:
        out.write(text.encode())
    notes.publish()


def _seen_from(folder: Path, name: str) -> str | None:
    """A source's name relative to the VRT, so that the two can be moved together."""
    match = re.fullmatch(r"(NITF_IM:\d+:)?(.+)", name, re.S)
    if match is None or not Path(match[2]).is_file():
        return None
    try:
        return (match[1] or "") + Path(
            os.path.relpath(Path(match[2]).resolve(), folder.resolve())
        ).as_posix()
    except ValueError:  # on another drive
        return None
