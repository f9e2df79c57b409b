"""Apply a conversion's options and description to a product, whatever the output."""

from dataclasses import replace

import numpy as np

from rio_nsif.geo.vertical import with_vertical
from rio_nsif.marking.value import Marking
from rio_nsif.pixels.raster import SampleType, check_size, holds
from rio_nsif.pixels.views import Cast
from rio_nsif.product.description import Description
from rio_nsif.product.facts import merged
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.request import Request
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes


def prepared(
    product: Product, stated: Description, marking: Marking, request: Request, notes: Notes
) -> Product:
    layer, selection = product.layer, request.selection
    if selection.bidx:
        layer = layer.picked(selection.bidx)
    if selection.window:
        layer = layer.window(*selection.window)
    check_size(layer.raster)
    if selection.dtype and selection.dtype != layer.raster.dtype.name:
        layer = _cast(layer, np.dtype(selection.dtype), notes)
    if request.warp.wanted:
        from rio_nsif.bridge.warp import warped

        layer = warped(layer, request.warp, notes)
        check_size(layer.raster)
    if stated.elevation.datum and (position := layer.georeference) and position.crs:
        crs = with_vertical(position.crs, stated.elevation.datum)
        layer = replace(layer, georeference=replace(position, crs=crs))
    description = replace(merged(product.description, stated), security=marking)
    return replace(product, layer=layer.described(stated.bands), description=description)


def _cast(layer: Layer, dtype: SampleType, notes: Notes) -> Layer:
    old = layer.raster.dtype
    if old.kind == "c" and dtype.kind != "c":
        raise UsageError(f"complex samples cannot become {dtype}")
    if layer.nodata is not None and not holds(dtype, layer.nodata):
        raise UsageError(f"no {dtype} sample can hold its nodata value {layer.nodata:g}")
    if not np.can_cast(old, dtype) and "f" in (old.kind, dtype.kind, "f" * (old.kind == "c")):
        notes(f"{old} samples are rounded to {dtype}")
    nodata = layer.nodata and dtype.type(layer.nodata).real.item()
    return replace(layer, raster=Cast(layer.raster, dtype), nodata=nodata, bits=None)
