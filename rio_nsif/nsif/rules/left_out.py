"""Look for data outside an image's bounding polygon."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rio_nsif.biif import codes
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.geo.models import lattice
from rio_nsif.nsif.read.pixels import raster_of
from rio_nsif.nsif.rules.checked_file import CheckedFile, Depth, is_far
from rio_nsif.nsif.samples import is_lossy
from rio_nsif.pixels.raster import equals
from rio_nsif.reports.errors import ReadError, SourceError
from rio_nsif.reports.notes import unwarned

_LATTICE = 33
_MOST_PEEKS, _MOST_FETCHES = 48, 4
#: The pixels by which a polygon may be off; and in a lossy image, by which an edge rings.
_SLACK, _RINGING = 2, 32


def data_outside(
    checked: CheckedFile, image: ParsedSegment, area: BaseGeometry
) -> tuple[int, int] | None:
    """The column and row of a pixel that is no pad pixel, and unlike the others out there."""
    fields, lossy = image.fields, is_lossy(image.fields)
    cols, rows = lattice(fields.number("NCOLS"), fields.number("NROWS"), _LATTICE, inset=0.5)
    outside = ~shapely.contains_xy(area.buffer(_RINGING if lossy else _SLACK), cols, rows)
    pixels = np.column_stack([cols, rows])[outside].astype(int).tolist()
    if pixels and checked.depth < Depth.PIXELS:
        if fields["IC"] not in codes.UNCOMPRESSED:
            return None
        pixels = pixels[:: -(-len(pixels) // (_MOST_FETCHES if is_far(checked) else _MOST_PEEKS))]
    try:
        return _first_data(image, pixels, _RINGING * lossy) if pixels else None
    except SourceError:
        raise
    except ReadError:  # it has findings of its own
        return None


def _first_data(
    image: ParsedSegment, pixels: list[list[int]], noise: int
) -> tuple[int, int] | None:
    with unwarned():
        raster, pad = raster_of([image])
    bands, fill = range(raster.count), None if pad is None else np.array(pad)
    for col, row in pixels:
        raster.read(pixel := np.empty((raster.count, 1, 1), raster.dtype), bands, row, col)
        if raster.masked and not raster.valid(pixel.shape, bands, row, col).any():
            continue
        fill = pixel.astype(complex) if fill is None else fill
        if not equals(pixel, np.nan).all() and not (np.abs(pixel - fill) <= noise).all():
            return col, row
    return None
