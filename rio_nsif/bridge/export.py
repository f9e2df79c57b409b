"""Export a product for GIS use: a GeoTIFF by our own writer, or any format by GDAL's."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import rasterio
import rasterio.shutil
from rasterio.errors import RasterioError

from rio_nsif.bridge.dataset import served
from rio_nsif.bridge.gdal_raster import cause_of
from rio_nsif.bridge.markup import side_car, vrt_text
from rio_nsif.errors import UsageError, WriteError
from rio_nsif.findings import listing
from rio_nsif.notes import Notes
from rio_nsif.pixels.gdal_twin import hushed
from rio_nsif.pixels.views import Counted, Mask
from rio_nsif.product.layer import Layer
from rio_nsif.profiles.geotiff.banner import with_banner
from rio_nsif.profiles.geotiff.writer import Arrangement, Page, PlannedTiff, mask_tags
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif.read import TAG_PREFIX
from rio_nsif.raster import View
from rio_nsif.storage import Outputs, StreamSource
from rio_nsif.tiff.ifd import TIME_FORMAT, Entry, Tag, Type
from rio_nsif.tiff.reader import Tiff
from rio_nsif.xmlfile import parse_xml, root_name, serialised

_STRUCTURE = (256, 257, 258, 259, 273, 277, 278, 279, 284, 322, 323, 324, 325, 339)
_SOURCE_NOTE = "Items named NITF_* and SOURCE_*, and the TRE domain, describe the source file"


def export(job: Job) -> list[str]:
    """The names of the files written."""
    layer, options = _described(job), job.options
    driver = options.driver or ("COG" if job.profile == "cog" else None)
    with Outputs(overwrite=job.overwrite) as outputs:
        if driver or options.creation_options:
            _by_gdal(layer, driver or "GTiff", job, outputs)
        else:
            _plain_geotiff(layer, job, outputs)
    return outputs.names


def _described(job: Job) -> Layer:
    """The layer, with the marking, description and XML among its tags."""
    product, notes = job.product, job.notes
    described, layer = product.description, _displayable(product.layer, notes)
    tags = dict(layer.tags.get("", {}))
    facts = {
        "DOCUMENTNAME": described.title,
        "ARTIST": described.originator,
        "COPYRIGHT": described.rights,
    }
    if described.security.classification:
        facts["IMAGEDESCRIPTION"] = with_banner(described.security, described.abstract or "")
        # Beside a banner, DateTime is read as the time of collection.
        tags.pop("TIFFTAG_DATETIME", None)
        facts["DATETIME"] = described.collected and described.collected.strftime(TIME_FORMAT)  # type: ignore[assignment]
    elif described.abstract:
        facts["IMAGEDESCRIPTION"] = described.abstract
    if level := job.stated.security.classification:
        tags |= {
            name: level for name in (f"{TAG_PREFIX}FSCLAS", f"{TAG_PREFIX}ISCLAS") if name in tags
        }
    tags |= {f"TIFFTAG_{name}": text for name, text in facts.items() if text}
    for document in product.documents:
        stem = f"SOURCE_{root_name(document).upper()}_XML"
        name = next(
            n for n in (stem, *(f"{stem}_{k}" for k in range(2, len(tags) + 3))) if n not in tags
        )
        try:
            tags[name] = document.decode()
        except UnicodeDecodeError:
            tags[name] = serialised(parse_xml(document)).decode()
    tags.pop("GEO_METADATA", None)
    if any(name.startswith((TAG_PREFIX, "SOURCE_")) for name in tags):
        tags["SOURCE_NOTE"] = _SOURCE_NOTE
    if lost := [*product.extras, *["the legends"] * bool(product.legends)]:
        notes(f"the export has no place for {listing(lost, 'and')}; see `nsif extract` and --image")
    return replace(layer, tags={**layer.tags, "": tags})


def _displayable(layer: Layer, notes: Notes) -> Layer:
    """GDAL has one kind of look-up table: a palette on a sole band of 8 or 16 bits."""
    if not any(band.tables for band in layer.bands):
        return layer
    if len(layer.bands) == 1 and layer.raster.dtype.name in ("uint8", "uint16"):
        band = layer.bands[0]
        tables = band.tables if len(band.tables) == 3 else band.tables[:1] * 3
        if len(band.tables) == 2:
            notes("the 16-bit look-up table becomes a palette of its high bytes")
        return replace(layer, bands=(replace(band, role="palette", tables=tables),))
    notes("only a sole band can have a palette, so the look-up tables are dropped")
    plain = (replace(b, role="undefined", tables=()) if b.tables else b for b in layer.bands)
    return replace(layer, bands=tuple(plain))


def _gdal_tags(layer: Layer) -> tuple[dict[int, Entry], bool]:
    """The tags that GDAL would give this layer, and whether some of it needs a side-car file."""
    sample = replace(layer, raster=View(layer.raster, window=(0, 0, 1, 1)), bits=None)
    with hushed(), rasterio.MemoryFile(ext=".tif") as memory:
        rasterio.shutil.copy(vrt_text(sample, []), memory.name, "GTiff", ENDIANNESS="LITTLE")
        with rasterio.open(memory.name) as copy:
            spilt = len(copy.files) > 1
        fields = Tiff(StreamSource(BytesIO(bytes(memory.getbuffer())))).directories[0].fields
    return {f.code: (Type(f.type), f.data) for f in fields if f.code not in _STRUCTURE}, spilt


def _plain_geotiff(layer: Layer, job: Job, outputs: Outputs) -> None:
    tags, spilt = _gdal_tags(layer)
    if tags[Tag.PhotometricInterpretation][1][0] > 3:  # YCbCr would need its subsampling tags
        tags[Tag.PhotometricInterpretation] = Type.SHORT, [2]
    arrangement = Arrangement.chosen(job.options, layer.raster)
    pages = [Page(layer.raster, arrangement, partial(dict, tags), fill=layer.nodata)]
    if layer.raster.masked and "alpha" not in layer.roles:
        pages.append(
            Page(Mask(layer.raster), replace(arrangement, planar=False), mask_tags, bits=1)
        )
    tiff = PlannedTiff(pages)
    tiff.expect(job.run)
    with outputs.open(job.target) as out:
        tiff.write(out, job.run)
    if not isinstance(job.target, str | os.PathLike):
        return
    # GDAL believes a side-car file over the TIFF, so one from an earlier file must not outlive it.
    beside = Path(f"{job.name}.aux.xml")
    if spilt or (job.overwrite and beside.exists()):
        with outputs.open(beside) as out:
            out.write(side_car(layer).encode())
    if spilt:
        job.notes(f"GeoTIFF cannot hold all of it, so keep {beside.name} with the file")


def _creation_options(driver: str, job: Job) -> Mapping[str, Any]:
    options, chosen = job.options, dict[str, Any]()
    if driver.upper() in ("COG", "GTIFF"):
        chosen |= {"BIGTIFF": "IF_SAFER", "NUM_THREADS": job.run.threads}
    if driver.upper() == "COG":
        chosen |= {"COMPRESS": "DEFLATE", "BLOCKSIZE": options.blocksize or 512}
    elif driver.upper() == "GTIFF" and not options.strips:
        side = options.blocksize or 512
        chosen |= {"TILED": "YES", "BLOCKXSIZE": side, "BLOCKYSIZE": side}
        chosen |= {"INTERLEAVE": (options.interleave or "pixel").upper()}
    return chosen | {name.upper(): value for name, value in options.creation_options.items()}


def _by_gdal(layer: Layer, driver: str, job: Job, outputs: Outputs) -> None:
    if not isinstance(job.target, str | os.PathLike):
        raise UsageError(f"the {driver} driver writes only to a named file")
    if driver.upper() in ("NITF", "VRT"):
        raise UsageError("use --profile nitf or `nsif vrt`, which keep what that driver would lose")
    target, raster = Path(job.target).resolve(), layer.raster
    job.run.expect(raster.width * raster.height * raster.count)
    raster = Counted(raster, job.run.advance)
    raster.masked &= "alpha" not in layer.roles
    dataset, failures = served(replace(layer, raster=raster, bits=None))
    try:
        folder = Path(outputs.enter(tempfile.TemporaryDirectory(".part", ".", target.parent)))
        with dataset, hushed():
            rasterio.shutil.copy(
                dataset, folder / target.name, driver, strict=True, **_creation_options(driver, job)
            )
    except Exception as error:  # GDAL's errors have no public base class
        if failures:
            raise failures[0] from None
        if not isinstance(error, RasterioError | OSError) and "CPLE" not in type(error).__name__:
            raise
        raise WriteError(f"the {driver} driver cannot write it: {cause_of(error)}") from error
    if failures:
        raise failures[0]
    for path in sorted(folder.iterdir(), key=lambda path: path.name != target.name):
        outputs.adopt(path, target.with_name(path.name))
