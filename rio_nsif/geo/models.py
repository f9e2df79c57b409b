"""Pixel-to-ground models.

Pixel positions are (column, row) with (0, 0) at the outer corner of the first pixel, as in GDAL.
Every model takes and gives arrays, and gives NaN where it has no answer.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Pair = tuple[Array, Array]
_MOST_SPLINE_POINTS = 1500
_NEWTON_STEPS = 30


class Model(Protocol):
    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair: ...


def as_arrays(first: ArrayLike, second: ArrayLike) -> Pair:
    one, other = np.broadcast_arrays(np.asarray(first, float), np.asarray(second, float))
    return one, other


def apply(transform: Affine, x: Array, y: Array) -> Pair:
    a, b, c, d, e, f = tuple(transform)[:6]
    return a * x + b * y + c, d * x + e * y + f


def composed(outer: Affine, inner: Affine) -> Affine:
    """`inner`, then `outer`. The affine package changed its operator for this in version 3."""
    product = np.reshape(tuple(outer), (3, 3)) @ np.reshape(tuple(inner), (3, 3))
    return Affine(*product[:2].ravel().tolist())


def fit_affine(pixels: Array, ground: Array) -> Affine | None:
    """The least-squares transform of (n, 2) points, or None if either set lies on a line."""
    if len(pixels) < 3:
        return None
    pixel_mean, ground_mean = pixels.mean(axis=0), ground.mean(axis=0)
    linear, _, rank, _ = np.linalg.lstsq(pixels - pixel_mean, ground - ground_mean, rcond=1e-10)
    linear[np.abs(linear) < 1e-9 * np.abs(linear).max()] = 0  # rounding noise is no rotation
    if rank < 2 or np.linalg.matrix_rank(linear, rtol=1e-10) < 2:
        return None
    (a, d), (b, e) = linear.tolist()
    c, f = (ground_mean - pixel_mean @ linear).tolist()
    return Affine(a, b, c, d, e, f)


def misfit(transform: Affine, pixels: Array, ground: Array) -> float:
    """The greatest distance, in pixels, between points and where `transform` puts them."""
    cols, rows = apply(~transform, ground[:, 0], ground[:, 1])
    return float(np.hypot(cols - pixels[:, 0], rows - pixels[:, 1]).max())


def continuous_longitudes(longitudes: Array, cols: Array, rows: Array) -> Array:
    """Longitudes without a jump at 180 degrees, if that makes them vary more evenly."""
    known = np.isfinite(longitudes)
    if not known.any() or np.ptp(longitudes[known]) <= 180:
        return longitudes
    terms = np.column_stack([cols[known], rows[known], np.ones(known.sum())])

    def unevenness(values: Array) -> tuple[float, float]:
        fitted = terms @ np.linalg.lstsq(terms, values[known])[0]
        return round(float(np.abs(fitted - values[known]).max())), float(np.ptp(values[known]))

    return min(longitudes, longitudes % 360, key=unevenness)


@dataclass(frozen=True)
class AffineModel:
    transform: Affine

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        return apply(self.transform, cols, rows)


@dataclass(frozen=True, eq=False)
class PointModel:
    """A thin-plate spline through control points, which must not lie on one line."""

    pixels: Array
    ground: Array
    heights: Sequence[float | None]
    names: Sequence[str]

    @cached_property
    def _spline(self) -> tuple[Array, float, Array, Array]:
        _, distinct = np.unique(self.pixels, axis=0, return_index=True)
        chosen = distinct[:: -(-len(distinct) // _MOST_SPLINE_POINTS)]
        centre, scale = self.pixels.mean(axis=0), float(np.ptp(self.pixels, axis=0).max())
        knots = (self.pixels[chosen] - centre) / scale
        terms = _spline_terms(knots, knots)
        system = np.vstack([terms, np.hstack([terms[:, -3:].T, np.zeros((3, 3))])])
        targets = np.vstack([self.ground[chosen] - self.ground[0], np.zeros((3, 2))])
        return centre, scale, knots, np.asarray(np.linalg.solve(system, targets), float)

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        centre, scale, knots, weights = self._spline
        points = (np.column_stack([cols.ravel(), rows.ravel()]) - centre) / scale
        batches = np.array_split(points, 1 + len(points) * len(knots) // 1_000_000)
        ground = np.vstack([_spline_terms(batch, knots) @ weights for batch in batches])
        ground += self.ground[0]
        return ground[:, 0].reshape(cols.shape), ground[:, 1].reshape(cols.shape)


def _spline_terms(points: Array, knots: Array) -> Array:
    squared = ((points[:, None, :] - knots[None, :, :]) ** 2).sum(axis=2)
    radial = squared * np.log(np.where(squared > 0, squared, 1))
    return np.hstack([radial, points, np.ones((len(points), 1))])


@dataclass(frozen=True, eq=False)
class Grid:
    """Ground positions at regular pixel intervals, valid at one height (DIGEST D1.2.4)."""

    x: Array
    y: Array
    origin: tuple[float, float]
    step: tuple[float, float]
    height: float | None = None

    def nodes(self) -> Pair:
        rows, cols = np.indices(self.x.shape, dtype=float)
        return self.origin[0] + cols * self.step[0], self.origin[1] + rows * self.step[1]

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        """Bilinear in the square around each pixel; the outer squares extend past the edge."""
        left, a = _square((cols - self.origin[0]) / self.step[0], self.x.shape[1])
        top, b = _square((rows - self.origin[1]) / self.step[1], self.x.shape[0])
        corners = (
            (top, left, (1 - a) * (1 - b)),
            (top, left + 1, a * (1 - b)),
            (top + 1, left, (1 - a) * b),
            (top + 1, left + 1, a * b),
        )

        def blend(band: Array) -> Array:  # a void node with no weight must not spread
            shares = [np.where(weight == 0, 0, weight * band[r, c]) for r, c, weight in corners]
            return np.asarray(np.sum(shares, axis=0))

        return blend(self.x), blend(self.y)


def _square(position: Array, nodes: int) -> tuple[NDArray[np.intp], Array]:
    first = np.clip(np.floor(np.nan_to_num(position)), 0, nodes - 2).astype(np.intp)
    return first, position - first


@dataclass(frozen=True, eq=False)
class GridModel:
    """Location grids in order of height, blended linearly between heights (DIGEST D1.2.4.1)."""

    grids: Sequence[Grid]

    @property
    def heights(self) -> list[float | None]:
        return [grid.height for grid in self.grids]

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        if len(self.grids) == 1:
            return self.grids[0].forward(cols, rows)
        levels = np.array(self.heights, float)
        z = np.broadcast_to(levels[[0, -1]].mean() if height is None else height, cols.shape)
        lower = np.clip(np.searchsorted(levels, z) - 1, 0, len(levels) - 2)
        share = (z - levels[lower]) / (levels[lower + 1] - levels[lower])
        found = np.array([grid.forward(cols, rows) for grid in self.grids])
        below, above = (np.take_along_axis(found, (lower + n)[None, None], 0)[0] for n in (0, 1))
        x, y = (1 - share) * below + share * above
        return x, y


@dataclass(frozen=True, eq=False)
class Shifted:
    """The model of a window that starts at (`col`, `row`) of a larger image."""

    model: Model
    col: float
    row: float

    @property
    def heights(self) -> list[float | None]:
        return heights_of(self.model)

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        return self.model.forward(cols + self.col, rows + self.row, height)


@dataclass(frozen=True, eq=False)
class Stacked:
    """The models of a split image's segments, each with the row at which it starts."""

    parts: Sequence[tuple[int, Model]]

    @property
    def heights(self) -> list[float | None]:
        return heights_of(self.parts[0][1])

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        x, y = self.parts[0][1].forward(cols, rows, height)
        for start, model in self.parts[1:]:
            below = model.forward(cols, rows - start, height)
            x, y = np.where(rows >= start, below, (x, y))
        return x, y


