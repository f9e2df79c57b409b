"""The height of the ground, and where a pixel's line of sight meets it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rio_nsif.geo.models import Array, Pair

#: Gives the values of a smooth function of longitude and latitude, at some places.
Places = Callable[[Callable[[Array, Array], Pair]], Pair]
EARTHLY = (-500.0, 9000.0)
_MOST_STEPS, _HALVINGS, _REFINEMENTS = 400, 34, 3


class Terrain(ABC):
    """Heights in metres above the ellipsoid of WGS 84."""

    #: The least and the greatest under an image.
    span: tuple[float, float]
    #: The metres between its posts.
    spacing: float = np.inf

    @abstractmethod
    def over(self, places: Places) -> Array:
        """NaN where it has none."""

    def heights_at(self, longitudes: Array, latitudes: Array) -> Array:
        return self.over(lambda function: function(longitudes, latitudes))

    def filled(self, heights: Array) -> Array:
        """With a stand-in for the unknown, so that an outline has no gaps."""
        return np.where(np.isnan(heights), sum(self.span) / 2, heights)


@dataclass
class Level(Terrain):
    height: float

    def __post_init__(self) -> None:
        self.span = self.height, self.height

    def over(self, places: Places) -> Array:
        return np.full_like(places(lambda x, y: (0 * x, 0 * y))[0], self.height)


def meeting(sight: Callable[[Array], Pair], terrain: Terrain) -> Array:
    """The heights at which lines of sight first meet terrain, coming from above."""
    if isinstance(terrain, Level):
        return np.asarray(terrain.height)
    low, high = terrain.span[0] - 1, terrain.span[1] + 1
    levels = low, (low + high) / 2, high
    under, middle, over = (np.array(sight(np.asarray(level))) for level in levels)
    slope, bend = (over - under) / 2, (over + under) / 2 - middle

    def along(height: Array) -> Array:
        share = (2 * height - low - high) / (high - low)
        return np.asarray(middle + share * (slope + share * bend))

    def is_buried(height: Array, shift: Array) -> NDArray[np.bool_]:
        return terrain.filled(terrain.heights_at(*(along(height) + shift))) >= height

    def halved(above: Array, below: Array, shift: Array) -> Array:
        for _ in range(_HALVINGS):
            buried = is_buried(half := (above + below) / 2, shift)
            above, below = np.where(buried, above, half), np.where(buried, half, below)
        return below

    reach = np.nan_to_num(np.hypot(*(over - under))).max(initial=0) * 111_320 / terrain.spacing
    shape, shift = middle.shape[1:], np.zeros_like(middle)
    above, below = np.full(shape, max(high, EARTHLY[1])), np.full(shape, min(low, EARTHLY[0]))
    is_met = np.zeros(shape, bool)
    for level in np.linspace(high, low, min(int(2 * reach) + 2, _MOST_STEPS)):
        buried = is_buried(np.full(shape, level), shift)
        below = np.where(buried & ~is_met, level, below)
        above = np.where((is_met := is_met | buried), above, level)
        if is_met.all():
            break
    height = halved(above, below, shift)
    for _ in range(_REFINEMENTS):  # the parabola only comes near the true line
        off = np.array(sight(height)) - along(height)
        if not (np.abs(off - shift) > 1e-9).any():
            break
        height = halved(above + 1, below - 1, shift := off)
    return height
