"""From pixels to the ground by the XML's projection. Whole pixel numbers are outer corners."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from affine import Affine
from numpy.polynomial.polynomial import polyval2d
from numpy.typing import ArrayLike
from pyproj import Transformer

from rio_nsif.files.xml import Element, find, find_all, text_at
from rio_nsif.geo import models
from rio_nsif.geo.georeference import Georeference, nearest_turn, wgs84
from rio_nsif.geo.models import AffineModel, Array, Model, Pair
from rio_nsif.profiles.sidd.document import CHIP, Sidd, corners_of, numbers
from rio_nsif.reports.errors import ReadError

_FLATTENING = 1 / 298.257223563
_MOST_EXPONENT = 32
_EXACT_PIXELS = 1e-3
CHIP_CORNERS = ("UpperLeft", "UpperRight", "LowerLeft", "LowerRight")


@cache
def _to_geodetic() -> Transformer:
    return Transformer.from_crs(4978, 4979, always_xy=True)


def geodetic(points: Array) -> Pair:
    """Longitudes and latitudes of ECEF points, whose last axis is x, y and z."""
    x, y, z = points.reshape(-1, 3).T.tolist()
    found: Array = np.array(_to_geodetic().transform(x, y, z), np.float64)
    found[~np.isfinite(found)] = np.nan
    return found[0].reshape(points.shape[:-1]), found[1].reshape(points.shape[:-1])


def segment_corners(corners: Sequence[Sequence[float]], rows: Sequence[int]) -> list[Array]:
    """Each segment's corners as (4, 2), interpolated in ECEF at height 0 (2.4.2.1)."""
    if len(rows) == 1:
        return [np.array(corners)]
    longitudes, latitudes = np.transpose(corners).tolist()
    ecef = np.array(
        _to_geodetic().transform(longitudes, latitudes, [0.0] * 4, direction="INVERSE")
    ).T
    edges = np.cumsum([0, *rows])[:, None] / sum(rows)
    left, right = (
        (1 - edges) * ecef[top] + edges * ecef[bottom] for top, bottom in ((0, 3), (1, 2))
    )
    quads = np.stack([left[:-1], right[:-1], right[1:], left[1:]], axis=1)
    return list(np.stack(geodetic(quads), axis=-1))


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
    model = (
        _polynomial(element)
        if sidd.projection == "Polynomial"
        else _sampled(element, sidd.projection)
    )
    chip, whole = chip_to_product(sidd), model
    if isinstance(whole, AffineModel) and isinstance(chip, AffineModel):
        model = AffineModel(models.composed(whole.transform, chip.transform))
    elif sidd.is_chip:
        model = _Surface(lambda cols, rows: whole.forward(*chip.forward(cols, rows)))
    return Georeference(wgs84(), model, size, f"SIDD {sidd.projection}Projection")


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


def _sampled(element: Element, kind: str | None) -> Model:
    origin = np.array(numbers(element, "ReferencePoint/ECEF", "X", "Y", "Z"))
    row0, col0 = numbers(element, "ReferencePoint/Point", "Row", "Col")
    down, across = numbers(element, "SampleSpacing", "Row", "Col")
    if not down or not across:
        raise ReadError("SampleSpacing is 0")
    longitude, latitude = map(float, geodetic(origin))
    if kind == "Geographic":
        dx, dy = across / 3600, down / 3600
        return AffineModel(Affine(dx, 0, longitude - col0 * dx, 0, -dy, latitude + row0 * dy))
    surface = _plane(element) if kind == "Plane" else _cylinder(element, origin)

    def place(cols: Array, rows: Array) -> Pair:
        offsets = surface((rows[..., None] - row0) * down, (cols[..., None] - col0) * across)
        x, y = geodetic(origin + offsets)
        return nearest_turn(x, longitude), y

    return _Surface(place)


def _plane(element: Element) -> Callable[[Array, Array], Array]:
    row, col = (
        np.array(numbers(element, f"ProductPlane/{a}UnitVector", *"XYZ")) for a in ("Row", "Col")
    )
    return lambda down, across: down * row + across * col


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
    tables = []
    for name in ("RowColToLon", "RowColToLat"):
        table = np.zeros((_MOST_EXPONENT, _MOST_EXPONENT))
        try:
            for term in find_all(element, f"{name}/Coef"):
                powers = [int(term.get(f"exponent{axis}", "")) for axis in (1, 2)]
                table.flat[np.ravel_multi_index(powers, table.shape)] = float(term.text or "")
            np.asarray_chkfinite(table)
        except (ValueError, TypeError):
            raise ReadError(f"{name} has a Coef that is no usable term") from None
        if not table.any():
            raise ReadError(f"{name} has no terms")
        rows, cols = np.nonzero(table)
        tables.append(table[: rows.max() + 1, : cols.max() + 1])
    return _Surface(
        lambda cols, rows: models.as_arrays(*(polyval2d(rows, cols, t) for t in tables))
    )
