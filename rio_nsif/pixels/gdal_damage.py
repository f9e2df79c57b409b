"""GDAL's decoders go on past damage, with a warning that rasterio only logs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from rio_nsif.reports.errors import ReadError
from rio_nsif.runtime.settings import GDAL_LOGGERS, overheard, remarks_of

#: Warnings of a file's tags, which may come late. Any other is taken to be of its pixels.
_HARMLESS = re.compile(
    r"TIFF(Read|Fetch|Open|Advance)|PROJ|GeoTIFF keys|EPSG|iCCP|sRGB|Invalid SOS parameters"
    r"|JFIF revision|[Oo]ld-style|OJPEG|progressive|segment size|strip size exceeds|nodata"
    r"|Improper JPEG s|NoData|clamp|HTTP|[Rr]etry",
)


@contextmanager
def refusing_damage(name: str | None = None) -> Iterator[None]:
    with overheard(*GDAL_LOGGERS) as records:
        yield
    for words in remarks_of(records):
        if not _HARMLESS.search(words):
            raise ReadError(f"its pixels are damaged: {words}", name)
