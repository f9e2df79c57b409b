"""A file's NMIS documents: their own content (Appendices B and C), and against the tags."""

import datetime as dt
import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from rio_nsif.classification import level_of, rank
from rio_nsif.errors import NsifError
from rio_nsif.findings import Fault, RuleSet, listing
from rio_nsif.product.ism import caveats, read_ism
from rio_nsif.profiles.geotiff.banner import split_banner
from rio_nsif.profiles.geotiff.rules import Subject, at
from rio_nsif.profiles.nga import nmis, tables
from rio_nsif.profiles.nga.nmis import IDENTIFICATION
from rio_nsif.profiles.nga.tables import clause
from rio_nsif.profiles.nga.tag_rules import collected_of, keys_of
from rio_nsif.tiff.geokeys import Key, grid_of
from rio_nsif.tiff.ifd import Tag
from rio_nsif.xmlfile import (
    Element,
    find,
    find_all,
    local_name,
    namespace_of,
    parse_xml,
    schema_errors,
    text_at,
)

rule = RuleSet("NMIS metadata")
_MANY = math.inf
_FARTHEST = 1e9  # no grid on the earth has a greater term
# For each class, the least and most times that each of its properties occurs (B.4.1, ISO 19115).
_OCCURRENCES: dict[str, dict[str, tuple[int, float]]] = {
    nmis.ROOT: {
        **dict.fromkeys(("fileIdentifier", "locale"), (0, 1)),
        **dict.fromkeys(("hierarchyLevel", "hierarchyLevelName", "dateStamp"), (1, 1)),
        **dict.fromkeys(("metadataStandardName", "metadataStandardVersion"), (1, 1)),
        **dict.fromkeys(("contact", "referenceSystemInfo", "identificationInfo"), (1, _MANY)),
        "metadataConstraints": (1, 2),
    },
    "MD_DataIdentification": {
        **dict.fromkeys(("citation", "abstract"), (1, 1)),
        **dict.fromkeys(
            ("pointOfContact", "descriptiveKeywords", "resourceConstraints"), (1, _MANY)
        ),
        **dict.fromkeys(("language", "characterSet", "topicCategory", "extent"), (1, _MANY)),
    },
    "CI_Citation": {"title": (1, 1), "date": (1, _MANY)},
    "CI_Date": {"date": (1, 1), "dateType": (1, 1)},
    "CI_ResponsibleParty": {"role": (1, 1), "organisationName": (0, 1), "contactInfo": (0, 1)},
    "MD_Keywords": {"keyword": (1, _MANY)},
    "MD_Format": {"name": (1, 1), "version": (1, 1)},
    "RS_Identifier": {"code": (1, 1), "codeSpace": (1, 1)},
    "MD_SecurityConstraints": dict.fromkeys(
        ("classification", "classificationSystem", "capcoMarking"), (1, 1)
    ),
    "EX_GeographicBoundingBox": dict.fromkeys(nmis.SIDES, (1, 1)),
    "DQ_DataQuality": {"scope": (1, 1), "lineage": (0, 1)},
    "DQ_QuantitativeResult": {"valueUnit": (1, 1), "value": (1, _MANY)},
}
_CODE_LISTS = {
    "MD_ClassificationCode": [*nmis.CLASSIFICATION_CODES.values(), nmis.CLASSIFIED],
    "MD_TopicCategoryCode": """farming biota boundaries climatologyMeteorologyAtmosphere economy
        elevation environment geoscientificInformation health imageryBaseMapsEarthCover
        intelligenceMilitary inlandWaters location oceans planningCadastre society structure
        transportation utilitiesCommunication""".split(),
}
# The NSG's registers extend these, and cannot be consulted offline.
_OPEN_CODE_LISTS = {
    "CI_RoleCode": """resourceProvider custodian owner user distributor originator pointOfContact
        principalInvestigator processor publisher author""".split(),
    "CI_DateTypeCode": "creation publication revision distribution".split(),
    "MD_SpatialRepresentationTypeCode": "vector grid textTable tin stereoModel video".split(),
}


def _date(text: str) -> dt.date:
    """A year, a month or a day, with or without a time zone."""
    match = re.fullmatch(r"(\d{4})(?:-(\d\d)(?:-(\d\d))?)?(?:Z|[+-]\d\d:\d\d)?", text)
    if match is None:
        raise ValueError(text)
    return dt.date(*(int(part or 1) for part in match.groups()))


