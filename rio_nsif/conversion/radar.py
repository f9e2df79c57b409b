"""Complex samples in a conversion: as one band, or as their amplitude."""

from dataclasses import replace

import numpy as np

from rio_nsif.pixels.radar import Amplitude, Density, density_range, mean_amplitudes
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.request import Request, Selection
from rio_nsif.profiles.sicd.read import complex_layer, is_complex
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing

_OF_EIGHT_BITS = ("PNG", "JPEG")
_OF_COMPLEX = ("GTIFF", "COG", "HFA", "ENVI")


def to_detect(product: Product) -> Layer:
    if not is_complex(product.layer):
        raise UsageError("--amplitude needs complex samples, or a band of I and one of Q")
    return complex_layer(product)


def amplitude_of(layer: Layer, selection: Selection, threads: int, notes: Notes) -> Layer:
    """Under --dtype uint8 and no --scale, it is remapped by the mean of what is taken."""
    bands = tuple(
        replace(b, role="gray" if len(layer.bands) == 1 else b.role, subcategory="")
        for b in layer.bands
    )
    raster, has_voids = Amplitude(layer.raster, layer.nodata), layer.nodata is not None
    layer = replace(
        layer, raster=raster, bands=bands, nodata=np.nan if has_voids else None, bits=None
    )
    if selection.dtype != "uint8" or selection.scale:
        return layer
    means = mean_amplitudes(raster, threads)
    ranges = ["{:.6g} to {:.6g}".format(*density_range(mean)) for mean in means]
    spread = f"amplitudes of {listing(ranges, 'and')} over 0 to 255"
    notes(f"the density remap spreads {spread}, by their logarithm")
    return replace(layer, raster=Density(raster, means, has_voids=has_voids), nodata=None)


def for_export(
    product: Product, request: Request, driver: str, notes: Notes
) -> tuple[Product, Request]:
    """A SICD's two bands become one where the format can hold it, unless they are asked for."""
    selection, layer = request.selection, product.layer
    if selection.amplitude and not selection.dtype and driver.upper() in _OF_EIGHT_BITS:
        return product, request.selecting(dtype="uint8")
    is_real = selection.dtype and np.dtype(selection.dtype).kind != "c"
    if selection.bidx or selection.amplitude or selection.scale or is_real or not is_complex(layer):
        return product, request
    if driver.upper() not in _OF_COMPLEX or len(layer.bands) == 1 or layer.nodata is not None:
        return product, request
    notes("its two bands become one of complex samples; --bidx 1,2 keeps them apart")
    return replace(product, layer=complex_layer(product)), request
