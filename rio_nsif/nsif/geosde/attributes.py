"""Whether FACCBB would explain every code that a matrix holds (DIGEST D1.5.1.3)."""

from collections.abc import Iterator, Sequence

import numpy as np

from rio_nsif.pixels.raster import Pixels
from rio_nsif.pixels.voids import scan
from rio_nsif.product.description import Attribute
from rio_nsif.product.layer import Layer
from rio_nsif.reports.wording import listing

_MOST_LISTED = 8


def unexplained(layer: Layer, attributes: Sequence[Attribute], threads: int) -> Iterator[str]:
    """A message for each band with codes that have no meaning. One with units holds no codes."""
    if layer.raster.dtype.kind not in "iu":
        return
    known = {
        band: [int(key) for key in map(str, attribute.values) if key.removeprefix("-").isdecimal()]
        + ([] if layer.nodata is None else [int(layer.nodata)])
        for band, attribute in enumerate(attributes[: len(layer.bands)])
        if attribute.values and not attribute.units
    }

    def look(samples: Pixels, valid: Pixels, row: int, col: int) -> dict[int, list[int]]:
        others = {band: samples[band][~np.isin(samples[band], known[band])] for band in known}
        return {band: np.unique(others[band])[: _MOST_LISTED + 1].tolist() for band in known}

    found: dict[int, list[int]] = {band: [] for band in known}
    for window in scan(layer.raster, threads, look) if known else ():
        found = {band: sorted({*found[band], *window[band]})[: _MOST_LISTED + 1] for band in known}
    for band, values in found.items():
        if values:
            shown = [*values[:_MOST_LISTED], *["others"] * (len(values) > _MOST_LISTED)]
            yield (
                f"band {band + 1} holds {listing(shown, 'and')}, for which attributes.values of "
                f"{attributes[band].code} gives no meaning"
            )
