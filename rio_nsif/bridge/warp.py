"""Warp a layer, whatever its source and its model."""

from dataclasses import replace

from rasterio.enums import Resampling

from rio_nsif.bridge.warp_grid import grid_for
from rio_nsif.bridge.warped import Warped
from rio_nsif.geo import models
from rio_nsif.geo.terrain import Level
from rio_nsif.pixels.cells import Cells
from rio_nsif.product.areas import Cut
from rio_nsif.product.layer import Layer
from rio_nsif.product.request import Warp
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import suggestion


def warped(
    layer: Layer, warp: Warp, notes: Notes, cut: Cut | None = None, cells: Cells | None = None
) -> Layer:
    source = layer.georeference
    if source is None:
        raise UsageError("it has no coordinate system or position, so it cannot be warped")
    methods = [method.name for method in Resampling if method is not Resampling.gauss]
    if warp.resampling not in methods:
        near = suggestion(warp.resampling, methods)
        raise UsageError(f"there is no resampling {warp.resampling!r}{near}")
    resampling = Resampling[warp.resampling]
    if "palette" in layer.roles and resampling not in (Resampling.nearest, Resampling.mode):
        raise UsageError("its samples are palette indexes; use --resampling nearest or mode")
    if "P" in (band.subcategory for band in layer.bands) and resampling is not Resampling.nearest:
        raise UsageError("phase cannot be interpolated; use --resampling nearest, or --amplitude")
    if not source.terrain and len(heights := models.heights_of(source.model)) > 1:
        mean = heights[1] if len(heights) == 3 else sum(filter(None, heights)) / len(heights)
        notes(f"the image is warped at its mean height of {mean:g} m, not onto terrain; see --dem")
        layer = replace(layer, georeference=(source := replace(source, terrain=Level(mean or 0))))
    target, kind = grid_for(source, warp, cut, notes), Warped
    if source.terrain:
        from rio_nsif.bridge.draped import Draped

        kind = Draped
    raster = kind(layer, target, resampling, cells or Cells())
    bits = layer.bits if resampling is Resampling.nearest or layer.bits == 1 else None
    return replace(layer, raster=raster, georeference=target, rpc=None, bits=bits)
