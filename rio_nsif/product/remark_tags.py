"""Give GDAL's metadata items a new marking."""

import re
from collections.abc import Mapping

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.security import ALL_SUFFIXES
from rio_nsif.marking.banner import looks_like_banner
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.value import Marking
from rio_nsif.product.marking_fields import marking_fields
from rio_nsif.product.marking_tags import (
    FIELD_PREFIXES,
    PNG_WARNING,
    RECORD,
    XML_ITEM,
    field_markings,
    plain_name,
    record_tag,
    tag_statements,
)
from rio_nsif.product.marking_xml import remarked
from rio_nsif.reports.errors import UsageError


def remarked_tags(tags: Mapping[str, str], marking: Marking, *, stated: bool) -> dict[str, str]:
    """Items that speak of no other marking. The banner is left to the caller.

    Only a `stated` marking goes into XML, as any other has been drawn from it.
    """
    kept = {name: text for name, text in tags.items() if plain_name(name) != RECORD}
    for name in (
        name
        for name in list(kept)
        if plain_name(name) == PNG_WARNING and looks_like_banner(kept[name])
    ):
        kept[name] = marking.banner
    for name in (name for name in list(kept) if name != plain_name(name)):
        if stated and tag_statements({name: kept[name]}).marking() != Marking():
            del kept[name]
    for prefix, old in zip(FIELD_PREFIXES, field_markings(tags), strict=True):
        if f"{prefix}CLAS" in tags and (old != marking if stated else lacking(old, marking)):
            names = {prefix + suffix for suffix in ALL_SUFFIXES}
            kept = {n: text for n, text in kept.items() if n not in names} | _fields(
                marking, prefix
            )
    for name in (name for name in kept if stated and re.fullmatch(XML_ITEM, name)):
        kept[name] = remarked(kept[name].encode(), marking, f"its item {name}").decode()
    return kept | record_tag(marking)


def _fields(marking: Marking, prefix: str) -> dict[str, str]:
    """Only the level, where the fields cannot hold it all."""
    try:
        return {
            n: text for n, text in marking_fields(marking, prefix, Dialect.NITF_2_1).items() if text
        }
    except UsageError:
        return {f"{prefix}CLAS": marking.classification or ""}
