"""Areas on the ground, as polygons on an image."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS
from shapely.affinity import translate
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from rio_nsif.geo.georeference import EXACT_PIXELS, Georeference, same_plane, wgs84
from rio_nsif.geo.models import Array, Pair, apply
from rio_nsif.geo.outlines import densified, image_outline, mapped, polygons_in, to_geojson
from rio_nsif.pixels.window import Window
from rio_nsif.product.geojson import is_in_degrees
from rio_nsif.product.request import Selection
from rio_nsif.reports.errors import UsageError

_STRAIGHT_PIXELS = 128  # an edge this short stays straight in any other system
_FINE = 256


class Area(NamedTuple):
    """Polygons in a coordinate system, easting first."""

    shape: BaseGeometry
    crs: CRS | None

    def on(self, image: Georeference) -> BaseGeometry:
        """The part of it that is on an image, in its pixels."""
        is_own = self.crs is None or (image.crs and same_plane(self.crs, image.crs))
        if is_own and not (image.crs and image.crs.is_geographic):
            whole = shapely.box(0, 0, *image.size)
            if grid := image.transform:
                return mapped(self.shape, partial(apply, ~grid)) & whole
            outline = shapely.make_valid(image_outline(image) or whole)
            near = densified(self.shape & outline.buffer(outline.length / 100), _pieces(image))
            return shapely.make_valid(mapped(near, partial(image.to_pixel, crs=None))) & whole
        return in_pixels(self.on_earth(), image, _pieces(image))

    def on_earth(self) -> BaseGeometry:
        """In longitude and latitude."""
        if self.crs and same_plane(self.crs, wgs84()):
            return self.shape
        found = to_geojson(polygons_in(densified(self.shape, _FINE)), self.crs)
        return shape(found) if found else shapely.Polygon()


def _pieces(image: Georeference) -> int:
    return max(16, max(image.size) // _STRAIGHT_PIXELS)


def ground_of(pixels: BaseGeometry, image: Georeference, crs: CRS | None = None) -> Area:
    """Polygons on an image, in another system or its own."""
    is_straight = image.transform and (crs is None or (image.crs and same_plane(crs, image.crs)))
    edges = pixels if is_straight else densified(pixels)
    return Area(mapped(edges, partial(image.to_ground, crs=crs)), crs or image.crs)


def covering(pixels: BaseGeometry) -> Window | None:
    """The least window that holds an area on an image."""
    if not pixels.area:
        return None
    left, top, right, bottom = pixels.bounds
    col, row = math.floor(left + EXACT_PIXELS), math.floor(top + EXACT_PIXELS)
    width, height = math.ceil(right - EXACT_PIXELS) - col, math.ceil(bottom - EXACT_PIXELS) - row
    return (col, row, width, height) if min(width, height) > 0 else None


def pixels_on_earth(pixels: BaseGeometry, image: Georeference) -> BaseGeometry:
    """As longitudes and latitudes, with no more points than keep it within a tenth of a pixel."""
    area = ground_of(pixels, image)
    found = to_geojson(polygons_in(area.shape), area.crs)
    if not found:
        return shapely.Polygon()
    earth = shape(found)
    return earth.simplify(math.sqrt(earth.area / pixels.area) / 10)


def in_pixels(area: BaseGeometry, georeference: Georeference, pieces: int = 16) -> BaseGeometry:
    """The part of a longitude and latitude area that is on an image, in its pixels."""
    outline = image_outline(georeference)
    footprint = outline and to_geojson([outline], georeference.crs)
    if footprint:  # far from the image its model means nothing
        near = shape(footprint)
        if area.bounds[0] < -180 or area.bounds[2] > 180:  # it was not cut at the antimeridian
            area = shapely.union_all([translate(area, turn) for turn in (-360, 0, 360)])
            area &= shapely.box(-180, -90, 180, 90)
        area = area & near.buffer(np.sqrt(near.area) / 20, join_style="mitre")

    def to_pixel(x: Array, y: Array) -> Pair:
        cols, rows = np.nan_to_num(georeference.to_pixel(x, y, wgs84()))
        return cols, rows

    parts = [
        shapely.make_valid(mapped(densified(part, pieces), to_pixel)) for part in polygons_in(area)
    ]
    return (shapely.union_all(parts) & shapely.box(0, 0, *georeference.size)).simplify(0.01)


class Cut(NamedTuple):
    """The ground that is asked for, and the option that asks. A box is the output's very extent."""

    area: Area
    flag: str
    is_box: bool = False

    def in_system(self, crs: CRS | None) -> "Cut":
        """For an area that names no system."""
        return self._replace(area=Area(self.area.shape, self.area.crs or crs))

    def window_on(self, image: Georeference) -> Window:
        if window := covering(self.area.on(image)):
            return window
        whole = shapely.box(0, 0, *image.size)
        own = ground_of(whole, image, self.area.crs)
        if own.crs and image.crs and same_plane(own.crs, wgs84()):  # it may hold a pole
            own = Area(pixels_on_earth(whole, image), own.crs)
        sides = " ".join(f"{side:.9g}" for side in own.shape.bounds)
        cause = f"no pixel of it is within {self.flag}: it spans {sides}"
        cause += f" in {own.crs.name}" if own.crs else ""
        if own.crs and own.crs.is_projected and np.abs(self.area.shape.bounds).max() <= 180:
            cause += "; for longitudes and latitudes, add --geographic" * self.is_box
        raise UsageError(cause)


def cut_of(selection: Selection) -> Cut | None:
    """Of a selection that is settled."""
    if not selection.bounds:
        return Cut(selection.clip, "--clip") if isinstance(selection.clip, Area) else None
    west, south, east, north = selection.bounds
    if east < west and max(map(abs, (west, east, 2 * south, 2 * north))) <= 180:
        east += 360  # across the antimeridian
    if not (west < east and south < north):
        raise UsageError("--bounds are west, south, east and north, and these enclose nothing")
    box = shapely.box(west, south, east, north)
    if selection.geographic and not is_in_degrees(shapely.box(west, south, min(east, 360), north)):
        raise UsageError("--bounds are no longitudes and latitudes; leave out --geographic")
    return Cut(Area(box, wgs84() if selection.geographic else None), "--bounds", is_box=True)
