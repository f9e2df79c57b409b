"""Export a product for GIS use: a GeoTIFF by our own writer, or any format by GDAL's."""

import os
from dataclasses import replace
from functools import partial
from io import BytesIO
from pathlib import Path

import rasterio
import rasterio.shutil

from rio_nsif.bridge.dataset import needs_mask
from rio_nsif.bridge.driver import ALL_DOMAINS, write_by_driver
from rio_nsif.bridge.gis_layer import gis_layer
from rio_nsif.bridge.vrt_xml import side_car, vrt_text
from rio_nsif.files.outputs import Outputs
from rio_nsif.files.sources import StreamSource
from rio_nsif.geotiff.writer import Arrangement, Page, PlannedTiff, mask_tags
from rio_nsif.pixels.raster import View
from rio_nsif.pixels.views import Mask
from rio_nsif.product.facts import given
from rio_nsif.product.job import Job
from rio_nsif.product.layer import Layer
from rio_nsif.product.profile import ExportProfile
from rio_nsif.product.user_tags import TRE_DOMAIN
from rio_nsif.reports.errors import UsageError
from rio_nsif.runtime.settings import hushed
from rio_nsif.tiff.ifd import Entry, Tag, Type
from rio_nsif.tiff.reader import Tiff

# The tags that say how pixels are stored, which our writer sets itself.
_STRUCTURE = (256, 257, 258, 259, 273, 277, 278, 279, 284, 322, 323, 324, 325, 339)


def export(job: Job[ExportProfile]) -> None:
    product, options, fixed = job.product, job.request.gdal, job.profile.driver
    driver = options.driver or fixed
    if fixed and str(driver).upper() != fixed:
        raise UsageError(f"profile {job.profile.name} and --driver {driver} differ; pass only one")
    layer = gis_layer(product, job.notes, stated=given(job.stated.security))
    if layer.tags.get(TRE_DOMAIN) and (job.request.selection.reshapes or job.request.warp.wanted):
        job.notes("the header fields and TREs in its metadata describe the source, not this result")
    with (
        rasterio.Env(GDAL_PAM_ENABLED=True, GDAL_TIFF_INTERNAL_MASK=True),
        job.outputs() as outputs,
    ):
        if driver or options.creation_options:
            write_by_driver(layer, driver or "GTiff", job, outputs)
        else:
            _plain_geotiff(layer, job, outputs)


def _gdal_tags(layer: Layer) -> tuple[dict[int, Entry], bool]:
    """The tags that GDAL would give this layer, and whether some of it needs a side-car file."""
    sample = replace(layer, raster=View(layer.raster, window=(0, 0, 1, 1)))
    with hushed(), rasterio.MemoryFile(ext=".tif") as memory:
        with rasterio.open(vrt_text(sample, []), driver="VRT") as empty:
            rasterio.shutil.copy(empty, memory.name, "GTiff", ENDIANNESS="LITTLE", **ALL_DOMAINS)
        if any(band.tags for band in layer.bands):
            with rasterio.open(memory.name, "r+") as copy:
                for number, band in enumerate(layer.bands, 1):
                    copy.update_tags(
                        number, **{k: v for k, v in band.tags if k not in ("bidx", "ns")}
                    )
        with rasterio.open(memory.name) as copy:
            spilt = len(copy.files) > 1
        fields = Tiff(StreamSource(BytesIO(bytes(memory.getbuffer())))).directories[0].fields
    return {f.code: (Type(f.type), f.data) for f in fields if f.code not in _STRUCTURE}, spilt


def _plain_geotiff(layer: Layer, job: Job[ExportProfile], outputs: Outputs) -> None:
    tags, spilt = _gdal_tags(layer)
    if tags[Tag.PhotometricInterpretation][1][0] > 3:  # YCbCr would need its subsampling tags
        tags[Tag.PhotometricInterpretation] = Type.SHORT, [2]
    arrangement = Arrangement.chosen(job.request.tiff, layer.raster)
    pages = [Page(layer.raster, arrangement, partial(dict, tags), fill=layer.nodata)]
    if needs_mask(layer):
        pages.append(
            Page(Mask(layer.raster), replace(arrangement, planar=False), mask_tags, bits=1)
        )
    tiff = PlannedTiff(pages, growth=1.5 if job.request.pyramid.overviews else 1)
    tiff.expect(job.run)
    outputs.write(job.target, partial(tiff.write, run=job.run), tiff.outline)
    if spilt and isinstance(job.target, str | os.PathLike):
        beside = Path(f"{job.name}.aux.xml")
        with outputs.open(beside) as out:
            out.write(side_car(replace(layer, bits=None)).encode())
        job.notes(f"GeoTIFF cannot hold all of it, so keep {beside.name} with the file")
    elif spilt:
        job.notes("GeoTIFF cannot hold its coordinate system or all its metadata; name a file")
