"""Open any source as a product."""

import os
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from rio_nsif.api.files import Source, bytes_of, family_of, read_biif
from rio_nsif.biif.file import File, Segment
from rio_nsif.errors import ReadError, UsageError, naming
from rio_nsif.product.layer import Product
from rio_nsif.profiles.nsif.parse import pick_image
from rio_nsif.profiles.nsif.read import read_product
from rio_nsif.storage import ByteSource, name_of


class Opened(NamedTuple):
    """`file` and `parts` say where the product is, if it is in an NSIF or NITF file."""

    product: Product
    file: File | None = None
    parts: tuple[Segment, ...] = ()


def own_bytes(source: Source) -> ByteSource | None:
    """The source's bytes, unless it is something that only GDAL understands."""
    if hasattr(source, "colorinterp"):
        if source.driver not in ("NITF", "GTiff") or not Path(source.name).is_file():
            return None
    elif isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        special = ":" in name[2:] or name.startswith(("/vsi", "<"))
        if (special and not os.path.lexists(name)) or os.path.isdir(name):  # noqa: PTH112
            return None
    data = bytes_of(source)
    if not data.size:
        raise ReadError("it is empty", data.name)
    return data


def open_product(source: Source, image: int | None, stack: ExitStack, threads: int = 1) -> Opened:
    """`stack` closes whatever stays open."""
    with naming(name_of(source)):
        data = own_bytes(source)
        if data and family_of(data) == "biif":
            file = read_biif(data)
            parts = pick_image(file, image)
            return Opened(read_product(file, parts), file, tuple(parts))
        from rio_nsif.bridge.gdal_source import gdal_product

        if image not in (None, 1):
            raise UsageError(f"it has no image {image}; only NSIF and NITF files have several")
        if hasattr(source, "seekable") and data:
            source.seek(0)
        return Opened(gdal_product(source, stack, threads))