@dataclass(frozen=True, eq=False)
class Reprojected:
    """A model whose positions are moved into another coordinate system."""

    model: Model
    move: Callable[[Array, Array], Pair]

    @property
    def heights(self) -> list[float | None]:
        return heights_of(self.model)

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        return self.move(*self.model.forward(cols, rows, height))


def anchors(model: Model, size: tuple[int, int]) -> Pair:
    """Pixel positions at which a model is exact, not interpolated."""
    if isinstance(model, Stacked):
        return anchors(model.parts[0][1], (size[0], model.parts[1][0]))
    if isinstance(model, PointModel):
        return model.pixels[:, 0], model.pixels[:, 1]
    return lattice(*size, 3, inset=0.5)


def heights_of(model: Model) -> list[float | None]:
    """The heights at which location grids should sample a model."""
    return [None] if isinstance(model, PointModel) else getattr(model, "heights", [None])


def shifted(model: Model, col: int, row: int) -> Model:
    if (col, row) == (0, 0):
        return model
    if isinstance(model, AffineModel):
        return AffineModel(composed(model.transform, Affine.translation(col, row)))
    if isinstance(model, PointModel):
        return PointModel(model.pixels - (col, row), model.ground, model.heights, model.names)
    return Shifted(model, col, row)


def lattice(width: float, height: float, count: int, *, inset: float = 0.0) -> Pair:
    """`count` by `count` pixel positions across an image, as flat arrays."""
    cols, rows = np.meshgrid(
        np.linspace(inset, width - inset, count), np.linspace(inset, height - inset, count)
    )
    return cols.ravel(), rows.ravel()


