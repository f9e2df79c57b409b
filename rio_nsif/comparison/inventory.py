"""All that a source or an output holds besides its samples, in terms that any format shares.

What only says how a file is stored is left out. So is what repeats another item, as IGEOLO
repeats the position. Anything else is in, known or not.
"""

import datetime as dt
import re
import unicodedata
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import NamedTuple

from rio_nsif.biif.security import ALL_SUFFIXES
from rio_nsif.files.text import root_name
from rio_nsif.marking.merge import INSTRUCTIONS, PROVENANCE
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.write.set_fields import DERIVED_FIELDS, STORAGE_FIELDS
from rio_nsif.product.description import Description
from rio_nsif.product.layer import Band, Layer
from rio_nsif.product.marking_tags import XML_ITEM, plain_name
from rio_nsif.product.user_tags import TAG_PREFIX, TRE_DOMAIN, user_tags
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.reports.wording import counted
from rio_nsif.tre.registry import ACCURACY_TAGS, LOCATION_TAGS, SOURCE_TAGS, SYSTEM_TAGS

PIXELS, HEADER, TRES, TAGS = "pixels", "header", "TREs", "metadata"
FACTS, MARKING, XML = "description", "marking", "XML"
_LONGEST_SHOWN = 200
_OF_STORAGE = (
    "FDT STYPE ENCRYP IM IREP IREPBAND ISUBCAT ABPP PJUST IFC IMFLT NLUTS NELUT ISYNC NUMX"
)
_OF_LAYOUT = (
    "IDLVL IALVL ILOC IMAG ICORDS IGEOLO ILOC_ROW ILOC_COLUMN CCS_ROW CCS_COLUMN IMAGE_COMMENTS"
)
_OF_FACTS = "FTITLE ITITLE ONAME OPHONE OSTAID IID IDATIM ICAT ICOM"
_DEFAULT_FACTS = {"identifier": "IMAGE(_[0-9]+)?", "category": "VIS|MS|MATR"}


class Item(NamedTuple):
    where: str
    name: str
    value: str


def brief(data: bytes) -> str:
    """Text that is short, or else a length and a checksum."""
    text = data.decode("latin-1")
    is_short = len(text) <= _LONGEST_SHOWN and text.isprintable()
    return text if is_short else f"{counted(len(data), 'byte')}, CRC {zlib.crc32(data):08x}"


def layer_items(layer: Layer) -> Iterator[Item]:
    raster = layer.raster
    facts = {
        "size": f"{raster.width} by {raster.height}",
        "count of bands": str(raster.count),
        "sample type": raster.dtype.name,
        "nodata value": None if layer.nodata is None else f"{layer.nodata:.7g}",
        "mask": "present" if raster.masked and "alpha" not in layer.roles else None,
        "left-justification": "present" if layer.is_left_justified else None,
        "AREA_OR_POINT": "Point" if layer.posts else None,
    }
    yield from (Item(PIXELS, name, value) for name, value in facts.items() if value)
    for number, band in enumerate(layer.bands, 1):
        yield from (Item(f"band {number}", *fact) for fact in _band_facts(band))
    for (domain, name), text in user_tags(layer).items():
        if text.strip():
            yield Item(TAGS, f"{domain}:" * bool(domain) + plain_name(name), text.strip())


def _band_facts(band: Band) -> Iterator[tuple[str, str]]:
    facts = {
        "name": band.name.strip(),
        "role": band.role not in ("undefined", "gray", "palette") and band.role,
        "wavelength": " to ".join(f"{nm:g} nm" for nm in band.wavelength_nm),
        "unit": {"metre": "m", "meter": "m", "foot": "ft"}.get(unit := band.unit.lower(), unit),
        "subcategory": not (band.wavelength_nm or band.unit) and band.subcategory,
        "scale": band.scale != 1 and f"{band.scale:.12g}",
        "offset": band.offset != 0 and f"{band.offset:.12g}",
        "look-up table": _tables(band),
    }
    yield from ((name, value) for name, value in facts.items() if value)
    yield from ((name, text.strip()) for name, text in band.tags if text.strip())