_DECIMAL = r"[+-]?(\d+\.?\d*|\.\d+)"
# Each gives something false, or raises ValueError, for a text that is not of its type.
_TYPES: dict[str, Callable[[str], object]] = {
    "Date": _date,
    "DateTime": lambda text: "T" in text and dt.datetime.fromisoformat(text),
    "Boolean": re.compile("true|false|0|1").fullmatch,
    "Integer": re.compile(r"[+-]?\d+").fullmatch,
    "Decimal": re.compile(_DECIMAL).fullmatch,
    **dict.fromkeys(("Real", "Distance"), re.compile(rf"{_DECIMAL}([eE][+-]?\d+)?").fullmatch),
}


class Document(NamedTuple):
    where: str
    offset: int | None
    root: Element

    def fault(self, element: Element, words: str, name: str | None = None) -> Fault:
        name = name or local_name(element)
        return Fault(self.where, name, self.offset, f"{name} (line {element.sourceline}) {words}")


def _raw(subject: Subject) -> list[tuple[str, int | None, bytes]]:
    entry = subject.tiff.directories[0].get(Tag.GEO_METADATA)
    found: list[tuple[str, int | None, bytes]] = [
        ("NMIS in tag 50909", entry.start if entry else None, data)
        for data in nmis.embedded(subject.tiff)
    ]
    return found + [(f"NMIS in {name}", None, data) for name, data in subject.beside.items()]


def _documents(subject: Subject) -> Iterator[Document]:
    for where, offset, data in _raw(subject):
        with suppress(NsifError):
            if nmis.is_metadata(data):
                yield Document(where, offset, parse_xml(data))


def _elements(document: Document) -> list[Element]:
    return [element for element in document.root.iter() if isinstance(element.tag, str)]


@rule("nmis-present", clause("B.2.1"))
def metadata_is_present(subject: Subject) -> Iterator[Fault]:
    """A well-formed NMIS document is in tag 50909, or beside the file."""
    raw = _raw(subject)
    for where, offset, data in raw:
        try:
            parse_xml(data)
        except NsifError as error:
            yield Fault(where, Tag.GEO_METADATA.name, offset, error.message)
    if not any(nmis.is_metadata(data) for _, _, data in raw):
        yield at(
            subject.tiff.directories[0],
            Tag.GEO_METADATA,
            "holds no NMIS document, and none is beside the file",
        )


@rule("nmis-root", clause("B.4.2"), each=_documents)
def root_carries_its_marking(subject: Subject, document: Document) -> Iterator[Fault]:
    """The root is NMIS's and has its ISM attributes; createDate is the dateStamp."""
    root = document.root
    if not namespace_of(root).endswith("/nas"):  # B.2.2 lets ISO's own schemas stand in
        yield document.fault(
            root, f"is in {namespace_of(root)!r}, not in NMIS's namespace"
        ).softened()
    attributes = {
        str(name).rpartition("}")[2]: value
        for name, value in root.attrib.items()
        if "ism" in str(name)
    }
    for name in ("DESVersion", "resourceElement", "createDate", "classification", "ownerProducer"):
        if not attributes.get(name):
            yield document.fault(root, "is missing from the root", f"ism:{name}")
    created, stamp = attributes.get("createDate"), text_at(root, "dateStamp")
    if created and stamp and created != stamp[:10]:  # the profile's own example breaks this
        yield document.fault(
            root, f"is {created!r}; dateStamp is {stamp}", "ism:createDate"
        ).softened()


@rule("nmis-occurrence", clause("B.4.1; C.1.3, criteria 1 and 3"), each=_documents)
def elements_occur_as_required(subject: Subject, document: Document) -> Iterator[Fault]:
    """Each mandatory element is present, and none occurs more often than it may."""
    for element in _elements(document):
        owner = local_name(element).replace("MI_Metadata", nmis.ROOT)
        for name, (least, most) in _OCCURRENCES.get(owner, {}).items():
            if not least <= (count := len(find_all(element, name))) <= most:
                words = (
                    f"is missing from {owner}"
                    if count < least
                    else f"occurs {count} times in {owner}; at most {most}"
                )
                yield document.fault(element, words, name)
        names = ("individualName", "organisationName", "positionName")
        if owner == "CI_ResponsibleParty" and not any(text_at(element, name) for name in names):
            yield document.fault(element, f"has no {listing(names)}")
    for name, path in (
        ("geographicElement", f"{IDENTIFICATION}/extent/*"),
        ("MD_SecurityConstraints", f"{IDENTIFICATION}/resourceConstraints"),
        ("MD_SecurityConstraints", "metadataConstraints"),
    ):
        if (holder := find(document.root, path)) is not None and find(
            document.root, f"{path}/{name}"
        ) is None:
            yield document.fault(holder, f"is missing from {local_name(holder)}", name)


