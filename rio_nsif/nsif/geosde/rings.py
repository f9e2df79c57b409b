"""Polygons on an image, as the rings of points that GeoSDEs hold."""

import numpy as np
import shapely

from rio_nsif.geo.georeference import Georeference, wgs84
from rio_nsif.geo.outlines import densified, fitted
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.tre.spatial import UNITS_PER_DEGREE


def ring_of(
    frame: Frame, part: Georeference, polygon: shapely.Polygon, most: int
) -> list[list[float]]:
    """A polygon in the pixels of `part`, as the points of a GeoSDE; empty if it cannot be."""
    straight = part.transform is not None and frame.naming.rescale is not None
    shape = fitted(polygon, most) if straight else densified(fitted(polygon, most // 2), 32)
    cols, rows = shapely.get_coordinates(shape).T
    points = np.column_stack(frame.stored(*part.to_ground(cols, rows, None)))
    known = points[np.isfinite(points).all(axis=1)]
    if len(np.unique(known, axis=0)) < 3:
        return []
    outline = shapely.Polygon(known)
    if not outline.is_valid:
        outline = shapely.Polygon(shapely.get_coordinates(outline.convex_hull))
    outline = fitted(outline, most)
    if frame.naming.rescale is None and _strays(frame, part, outline):
        return []
    return list(shapely.get_coordinates(outline).tolist())


def _strays(frame: Frame, part: Georeference, outline: shapely.Polygon) -> bool:
    """Whether a ring of longitudes and latitudes leaves the image, as one round a pole does."""
    degrees = shapely.get_coordinates(densified(outline)).T / UNITS_PER_DEGREE[frame.unit]
    pixels = np.column_stack(part.to_pixel(degrees[0], degrees[1], wgs84()))
    return bool((np.hypot(*(pixels - np.clip(pixels, 0, part.size)).T) > 1).any())
