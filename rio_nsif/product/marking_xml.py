"""Give an XML document a new marking, and leave all else as it is spelt."""

import re
from dataclasses import replace

from lxml import etree

from rio_nsif.files.text import is_metadata, root_name
from rio_nsif.files.verbatim_xml import Verbatim
from rio_nsif.files.xml import Element, attributes_of, find_all, namespace_of, xml_text
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.ism import MARKING_ATTRIBUTES, ism_attributes, read_ism
from rio_nsif.marking.value import Marking
from rio_nsif.marking.xml import iso_code, xml_marking
from rio_nsif.reports.errors import ReadError, UsageError

_OLDEST_ISM = 4


def remarked(document: bytes, marking: Marking, where: str = "its XML") -> bytes:
    """SIDD and NMIS XML is rewritten. Any other stays unaltered, so the marking must cover it."""
    kind, told = root_name(document), xml_marking(document)
    if told == marking or told == Marking():
        return document
    if kind != "SIDD" and not is_metadata(document):
        if lacking(marking, replace(told, unranked=())):
            raise UsageError(
                f"{where} is {kind or 'other'} XML, which stays unaltered and says {told.banner}; "
                f"{marking.banner} is below that"
            )
        return document
    try:
        verbatim = Verbatim(document)
    except ReadError as error:
        raise ReadError(f"{where} cannot be marked anew: {error.message}") from None
    mark_tree(verbatim.root, marking)
    return bytes(verbatim)


def mark_tree(root: Element, marking: Marking) -> None:
    """That of the document and the resource. A portion keeps its own, if the new one covers it."""
    constraints = find_all(root, "identificationInfo/*/resourceConstraints")
    constraints += find_all(root, "metadataConstraints")
    whole = [root, *find_all(root, "ProductCreation/Classification")]
    whole += [mark for each in constraints for mark in find_all(each, "*/capcoMarking")]
    elements = list(root.iter("{*}*"))
    versions = (
        v for e in elements for k, v in attributes_of(e).items() if re.search(":ism.*}DESV", k)
    )
    version = next(
        (int(v.partition(".")[0]) for v in versions if re.fullmatch(r"[0-9]{1,9}(\..*)?", v)),
        _OLDEST_ISM,
    )
    for element in elements:
        name = next(
            (
                etree.QName(k)
                for k in attributes_of(element)
                if re.search(r":ism\b.*}classification$", k)
            ),
            None,
        )
        if name and (element in whole or lacking(marking, read_ism(attributes_of(element)))):
            _mark(element, name.namespace, marking, version)
    own = [code for each in constraints for code in find_all(each, "*/classification/*")]
    for code in find_all(root, ".//MD_ClassificationCode"):
        if code in own or lacking(
            marking,
            xml_marking(
                etree.tostring(next(code.iterancestors("{*}MD_SecurityConstraints"), code))
            ),
        ):
            code.set("codeListValue", value := iso_code(marking.classification, namespace_of(root)))
            code.text = value if (code.text or "").strip() else code.text


def _mark(element: Element, namespace: str | None, marking: Marking, version: int) -> None:
    """ISM needs an owner, so the old one stays if the marking has none."""
    owned = replace(marking, owner=marking.owner or read_ism(attributes_of(element)).owner)
    new = {etree.QName(namespace, k).text: v for k, v in ism_attributes(owned, version).items()}
    for name in map(etree.QName, attributes_of(element)):
        is_marking = name.namespace == namespace and name.localname in MARKING_ATTRIBUTES
        if is_marking and name.text not in new:
            del element.attrib[name.text]
    for key, value in new.items():
        element.set(key, xml_text(value))
