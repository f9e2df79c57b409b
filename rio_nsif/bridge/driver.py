"""Write a layer with one of GDAL's drivers."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.errors import DriverRegistrationError, RasterioError

from rio_nsif.bridge.dataset import served
from rio_nsif.bridge.formats import check_samples, exact_options, is_lossy
from rio_nsif.bridge.gdal_raster import cause_of
from rio_nsif.files.outputs import Outputs
from rio_nsif.files.sources import is_local, same_file
from rio_nsif.geotiff.writer import Arrangement
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.value import Marking
from rio_nsif.pixels.raster import ArrayRaster
from rio_nsif.pixels.views import Counted
from rio_nsif.product.job import Job
from rio_nsif.product.layer import Layer
from rio_nsif.product.marking_tags import tag_statements
from rio_nsif.product.profile import ExportProfile
from rio_nsif.reports.errors import UsageError, WriteError
from rio_nsif.reports.wording import listing
from rio_nsif.runtime import interrupts
from rio_nsif.runtime.settings import GDAL_LOGGERS, gdal_cache, hushed, overheard, remarks_of

#: Without this, GDAL's TIFF drivers copy only the default domain. With it, they drop a band's.
ALL_DOMAINS = {"COPY_SRC_MDD": "YES"}
_TILE = 512
_MOST_REMARKS = 5
_CACHED_ROWS = 4096
_CACHE_BYTES = 32 << 20, 512 << 20


def write_by_driver(layer: Layer, driver: str, job: Job[ExportProfile], outputs: Outputs) -> None:
    if not isinstance(job.target, str | os.PathLike):
        raise UsageError(f"the {driver} driver writes only to a named file")
    if driver.upper() in ("NITF", "VRT"):
        raise UsageError("use --profile nitf or `nsif vrt`, which keep what that driver would lose")
    target, options = Path(job.target), _creation_options(layer, driver, job)
    target = target.resolve() if target.is_symlink() else target
    if job.request.assurance.dry_run:
        layer = _blank_corner(layer)
        job.audit.stores(layer)
    with interrupts.deferred():
        written = outputs.scratch(target) / target.name
        _copy(layer, written, driver, options, job)
    paths = sorted(written.parent.iterdir(), key=lambda path: path != written)
    if not paths:
        raise WriteError(f"the {driver} driver writes no file")
    for path in paths:
        if same_file(job.product.name, target.with_name(path.name)):
            raise UsageError(f"the {driver} driver would replace the source; use another name")
        outputs.adopt(path, target.with_name(path.name))
    if len(paths) > 1:
        job.notes(f"keep {listing([path.name for path in paths[1:]], 'and')} with {paths[0].name}")


def _blank_corner(layer: Layer) -> Layer:
    """What a driver keeps is known only by letting it write something."""
    corner = layer.window(0, 0, *(min(side, _TILE) for side in layer.size))
    blank = ArrayRaster(np.zeros((len(layer.bands), *corner.size[::-1]), layer.raster.dtype))
    blank.masked = layer.raster.masked
    return replace(corner, raster=blank)


def _creation_options(layer: Layer, driver: str, job: Job[ExportProfile]) -> dict[str, object]:
    check_samples(layer, driver, job.run.threads)
    layout, chosen = job.request.tiff, exact_options(layer, driver)
    side = Arrangement.chosen(layout, layer.raster).tile or _TILE
    if driver.upper() in ("COG", "GTIFF"):
        chosen |= {"BIGTIFF": "IF_SAFER", "NUM_THREADS": job.run.threads}
        chosen |= ALL_DOMAINS if any(tags for name, tags in layer.tags.items() if name) else {}
    if driver.upper() == "GTIFF":
        chosen["INTERLEAVE"] = (layout.interleave or "pixel").upper()
        if not layout.strips:
            chosen |= {"TILED": "YES", "BLOCKXSIZE": side, "BLOCKYSIZE": side}
    elif layout.strips or layout.interleave or (layout.blocksize and driver.upper() != "COG"):
        raise UsageError(f"the layout of the {driver} driver is set with --co")
    elif driver.upper() == "COG":
        chosen |= {"COMPRESS": "DEFLATE", "BLOCKSIZE": side}
        # Codes and phases cannot be blended, and GDAL refuses its default for complex samples.
        if layer.raster.dtype.kind == "c" or job.product.description.category == "MATR":
            chosen["RESAMPLING"] = "NEAREST"
    if driver.upper() == "PNG" and job.product.description.security.restricts:
        chosen["WRITE_METADATA_AS_TEXT"] = "YES"  # or only a side-car file has the marking
    if driver.upper() == "JP2OPENJPEG":
        chosen["WRITE_METADATA"] = "YES"  # for the marking, likewise
    chosen |= {name.upper(): value for name, value in job.request.gdal.creation_options.items()}
    if is_lossy(layer, driver, chosen):
        job.notes(f"this {driver} coding is lossy, so samples may change; --verify says how much")
    return chosen


def _copy(
    layer: Layer, path: Path, driver: str, options: dict[str, object], job: Job[ExportProfile]
) -> None:
    raster = layer.raster
    job.run.expect(raster.width * raster.height * raster.count)
    counted = replace(layer, raster=Counted(raster, job.run.advance), bits=None)
    failures: list[BaseException] = []
    # Drivers go by whole rows, band after band. A cache that cannot hold those decodes them anew.
    rows = _CACHED_ROWS * raster.width * raster.count * raster.dtype.itemsize
    cache = gdal_cache(int(np.clip(rows, *_CACHE_BYTES)))
    with cache, hushed(), served(counted, failures.append) as source:
        try:
            with overheard(*GDAL_LOGGERS) as records:
                rasterio.shutil.copy(source, path, driver, strict=True, **options)
        except DriverRegistrationError:
            raise UsageError(f"GDAL has no driver {driver!r}; try GTiff, COG, PNG or HFA") from None
        except Exception as error:  # GDAL's errors have no public base class
            if failures:
                raise failures[0] from None
            of_gdal = isinstance(error, RasterioError | OSError | SystemError)
            if not of_gdal and "CPLE" not in repr(type(error)):
                raise
            cause = cause_of(error).replace(f"{path.parent}{os.sep}", "")
            raise WriteError(f"the {driver} driver cannot write it: {cause}") from error
        if failures:
            raise failures[0]
        for remark in remarks_of(records)[:_MOST_REMARKS]:
            if not any(name in remark for name in ALL_DOMAINS):
                job.notes(f"GDAL says: {remark.replace(f'{path.parent}{os.sep}', '')}")
        kept = Marking()
        with suppress(RasterioError), rasterio.open(path) as copy:
            kept = tag_statements(copy.tags()).marking()
    if lacked := lacking(kept, job.product.description.security):
        raise WriteError(
            f"the {driver} driver does not keep the marking's {listing(lacked, 'and')}"
        )
    if job.product.description.security.restricts and is_local(f"{path}.aux.xml"):
        _note_marking_beside(path, job)


def _note_marking_beside(path: Path, job: Job[ExportProfile]) -> None:
    marking, within = job.product.description.security, Marking()
    with (
        hushed(),
        rasterio.Env(GDAL_PAM_ENABLED=False),
        suppress(RasterioError),
        rasterio.open(path) as bare,
    ):
        within = tag_statements(bare.tags()).marking()
    if lacking(within, marking):
        job.notes(
            f"only {path.name}.aux.xml says {marking.banner}; without it the file is unmarked"
        )
