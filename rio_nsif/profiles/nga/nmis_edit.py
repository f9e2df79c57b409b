"""Put what a user states into an NMIS document, and leave the rest."""

import re
from collections import Counter
from collections.abc import Iterator
from copy import deepcopy

from lxml import etree

from rio_nsif.files.text import METADATA_ROOT
from rio_nsif.files.verbatim_xml import Verbatim
from rio_nsif.files.xml import (
    Element,
    find,
    find_all,
    local_name,
    namespace_of,
    parse_xml,
    text_at,
)
from rio_nsif.product.description import Description
from rio_nsif.product.facts import given
from rio_nsif.product.marking_xml import mark_tree
from rio_nsif.profiles.nga import nmis
from rio_nsif.profiles.nga.nmis import IDENTIFICATION
from rio_nsif.profiles.nga.nmis_write import NmisElements, claims_copyright
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes

# The order of properties in ISO 19139, in the classes that may get a new one.
_ORDERS = {
    METADATA_ROOT: """contact dateStamp metadataStandardName metadataStandardVersion dataSetURI
        locale spatialRepresentationInfo referenceSystemInfo metadataExtensionInfo
        identificationInfo contentInfo distributionInfo dataQualityInfo""",
    "MD_DataIdentification": """citation abstract purpose credit status pointOfContact
        resourceMaintenance graphicOverview resourceFormat descriptiveKeywords resourceSpecificUsage
        resourceConstraints aggregationInfo spatialRepresentationType spatialResolution""",
    "CI_Citation": "title",
    "CI_ResponsibleParty": "individualName organisationName positionName contactInfo role",
    "CI_Contact": "phone address",
    "CI_Telephone": "voice",
    "CI_Address": "deliveryPoint city administrativeArea postalCode country electronicMailAddress",
    "MD_Keywords": "keyword",
    "DQ_DataQuality": "scope report lineage",
    "LI_Lineage": "statement processStep source",
}


def edited_nmis(document: bytes, stated: Description, where: str, notes: Notes) -> bytes:
    verbatim = Verbatim(document)
    _Editor(verbatim.root, stated, where, notes).apply()
    return bytes(verbatim)


def differences(old: bytes, new: bytes, where: str) -> Iterator[Change]:
    before, after = (dict(_values(parse_xml(data), "")) for data in (old, new))
    for path in before | after:
        if before.get(path) != after.get(path):
            yield Change(where, path, before.get(path), after.get(path))


def _values(element: Element, path: str) -> Iterator[tuple[str, str]]:
    """Each text and attribute, under the names of the properties that lead to it."""
    for key, value in element.attrib.items():
        if (name := etree.QName(key).localname) not in ("codeList", "codeSpace", "id"):
            yield f"{path}/@{name}".lstrip("/"), str(value)
    if text := (element.text or "").strip():
        yield path, text
    seen = Counter[str]()
    for child in find_all(element, "*"):
        seen[name := local_name(child)] += 1
        step = f"/{name}" * name[0].islower() + f"[{seen[name]}]" * (seen[name] > 1)
        yield from _values(child, (path + step).lstrip("/"))


def _insert(parent: Element, fresh: Element) -> None:
    """After the last property that must not follow it."""
    owner = local_name(parent).replace("MI_Metadata", METADATA_ROOT)
    order, name = _ORDERS.get(owner, "").split(), local_name(fresh)
    if name not in order:
        parent.append(deepcopy(fresh))
        return
    earlier = order[: order.index(name) + 1]
    places = (index for index, child in enumerate(parent, 1) if local_name(child) in earlier)
    parent.insert(max(places, default=0), deepcopy(fresh))


def _put(parent: Element, fresh: Element) -> None:
    """Give `parent` the values in `fresh`, adding only the elements that it lacks."""
    name, inner = local_name(fresh), find_all(fresh, "*")
    if (old := find(parent, name)) is None:
        if local_name(parent)[0].islower():  # a property has one value, or says why it has none
            for key in [k for k in parent.attrib if re.search("nilReason|xlink}|uuidref", str(k))]:
                del parent.attrib[key]
            _replace(parent, "*", [])
        _insert(parent, fresh)
    elif inner:
        for child in inner:
            _put(old, child)
    else:
        _set_text(old, fresh.text or "")


def _set_text(element: Element, text: str) -> None:
    if (element.text or "").strip() != text:
        element.text = text


def _replace(parent: Element, name: str, fresh: list[Element]) -> None:
    for old in find_all(parent, name):
        parent.remove(old)
    for element in fresh:
        _insert(parent, element)


