"""From pixels to the ground by the XML's projection. Whole pixel numbers are outer corners."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from affine import Affine
from numpy.polynomial.polynomial import polyval2d
from numpy.typing import ArrayLike

from rio_nsif.files.xml import Element, find, text_at
from rio_nsif.geo import models
from rio_nsif.geo.georeference import Georeference, nearest_turn, wgs84
from rio_nsif.geo.models import AffineModel, Array, Model, Pair
from rio_nsif.geo.plane import Plane
from rio_nsif.geo.sensor import to_ecef, to_geodetic
from rio_nsif.profiles.sidd.document import CHIP, Sidd, corners_of, numbers
from rio_nsif.profiles.sidd.polynomials import terms_of
from rio_nsif.profiles.sidd.range_doppler import Points, range_doppler
from rio_nsif.reports.errors import ReadError

_FLATTENING = 1 / 298.257223563
_EXACT_PIXELS = 1e-3
CHIP_CORNERS = ("UpperLeft", "UpperRight", "LowerLeft", "LowerRight")


def segment_corners(corners: Sequence[Sequence[float]], rows: Sequence[int]) -> list[Array]:
    """Each segment's corners as (4, 2), interpolated in ECEF at height 0 (2.4.2.1)."""
    if len(rows) == 1:
        return [np.array(corners)]
    longitudes, latitudes = np.transpose(corners)
    ecef = to_ecef(longitudes, latitudes, 0)
    edges = np.cumsum([0, *rows])[:, None] / sum(rows)
    left, right = (
        (1 - edges) * ecef[top] + edges * ecef[bottom] for top, bottom in ((0, 3), (1, 2))
    )
    quads = np.stack([left[:-1], right[:-1], right[1:], left[1:]], axis=1)
    return list(np.stack(to_geodetic(quads)[:2], axis=-1))


@dataclass(frozen=True, eq=False)
class _Surface:
    """Positions on the product's own surface, so a terrain height has no say."""

    place: Callable[[Array, Array], Pair]

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        return self.place(cols, rows)


def georeference_of(sidd: Sidd) -> Georeference:
    element = find(sidd.root, f"Measurement/{sidd.projection}Projection")
    size = sidd.cols, sidd.rows
    if element is None:
        longitudes, latitudes = np.transpose(corners_of(sidd.root))
        corners = _through_corners(nearest_turn(longitudes, longitudes[0]), latitudes, size)
        return Georeference(wgs84(), corners, size, "SIDD corners")
    is_fitted = sidd.projection == "Polynomial"
    whole, points = (
        (_polynomial(element), None) if is_fitted else _sampled(element, sidd.projection)
    )
    chip, model = chip_to_product(sidd), whole
    if isinstance(whole, AffineModel) and isinstance(chip, AffineModel):
        model = AffineModel(models.composed(whole.transform, chip.transform))
    elif sidd.is_chip:
        model = _Surface(lambda cols, rows: whole.forward(*chip.forward(cols, rows)))
    radar = range_doppler(sidd, element, points, chip) if points else None
    sensor = Georeference(wgs84(), radar, size, "SIDD range and Doppler") if radar else None
    return Georeference(wgs84(), model, size, f"SIDD {sidd.projection}Projection", sensor)


def chip_to_product(sidd: Sidd) -> Model:
    """From the pixels of a chip to those of the product that the projection describes."""
    chip = find(sidd.root, CHIP)
    if chip is None:
        return AffineModel(Affine.identity())
    width, height = numbers(chip, "ChipSize", "Col", "Row")
    there = np.array([numbers(chip, f"Original{c}Coordinate", "Col", "Row") for c in CHIP_CORNERS])
    if min(width, height) < 2:
        return AffineModel(Affine.translation(*there[0].tolist()))
    cols, rows = there[[0, 1, 3, 2]].T
    return _through_corners(cols, rows, (width - 1, height - 1))


