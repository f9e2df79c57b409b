"""Unless told otherwise, GDAL calls the fourth band of any TIFF alpha, be it near infrared."""

from dataclasses import replace
from itertools import product

import numpy as np

from rio_nsif.pixels.raster import View
from rio_nsif.product.layer import Layer
from rio_nsif.reports.notes import Notes

_SAMPLED_SIDE = 64


def without_false_alpha(layer: Layer, notes: Notes) -> Layer:
    """For a step that would lose data by taking it for a mask."""
    return with_alpha_as_data(layer, notes) if has_false_alpha(layer) else layer


def has_false_alpha(layer: Layer) -> bool:
    """A mask is mostly clear or opaque."""
    raster = layer.raster
    if layer.roles[-1] != "alpha" or raster.count != 4:
        return False
    side, found = min(_SAMPLED_SIDE, *layer.size), []
    for col, row in product(*({n * (size - side) // 2 for n in range(3)} for size in layer.size)):
        found.append(sample := np.empty((1, side, side), raster.dtype))
        raster.read(sample, [3], row, col)
    seen = np.array(found)[np.array(found) > 0]
    return bool(seen.size and (seen == seen.max()).mean() < 0.5)


def with_alpha_as_data(layer: Layer, notes: Notes) -> Layer:
    notes("band 4 is called alpha, but does not look like a mask, so it is kept as data")
    plain = View(layer.raster)
    plain.masked = False
    bands = (*layer.bands[:-1], replace(layer.bands[-1], role="undefined"))
    return replace(layer, raster=plain, bands=bands)
