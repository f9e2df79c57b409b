"""One image of a file, as a product."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count, zip_longest

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import STREAMING_FILE_HEADER
from rio_nsif.biif.extension import first_fields, tagged
from rio_nsif.biif.header_types import Header
from rio_nsif.biif.originals import originals_in
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields.values import slots
from rio_nsif.nsif.geosde.labels import is_labels, labelled
from rio_nsif.nsif.geosde.wkt_text import is_wkt_text
from rio_nsif.nsif.headers import describe, original_comments, original_fields
from rio_nsif.nsif.read.pixels import raster_of
from rio_nsif.nsif.read.position import igeolo_corners, read_position, system_of
from rio_nsif.nsif.read.r_sets import r_sets
from rio_nsif.nsif.read.sensor import image_rpc
from rio_nsif.pixels.raster import WithLevels
from rio_nsif.product.description import Elevation
from rio_nsif.product.layer import Band, Layer, Product
from rio_nsif.product.user_tags import TAG_PREFIX, TRE_DOMAIN
from rio_nsif.reports.notes import unwarned

ROLES = {"R": "red", "G": "green", "B": "blue", "M": "gray", "Y": "Y", "Cb": "Cb", "Cr": "Cr"}
_DECODED_ROLES = {"Y": "red", "Cb": "green", "Cr": "blue"}


def read_layer(file: ParsedFile, parts: Sequence[ParsedSegment], *, lazy: bool = False) -> Layer:
    """With `lazy`, data that cannot be decoded is refused only where it is read."""
    raster, pad = raster_of(parts, lazy=lazy)
    fields = parts[0].fields
    stored = fields.number("NBPP")
    bits = (fields["PJUST"] != "L" and fields["ABPP"]) or stored
    narrow = raster.dtype.kind in "ui" and 0 < bits < 8 * raster.dtype.itemsize
    position = read_position(file, parts)
    with unwarned():  # its position has told of any doubt
        sensor = image_rpc(file, parts[0], igeolo_corners(parts[0]))
    origin = false_origin(file, parts[0]) if fields["ICAT"] == "DTEM" else 0
    bands = tuple(replace(_band(fields, band), offset=origin) for band in fields["bands"])
    if tagged(parts[0].tres, "BANDSB"):
        from rio_nsif.nsif.geosde.spectra import with_spectra

        bands = with_spectra(bands, parts[0].tres, f"{file.name}, {parts[0]}")
    layer = Layer(
        WithLevels(raster, partial(r_sets, file, parts, raster)),
        bands,
        position,
        pad,
        min(bits, stored) if narrow else None,
        sensor[0] if sensor else None,
        posts=fields["ICAT"] == "DTEM",
        tags=header_tags(file, parts[0]),
        is_left_justified=fields["PJUST"] == "L" and (fields["ABPP"] or stored) < stored,
    )
    return labelled(layer, parts[0].tres)


def false_origin(file: ParsedFile, image: ParsedSegment) -> float:
    """That of heights, which GEOPSB gives."""
    system = first_fields([*image.tres, *file.tres], "GEOPSB")
    return float((system and system["ZOR"]) or 0)


def read_product(
    file: ParsedFile, parts: Sequence[ParsedSegment], *, lazy: bool = False
) -> Product:
    layer = read_layer(file, parts, lazy=lazy)  # first, as it refuses a subheader that is cut off
    description = describe(file, parts[0])
    if description.category == "DTEM":
        system = system_of(file, parts[0]).codes
        datum = system.vertical_name if system and system.vertical == "MSL" else None
        datum = "ellipsoid" if system and system.vertical == "GEOD" else datum
        unit = parts[0].fields["ISUBCAT1"] or None
        description = replace(description, elevation=Elevation(unit, datum))
    return Product(file.name, layer, description)


def is_plumbing(segment: ParsedSegment) -> bool:
    """Whether all that a segment says has gone into the product."""
    fields = segment.fields
    structural = "DESOFLW" in fields or fields.get("DESID") == STREAMING_FILE_HEADER
    is_ours = is_wkt_text(segment) or bool(originals_in(segment))
    return structural or is_ours or fields.get("ICAT") == "LOCG"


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


def header_tags(file: ParsedFile, image: ParsedSegment | None) -> dict[str, dict[str, str]]:
    """Header fields and TREs, under the names that GDAL's own driver gives them."""
    fields = {
        TAG_PREFIX + slot.label: _escaped(slot.raw.rstrip(b" "), backslashes=False)
        for values in ((file.header, image.fields) if image else (file.header,))
        for slot in slots(values)
        if not isinstance(slot.field.decode(slot.raw), bytes) and slot.raw.strip()
    }
    fields[f"{TAG_PREFIX}FHDR"] = file.format
    fields |= {TAG_PREFIX + name: text for name, text in _originals(file, image).items()}
    tres: dict[str, str] = {}
    numbers: defaultdict[str, Iterator[int]] = defaultdict(lambda: count(1))
    for tre in (t for t in (*file.tres, *(image.tres if image else ())) if not is_labels(t)):
        tag = "".join(c if c.isascii() and c.isalnum() else "_" for c in tre.tag) or "_"
        names = (tag if n == 1 else f"{tag}_{n}" for n in numbers[tag])
        tres[next(name for name in names if name not in tres)] = _escaped(tre.data)
    return {"": fields, TRE_DOMAIN: tres}


def _originals(file: ParsedFile, image: ParsedSegment | None) -> dict[str, str]:
    """GDAL's metadata is UTF-8, so it can have what the headers could not."""
    found = original_fields(file, image)
    if image:
        held = [entry["ICOM"] for entry in image.fields.get("comments", ())]
        pairs = zip_longest(held, original_comments(file, image), fillvalue="")
        found |= {f"ICOM{n}": new for n, (old, new) in enumerate(pairs, 1) if new != old}
    return found


def _escaped(data: bytes, *, backslashes: bool = True) -> str:
    """Text for any bytes: control codes become \\xNN."""
    text = data.decode("latin-1")
    text = text.replace("\\", "\\\\") if backslashes else text
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else f"\\x{ord(c):02x}" for c in text)
    )