@rule("nmis-property", clause("C.1.3, note 2"), each=_documents)
def properties_have_a_value_or_a_reference(subject: Subject, document: Document) -> Iterator[Fault]:
    """A property holds a value, a reference or a reason for neither: exactly one of them."""
    for element in _elements(document):
        if not (local_name(element)[0].islower() and namespace_of(element).endswith("/gmd")):
            continue
        values = find_all(element, "*")
        ways = [str(name).rpartition("}")[2] for name in element.attrib]
        ways = [way for way in ways if way in ("href", "uuidref", "nilReason")] + ["a value"] * len(
            values
        )
        if len(ways) != 1 or (element.text or "").strip():
            found = listing(ways, "and") if ways else "no value element"
            yield document.fault(
                element, f"has {found}; expected one value, reference or nilReason"
            )
        elif values and local_name(values[0]) == "CharacterString" and not text_at(element, "."):
            yield document.fault(element, "has an empty text")


@rule("nmis-type", clause("C.1.3, criterion 4"), each=_documents)
def values_have_their_types(subject: Subject, document: Document) -> Iterator[Fault]:
    """Dates and numbers are what their elements say."""
    for element in _elements(document):
        if namespace_of(element).endswith("/gco") and (read := _TYPES.get(local_name(element))):
            text, parent = (element.text or "").strip(), element.getparent()
            with suppress(ValueError):
                if read(text):
                    continue
            name = local_name(element if parent is None else parent)
            yield document.fault(element, f"is {text!r}, which is no {local_name(element)}", name)


@rule("nmis-domain", clause("C.1.3, criterion 5"), each=_documents)
def values_are_in_their_domains(subject: Subject, document: Document) -> Iterator[Fault]:
    """Codes are in their lists, and the bounding box is on the earth."""
    for element in _elements(document):
        name = local_name(element)
        value = element.get("codeListValue") or (element.text or "").strip()
        allowed = _CODE_LISTS.get(name) or _OPEN_CODE_LISTS.get(name)
        if allowed and value not in allowed:
            yield document.fault(element, f"is {value!r}; expected {listing(allowed)}").softened(
                name in _OPEN_CODE_LISTS
            )
        elif name.endswith("Code") and name[0].isupper() and not value:
            yield document.fault(element, "has no codeListValue")
        marking = read_ism(element.attrib)
        if marking.classification and not level_of(marking.classification):
            words = f"is {marking.classification!r}; expected U, R, C, S or TS"
            yield document.fault(element, words, "ism:classification")
        if marking.owner and not re.fullmatch(r"[A-Z]{3,4}(:\S+)?", marking.owner):
            words = f"is {marking.owner!r}; expected a three-letter country code, or NATO's four"
            yield document.fault(element, words, "ism:ownerProducer")
    if box := nmis.bounding_box(document.root):
        west, south, east, north = box
        if not (max(abs(west), abs(east)) <= 180 and -90 <= south <= north <= 90):
            yield document.fault(
                document.root, f"is {box}, which is no box on the earth", "EX_GeographicBoundingBox"
            )


@rule("nmis-schema", clause("C.1.3, criterion 6"), each=_documents)
def document_meets_the_schema(subject: Subject, document: Document) -> Iterator[Fault]:
    """The document is valid against the XSD that --schema names."""
    for message in schema_errors(document.root, subject.schema) if subject.schema else ():
        yield Fault(document.where, None, document.offset, message)


