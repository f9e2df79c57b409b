"""Where a SIDD pixel lies at another height: at the same range from the antenna, and cone."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval, polyval2d
from numpy.typing import ArrayLike

from rio_nsif.files.xml import Element, find_all
from rio_nsif.geo.georeference import nearest_turn
from rio_nsif.geo.models import Array, Model, Pair, solve
from rio_nsif.geo.sensor import METRES_PER_DEGREE, Radar, solve_ground, to_ecef, to_geodetic
from rio_nsif.profiles.sidd.document import Sidd, numbers
from rio_nsif.profiles.sidd.polynomials import terms_of
from rio_nsif.reports.errors import ReadError

#: From columns and rows to ECEF, on the product's own surface.
Points = Callable[[Array, Array], Array]
#: The name of the descriptor that says that the pixels already lie on their terrain.
ON_TERRAIN = "Orthorectified"


@dataclass(eq=False)
class RangeDoppler(Radar):
    """`timing` is of the distances from the reference point, which `to_distances` gives."""

    points: Points
    to_distances: Callable[[Array, Array], Pair]
    timing: Array
    track: Array
    middle: Pair
    origin: tuple[float, float, float]

    @property
    def heights(self) -> list[float | None]:
        return self.heights_about(self.origin[2])

    def times(self, cols: Array, rows: Array) -> Array:
        return np.asarray(polyval2d(*self.to_distances(cols, rows), self.timing))

    def _gauge(self, cols: Array, rows: Array) -> Callable[[Array], Pair]:
        """It gives how much further than these pixels some points are: in range, and on track."""
        own, times = self.points(cols, rows), self.times(cols, rows)
        antenna, speed = (
            np.moveaxis(polyval(times, terms), 0, -1) for terms in (self.track, polyder(self.track))
        )
        heading = speed / np.linalg.norm(speed, axis=-1, keepdims=True)
        reach = np.linalg.norm(own - antenna, axis=-1)
        return lambda points: (
            np.linalg.norm(points - antenna, axis=-1) - reach,
            ((points - own) * heading).sum(axis=-1),
        )

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        cols, rows, z = np.broadcast_arrays(cols, rows, self.level(height))
        gauge, (x, y, _) = self._gauge(cols, rows), to_geodetic(self.points(cols, rows))
        return solve_ground(
            lambda x, y: gauge(to_ecef(x, y, z)),
            (0 * z, 0 * z),
            (nearest_turn(x, self.origin[0]), y),
            1 / METRES_PER_DEGREE,
        )

    def backward(self, longitudes: Array, latitudes: Array, height: ArrayLike | None) -> Pair:
        points = to_ecef(longitudes, latitudes, self.level(height))
        zeros = np.zeros(points.shape[:-1])
        start = zeros + self.middle[0], zeros + self.middle[1]
        return solve(lambda cols, rows: self._gauge(cols, rows)(points), (zeros, zeros), start)


def is_on_terrain(sidd: Sidd) -> bool:
    found = find_all(sidd.root, "DownstreamReprocessing/ProcessingEvent/Descriptor")
    return any(each.get("name") == ON_TERRAIN for each in found)


def track_of(root: Element, path: str) -> Array:
    terms = [terms_of(root, f"{path}/{axis}", 1) for axis in "XYZ"]
    return np.transpose([np.pad(each, (0, max(map(len, terms)) - len(each))) for each in terms])


def range_doppler(sidd: Sidd, projection: Element, points: Points, chip: Model) -> Radar | None:
    """None if the XML gives no moving antenna, or a height has been applied already."""
    try:
        track = track_of(sidd.root, "Measurement/ARPPoly")
        timing = terms_of(projection, "TimeCOAPoly", 2)
    except ReadError:
        return None
    if not track[1:].any() or not find_all(projection, "TimeCOAPoly/Coef") or is_on_terrain(sidd):
        return None
    row0, col0 = numbers(projection, "ReferencePoint/Point", "Row", "Col")
    down, across = numbers(projection, "SampleSpacing", "Row", "Col")

    def to_distances(cols: Array, rows: Array) -> Pair:
        cols, rows = chip.forward(cols, rows)
        return (rows - row0) * down, (cols - col0) * across

    x, y, z = map(float, to_geodetic(np.array(numbers(projection, "ReferencePoint/ECEF", *"XYZ"))))
    middle = np.asarray(sidd.cols / 2), np.asarray(sidd.rows / 2)
    return RangeDoppler(
        lambda cols, rows: points(*chip.forward(cols, rows)),
        to_distances,
        timing,
        track,
        middle,
        (x, y, z),
    )
