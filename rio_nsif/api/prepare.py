"""Apply a conversion's options and description to a product, whatever the output."""

from dataclasses import replace
from typing import Any

import numpy as np

from rio_nsif.classification import CLASSIFICATIONS, rank
from rio_nsif.errors import UsageError
from rio_nsif.geo.vertical import with_vertical
from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.pixels.views import Cast
from rio_nsif.product.description import Description, merged
from rio_nsif.product.layer import Layer, Product
from rio_nsif.raster import check_size, holds


def prepared(product: Product, stated: Description, options: Options, notes: Notes) -> Product:
    layer = product.layer
    if options.bidx:
        layer = layer.picked(options.bidx)
    if options.window:
        layer = layer.window(*options.window)
    check_size(layer.raster)
    if options.dtype and options.dtype != layer.raster.dtype.name:
        layer = _cast(layer, np.dtype(options.dtype), notes)
    if options.warps:
        from rio_nsif.bridge.warp import warped

        layer = warped(layer, options, notes)
        check_size(layer.raster)
    if stated.elevation.datum and (position := layer.georeference) and position.crs:
        crs = with_vertical(position.crs, stated.elevation.datum)
        layer = replace(layer, georeference=replace(position, crs=crs))
    check_marking(product.description, stated, options, notes)
    description = merged(product.description, stated)
    return replace(product, layer=layer.described(stated.bands), description=description)


def _cast(layer: Layer, dtype: np.dtype[Any], notes: Notes) -> Layer:
    old = layer.raster.dtype
    if old.kind == "c" and dtype.kind != "c":
        raise UsageError(f"complex samples cannot become {dtype}")
    if layer.nodata is not None and not holds(dtype, layer.nodata):
        raise UsageError(f"no {dtype} sample can hold its nodata value {layer.nodata:g}")
    if not np.can_cast(old, dtype) and "f" in (old.kind, dtype.kind, "f" * (old.kind == "c")):
        notes(f"{old} samples are rounded to {dtype}")
    nodata = layer.nodata and dtype.type(layer.nodata).real.item()
    return replace(layer, raster=Cast(layer.raster, dtype), nodata=nodata, bits=None)


def check_marking(found: Description, stated: Description, options: Options, notes: Notes) -> None:
    before = found.security.classification
    fields = {key.upper(): value for key, value in options.fields.items()}
    after = fields.get("FSCLAS") or stated.security.classification
    if before and rank(before) < 0 and not after:
        raise UsageError(
            f"its security marking {before!r} names no classification; "
            "state one under [security] in a --meta file"
        )
    if before and 0 <= rank(after) < rank(before):
        was, now = CLASSIFICATIONS[before], CLASSIFICATIONS[str(after)]
        notes(f"the marking is lowered from {was} to {now}, as asked")
