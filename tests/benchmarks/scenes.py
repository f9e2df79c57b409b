"""Image-like test data: smooth land cover at several scales, with sensor noise."""

import numpy as np
import rasterio
from affine import Affine
from PIL import Image

_PATCH = 2048
_ROWS = 512


def _patch(bands, dtype):
    random = np.random.default_rng(1)

    def field(cells):
        coarse = Image.fromarray(random.normal(size=(cells, cells)).astype("float32"))
        return np.asarray(coarse.resize((_PATCH, _PATCH), Image.Resampling.BICUBIC))

    light = sum(field(cells) * cells**-0.4 for cells in (8, 32, 128, 512))
    planes = [light + 0.15 * field(16) + random.normal(0, 0.015, light.shape) for _ in range(bands)]
    top = 255 if dtype == "uint8" else 4095
    return np.clip((np.stack(planes) * 0.25 + 0.5) * top, 0, top).astype(dtype)


def scene(path, width, height, bands=3, dtype="uint8", **layout):
    """A GeoTIFF in UTM. Its pattern repeats farther apart than any codec looks."""
    patch = _patch(bands, dtype)
    place = {"crs": "EPSG:32631", "transform": Affine(1, 0, 400_000, 0, -1, 5_700_000)}
    size = {"width": width, "height": height, "count": bands, "dtype": dtype}
    with (
        rasterio.Env(GDAL_CACHEMAX=256),
        rasterio.open(path, "w", "GTiff", BIGTIFF="IF_NEEDED", **place, **size, **layout) as out,
    ):
        for top in range(0, height, _ROWS):
            rows = patch[:, top % _PATCH :][:, : min(_ROWS, height - top)]
            strip = np.tile(rows, -(-width // _PATCH))[:, :, :width]
            out.write(strip, window=((top, top + strip.shape[1]), (0, width)))
