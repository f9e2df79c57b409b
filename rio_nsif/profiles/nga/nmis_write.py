"""Compose an NMIS document (Appendix B) from a description and a raster's position."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import shapely
from lxml import etree
from shapely.geometry.base import BaseGeometry

from rio_nsif.files.text import METADATA_ROOT
from rio_nsif.files.xml import Element, serialised, xml_text
from rio_nsif.geo.outlines import polygons_in
from rio_nsif.marking.ism import ism_attributes
from rio_nsif.marking.xml import iso_code
from rio_nsif.product.description import Description, Source
from rio_nsif.product.layer import Band
from rio_nsif.product.tiles import source_on_earth
from rio_nsif.profiles.nga.nmis import (
    CAPCO,
    ELEVATION,
    IMAGERY,
    MEASURES,
    RIGHTS_LEAD,
    RIGHTS_PATH,
    SIDES,
    VERSIONS,
)
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import counted

_NAMESPACES = {
    "gmd": "http://www.isotc211.org/2005/gmd",
    "gco": "http://www.isotc211.org/2005/gco",
    "gml": "http://www.opengis.net/gml/3.2",
    "ism": "urn:us:gov:ic:ism",
}
_LATER_NAMESPACES = {"ntk": "urn:us:gov:ic:ntk", "swe": "http://www.opengis.net/swe/2.0"}
_LENGTH_UNITS = "http://metadata.ces.mil/mdr/ns/GSIP/uom/length"
_TEXT = "gco:CharacterString"


@dataclass(frozen=True)
class Derived:
    """What the raster itself tells. `systems` are codes; `box` is west, south, east and north."""

    name: str
    systems: tuple[str, ...]
    box: tuple[float, ...]
    sources: tuple[Source, ...]
    resolution_m: float
    elevation: bool
    written: dt.datetime
    #: The polygon of a clip, in longitude and latitude.
    boundary: BaseGeometry | None = None
    bands: tuple[Band, ...] = ()


def new_nmis(description: Description, derived: Derived, version: str, notes: Notes) -> bytes:
    root = _Document(description, derived, version, notes).document()
    etree.indent(root)
    return serialised(root, "ascii")


class NmisElements:
    """The elements that hold a description's facts."""

    def __init__(self, description: Description, version: str, notes: Notes) -> None:
        self.facts, self.notes = description, notes
        self.version, self.later = VERSIONS[version], version != "2.0"
        self.names = {"nas": self.version.namespace, **_NAMESPACES}
        self.names |= _LATER_NAMESPACES if self.later else {}
        attributes = ism_attributes(description.security, self.version.ism_version)
        self.marking = {f"ism:{name}": value for name, value in attributes.items()}
        self.identifiers = 0

    def name(self, prefixed: str, default: str | None = "gmd") -> str:
        prefix, _, local = prefixed.rpartition(":")
        return f"{{{self.names[prefix or default]}}}{local}" if prefix or default else local  # type: ignore[index]

    def add(self, parent: Element, path: str, text: object = None, **attributes: object) -> Element:
        """A new chain of elements, which are in gmd unless a prefix says otherwise."""
        for step in path.split("/"):
            parent = etree.SubElement(parent, self.name(step))
        parent.text = None if text is None else xml_text(text)
        for name, value in attributes.items():
            parent.set(self.name(name, None), xml_text(value))
        return parent

    def text(self, parent: Element, path: str, value: str | None) -> None:
        if value:
            self.add(parent, f"{path}/{_TEXT}", value)

    def code(self, parent: Element, path: str, value: str, code_list: str | None = None) -> None:
        name = re.sub(r".*[/:]([A-Z]{2}_)?", "", path)
        self.add(
            parent,
            path,
            codeList=code_list or f"{self.version.code_lists}/{name}",
            codeListValue=value,
        )

    def gml(self, parent: Element, path: str, **attributes: object) -> Element:
        self.identifiers += 1
        return self.add(parent, path, None, **{"gml:id": f"id{self.identifiers}"}, **attributes)

    def party(self, parent: Element) -> None:
        contact, party = self.facts.contact, self.add(parent, "CI_ResponsibleParty")
        self.text(party, "individualName", contact.name)
        self.text(party, "organisationName", self.facts.originator)
        self.text(party, "positionName", contact.position)
        places = {
            "deliveryPoint": contact.address,
            "city": contact.city,
            "country": contact.country,
        }
        places["electronicMailAddress"] = contact.email
        phone = re.sub(r"[-.() ]+", " ", contact.phone or "").strip()
        if phone and not re.fullmatch(r"\+[0-9]{1,5} [0-9]+ [0-9][0-9 ]*", phone):
            self.notes(f"NMIS takes a telephone number as +1 314 555 1234, so {phone} is left out")
            phone = ""
        if phone or any(places.values()):
            details = self.add(party, "contactInfo/CI_Contact")
            if phone:
                self.add(details, "phone/CI_Telephone/voice/nas:TelephoneNumber", phone)
            if any(places.values()):
                address = self.add(details, "address/CI_Address")
                for name, value in places.items():
                    self.text(address, name, value)
        self.code(party, "role/CI_RoleCode", "originator")

    def citation(self, parent: Element, path: str, title: str, date: str) -> None:
        citation = self.add(parent, f"{path}/CI_Citation")
        self.text(citation, "title", title)
        dated = self.add(citation, "date/CI_Date")
        self.add(dated, "date/gco:Date", date)
        self.code(dated, "dateType/CI_DateTypeCode", "creation")

    def security(self, parent: Element) -> None:
        constraints = self.add(parent, "nas:MD_SecurityConstraints")
        level = iso_code(self.facts.security.classification, self.version.namespace)
        self.code(constraints, "classification/MD_ClassificationCode", level)
        self.add(constraints, "classificationSystem/nas:ClassificationSystem", CAPCO)
        self.add(constraints, "nas:capcoMarking", None, **self.marking)

    def copyright(self, parent: Element) -> None:
        path = "resourceConstraints/MD_LegalConstraints/useConstraints/MD_RestrictionCode"
        self.code(parent, path, "copyright")

    def original_rights(self, parent: Element) -> None:
        """Only where the Copyright tag cannot hold its letters."""
        rights = self.facts.rights or ""
        if any(c.isalpha() and not c.isascii() for c in rights):
            self.text(parent, f"resourceConstraints/{RIGHTS_PATH}", RIGHTS_LEAD + rights)

    def scale(self, parent: Element) -> None:
        if self.facts.map.scale:
            path = "spatialResolution/MD_Resolution/equivalentScale/MD_RepresentativeFraction"
            self.add(parent, f"{path}/denominator/gco:Integer", self.facts.map.scale)

    def box(self, extent: Element, box: tuple[float, ...]) -> None:
        element = self.add(extent, "geographicElement/EX_GeographicBoundingBox")
        for index in (0, 2, 1, 3):
            self.add(element, f"{SIDES[index]}/gco:Decimal", _decimal(box[index]))

    def moment(self, extent: Element, moment: dt.datetime) -> None:
        instant = self.gml(extent, "temporalElement/EX_TemporalExtent/extent/gml:TimeInstant")
        self.add(instant, "gml:timePosition", f"{moment:%Y-%m-%dT%H:%M:%SZ}")

    def quality(self, root: Element, sources: tuple[Source, ...]) -> None:
        stated = {name: getattr(self.facts.accuracy, key) for key, name in MEASURES.items()}
        stated = {name: metres for name, metres in stated.items() if metres is not None}
        if self.facts.accuracy.regions:
            self.notes("NMIS gets the overall accuracy only; accuracy.regions is left out")
        if not stated and not sources:
            return
        quality = self.add(root, "dataQualityInfo/DQ_DataQuality")
        scope = self.add(quality, "scope/DQ_Scope")
        self.code(scope, "level/MD_ScopeCode", "dataset")
        self.code(
            scope, "levelDescription/MD_ScopeDescription/other/nas:ScopeAmplificationCode", "cell"
        )
        for name, metres in stated.items():
            report = self.add(quality, "report/DQ_GriddedDataPositionalAccuracy")
            self.text(report, self.version.measure, name)
            result = self.add(report, "result/DQ_QuantitativeResult")
            unit = self.gml(result, "valueUnit/gml:UnitDefinition")
            self.add(unit, "gml:identifier", "metre", codeSpace=_LENGTH_UNITS)
            record = self.add(result, "value/gco:Record")
            if self.later:
                quantity = self.add(record, "swe:Quantity")
                self.add(quantity, "swe:uom", code="m")
                self.add(quantity, "swe:value", _decimal(metres))
            else:
                self.add(record, "gco:Real", _decimal(metres))
        if sources:
            lineage = self.add(quality, "lineage/LI_Lineage")
            self.text(lineage, "statement", f"Made from {counted(len(sources), 'source')}")
            for number, source in enumerate(sources, 1):
                self.source(self.add(lineage, "source/LI_Source"), source, number)

    def source(self, parent: Element, source: Source, number: int) -> None:
        name = ": ".join(filter(None, (source.id, source.name))) or f"Source {number}"
        details = {"series": source.series, "edition": source.edition, "system": source.crs}
        details["classification"] = source.classification
        words = (f"{label} {value}" for label, value in details.items() if value)
        self.text(parent, "description", ", ".join([name, *words]))
        if source.legends or source.insets:
            self.notes("the NGA profile has no place for legends or insets, so they are left out")
        if source.scale:
            self.add(
                parent,
                "scaleDenominator/MD_RepresentativeFraction/denominator/gco:Integer",
                source.scale,
            )
        if source.date:
            self.citation(parent, "sourceCitation", name, source.date.date().isoformat())
        if area := source_on_earth(source):
            self.polygons(self.add(parent, "sourceExtent/EX_Extent"), area)

    def polygons(self, extent: Element, area: BaseGeometry) -> None:
        bounding = self.add(extent, "geographicElement/EX_BoundingPolygon")
        for polygon in polygons_in(shapely.orient_polygons(area)):
            element = self.gml(
                bounding, "polygon/gml:Polygon", srsName=f"{self.version.systems}/WGS84E_2D"
            )
            for ring in (polygon.exterior, *polygon.interiors):
                side = "interior" if len(element) else "exterior"
                # This system gives latitude first.
                numbers = " ".join(map(_decimal, shapely.get_coordinates(ring)[:, ::-1].ravel()))
                self.add(element, f"gml:{side}/gml:LinearRing/gml:posList", numbers)


