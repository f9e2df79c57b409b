"""Polygons on the ground, in pixels, and as RFC 7946 geometry."""

import json
from collections.abc import Callable

import numpy as np
import shapely
from pyproj import CRS
from shapely import LinearRing, MultiPolygon, Polygon
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from rio_nsif.geo.georeference import Georeference, reproject, wgs84
from rio_nsif.geo.models import Array, Pair, lattice

_VAST = 1e150  # GEOS cannot square a longer side
_PIECES = 16  # of the longest side: enough for a straight edge to bend with the projection


def polygons_in(geometry: BaseGeometry) -> list[Polygon]:
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return [part for part in parts if isinstance(part, Polygon) and part.area > 0]


def mapped(geometry: BaseGeometry, move: Callable[[Array, Array], Pair]) -> BaseGeometry:
    """A geometry with every vertex moved. A ring's ends are moved as one, so that it stays shut."""

    def moved(xy: Array) -> Array:
        _, first, kinds = np.unique(xy[:, 0] + 1j * xy[:, 1], True, True, equal_nan=False)
        return np.column_stack(move(xy[:, 0], xy[:, 1]))[first[kinds]]

    return shapely.transform(geometry, moved)


def densified(geometry: BaseGeometry, pieces: int = _PIECES) -> BaseGeometry:
    left, bottom, right, top = geometry.bounds
    longest = max(right - left, top - bottom)
    return shapely.segmentize(geometry, longest / pieces) if 0 < longest < _VAST else geometry


def fitted(polygon: Polygon, most_points: int, tolerance: float = 0.0) -> Polygon:
    """The outer ring, simplified until it has no more than `most_points`."""
    shell = Polygon(polygon.exterior)
    simple = shell.simplify(tolerance)
    tolerance = tolerance or shell.length / 1e6
    while shapely.get_num_coordinates(simple) > most_points:
        tolerance *= 1.5
        simple = shell.simplify(tolerance)
    assert isinstance(simple, Polygon)
    return simple


def without_holes(polygon: Polygon) -> list[Polygon]:
    """Pieces that add up to the polygon, for formats whose polygons are single rings."""
    if not polygon.interiors:
        return [polygon]
    left, bottom, right, top = polygon.bounds
    cut = Polygon(polygon.interiors[0]).representative_point().x
    halves = shapely.box(left, bottom, cut, top), shapely.box(cut, bottom, right, top)
    return [
        p for half in halves for part in polygons_in(polygon & half) for p in without_holes(part)
    ]


def unbroken(area: BaseGeometry) -> BaseGeometry:
    """An area in longitude and latitude, joined again if it was cut at the antimeridian."""
    parts = polygons_in(area)
    turned = MultiPolygon([translate(p, 360) if p.bounds[0] < 0 else p for p in parts])
    return min(area, turned, key=lambda shape: round(shape.bounds[2] - shape.bounds[0], 9))


def image_outline(georeference: Georeference) -> Polygon | None:
    """The image's edge in its own system; where that leaves the earth, the hull of what stays."""
    edge = densified(shapely.box(0, 0, *georeference.size))
    pixels = shapely.get_coordinates(edge)
    ground = georeference.to_ground(pixels[:, 0], pixels[:, 1], None)
    if np.isfinite(reproject(georeference.crs, wgs84(), *ground)).all():
        return Polygon(np.column_stack(ground))
    ground = georeference.to_ground(*lattice(*georeference.size, 129), None)
    on_earth = np.isfinite(reproject(georeference.crs, wgs84(), *ground)[0])
    hull = shapely.MultiPoint(np.column_stack(ground)[on_earth]).convex_hull
    return hull if isinstance(hull, Polygon) and not hull.is_empty else None


def to_geojson(polygons: list[Polygon], crs: CRS | None) -> dict[str, object] | None:
    """Longitudes and latitudes, anticlockwise, cut at the antimeridian and closed over a pole."""
    inland = [part for polygon in polygons for part in _on_the_earth(polygon, crs)]
    pieces = [piece for polygon in inland for piece in _on_the_globe(polygon, crs)]
    parts = polygons_in(shapely.orient_polygons(shapely.union_all(pieces, grid_size=1e-10)))
    if not parts:
        return None
    whole = mapped(parts[0] if len(parts) == 1 else MultiPolygon(parts), _rounded)
    geometry: dict[str, object] = json.loads(shapely.to_geojson(whole))
    return geometry


def _rounded(x: Array, y: Array) -> Pair:
    return np.round(x, 10), np.round(y, 10)


def _on_the_earth(polygon: Polygon, crs: CRS | None) -> list[Polygon]:
    """A polygon without the corners that lie beyond the edge of a world map or a full disc."""
    if np.isfinite(reproject(crs, wgs84(), *shapely.get_coordinates(polygon).T)).all():
        return [polygon]
    left, bottom, right, top = polygon.bounds
    points = np.column_stack(lattice(right - left, top - bottom, 129)) + np.array([left, bottom])
    known = np.isfinite(reproject(crs, wgs84(), *points.T)[0])
    hull = shapely.multipoints(points[known]).convex_hull
    return polygons_in(shapely.make_valid(polygon) & hull) if hull.area else []


def _on_the_globe(polygon: Polygon, crs: CRS | None) -> list[Polygon]:
    """Each ring is cut at the antimeridian on its own, so holes are taken out afterwards."""
    pieces = _inside(polygon.exterior, crs)
    holes = [piece for ring in polygon.interiors for piece in _inside(ring, crs)]
    return polygons_in(shapely.union_all(pieces) - shapely.union_all(holes)) if holes else pieces


def _inside(edge: LinearRing, crs: CRS | None) -> list[Polygon]:
    vertices = shapely.get_coordinates(densified(edge))
    longitudes, latitudes = reproject(crs, wgs84(), vertices[:, 0], vertices[:, 1])
    known = np.isfinite(longitudes)
    if known.sum() < 4:
        return []
    longitudes = np.unwrap(longitudes[known], period=360)
    ring = np.column_stack([longitudes, np.clip(latitudes[known], -90, 90)])
    globe = shapely.box(-180, -90, 180, 90)
    if abs(turn := longitudes[-1] - longitudes[0]) > 180:
        # Go round the pole several times, so that the only cut is at the antimeridian.
        ring = np.vstack([ring[:-1] + np.array([lap * turn, 0]) for lap in range(-2, 3)])
        pole = np.copysign(90, ring[:, 1].mean())
        cap = Polygon(np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]]))
        return polygons_in(shapely.make_valid(cap) & globe)
    unrolled = shapely.make_valid(Polygon(ring)).simplify(1e-11)
    turns = range(int((longitudes.min() + 180) // 360), int((longitudes.max() + 180) // 360) + 1)
    pieces = [
        p for turn in turns[:3] for p in polygons_in(translate(unrolled, -360 * turn) & globe)
    ]
    return [piece for piece in pieces if piece.area > 1e-9 * unrolled.area]
