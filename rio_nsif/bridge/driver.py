"""Write a layer with one of GDAL's drivers, and say what that format lost."""

import logging
import os
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.enums import MaskFlags
from rasterio.errors import DriverRegistrationError, RasterioError
from rasterio.io import DatasetReader

from rio_nsif.bridge.dataset import served
from rio_nsif.bridge.gdal_raster import cause_of
from rio_nsif.files.outputs import Outputs
from rio_nsif.files.sources import same_file
from rio_nsif.geotiff.writer import Arrangement
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.read.product import TRE_DOMAIN
from rio_nsif.pixels.views import Counted
from rio_nsif.product.job import Job
from rio_nsif.product.layer import RGB, Layer
from rio_nsif.product.marking_tags import tag_statements
from rio_nsif.product.profile import ExportProfile
from rio_nsif.reports.errors import UsageError, WriteError
from rio_nsif.reports.wording import listing
from rio_nsif.runtime.settings import gdal_cache, hushed, overheard

#: Without this, GDAL's TIFF drivers copy only the default metadata domain.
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
    try:
        scratch = tempfile.TemporaryDirectory(".part", ".", target.absolute().parent)
    except OSError as error:
        raise WriteError(f"cannot write it: {error.strerror}") from error
    written = Path(outputs.enter(scratch), target.name)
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


def _creation_options(layer: Layer, driver: str, job: Job[ExportProfile]) -> dict[str, object]:
    layout, chosen = job.request.tiff, dict[str, object]()
    side = Arrangement.chosen(layout, layer.raster).tile or _TILE
    if driver.upper() in ("COG", "GTIFF"):
        chosen |= {"BIGTIFF": "IF_SAFER", "NUM_THREADS": job.run.threads, **ALL_DOMAINS}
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
    return chosen | {
        name.upper(): value for name, value in job.request.gdal.creation_options.items()
    }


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
            with overheard("rasterio._env", "rasterio._err") as records:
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
        for remark in _remarks(records)[:_MOST_REMARKS]:
            if not any(name in remark for name in ALL_DOMAINS):
                job.notes(f"GDAL says: {remark.replace(f'{path.parent}{os.sep}', '')}")
        lost, kept = None, Marking()
        with suppress(RasterioError), rasterio.open(path) as copy:
            lost = _losses(source, copy) if copy.count else None
            kept = tag_statements(copy.tags()).marking()
    if lacked := lacking(kept, job.product.description.security):
        raise WriteError(
            f"the {driver} driver does not keep the marking's {listing(lacked, 'and')}"
        )
    if job.product.description.security.restricts and Path(f"{path}.aux.xml").exists():
        _note_marking_beside(path, job)
    if lost is None:
        job.notes(f"the {driver} file does not read back as one raster, so check what it kept")
    elif lost:
        job.notes(f"the {driver} driver did not keep {listing(lost, 'and')}")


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


def _remarks(records: list[logging.LogRecord]) -> list[str]:
    """GDAL's warnings, such as of a misspelt creation option, which rasterio only logs."""
    said = (r.args[-1] if isinstance(r.args, tuple) and r.args else r.msg for r in records)
    return list(dict.fromkeys(" ".join(str(words).split()) for words in said))


def _losses(source: DatasetReader, copy: DatasetReader) -> list[str]:
    """What one dataset has and its copy lacks."""

    def has_tags(domain: str | None) -> bool:
        return set(source.tags(ns=domain)) - {"AREA_OR_POINT"} <= {
            name.rpartition("#")[2]
            for name in copy.tags(ns=domain)  # netCDF adds a prefix
        }

    def has_voids(dataset: DatasetReader) -> bool:
        return any(flags != [MaskFlags.all_valid] for flags in dataset.mask_flag_enums)

    def has_posts(dataset: DatasetReader) -> bool:
        return bool(dataset.tags().get("AREA_OR_POINT") == "Point")

    def colours(dataset: DatasetReader) -> list[str]:
        return [role.name for role in dataset.colorinterp if role.name in (*RGB, "palette")]

    drift = np.array((~source.transform * copy.transform)[:6]) - (1, 0, 0, 0, 1, 0)
    pixels_off = np.abs(drift).reshape(2, 3) @ (source.width, source.height, 1)
    description = "TIFFTAG_IMAGEDESCRIPTION"
    kept = {
        "the coordinate system": not (source.crs or source.gcps[1]) or copy.crs or copy.gcps[1],
        "the position": (source.transform.is_identity or pixels_off.max() < 0.01)
        and len(copy.gcps[0]) >= len(source.gcps[0]),
        "that samples are points": not has_posts(source) or has_posts(copy),
        "the RPCs": not source.rpcs or copy.rpcs,
        "the sample type": source.dtypes[:1] == copy.dtypes[:1],
        "every band": copy.count >= source.count,
        "the mask": not has_voids(source) or has_voids(copy),
        "the colours of the bands": not colours(source) or colours(source) == colours(copy),
        "the marking and abstract": description not in source.tags()
        or source.tags()[description] in copy.tags().values(),
        "the metadata": has_tags(None),
        "the TREs": has_tags(TRE_DOMAIN),
    }
    return [name for name, is_kept in kept.items() if not is_kept]
