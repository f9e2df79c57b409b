"""A model together with its coordinate system, and distances between two of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache, partial
from itertools import pairwise

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import CRSError, ProjError

from rio_nsif.geo import models
from rio_nsif.geo.models import AffineModel, Array, Model, Pair, as_arrays, invert, shifted
from rio_nsif.geo.terrain import Terrain, meeting
from rio_nsif.reports.errors import UsageError

EXACT_PIXELS = 0.01  # what counts as the same place
_EARTH = Geod(ellps="WGS84")


@cache
def wgs84() -> CRS:
    return CRS.from_epsg(4326)


@lru_cache(maxsize=64)
def _transformers(source: str, target: str) -> list[Transformer]:
    """The steps from one system to another; none for an engineering system or another planet."""
    route: list[object] = [source, target]
    try:
        first = CRS(source)
        # Straight between two polar grids, such as the two forms of UPS, PROJ may swap the axes.
        if _is_polar(first) and _is_polar(CRS(target)) and not first.is_bound:
            route.insert(1, first.geodetic_crs)
        return [Transformer.from_crs(*step, always_xy=True) for step in pairwise(route)]
    except ProjError:
        return []


def _is_polar(crs: CRS) -> bool:
    return crs.is_projected and len({axis.direction for axis in crs.axis_info[:2]}) == 1


def reproject(source: CRS | None, target: CRS | None, x: Array, y: Array) -> Pair:
    """Coordinates in another system, easting first; NaN where there is no way to it."""
    if source is not None and target is not None:
        if source.srs == target.srs:
            return x, y
        if steps := _transformers(source.srs, target.srs):
            found = np.array([x.ravel(), y.ravel()], float)
            for step in steps:
                # pyproj takes an array of one element for a scalar.
                found = np.array(step.transform(*(found.tolist() if x.size == 1 else found)), float)
            found[:, ~np.isfinite(found).all(axis=0)] = np.nan
            return found[0].reshape(x.shape), found[1].reshape(x.shape)
    return np.full_like(x, np.nan), np.full_like(y, np.nan)


def metres_between(first: Pair, second: Pair) -> Array:
    """Geodesic distances between longitudes and latitudes."""
    return np.asarray(_EARTH.inv(*(part.tolist() for part in (*first, *second)))[2], float)


def nearest_turn(longitudes: Array, near: ArrayLike) -> Array:
    """The same meridians, named within 180 degrees of `near`."""
    return np.asarray(longitudes - 360 * np.round((longitudes - np.asarray(near)) / 360))


def corner_centres(width: int, height: int) -> Pair:
    """The centres of the corner pixels, clockwise from the first."""
    right, bottom = width - 0.5, height - 0.5
    return as_arrays([0.5, right, right, 0.5], [0.5, 0.5, bottom, bottom])


def outer_corners(width: int, height: int) -> Pair:
    return as_arrays([0, width, width, 0], [0, 0, height, height])


@dataclass(frozen=True, eq=False)
class Georeference:
    """Where an image of `size` (columns, rows) lies. `source` says what gave the position."""

    crs: CRS | None
    model: Model
    size: tuple[int, int]
    source: str
    #: A model that can use a height, where this one cannot.
    sensor: "Georeference | None" = None
    #: The ground that it lies on, where no height is given.
    terrain: Terrain | None = None

    @property
    def for_heights(self) -> "Georeference | None":
        """What places it at a given height, if anything can."""
        return self if len(models.heights_of(self.model)) > 1 else self.sensor

    @cached_property
    def _middle_x(self) -> float:
        return float(self.model.forward(*as_arrays(self.size[0] / 2, self.size[1] / 2))[0])

    def heights_under(self, cols: ArrayLike, rows: ArrayLike) -> Array:
        """Where pixels meet its terrain."""
        assert self.terrain
        return meeting(partial(self.to_ground, cols, rows, wgs84()), self.terrain)

    @property
    def transform(self) -> Affine | None:
        return self.model.transform if isinstance(self.model, AffineModel) else None

    def window(self, col: int, row: int, width: int, height: int) -> "Georeference":
        sensor = self.sensor and self.sensor.window(col, row, width, height)
        model = shifted(self.model, col, row)
        return replace(self, model=model, size=(width, height), sensor=sensor)

    def offset_on(self, other: "Georeference") -> tuple[int, int] | None:
        """The column and row of `other` at which it starts, if it has the pixels of that grid."""
        is_shared = (
            same_plane(self.crs, other.crs) if self.crs and other.crs else self.crs is other.crs
        )
        if not (is_shared and self.transform and other.transform):
            return None
        corners = outer_corners(*self.size)
        x, y = self.to_ground(corners[0], corners[1], None)
        if self.crs and self.crs.is_geographic:  # the two may lie either side of 180 degrees
            middle = other.to_ground(other.size[0] / 2, other.size[1] / 2, None)[0]
            if abs(x.mean() - middle) > 180:
                x = x + nearest_turn(x.mean(), middle) - x.mean()
        moved = np.subtract(models.apply(~other.transform, x, y), corners)
        whole = np.rint(moved[:, 0])
        is_whole = np.abs(moved - whole[:, None]).max() <= EXACT_PIXELS / 2
        return (int(whole[0]), int(whole[1])) if is_whole else None

    def to_ground(
        self, cols: ArrayLike, rows: ArrayLike, crs: CRS | None, height: ArrayLike | None = None
    ) -> Pair:
        """Ground positions in `crs`, or in the image's own system if that is None."""
        if self.terrain and height is None:
            height = self.heights_under(cols, rows)
        ground = self.model.forward(*as_arrays(cols, rows), height)
        return ground if crs is None else reproject(self.crs, crs, *ground)

    def to_pixel(
        self, x: ArrayLike, y: ArrayLike, crs: CRS | None, height: ArrayLike | None = None
    ) -> Pair:
        east, north = as_arrays(x, y)
        if self.terrain and height is None:
            degrees = reproject(crs or self.crs, wgs84(), east, north)
            height = self.terrain.filled(self.terrain.heights_at(*degrees))
        if crs is not None:
            east, north = reproject(crs, self.crs, east, north)
        if self.crs is not None and self.crs.is_geographic and np.isfinite(self._middle_x):
            far = np.abs(east - self._middle_x) > 180 + 1e-6  # an image may run past 180 degrees
            east = np.where(far, nearest_turn(east, self._middle_x), east)
        return invert(self.model, self.size, east, north, height)

    def pixel_metres(self, cols: ArrayLike, rows: ArrayLike) -> Pair:
        """The ground width and height of the pixels at some positions."""
        cols, rows = as_arrays(np.atleast_1d(cols), np.atleast_1d(rows))
        # Step towards the middle: past the edge there may be no ground.
        across = np.where(cols > self.size[0] / 2, -1, 1)
        down = np.where(rows > self.size[1] / 2, -1, 1)
        here = self.to_ground(cols, rows, wgs84())
        return (
            metres_between(here, self.to_ground(cols + across, rows, wgs84())),
            metres_between(here, self.to_ground(cols, rows + down, wgs84())),
        )

    def distance(self, cols: Array, rows: Array, crs: CRS | None, ground: Pair) -> Pair:
        """How far ground positions lie from the given pixels: in pixels, and in metres."""
        found_cols, found_rows = self.to_pixel(*ground, crs)
        metres = metres_between(
            self.to_ground(cols, rows, wgs84()), reproject(crs or self.crs, wgs84(), *ground)
        )
        # Inverting fails far from the image, and goes the long way round on a global one.
        with np.errstate(all="ignore"):
            at_most = metres / np.minimum(*self.pixel_metres(cols, rows))
        return np.fmin(np.hypot(found_cols - cols, found_rows - rows), at_most), metres


