"""The DES that hold a NITF file's SIDD and SICD XML (2.2.3 to 2.3)."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from rio_nsif.biif.security import security_name
from rio_nsif.fields.values import slots
from rio_nsif.files.text import root_name
from rio_nsif.files.xml import namespace_of, parse_xml
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.xml import xml_marking
from rio_nsif.nsif.rules.checked_file import CheckedFile, at
from rio_nsif.nsif.security import own_marking
from rio_nsif.profiles.sidd import tables, xml_checks
from rio_nsif.profiles.sidd.document import corners_of
from rio_nsif.profiles.sidd.nitf_rules import (
    expect,
    filled_groups,
    has_draft_layout,
)
from rio_nsif.profiles.sidd.products import Document, documents_of
from rio_nsif.profiles.sidd.tables import clause
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.tre.xml_content import XML_SUBHEADER

rule = RuleSet("SIDD in NITF, the XML segments")


def _documents(checked: CheckedFile) -> list[Document]:
    return [each for each in documents_of(checked.file) if not each.des.parsed.problem]


@rule("sidd-sicd-marking", clause("Table 2.2-2"), each=_documents)
def sicd_des_is_marked_as_its_xml(checked: CheckedFile, document: Document) -> Iterator[Fault]:
    """The DES of a SICD XML has all of that XML's marking."""
    if document.kind == "SICD":
        own, told = own_marking(checked.file, document.des), xml_marking(document.read())
        if lacking(own, replace(told, unranked=())):
            words = f"and its caveats give {own.banner}; the SICD XML says {told.banner}"
            yield at(document.des, security_name("DES", "CLAS"), words)


@rule("sidd-des-order", clause("2.3, 2.5 and Table 2.2-1"))
def each_product_has_its_xml(checked: CheckedFile) -> Iterator[Fault]:
    """The first DES hold one SIDD XML for each product, and SICD XML comes after all of them.

    In the draft's layout the SICD XML follows at once, and a further DES is a warning.
    """
    documents = _documents(checked)
    own = [document.des for document in documents if document.kind == "SIDD"]
    if len(own) != (count := len(filled_groups(checked))):
        yield at(checked.file, "NUMDES", f"gives {len(own)} with SIDD XML, for {count} products")
    for number, des in enumerate(own, 1):
        if des.number != number:
            after_sicd = any(d.kind == "SICD" and d.des.number < des.number for d in documents)
            yield at(
                des, "DESID", f"holds product {number}'s XML, so it should be DES {number}"
            ).softened(not after_sicd and not has_draft_layout(checked))
    if has_draft_layout(checked):
        numbers = [
            document.des.number for document in documents if document.kind in tables.DRAFT_DES
        ]
        for des in checked.file.des:
            if des.number not in numbers and "DESID" in des.fields:
                words = f"is {des.fields['DESID']!r}; edition 0.1 has only SIDD and SICD XML"
                yield at(des, "DESID", words).softened(des.number > max(numbers))


@rule("sidd-des-subheader", XML_SUBHEADER.clause, each=_documents)
def des_subheader_describes_its_xml(checked: CheckedFile, document: Document) -> Iterator[Fault]:
    """An XML DES has version 1 and the user subheader of its layout, which matches the XML."""
    des = document.des
    if document.kind not in tables.DRAFT_DES:
        return
    size = tables.XML_SUBHEADER_SIZE * (des.fields["DESID"] == tables.XML_DES)
    for fault in expect(des, f"{des.fields['DESID']} has", DESVER=1, DESSHL=size):
        yield fault if size else fault._replace(clause=clause("Tables 2.2-4 and 2.2-5"))
    if not size or des.fields["DESSHL"] != size:
        return
    values = XML_SUBHEADER.parse(des.fields["DESSHF"], des.fields.offset("DESSHF")).values
    for slot in slots(values):
        if flaw := slot.field.check(slot.raw):
            yield at(des, slot.label, flaw.message, values).softened(flaw.kind == "justify")
    with suppress(ReadError):
        root = parse_xml(document.read())
        if values["DESSHTN"] != (namespace := namespace_of(root)):
            yield at(
                des, "DESSHTN", f"is {values['DESSHTN']!r}; the XML is in {namespace!r}", values
            )
        version = tables.SPECIFICATIONS.get(namespace, ("",))[0][:3]
        if not values["DESSHSV"].startswith(version):
            yield at(
                des, "DESSHSV", f"is {values['DESSHSV']!r}; {namespace} is {version}", values
            ).softened()
        with suppress(ValueError):
            text = values["DESSHLPG"]
            points = [
                (float(text[n + 12 : n + 25]), float(text[n : n + 12])) for n in range(0, 100, 25)
            ]
            if any(
                min(max(abs(x - u), abs(y - v)) for u, v in points) > 1e-5
                for x, y in corners_of(root)
            ):
                yield at(des, "DESSHLPG", "does not hold the XML's corners", values).softened()


@rule("sidd-xml", clause("2.3"), each=_documents)
def xml_is_usable(checked: CheckedFile, document: Document) -> Iterator[Fault]:
    """The XML is well formed, and SIDD XML gives size, pixel type, corners, time and projection."""
    if (found := root_name(document.read())) != document.kind:
        problem = f"the XML's root is {found or 'missing'}, not {document.kind}"
        yield Fault(str(document.des), "DESDATA", document.des.data_offset, problem)
    elif document.kind in (*tables.DRAFT_DES, ""):
        for problem, minor in xml_checks.content_problems(document.read()):
            yield Fault(str(document.des), "DESDATA", document.des.data_offset, problem, minor)


@rule("sidd-xml-agrees", clause("2.3.1 and 2.4.2.1"), each=_documents, bars=False)
def xml_agrees_with_itself(checked: CheckedFile, document: Document) -> Iterator[Fault]:
    """Its counts and orders hold, and its corners are where its projection puts them.

    Corners are approximate by definition, so those that are far off are a warning.
    """
    if document.kind in tables.DRAFT_DES:
        for problem, minor in xml_checks.contradictions(document.read()):
            yield Fault(str(document.des), "DESDATA", document.des.data_offset, problem, minor)


@rule("sidd-schema", "the SIDD and SICD schemas", each=_documents)
def xml_meets_its_schema(checked: CheckedFile, document: Document) -> Iterator[Fault]:
    """The XML is valid against its XSD, where one is at hand."""
    for problem in xml_checks.schema_problems(document.read(), checked.schema):
        yield Fault(str(document.des), "DESDATA", document.des.data_offset, problem)


@rule.omissions
def schemas_not_at_hand(checked: CheckedFile) -> Iterable[str]:
    return xml_checks.unchecked([d.read() for d in documents_of(checked.file)], checked.schema)