def invert(model: Model, size: tuple[int, int], x: Array, y: Array, z: ArrayLike | None) -> Pair:
    """Ground to pixel, by Newton's method from the affine that fits an image of `size`."""
    if isinstance(model, AffineModel):
        return apply(~model.transform, x, y)
    if isinstance(model, Shifted) and hasattr(model.model, "backward"):
        cols, rows = invert(model.model, size, x, y, z)
        return cols - model.col, rows - model.row
    if backward := getattr(model, "backward", None):  # a model that has its own inverse
        found: Pair = backward(x, y, z)
        return found
    pixels = np.column_stack(lattice(*size, 9))
    ground = np.column_stack(model.forward(pixels[:, 0], pixels[:, 1]))
    known = np.isfinite(ground).all(axis=1)
    guess = fit_affine(pixels[known], ground[known])
    if guess is None:
        return np.full_like(x, np.nan), np.full_like(x, np.nan)
    return solve(lambda cols, rows: model.forward(cols, rows, z), (x, y), apply(~guess, x, y))


def solve(function: Callable[[Array, Array], Pair], target: Pair, start: Pair) -> Pair:
    """Newton's method, for a function whose arguments are in pixels or thereabouts."""
    (x, y), (cols, rows) = target, start
    nudge = 0.01
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            here = np.array(function(cols, rows))
            a, d = (np.array(function(cols + nudge, rows)) - here) / nudge
            b, e = (np.array(function(cols, rows + nudge)) - here) / nudge
            dx, dy, determinant = x - here[0], y - here[1], a * e - b * d
            across, down = (e * dx - b * dy) / determinant, (a * dy - d * dx) / determinant
            cols, rows = cols + across, rows + down
            moved = np.hypot(across, down)
            if not (moved > 1e-6).any():
                break
    settled = moved < 1e-3
    return np.where(settled, cols, np.nan), np.where(settled, rows, np.nan)


def sample_grid(model: Model, size: tuple[int, int], step: int, height: float | None) -> Grid:
    """A grid with nodes on pixel centres, from the first pixel to the last or just past it."""
    steps = [max(1, min(step, extent - 1)) for extent in size]
    counts = [max(2, -(-(extent - 1) // gap) + 1) for extent, gap in zip(size, steps, strict=True)]
    cols, rows = np.meshgrid(
        *(0.5 + np.arange(n) * gap for n, gap in zip(counts, steps, strict=True))
    )
    x, y = model.forward(cols, rows, height)
    return Grid(x, y, (0.5, 0.5), (steps[0], steps[1]), height)
