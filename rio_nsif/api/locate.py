"""From pixels to the ground and back."""

from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS

from rio_nsif.api.arguments import CrsLike, public
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import name_of
from rio_nsif.geo.georeference import Georeference, nearest_turn, read_crs, reproject, wgs84
from rio_nsif.geo.models import Array, heights_of
from rio_nsif.inspection.positions import image_positions
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes, warn
from rio_nsif.reports.wording import counted

_MET_METRES = 0.05


@dataclass(frozen=True)
class Located:
    """Longitudes and latitudes, or columns and rows; NaN where there is no answer.

    `source` names what gave the position, such as MAPLOB or IGEOLO.
    `z` has the heights above the ellipsoid that were used, or is None if the model takes none.
    """

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    source: str
    z: NDArray[np.float64] | None = field(default=None, compare=False)


@public(height=None)
def locate(
    src: Source,
    x: ArrayLike,
    y: ArrayLike,
    *,
    inverse: bool = False,
    height: ArrayLike | None = None,
    crs: CrsLike | None = "EPSG:4326",
    image: int | None = None,
    dem: Source | None = None,
    geoid: Source | float | None = None,
) -> Located:
    """The ground positions of columns `x` and rows `y`; with `inverse`, the other way.

    (0, 0) is the outer corner of the first pixel, as in GDAL. Ground positions are in `crs`,
    easting first; None means the image's own system. `height` is in metres above the ellipsoid.
    With `dem`, points lie on that terrain, and one `height` may fill its gaps.
    """
    position = image_positions(src, image)[0].georeference
    if position is None or (position.crs is None and crs is not None):
        raise UsageError("it does not say where on the earth its image lies", name_of(src))
    if geoid is not None and dem is None:
        raise UsageError("--geoid says what the heights of --dem are from, and none is given")
    system = position.crs if crs is None else read_crs(crs, "--crs")
    given = (x, y) if height is None else (x, y, height)
    try:
        x, y, *z = np.broadcast_arrays(*(np.asarray(v, float) for v in given))
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"the positions must be numbers in arrays of one shape: {error}") from None
    heights = z[0] if z else None
    if z or dem is not None:
        if sensor := position.for_heights:
            position = sensor
        else:
            warn(f"{name_of(src)}: {position.source} cannot use a height, so it changes nothing")
            heights = dem = None
    if dem is not None:
        with naming(name_of(src)):
            heights = _on_dem(position, (x, y), system if inverse else None, heights, dem, geoid)
    move = position.to_pixel if inverse else position.to_ground
    first, second = move(x, y, system, heights)
    if not inverse and crs is not None and system is not None and system.is_geographic:
        first = np.where(np.abs(first) > 180, nearest_turn(first, 0), first)
    if heights is None and len(own := heights_of(position.model)) == 3:
        heights = np.full(np.shape(first), own[1])
    return Located(np.asarray(first), np.asarray(second), position.source, heights)


def _on_dem(
    position: Georeference,
    points: tuple[Array, Array],
    system: CRS | None,
    fills: Array | None,
    dem: Source,
    geoid: object,
) -> Array:
    """The heights of points on the ground in `system`, or else of pixels."""
    from rio_nsif.conversion.dem import on_terrain, terrain_for

    if fills is not None and np.unique(fills).size > 1:
        raise UsageError("--dem gives the heights, so the points cannot have their own")
    notes, fill = Notes(), None if fills is None or not fills.size else float(fills.flat[0])
    with ExitStack() as stack:
        draped = on_terrain(position, terrain_for(fill, dem, geoid, stack, notes), notes)
        assert draped.terrain
        if system:
            heights = draped.terrain.heights_at(*reproject(system, wgs84(), *points))
        else:
            heights = draped.heights_under(*points)
            there = draped.terrain.heights_at(*draped.to_ground(*points, wgs84(), heights))
            heights = np.where(np.abs(there - heights) < _MET_METRES, heights, np.nan)
    if lost := int(np.isnan(heights).sum()):
        notes(f"{name_of(dem)} has no height for {counted(lost, 'point')}, of {heights.size}")
    notes.publish()
    return heights
