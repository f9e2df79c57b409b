"""Any raster that rasterio opens, as a product."""

import math
import os
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import rasterio
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader

from rio_nsif.bridge.gdal_position import dataset_position, dataset_rpc
from rio_nsif.bridge.gdal_raster import SEQUENTIAL_DRIVERS, GdalRaster, cause_of
from rio_nsif.bridge.virtual_tiff import Folder, portable
from rio_nsif.files.detect import is_dataset
from rio_nsif.files.side_cars import for_gdal, own_name
from rio_nsif.files.sources import PathLike, PathSource, SourceFile, is_local, name_of
from rio_nsif.files.text import is_metadata
from rio_nsif.files.urls import gdal_name
from rio_nsif.geo.georeference import Georeference
from rio_nsif.geo.vertical import GEOIDS, is_hydrographic, vertical_datum, with_vertical
from rio_nsif.geotiff.side_cars import documents_beside
from rio_nsif.marking.tiff import split_description
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.headers import describe_fields
from rio_nsif.pixels.gdal_twin import GdalTwin
from rio_nsif.pixels.raster import Raster
from rio_nsif.product.dates import read_moment
from rio_nsif.product.description import Description, Elevation, Sensor
from rio_nsif.product.facts import merged
from rio_nsif.product.layer import Band, Layer, Product
from rio_nsif.product.user_tags import TAG_PREFIX, TRE_DOMAIN, is_users
from rio_nsif.profiles.nga import nmis
from rio_nsif.profiles.nga.raster_limits import without_false_colours
from rio_nsif.profiles.nga.tables import HYDROGRAPHIC_CITATION, OLDER_VERTICAL_CODES, VERTICALS
from rio_nsif.reports.errors import ReadError, UsageError
from rio_nsif.reports.wording import printable
from rio_nsif.runtime.settings import ignoring
from rio_nsif.tiff.geokeys import USER_DEFINED, Key, read_keys
from rio_nsif.tiff.ifd import Tag
from rio_nsif.tiff.reader import Tiff

GdalSource: TypeAlias = PathLike | SourceFile | DatasetReader
_LONG_ROW = 8192
#: The metadata domains that say how a file is stored or placed.
_OF_STORAGE = "IMAGE_STRUCTURE SUBDATASETS DERIVED_SUBDATASETS RPC GEOLOCATION".split()
_OF_STORAGE += "ENVI LAYOUT NITF_METADATA CGM".split()
#: GDAL only warns of damage under these.
_LENIENT = ("JPEG", "YCbCr JPEG", "CCITTFAX3", "CCITTFAX4", "CCITTRLE", "PACKBITS")
_UNITS = {
    "m": "M",
    "metre": "M",
    "meter": "M",
    "metres": "M",
    "meters": "M",
    "ft": "FT",
    "foot": "FT",
}


def open_gdal(source: GdalSource, stack: ExitStack, image: int = 1) -> DatasetReader:
    """`image` counts the directories of a TIFF."""
    name, options = source, {}
    if isinstance(source, SourceFile):
        name = (
            printable(own_name(source.source) or Path(source.name).name)
            .replace("\\", "_")
            .strip("<>")
            or "stream"
        )
        options["opener"] = Folder(
            {name: source.source} | for_gdal(source.source), source.failures.append
        )

    def opened(name: object, **given: object) -> DatasetReader:
        dataset = stack.enter_context(rasterio.open(name, **given))
        return portable(dataset) if options else dataset

    try:
        with ignoring(NotGeoreferencedWarning):
            dataset = opened(name, **options)
            return opened(f"GTIFF_DIR:{image}:{dataset.name}") if image > 1 else dataset
    except (RasterioError, OSError, ValueError) as error:
        if failures := getattr(source, "failures", None):
            raise failures[0] from None
        cause = cause_of(error)
        cause = "it is in no raster format known to GDAL" if "not recognized" in cause else cause
        raise ReadError(f"cannot open it: {cause}", name_of(source)) from error


def gdal_product(
    source: GdalSource, stack: ExitStack, threads: int, image: int = 1
) -> tuple[Product, DatasetReader]:
    """The product is yet to be given its marking.

    `stack` closes what this opens. A dataset of the caller's is read by one thread at a time."""
    # Without this option GDAL hides the vertical system of a GeoTIFF 1.0 file.
    with rasterio.Env(GTIFF_REPORT_COMPD_CS=True):
        return _product(source, stack, threads, image)


