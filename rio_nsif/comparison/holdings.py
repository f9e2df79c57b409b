"""The inventory of an opened file: its product, and all that it holds besides."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.comparison import inventory
from rio_nsif.comparison.inventory import Item, brief, xml_item
from rio_nsif.comparison.opened import Opened
from rio_nsif.comparison.positions import POSITION
from rio_nsif.files.side_cars import R_SETS, RPC_ENDINGS
from rio_nsif.files.sources import Span, is_local
from rio_nsif.files.text import MAX_TEXT_BYTES
from rio_nsif.nsif.geosde.labels import is_labels
from rio_nsif.nsif.read.product import false_origin, header_tags, is_plumbing
from rio_nsif.nsif.read.sensor import rpcs_beside
from rio_nsif.nsif.security import holds_xml
from rio_nsif.nsif.segments import raster_size, split_images
from rio_nsif.product.layer import Layer
from rio_nsif.product.user_tags import TRE_DOMAIN
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.wording import counted
from rio_nsif.tiff.geokeys import read_keys
from rio_nsif.tiff.ifd import XML_TAGS, Tag
from rio_nsif.tre.registry import LOCATION_TAGS

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

    from rio_nsif.tiff.reader import Tiff

FILE, BESIDE, CONTENT = "file", "side-car files", "content"
_AFTER_NAME = (".aux.xml", ".ovr", ".msk", ".xml", *R_SETS)
_AFTER_STEM = (*RPC_ENDINGS, ".IMD", ".imd", ".xml", ".XML", ".nfw", ".wld", ".hdr", ".prj", ".rrd")
#: Their overviews come of the coding, or of other files.
_REDUCING_DRIVERS = ("JP2OpenJPEG", "JPEG", "VRT", "NITF", "ECW", "MrSID")
_OF_GDAL = ("xml:VRT", "xml:TRE", "xml:gml.root-instance")
#: Tags beyond our own list that say how pixels are coded, and DocumentName, which is the title.
_OF_CODING = (255, 269, 292, 293, 297, 317, 330, 347, 529, 530, 531, 532, 50674)
_EPOCH_KEY = 5120
_CHECKED_BYTES = 1 << 20


def items_of(opened: Opened, layer: Layer | None = None) -> list[Item]:
    """`layer` is what has been made of the product's own, such as a window."""
    product, own = opened.product, opened.product.layer
    found = [
        *inventory.layer_items(layer or own),
        *inventory.header_items(own.tags, placed=bool(own.georeference), has_rpc=bool(own.rpc)),
        *inventory.fact_items(product.description, own.tags.get(TRE_DOMAIN)),
        *inventory.marking_items(product.description.security),
    ]
    if opened.file:
        found += _further_segments(opened.file, opened.parts)
    elif opened.dataset:
        found += _of_dataset(opened.dataset)
        found += _of_tiff(opened.tiff, opened.number) if opened.tiff else ()
    found += (xml_item(inventory.XML, document) for document in product.documents)
    found += opened.members
    once: dict[object, Item] = {}
    for item in found:  # a TIFF repeats a document for each image
        once.setdefault(item[1:] if item.name.endswith(inventory.XML) else item, item)
    return list(once.values())


def copied_items(file: ParsedFile, parts: Sequence[ParsedSegment]) -> list[Item]:
    """For a copy, which holds the same product: what it has in headers, TREs and segments."""
    tags = header_tags(file, parts[0] if parts else None)
    return [
        *inventory.header_items(tags, placed=True, has_rpc=False),
        *_further_segments(file, parts),
        *(Item(POSITION, POSITION, "IGEOLO") for part in parts[:1] if "IGEOLO" in part.fields),
    ]


def _further_segments(file: ParsedFile, parts: Sequence[ParsedSegment]) -> Iterator[Item]:
    if parts and parts[0].fields.get("ICAT") != "DTEM" and (origin := false_origin(file, parts[0])):
        yield Item(inventory.HEADER, "ZOR", f"{origin:g}")
    groups = {group[0]: group for group in split_images(file)}
    first = {tre.data for tre in parts[0].tres} if parts else set()
    for segment in file.segments:
        if is_plumbing(segment) or segment in parts[:1]:
            continue
        if segment.kind != "image":
            yield _content(segment)
        elif segment in groups:
            yield Item(
                str(segment), CONTENT, "{} by {} pixels".format(*raster_size(groups[segment]))
            )
        for tre in (tre for tre in segment.tres if segment not in parts or tre.data not in first):
            if tre.tag not in (*LOCATION_TAGS, "J2KLRA") and not is_labels(tre):
                yield Item(str(segment), f"TRE {tre.tag}", brief(tre.data))


