"""A product as the one layer that a GIS sees, with its marking and description among the tags."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count

from rio_nsif.files.text import root_name
from rio_nsif.files.xml import parse_xml, serialised
from rio_nsif.geo.georeference import simplest
from rio_nsif.geo.models import PointModel
from rio_nsif.geo.rpc import REFIT_PIXELS, fitted_rpc
from rio_nsif.marking.tiff import with_banner
from rio_nsif.nsif import secura
from rio_nsif.product.description import Description
from rio_nsif.product.facts import given
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.remark_tags import remarked_tags
from rio_nsif.product.user_tags import TAG_PREFIX, TRE_DOMAIN
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.notes import Notes
from rio_nsif.tiff.ifd import TIME_FORMAT

_SOURCE_NOTE = "Items named NITF_* and SOURCE_*, and the TRE domain, describe the source file"


def gis_layer(product: Product, notes: Notes, *, stated: bool = False) -> Layer:
    """With `stated`, the user has set its marking in place of the source's."""
    layer = _displayable(product.layer, notes)
    tags = _with_description(layer.tags.get("", {}), product.description)
    tags.pop("GEO_METADATA", None)
    for document in product.documents:
        stem = f"SOURCE_{root_name(document).upper()}_XML"
        free = (name for n in count(1) if (name := f"{stem}_{n}" if n > 1 else stem) not in tags)
        tags[next(free)] = _xml_as_text(document)
    if any(name.startswith((TAG_PREFIX, "SOURCE_")) for name in tags):
        tags["SOURCE_NOTE"] = _SOURCE_NOTE
    position = layer.georeference and simplest(layer.georeference)
    if position and not position.transform and not isinstance(position.model, PointModel):
        notes(
            f"no transform gives its position from {position.source}, so control points sample "
            "it; `nsif convert --dst-crs` rectifies it"
        )
    layer = _with_rpc(layer, notes)
    domains = {**layer.tags, "": remarked_tags(tags, product.description.security, stated=stated)}
    if stated and TRE_DOMAIN in domains:
        tres = domains[TRE_DOMAIN].items()
        domains[TRE_DOMAIN] = {n: text for n, text in tres if not n.startswith(secura.TAG)}
    return replace(layer, georeference=position, tags=domains)


def _with_rpc(layer: Layer, notes: Notes) -> Layer:
    """GDAL knows no other model that can use a height."""
    position = layer.georeference
    sensor = position and not position.transform and position.for_heights
    if layer.rpc or not sensor or not sensor.source.startswith(("RSM", "SICD", "SIDD")):
        return layer
    found = fitted_rpc(sensor)
    if found is None or found[1] > REFIT_PIXELS:
        notes(f"no RPCs follow its {sensor.source} model, so the export cannot use a height")
        return layer
    notes(f"RPCs stand for its {sensor.source} model, within {max(found[1], 1e-3):.1g} pixel")
    return replace(layer, rpc=found[0])


def _with_description(found: Mapping[str, str], described: Description) -> dict[str, str]:
    tags = dict(found)
    facts = {
        "DOCUMENTNAME": described.title,
        "ARTIST": described.originator,
        "COPYRIGHT": described.rights,
        "IMAGEDESCRIPTION": described.abstract,
    }
    if given(described.security):
        facts["IMAGEDESCRIPTION"] = with_banner(described.security, described.abstract or "")
        # Beside a banner, DateTime is read as the time of collection.
        tags.pop("TIFFTAG_DATETIME", None)
    if described.collected:
        facts["DATETIME"] = described.collected.strftime(TIME_FORMAT)
    return tags | {f"TIFFTAG_{name}": text for name, text in facts.items() if text}


def _xml_as_text(document: bytes) -> str:
    try:
        return document.strip(b"\0").decode("utf-8-sig")
    except UnicodeDecodeError:
        try:
            return serialised(parse_xml(document)).decode()
        except ReadError:
            return document.decode("latin-1")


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
    notes("only a sole band of uint8 or uint16 can have a palette, so look-up tables are dropped")
    plain = (replace(b, role="undefined", tables=()) if b.tables else b for b in layer.bands)
    return replace(layer, bands=tuple(plain))
