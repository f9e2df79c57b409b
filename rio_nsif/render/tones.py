"""From a layer's samples to colours on a screen."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from rio_nsif.pixels.raster import Pixels, View, equals
from rio_nsif.product.layer import RGB, Layer

_YCBCR = ("Y", "Cb", "Cr")
_PERCENTILES = (2, 98)
_RADAR_PERCENTILES = (1, 99.5)
_MOST_SMOOTHED = 5_000_000  # pixels read so that a reduced picture can average them


class _Validity(View):
    """Where a raster holds data, as a raster, so that it too can be read decimated."""

    def __init__(self, layer: Layer) -> None:
        super().__init__(layer.raster)
        self.dtype = np.dtype(bool)

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        out[...] = self.valid(out.shape, bands, row, col)


def displayed(layer: Layer, size: tuple[int, int], *, radar: bool = False) -> Image.Image:
    """An RGBA picture, transparent where the layer has no data."""
    layer = replace(layer, raster=layer.raster.level_for(*size))
    finer = max(1, min(3, math.sqrt(_MOST_SMOOTHED / (size[0] * size[1]))))
    width, height = (min(n, round(m * finer)) for n, m in zip(layer.size, size, strict=True))
    bands = _shown_bands(layer.roles)
    samples = layer.raster.read_decimated(bands, height, width)
    valid = np.asarray(np.isfinite(samples).all(axis=0))
    if layer.nodata is not None:
        valid &= ~equals(samples, layer.nodata).all(axis=0)
    if layer.raster.masked:
        valid &= _Validity(layer).read_decimated(bands, height, width).any(axis=0)
    planes = [Image.fromarray(plane) for plane in _tones(layer, bands, samples, valid, radar)]
    is_ycbcr = tuple(layer.roles[band] for band in bands) == _YCBCR
    mode = "YCbCr" if is_ycbcr else "RGB" if len(planes) == 3 else "L"
    picture = Image.merge(mode, planes).convert("RGB")
    picture.putalpha(Image.fromarray(valid.astype("uint8") * 255))
    return picture.resize(size, Image.Resampling.BOX)


def _shown_bands(roles: Sequence[str]) -> list[int]:
    """The order of preference is that of IREPBAND in STANAG 4545 Table C-1-3."""
    for wanted in (RGB, _YCBCR, ("palette",), ("gray",)):
        if set(wanted) <= set(roles):
            return [roles.index(role) for role in wanted]
    return [0, 1, 2] if len(roles) >= 3 else [0]


def _tones(
    layer: Layer, bands: Sequence[int], samples: Pixels, valid: Pixels, radar: bool
) -> Sequence[Pixels]:
    tables = [layer.bands[band].tables for band in bands]
    if samples.dtype.kind in "ui" and all(each and all(each) for each in tables):
        if len(bands) == 1 and len(tables[0]) == 3:
            return [_looked_up(samples[0], table) for table in tables[0]]
        # Of two tables, the first holds the high bytes.
        return [_looked_up(plane, each[0]) for plane, each in zip(samples, tables, strict=True)]
    if samples.dtype == np.uint8:
        ramp = np.linspace(0, 255, 1 << (layer.bits or 8)).round().astype("uint8").tobytes()
        return [_looked_up(plane, ramp) for plane in samples]
    if samples.dtype.kind == "c" or (radar and samples.dtype.kind == "f"):
        # A few strong reflectors would leave all else black on a linear scale.
        return _stretched(np.sqrt(np.abs(samples)), valid, _RADAR_PERCENTILES)
    return _stretched(samples, valid, _PERCENTILES)


def _looked_up(plane: Pixels, table: bytes) -> Pixels:
    last = min(len(table) - 1, np.iinfo(plane.dtype).max)
    return np.asarray(np.frombuffer(table, "uint8")[plane.clip(0, last)])


def _stretched(samples: Pixels, valid: Pixels, percentiles: Sequence[float]) -> list[Pixels]:
    """All bands alike, which keeps the balance of colours."""
    known = samples[:, valid] if valid.any() else np.zeros(1)
    low, high = map(float, np.percentile(known, percentiles, method="nearest"))
    if low == high:
        low, high = float(known.min()), float(known.max())
    if low == high:
        return [np.full(valid.shape, 128 if low else 0, "uint8")] * len(samples)
    with np.errstate(all="ignore"):  # values near the limits of a float
        parts = ((plane.astype(float) - low) * (255 / (high - low)) for plane in samples)
        return [
            np.nan_to_num(part, copy=False).clip(0, 255).round().astype("uint8") for part in parts
        ]
