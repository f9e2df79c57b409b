"""The content of a file's NMIS documents (Appendix B; C.1.3, criteria 1 to 6)."""

import datetime as dt
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from rio_nsif.files.text import is_metadata
from rio_nsif.files.xml import (
    Element,
    attributes_of,
    find,
    find_all,
    local_name,
    namespace_of,
    own_text,
    parse_xml,
    schema_errors,
    text_at,
)
from rio_nsif.geotiff.rules import CheckedTiff, at
from rio_nsif.marking.levels import level_of
from rio_nsif.profiles.nga import nmis
from rio_nsif.profiles.nga.nmis import IDENTIFICATION
from rio_nsif.profiles.nga.rules.entities import CODE_LISTS, ENTITIES, OPEN_CODE_LISTS, entity_of
from rio_nsif.profiles.nga.tables import clause
from rio_nsif.reports.errors import NsifError
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing
from rio_nsif.tiff.ifd import Tag

rule = RuleSet("NMIS metadata")
_TIMES = ("DateTime", "timePosition", "beginPosition", "endPosition")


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

    @property
    def elements(self) -> list[Element]:
        return [element for element in self.root.iter() if isinstance(element.tag, str)]

    def fault(self, element: Element, words: str, name: str | None = None) -> Fault:
        name = name or local_name(element)
        return Fault(self.where, name, self.offset, f"{name} (line {element.sourceline}) {words}")


def _raw(checked: CheckedTiff) -> list[tuple[str, int | None, bytes]]:
    entry = checked.tiff.directories[0].get(Tag.GEO_METADATA)
    found: list[tuple[str, int | None, bytes]] = [
        ("NMIS in tag 50909", entry.start if entry else None, data)
        for data in nmis.embedded(checked.tiff)
    ]
    return found + [(f"NMIS in {name}", None, data) for name, data in checked.beside.items()]


def documents(checked: CheckedTiff) -> Iterator[Document]:
    for where, offset, data in _raw(checked):
        with suppress(NsifError):
            if is_metadata(data):
                yield Document(where, offset, parse_xml(data))


def _ism_of(element: Element) -> dict[str, str]:
    found = ((str(name), str(value)) for name, value in element.attrib.items())
    return {name.rpartition("}")[2]: value for name, value in found if "ism" in name}


@rule("nmis-present", clause("7.17, B.2 and B.3"))
def metadata_is_present(checked: CheckedTiff) -> Iterator[Fault]:
    """A well-formed NMIS document is in tag 50909, or beside the file."""
    raw = _raw(checked)
    for where, offset, data in raw:
        try:
            parse_xml(data)
        except NsifError as error:
            yield Fault(where, Tag.GEO_METADATA.name, offset, error.message)
    if not any(is_metadata(data) for _, _, data in raw):
        yield at(
            checked.tiff.directories[0],
            Tag.GEO_METADATA,
            "holds no NMIS document, and none is beside the file",
        )


