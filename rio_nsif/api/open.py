"""Give an image to rasterio, GDAL and QGIS, correctly placed."""

import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from rio_nsif.api.files import Source
from rio_nsif.api.sources import open_product
from rio_nsif.bridge.dataset import dataset_of
from rio_nsif.bridge.gdal_source import is_dataset, open_gdal
from rio_nsif.bridge.markup import vrt_text
from rio_nsif.errors import UsageError, WriteError
from rio_nsif.notes import Notes
from rio_nsif.profiles.nsif.parse import main_images
from rio_nsif.storage import PathLike, name_of, output, same_file


def open(src: Source, image: int | None = None) -> Any:
    """A rasterio dataset of stored sample values, with a transform or else control points.

    `image` counts image segments from 1; a split image comes whole, whichever part is named.
    """
    with ExitStack() as stack:
        opened = open_product(src, image, stack)
    if opened.file is None:
        return open_gdal(src.name if is_dataset(src) else src, ExitStack())
    return dataset_of(opened.product.layer)


def vrt(src: Source, dst: PathLike, *, image: int | None = None, overwrite: bool = False) -> None:
    """Write a small file through which QGIS and plain GDAL place an image correctly."""
    if same_file(src, dst):
        raise UsageError("it is the source too; write to another name", name_of(dst))
    with ExitStack() as stack:
        product, file, parts = open_product(src, image, stack)
    found, notes = product.layer.raster.gdal_parts(), Notes()
    if not found:
        cause = (
            "plain GDAL cannot decode its pixels rightly" if file else "it is no NSIF or NITF file"
        )
        raise WriteError(
            f"{cause}, so a VRT cannot serve; use `nsif convert` to a .tif", product.name
        )
    if file and image is None and len(main_images(file)) > 1:
        notes(f"it has {len(main_images(file))} images; {parts[0]} was taken (see --image)")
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
