"""Open the DEM that the user names, as heights above the ellipsoid."""

import math
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from rio_nsif.bridge.members import members_of
from rio_nsif.bridge.members import opened as opened_by_gdal
from rio_nsif.comparison.opened import Opened
from rio_nsif.conversion.geoid import geoid_named, grid_of
from rio_nsif.conversion.open import open_product
from rio_nsif.files.detect import Source
from rio_nsif.geo.georeference import Georeference, horizontal, simplest, wgs84
from rio_nsif.geo.models import Array, lattice
from rio_nsif.geo.terrain import EARTHLY, Level, Places, Terrain
from rio_nsif.geo.vertical import ELLIPSOID, vertical_datum
from rio_nsif.marking.merge import merge
from rio_nsif.marking.value import Marking
from rio_nsif.pixels.window import Window
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.posts import Posts
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import counted
from rio_nsif.runtime import interrupts
from rio_nsif.tre.spatial import LENGTH_UNITS

_UNITS = {unit.lower(): metres for unit, metres in LENGTH_UNITS.items()}
_UNITS |= dict.fromkeys(("", "metre", "metres", "meter", "meters"), 1.0)
_UNITS |= dict.fromkeys(("foot", "feet", "international foot"), 0.3048)
_UNITS |= dict.fromkeys(("us survey foot", "us-ft", "ftus"), 1200 / 3937)
_SCAN_POSTS = 1 << 20
_GEOID_REACH = 150  # no geoid lies further from the ellipsoid


