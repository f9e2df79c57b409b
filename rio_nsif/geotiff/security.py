"""All that marks a TIFF: its descriptions, its XML, and GDAL's items within it and beside it."""

import re
from pathlib import Path

from rio_nsif.files.sources import is_local
from rio_nsif.files.text import read_bytes
from rio_nsif.geotiff.side_cars import xml_beside
from rio_nsif.marking.merge import merge
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.tiff import split_description
from rio_nsif.marking.value import UNKNOWN_LEVEL, Marking
from rio_nsif.marking.xml import unescaped, xml_statements
from rio_nsif.product.marking_tags import tag_statements
from rio_nsif.tiff.ifd import XML_TAGS, Tag
from rio_nsif.tiff.reader import Ifd, Tiff

_MAY_MARK = {Tag.ImageDescription, Tag.GDAL_METADATA, *XML_TAGS}
_ITEM = r"""<(?:Item\s+name|MDI\s+key)=["']([^"']*)["'][^<>]*>([^<]*)<"""


def tiff_statements(
    tiff: Tiff, beside: dict[str, bytes] | None = None, path: Path | None = None
) -> Statements:
    """`beside` and `path` stand in for those of a file that is not yet written."""
    found, images = Statements(), list[Statements]()
    for ifd in tiff.directories:
        if not (images and ifd.is_overview_or_mask):
            images.append(Statements())
        images[-1].add(_of_directory(ifd))
        for code in sorted(tiff.lost_tags(ifd) & _MAY_MARK) if tiff.damage else ():
            words = f"{UNKNOWN_LEVEL} in the damaged tag {code}"
            images[-1].markings.append(Marking(unranked=(words,)))
    if len(images) > 1:  # each is a thing of its own, so one's release does not stand for another
        images = [Statements(merge(each.marking() for each in images))]
    for each in images:
        found.add(each)
    for document in (xml_beside(tiff) if beside is None else beside).values():
        found.add(xml_statements(document))
    path = path or getattr(tiff.source, "path", None)
    if path and is_local(aux := f"{path}.aux.xml"):
        found.add(tag_statements(_items(read_bytes(aux).decode(errors="replace"))))
    return found


def _of_directory(ifd: Ifd) -> Statements:
    found = tag_statements(gdal_items(ifd))
    found.banners += split_description(ifd.text(Tag.ImageDescription).replace("\0", "\n"))[0]
    for document in ifd.documents(*XML_TAGS):
        found.add(xml_statements(document))
    return found


def gdal_items(ifd: Ifd) -> dict[str, str]:
    """GDAL escapes these twice."""
    return {name: unescaped(text) for name, text in _items(ifd.text(Tag.GDAL_METADATA)).items()}


def _items(xml: str) -> dict[str, str]:
    return {name: unescaped(text) for name, text in re.findall(_ITEM, xml)}
