"""Find the cuts in a PNG or ENVI file, which GDAL would pass over in silence."""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import rasterio

from rio_nsif.files.sources import ByteSource, is_local
from rio_nsif.reports.errors import ReadError
from rio_nsif.runtime.settings import hushed

_PNG_OPENING = b"\x89PNG\r\n\x1a\n"
_PNG_CHUNK_FRAME = 12  # length, type and checksum


def refuse_cut(data: ByteSource) -> None:
    """GDAL makes up the rest of a PNG or ENVI file that is cut off."""
    is_png = data.read(0, len(_PNG_OPENING)) == _PNG_OPENING
    if (_png_end(data) if is_png else _envi_end(getattr(data, "path", None))) > data.size:
        raise ReadError("its pixel data is cut off", data.name)


def _png_end(data: ByteSource) -> int:
    at = len(_PNG_OPENING)
    while True:
        head = data.read(at, 8)
        at += int.from_bytes(head[:4]) + _PNG_CHUNK_FRAME
        if head[4:] == b"IEND" or not head[4:].isalpha():
            return at


def _envi_end(path: Path | None) -> int:

    stems = (path, path.with_suffix("")) if path else ()
    if any(is_local(f"{stem}.{hdr}") for stem in stems for hdr in ("hdr", "HDR")):
        unusable = suppress(rasterio.errors.RasterioError, ValueError)
        with unusable, hushed(), rasterio.open(path) as dataset:
            header = dataset.tags(ns="ENVI")
            if dataset.driver == "ENVI" and not int(header.get("file_compression", 0)):
                plane = math.prod(dataset.shape) * np.dtype(dataset.dtypes[0]).itemsize
                return int(header.get("header_offset", 0)) + int(plane * dataset.count)
    return 0