def horizontal(crs: CRS) -> CRS:
    """A system without its vertical part or its own route to WGS 84."""
    while crs.is_bound or crs.is_compound:
        crs = crs.sub_crs_list[0] if crs.is_compound else crs.source_crs or crs
    return crs.to_2d() if len(crs.axis_info) > 2 else crs


def same_plane(first: CRS, second: CRS) -> bool:
    """Whether two systems are one, but for heights and the order of axes."""
    return first.srs == second.srs or _same_plane(first.srs, second.srs)


@lru_cache(maxsize=64)
def _same_plane(*systems: str) -> bool:
    first, second = (horizontal(CRS(text)) for text in systems)
    return bool(first.equals(second, ignore_axis_order=True))


def is_on_earth(georeference: Georeference) -> bool:
    """Whether some of an image has a longitude and latitude."""
    latitudes = georeference.to_ground(*models.lattice(*georeference.size, 9), wgs84())[1]
    return bool((np.abs(latitudes) <= 90).sum() >= 3)


def read_crs(given: object, key: str) -> CRS:
    """A coordinate system from the user. `key` names it in the error."""
    try:
        return CRS.from_user_input(given)
    except CRSError:
        raise UsageError(f"{key} is {given!r}; expected a system such as EPSG:4326") from None


def from_points(
    crs: CRS | None, points: models.PointModel, size: tuple[int, int], source: str, slack: float
) -> Georeference | None:
    """An affine model if it meets every point within `slack` pixels; None for points in line."""
    if crs is not None and crs.is_geographic:
        longitudes = models.continuous_longitudes(points.ground[:, 0], *points.pixels.T)
        points = replace(points, ground=np.column_stack([longitudes, points.ground[:, 1]]))
    transform = models.fit_affine(points.pixels, points.ground)
    if transform is None:
        return None
    plain = models.misfit(transform, points.pixels, points.ground) <= slack
    return Georeference(crs, AffineModel(transform) if plain else points, size, source)


