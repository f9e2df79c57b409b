"""Give SIDD or SICD XML a new size, new corners and a new outline of its valid data."""

import copy

import numpy as np
import shapely

from rio_nsif.files.xml import Element, find, find_all
from rio_nsif.geo.georeference import Georeference, nearest_turn, outer_corners, wgs84
from rio_nsif.geo.models import Array, Pair
from rio_nsif.profiles.sidd.document import CORNER_PATHS, numbers


def set_numbers(parent: Element, **values: float) -> None:
    for name, value in values.items():
        for child in find_all(parent, name):
            child.text = str(value)


def set_corner_points(root: Element, ground: Pair) -> None:
    if (holder := find(root, *CORNER_PATHS)) is not None:
        _place(sorted(find_all(holder, "*"), key=lambda point: point.get("index", "")), ground)


def valid_ring(root: Element) -> Array:
    """The columns and rows of a SIDD's ValidData, as (n, 2)."""
    vertices = find_all(root, "Measurement/ValidData/Vertex")
    return np.reshape([numbers(vertex, ".", "Col", "Row") for vertex in vertices], (-1, 2))


def set_outline(root: Element, position: Georeference, valid: Array) -> None:
    """For a SIDD. `valid` has points, in the new pixels, whose hull holds its data."""
    width, height = position.size
    set_numbers(find_all(root, "Measurement/PixelFootprint")[0], Row=height, Col=width)
    set_corner_points(root, position.to_ground(*outer_corners(width, height), wgs84()))
    if not find_all(root, "Measurement/ValidData/Vertex"):
        return
    ring = _within(valid, position.size)
    for vertex, (x, y) in zip(_resized(root, "Measurement", len(ring)), ring, strict=True):
        set_numbers(vertex, Row=int(y), Col=int(x))
    if find_all(root, "GeoData/ValidData/Vertex"):
        ground = position.to_ground(ring[:, 0], ring[:, 1], wgs84())
        _place(_resized(root, "GeoData", len(ring)), ground)


def _place(points: list[Element], ground: Pair) -> None:
    for point, x, y in zip(points, nearest_turn(ground[0], 0), ground[1], strict=False):
        set_numbers(point, Lon=float(x), Lat=float(y))


def _resized(root: Element, parent: str, count: int) -> list[Element]:
    """The vertices of a ValidData, made `count` in number."""
    polygon = find_all(root, f"{parent}/ValidData")[0]
    polygon[:] = new = [copy.deepcopy(find_all(polygon, "Vertex")[0]) for _ in range(count)]
    polygon.set("size", str(count))
    for index, vertex in enumerate(new, 1):
        vertex.set("index", str(index))
    return new


def _within(points: Array, size: tuple[int, int]) -> Array:
    """Their hull within an image, clockwise on the page from its first row and column."""
    frame = shapely.box(0, 0, *size)
    area = shapely.MultiPoint(points[np.isfinite(points).all(axis=1)]).convex_hull & frame
    area = shapely.set_precision(area, 1).convex_hull
    ring = shapely.get_coordinates(shapely.orient_polygons(area if area.area else frame))[:-1]
    return np.roll(ring, -np.lexsort(ring.T)[0], axis=0)
