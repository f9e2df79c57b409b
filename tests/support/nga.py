"""Writing NGA-profile files for tests, and reading and altering them without our own code."""

import struct
import tomllib

import tifffile
from lxml import etree

import rio_nsif
from tests.support import geotiff, noise
from tests.support.folders import FIXTURES

META = tomllib.loads((FIXTURES / "scene.toml").read_text())
SHAPE = 37, 53
NAMES = {"gmd": "http://www.isotc211.org/2005/gmd", "gco": "http://www.isotc211.org/2005/gco"}
NAMES |= {"gml": "http://www.opengis.net/gml/3.2", "ism": "urn:us:gov:ic:ism"}
BYTE, ASCII, SHORT, LONG, RATIONAL, FLOAT, DOUBLE = 1, 2, 3, 4, 5, 11, 12
_LETTERS = {1: "B", 3: "H", 4: "I", 5: "I", 6: "b", 8: "h", 9: "i", 11: "f", 12: "d"}


def source(folder, array=None, **profile):
    return geotiff(folder / "source.tif", noise(SHAPE) if array is None else array, **profile)


def nga(src, dst, meta=META, **options):
    options = rio_nsif.Options(**options)
    return rio_nsif.convert(
        src, dst, profile="nga-geotiff", meta=meta, options=options, overwrite=True
    )


def conformant(folder, src=None, meta=META, **options):
    """A conversion whose every TIFF has no finding."""
    written = nga(src or source(folder), folder / "out.tif", meta, **options)
    for path in written.paths:
        assert path.endswith(".xml") or rio_nsif.validate(path).findings == []
    return written


def tags(path, page=0):
    with tifffile.TiffFile(path) as tiff:
        return {tag.code: tag.value for tag in tiff.pages[page].tags}


def document(path):
    return etree.fromstring(tags(path)[50909].encode())


def texts(root, path):
    return [str(found).strip() for found in root.xpath(path, namespaces=NAMES)]


def directories(path):
    """Each IFD as {code: (type, bytes or numbers)}."""
    found = []
    with tifffile.TiffFile(path) as tiff, open(path, "rb") as file:  # noqa: PTH123
        for page in tiff.pages:
            found.append({})
            for tag in page.tags:
                file.seek(tag.valueoffset)
                kind, data = int(tag.dtype), file.read(tag.valuebytecount)
                values = (
                    data if kind == ASCII else struct.unpack(f"<{tag.count}{_LETTERS[kind]}", data)
                )
                found[-1][tag.code] = kind, values
    return found


def rewritten(data, ifds, arrange=sorted):
    """A file's pixels under other directories. `arrange` puts each one's entries in order."""
    data, link = bytearray(data), 4
    for ifd in ifds:
        entries = []
        for code, (kind, values) in arrange(ifd.items()):
            raw = (
                values
                if isinstance(values, bytes)
                else struct.pack(f"<{len(values)}{_LETTERS[kind]}", *values)
            )
            if len(raw) > 4:
                data += bytes(len(data) % 2) + raw
                raw = struct.pack("<I", len(data) - len(raw))
            entries.append(
                struct.pack("<HHI4s", code, kind, len(values) // (1 + (kind == RATIONAL)), raw)
            )
        data += bytes(len(data) % 2)
        struct.pack_into("<I", data, link, len(data))
        data += struct.pack("<H", len(entries)) + b"".join(entries) + bytes(4)
        link = len(data) - 4
    return bytes(data)
