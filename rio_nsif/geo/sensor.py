"""Models of how a sensor saw the ground. Heights are above the ellipsoid of WGS 84."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike
from pyproj import Transformer

from rio_nsif.geo.models import Array, Pair, apply, solve

METRES_PER_DEGREE = 111_320
#: A radar's model holds at any height; this much is sampled where it must be.
_RADAR_REACH = 1500


class SensorModel(ABC):
    """Between pixels and longitudes and latitudes. A height of None is the middle of `heights`."""

    @property
    @abstractmethod
    def heights(self) -> list[float | None]:
        """The lowest, the usual and the highest that it is meant for."""

    @abstractmethod
    def backward(self, longitudes: Array, latitudes: Array, height: ArrayLike | None) -> Pair: ...

    @abstractmethod
    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair: ...

    def level(self, height: ArrayLike | None) -> Array:
        return np.asarray(self.heights[1] if height is None else height, float)


@dataclass(frozen=True, eq=False)
class Chip(SensorModel):
    """An image that `to_full` puts on the one that a model describes."""

    model: SensorModel
    to_full: Affine

    @property
    def heights(self) -> list[float | None]:
        return self.model.heights

    def backward(self, longitudes: Array, latitudes: Array, height: ArrayLike | None) -> Pair:
        return apply(~self.to_full, *self.model.backward(longitudes, latitudes, height))

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        return self.model.forward(*apply(self.to_full, cols, rows), height)


def solve_ground(
    function: Callable[[Array, Array], Pair], target: Pair, start: Pair, unit: float
) -> Pair:
    """The longitudes and latitudes at which a function has some values. `unit` is in degrees."""
    zeros = np.zeros(np.broadcast(*target, *start).shape)
    u, v = solve(
        lambda u, v: function(start[0] + u * unit, start[1] + v * unit), target, (zeros, zeros)
    )
    return start[0] + u * unit, start[1] + v * unit


@cache
def _transformer(source: int, target: int) -> Transformer:
    return Transformer.from_crs(source, target, always_xy=True)


def _moved(source: int, target: int, points: Array) -> Array:
    """pyproj takes an array of one element for a scalar."""
    flat = points.reshape(3, -1)
    found = np.array(
        _transformer(source, target).transform(*(flat.tolist() if flat.size == 3 else flat)), float
    )
    found[:, ~np.isfinite(found).all(axis=0)] = np.nan
    return found.reshape(points.shape)


def to_ecef(longitudes: ArrayLike, latitudes: ArrayLike, heights: ArrayLike) -> Array:
    """The last axis is x, y and z."""
    points = np.array(np.broadcast_arrays(longitudes, latitudes, heights), float)
    return np.moveaxis(_moved(4979, 4978, points), 0, -1)


def to_geodetic(points: Array) -> tuple[Array, Array, Array]:
    longitudes, latitudes, heights = _moved(4978, 4979, np.moveaxis(points, -1, 0))
    return longitudes, latitudes, heights


def up_at(longitudes: ArrayLike, latitudes: ArrayLike) -> Array:
    """The ellipsoid's normal."""
    x, y = np.radians(longitudes), np.radians(latitudes)
    return np.stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)], axis=-1)


class Radar(SensorModel):
    """A model by range and Doppler. `track` has the antenna's path, as (power of time, axis)."""

    track: Array

    @abstractmethod
    def times(self, cols: Array, rows: Array) -> Array:
        """The seconds at which pixels had the centre of their aperture."""

    @staticmethod
    def heights_about(middle: float) -> list[float | None]:
        return [round(middle, 6) + step for step in (-_RADAR_REACH, 0, _RADAR_REACH)]