def _through_corners(x: Array, y: Array, span: tuple[float, float]) -> Model:
    """Bilinear between four corners, clockwise from pixel (0, 0); affine where that is exact."""
    pixels, ground = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * span, np.column_stack([x, y])
    transform = models.fit_affine(pixels, ground)
    if transform is None:
        raise ReadError("its corners lie on one line")
    if models.misfit(transform, pixels, ground) < _EXACT_PIXELS:
        return AffineModel(transform)
    order = [[0, 1], [3, 2]]
    return models.Grid(x[order], y[order], (0, 0), span)


def _sampled(element: Element, kind: str | None) -> tuple[Model, Points]:
    origin = np.array(numbers(element, "ReferencePoint/ECEF", "X", "Y", "Z"))
    row0, col0 = numbers(element, "ReferencePoint/Point", "Row", "Col")
    down, across = numbers(element, "SampleSpacing", "Row", "Col")
    if not down or not across:
        raise ReadError("SampleSpacing is 0")
    longitude, latitude, height = map(float, to_geodetic(origin))
    if kind == "Geographic":
        dx, dy = across / 3600, down / 3600
        grid = AffineModel(Affine(dx, 0, longitude - col0 * dx, 0, -dy, latitude + row0 * dy))
        return grid, lambda cols, rows: to_ecef(*grid.forward(cols, rows), height)
    if kind == "Plane":
        axes = [numbers(element, f"ProductPlane/{a}UnitVector", *"XYZ") for a in ("Row", "Col")]
        plane = Plane(origin, (row0, col0), (down, across), np.array(axes))
        return plane, plane.points
    offsets = _cylinder(element, origin)

    def points(cols: Array, rows: Array) -> Array:
        found = offsets((rows[..., None] - row0) * down, (cols[..., None] - col0) * across)
        return np.asarray(origin + found)

    def place(cols: Array, rows: Array) -> Pair:
        x, y, _ = to_geodetic(points(cols, rows))
        return nearest_turn(x, longitude), y

    return _Surface(place), points


def _cylinder(element: Element, origin: Array) -> Callable[[Array, Array], Array]:
    x, y, z = origin
    squashed = (1 - _FLATTENING) ** 2
    latitude, longitude = np.arctan2(z, squashed * np.hypot(x, y)), np.arctan2(y, x)
    east = np.array([-np.sin(longitude), np.cos(longitude), 0])
    up = np.array(
        [*np.cos(latitude) * np.array([np.cos(longitude), np.sin(longitude)]), np.sin(latitude)]
    )
    north, strip = np.cross(up, east), np.array(numbers(element, "StripmapDirection", *"XYZ"))
    heading = np.arctan2(east @ strip, north @ strip)
    col = north * np.cos(heading) + east * np.sin(heading)
    row = np.cross(col, up)
    if text_at(element, "CurvatureRadius"):
        (radius,) = numbers(element, ".", "CurvatureRadius")
    else:
        inflated, w = (
            np.sqrt(x**2 + y**2 + z**2 / squashed),
            1 - (1 - squashed) * np.sin(latitude) ** 2,
        )
        northward, eastward = inflated * squashed / w**1.5, inflated / np.sqrt(w)
        radius = 1 / (np.cos(heading) ** 2 / northward + np.sin(heading) ** 2 / eastward)
    if not radius > 0:
        raise ReadError("the cylinder's radius is not above 0")

    def offsets(down: Array, across: Array) -> Array:
        angle = across / radius
        return np.asarray(down * row + radius * (np.sin(angle) * col + (np.cos(angle) - 1) * up))

    return offsets


def _polynomial(element: Element) -> Model:
    tables = [terms_of(element, name, 2) for name in ("RowColToLon", "RowColToLat")]
    if not all(table.any() for table in tables):
        raise ReadError(f"{'RowColToLat' if tables[0].any() else 'RowColToLon'} has no terms")
    return _Surface(
        lambda cols, rows: models.as_arrays(*(polyval2d(rows, cols, t) for t in tables))
    )
