"""Serve any raster to GDAL as an uncompressed TIFF that exists only as it is read."""

import io
import math
from bisect import bisect_right
from collections.abc import Callable, Mapping
from contextvars import Context, copy_context
from itertools import accumulate
from pathlib import PurePosixPath

import numpy as np
from rasterio.abc import FileContainer
from rasterio.io import DatasetReader

from rio_nsif.files.sources import ByteSource
from rio_nsif.pixels.raster import Raster, SampleType
from rio_nsif.pixels.views import Mask
from rio_nsif.reports.notes import log
from rio_nsif.reports.wording import printable
from rio_nsif.tiff.ifd import SAMPLE_FORMATS, Entry, Tag, Type, tiff_head

Failed = Callable[[BaseException], None]
NAME = "image.tif"
_TILE = 512
_LARGEST_TILE = 2048
_MOST_TILES = 1 << 20
_MOST_BANDS_TOGETHER = 4
_SNIFFED_BYTES = 4096  # GDAL reads ahead as it opens a file, and that must decode no pixels


class VirtualTiff:
    """A raster, and with `has_levels` its reduced copies as overviews."""

    def __init__(self, raster: Raster, masked: bool, *, has_levels: bool = False) -> None:
        self.name = NAME
        levels = raster.levels() if has_levels else ()
        self._pages = [_Page(each, masked) for each in (raster, *levels)]
        start = max(len(self._head_at(0)), _SNIFFED_BYTES)
        self._head = self._head_at(start).ljust(start, b"\0")
        self._starts = self._starts_at(start)
        self.size = self._starts[-1]

    def _starts_at(self, start: int) -> list[int]:
        return list(accumulate((page.size for page in self._pages), initial=start))

    def _head_at(self, start: int) -> bytes:
        placed = zip(self._pages, self._starts_at(start), strict=False)
        return tiff_head(
            [d for page, at in placed for d in page.directories(at, at > start)], big=True
        )

    def read(self, offset: int, length: int) -> bytes:
        end = min(offset + length, self.size)
        pieces = [self._head[offset:end]]
        offset += len(pieces[0])
        while offset < end:
            page = self._pages[number := bisect_right(self._starts, offset) - 1]
            index, skipped = divmod(offset - self._starts[number], page.tile_bytes)
            pieces.append(page.tile(index)[skipped : skipped + end - offset])
            offset += len(pieces[-1])
        return b"".join(pieces)


class _Page:
    """Planes of tiles: one for a few bands or one for each of many, then one for any mask."""

    def __init__(self, raster: Raster, masked: bool) -> None:
        self._raster, self._masked = raster, masked
        self._together = raster.count if raster.count <= _MOST_BANDS_TOGETHER else 1
        self._planes = raster.count // self._together
        self._shape = _tile_shape(raster)
        self._across = math.ceil(raster.width / self._shape[1])
        self._tiles = self._across * math.ceil(raster.height / self._shape[0])
        self.tile_bytes = math.prod(self._shape) * self._together * raster.dtype.itemsize
        self.size = (self._planes + masked) * self._tiles * self.tile_bytes

    def directories(self, start: int, is_reduced: bool) -> list[dict[int, Entry]]:
        raster = self._raster
        image = self._directory(start, raster.count, self._planes, raster.dtype)
        image[Tag.NewSubfileType] = Type.LONG, [int(is_reduced)]
        image[Tag.PhotometricInterpretation] = Type.SHORT, [1]
        if raster.count > 1:
            image[Tag.ExtraSamples] = Type.SHORT, [0] * (raster.count - 1)
        start += self._planes * self._tiles * self.tile_bytes
        mask = self._directory(start, 1, 1, np.dtype("u1")) | {
            Tag.NewSubfileType: (Type.LONG, [4 + is_reduced]),
            Tag.PhotometricInterpretation: (Type.SHORT, [4]),
        }
        return [image, mask] if self._masked else [image]

    def _directory(
        self, start: int, bands: int, planes: int, dtype: SampleType
    ) -> dict[int, Entry]:
        count = planes * self._tiles
        length = math.prod(self._shape) * dtype.itemsize * bands // planes
        return {
            Tag.ImageWidth: (Type.LONG, [self._raster.width]),
            Tag.ImageLength: (Type.LONG, [self._raster.height]),
            Tag.BitsPerSample: (Type.SHORT, [8 * dtype.itemsize] * bands),
            Tag.Compression: (Type.SHORT, [1]),
            Tag.SamplesPerPixel: (Type.SHORT, [bands]),
            Tag.PlanarConfiguration: (Type.SHORT, [2 if planes > 1 else 1]),
            Tag.TileWidth: (Type.LONG, [self._shape[1]]),
            Tag.TileLength: (Type.LONG, [self._shape[0]]),
            Tag.TileOffsets: (Type.LONG8, start + np.arange(count) * self.tile_bytes),
            Tag.TileByteCounts: (Type.LONG8, np.full(count, length)),
            Tag.SampleFormat: (Type.SHORT, [SAMPLE_FORMATS[dtype.kind]] * bands),
        }

    def tile(self, index: int) -> bytes:
        raster = self._raster
        plane, place = divmod(index, self._tiles)
        row, col = place // self._across * self._shape[0], place % self._across * self._shape[1]
        is_mask = plane == self._planes
        depth, dtype = (1, np.dtype("u1")) if is_mask else (self._together, raster.dtype)
        tile = np.zeros((*self._shape, depth), dtype)
        inside = tile[: raster.height - row, : raster.width - col].transpose(2, 0, 1)
        if is_mask:
            Mask(raster).read(inside, [0], row, col)
            tile *= 255
        else:
            raster.read(inside, range(plane * depth, (plane + 1) * depth), row, col)
        return tile.astype(dtype.newbyteorder("<"), copy=False).tobytes().ljust(self.tile_bytes)