@dataclass
class Dem(Terrain):
    """`fill` is the height to take where it has none."""

    product: Product
    #: Its own, with that of the geoid's grid.
    marking: Marking
    posts: Posts
    geoid: Posts | float
    fill: float | None
    span: tuple[float, float] = EARTHLY
    spacing: float = np.inf

    def over(self, places: Places) -> Array:
        heights, geoid = self.posts.at(*places(self.posts.places)), self.geoid
        heights += geoid.at(*places(geoid.places)) if isinstance(geoid, Posts) else geoid
        return heights if self.fill is None else np.where(np.isnan(heights), self.fill, heights)

    def under(self, image: Georeference, notes: Notes) -> "Dem":
        """With the span of its heights under an image. Notes name where it has none."""
        dem = self
        for _ in range(2):  # the first span narrows where the image may lie
            footprint = dem._footprint(image)
            least, most, voids, box = dem._survey(footprint)
            if least > most:
                raise UsageError("it has no height anywhere under the image", self.product.name)
            low, high = self._geoid_span(image)
            ends = [least + low, most + high, *[self.fill or 0] * (self.fill is not None)]
            dem = replace(dem, span=(min(ends), max(ends)))
        then = "has no position" if self.fill is None else f"is taken to be at {self.fill:g} m"
        if voids:
            sides = self.posts.grid.to_ground(box[[0, 0, 2, 2]], box[[1, 3, 1, 3]], wgs84())
            bounds = " ".join(f"{end(axis):.5f}" for end in (np.min, np.max) for axis in sides)
            where = f"under the image, within {bounds} (W S E N)"
            notes(f"{self.product.name} has {counted(voids, 'void')} {where}; that ground {then}")
        seen = dem._footprint(image, sum(dem.span) / 2)
        outside = seen.difference(shapely.box(0, 0, *self.posts.grid.size)).area
        if outside > 1e-6 * seen.area and not self.posts.wraps:
            share = f"about {float(f'{100 * outside / seen.area:.2g}'):g}% of the image"
            notes(f"{share} lies outside {self.product.name}; that ground {then}")
        middle = np.clip(shapely.get_coordinates(seen.centroid)[0], 0, self.posts.grid.size)
        return replace(dem, spacing=float(np.min(self.posts.grid.pixel_metres(*middle))))

    def _geoid_span(self, image: Georeference) -> tuple[float, float]:
        if not isinstance(self.geoid, Posts):
            return self.geoid, self.geoid
        found = self.geoid.at(
            *self.geoid.places(*image.to_ground(*lattice(*image.size, 9), wgs84()))
        )
        if not (np.abs(found) < _GEOID_REACH).all():
            raise UsageError("the geoid's grid has no geoid heights under all of the image")
        return float(found.min()), float(found.max())

    def _footprint(self, image: Georeference, *heights: float) -> BaseGeometry:
        """In the DEM's pixels. A model strays far outside the heights that it was made for."""
        pixels = lattice(*image.size, 9)
        ground = (image.to_ground(*pixels, wgs84(), each) for each in heights or (*self.span, None))
        points = np.hstack([self.posts.places(*each) for each in ground]).T
        return shapely.MultiPoint(points[np.isfinite(points).all(axis=1)]).convex_hull

    def _strips(self, footprint: BaseGeometry) -> list[Window]:
        if footprint.is_empty:
            return []
        sides = np.add(shapely.bounds(footprint), (-1, -1, 2, 2))
        left, top, right, bottom = np.clip(sides, 0, self.posts.grid.size * 2).astype(int).tolist()
        step = max(1, _SCAN_POSTS // max(right - left, 1))
        tops = range(top, bottom, step) if right > left else ()
        return [(left, row, right - left, min(step, bottom - row)) for row in tops]

    def _survey(self, footprint: BaseGeometry) -> tuple[float, float, int, Array]:
        """Its least and greatest height there; the count of its voids, and their bounds."""
        least, most, voids = math.inf, -math.inf, 0
        box, near = np.array([np.inf, np.inf, -np.inf, -np.inf]), shapely.buffer(footprint, 1)
        for window in self._strips(footprint):
            interrupts.check()
            heights = self.posts.read(window)
            least = float(np.fmin.reduce(heights, axis=None, initial=least))
            most = float(np.fmax.reduce(heights, axis=None, initial=most))
            points = np.argwhere(np.isnan(heights))[:, ::-1] + window[:2]
            if len(points := points[shapely.contains_xy(near, points + 0.5)]):
                voids += len(points)
                box[:2] = np.minimum(box[:2], points.min(axis=0))
                box[2:] = np.maximum(box[2:], points.max(axis=0) + 1)
        return least, most, voids, box


def terrain_for(
    height: float | None,
    dem: object,
    geoid: object,
    stack: ExitStack,
    notes: Notes,
    threads: int = 1,
) -> Terrain:
    if dem is None:
        notes(f"the ground is taken to be {height:g} m above the ellipsoid of WGS 84")
        return Level(height or 0)
    opened = _opened(dem, "--dem", stack, threads)
    product, layer = opened.product, opened.product.layer
    crs = _system_of(layer)
    unit = (layer.bands[0].unit or product.description.elevation.unit or "").lower()
    if unit not in _UNITS:
        raise UsageError(f"its heights are in {unit!r}, which is no known length", product.name)
    has_axis = not unit and len(crs.axis_info) > 2
    metres = crs.axis_info[2].unit_conversion_factor if has_axis else _UNITS[unit]
    if has_axis and crs.axis_info[2].direction == "down":
        metres = -metres
    datum = vertical_datum(crs) or product.description.elevation.datum
    above, words = _geoid(datum or _dted_datum(opened), geoid, product.name, stack, threads)
    notes(f"the heights of {product.name} are {words}")
    used = [product, *([above] if isinstance(above, Product) else [])]
    for each in (each for each in used if each.description.security.restricts):
        notes(f"{each.name} is marked {each.description.security.banner}")
    marking = merge(each.description.security for each in used)
    rise = Posts(_flat(above.layer)) if isinstance(above, Product) else above
    return Dem(product, marking, Posts(_flat(layer), metres), rise, height)


def _dted_datum(dem: Opened) -> str | None:
    """A VRT of cells says nothing of it, so its first cell is asked."""
    tags = dem.product.layer.tags.get("", {})
    for name in members_of(dem.dataset)[:1] if dem.dataset and dem.dataset.driver == "VRT" else ():
        with opened_by_gdal(name) as cell:
            tags = cell.tags()
    return tags.get("DTED_VerticalDatum", "").strip() or None


def _geoid(
    datum: str | None, given: object, name: str, stack: ExitStack, threads: int
) -> tuple[Product | float, str]:
    """With the words that say what was assumed."""
    on = f"on {datum}, and " if datum else ""
    with suppress(ValueError, TypeError):
        if not abs(metres := float(cast(str, given))) < _GEOID_REACH:
            raise UsageError(f"--geoid is {metres:g} m; no geoid lies so far from the ellipsoid")
        return metres, f"{on}taken to be from a geoid {metres:g} m above the ellipsoid, as given"
    if isinstance(given, str) and (geoid_named(given) or given.lower() == ELLIPSOID):
        on = f"declared on {datum}, but " if datum else ""
        datum, given = given.lower() if given.lower() == ELLIPSOID else given, None
        on += f"on {datum} as given, and "
    if given is None and datum is None:
        return (
            0,
            "on no stated vertical datum, and are assumed to be above the ellipsoid; see --geoid",
        )
    if given is None and datum == ELLIPSOID:
        return 0, "above the ellipsoid"
    grid = _opened(given or grid_of(datum or "", name), "--geoid", stack, threads).product
    is_msl = given is None and datum and "EGM" not in datum.upper() and "96" not in datum
    taken = "assumed to be EGM96, " * bool(is_msl)
    return grid, f"{on}{taken}brought to the ellipsoid by {grid.name}"


def _opened(source: object, flag: str, stack: ExitStack, threads: int) -> Opened:
    product = (opened := open_product(cast(Source, source), None, stack, threads)).product
    layer, grid = product.layer, product.layer.georeference
    if not (grid and grid.crs):
        raise UsageError(f"{flag} needs a raster with a coordinate system", product.name)
    bands = [band for band in layer.bands if band.role != "alpha"]
    if len(bands) != 1 or bands[0].tables or layer.raster.dtype.kind == "c":
        raise UsageError(f"{flag} needs one band of heights, and this is a picture", product.name)
    return opened


def _system_of(layer: Layer) -> CRS:
    crs = layer.georeference and layer.georeference.crs
    assert crs
    return crs


def _flat(layer: Layer) -> Layer:
    assert layer.georeference
    grid = replace(simplest(layer.georeference), crs=horizontal(_system_of(layer)))
    return replace(layer, georeference=grid)


def on_terrain(image: Georeference, terrain: Terrain, notes: Notes) -> Georeference:
    return replace(
        image, terrain=terrain.under(image, notes) if isinstance(terrain, Dem) else terrain
    )
