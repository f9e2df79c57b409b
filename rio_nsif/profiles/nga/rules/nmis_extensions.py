"""The standard that an NMIS document follows, and what it adds to it (C.1.3, criteria 7 to 9)."""

from collections.abc import Iterator

from rio_nsif.files.xml import Element, find, find_all, local_name, text_at
from rio_nsif.geotiff.rules import CheckedTiff
from rio_nsif.profiles.nga import nmis
from rio_nsif.profiles.nga.rules.entities import ENTITIES, entity_of, is_user_defined, iso_type
from rio_nsif.profiles.nga.rules.nmis_document import Document, documents
from rio_nsif.profiles.nga.tables import clause
from rio_nsif.reports.findings import Fault, RuleSet

rule = RuleSet("Extensions to NMIS")
_NMF_NAMES = ("nsgmetadatafoundation", "nmf", "nmis")
_EXTENSIONS = "metadataExtensionInfo/*"


def _declarations(document: Document) -> list[Element]:
    return find_all(document.root, f"{_EXTENSIONS}/extendedElementInformation/*")


def _additions(element: Element) -> Iterator[Element]:
    """The user-defined elements within one. What a gco:Record holds is data, of any shape."""
    for child in find_all(element, "*"):
        if is_user_defined(child):
            yield child
        if local_name(child) != "Record":
            yield from _additions(child)


@rule("nmis-standard", clause("B.2.2; C.1.3, criterion 7"), "warning", each=documents)
def document_follows_the_nmf(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """The document names the NMF as its standard, and takes its codes from the NSG's lists."""
    for named in find_all(document.root, "metadataStandardName"):
        name = nmis.code_at(named, ".")
        if name and not any(known in name.lower().replace(" ", "") for known in _NMF_NAMES):
            yield document.fault(named, f"is {name!r}; expected the NSG Metadata Foundation")
    foreign = [
        element
        for element in document.elements
        if element.get("codeListValue")
        and not is_user_defined(element)
        and not nmis.is_registered(element.get("codeList", ""))
    ]
    for element in {local_name(element): element for element in foreign}.values():
        found = element.get("codeList", "")
        yield document.fault(element, f"has codeList {found!r}; expected one of the NSG's")


@rule("nmis-exclusive", clause("C.1.3, criterion 8"), each=documents)
def additions_are_new(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """No user-defined entity or element repeats a standard one, or is declared twice."""
    for element in _additions(document.root):
        name, parent = local_name(element), element.getparent()
        assert parent is not None
        if name in ENTITIES.get(entity_of(parent), ()):
            yield document.fault(element, f"is user-defined, but {entity_of(parent)} has one")
        elif name in ENTITIES and not iso_type(element):
            yield document.fault(element, "is user-defined with ISO's name, but has no gco:isoType")
    declared: set[tuple[str, str | None]] = set()
    for element in _declarations(document):
        name = text_at(element, "name") or ""
        if not name or nmis.code_at(element, "dataType") == "codelistElement":
            continue
        for entity in {text_at(each, ".") for each in find_all(element, "parentEntity")}:
            if name in ENTITIES or name in ENTITIES.get(entity or "", ()):
                yield document.fault(element, "is declared, but the standard has it already", name)
            elif (name, entity) in declared:
                yield document.fault(element, f"is declared twice for {entity}", name)
            declared.add((name, entity))


@rule("nmis-definition", clause("C.1.3, criterion 9"), each=documents)
def additions_are_defined(checked: CheckedTiff, document: Document) -> Iterator[Fault]:
    """A declared extension has the attributes of its data type. An undeclared one is a warning."""
    declarations = _declarations(document)
    for element in declarations:
        kind = nmis.code_at(element, "dataType")
        needed = ["domainCode" if kind == "codelistElement" else "shortName"]
        if kind not in ("codelist", "enumeration", "codelistElement"):
            needed += ["obligation", "maximumOccurrence", "domainValue"]
        if nmis.code_at(element, "obligation") == "conditional":
            needed.append("condition")
        for name in (name for name in needed if find(element, name) is None):
            words = f"is missing from the definition of {text_at(element, 'name')}"
            yield document.fault(element, words, name)
    if checked.schema or find(document.root, f"{_EXTENSIONS}/extensionOnLineResource") is not None:
        return  # they are defined there
    names = {text_at(element, key) for element in declarations for key in ("name", "shortName")}
    for name, element in {local_name(each): each for each in _additions(document.root)}.items():
        if name not in names and name not in ENTITIES:
            words = "is user-defined, but no metadataExtensionInfo defines it"
            yield document.fault(element, words).softened()