@rule("nmis-marking", clause("7.3 and B.4.2"), each=_documents)
def markings_agree(subject: Subject, document: Document) -> Iterator[Fault]:
    """The banner, the root and the resource have one classification; the banner has the caveats."""
    root = document.root
    levels = {code: level for level, code in nmis.CLASSIFICATION_CODES.items()}
    found = [read_ism(root.attrib).classification]
    for constraints in find_all(root, ".//MD_SecurityConstraints"):
        stated = {
            levels.get(code.get("codeListValue", ""))
            for code in find_all(constraints, "classification/*")
        }
        stated |= {
            read_ism(mark.attrib).classification for mark in find_all(constraints, "capcoMarking")
        }
        classified = any(
            code.get("codeListValue") == nmis.CLASSIFIED
            for code in find_all(constraints, "classification/*")
        )
        if len(stated - {None}) > 1 or (classified and "U" in stated):
            yield document.fault(constraints, "has a classification and a capcoMarking that differ")
        found += stated
    highest = max(found, key=rank)
    if 0 <= rank(found[0]) < rank(highest):
        yield document.fault(
            root, f"is {found[0]}, below the {highest} of its content", "ism:classification"
        )
    image = subject.tiff.directories[0]
    banner = split_banner(image.text(Tag.ImageDescription))[0]
    if banner and highest and 0 <= rank(banner.classification) != rank(highest):
        yield at(
            image,
            Tag.ImageDescription,
            f"is marked {banner.classification}; the {document.where} says {highest}",
        )
    elif banner and (lacking := caveats(nmis.marking_of(root)) - caveats(banner)):
        words = f"lacks {listing(sorted(lacking), 'and')}, which the {document.where} has"
        yield at(image, Tag.ImageDescription, words).softened()


@rule("nmis-date", clause("7.7 and B.4.2"), each=_documents)
def dates_agree(subject: Subject, document: Document) -> Iterator[Fault]:
    """The resource's creation date is the date in DateTime."""
    image, dates = subject.tiff.directories[0], nmis.creation_dates(document.root)
    collected = collected_of(image)
    if collected and dates and not any(collected.isoformat().startswith(d[:10]) for d in dates):
        yield at(
            image, Tag.DateTime, f"is {collected.date()}; the {document.where} says {dates[0]}"
        )


def _names_system(name: str, stem: str, epsg: int) -> bool:
    """The register's compound codes begin with their horizontal one; ISO documents cite EPSG."""
    registered = name.startswith(stem) and ("UTM" in name) == ("UTM" in stem)
    return registered or re.findall(r"\d+", name)[-1:] == [str(epsg)]


@rule("nmis-extent", clause("7.17 and B.4.2"), each=_documents)
def positions_agree(subject: Subject, document: Document) -> Iterator[Fault]:
    """The reference system is that of the GeoKeys, and the bounding box holds the grid."""
    from affine import Affine
    from pyproj import CRS

    from rio_nsif.geo.georeference import Georeference
    from rio_nsif.geo.models import AffineModel
    from rio_nsif.profiles.nga.extent import bounding_box

    image = subject.tiff.directories[0]
    keys, grid, stated = keys_of(image), grid_of(image), nmis.bounding_box(document.root)
    key = keys.get(Key.ProjectedCSTypeGeoKey) or keys.get(Key.GeographicTypeGeoKey)
    if key is None or not isinstance(key.value, int):
        return
    code = tables.system_code(key.value)
    named = [
        text_at(element, ".") or ""
        for element in find_all(document.root, "referenceSystemInfo//code")
    ]
    stem = code and code.removesuffix("2D")
    if stem and named and not any(_names_system(name, stem, key.value) for name in named):
        yield document.fault(
            document.root,
            f"is {listing(named, 'and')}; the GeoKeys give {code}",
            "referenceSystemInfo",
        )
    known = code or key.value in tables.NAD_GEOGRAPHIC + tables.NAD_UTM
    if known and stated and grid and all(abs(term) < _FARTHEST for term in grid):
        size = image.whole(Tag.ImageWidth, 0) or 1, image.whole(Tag.ImageLength, 0) or 1
        actual = bounding_box(
            Georeference(CRS.from_epsg(key.value), AffineModel(Affine(*grid)), size, "")
        )
        spans = (actual[2] - actual[0]) % 360 or 360, actual[3] - actual[1]
        # The box is approximate: allow a pixel, a hundredth of the span, and rounding.
        slack = [
            span / count + span / 100 + 1e-4 for span, count in zip(spans, size, strict=True)
        ] * 2
        inward = [
            ((s - a + 180) % 360 - 180) * sign
            for s, a, sign in zip(stated, actual, (1, 1, -1, -1), strict=True)
        ]
        if any(abs(gap) > most for gap, most in zip(inward, slack, strict=True)):
            roomy = all(gap <= most for gap, most in zip(inward, slack, strict=True))
            words = f"is {stated}; the grid spans {tuple(round(side, 6) for side in actual)}"
            yield document.fault(document.root, words, "EX_GeographicBoundingBox").softened(roomy)
