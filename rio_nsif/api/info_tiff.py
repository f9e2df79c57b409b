"""What a TIFF file holds, as plain data."""

import math
from contextlib import suppress
from typing import Any

from rio_nsif.errors import NsifError
from rio_nsif.product.marking import Marking
from rio_nsif.profiles.geotiff.banner import split_banner
from rio_nsif.profiles.judge_tiff import tiff_profile
from rio_nsif.profiles.nga import nmis
from rio_nsif.profiles.sidd.document import sicd_marking
from rio_nsif.profiles.sidd.parts import tiff_documents
from rio_nsif.profiles.sidd.xml_checks import usable
from rio_nsif.tiff import geokeys
from rio_nsif.tiff.ifd import Tag
from rio_nsif.tiff.reader import Field, Ifd, Tiff
from rio_nsif.xmlfile import root_name

XML_TAGS = (Tag.GEO_METADATA, Tag.SIDDXMLTag, Tag.SICDXMLTag)
_MOST_NUMBERS = 1024


def tiff_info(tiff: Tiff) -> dict[str, Any]:
    documents = [(str(ifd), data) for ifd in tiff.directories for data in ifd.documents(*XML_TAGS)]
    documents += nmis.side_cars(tiff).items()
    products = [
        {"number": ifd.number, "images": [ifd.number], "legends": [], **sidd.facts()}
        for ifd in tiff.directories
        if (found := tiff_documents(ifd)) and (sidd := usable(found[0]))
    ]
    markings = [
        split_banner(ifd.text(Tag.ImageDescription))[0] or Marking() for ifd in tiff.directories
    ]
    for _, data in documents:
        with suppress(NsifError):
            markings.append(_marking(data))
    marking, profile = Marking.highest(markings), tiff_profile(tiff)
    claimed = documents or markings[0].classification
    return {
        "path": tiff.name,
        "format": "BigTIFF" if tiff.big else "TIFF",
        "profile": profile if claimed else "gtiff",
        "size": tiff.size,
        "banner": marking.banner if marking.classification else "UNMARKED",
        "header": {"byte_order": "II" if tiff.order == "<" else "MM"},
        "images": [_directory(ifd) for ifd in tiff.directories],
        **{key: [] for key in ("tres", "graphics", "labels", "texts", "des", "res")},
        "xml": [
            {"where": where, "root": root_name(data), "length": len(data)}
            for where, data in documents
        ],
        "products": products,
    }


def _marking(document: bytes) -> Marking:
    if root_name(document) == "SICD":
        return sicd_marking(document)
    sidd = usable(document)
    return sidd.marking if sidd else nmis.told_by(document).security


def _finite(value: Any) -> Any:
    if isinstance(value, tuple):
        return list(map(_finite, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _value(field: Field) -> Any:
    if field.code in XML_TAGS or (field.count > _MOST_NUMBERS and not field.is_text):
        return f"{field.count} values"
    if field.is_text:
        return field.text
    return _finite(field.numbers[0] if len(field.numbers) == 1 else field.numbers)


def _directory(ifd: Ifd) -> dict[str, Any]:
    kind = {2: "int", 3: "float", 5: "complex_int", 6: "complex"}.get(
        ifd.first(Tag.SampleFormat), "uint"
    )
    return {
        "number": ifd.number,
        "offset": ifd.offset,
        "shape": _finite(
            (
                ifd.first(Tag.SamplesPerPixel, 1),
                ifd.first(Tag.ImageLength),
                ifd.first(Tag.ImageWidth),
            )
        ),
        "dtype": f"{kind}{ifd.first(Tag.BitsPerSample, 1)}",
        "transform": _finite(geokeys.grid_of(ifd)),
        "fields": {field.name: _value(field) for field in ifd.fields},
        "offsets": {field.name: field.offset for field in ifd.fields},
        "geokeys": {key.name: _finite(key.value) for key in geokeys.read_keys(ifd)},
        "tres": [],
    }
