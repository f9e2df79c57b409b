"""State a raster's grid as one of SIDD's projections."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval2d

from rio_nsif.files.xml import Element
from rio_nsif.geo.georeference import (
    EXACT_PIXELS,
    Georeference,
    nearest_turn,
    same_plane,
    wgs84,
)
from rio_nsif.geo.models import Array, Pair, as_arrays, lattice
from rio_nsif.geo.plane import Plane
from rio_nsif.geo.sensor import METRES_PER_DEGREE, Radar, to_ecef, to_geodetic
from rio_nsif.profiles.sidd.elements import Maker
from rio_nsif.profiles.sidd.polynomials import fitted
from rio_nsif.reports.errors import UsageError

_PROBES = 17
_SLACK_SECONDS = 1e-6


class Measurement:
    """`radar` saw the ground that the grid shows, on a surface at `height`."""

    def __init__(self, position: Georeference, height: float, radar: Radar | None) -> None:
        self._position, self._height, self._radar = position, height, radar
        self._pixels = lattice(*position.size, _PROBES)
        self._centre = position.size[1] / 2, position.size[0] / 2
        x, y = position.to_ground(*self._pixels, wgs84())
        if not np.isfinite([x, y]).all():
            raise UsageError("a SIDD lies wholly on the earth, and this does not; cut it first")
        self._ground = nearest_turn(x, nearest_turn(x[len(x) // 2], 0)), y
        self.origin = to_ecef(x[len(x) // 2], y[len(y) // 2], height)

    def element(self, make: Maker) -> Element:
        """The simplest projection that puts every pixel within a hundredth of its place."""
        grid, crs, model = self._position.transform, self._position.crs, self._position.model
        if (
            grid
            and crs
            and same_plane(crs, wgs84())
            and grid.is_rectilinear
            and grid.a > 0 > grid.e
        ):
            steps = -3600 * grid.e, 3600 * grid.a
            return self._sampled(make, "Geographic", self.origin, self._centre, steps, self._height)
        plane = model if isinstance(model, Plane) else self._nearest_plane()
        if plane is not model and not self._fits(plane.forward):
            return self._polynomial(make)
        heights = to_geodetic(plane.points(*self._pixels))[2]
        found = self._sampled(make, "Plane", plane.origin, plane.pixel, plane.steps, heights)
        axes = map(make.vector, ("RowUnitVector", "ColUnitVector"), plane.axes)
        found.append(make("ProductPlane", *axes))
        return found

    def _fits(self, forward: Callable[[Array, Array], Pair]) -> bool:
        found = self._position.to_pixel(*forward(*self._pixels), wgs84())
        return bool(np.hypot(*np.subtract(found, self._pixels)).max() < EXACT_PIXELS)

    def _nearest_plane(self) -> Plane:
        offsets = np.column_stack(self._pixels[::-1]) - self._centre
        steps = np.linalg.lstsq(offsets, to_ecef(*self._ground, self._height) - self.origin)[0]
        down, across = np.linalg.norm(steps, axis=1)
        left, _, right = np.linalg.svd(steps / [[down], [across]], full_matrices=False)
        return Plane(self.origin, self._centre, (down, across), left @ right)

    def _sampled(
        self,
        make: Maker,
        kind: str,
        origin: Array,
        pixel: tuple[float, float],
        steps: tuple[float, float],
        heights: Array | float,
    ) -> Element:
        timing = np.zeros((1, 1))
        if self._radar:
            times = self._radar.times(*self._radar.backward(*self._ground, heights))
            rows, cols = ((np.column_stack(self._pixels[::-1]) - pixel) * steps).T
            if not (seen := np.isfinite(times)).any():
                raise UsageError("its radar did not see this ground")
            timing = fitted(rows[seen], cols[seen], times[seen], _SLACK_SECONDS)
        return make(
            f"{kind}Projection",
            _reference(make, origin, pixel),
            make.pair("SampleSpacing", steps),
            make.polynomial("TimeCOAPoly", timing),
        )

    def _polynomial(self, make: Maker) -> Element:
        (cols, rows), (x, y) = self._pixels, self._ground
        metres = np.min(self._position.pixel_metres(*self._centre[::-1]))
        slack = EXACT_PIXELS / 10 * metres / METRES_PER_DEGREE
        latitudes, longitudes = (fitted(rows, cols, each, slack) for each in (y, x))
        if not self._fits(
            lambda c, r: as_arrays(*(polyval2d(r, c, t) for t in (longitudes, latitudes)))
        ):
            cause = "no projection of SIDD follows its position to a hundredth of a pixel"
            raise UsageError(f"{cause}; rectify it with --dst-crs EPSG:4326")
        tables = {
            "RowColToLat": latitudes,
            "RowColToLon": longitudes,
            "RowColToAlt": np.full((1, 1), self._height),
            "LatLonToRow": fitted(y, x, rows, EXACT_PIXELS / 10),
            "LatLonToCol": fitted(y, x, cols, EXACT_PIXELS / 10),
        }
        terms = (make.polynomial(*each) for each in tables.items())
        return make("PolynomialProjection", _reference(make, self.origin, self._centre), *terms)


def _reference(make: Maker, origin: Array, pixel: tuple[float, float]) -> Element:
    return make("ReferencePoint", make.vector(":ECEF", origin), make.pair(":Point", pixel))


def resolution_on(new: Georeference, old: Georeference, widths: Array) -> Array:
    """The metres that can be told apart down and across a grid; `widths` are in old pixels."""
    cols, rows = np.array([[0, 0, 1], [0, 1, 0]]) + np.divide(old.size, 2)[:, None]
    there = np.array(new.to_pixel(*old.to_ground(cols, rows, wgs84()), wgs84()))[::-1]
    spread = np.hypot(*((there[:, 1:] - there[:, :1]) * widths).T)
    return np.asarray(spread * np.ravel(new.pixel_metres(*np.divide(new.size, 2)))[::-1])
