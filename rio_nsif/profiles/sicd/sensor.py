"""A SICD's geometry, by sarkit. Its pixel centres are on whole numbers, and ours on halves."""

import copy
from collections.abc import Callable
from importlib import import_module

import numpy as np
from lxml import etree
from numpy.polynomial.polynomial import polyval2d
from numpy.typing import ArrayLike

from rio_nsif.files.xml import Element, local_name
from rio_nsif.geo.georeference import nearest_turn
from rio_nsif.geo.models import Array, Pair
from rio_nsif.geo.sensor import Radar, to_ecef, to_geodetic
from rio_nsif.profiles.sicd.document import Sicd
from rio_nsif.reports.errors import ReadError, needing

_METRES, _STEPS = 1e-5, 20
#: Adjustable offsets move the centre by metres; a broken model, by far more.
_MOST_OFF_METRES = 1000
#: The oldest version that sarkit reads. What places an image is the same back to 0.4.1.
_OLDEST = "urn:SICD:1.1.0"
_FLAWS = (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError)


class SicdSensor(Radar):
    """Raises UsageError without sarkit, and ReadError if the XML makes no model."""

    def __init__(self, sicd: Sicd) -> None:
        with needing("sidd", "its radar geometry"):
            self._kit = kit = import_module("sarkit.sicd.projection")
            is_known = sicd.namespace in import_module("sarkit.sicd").VERSION_INFO
        try:
            tree = etree.ElementTree(sicd.root if is_known else _as_oldest(sicd.root))
            self._facts = facts = kit.MetadataParams.from_xml(tree)
            offsets = kit.AdjustableParameterOffsets
            self._offsets = offsets.from_xml(tree) if offsets.exists(tree) else None
            self.track, self.centre = np.asarray(facts.ARP_Poly, float), facts.SCP
            self._steps = np.array([facts.Row_SS, facts.Col_SS], float)
            self._start = np.array([facts.FirstRow - facts.SCP_Row, facts.FirstCol - facts.SCP_Col])
            self._longitude, _, self._height = map(float, to_geodetic(self.centre))
            cols, rows = -self._start[::-1, None] + 0.5
            off = np.linalg.norm(to_ecef(*self.forward(cols, rows), self._height) - self.centre)
        except _FLAWS:
            raise ReadError("its geometry lacks an element, or has one that is unusable") from None
        if not off < _MOST_OFF_METRES:
            raise ReadError("its geometry does not put the scene's centre where it says that is")

    @property
    def heights(self) -> list[float | None]:
        return self.heights_about(self._height)

    def _metres(self, cols: Array, rows: Array) -> Array:
        return np.asarray((np.stack([rows, cols], axis=-1) - 0.5 + self._start) * self._steps)

    def times(self, cols: Array, rows: Array) -> Array:
        down, across = np.moveaxis(self._metres(cols, rows), -1, 0)
        return np.asarray(polyval2d(down, across, self._facts.cT_COA))

    def forward(self, cols: Array, rows: Array, height: ArrayLike | None = None) -> Pair:
        def place(cols: Array, rows: Array, heights: Array) -> Array:
            kit, facts = self._kit, self._facts
            sets = kit.compute_projection_sets(facts, self._metres(cols, rows))
            sets = kit.apply_apos(facts, sets, self._offsets) if self._offsets else sets
            points = kit.r_rdot_to_constant_hae_surface(
                facts.LOOK, facts.SCP, sets, heights, delta_hae_max=1e-3, nlim=_STEPS
            )[0]
            x, y, _ = to_geodetic(points)
            return np.array([nearest_turn(x, self._longitude), y])

        return _where_finite(place, cols, rows, self.level(height))

    def backward(self, longitudes: Array, latitudes: Array, height: ArrayLike | None) -> Pair:
        def place(*ground: Array) -> Array:
            metres, off, _ = self._kit.scene_to_image(
                self._facts,
                to_ecef(*ground),
                adjust_param_offsets=self._offsets,
                delta_gp_s2i=_METRES,
                maxiter=_STEPS,
            )
            metres[~(off < 0.01)] = np.nan
            return np.asarray((metres / self._steps - self._start + 0.5).T[::-1])

        return _where_finite(place, longitudes, latitudes, self.level(height))


def _where_finite(place: Callable[..., Array], *given: Array) -> Pair:
    values = np.array(np.broadcast_arrays(*given), float)
    known, found = np.isfinite(values).all(axis=0), np.full((2, *values.shape[1:]), np.nan)
    if known.any():
        with np.errstate(all="ignore"):
            found[:, known] = place(*values[:, known])
    return found[0], found[1]


def _as_oldest(root: Element) -> Element:
    root = copy.deepcopy(root)
    for element in root.iter("{*}*"):
        element.tag = f"{{{_OLDEST}}}{local_name(element)}"
    return root
