"""The polynomials of a Replacement Sensor Model. Its pixels count from the outer corner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval3d
from numpy.typing import ArrayLike

from rio_nsif.geo.georeference import nearest_turn
from rio_nsif.geo.models import Array, Pair, as_arrays
from rio_nsif.geo.sensor import METRES_PER_DEGREE, SensorModel, solve_ground, to_ecef, to_geodetic


class Section(NamedTuple):
    """Offsets and scales are of row, column, x, y and z. Each polynomial is indexed by powers."""

    offsets: Array
    scales: Array
    #: The row's numerator and denominator, then the column's.
    polynomials: Sequence[Array]

    def pixels(self, ground: Array) -> Array:
        """Rows and columns, for (3, n) ground values."""
        x, y, z = (ground - self.offsets[2:, None]) / self.scales[2:, None]
        values = np.array([polyval3d(x, y, z, each) for each in self.polynomials])
        return np.asarray(
            values[::2] / values[1::2] * self.scales[:2, None] + self.offsets[:2, None]
        )


class Chooser(NamedTuple):
    """Two quadratics give a rough row and column, and so a section."""

    quadratics: Array
    first: Array
    sides: Array
    counts: Array

    def sections(self, ground: Array) -> Array:
        x, y, z = ground
        terms = np.array([np.ones_like(x), x, y, z, x * x, x * y, x * z, y * y, y * z, z * z])
        rough = np.nan_to_num((self.quadratics @ terms - self.first[:, None]) / self.sides[:, None])
        return np.asarray(np.clip(np.floor(rough), 0, self.counts[:, None] - 1) + 1)


@dataclass(frozen=True, eq=False)
class Rsm(SensorModel):
    """Ground values are radians and a height; or with `local`, metres from an origin along axes."""

    #: By their row and column, from 1.
    sections: Mapping[tuple[int, int], Section]
    chooser: Chooser | None
    local: tuple[Array, Array] | None
    #: The corners of the ground that it covers, as (8, 3).
    domain: Array

    @cached_property
    def _corners(self) -> Array:
        if self.local:
            return np.array(
                to_geodetic(self.local[0] + np.linalg.solve(self.local[1], self.domain.T).T)
            )
        return np.array([*np.degrees(self.domain.T[:2]), self.domain[:, 2]])

    @cached_property
    def _middle(self) -> Pair:
        longitudes, latitudes, _ = self._corners
        return as_arrays(nearest_turn(longitudes, longitudes[0]).mean(), latitudes.mean())

    @property
    def heights(self) -> list[float | None]:
        low, high = float(self._corners[2].min()), float(self._corners[2].max())
        return [round(height, 2) for height in (low, (low + high) / 2, max(high, low + 1))]

    def backward(self, longitudes: Array, latitudes: Array, height: ArrayLike | None) -> Pair:
        x, y, z = np.broadcast_arrays(longitudes, latitudes, self.level(height))
        if self.local:
            ground = self.local[1] @ (to_ecef(x, y, z).reshape(-1, 3) - self.local[0]).T
        else:
            ground = np.reshape([*np.radians([nearest_turn(x, self._middle[0]), y]), z], (3, -1))
        found = np.full((2, x.size), np.nan)
        numbers = self.chooser.sections(ground) if self.chooser else np.ones((2, x.size))
        with np.errstate(all="ignore"):
            for (down, across), section in self.sections.items():
                if (own := (numbers[0] == down) & (numbers[1] == across)).any():
                    found[:, own] = section.pixels(ground[:, own])
        return found[1].reshape(x.shape), found[0].reshape(x.shape)

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        return solve_ground(
            lambda x, y: self.backward(x, y, height),
            (cols, rows),
            self._middle,
            1 / METRES_PER_DEGREE,
        )