def _product(
    source: GdalSource, stack: ExitStack, threads: int, image: int
) -> tuple[Product, DatasetReader]:
    name = name_of(source)
    if is_dataset(source) and image > 1:
        source = source.name
    handles = [source if is_dataset(source) else open_gdal(source, stack, image)]
    dataset: DatasetReader = handles[0]
    if dataset.closed:
        raise UsageError("the dataset is closed", name)
    if not dataset.count:
        example = f", such as {dataset.subdatasets[0]}" if dataset.subdatasets else ""
        raise ReadError(f"it has no bands of its own; name one of its subdatasets{example}", name)
    if isinstance(source, str | os.PathLike) and _has_long_plain_strips(dataset):
        with rasterio.Env(GTIFF_DIRECT_IO=True):  # or each window would read its rows whole
            handles = [open_gdal(source, stack, image) for _ in range(threads)]
    elif not is_dataset(source) and dataset.driver not in SEQUENTIAL_DRIVERS:
        handles += [open_gdal(source, stack, image) for _ in range(threads - 1)]
    own = GdalRaster(handles, name, getattr(source, "failures", ()))
    stack.callback(own.retire)
    raster: Raster = own
    bands = _bands(dataset)
    is_named = Layer(raster, bands).with_named_roles().roles[-1] != "alpha"
    if bands[-1].role == "alpha" and (is_named or bands[-1].wavelength_nm):
        bands = (*bands[:-1], replace(bands[-1], role="undefined"))
        raster.masked = raster.masked and MaskFlags.alpha not in dataset.mask_flag_enums[0]
    lenient = dataset.tags(ns="IMAGE_STRUCTURE").get("COMPRESSION", dataset.driver) in _LENIENT
    if isinstance(source, str | os.PathLike) and is_local(source) and not raster.masked:
        raster = GdalTwin(
            raster,
            f"GTIFF_DIR:{image}:" * (image > 1) + str(Path(source).absolute()),
            lenient=lenient,
        )
    elif (url := getattr(getattr(source, "source", None), "url", None)) and not raster.masked:
        raster = GdalTwin(raster, f"GTIFF_DIR:{image}:" * (image > 1) + gdal_name(url))
    domains = (d for d in dataset.tag_namespaces() if d not in _OF_STORAGE and ":" not in d)
    tags = {domain: dataset.tags(ns=domain or None) for domain in ("", TRE_DOMAIN, *domains)}
    bits = dataset.tags(1, "IMAGE_STRUCTURE").get("NBITS", "")
    layer = Layer(
        raster,
        bands,
        dataset_position(dataset),
        dataset.nodata,
        int(bits) if bits.isdigit() and raster.dtype.kind in "ui" else None,
        dataset_rpc(dataset),
        posts=tags[""].pop("AREA_OR_POINT", "").lower() == "point",
        tags=tags,
    )
    if isinstance(source, SourceFile):
        from rio_nsif.bridge.text_side_cars import with_text_side_cars

        layer = with_text_side_cars(layer, source.source, dataset)
    documents = _nmis_documents(dataset, tags[""])
    layer = (without_false_colours(layer) if documents else layer).with_named_roles()
    if documents and (position := layer.georeference):
        layer = replace(layer, georeference=_with_older_vertical(position, source, dataset))
    described = nmis.enriched(described_by(layer, dataset.tags(ns="IMAGERY")), documents)
    return Product(name, layer, described, documents), dataset


def _has_long_plain_strips(dataset: DatasetReader) -> bool:
    """They must all be in the file, as GDAL's direct reading does not notice a cut."""
    plain = dataset.driver == "GTiff" and not dataset.compression and is_local(dataset.name)
    if not (plain and dataset.block_shapes[0][1] == dataset.width > _LONG_ROW):
        return False
    with suppress(ReadError, ValueError):
        first = (tiff := Tiff(PathSource(dataset.name))).directories[0]
        starts, lengths = first.numbers(Tag.StripOffsets), first.numbers(Tag.StripByteCounts)
        needed = math.prod(dataset.shape) * dataset.count * first.whole(Tag.BitsPerSample, 1) // 8
        last = max(map(sum, zip(starts, lengths, strict=True)))
        return bool(last <= tiff.size and sum(lengths) >= needed)
    return False


def _nmis_documents(dataset: DatasetReader, tags: Mapping[str, str]) -> tuple[bytes, ...]:
    found = [tags.get("GEO_METADATA", "").encode()]
    if dataset.driver == "GTiff" and is_local(dataset.name):
        found += documents_beside(Path(dataset.name)).values()
    return tuple(filter(is_metadata, found))


