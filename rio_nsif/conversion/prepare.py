"""Apply a conversion's options and description to a product, whatever the output."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rio_nsif.comparison.inventory import PIXELS
from rio_nsif.geo.vertical import with_vertical
from rio_nsif.marking.value import Marking
from rio_nsif.pixels.raster import SampleType, check_size, holds
from rio_nsif.pixels.salvage import Salvaged
from rio_nsif.pixels.views import Cast
from rio_nsif.pixels.window import Window
from rio_nsif.product.alpha import without_false_alpha
from rio_nsif.product.description import Description
from rio_nsif.product.facts import merged
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.request import Request
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes

_MOST_NAMED = 100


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
    layer = layer.described(stated.bands)  # before a warp, which takes an alpha band for a mask
    if request.warp.wanted:
        from rio_nsif.bridge.warp import warped

        layer = warped(without_false_alpha(layer, notes), request.warp, notes)
        check_size(layer.raster)
    if stated.elevation.datum and (position := layer.georeference) and position.crs:
        crs = with_vertical(position.crs, stated.elevation.datum)
        layer = replace(layer, georeference=replace(position, crs=crs))
    description = replace(merged(product.description, stated), security=marking)
    return replace(product, layer=layer, description=description)


def _cast(layer: Layer, dtype: SampleType, notes: Notes) -> Layer:
    old = layer.raster.dtype
    if old.kind == "c" and dtype.kind != "c":
        raise UsageError(f"complex samples cannot become {dtype}")
    if layer.nodata is not None and not holds(dtype, layer.nodata):
        raise UsageError(f"no {dtype} sample can hold its nodata value {layer.nodata:g}")
    if _rounds(old, dtype):
        notes(f"{old} samples are rounded to {dtype}")
    nodata = layer.nodata and dtype.type(layer.nodata).real.item()
    return replace(layer, raster=Cast(layer.raster, dtype), nodata=nodata, bits=None)


def rounding(source: Layer, made: Layer) -> list[Change]:
    """The loss of a cast, if it rounds."""
    old, new = source.raster.dtype, made.raster.dtype
    return [Change(PIXELS, "sample type", old.name, new.name)] * _rounds(old, new)


def _rounds(old: SampleType, new: SampleType) -> bool:
    return not np.can_cast(old, new) and "f" in (old.kind, new.kind, "f" * (old.kind == "c"))


def salvaged(product: Product, threads: int, notes: Notes) -> tuple[Product, int]:
    """With its damaged blocks as voids; and how many there are."""
    layer = product.layer
    raster = Salvaged(layer.raster, layer.nodata, threads)
    if not raster.damaged:
        return product, 0
    first = next(iter(raster.damaged.values()))
    windows = [" ".join(map(str, block)) for block in _joined(raster.damaged)]
    more = [f"{len(windows) - _MOST_NAMED} more"] * (len(windows) > _MOST_NAMED)
    notes(
        f"damage is masked in these windows (column, row, width, height): "
        f"{'; '.join(windows[:_MOST_NAMED] + more)}. First, {first.message}"
    )
    return replace(product, layer=replace(layer, raster=raster)), len(raster.damaged)


def _joined(blocks: Iterable[Window]) -> list[Window]:
    """A block that lies right below the one before it, as strips do, lengthens that."""
    found: list[Window] = []
    for col, row, width, height in blocks:
        if found and (found[-1][0], found[-1][1] + found[-1][3], found[-1][2]) == (col, row, width):
            row, height = found[-1][1], height + found.pop()[3]
        found.append((col, row, width, height))
    return found