def tile_side(block: int) -> int:
    """Whole blocks of the source where TIFF allows it, so that each is decoded once."""
    return block * math.ceil(_TILE / block) if block % 16 == 0 and block <= _LARGEST_TILE else _TILE


def _tile_shape(raster: Raster) -> list[int]:
    shape = [tile_side(block) for block in raster.block_shape]
    while raster.count * raster.width * raster.height > _MOST_TILES * math.prod(shape):
        shape = [2 * side for side in shape]
    sizes = raster.height, raster.width
    return [min(side, math.ceil(n / 16) * 16) for side, n in zip(shape, sizes, strict=True)]


class Cursor(io.BytesIO):
    """A file for GDAL to read. An error cannot pass through GDAL, so it becomes a short read."""

    def __init__(self, source: ByteSource, failed: Failed | None) -> None:
        super().__init__()
        self._source = source
        self._failed = failed or (lambda error: log.error("%s", printable(str(error))))

    def seek(self, offset: int, whence: int = 0, /) -> int:
        return super().seek(offset + (0, self.tell(), self._source.size)[whence])

    def read(self, size: int | None = -1, /) -> bytes:
        try:
            data = self._source.read(
                self.tell(), self._source.size if size is None or size < 0 else size
            )
        except BaseException as error:
            self._failed(error)
            return b""
        self.seek(len(data), 1)
        return data


class Folder(FileContainer):  # type: ignore[misc]
    """Sources by name, for the `opener` of rasterio.open.

    `failed` is told why a read failed, which GDAL's own error does not say; else that is logged.
    """

    def __init__(self, files: Mapping[str, ByteSource], failed: Failed | None = None) -> None:
        self._files, self._failed = files, failed

    def open(self, path: str, mode: str = "rb", **options: object) -> io.BytesIO:
        if not self.isfile(path) or mode.strip("bt") != "r":
            raise FileNotFoundError(path)
        return Cursor(self._files[PurePosixPath(path).name], self._failed)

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


class _Portable(DatasetReader):  # type: ignore[misc]
    context: Context

    @property
    def files(self) -> list[str]:
        return list(self.context.copy().run(getattr, super(), "files"))

    def close(self) -> None:
        self.context.copy().run(super().close)

    __del__ = close


def portable(dataset: DatasetReader) -> DatasetReader:
    """Let any thread use a dataset that was opened through a `Folder`.

    rasterio keeps openers and their files in context variables, which other threads lack. So GDAL
    looks for its side-car files now, and the dataset is closed in the context that opened it.
    """
    dataset.context, dataset.__class__ = copy_context(), _Portable
    _ = dataset.tags(), dataset.files, dataset.mask_flag_enums
    return dataset