@rule("nmis-root", clause("B.4.2"), each=documents)
def root_carries_its_marking(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """The root and each capcoMarking have their ISM attributes; createDate is the dateStamp."""
    root = document.root
    if not namespace_of(root).endswith("/nas"):  # B.2.2 lets ISO's own schemas stand in
        yield document.fault(
            root, f"is in {namespace_of(root)!r}, not in NMIS's namespace"
        ).softened()
    attributes = _ism_of(root)
    for name in ("DESVersion", "resourceElement", "createDate", "classification", "ownerProducer"):
        if not attributes.get(name):
            yield document.fault(root, "is missing from the root", f"ism:{name}")
    if (resource := attributes.get("resourceElement")) and resource.strip() not in ("true", "1"):
        yield document.fault(root, f"is {resource!r}; expected true", "ism:resourceElement")
    for mark in find_all(root, ".//capcoMarking"):
        for name in ("classification", "ownerProducer"):
            if not _ism_of(mark).get(name):
                yield document.fault(mark, "is missing from capcoMarking", f"ism:{name}")
    created, stamp = attributes.get("createDate"), text_at(root, "dateStamp")
    if created and stamp and created != stamp[:10]:  # the profile's own example breaks this
        yield document.fault(
            root, f"is {created!r}; dateStamp is {stamp}", "ism:createDate"
        ).softened()


@rule("nmis-occurrence", clause("B.4.1; C.1.3, criteria 1 and 3"), each=documents)
def elements_occur_as_required(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """Each mandatory element is present, and none occurs more often than it may."""
    for element in document.elements:
        owner = entity_of(element)
        for name, (least, most) in ENTITIES.get(owner, {}).items():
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
    if (resource := find(document.root, IDENTIFICATION)) is None:
        return
    is_dataset = nmis.code_at(document.root, "hierarchyLevel") in ("dataset", None)
    if is_dataset and find(resource, "topicCategory") is None:
        yield document.fault(resource, "is missing; a dataset needs it", "topicCategory")
    parties = find_all(resource, "pointOfContact/*")
    parties += find_all(resource, "citation/*/citedResponsibleParty/*")
    roles = [nmis.code_at(party, "role") for party in parties]
    if roles and "originator" not in roles:
        yield document.fault(resource, "is originator for no party of the resource", "role")


@rule("nmis-entity", clause("C.1.3, criterion 6"), each=documents)
def elements_are_in_their_entities(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """In the main entities of ISO 19115, each ISO element is one that the entity has."""
    for element in document.elements:
        if properties := ENTITIES.get(owner := entity_of(element)):
            for child in find_all(element, "*"):
                if namespace_of(child).endswith("/gmd") and local_name(child) not in properties:
                    yield document.fault(child, f"does not belong in {owner}")


@rule("nmis-property", clause("C.1.3, note 2"), each=documents)
def properties_have_a_value_or_a_reference(
    checked: CheckedTiff, document: Document
) -> Iterator[Fault]:
    """A property holds a value, a reference or a reason for neither: exactly one of them."""
    for element in document.elements:
        if not (local_name(element)[0].islower() and namespace_of(element).endswith("/gmd")):
            continue
        values = find_all(element, "*")
        ways = [str(name).rpartition("}")[2] for name in element.attrib]
        ways = [way for way in ways if way in ("href", "uuidref", "nilReason")] + ["a value"] * len(
            values
        )
        if len(ways) != 1 or own_text(element):
            found = listing(ways, "and") if ways else "no value element"
            yield document.fault(
                element, f"has {found}; expected one value, reference or nilReason"
            )
        elif values and local_name(values[0]) == "CharacterString" and not text_at(element, "."):
            yield document.fault(element, "has an empty text")


@rule("nmis-type", clause("7.7; C.1.3, criterion 4"), each=documents)
def values_have_their_types(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """Dates and numbers are what their elements say. A time that is not in UTC is a warning."""
    for element in document.elements:
        text, parent = own_text(element), element.getparent()
        name = local_name(element if parent is None else parent)
        if local_name(element) in _TIMES and re.search(r"T.*[+-](?!00:00)\d\d:\d\d$", text):
            yield document.fault(element, f"is {text!r}; expected UTC", name).softened()
        if namespace_of(element).endswith("/gco") and (read := _TYPES.get(local_name(element))):
            with suppress(ValueError):
                if read(text):
                    continue
            yield document.fault(element, f"is {text!r}, which is no {local_name(element)}", name)


@rule("nmis-domain", clause("B.4.2; C.1.3, criterion 5"), each=documents)
def values_are_in_their_domains(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """Codes are in their lists, the marking system is US CAPCO, and the box is on the earth."""
    for element in document.elements:
        name = local_name(element)
        value = element.get("codeListValue") or own_text(element)
        allowed = CODE_LISTS.get(name) or OPEN_CODE_LISTS.get(name)
        if allowed and value not in allowed:
            yield document.fault(element, f"is {value!r}; expected {listing(allowed)}").softened(
                name in OPEN_CODE_LISTS
            )
        elif name.endswith("Code") and name[0].isupper() and not value:
            yield document.fault(element, "has no codeListValue")
        system = find(element, "capcoMarking") is not None and text_at(
            element, "classificationSystem"
        )
        if system and system != nmis.CAPCO:
            words = f"is {system!r}; a capcoMarking needs {nmis.CAPCO}"
            yield document.fault(element, words, "classificationSystem")
        ism = {
            name.rpartition("}")[2]: value.strip() for name, value in attributes_of(element).items()
        }
        if (level := ism.get("classification")) and not level_of(level):
            yield document.fault(
                element, f"is {level!r}; expected U, R, C, S or TS", "ism:classification"
            )
        for owner in ism.get("ownerProducer", "").split()[:1]:
            if not re.fullmatch(r"[A-Z]{3,4}(:\S+)?", owner):
                words = f"is {owner!r}; expected a three-letter country code, or NATO's four"
                yield document.fault(element, words, "ism:ownerProducer")
    if box := nmis.bounding_box(document.root):
        west, south, east, north = box
        if not (max(abs(west), abs(east)) <= 180 and -90 <= south <= north <= 90):
            yield document.fault(
                document.root, f"is {box}, which is no box on the earth", "EX_GeographicBoundingBox"
            )


@rule("nmis-sense", clause("B.4; C.1.3, criteria 5 and 6"), each=documents, bars=False)
def values_and_order_make_sense(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """Distances are not negative, identifiers are unique, and properties are in ISO's order."""
    taken = set()
    for element in document.elements:
        is_error = any(
            local_name(e).endswith("PositionalAccuracy") for e in element.iterancestors()
        )
        if local_name(element) in (
            "Distance",
            *("Real", "Record", "value") * is_error,
        ) and re.match(r"-0*\.?0*[1-9]", text := own_text(element)):
            yield document.fault(element, f"is {text}; no distance is negative")
        for name, value in attributes_of(element).items():
            if name.rpartition("}")[2] == "id":
                if value in taken:
                    yield document.fault(element, f"has the id {value!r}, which another has")
                taken.add(value)
        order = list(ENTITIES.get(entity_of(element), ()))
        own = [child for child in find_all(element, "*") if local_name(child) in order]
        for first, second in pairwise(own):
            if order.index(local_name(first)) > order.index(local_name(second)):
                yield document.fault(second, f"should come before {local_name(first)}")


@rule("nmis-schema", clause("C.1.3, criterion 6"), each=documents)
def document_meets_the_schema(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """The document is valid against the XSD that --schema names."""
    for message in schema_errors(document.root, checked.schema) if checked.schema else ():
        yield Fault(document.where, None, document.offset, message)


@rule.omissions
def no_schema_is_public(checked: CheckedTiff) -> Iterator[str]:
    if not checked.schema:
        yield "the NMIS against an XSD, as none for version 2.0 is public; --schema names your own"