class _Document(NmisElements):
    def __init__(
        self, description: Description, derived: Derived, version: str, notes: Notes
    ) -> None:
        super().__init__(description, version, notes)
        self.derived, self.today = derived, derived.written.date().isoformat()

    def document(self) -> Element:
        root = etree.Element(self.name(f"nas:{METADATA_ROOT}"), nsmap=self.names)
        attributes = {"ism:DESVersion": self.version.ism_version, "ism:resourceElement": "true"}
        attributes |= {"ism:createDate": self.today, **self.marking}
        for name, value in (attributes | ({"ntk:DESVersion": 7} if self.later else {})).items():
            root.set(self.name(name), xml_text(value))
        self.code(root, "hierarchyLevel/MD_ScopeCode", "dataset")
        self.code(root, "hierarchyLevelName/nas:ScopeAmplificationCode", "cell")
        self.party(self.add(root, "contact"))
        self.add(root, "dateStamp/gco:Date", self.today)
        self.code(
            root, "metadataStandardName/nas:MetadataStandardNameCode", "nsgMetadataFoundation"
        )
        self.add(root, "metadataStandardVersion/nas:MetadataStandardVersion", self.version.number)
        for system in self.derived.systems:
            path = "referenceSystemInfo/MD_ReferenceSystem/referenceSystemIdentifier/RS_Identifier"
            identifier = self.add(root, path)
            self.text(identifier, "code", system.removeprefix("EPSG:"))
            self.text(identifier, "codeSpace", "EPSG" if ":" in system else self.version.systems)
        self.identification(self.add(root, "identificationInfo/nas:MD_DataIdentification"))
        if any((band.scale, band.offset) != (1, 0) for band in self.derived.bands):
            self.scaling(self.add(root, "contentInfo/MD_CoverageDescription"))
        self.quality(root, self.derived.sources)
        self.security(self.add(root, "metadataConstraints"))
        return root

    def scaling(self, parent: Element) -> None:
        self.add(parent, "attributeDescription/gco:RecordType", "sample * scaleFactor + offset")
        self.code(parent, "contentType/MD_CoverageContentTypeCode", "physicalMeasurement")
        for band in self.derived.bands:
            element = self.add(parent, "dimension/MD_Band")
            self.add(element, "scaleFactor/gco:Real", repr(float(band.scale)))
            self.add(element, "offset/gco:Real", repr(float(band.offset)))

    def identification(self, parent: Element) -> None:
        facts, derived = self.facts, self.derived
        assert facts.collected is not None
        self.citation(
            parent, "citation", facts.title or derived.name, facts.collected.date().isoformat()
        )
        self.text(parent, "abstract", facts.abstract)
        self.party(self.add(parent, "pointOfContact"))
        form = self.add(parent, "resourceFormat/MD_Format")
        self.text(form, "name", "GeoTIFF Rev. 1.0")
        self.text(form, "version", "1.8.2")
        keywords = self.add(parent, "descriptiveKeywords/MD_Keywords")
        for keyword in facts.keywords or ["elevation" if derived.elevation else "imagery"]:
            self.text(keywords, "keyword", keyword)
        self.citation(keywords, "thesaurusName", "Keywords of the originator", self.today)
        self.security(self.add(parent, "resourceConstraints"))
        if claims_copyright(facts.rights or ""):
            self.copyright(parent)
        self.original_rights(parent)
        self.code(parent, "spatialRepresentationType/MD_SpatialRepresentationTypeCode", "grid")
        if derived.resolution_m > 0:  # the padding of a frame may lie past a pole
            path = "spatialResolution/MD_Resolution/distance/gco:Distance"
            self.add(parent, path, _decimal(derived.resolution_m, 6), uom="metre")
        self.scale(parent)
        language = "gmd:LanguageCode" if self.later else "nas:LanguageCode"
        self.code(parent, f"language/{language}", "eng", self.version.languages)
        self.code(parent, "characterSet/MD_CharacterSetCode", "utf8")
        topic = ELEVATION if derived.elevation else IMAGERY
        self.add(parent, "topicCategory/MD_TopicCategoryCode", topic)
        extent = self.add(parent, "extent/EX_Extent")
        self.box(extent, derived.box)
        if derived.boundary:
            self.polygons(extent, derived.boundary)
        self.moment(extent, facts.collected)
        self.code(
            parent, "nas:languageCountry/nas:LanguageCountryCode", "USA", self.version.countries
        )
        if self.later:
            self.code(parent, "nas:resourceCategory/nas:ResourceCategoryCode", "other")


def claims_copyright(rights: str) -> bool:
    denied = re.search(r"\b(no|un|not )\s*copyright", rights, re.I)
    return bool(re.search(r"copyright|\(c\)|©", rights, re.I)) and not denied


def _decimal(value: float, places: int = 9) -> str:
    return str(np.format_float_positional(round(float(value), places) + 0.0, trim="0"))
