"""Have libtiff check the lines of a bi-level image. Our decoder mends a bad one in silence."""

import rasterio

from rio_nsif.pixels.codecs.fax import CODINGS, T4_OPTIONS
from rio_nsif.pixels.gdal_damage import refusing_damage
from rio_nsif.pixels.raster import Pixels
from rio_nsif.reports.errors import ReadError
from rio_nsif.runtime.settings import hushed
from rio_nsif.tiff.ifd import Entry, Tag, Type, tiff_head

_GROUP_3 = 3


def check_lines(data: bytes, decoded: Pixels, coding: str) -> None:
    _, rows, cols = decoded.shape
    numbers = {Tag.ImageWidth: cols, Tag.ImageLength: rows, Tag.RowsPerStrip: rows}
    numbers |= {Tag.BitsPerSample: 1, Tag.Compression: _GROUP_3, Tag.PhotometricInterpretation: 0}
    tags: dict[int, Entry] = {tag: (Type.LONG, [number]) for tag, number in numbers.items()}
    tags[T4_OPTIONS] = Type.LONG, [CODINGS[coding][0]]
    tags[Tag.StripByteCounts] = tags[Tag.StripOffsets] = Type.LONG, [len(data)]
    tags[Tag.StripOffsets] = Type.LONG, [len(tiff_head([tags], big=False))]
    try:
        with (
            hushed(),
            rasterio.MemoryFile(tiff_head([tags], big=False) + data) as file,
            file.open() as tiff,
            refusing_damage(),
        ):
            again = tiff.read()
    except rasterio.errors.RasterioError as error:
        raise ReadError(f"its lines are damaged: {error.__cause__ or error}") from None
    if (again != decoded).any():
        raise ReadError("its lines are damaged: two decoders read them differently")
