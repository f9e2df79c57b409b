"""The versions of NMIS, finding a file's document, and what a document says."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.files.text import METADATA_ROOT, is_metadata, read_bytes
from rio_nsif.files.xml import Element, find, find_all, parse_xml, serialised, text_at
from rio_nsif.geotiff.side_cars import xml_beside
from rio_nsif.product.dates import read_moment
from rio_nsif.product.description import Accuracy, Contact, Description
from rio_nsif.product.facts import merged
from rio_nsif.reports.errors import NsifError, ReadError, UsageError, naming
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.tiff.ifd import Tag
from rio_nsif.tiff.reader import Tiff

IDENTIFICATION = "identificationInfo/*"
SIDES = ("westBoundLongitude", "southBoundLatitude", "eastBoundLongitude", "northBoundLatitude")
CAPCO = "US CAPCO"
IMAGERY, ELEVATION = "imageryBaseMapsEarthCover", "elevation"  # topic categories
MEASURES = {
    "horizontal_m": "Horizontal Accuracy",
    "vertical_m": "Vertical Accuracy",
    "relative_horizontal_m": "Relative Horizontal Accuracy",
    "relative_vertical_m": "Relative Vertical Accuracy",
}


class Version(NamedTuple):
    namespace: str
    number: str
    ism_version: int
    code_lists: str
    languages: str
    countries: str
    systems: str
    #: Where a quality report names its measure. NMIS 2.2 has no element for a plain name.
    measure: str


_MDR, _NSG = "http://metadata.ces.mil/mdr/ns", "http://api.nsgreg.nga.mil"
VERSIONS = {
    "2.0": Version(
        f"{_MDR}/GSIP/3.0/nas",
        "2.0.0",
        4,
        f"{_MDR}/GSIP/codelist",
        f"{_MDR}/GPAS/codelist/iso639-2",
        f"{_MDR}/GPAS/codelist/iso3166-1/trigraph",
        f"{_MDR}/GSIP/crs",
        "nameOfMeasure",
    ),
    "2.2": Version(
        "http://metadata.ces.mil/dse/ns/GSIP/5.0/nas",
        "2.2.0",
        9,
        f"{_NSG}/codelist",
        f"{_NSG}/codelist/ISO639-2",
        f"{_NSG}/geo-political/GENC/3/2-1",
        f"{_NSG}/coord-ref-system",
        "evaluationMethodDescription",
    ),
}


def is_registered(address: str) -> bool:
    """Whether a code list or code space is in one of the NSG's registers, old or new."""
    return bool(re.match(r"https?://(metadata\.(ces|dod)\.mil|(api\.)?nsgreg\.nga\.mil)/", address))


def code_at(element: Element, path: str) -> str | None:
    """A property's value, whether it is a code or text."""
    code = find(element, f"{path}/*")
    return None if code is None else code.get("codeListValue") or text_at(code, ".")


def embedded(tiff: Tiff) -> list[bytes]:
    return tiff.directories[0].documents(Tag.GEO_METADATA)


def own_document(path: PathLike | None) -> bytes | None:
    """The document that --nmis names, in the ASCII that a tag holds."""
    if path is None:
        return None
    with naming(name_of(path)):
        root = parse_xml(data := read_bytes(path))
        if not is_metadata(data):
            raise UsageError(f"its root is not {METADATA_ROOT}, so it is no NMIS document")
    return data if data.isascii() and b"\0" not in data else serialised(root, "ascii")


def documents_of(tiff: Tiff) -> list[bytes]:
    """Its NMIS documents, from the tag and from beside it, each once."""
    return list(dict.fromkeys(filter(is_metadata, [*embedded(tiff), *xml_beside(tiff).values()])))


def creation_date_elements(root: Element) -> list[Element]:
    dates = find_all(root, f"{IDENTIFICATION}/citation/*/date/CI_Date")
    created = (
        d
        for d in dates
        if any(c.get("codeListValue") == "creation" for c in find_all(d, "dateType/*"))
    )
    return [element for date in created for element in find_all(date, "date")]


def creation_dates(root: Element) -> list[str]:
    return [text for date in creation_date_elements(root) if (text := text_at(date, "."))]


