"""One image of a file, as a product."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import STREAMING_FILE_HEADER
from rio_nsif.biif.extension import tagged
from rio_nsif.biif.header_types import Header
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields.values import slots
from rio_nsif.nsif.geosde.rpc import read_rpc
from rio_nsif.nsif.geosde.wkt_text import is_wkt_text
from rio_nsif.nsif.headers import describe
from rio_nsif.nsif.read.pixels import raster_of
from rio_nsif.nsif.read.position import read_position, system_of
from rio_nsif.product.description import Elevation
from rio_nsif.product.layer import Band, Layer, Product

ROLES = {"R": "red", "G": "green", "B": "blue", "M": "gray", "Y": "Y", "Cb": "Cb", "Cr": "Cr"}
_DECODED_ROLES = {"Y": "red", "Cb": "green", "Cr": "blue"}
TAG_PREFIX = "NITF_"  # as GDAL names them
TRE_DOMAIN = "TRE"


def read_layer(file: ParsedFile, parts: Sequence[ParsedSegment]) -> Layer:
    raster, pad = raster_of(parts)
    fields = parts[0].fields
    stored = fields.number("NBPP")
    bits = (fields["PJUST"] != "L" and fields["ABPP"]) or stored
    narrow = raster.dtype.kind in "ui" and 0 < bits < 8 * raster.dtype.itemsize
    return Layer(
        raster,
        tuple(_band(fields, band) for band in fields["bands"]),
        read_position(file, parts),
        pad,
        min(bits, stored) if narrow else None,
        read_rpc(parts[0].tres),
        posts=fields["ICAT"] == "DTEM",
        tags=_tags(file, parts[0]),
    )


def read_product(file: ParsedFile, parts: Sequence[ParsedSegment]) -> Product:
    layer = read_layer(file, parts)  # first, as it refuses a subheader that is cut off
    description = describe(file, parts[0])
    if description.category == "DTEM":
        system = system_of(file, parts[0]).codes
        datum = system.vertical_name if system and system.vertical == "MSL" else None
        datum = "ellipsoid" if system and system.vertical == "GEOD" else datum
        unit = parts[0].fields["ISUBCAT1"] or None
        description = replace(description, elevation=Elevation(unit, datum))
    extras = tuple(str(s) for s in file.segments if s not in parts and not _is_plumbing(s))
    if layer.rpc is None and tagged(parts[0].tres, "RPC00B"):
        extras += ("the unusable RPC00B",)
    return Product(file.name, layer, description, extras=extras)


def _is_plumbing(segment: ParsedSegment) -> bool:
    """Whether all that a segment says has gone into the layer."""
    fields = segment.fields
    structural = "DESOFLW" in fields or fields.get("DESID") == STREAMING_FILE_HEADER
    return structural or is_wkt_text(segment) or fields.get("ICAT") == "LOCG"


def _band(image: Header, band: Header) -> Band:
    tables = tuple(table["LUTD"] for table in band["tables"])
    role = ROLES.get(band["IREPBAND"], "gray" if image["IREP"] == "MONO" else "undefined")
    if image["IC"] in ("C3", "M3") and image["IMODE"] == "P":  # the decoder gives RGB
        role = _DECODED_ROLES.get(role, role)
    wavelength: tuple[float, ...] = ()
    with suppress(ValueError):
        if image["ICAT"] in codes.SPECTRAL_CATEGORIES and 0 < float(band["ISUBCAT"]) < 1e6:
            wavelength = (float(band["ISUBCAT"]),)
    return Band(
        "palette" if len(tables) == 3 else role,
        wavelength_nm=wavelength,
        subcategory=band["ISUBCAT"],
        tables=tables,
        unit=band["ISUBCAT"].lower() if image["ICAT"] == "DTEM" else "",
    )


def _tags(file: ParsedFile, image: ParsedSegment) -> dict[str, dict[str, str]]:
    """Header fields and TREs, under the names that GDAL's own driver gives them."""
    fields = {
        TAG_PREFIX + slot.label: _escaped(slot.raw.rstrip(b" "), backslashes=False)
        for values in (file.header, image.fields)
        for slot in slots(values)
        if not isinstance(slot.field.decode(slot.raw), bytes) and slot.raw.strip()
    }
    fields[f"{TAG_PREFIX}FHDR"] = file.format
    tres: dict[str, str] = {}
    numbers: defaultdict[str, Iterator[int]] = defaultdict(lambda: count(1))
    for tre in (*file.tres, *image.tres):
        tag = "".join(c if c.isascii() and c.isalnum() else "_" for c in tre.tag) or "_"
        names = (tag if n == 1 else f"{tag}_{n}" for n in numbers[tag])
        tres[next(name for name in names if name not in tres)] = _escaped(tre.data)
    return {"": fields, TRE_DOMAIN: tres}


def _escaped(data: bytes, *, backslashes: bool = True) -> str:
    """Text for any bytes: control codes become \\xNN."""
    text = data.decode("latin-1")
    text = text.replace("\\", "\\\\") if backslashes else text
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else f"\\x{ord(c):02x}" for c in text)
    )