class _Editor:
    def __init__(self, root: Element, stated: Description, where: str, notes: Notes) -> None:
        self.root, self.stated, self.where, self.notes = root, stated, where, notes
        later = namespace_of(root) == nmis.VERSIONS["2.2"].namespace
        self.parts = NmisElements(stated, "2.2" if later else "2.0", notes)
        self.parts.names |= {p: uri for p, uri in root.nsmap.items() if p in ("nas", "gml")}
        ids = (v for e in root.iter("{*}*") for v in map(str, e.attrib.values()))
        taken = (int(name[2:]) for name in ids if re.fullmatch(r"id[0-9]{1,9}", name))
        self.parts.identifiers = max(taken, default=0)

    def blank(self) -> Element:
        """A parent for new elements."""
        return etree.Element("blank", nsmap=self.parts.names)

    def needed(self, path: str, fact: str) -> Element:
        if (element := find(self.root, path)) is None:
            lacking = path.replace("/*", "")
            raise UsageError(f"the {self.where} has no {lacking} to hold {fact}; use --nmis")
        return element

    def apply(self) -> None:
        stated = self.stated
        self.text(f"{IDENTIFICATION}/citation/*", "title", stated.title)
        self.text(IDENTIFICATION, "abstract", stated.abstract)
        for wanted, step in (
            (stated.originator or given(stated.contact), self.parties),
            (stated.collected, self.dates),
            (stated.keywords, self.keywords),
            (stated.rights, self.rights),
            (stated.map.scale, self.scale),
            (given(stated.accuracy) or stated.sources, self.quality),
            (given(stated.security), lambda: mark_tree(self.root, stated.security)),
        ):
            if wanted:
                step()

    def text(self, path: str, name: str, value: str | None) -> None:
        if value:
            self.parts.text(fresh := self.blank(), name, value)
            _put(self.needed(path, name), fresh[0])

    def parties(self) -> None:
        """The first point of contact, and any other mention of that same party."""
        self.parts.party(fresh := self.blank())
        first = self.needed(f"{IDENTIFICATION}/pointOfContact/*", "originator and contact")
        parties = find_all(self.root, f"{IDENTIFICATION}/pointOfContact/*")
        parties += find_all(self.root, "contact/*")
        organisation, person = (text_at(first, n) for n in ("organisationName", "individualName"))
        for party in [p for p in parties if text_at(p, "organisationName") == organisation]:
            same = text_at(party, "individualName") == person
            for child in fresh[0]:
                name = local_name(child)
                if name != "role" and (same or (organisation and name == "organisationName")):
                    _put(party, child)

    def dates(self) -> None:
        moment = self.stated.collected
        assert moment is not None
        day = moment.date().isoformat()
        dates = [v for date in nmis.creation_date_elements(self.root) for v in find_all(date, "*")]
        dates += find_all(self.root, f"{IDENTIFICATION}/extent//TimeInstant/timePosition")[:1]
        for date in dates:
            _set_text(date, day if local_name(date) == "Date" else f"{day}T{moment:%H:%M:%S}Z")
        if not dates:
            self.notes(f"the {self.where} has no date of creation, so only DateTime has it")
        if find_all(self.root, f"{IDENTIFICATION}/extent//TimePeriod"):
            self.notes(f"the TimePeriod in the {self.where} stays as it is")

    def keywords(self) -> None:
        path, fresh = f"{IDENTIFICATION}/descriptiveKeywords/*", self.blank()
        group = self.needed(path, "keywords")
        for keyword in self.stated.keywords:
            self.parts.text(fresh, "keyword", keyword)
        if len(old := find_all(group, "keyword")) == len(fresh):
            for held, new in zip(old, fresh, strict=True):
                _put(held, new[0])
        else:
            _replace(group, "keyword", list(fresh))
        if len(find_all(self.root, path)) > 1:
            self.notes(f"only the first list of keywords in the {self.where} is replaced")

    def rights(self) -> None:
        for old in nmis.rights_elements(self.root):
            if len(find_all(old, "*/*")) == 1:  # one with further constraints is not ours
                self.needed(IDENTIFICATION, "rights").remove(old)
        self.parts.original_rights(spelt := self.blank())
        for element in spelt:
            _insert(self.needed(IDENTIFICATION, "rights"), element)
        codes = find_all(self.root, f"{IDENTIFICATION}/resourceConstraints//MD_RestrictionCode")
        claimed = any(code.get("codeListValue") == "copyright" for code in codes)
        claims = claims_copyright(self.stated.rights or "")
        if claims and not claimed:
            self.parts.copyright(fresh := self.blank())
            _insert(self.needed(IDENTIFICATION, "rights"), fresh[0])
        elif claimed and not claims:
            self.notes(f"the {self.where} still names copyright as a constraint")

    def scale(self) -> None:
        self.parts.scale(fresh := self.blank())
        holder = self.needed(IDENTIFICATION, "map.scale")
        if (old := find(holder, "spatialResolution/*/equivalentScale")) is None:
            _insert(holder, fresh[0])
        else:
            _put(old, find_all(fresh, ".//MD_RepresentativeFraction")[0])

    def quality(self) -> None:
        self.parts.quality(fresh := self.blank(), self.stated.sources)
        if (quality := find(self.root, "dataQualityInfo/*")) is None:
            _replace(self.root, "dataQualityInfo", list(fresh))
            return
        for report in find_all(fresh, "*/*/report"):
            reports = find_all(self.root, "dataQualityInfo/*/report/*")
            same = [old for old in reports if nmis.measure_of(old) == nmis.measure_of(report[0])]
            for old in same:
                numbers = [e for e in find_all(old, "result/*/value//*") if (e.text or "").strip()]
                if nmis.is_in_metres(old) and len(numbers) == 1:
                    _set_text(numbers[0], text_at(report, "*/result/*/value") or "")
                else:
                    _replace(old, "result", find_all(report, "*/result"))
            if not same:
                _insert(quality, report)
        for lineage in find_all(fresh, "*/*/lineage"):
            if (held := find(self.root, "dataQualityInfo/*/lineage/*")) is None:
                _put(quality, lineage)
                continue
            _replace(held, "source", find_all(lineage, "*/source"))
            if re.fullmatch(r"Made from \S+ sources?", text_at(held, "statement") or ""):
                _put(held, find_all(lineage, "*/statement")[0])
