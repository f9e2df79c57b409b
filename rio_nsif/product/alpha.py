"""Unless told otherwise, GDAL calls the fourth band of any TIFF alpha, be it near infrared."""

from dataclasses import replace
from itertools import product

import numpy as np

from rio_nsif.pixels.raster import View
from rio_nsif.product.layer import Layer
from rio_nsif.reports.notes import Notes

_SAMPLED_SIDE = 64


def without_false_alpha(layer: Layer, notes: Notes) -> Layer:
    """For a step that would lose data by taking it for a mask, which is mostly clear or opaque."""
    raster = layer.raster
    if layer.roles[-1] != "alpha" or raster.count != 4:
        return layer
    side, found = min(_SAMPLED_SIDE, *layer.size), []
    for col, row in product(*({n * (size - side) // 2 for n in range(3)} for size in layer.size)):
        found.append(sample := np.empty((1, side, side), raster.dtype))
        raster.read(sample, [3], row, col)
    seen = np.array(found)[np.array(found) > 0]
    if not seen.size or (seen == seen.max()).mean() >= 0.5:
        return layer
    notes("band 4 is called alpha, but does not look like a mask, so it is kept as data")
    plain = View(raster)
    plain.masked = False
    bands = (*layer.bands[:-1], replace(layer.bands[-1], role="undefined"))
    return replace(layer, raster=plain, bands=bands)
