"""A marking among GDAL's metadata items, as a GeoTIFF, a VRT or a PNG has them."""

import json
import re
from collections.abc import Mapping

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.security import read_marking
from rio_nsif.marking.banner import in_us_form, looks_like_banner, parse_banner
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.tiff import split_description
from rio_nsif.marking.value import UNKNOWN_LEVEL, Marking, from_record
from rio_nsif.marking.xml import xml_statements

#: It holds all of a marking, as JSON, where the banner does not.
RECORD = "SECURITY_MARKING"
DESCRIPTION = "TIFFTAG_IMAGEDESCRIPTION"
#: PNG's own keyword for a marking.
PNG_WARNING = "Warning"
FIELD_PREFIXES = ("NITF_FS", "NITF_IS")  # as GDAL names a file's and an image's fields
XML_ITEM = r"SOURCE_\w*_XML(_\d+)?|GEO_METADATA"


def plain_name(name: str) -> str:
    """netCDF puts prefixes before a name."""
    return name.rpartition("#")[2].removeprefix("GDAL_")


def tag_statements(tags: Mapping[str, str]) -> Statements:
    tags = {plain_name(name): text for name, text in tags.items()}
    found = Statements(*_recorded(tags), *field_markings(tags))
    found.banners += split_description(tags.get(DESCRIPTION, ""))[0]
    found.banners += filter(looks_like_banner, [tags.get(PNG_WARNING, "")])
    for name in (name for name in tags if re.fullmatch(XML_ITEM, name)):
        found.add(xml_statements(tags[name].encode(errors="replace")))
    return found


def _recorded(tags: Mapping[str, str]) -> list[Marking]:
    try:
        return [from_record(json.loads(tags[RECORD]))] if RECORD in tags else []
    except (ValueError, RecursionError):
        return [Marking(unranked=(f"{UNKNOWN_LEVEL} {tags[RECORD]!r}",))]


def field_markings(tags: Mapping[str, str]) -> list[Marking]:
    is_legacy = tags.get("NITF_FHDR") == Dialect.NITF_2_0.value and "NITF_FSCLSY" not in tags
    dialect = Dialect.NITF_2_0 if is_legacy else Dialect.NITF_2_1
    return [read_marking(tags, prefix, dialect) for prefix in FIELD_PREFIXES]


def record_text(marking: Marking) -> str:
    return json.dumps(marking.record())


def record_tag(marking: Marking) -> dict[str, str]:
    """Nothing, if the banner says all."""
    says_all = (
        looks_like_banner(marking.banner)
        and in_us_form(parse_banner(marking.banner) or Marking()) == marking
    )
    return {} if says_all or marking == Marking() else {RECORD: record_text(marking)}
