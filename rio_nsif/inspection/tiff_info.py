"""What a TIFF file holds, as plain data."""

from contextlib import ExitStack, suppress

from rio_nsif.conversion.markings import marking_of
from rio_nsif.files.side_cars import rpc_file
from rio_nsif.files.sources import ByteSource
from rio_nsif.files.text import root_name
from rio_nsif.geotiff.damage import read_tiff
from rio_nsif.geotiff.side_cars import xml_beside
from rio_nsif.inspection.position_facts import Facts, of_georeference, stated
from rio_nsif.product.facts import given
from rio_nsif.profiles.plain import GTIFF
from rio_nsif.profiles.registry import tiff_profile_of
from rio_nsif.profiles.sidd.document import usable_sidd
from rio_nsif.profiles.sidd.products import tiff_documents
from rio_nsif.reports.errors import NsifError
from rio_nsif.reports.notes import unwarned
from rio_nsif.tiff import geokeys
from rio_nsif.tiff.ifd import XML_TAGS, Tag
from rio_nsif.tiff.plain_data import finite, plain_tags
from rio_nsif.tiff.reader import Ifd


def tiff_info(source: ByteSource) -> dict[str, object]:
    tiff = read_tiff(source)
    documents = [(str(ifd), data) for ifd in tiff.directories for data in ifd.documents(*XML_TAGS)]
    documents += xml_beside(tiff).items()
    products = [
        {"number": ifd.number, "images": [ifd.number], "legends": [], **sidd.facts()}
        for ifd in tiff.directories
        if (found := tiff_documents(ifd)) and (sidd := usable_sidd(found[0]))
    ]
    marking, profile = marking_of(tiff), tiff_profile_of(tiff)
    return {
        "path": tiff.name,
        "format": "BigTIFF" if tiff.big else "TIFF",
        "profile": (profile or GTIFF).name,
        "size": tiff.size,
        "banner": marking.banner if given(marking) else "UNMARKED",
        "header": {"byte_order": "II" if tiff.order == "<" else "MM"},
        "images": [
            _directory(ifd) | {"position": _position(source, ifd)} for ifd in tiff.directories
        ],
        **{key: [] for key in ("tres", "graphics", "labels", "texts", "des", "res")},
        "xml": [
            {"where": where, "root": root_name(data), "length": len(data)}
            for where, data in documents
        ],
        "products": products,
    }


def _directory(ifd: Ifd) -> dict[str, object]:
    kind = {2: "int", 3: "float", 5: "complex_int", 6: "complex"}.get(
        ifd.first(Tag.SampleFormat), "uint"
    )
    return {
        "number": ifd.number,
        "offset": ifd.offset,
        "shape": finite(
            (
                ifd.first(Tag.SamplesPerPixel, 1),
                ifd.first(Tag.ImageLength),
                ifd.first(Tag.ImageWidth),
            )
        ),
        "dtype": f"{kind}{ifd.first(Tag.BitsPerSample, 1)}",
        "transform": finite(geokeys.grid_of(ifd)),
        "fields": plain_tags(ifd),
        "offsets": {field.name: field.offset for field in ifd.fields},
        "geokeys": {key.name: finite(key.value) for key in geokeys.read_keys(ifd)},
        "tres": [],
    }


def _position(source: ByteSource, ifd: Ifd) -> Facts:
    has_model = ifd.number == 1 and (
        ifd.first(Tag.RPCCoefficientTag) is not None or rpc_file(source)
    )
    if not (has_model or tiff_documents(ifd)):
        has_points = ifd.first(Tag.ModelTiepointTag) is not None
        return (
            stated("transform") if geokeys.grid_of(ifd) else stated("GCPs") if has_points else None
        )
    from rio_nsif.conversion.open import open_bytes

    with suppress(NsifError), unwarned(), ExitStack() as stack:
        opened = open_bytes(source.name, source, ifd.number, stack, 1, lazy=True)
        found = opened.product.layer.georeference
        return of_georeference(found) if found else None
    return None
