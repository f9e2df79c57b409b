"""Serve any raster to GDAL as an uncompressed TIFF that exists only as it is read."""

import io
import math
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from rasterio.abc import FileContainer

from rio_nsif.errors import NsifError
from rio_nsif.notes import log
from rio_nsif.raster import Raster
from rio_nsif.storage import ByteSource
from rio_nsif.tiff.ifd import SAMPLE_FORMATS, Entry, Tag, Type, tiff_head

NAME = "image.tif"
_TILE = 512
_MOST_TILES = 1 << 20


class VirtualTiff:
    """One plane of tiles for each band, then one for the mask if there is one."""

    def __init__(self, raster: Raster) -> None:
        self._raster, self.name = raster, NAME
        side = _TILE
        while raster.count * raster.width * raster.height > _MOST_TILES * side**2:
            side *= 2
        self._shape = [min(side, math.ceil(n / 16) * 16) for n in (raster.height, raster.width)]
        self._across = math.ceil(raster.width / self._shape[1])
        self._tiles = self._across * math.ceil(raster.height / self._shape[0])
        self._tile_bytes = math.prod(self._shape) * raster.dtype.itemsize
        self._head = self._head_at(len(self._head_at(0)))
        self.size = (
            len(self._head) + (raster.count + raster.masked) * self._tiles * self._tile_bytes
        )

    def _head_at(self, start: int) -> bytes:
        raster = self._raster
        image = self._directory(start, raster.count, raster.dtype)
        image[Tag.PhotometricInterpretation] = Type.SHORT, [1]
        if raster.count > 1:
            image[Tag.ExtraSamples] = Type.SHORT, [0] * (raster.count - 1)
        mask = self._directory(
            start + raster.count * self._tiles * self._tile_bytes, 1, np.dtype("u1")
        )
        mask |= {
            Tag.NewSubfileType: (Type.LONG, [4]),
            Tag.PhotometricInterpretation: (Type.SHORT, [4]),
        }
        return tiff_head([image, mask] if raster.masked else [image], big=True)

    def _directory(self, start: int, bands: int, dtype: np.dtype[Any]) -> dict[int, Entry]:
        count = bands * self._tiles
        return {
            Tag.ImageWidth: (Type.LONG, [self._raster.width]),
            Tag.ImageLength: (Type.LONG, [self._raster.height]),
            Tag.BitsPerSample: (Type.SHORT, [8 * dtype.itemsize] * bands),
            Tag.Compression: (Type.SHORT, [1]),
            Tag.SamplesPerPixel: (Type.SHORT, [bands]),
            Tag.PlanarConfiguration: (Type.SHORT, [2 if bands > 1 else 1]),
            Tag.TileWidth: (Type.LONG, [self._shape[1]]),
            Tag.TileLength: (Type.LONG, [self._shape[0]]),
            Tag.TileOffsets: (Type.LONG8, start + np.arange(count) * self._tile_bytes),
            Tag.TileByteCounts: (
                Type.LONG8,
                np.full(count, math.prod(self._shape) * dtype.itemsize),
            ),
            Tag.SampleFormat: (Type.SHORT, [SAMPLE_FORMATS[dtype.kind]] * bands),
        }

    def read(self, offset: int, length: int) -> bytes:
        end = min(offset + length, self.size)
        pieces = [self._head[offset:end]]
        offset += len(pieces[0])
        while offset < end:
            index, skipped = divmod(offset - len(self._head), self._tile_bytes)
            pieces.append(self._tile(index)[skipped : skipped + end - offset])
            offset += len(pieces[-1])
        return b"".join(pieces)

    def _tile(self, index: int) -> bytes:
        raster = self._raster
        band, place = divmod(index, self._tiles)
        row, col = place // self._across * self._shape[0], place % self._across * self._shape[1]
        tile = np.zeros((1, *self._shape), raster.dtype if band < raster.count else np.uint8)
        inside = tile[:, : raster.height - row, : raster.width - col]
        if band < raster.count:
            raster.read(inside, [band], row, col)
        else:
            shape = raster.count, *inside.shape[1:]
            inside[0] = 255 * raster.valid(shape, range(raster.count), row, col).any(axis=0)
        return (
            tile.astype(tile.dtype.newbyteorder("<"), copy=False).tobytes().ljust(self._tile_bytes)
        )


class _Cursor(io.BytesIO):
    """A file for GDAL to read. An error cannot pass through GDAL, so it becomes a short read."""

    def __init__(self, source: ByteSource, failures: list[BaseException]) -> None:
        super().__init__()
        self._source, self._failures = source, failures

    def seek(self, offset: int, whence: int = 0, /) -> int:
        return super().seek(offset + (0, self.tell(), self._source.size)[whence])

    def read(self, size: int | None = -1, /) -> bytes:
        try:
            data = self._source.read(
                self.tell(), self._source.size if size is None or size < 0 else size
            )
        except (NsifError, KeyboardInterrupt) as error:
            log.error("%s", error)
            self._failures.append(error)
            return b""
        self.seek(len(data), 1)
        return data


class Folder(FileContainer):  # type: ignore[misc]
    """Sources by name, for the `opener` of rasterio.open."""

    def __init__(self, files: Mapping[str, ByteSource]) -> None:
        self._files = files
        #: Why reads failed, which GDAL's own error does not say.
        self.failures: list[BaseException] = []

    def open(self, path: str, mode: str = "rb", **options: Any) -> io.BytesIO:
        if not self.isfile(path) or mode.strip("bt") != "r":
            raise FileNotFoundError(path)
        return _Cursor(self._files[PurePosixPath(path).name], self.failures)

    def isfile(self, path: str) -> bool:
        return PurePosixPath(path).name in self._files

    def isdir(self, path: str) -> bool:
        return not PurePosixPath(path).name

    def ls(self, path: str) -> list[str]:
        return list(self._files)

    def mtime(self, path: str) -> int:
        return 0

    def size(self, path: str) -> int:
        return self._files[PurePosixPath(path).name].size if self.isfile(path) else 0

    def rm(self, path: str) -> None:
        raise PermissionError(path)
