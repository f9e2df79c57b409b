"""An image as an xarray Dataset, and a file as groups of them."""

from collections.abc import Callable
from contextlib import ExitStack
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from affine import Affine
from rasterio.control import GroundControlPoint
from xarray.core.indexing import LazilyIndexedArray

import rio_nsif
from rio_nsif.conversion.labelled_arrays import BANNER, TURNED, marking_coordinates
from rio_nsif.conversion.open import open_product
from rio_nsif.conversion.reader import Reader
from rio_nsif.conversion.source_marking import source_marking
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import name_of
from rio_nsif.integrations.xarray_samples import Samples
from rio_nsif.product.marking_tags import tag_statements
from rio_nsif.reports.errors import ReadError, needing
from rio_nsif.reports.notes import unwarned, warn

_DIMENSIONS = ("band", "y", "x")
_LONGEST_BLOCK = 8192


def dataset_of(source: Source, image: int | None, *, as_complex: bool, decodes: bool) -> xr.Dataset:
    with needing("xarray", "the engine nsif", name_of(source)):
        import rioxarray  # noqa: F401 (it adds .rio)

    reader = rio_nsif.open(source, image=image, as_complex=as_complex)
    samples, tags = Samples(reader, decodes=decodes), reader.tags()
    marking = tag_statements(tags).marking()
    attributes = {BANNER: marking.banner} | tags
    coordinates = _of_bands(reader, samples) | _of_grid(reader) | marking_coordinates(marking)
    array = xr.DataArray(
        xr.Variable(_DIMENSIONS, LazilyIndexedArray(samples), attributes), coordinates
    )
    _place(array, reader)
    _describe_storage(array, reader, samples)
    dataset = array.to_dataset(name="band_data").assign_attrs(attributes)
    dataset.set_close(samples.close)
    return dataset


def _of_bands(reader: Reader, samples: Samples) -> dict[str, Any]:
    """As coordinates, they follow their bands through a selection."""
    spectra = [reader.tags(index, "IMAGERY") for index in reader.indexes]
    roles = [role.name for role in reader.colorinterp]
    found: dict[str, Any] = {"band": list(reader.indexes)}
    for name, texts in {"band_name": reader.descriptions, "band_unit": reader.units}.items():
        if any(texts):
            found[name] = "band", [text or "" for text in texts]
    if set(roles) - {"undefined", "gray"}:
        found["band_role"] = "band", roles
    for name, key in {"wavelength": "CENTRAL_WAVELENGTH_UM", "fwhm": "FWHM_UM"}.items():
        if any(key in each for each in spectra):
            nanometres = [round(1000 * float(each.get(key, "nan")), 4) for each in spectra]
            found[name] = "band", nanometres, {"units": "nm"}
    if samples.is_scaled and not samples.is_decoded:
        found["band_scale"] = "band", list(reader.scales)
        found["band_offset"] = "band", list(reader.offsets)
    return found


def _of_grid(reader: Reader) -> dict[str, Any]:
    """A turned grid counts in pixels, by which a cut of it can be placed again."""
    if reader.transform.is_identity:
        return {}
    grid = Affine.identity() if reader.transform.b or reader.transform.d else reader.transform
    return {
        "y": grid.f + grid.e * (np.arange(reader.height) + 0.5),
        "x": grid.c + grid.a * (np.arange(reader.width) + 0.5),
    }


def _place(array: xr.DataArray, reader: Reader) -> None:
    """rioxarray warps a turned grid rightly only by control points, and keeps only a pure turn."""
    (points, system), grid = reader.gcps, reader.transform
    if is_turned := bool(grid.b or grid.d):
        corners = product((0, reader.height), (0, reader.width))
        points = [GroundControlPoint(r, c, *(grid * (c, r)), z=0) for r, c in corners]
    if points:
        array.rio.write_gcps(points, reader.crs or system, inplace=True)
    elif reader.crs:
        array.rio.write_crs(reader.crs, inplace=True)
        if "x" in array.coords:
            array.rio.write_coordinate_system(inplace=True)
    if not grid.is_identity and grid.b == grid.d:
        array.rio.write_transform(grid, inplace=True)
    if is_turned:
        array.coords["x"].attrs[TURNED] = " ".join(map(repr, grid.to_gdal()))


def _describe_storage(array: xr.DataArray, reader: Reader, samples: Samples) -> None:
    tags = reader.tags()
    sides = [int(tags.get(f"NITF_NPPB{axis}", 0)) for axis in "VH"]
    sides = sides if all(0 < side <= _LONGEST_BLOCK for side in sides) else reader.block_shapes[0]
    bands = reader.count if reader.profile["interleave"] == "pixel" else 1
    array.encoding["preferred_chunks"] = dict(zip(_DIMENSIONS, (bands, *sides), strict=True))
    if not samples.is_decoded:
        if reader.nodata is not None:
            array.attrs["_FillValue"] = samples.dtype.type(reader.nodata)
        elif samples.has_voids and "alpha" not in array.coords.get("band_role", np.empty(0)):
            warn(f"{reader.name} has a mask and no nodata value; mask_and_scale=True shows it")
    elif samples.has_voids:
        is_plain = reader.nodata is not None and not samples.is_scaled
        stored = {"dtype": reader.dtypes[0], "_FillValue": reader.nodata}
        array.encoding |= stored if is_plain else {"_FillValue": np.nan}


def groups_of(source: Source, open_image: Callable[[int], xr.Dataset]) -> dict[str, xr.Dataset]:
    """The root has the banner, and a child each image. One that cannot be decoded is named."""
    marking = source_marking(source)
    groups = {"/": xr.Dataset(attrs={BANNER: marking.banner})}
    for number in _numbers(source):
        try:
            groups[f"/image_{number}"] = open_image(number)
        except ReadError as error:
            warn(f"{error}; so image {number} is left out")
    return groups


def _numbers(source: Source) -> list[int]:
    with unwarned(), ExitStack() as stack:
        facts = rio_nsif.info(source)
        if facts["format"].startswith(("NITF", "NSIF")) and "series" not in facts:
            return [parts[0] for parts in facts["rasters"]]
        return list(open_product(source, None, stack, lazy=True).images)
