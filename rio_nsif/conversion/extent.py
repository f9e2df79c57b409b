"""Work out which ground a conversion takes: by bounds, by polygons or like another raster."""

from contextlib import ExitStack
from dataclasses import replace
from typing import cast

import shapely
from shapely.affinity import translate

from rio_nsif.conversion.open import open_product
from rio_nsif.conversion.vectors import clip_area
from rio_nsif.files.detect import Source
from rio_nsif.geo.georeference import EXACT_PIXELS, Georeference, horizontal, simplest
from rio_nsif.geo.outlines import polygons_in
from rio_nsif.pixels.window import Window
from rio_nsif.product.areas import Area, Cut, covering, cut_of, ground_of
from rio_nsif.product.layer import Layer
from rio_nsif.product.request import Request, Warp
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes


def settled(request: Request, layer: Layer, notes: Notes) -> Request:
    """With its files read. A cut that needs no warp is a window, and so stays exact."""
    selection, image = request.selection, layer.georeference
    if image is None:
        raise UsageError("it has no position, so only --window can cut it")
    if selection.window:
        image = (layer := layer.window(*selection.window)).georeference or image
    if selection.clip is not None:
        request = request.selecting(clip=clip_area(selection.clip, image, notes))
    if request.warp.like is not None:
        return _like(request, image, grid_like(request.warp.like, notes))
    if request.warp.wanted or selection.window or not (cut := cut_of(request.selection)):
        return request
    if selection.geographic and image.crs is None:
        raise UsageError("it has no coordinate system, which --geographic needs; pass --src-crs")
    cut = cut.in_system(image.crs)
    window = cut.window_on(image)
    if round_the_back := _across_the_seam(image, cut):
        whole = request.selecting(bounds=None, geographic=False)
        return whole._replace(warp=Warp(like=image.window(*round_the_back)))
    if cut.is_box and not _reaches_round(image, window, cut):
        notes("the bounds reach past the source, so the output stops at its edge")
    return request.selecting(window=window, bounds=None, geographic=False)


def _across_the_seam(image: Georeference, cut: Cut) -> Window | None:
    """A cut of a world map may run off its right edge, and go on at its left."""
    grid, width = image.transform, image.size[0]
    if not (grid and image.crs and image.crs.is_geographic and grid.is_rectilinear):
        return None
    if abs(360 / abs(grid.a or 1) - width) > EXACT_PIXELS:
        return None
    parts = polygons_in(cut.area.on(image))
    moved = [translate(part, width * (part.centroid.x < width / 2)) for part in parts]
    plain, turned = (covering(shapely.GeometryCollection(each)) for each in (parts, moved))
    return turned if plain and turned and turned[2] < plain[2] else None


def _reaches_round(image: Georeference, window: Window, cut: Cut) -> bool:
    held = ground_of(shapely.box(0, 0, *window[2:]).buffer(1), image.window(*window), cut.area.crs)
    return held.shape.envelope.area >= cut.area.shape.area


def grid_like(template: object, notes: Notes) -> Georeference:
    if isinstance(template, Georeference):
        return template
    with ExitStack() as stack:
        product = open_product(cast(Source, template), None, stack, lazy=True).product
    grid = product.layer.georeference and simplest(product.layer.georeference)
    if not (grid and grid.transform and grid.crs):
        raise UsageError(
            "--like needs a raster on a map grid, with a coordinate system", product.name
        )
    if (marking := product.description.security).restricts:
        notes(f"only the grid of {product.name} is taken, and not its marking {marking.banner}")
    return replace(grid, crs=horizontal(grid.crs), source="transform")


def _like(request: Request, image: Georeference, grid: Georeference) -> Request:
    corner = grid.offset_on(simplest(image))
    if (
        corner
        and not request.warp.drapes
        and all(0 <= a <= n - m for a, n, m in zip(corner, image.size, grid.size, strict=True))
    ):
        return request.selecting(window=(*corner, *grid.size))._replace(warp=Warp())
    if image.crs:
        Cut(ground_of(shapely.box(0, 0, *grid.size), grid), "--like").window_on(image)
    return request._replace(warp=request.warp._replace(like=grid))


def clipped(layer: Layer, area: Area) -> Layer:
    from rio_nsif.bridge.clipped import Clipped

    assert layer.georeference is not None
    Cut(area, "--clip").window_on(layer.georeference)
    boundary = shapely.MultiPolygon(polygons_in(area.on(layer.georeference)))
    if not (raster := Clipped(layer.raster, boundary, layer.nodata)).keeps_any():
        raise UsageError("no pixel of it has its centre within --clip; widen the polygon")
    return replace(layer, raster=raster, boundary=boundary)
