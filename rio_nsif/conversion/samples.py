"""Give a layer the sample type, nodata value and range that are asked for."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from rio_nsif.comparison.inventory import PIXELS
from rio_nsif.pixels.raster import SampleType, holds
from rio_nsif.pixels.revalued import Refilled, Scaled, data_range, spread_of
from rio_nsif.pixels.views import Cast
from rio_nsif.product.layer import Band, Layer
from rio_nsif.product.request import Selection
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import counted, listing


def retyped(layer: Layer, selection: Selection, notes: Notes) -> Layer:
    """With --dtype and --nodata, and every value as it was."""
    old, dtype = layer.raster.dtype, np.dtype(selection.dtype or layer.raster.dtype)
    if dtype == old and selection.nodata is None:
        return layer
    if old.kind == "c" and dtype.kind != "c":
        raise UsageError(f"complex samples cannot become {dtype}; see --amplitude")
    if _rounds(old, dtype):
        notes(f"{old} samples are rounded to {dtype}")
    if "alpha" in layer.roles and dtype != old:
        notes(f"the alpha band keeps its {old} values, so it may show as clear; see --scale")
    bits = layer.bits if dtype == old else None
    if selection.nodata is None:
        nodata = _held(layer.nodata, dtype, "its nodata value", "choose another with --nodata")
        return replace(layer, raster=Cast(layer.raster, dtype), nodata=nodata, bits=bits)
    nodata = _held(selection.nodata, dtype, "--nodata", "widen --dtype")
    assert nodata is not None
    has_other_voids = layer.raster.masked or (layer.nodata is not None and layer.nodata != nodata)
    if dtype == old and old.kind in "ui" and not has_other_voids:
        return replace(layer, nodata=nodata, bits=bits if not bits or nodata < 1 << bits else None)
    words = f"some data has the value {nodata:g}, and is now void; choose another --nodata"
    clash = partial(notes, words) if has_other_voids else None
    raster = Refilled(layer.raster, dtype, layer.nodata, nodata, clash)
    return replace(layer, raster=raster, nodata=nodata, bits=None if nodata else bits)


def _held(value: float | None, dtype: SampleType, subject: str, mend: str) -> float | None:
    if value is not None and not holds(dtype, value):
        raise UsageError(f"no {dtype} sample can hold {subject} {value:g}; {mend}")
    return value and dtype.type(value).real.item()


def scaled(layer: Layer, selection: Selection, threads: int, notes: Notes) -> Layer:
    """With --scale. Each band's scale and offset give the old values back."""
    dtype, raster = np.dtype(selection.dtype or layer.raster.dtype.name), layer.raster
    if dtype.kind not in "ui" or dtype.itemsize > 4:
        raise UsageError("--scale needs whole numbers to map onto, such as --dtype uint8")
    if raster.dtype.kind == "c" or any(band.tables for band in layer.bands):
        kind = "complex" if raster.dtype.kind == "c" else "indexes into a look-up table"
        raise UsageError(f"its samples are {kind}, which --scale would make meaningless")
    limits = (-np.inf, np.inf) if isinstance(selection.scale, str) else selection.scale or ()
    spread = spread_of(raster, layer.nodata, limits, threads)
    is_alpha = np.array(layer.roles) == "alpha"
    nodata = _held(selection.nodata, dtype, "--nodata", "widen --dtype")
    has_voids = spread.has_voids and not is_alpha.any()
    if nodata is None and (has_voids or layer.nodata is not None):
        notes(f"{(nodata := np.iinfo(dtype).min)} is kept for voids, as the nodata value")
    least, most = spread.least, spread.most
    if not isinstance(selection.scale, str):
        least, most = (np.full(raster.count, end) for end in limits)
    least, most = (
        np.where(is_alpha | np.isinf(least), 0, least),
        np.where(is_alpha, spread.most, most),
    )
    low, high = data_range(dtype, nodata)
    steps = np.where(most > least, (most - least) / (high - low), 1)
    offsets = least - low * steps
    if outside := int(spread.outside[~is_alpha].sum()):
        notes(f"{counted(outside, 'sample')} beyond the range of --scale took the nearer end of it")
    bands = list(layer.bands)
    for index in np.flatnonzero(~is_alpha):
        band, step, offset = bands[index], float(steps[index]), float(offsets[index])
        bands[index] = replace(
            band, scale=band.scale * step, offset=band.offset + band.scale * offset
        )
    notes(_formula([band for band in bands if band.role != "alpha"]))
    new = Scaled(raster, dtype, steps, offsets, (layer.nodata, nodata))
    return replace(layer, raster=new, bands=tuple(bands), nodata=nodata, bits=None)


def _formula(bands: Sequence[Band]) -> str:
    terms = list(dict.fromkeys(f"{band.scale:.9g} {band.offset:+.9g}" for band in bands))
    if len(terms) > 1:
        terms = [f"{b.scale:.9g} {b.offset:+.9g} in band {n}" for n, b in enumerate(bands[:4], 1)]
        terms += ["so on"] * (len(bands) > len(terms))
    return f"samples are scaled; a value is its sample times {listing(terms, 'and')}"


def rounding(source: Layer, made: Layer, selection: Selection) -> list[Change]:
    """The loss of a cast or a scaling, if it rounds; or of taking the amplitude."""
    old, new = source.raster.dtype, made.raster.dtype
    if selection.amplitude:
        return [Change(PIXELS, "phase", "present", None)]
    if selection.scale:
        return [Change(PIXELS, "sample values", old.name, f"scaled to {new.name}")]
    return [Change(PIXELS, "sample type", old.name, new.name)] * _rounds(old, new)


def _rounds(old: SampleType, new: SampleType) -> bool:
    return not np.can_cast(old, new) and "f" in (old.kind, new.kind, "f" * (old.kind == "c"))
