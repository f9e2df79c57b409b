"""The new values of the tags that hold a TIFF's marking, apart from its banners and its NMIS."""

from collections.abc import Iterator
from xml.sax.saxutils import escape

from lxml import etree

from rio_nsif.files.text import is_metadata
from rio_nsif.files.xml import find_all, parse_xml, xml_text
from rio_nsif.geotiff.security import gdal_items
from rio_nsif.marking.value import Marking
from rio_nsif.product.marking_tags import RECORD
from rio_nsif.product.marking_xml import remarked
from rio_nsif.product.remark_tags import remarked_tags
from rio_nsif.tiff.ifd import XML_TAGS, Tag
from rio_nsif.tiff.reader import Ifd, Tiff


def remarked_texts(
    tiff: Tiff, marking: Marking, *, recorded: bool
) -> Iterator[tuple[tuple[int, int], list[bytes]]]:
    """By directory and tag. With `recorded`, GDAL's items get what the banner cannot say."""
    for ifd in tiff.directories:
        for code in XML_TAGS:
            old = [field.data for field in ifd.fields if field.code == code]
            if (new := [_xml(data, marking, str(ifd)) for data in old]) != old:
                yield (ifd.number, code), new
        items = gdal_items(ifd)
        changed = remarked_tags(items, marking, stated=True)
        if not (recorded and ifd.number == 1):
            changed.pop(RECORD, None)
        if changed != items:
            yield (ifd.number, Tag.GDAL_METADATA), [_metadata(ifd, items, changed)]


def _xml(data: bytes, marking: Marking, where: str) -> bytes:
    documents = data.split(b"\0")
    return b"\0".join(
        d if is_metadata(d) else remarked(d, marking, f"the XML in {where}") for d in documents
    )


def _metadata(ifd: Ifd, old: dict[str, str], new: dict[str, str]) -> bytes:
    root = parse_xml((ifd.text(Tag.GDAL_METADATA) or "<GDALMetadata/>").encode())
    for item in find_all(root, "Item"):
        name = item.get("name", "")
        if new.get(name) != old.get(name) or name.startswith("SECURA"):
            root.remove(item)
    for name in (name for name in new if new[name] != old.get(name)):
        etree.SubElement(root, "Item", name=name).text = escape(xml_text(new[name]))
    return bytes(etree.tostring(root, encoding="ascii")) + b"\0"