def simplest(georeference: Georeference) -> Georeference:
    """The same position as a transform, if one gives it exactly."""
    if georeference.transform or isinstance(georeference.model, models.PointModel):
        return georeference
    pixels = np.column_stack(models.lattice(*georeference.size, 17))
    ground = np.column_stack(georeference.to_ground(pixels[:, 0], pixels[:, 1], None))
    transform = models.fit_affine(pixels, ground) if np.isfinite(ground).all() else None
    if transform is None or models.misfit(transform, pixels, ground) > EXACT_PIXELS / 2:
        return georeference
    return replace(georeference, model=AffineModel(transform))


def stacked(
    parts: Sequence[Georeference | None], heights: Sequence[int], size: tuple[int, int]
) -> Georeference | None:
    """One georeference for the segments of a split image, each `heights` rows tall."""
    starts = np.cumsum([0, *heights[:-1]]).tolist()
    known = [(start, part) for start, part in zip(starts, parts, strict=True) if part]
    if not known:
        return None
    first = known[0][1].window(0, -known[0][0], *size)
    if len(known) == 1:
        return first
    pixels, ground = [], []
    for start, part in known:
        cols, rows = corner_centres(*part.size)
        pixels.append(np.column_stack([cols, rows + start]))
        ground.append(np.column_stack(part.to_ground(cols, rows, first.crs)))
    points = np.vstack(pixels), np.vstack(ground)
    if all(part.transform for _, part in known) and np.isfinite(points[1]).all():
        for transform in (first.transform, models.fit_affine(*points)):
            if transform and models.misfit(transform, *points) <= EXACT_PIXELS:
                return replace(first, model=AffineModel(transform))
    pieces = [
        (start, models.Reprojected(part.model, partial(reproject, part.crs, first.crs)))
        if part.crs != first.crs
        else (start, part.model)
        for start, part in known
    ]
    return replace(first, model=models.Stacked([(0, first.model), *pieces[1:]]))


def amount(pixels: float, metres: float) -> str:
    """A distance for a message."""

    def figure(value: float) -> str:
        return f"{value:,.0f}" if value >= 100 else f"{value:.2g}"

    words = "1 pixel" if figure(pixels) == "1" else f"{figure(pixels)} pixels"
    return f"{words} ({figure(metres)} m)" if np.isfinite(metres) else words
