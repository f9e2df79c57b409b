"""The metadata items that are a user's own, and no copy of a field, a fact or a marking."""

import re

from rio_nsif.product.layer import Layer
from rio_nsif.product.marking_tags import PNG_WARNING, RECORD, XML_ITEM, plain_name

TAG_PREFIX = "NITF_"  # as GDAL names them
TRE_DOMAIN = "TRE"
#: It tells an array that is read from a dataset of the RPCs that it does not get.
HAS_RPCS = "SOURCE_HAS_RPCS"
_OTHERS = re.compile(
    rf"(?:{TAG_PREFIX}|TIFFTAG_|OVR_|STATISTICS_).*|SOURCE_NOTE|{HAS_RPCS}|AREA_OR_POINT"
    rf"|{RECORD}|{PNG_WARNING}|{XML_ITEM}",
    re.S,
)


def is_users(name: str) -> bool:
    return not _OTHERS.fullmatch(plain_name(name))


def user_tags(layer: Layer) -> dict[tuple[str, str], str]:
    """By domain and name."""
    return {
        (domain, name): text
        for domain, tags in layer.tags.items()
        for name, text in tags.items()
        if domain != TRE_DOMAIN and is_users(name)
    }
