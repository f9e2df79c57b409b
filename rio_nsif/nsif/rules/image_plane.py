"""Stored polygons in an image's pixels. Only a file that has some loads shapely for this."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from rio_nsif.fields.values import Values
from rio_nsif.geo.models import AffineModel
from rio_nsif.geo.outlines import densified
from rio_nsif.nsif.rules.placed_image import PlacedImage


class ImagePlane:
    def __init__(self, placed: PlacedImage) -> None:
        self.system, self.georeference = placed.system, placed.georeference

    @property
    def frame(self) -> BaseGeometry:
        return shapely.box(0, 0, *self.georeference.size)

    def in_pixels(self, points: Sequence[Values]) -> BaseGeometry | None:
        """A ring of stored positions as a polygon in pixels, or None if it cannot be placed."""
        ring = self.system.points(points)
        if len(ring) < 4:
            return None
        polygon: BaseGeometry = shapely.Polygon(ring)
        plain = isinstance(self.georeference.model, AffineModel)
        if not plain or self.georeference.crs != self.system.crs:
            polygon = densified(polygon)
        x, y = shapely.get_coordinates(polygon).T
        pixels = np.column_stack(self.georeference.to_pixel(x, y, self.system.crs))
        known = len(pixels) >= 4 and np.isfinite(pixels).all()
        return shapely.make_valid(shapely.Polygon(pixels)) if known else None

    def reach_outside(self, area: BaseGeometry) -> float:
        """How many pixels the farthest vertex lies from the image."""
        vertices = shapely.points(shapely.get_coordinates(area))
        return float(shapely.distance(vertices, self.frame).max(initial=0))

    def first_overlap(self, rings: Sequence[Sequence[Values]]) -> int | None:
        """The first ring that shares more than an edge with an earlier one, on the image."""
        covered: BaseGeometry = shapely.Polygon()
        for index, ring in enumerate(rings):
            if area := self.in_pixels(ring):
                if not (area & covered & self.frame).buffer(-0.5).is_empty:
                    return index
                covered |= area
        return None

    def uncovered(self, areas: Sequence[BaseGeometry]) -> float:
        """How many pixels into the widest gap that areas leave on the image one can get."""
        covered = shapely.union_all(areas)
        gaps = self.frame - covered.buffer(1)
        if gaps.is_empty:
            return 0
        inner = shapely.get_coordinates([gaps, gaps.representative_point()])
        reach = float(shapely.distance(shapely.points(inner), covered).max())
        return reach if np.isfinite(reach) else float(max(self.georeference.size))
