"""The longitudes and latitudes that a grid spans, and the sources that lie there."""

from collections.abc import Sequence

import numpy as np

from rio_nsif.geo.georeference import Georeference, nearest_turn, wgs84
from rio_nsif.geo.models import lattice
from rio_nsif.product.description import Source
from rio_nsif.product.tiles import source_on


def sources_on(georeference: Georeference, sources: Sequence[Source]) -> tuple[Source, ...]:
    """Those of a mosaic that cover a pixel of this grid. One with no area covers all of it."""
    return tuple(
        source
        for source in sources
        if (pixels := source_on(source, georeference)) is None or pixels.area >= 0.5
    )


def bounding_box(georeference: Georeference) -> tuple[float, ...]:
    """West, south, east and north. Across the antimeridian, west is the greater."""
    longitudes, latitudes = georeference.to_ground(*lattice(*georeference.size, 33), wgs84())
    known = np.isfinite(longitudes)
    if not known.any():
        return (np.nan,) * 4
    longitudes, latitudes = longitudes[known], np.clip(latitudes[known], -90, 90)
    if georeference.crs is None or not georeference.crs.is_geographic:
        longitudes = nearest_turn(longitudes, longitudes[len(longitudes) // 2])
    west, east = longitudes.min(), longitudes.max()
    if east - west >= 360 - 1e-9:
        west, east = -180, 180
    west, east = (side if abs(side) <= 180 else nearest_turn(side, 0) for side in (west, east))
    return float(west), float(latitudes.min()), float(east), float(latitudes.max())
