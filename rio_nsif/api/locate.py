"""From pixels to the ground and back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rio_nsif.api.arguments import CrsLike, public
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import name_of
from rio_nsif.geo.georeference import nearest_turn, read_crs
from rio_nsif.inspection.positions import image_positions
from rio_nsif.reports.errors import UsageError


@dataclass(frozen=True)
class Located:
    """Longitudes and latitudes, or columns and rows; NaN where there is no answer.

    `source` names what gave the position, such as MAPLOB or IGEOLO.
    """

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    source: str


@public()
def locate(
    src: Source,
    x: ArrayLike,
    y: ArrayLike,
    *,
    inverse: bool = False,
    height: ArrayLike | None = None,
    crs: CrsLike | None = "EPSG:4326",
    image: int | None = None,
) -> Located:
    """The ground positions of columns `x` and rows `y`; with `inverse`, the other way.

    (0, 0) is the outer corner of the first pixel, as in GDAL. Ground positions are in `crs`,
    easting first; None means the image's own system. `height` is in metres.
    """
    georeference = image_positions(src, image)[0].georeference
    if georeference is None or (georeference.crs is None and crs is not None):
        raise UsageError("it does not say where on the earth its image lies", name_of(src))
    system = None if crs is None else read_crs(crs, "--crs")
    given = (x, y) if height is None else (x, y, height)
    try:
        x, y, *z = np.broadcast_arrays(*(np.asarray(v, float) for v in given))
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"the positions must be numbers in arrays of one shape: {error}") from None
    move = georeference.to_pixel if inverse else georeference.to_ground
    first, second = move(x, y, system, z[0] if z else None)
    if not inverse and system is not None and system.is_geographic:
        first = np.where(np.abs(first) > 180, nearest_turn(first, 0), first)
    return Located(np.asarray(first), np.asarray(second), georeference.source)