def _content(segment: ParsedSegment) -> Item:
    span = Span(segment.source, segment.data_offset, segment.data_length)
    if segment.kind == "des" and span.length <= MAX_TEXT_BYTES and holds_xml(span):
        return xml_item(str(segment), segment.read())
    checksum = zlib.crc32(span.source.read(span.offset, min(span.length, _CHECKED_BYTES)))
    return Item(str(segment), CONTENT, f"{counted(span.length, 'byte')}, CRC {checksum:08x}")


def _of_dataset(dataset: "DatasetReader") -> Iterator[Item]:
    is_stored = dataset.driver not in _REDUCING_DRIVERS or any(
        n.endswith(".ovr") for n in dataset.files
    )
    if is_stored and dataset.overviews(1):
        yield Item(FILE, "overviews", "present")
    palette = _palette(dataset)
    if dataset.tags(ns="IMAGE_STRUCTURE").get("MINISWHITE") and not palette:
        yield Item(inventory.PIXELS, "sense that zero is white", "present")
    if clear := {
        n: rgba[3] for n, rgba in palette.items() if rgba[3] < 255 and n != dataset.nodata
    }:
        yield Item(inventory.PIXELS, "transparency of the palette", brief(str(clear).encode()))
    if len(values := dict.fromkeys(map(str, dataset.nodatavals))) > 1:
        yield Item(inventory.PIXELS, "nodata values of the bands", " ".join(values))
    if dataset.gcps[0] and not dataset.transform.is_identity:
        yield Item(FILE, "control points", str(len(dataset.gcps[0])))
    for domain in (
        each for each in dataset.tag_namespaces() if ":" in each and each not in _OF_GDAL
    ):
        try:
            text = "".join(dataset.tags(ns=domain).values()).encode()
        except UnicodeDecodeError as error:
            text = error.object
        yield from [Item(inventory.TAGS, domain, brief(text))] * bool(text)


def _palette(dataset: "DatasetReader") -> dict[int, tuple[int, ...]]:
    with suppress(ValueError):
        return dict(dataset.colormap(1)) if dataset.colorinterp[0].name == "palette" else {}
    return {}


def _of_tiff(tiff: "Tiff", number: int) -> Iterator[Item]:
    known = {*Tag, *_OF_CODING} - {Tag.Make, Tag.Model}
    for ifd in tiff.directories:
        if ifd.is_overview_or_mask:
            continue
        where = inventory.XML if ifd.number == number else f"image {ifd.number}"
        yield from (xml_item(where, document) for document in ifd.documents(*XML_TAGS))
        if ifd.number != number:
            size = ifd.whole(Tag.ImageWidth, 0), ifd.whole(Tag.ImageLength, 0)
            yield Item(where, CONTENT, "{} by {} pixels".format(*size))
            continue
        with suppress(ReadError):
            epochs = [key.value for key in read_keys(ifd) if key.code == _EPOCH_KEY]
            yield from (Item(FILE, "coordinate epoch", str(epoch)) for epoch in epochs)
        for field in (field for field in ifd.fields if field.code not in known):
            yield Item("TIFF tags", field.name, brief(field.data.rstrip(b"\0")))


def files_beside(path: Path | None, opened: Opened | ParsedFile) -> list[str]:
    """The side-car files of a local source that nothing has read."""
    if path is None:
        return []
    file = opened if isinstance(opened, ParsedFile) else opened.file
    read = {found[1].name} if file and (found := rpcs_beside(file)) else set()
    if isinstance(opened, Opened) and opened.dataset:
        read |= {Path(name).name for name in opened.dataset.files}
        read |= {
            f"{stem}{x}"
            for stem in (path.stem, path.name)
            for x in (".xml", ".XML")
            if opened.product.documents
        }
    names = [*(path.name + end for end in _AFTER_NAME), *(path.stem + end for end in _AFTER_STEM)]
    return [
        name for name in names if name not in {*read, path.name} and is_local(path.with_name(name))
    ]