def bounding_box(root: Element) -> tuple[float, ...] | None:
    """West, south, east and north."""
    box = find(root, f"{IDENTIFICATION}/extent/*/geographicElement/EX_GeographicBoundingBox")
    with suppress(ValueError):
        return None if box is None else tuple(float(text_at(box, side) or "") for side in SIDES)
    return None


def enriched(known: Description, documents: Iterable[bytes]) -> Description:
    """What tags told, with what NMIS documents add besides their marking."""
    for document in documents:
        with suppress(ReadError):
            told = describe(root := parse_xml(document))
            moments = known.collected, told.collected
            same_day = moments[0] and moments[1] and moments[0].date() == moments[1].date()
            # A document may give only the day.
            collected = moments[0] if same_day else moments[1] or moments[0]
            known = replace(merged(known, told), collected=collected)
            for element in rights_elements(root):  # the tag wins if it has been changed since
                rights = (text_at(element, RIGHTS_PATH) or "").removeprefix(RIGHTS_LEAD)
                if plain_ascii(" ".join(rights.split())) == known.rights:
                    known = replace(known, rights=rights)
    return known


def scaling(root: Element) -> list[tuple[float, float]]:
    """The scale and offset of each band, if it gives them."""
    bands = find_all(root, "contentInfo/*/dimension/MD_Band")
    with suppress(ValueError):
        return [
            (float(text_at(b, "scaleFactor") or 1), float(text_at(b, "offset") or 0)) for b in bands
        ]
    return []


#: Where a constraint has the statement of rights that the Copyright tag cannot spell.
RIGHTS_PATH, RIGHTS_LEAD = "MD_LegalConstraints/useLimitation", "Rights: "


def rights_elements(root: Element) -> list[Element]:
    constraints = find_all(root, f"{IDENTIFICATION}/resourceConstraints")
    return [c for c in constraints if (text_at(c, RIGHTS_PATH) or "").startswith(RIGHTS_LEAD)]


def describe(root: Element) -> Description:
    party = f"{IDENTIFICATION}/pointOfContact/*"
    collected = None
    with suppress(NsifError):
        collected = read_moment(
            text_at(root, f"{IDENTIFICATION}/extent//TimeInstant/timePosition")
            or next(iter(creation_dates(root)), "")
        )
    keywords = find_all(root, f"{IDENTIFICATION}/descriptiveKeywords/*/keyword")
    return Description(
        title=text_at(root, f"{IDENTIFICATION}/citation/*/title"),
        abstract=text_at(root, f"{IDENTIFICATION}/abstract"),
        originator=text_at(root, f"{party}/organisationName", "contact/*/organisationName"),
        collected=collected,
        keywords=tuple(filter(None, (text_at(keyword, ".") for keyword in keywords))),
        contact=Contact(*(text_at(root, f"{party}//{name}") for name in CONTACT_ELEMENTS)),
        accuracy=_accuracy(root),
    )


#: In the order of the keys of `Contact`.
CONTACT_ELEMENTS = (
    "individualName positionName voice electronicMailAddress deliveryPoint city country".split()
)


def is_in_metres(report: Element) -> bool:
    """A unit is named in an element's text, its gml:id or a reference."""
    elements = find_all(report, "result/*/valueUnit") + find_all(report, "result/*/valueUnit//*")
    names = (name for e in elements for name in (e.text or "", *map(str, e.attrib.values())))
    return any(re.search(r"(^|[/#:])(m|met(re|er)s?|9001)$", n.strip(), re.I) for n in names)


def measure_of(report: Element) -> str:
    return (text_at(report, *(version.measure for version in VERSIONS.values())) or "").lower()


def _accuracy(root: Element) -> Accuracy:
    keys = {name.lower(): key for key, name in MEASURES.items()}
    found: dict[str, Any] = {}
    for report in find_all(root, "dataQualityInfo/*/report/*"):
        with suppress(KeyError, ValueError):
            metres = float(text_at(report, "result/*/value") or "")
            if is_in_metres(report) and 0 <= metres < math.inf:
                found[keys[measure_of(report)]] = metres
    return Accuracy(**found)
