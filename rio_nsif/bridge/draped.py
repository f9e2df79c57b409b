"""Warp an image through its sensor model. We say where each pixel lies, and GDAL resamples."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property, lru_cache

import numpy as np
import rasterio
from affine import Affine
from lxml import etree
from rasterio.enums import Resampling

from rio_nsif.bridge.vrt_xml import add, gdal_type
from rio_nsif.bridge.warped import KERNEL_REACH, MOST_SOURCE_BYTES, Warped
from rio_nsif.geo.georeference import Georeference
from rio_nsif.geo.lattice_map import LatticeMap, lattice_map
from rio_nsif.geo.models import Array
from rio_nsif.pixels.cells import Cells
from rio_nsif.pixels.raster import Pixels
from rio_nsif.pixels.window import Window
from rio_nsif.product.layer import Layer

_ALGORITHMS = {
    "nearest": "NearestNeighbour",
    "cubic_spline": "CubicSpline",
    "rms": "RootMeanSquare",
    "max": "Maximum",
    "min": "Minimum",
    "med": "Median",
    "q1": "Quartile1",
    "q3": "Quartile3",
}
_NOWHERE = -1e6
_KEPT_MAPS = 8
_ROW_PIXELS = 0.02


class Draped(Warped):
    def __init__(
        self, layer: Layer, target: Georeference, resampling: Resampling, cells: Cells
    ) -> None:
        terrain = layer.georeference.terrain if layer.georeference else None
        # Without posts there is no break of slope, so GDAL may interpolate along rows.
        self._is_smooth = terrain is not None and terrain.spacing == np.inf
        self.cell = (2048, 512) if self._is_smooth else (512, 512)
        super().__init__(layer, target, resampling, cells)
        self._map = lru_cache(_KEPT_MAPS)(self._new_map)
        self._inland: dict[Window, bool] = {}

    @cached_property
    def _pixel_metres(self) -> float:
        sides = self._target.pixel_metres(self.width / 2, self.height / 2)
        return float(np.nan_to_num(np.max(sides), nan=np.inf))

    def _new_map(self, window: Window) -> LatticeMap:
        assert self._source.terrain
        target = self._target.window(*window)
        found = lattice_map(self._source, self._source.terrain, target, self._pixel_metres)
        low, high = found.places.min(axis=(1, 2)), found.places.max(axis=(1, 2))
        is_within = (low > 0).all() and (high < self._source.size).all()
        self._inland[window] = bool(is_within and found.voids is None)
        return found

    def _is_inland(self, cell: Window) -> bool:
        if cell not in self._inland:
            self._map(cell)
        return self._inland[cell]

    def _warp(
        self,
        out: Pixels,
        cell: Window,
        fetch: Callable[[Window], Pixels],
        nodata: float | None,
        resampling: Resampling,
    ) -> Pixels:
        col, row, width, height = cell
        found = self._map(cell)
        if (needed := self._under(found.places)) is None:
            return out
        size = needed[2] * needed[3] * self.count * self.dtype.itemsize
        if size > MOST_SOURCE_BYTES and max(width, height) >= 8:
            left, top = (width // 2, 0) if width > height else (0, height // 2)
            first, second = out[:, : top or None, : left or None], out[:, top:, left:]
            for part, corner in ((first, (col, row)), (second, (col + left, row + top))):
                self._warp(part, (*corner, part.shape[2], part.shape[1]), fetch, nodata, resampling)
            return out
        places = np.nan_to_num(found.places - np.reshape(needed[:2], (2, 1, 1)), nan=_NOWHERE)
        blank = out.flat[0]
        options = self._scales | {"INIT_DEST": blank.real, "SOURCE_EXTRA": max(needed[2:])}
        moved = found._replace(places=places)
        slack = _ROW_PIXELS * (self._is_smooth and not np.isnan(found.places).any())
        _resample(out, fetch(needed), moved, nodata, resampling, options, slack)
        if found.voids is not None:
            out[:, found.voids[:height, :width]] = blank
        return out

    def _under(self, places: Array) -> Window | None:
        if np.isnan(places).all():
            return None
        return self._around(places, KERNEL_REACH / min([1, *self._scales.values()]))


def _held(array: Pixels, stack: ExitStack) -> str:
    """The name under which GDAL finds an array. A pixel is masked if all its bands are."""
    memory = stack.enter_context(rasterio.MemoryFile(ext=".tif"))
    shape = dict(zip(("count", "height", "width"), array.shape, strict=True))
    # Any transform stops rasterio from warning that there is none.
    plain = {"interleave": "band", "photometric": "minisblack", "transform": Affine.scale(2)}
    with memory.open(driver="GTiff", dtype=array.dtype, **shape, **plain) as dataset:
        dataset.write(np.ma.getdata(array))
        if np.ma.is_masked(array):
            dataset.write_mask(~np.ma.getmaskarray(array).all(axis=0))
    return str(memory.name)


def _resample(
    out: Pixels,
    samples: Pixels,
    found: LatticeMap,
    nodata: float | None,
    resampling: Resampling,
    options: dict[str, float],
    slack: float,
) -> None:
    # GDAL prepares the way back from the image to the map too, which is never taken.
    settings = {"GDAL_GEOLOC_BACKMAP_OVERSAMPLE_FACTOR": 0.1, "GDAL_TIFF_INTERNAL_MASK": True}
    with rasterio.Env(GDAL_PAM_ENABLED=False, **settings), ExitStack() as stack:
        root = _warped_vrt(out.shape, gdal_type(out.dtype))
        warp = add(root, "GDALWarpOptions")
        add(warp, "ResampleAlg", _ALGORITHMS.get(resampling.name, resampling.name.title()))
        for name, value in options.items():
            add(warp, "Option", value, name=name)
        add(warp, "SourceDataset", _held(samples, stack))
        _add_transformer(warp, _held(found.places.astype(np.float32), stack), found.step, slack)
        bands = add(warp, "BandList")
        for number in range(1, len(out) + 1):
            band = add(bands, "BandMapping", src=number, dst=number)
            for side in ("Src", "Dst") if nodata is not None else ():
                add(band, f"{side}NoDataReal", nodata)
                add(band, f"{side}NoDataImag", 0)
        with rasterio.open(etree.tostring(root, encoding="unicode"), driver="VRT") as dataset:
            out[...] = dataset.read()


def _warped_vrt(shape: Sequence[int], data_type: str) -> etree._Element:
    count, height, width = map(str, shape)
    root = etree.Element(
        "VRTDataset", subClass="VRTWarpedDataset", rasterXSize=width, rasterYSize=height
    )
    add(root, "GeoTransform", "0, 2, 0, 0, 0, 2")
    for number in range(1, int(count) + 1):
        add(root, "VRTRasterBand", subClass="VRTWarpedRasterBand", dataType=data_type, band=number)
    add(root, "BlockXSize", width)
    add(root, "BlockYSize", height)
    return root


def _add_transformer(warp: etree._Element, places: str, step: int, slack: float) -> None:
    """Geolocation arrays whose ground is the image."""
    holder = add(warp, "Transformer")
    if slack:
        add(holder := add(holder, "ApproxTransformer"), "MaxError", slack)
        holder = add(holder, "BaseTransformer")
    transformer = add(holder, "GeoLocTransformer")
    add(transformer, "Reversed", 1)
    items: dict[str, object] = {"GEOREFERENCING_CONVENTION": "TOP_LEFT_CORNER"}
    for band, (axis, along) in enumerate((("X", "PIXEL"), ("Y", "LINE")), 1):
        items |= {f"{axis}_DATASET": places, f"{axis}_BAND": band}
        items |= {f"{along}_OFFSET": 0.5, f"{along}_STEP": step}
    metadata = add(transformer, "Metadata")
    for key, value in items.items():
        add(metadata, "MDI", value, key=key)
