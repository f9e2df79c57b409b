"""A grid on a plane that lies near the earth, as radar products have."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rio_nsif.geo.georeference import nearest_turn
from rio_nsif.geo.models import Array, Pair
from rio_nsif.geo.sensor import to_ecef, to_geodetic, up_at
from rio_nsif.geo.terrain import Places, Terrain


@dataclass(eq=False)
class Plane(Terrain):
    """It is ground as well as a grid. Vectors are in ECEF; pairs go row, then column."""

    origin: Array
    #: The pixel position of the origin, the metres of a pixel, and the two unit vectors.
    pixel: tuple[float, float]
    steps: tuple[float, float]
    axes: Array

    def __post_init__(self) -> None:
        longitude, _, height = map(float, to_geodetic(self.origin))
        self._longitude, self.span = longitude, (height, height)

    def points(self, cols: Array, rows: Array) -> Array:
        down, across = (
            (v[..., None] - start) * step
            for v, start, step in zip((rows, cols), self.pixel, self.steps, strict=True)
        )
        return np.asarray(self.origin + down * self.axes[0] + across * self.axes[1])

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        x, y, _ = to_geodetic(self.points(cols, rows))
        return nearest_turn(x, self._longitude), y

    def _above(self, longitudes: Array, latitudes: Array) -> Pair:
        normal = np.cross(*self.axes)
        gap = (self.origin - to_ecef(longitudes, latitudes, 0)) @ normal
        heights = gap / (up_at(longitudes, latitudes) @ normal)
        return heights, heights

    def over(self, places: Places) -> Array:
        return places(self._above)[0]
