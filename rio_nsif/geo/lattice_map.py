"""Where the pixels of a map lie in a sensor's image, at nodes between which that is linear.

The costly steps are smooth, so they are worked out at a few probes and followed by polynomials,
which are checked. Only the terrain is read at every node.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebpts2
from numpy.polynomial.polynomial import polyvander
from numpy.typing import NDArray

from rio_nsif.geo.georeference import Georeference, nearest_turn, wgs84
from rio_nsif.geo.models import Array, Pair
from rio_nsif.geo.terrain import Terrain

_PROBES, _LEVELS = chebpts2(7), chebpts2(5)
_TERMS, _LEVEL_TERMS = polyvander(_PROBES, 4), polyvander(_LEVELS, 3)
_FIT, _LEVEL_FIT = np.linalg.pinv(_TERMS), np.linalg.pinv(_LEVEL_TERMS)
_FIT_PIXELS, _FIT_POSTS = 2e-3, 1e-4
_LINEAR_PIXELS = 0.03
_WIDEST_STEP = 32


class LatticeMap(NamedTuple):
    """Node (0, 0) is the centre of the first pixel. `places` is (2, rows, columns)."""

    step: int
    places: Array
    #: Where the terrain has no height. There is then a node on every pixel.
    voids: NDArray[np.bool_] | None


class _Nodes:
    def __init__(self, target: Georeference, step: int) -> None:
        self._target = target
        # An odd count lets every other node check those between.
        counts = [2 * -(-max(side - 1, 1) // (2 * step)) + 1 for side in target.size]
        self._axes: list[Array] = [
            0.5 + step * np.arange(count, dtype=np.float64) for count in counts
        ]
        self._across, self._down = (polyvander(np.linspace(-1, 1, n), 4) @ _FIT for n in counts)
        self._probes = self._ground(*(0.5 + (_PROBES + 1) / 2 * (a[-1] - 0.5) for a in self._axes))

    def _ground(self, cols: Array, rows: Array) -> Pair:
        x, y = self._target.to_ground(*np.meshgrid(cols, rows), wgs84())
        return nearest_turn(x, np.nan_to_num(x.flat[0])), y

    def _spread(self, values: Array) -> Array:
        return np.asarray(self._down @ values @ self._across.T)

    def places(self, function: Callable[[Array, Array], Pair]) -> Pair:
        values = np.array(function(*self._probes))
        if _misfit(values) < _FIT_POSTS:
            first, second = self._spread(values)
            return first, second
        return function(*self._ground(*self._axes))

    def pixels(self, source: Georeference, heights: Array) -> Array:
        low, high = heights.min(), heights.max()
        reach = (high - low) / 2
        levels = low + reach * (_LEVELS + 1) if reach > 1e-6 else np.array([low])
        x, y, z = np.broadcast_arrays(*self._probes, levels[:, None, None])
        values = np.stack(source.to_pixel(x, y, wgs84(), z), axis=1)
        terms = np.tensordot(_LEVEL_FIT, values, 1) if len(levels) > 1 else values
        off = np.abs(np.tensordot(_LEVEL_TERMS[:, : len(terms)], terms, 1) - values).max()
        if not off + _misfit(values) < _FIT_PIXELS:
            return np.array(source.to_pixel(*self._ground(*self._axes), wgs84(), heights))
        while len(terms) > 1 and np.abs(terms[-1]).max() < _FIT_PIXELS:
            terms = terms[:-1]
        found = self._spread(terms[-1])
        share = (heights - (low + reach)) / (reach or 1)
        for term in terms[-2::-1]:
            found *= share
            found += self._spread(term)
        return found


def _misfit(values: Array) -> float:
    smoothing = _TERMS @ _FIT
    return float(np.abs(smoothing @ values @ smoothing.T - values).max())


def _bend(places: Array) -> float:
    """How far nodes lie from halfway between their neighbours."""
    across = places[:, :, :-2:2] + places[:, :, 2::2] - 2 * places[:, :, 1::2]
    down = places[:, :-2:2] + places[:, 2::2] - 2 * places[:, 1::2]
    return float(np.abs(across).max() + np.abs(down).max()) / 2


def lattice_map(
    source: Georeference, terrain: Terrain, target: Georeference, pixel_metres: float
) -> LatticeMap:
    """`pixel_metres` is the side of the target's pixels. No post falls unseen between nodes."""
    step = int(np.clip(terrain.spacing / pixel_metres / 2, 1, _WIDEST_STEP))
    while True:
        nodes = _Nodes(target, step)
        voids = np.isnan(heights := terrain.over(nodes.places))
        if voids.all():
            return LatticeMap(step, np.full((2, *heights.shape), np.nan), None)
        if not voids.any():
            places = nodes.pixels(source, heights)
            # At a break of slope, the error falls only as fast as the step does.
            if step == 1 or (bend := _bend(places) / 2) < _LINEAR_PIXELS:
                return LatticeMap(step, places, None)
            step = max(1, min(step - 1, int(np.nan_to_num(step * _LINEAR_PIXELS / bend))))
        elif step == 1:
            heights[voids] = np.nanmean(heights)
            return LatticeMap(1, nodes.pixels(source, heights), voids)
        else:
            step = 1
