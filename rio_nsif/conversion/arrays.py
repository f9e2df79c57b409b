"""A NumPy array as a layer."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from affine import Affine
from numpy.typing import ArrayLike

from rio_nsif.geo.georeference import Georeference, read_crs
from rio_nsif.geo.models import AffineModel
from rio_nsif.pixels.chunked import ChunkedRaster, is_chunked
from rio_nsif.pixels.raster import ArrayRaster
from rio_nsif.product.layer import RGB, Band, Layer, Product
from rio_nsif.reports.errors import UsageError, WrongTypeError
from rio_nsif.reports.notes import Notes

_NAME = "the array"


def array_layer(
    array: ArrayLike,
    crs: object,
    transform: Iterable[float] | None,
    nodata: float | None,
    dst: object = None,
) -> Layer:
    """Three bands of bytes are taken for red, green and blue. A dask array is kept near `dst`."""
    data: Any = array if is_chunked(array) else np.asanyarray(array)
    if np.isnan(data.shape).any():
        raise UsageError("the array's size is unknown; call its compute_chunk_sizes()")
    if data.ndim not in (2, 3) or not data.size or data.dtype.kind not in "buifc":
        raise UsageError(
            f"the array holds {data.dtype} in shape {data.shape}; "
            "expected numbers in (rows, columns) or (bands, rows, columns)"
        )
    bands = data if data.ndim == 3 else data[None]
    raster = ChunkedRaster(bands, dst) if is_chunked(data) else ArrayRaster(bands)
    if crs is not None and transform is None:
        raise UsageError("a crs needs a transform to go with it")
    colour = raster.count == 3 and data.dtype == np.uint8
    roles = RGB if colour else ["gray" if raster.count == 1 else "undefined"] * raster.count
    bits = 1 if data.dtype == bool else None
    layer = Layer(raster, tuple(map(Band, roles)), None, nodata, bits)
    return layer if transform is None else placed(layer, crs, transform)


def placed(layer: Layer, crs: object, transform: Iterable[float]) -> Layer:
    grid = Affine(*tuple(transform)[:6])
    if grid.is_degenerate or not np.isfinite(grid).all():
        raise UsageError(f"the transform {tuple(grid)[:6]} does not map pixels to an area")
    system = None if crs is None else read_crs(crs, "crs")
    position = Georeference(system, AffineModel(grid), layer.size, "transform")
    return replace(layer, georeference=position)


def array_product(
    array: ArrayLike,
    crs: object,
    transform: Iterable[float] | None,
    nodata: float | None,
    dst: object,
    notes: Notes,
) -> Product:
    """An xarray DataArray brings its position and attributes, where no argument replaces them."""
    if not (hasattr(array, "dims") and hasattr(array, "attrs")):
        return Product(_NAME, array_layer(array, crs, transform, nodata, dst))
    from rio_nsif.conversion.labelled_arrays import labelled

    if hasattr(array, "data_vars"):
        raise WrongTypeError("the array is a Dataset; pass one of its variables, or its to_array()")
    found = labelled(array, notes)
    transform = found.transform if transform is None else transform
    crs = found.crs if crs is None and transform is not None else crs
    nodata = found.nodata if nodata is None else nodata
    layer = array_layer(found.data, crs, transform, nodata, dst)
    return found.product(_NAME, layer, notes)
