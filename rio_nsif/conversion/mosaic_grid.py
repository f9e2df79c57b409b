"""Choose the grid of a mosaic, and find where each source lies on it."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rio_nsif.bridge.warp_grid import grid_for
from rio_nsif.geo.georeference import Georeference, same_plane
from rio_nsif.geo.outlines import image_outline, mapped
from rio_nsif.product.areas import Cut, covering, cut_of, ground_of
from rio_nsif.product.request import Request, Warp
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes


def shared_grid(places: Sequence[Georeference]) -> Georeference | None:
    """The grid that holds them all, if their pixels are all those of one."""
    offsets = [place.offset_on(places[0]) for place in places]
    if None in offsets:
        return None
    starts = np.array(offsets)
    low, high = starts.min(axis=0), (starts + [place.size for place in places]).max(axis=0)
    return places[0].window(*low.tolist(), *(high - low).tolist())


def resampled_grid(places: Sequence[Georeference], request: Request, notes: Notes) -> Georeference:
    """For sources on several grids. Unless one is asked for, it extends that of the finest.

    So no source is resampled twice.
    """
    crs, finest = places[0].crs, min(places, key=_pixel_area)
    least = 1.02 * _pixel_area(finest)  # one grid's pixels vary that much over the ground
    base = next(place for place in places if _pixel_area(place) <= least)
    if not (crs and base.crs and base.transform and same_plane(base.crs, crs)):
        base = grid_for(base, Warp(crs), None, notes)
    area = shapely.union_all([outline_on(place, base) for place in places])
    window = covering(area)
    assert window is not None
    grid = base.window(*window)
    if request.warp.like is not None:
        return grid_for(grid, request.warp, None, notes)
    if not request.warp.wanted:
        return grid
    if request.selection.window:
        raise UsageError("the sources share no grid for --window to count in; use --bounds")
    cut = cut_of(request.selection) or Cut(ground_of(area, base), "--mosaic")
    return grid_for(grid, request.warp, cut, notes)


def _pixel_area(place: Georeference) -> float:
    area = float(np.prod(place.pixel_metres(place.size[0] / 2, place.size[1] / 2)))
    return area if area > 0 else math.inf


def outline_on(place: Georeference, grid: Georeference) -> BaseGeometry:
    """A source's edge in the pixels of a grid, within it or not."""
    if corner := place.offset_on(grid):
        return shapely.box(*corner, corner[0] + place.size[0], corner[1] + place.size[1])
    edge = image_outline(place) or shapely.Polygon()
    moved = mapped(edge, partial(grid.to_pixel, crs=place.crs))
    if not (moved.area and np.isfinite(shapely.get_coordinates(moved)).all()):
        raise UsageError("a source has no place in the system of the first; put another first")
    return shapely.make_valid(moved)


def shown(outlines: Sequence[BaseGeometry], solid: Sequence[bool]) -> list[BaseGeometry]:
    """Each outline, without what a later one hides. Only a `solid` one is sure to."""
    tree, found = shapely.STRtree(outlines), []
    for number, outline in enumerate(outlines):
        later = (outlines[n] for n in tree.query(outline) if n > number and solid[n])
        over = [other for other in later if (outline.envelope & other.envelope).area]
        found.append(outline - shapely.union_all(over) if over else outline)
    return found