def _tables(band: Band) -> str:
    """A palette pads a short table with black, and repeats a grey one."""
    tables = dict.fromkeys(table.rstrip(b"\0") for table in band.tables)
    return f"CRC {zlib.crc32(b'|'.join(tables)):08x}" if tables else ""


def header_items(
    tags: Mapping[str, Mapping[str, str]], *, placed: bool, has_rpc: bool
) -> Iterator[Item]:
    """From a layer's tags, where an export has them too."""
    for key, text in tags.get("", {}).items():
        name = plain_name(key)
        if re.fullmatch(XML_ITEM, name):
            yield xml_item(XML, text.encode(errors="replace"))
        elif name == f"{TAG_PREFIX}IGEOLO" and not placed:
            yield Item(HEADER, "IGEOLO", text)
        elif (
            name.startswith(TAG_PREFIX)
            and text.strip("0 ")
            and _is_telling(name := name.removeprefix(TAG_PREFIX))
        ):
            yield Item(HEADER, "IID2" if name == "ITITLE" else name, text.strip())
    repeated = {*(*SYSTEM_TAGS, *LOCATION_TAGS) * placed, *("RPC00A", "RPC00B", "ICHIPB") * has_rpc}
    for name, text in tags.get(TRE_DOMAIN, {}).items():
        if (tag := re.sub(r"_[0-9]+$", "", name)) not in repeated | {"J2KLRA"}:
            data = re.sub(r"^\\x20", " ", text).rstrip().encode(errors="replace")
            yield Item(TRES, tag, brief(data))


def _is_telling(label: str) -> bool:
    stem = re.sub(r"[0-9]+$", "", label)
    return label in ("IID2", "ITITLE") or not {label, stem} & _plain_fields()


@cache
def _plain_fields() -> set[str]:
    names = " ".join((_OF_STORAGE, _OF_LAYOUT, _OF_FACTS)).split()
    security = (prefix + suffix for prefix in ("FS", "IS") for suffix in ALL_SUFFIXES)
    return {*DERIVED_FIELDS, *STORAGE_FIELDS, *names, *security}


def xml_item(where: str, document: bytes) -> Item:
    """Its encoding and its white space do not count."""
    text = document.replace(b"\0", b"").decode("ascii", "ignore")
    plain = "".join(re.sub(r"^\s*<\?xml[^>]*>", "", text).split()).encode()
    return Item(where, f"{root_name(document)} {XML}".strip(), f"CRC {zlib.crc32(plain):08x}")


def marking_items(marking: Marking) -> Iterator[Item]:
    yield Item(MARKING, "banner", marking.banner)
    record = marking.record()
    yield from (
        Item(MARKING, k, str(record[k])) for k in (*INSTRUCTIONS, *PROVENANCE) if k in record
    )


def fact_items(description: Description, tres: Mapping[str, str] | None = None) -> Iterator[Item]:
    """Under the keys of the --meta file. Those that `tres` give are left to the TREs."""
    told = {"accuracy": ACCURACY_TAGS, "sensor": SOURCE_TAGS, "map": SOURCE_TAGS}
    for key, text in _facts(description, ""):
        repeats = any(tag in (tres or ()) for tag in told.get(key.partition(".")[0], ()))
        originator = description.originator or ""
        is_derived = key == "station" and any(
            name.startswith(text) for name in (originator, plain_ascii(originator))
        )
        if not (repeats or is_derived or re.fullmatch(_DEFAULT_FACTS.get(key, ""), text)):
            yield Item(
                FACTS, key, text.removesuffix(" height") if key == "elevation.datum" else text
            )


def _facts(value: object, key: str) -> Iterator[tuple[str, str]]:
    if is_dataclass(value) and not isinstance(value, Marking):
        for each in fields(value):
            yield from _facts(getattr(value, each.name), f"{key}.{each.name}".lstrip("."))
    elif isinstance(value, tuple):
        for each in value:
            yield from _facts(each, key)
    elif isinstance(value, dt.datetime):
        yield key, f"{value:%Y-%m-%dT%H:%M:%SZ}"
    elif value is not None and not isinstance(value, Marking):
        text = f"{value:g}" if isinstance(value, float) else " ".join(str(value).split())
        yield key, unicodedata.normalize("NFC", text)