def _with_older_vertical(
    position: Georeference, source: GdalSource, dataset: DatasetReader
) -> Georeference:
    """GDAL does not know every vertical code of the NGA profile's Table C.2.2, or its citations."""
    if not position.crs or vertical_datum(position.crs) in GEOIDS:
        return position
    with suppress(ReadError):
        data = source.source if isinstance(source, SourceFile) else PathSource(dataset.name)
        keys = {key.code: key.value for key in read_keys(Tiff(data).directories[0])}
        code = OLDER_VERTICAL_CODES.get(keys.get(Key.VerticalCSTypeGeoKey, 0))
        for datum in (name for name, vertical in VERTICALS.items() if vertical.code == code):
            return replace(position, crs=with_vertical(position.crs, datum))
        cited = str(keys.get(Key.VerticalCitationGeoKey)).removesuffix(HYDROGRAPHIC_CITATION)
        if keys.get(Key.VerticalCSTypeGeoKey) == USER_DEFINED and is_hydrographic(cited):
            return replace(position, crs=with_vertical(position.crs, cited))
    return position


def _bands(dataset: DatasetReader) -> tuple[Band, ...]:
    """Each of these properties goes through all the bands, so it is asked for once."""
    facts = dataset.descriptions, dataset.units, dataset.scales, dataset.offsets
    rows = zip((role.name for role in dataset.colorinterp), *facts, strict=True)
    return tuple(_band(dataset, index, *row) for index, row in enumerate(rows))


def _band(
    dataset: DatasetReader, index: int, role: str, name: str, unit: str, scale: float, offset: float
) -> Band:
    tables = ()
    if role == "palette":
        with suppress(ValueError):
            colours = dataset.colormap(index + 1)
            tables = tuple(
                bytes(colours[n][part] for n in range(len(colours))) for part in range(3)
            )  # type: ignore[assignment]
    return Band(
        role.replace("grey", "gray"),
        name or "",
        _wavelength(dataset.tags(index + 1), dataset.tags(index + 1, "IMAGERY")),
        dataset.tags(index + 1).get(f"{TAG_PREFIX}ISUBCAT", ""),
        tables,
        unit or "",
        scale,
        offset,
        tuple(item for item in dataset.tags(index + 1).items() if is_users(item[0])),
    )


def _wavelength(tags: Mapping[str, str], imagery: Mapping[str, str]) -> tuple[float, ...]:
    with suppress(KeyError, ValueError):
        centre = 1000 * float(imagery["CENTRAL_WAVELENGTH_UM"])
        half = 500 * float(imagery.get("FWHM_UM", 0))
        return (round(centre - half, 3), round(centre + half, 3)) if half else (round(centre, 3),)
    with suppress(KeyError, ValueError):
        per_unit = {"na": 1, "nm": 1, "mi": 1000, "um": 1000}[tags["wavelength_units"][:2].lower()]
        return (round(per_unit * float(tags["wavelength"]), 3),)
    return ()


def described_by(layer: Layer, imagery: Mapping[str, str] | None = None) -> Description:
    """From a layer's tags, and GDAL's IMAGERY domain."""
    tags, imagery = layer.tags[""], imagery or {}
    text = tags.get("TIFFTAG_IMAGEDESCRIPTION", "")
    banner, abstract = "SECURITY BANNER:" in text.upper(), split_description(text)[1]
    # Only files with a banner promise that DateTime is the time of collection.
    time = imagery.get("ACQUISITIONDATETIME") or (banner and tags.get("TIFFTAG_DATETIME"))
    collected = None
    with suppress(UsageError):
        collected = read_moment(time) if time else None
    found = Description(
        title=tags.get("TIFFTAG_DOCUMENTNAME"),
        abstract=abstract,
        originator=tags.get("TIFFTAG_ARTIST"),
        collected=collected,
        rights=tags.get("TIFFTAG_COPYRIGHT"),
        sensor=Sensor(platform=imagery.get("SATELLITEID")),
        elevation=_elevation(layer),
    )
    fields = {k.removeprefix(TAG_PREFIX): v for k, v in tags.items() if k.startswith(TAG_PREFIX)}
    comments = [text for name, text in sorted(fields.items()) if name.startswith("ICOM")]
    found = replace(found, keywords=describe_fields({}, comments, Marking()).keywords)
    return merged(found, describe_fields(fields, [], Marking())) if fields else found


def _elevation(layer: Layer) -> Elevation:
    crs = layer.georeference and layer.georeference.crs
    if not crs or len(layer.bands) > 1 or not (datum := vertical_datum(crs)):
        return Elevation()
    unit = layer.bands[0].unit or crs.axis_info[-1].unit_name
    return Elevation(_UNITS.get(unit.lower()), datum)
