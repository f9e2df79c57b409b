"""Compare the samples of two layers, a window at a time."""

import math
import sys

import numpy as np

from rio_nsif.pixels.raster import Pixels, Raster, equals
from rio_nsif.pixels.voids import scan
from rio_nsif.product.layer import Layer
from rio_nsif.reports.results import SampleErrors


def shape_of(raster: Raster) -> tuple[int, int, int]:
    return raster.count, raster.height, raster.width


def sample_errors(old: Layer, new: Layer, threads: int, image: int = 1) -> SampleErrors:
    """They have one shape. Values are compared where both hold data. Alpha is a band like any."""
    bands, is_masked = range(old.raster.count), new.raster.masked and "alpha" not in new.roles

    def look(first: Pixels, valid: Pixels, row: int, col: int) -> list[float]:
        new.raster.read(second := np.empty(first.shape, new.raster.dtype), bands, row, col)
        held = _data(first, np.True_ if "alpha" in old.roles else valid, old.nodata)
        kept = new.raster.valid(first.shape, bands, row, col) if is_masked else np.True_
        kept = _data(second, kept, new.nodata)
        wrong = (first != second) & held & kept
        wide = np.result_type(first, second, np.float64)
        with np.errstate(all="ignore"):
            errors = np.abs(first[wrong].astype(wide) - second[wrong])
            kinds = held & kept, wrong, held & ~kept, ~held & kept
            counts = (int(np.count_nonzero(kind)) for kind in kinds)
            peak = 0 if first.dtype.kind in "ui" else np.abs(first[held]).max(initial=0)
            return [*counts, float(errors @ errors), float(errors.max(initial=0)), float(peak)]

    sums, most = np.zeros(5), np.zeros(2)
    for found in scan(old.raster, 1 if new.raster.sequential else threads, look):
        sums, most = sums + found[:5], np.maximum(most, found[5:])
    dtype = old.raster.dtype
    peak = 2 ** (old.bits or 8 * dtype.itemsize) - 1 if dtype.kind in "ui" else most[1]
    noise = math.sqrt(sums[4] / sums[0]) if sums[1] else 0
    ratio = 20 * math.log10(peak / noise) if 0 < noise < math.inf and 0 < peak < math.inf else None
    compared, different, masked, unmasked = map(int, sums[:4])
    largest = min(float(most[0]), sys.float_info.max)  # JSON has no infinity
    return SampleErrors(image, compared, different, masked, unmasked, largest, ratio)


def _data(samples: Pixels, valid: Pixels | np.bool_, nodata: float | None) -> Pixels:
    held = np.broadcast_to(valid, samples.shape)
    held = held if samples.dtype.kind in "ui" else held & ~np.isnan(samples)
    return held if nodata is None else held & ~equals(samples, nodata)


def has_voids(raster: Raster) -> bool:
    """Whether a mask hides anything. No samples are decoded for it."""
    bands, rows = range(raster.count), max(1, (8 << 20) // (raster.width * raster.count))
    return not all(
        raster.valid(
            (raster.count, min(rows, raster.height - top), raster.width), bands, top, 0
        ).all()
        for top in range(0, raster.height, rows)
    )
