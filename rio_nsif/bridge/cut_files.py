"""Find the cuts in a PNG, ENVI or netCDF file, which GDAL would pass over in silence."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import rasterio

from rio_nsif.files.sources import ByteSource, SourceFile, is_local
from rio_nsif.reports.errors import ReadError
from rio_nsif.runtime.settings import hushed

_PNG_OPENING = b"\x89PNG\r\n\x1a\n"
_NETCDF_SIZES, _STREAMED = {3: 2, 4: 4, 5: 4, 6: 8}, 0xFFFFFFFF
_PNG_CHUNK_FRAME = 12  # length, type and checksum


def refuse_cut(data: ByteSource) -> None:
    """GDAL makes up the rest of such a file."""
    if (opening := data.read(0, len(_PNG_OPENING))) == _PNG_OPENING:
        end = _png_end(data)
    elif opening[:4] in (b"CDF\1", b"CDF\2"):
        end = _netcdf_end(data)
    else:
        end = _envi_end(getattr(data, "path", None))
    if end > data.size:
        raise ReadError("its pixel data is cut off", data.name)


def _netcdf_end(data: ByteSource) -> int:
    """Where the last variable of a classic file ends, but for its padding."""
    file = SourceFile(data)
    offset_bytes = 4 * file.read(4)[3]

    def number(size: int = 4) -> int:
        return int.from_bytes(file.read(size))

    def skip(size: int) -> None:
        file.seek(-(-size // 4) * 4, 1)

    def named_entries() -> Iterator[None]:
        skip(4)
        for _ in range(number()):
            if file.tell() >= data.size:
                return
            skip(number())
            yield

    def skip_attributes() -> None:
        for _ in named_entries():
            skip(_NETCDF_SIZES.get(number(), 1) * number())

    records, lengths = number(), [number() for _ in named_entries()]
    skip_attributes()
    ends, record_bytes = [(file.tell(), False)], []
    for _ in named_entries():
        axes = [number() for _ in range(min(number(), len(lengths)))]
        skip_attributes()
        shape = [lengths[axis] for axis in axes if axis < len(lengths)]
        size = _NETCDF_SIZES.get(number(), 1) * math.prod(filter(None, shape))
        skip(4)
        ends.append((number(offset_bytes) + size, 0 in shape))
        record_bytes += [size] * (0 in shape)
    later = (records - 1 if records != _STREAMED else 0) * sum(record_bytes)
    return max(end + later * is_record for end, is_record in ends)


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
