"""A text segment that gives the source's own coordinate system, where GeoSDEs cannot name it."""

import json
from typing import NamedTuple

from affine import Affine
from pyproj import CRS
from pyproj.exceptions import CRSError

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.nsif.conventions import WKT_TEXT

TEXTID = WKT_TEXT
TITLE = "Coordinate system of the image, as WKT"
_FORMAT = "rio-nsif position 1"


class WktText(NamedTuple):
    crs: CRS | None
    transform: Affine | None


def wkt_text_of(crs: CRS | None, transform: Affine | None) -> str:
    content = {
        "format": _FORMAT,
        "crs": crs.to_wkt() if crs else None,
        "transform": tuple(transform)[:6] if transform else None,
    }
    return json.dumps(content, indent=1) + "\n"


def is_wkt_text(text: ParsedSegment) -> bool:
    return bool(text.fields.get("TEXTID") == TEXTID)


def read_wkt_text(file: ParsedFile, image: ParsedSegment) -> WktText | None:
    """The wkt that is attached to an image, if there is a usable one."""
    for text in filter(is_wkt_text, file.texts):
        if text.fields.get("TXTALVL") != image.fields.get("IDLVL"):
            continue
        try:
            content = json.loads(text.read())
            crs = content["crs"] and CRS.from_wkt(content["crs"])
            transform = content["transform"] and Affine(*map(float, content["transform"]))
        except (ValueError, LookupError, TypeError, RecursionError, CRSError):
            continue
        sound = not transform or 0 < abs(transform.determinant) < float("inf")
        if content.get("format") == _FORMAT and sound:
            return WktText(crs or None, transform or None)
    return None
