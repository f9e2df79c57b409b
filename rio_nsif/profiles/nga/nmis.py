"""The versions of NMIS, finding a file's document, and what a document says."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from rio_nsif.errors import NsifError
from rio_nsif.product.dates import read_moment
from rio_nsif.product.description import Accuracy, Contact, Description
from rio_nsif.product.ism import read_ism
from rio_nsif.product.marking import Marking
from rio_nsif.textfile import read_bytes
from rio_nsif.tiff.ifd import Tag
from rio_nsif.tiff.reader import Tiff
from rio_nsif.xmlfile import Element, find, find_all, root_name, text_at

ROOT = "MD_Metadata"
IDENTIFICATION = "identificationInfo/*"
SIDES = ("westBoundLongitude", "southBoundLatitude", "eastBoundLongitude", "northBoundLatitude")
CLASSIFICATION_CODES = dict(
    zip("URCST", "unclassified restricted confidential secret topSecret".split(), strict=True)
)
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
    ),
    "2.2": Version(
        "http://metadata.ces.mil/dse/ns/GSIP/5.0/nas",
        "2.2.0",
        9,
        f"{_NSG}/codelist",
        f"{_NSG}/codelist/ISO639-2",
        f"{_NSG}/geo-political/GENC/3/2-1",
        f"{_NSG}/coord-ref-system",
    ),
}


def is_metadata(document: bytes) -> bool:
    return root_name(document) in (ROOT, "MI_Metadata")


def side_car_path(path: Path) -> Path:
    return path.with_suffix(".xml")


def side_cars(tiff: Tiff) -> dict[str, bytes]:
    """The metadata documents that lie beside a file, by name."""
    path: Path | None = getattr(tiff.source, "path", None)
    found: dict[str, bytes] = {}
    for stem in (path.stem, path.name) if path else ():
        assert path is not None
        names = (path.with_name(stem + suffix) for suffix in (".xml", ".XML"))
        if (name := next(filter(Path.is_file, names), None)) and is_metadata(
            data := read_bytes(name)
        ):
            found[name.name] = data
    return found


def embedded(tiff: Tiff) -> list[bytes]:
    return tiff.directories[0].documents(Tag.GEO_METADATA)


def creation_dates(root: Element) -> list[str]:
    dates = find_all(root, f"{IDENTIFICATION}/citation/*/date/CI_Date")
    created = (
        d
        for d in dates
        if any(c.get("codeListValue") == "creation" for c in find_all(d, "dateType/*"))
    )
    return [text for date in created if (text := text_at(date, "date"))]


def bounding_box(root: Element) -> tuple[float, ...] | None:
    """West, south, east and north."""
    box = find(root, f"{IDENTIFICATION}/extent/*/geographicElement/EX_GeographicBoundingBox")
    with suppress(ValueError):
        return None if box is None else tuple(float(text_at(box, side) or "") for side in SIDES)
    return None


def describe(root: Element) -> Description:
    party = f"{IDENTIFICATION}/pointOfContact/*"
    collected = None
    with suppress(NsifError):
        collected = read_moment(
            text_at(root, f"{IDENTIFICATION}/extent//TimeInstant/timePosition")
            or next(iter(creation_dates(root)), "")
        )
    markings = [read_ism(element.attrib) for element in (root, *find_all(root, ".//capcoMarking"))]
    keywords = find_all(root, f"{IDENTIFICATION}/descriptiveKeywords/*/keyword")
    return Description(
        title=text_at(root, f"{IDENTIFICATION}/citation/*/title"),
        abstract=text_at(root, f"{IDENTIFICATION}/abstract"),
        originator=text_at(root, f"{party}/organisationName", "contact/*/organisationName"),
        collected=collected,
        keywords=tuple(filter(None, (text_at(keyword, ".") for keyword in keywords))),
        security=Marking.highest(markings),
        contact=Contact(*(text_at(root, f"{party}//{name}") for name in CONTACT_ELEMENTS)),
        accuracy=_accuracy(root),
    )


#: In the order of the keys of `Contact`.
CONTACT_ELEMENTS = (
    "individualName positionName voice electronicMailAddress deliveryPoint city country".split()
)


def _accuracy(root: Element) -> Accuracy:
    keys = {name.lower(): key for key, name in MEASURES.items()}
    found: dict[str, Any] = {}
    for report in find_all(root, "dataQualityInfo/*/report/*"):
        with suppress(KeyError, ValueError):
            found[keys[(text_at(report, "nameOfMeasure") or "").lower()]] = float(
                text_at(report, "result/*/value") or ""
            )
    return Accuracy(**found)
