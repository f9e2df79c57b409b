"""The entities of ISO 19115 that an NMIS document is checked against, and their code lists."""

import math

from rio_nsif.files.text import METADATA_ROOT
from rio_nsif.files.xml import Element, local_name, namespace_of
from rio_nsif.marking.xml import CLASSIFICATION_CODES, CLASSIFIED
from rio_nsif.profiles.nga import nmis

_TIMES = {"?": (0, 1), "*": (0, math.inf), "+": (1, math.inf), "2": (1, 2)}
_QUALITY = """nameOfMeasure* measureIdentification? measureDescription? evaluationMethodType?
    evaluationMethodDescription? evaluationProcedure? dateTime* result2"""
# Every property of ISO 19115, with the stricter obligations of B.4.1. A bare name occurs once;
# ? is at most once, * any number of times, + at least once, and 2 once or twice.
_PROPERTIES = {
    METADATA_ROOT: """fileIdentifier? language? characterSet? parentIdentifier? hierarchyLevel
        hierarchyLevelName contact+ dateStamp metadataStandardName metadataStandardVersion
        dataSetURI? locale? spatialRepresentationInfo* referenceSystemInfo+ metadataExtensionInfo*
        identificationInfo+ contentInfo* distributionInfo? dataQualityInfo* portrayalCatalogueInfo*
        metadataConstraints2 applicationSchemaInfo* metadataMaintenance? series* describes*
        propertyType* featureType* featureAttribute*""",
    "MD_DataIdentification": """citation abstract purpose? credit* status* pointOfContact+
        resourceMaintenance* graphicOverview* resourceFormat* descriptiveKeywords+
        resourceSpecificUsage* resourceConstraints+ aggregationInfo* spatialRepresentationType*
        spatialResolution* language+ characterSet+ topicCategory* environmentDescription? extent+
        supplementalInformation?""",
    "CI_Citation": """title alternateTitle* date+ edition? editionDate? identifier*
        citedResponsibleParty* presentationForm* series? otherCitationDetails? collectiveTitle?
        ISBN? ISSN?""",
    "CI_Date": "date dateType",
    "CI_ResponsibleParty": "individualName? organisationName? positionName? contactInfo? role",
    "CI_Contact": "phone? address? onlineResource? hoursOfService? contactInstructions?",
    "CI_Telephone": "voice* facsimile*",
    "CI_Address": """deliveryPoint* city? administrativeArea? postalCode? country?
        electronicMailAddress*""",
    "PT_Locale": "languageCode country? characterEncoding",
    "MD_Keywords": "keyword+ type? thesaurusName?",
    "MD_Format": """name version amendmentNumber? specification? fileDecompressionTechnique?
        formatDistributor*""",
    "MD_ReferenceSystem": "referenceSystemIdentifier",
    "RS_Identifier": "authority? code codeSpace version?",
    "MD_Identifier": "authority? code",
    "MD_SecurityConstraints": """useLimitation* classification userNote? classificationSystem
        handlingDescription? capcoMarking""",
    "MD_LegalConstraints": "useLimitation* accessConstraints* useConstraints* otherConstraints*",
    "EX_Extent": "description? geographicElement* temporalElement* verticalElement*",
    "EX_GeographicBoundingBox": " ".join(("extentTypeCode?", *nmis.SIDES[::2], *nmis.SIDES[1::2])),
    "EX_GeographicDescription": "extentTypeCode? geographicIdentifier",
    "DQ_DataQuality": "scope report* lineage?",
    "DQ_Scope": "level extent? levelDescription*",
    "DQ_GriddedDataPositionalAccuracy": _QUALITY,
    "DQ_AbsoluteExternalPositionalAccuracy": _QUALITY,
    "DQ_RelativeInternalPositionalAccuracy": _QUALITY,
    "DQ_QuantitativeResult": "valueType? valueUnit errorStatistic? value+",
    "LI_Lineage": "statement? processStep* source*",
    "LI_Source": """description? scaleDenominator? sourceReferenceSystem? sourceCitation?
        sourceExtent* sourceStep*""",
    "MD_MetadataExtensionInformation": "extensionOnLineResource? extendedElementInformation*",
    "MD_ExtendedElementInformation": """name shortName? domainCode? definition obligation?
        condition? dataType maximumOccurrence? domainValue? parentEntity+ rule rationale*
        source+""",
}
#: For each entity, the least and most times that each of its properties occurs.
ENTITIES: dict[str, dict[str, tuple[int, float]]] = {
    entity: {word.rstrip("?*+2"): _TIMES.get(word[-1], (1, 1)) for word in words.split()}
    for entity, words in _PROPERTIES.items()
}

CODE_LISTS = {
    "MD_ClassificationCode": [*CLASSIFICATION_CODES.values(), CLASSIFIED],
    "MD_TopicCategoryCode": """farming biota boundaries climatologyMeteorologyAtmosphere economy
        elevation environment geoscientificInformation health imageryBaseMapsEarthCover
        intelligenceMilitary inlandWaters location oceans planningCadastre society structure
        transportation utilitiesCommunication""".split(),
}
# The NSG's registers extend these, and cannot be consulted offline.
OPEN_CODE_LISTS = {
    "CI_RoleCode": """resourceProvider custodian owner user distributor originator pointOfContact
        principalInvestigator processor publisher author""".split(),
    "CI_DateTypeCode": "creation publication revision distribution".split(),
    "MD_SpatialRepresentationTypeCode": "vector grid textTable tin stereoModel video".split(),
}
_STANDARD_NAMESPACES = ("http://www.isotc211.org/", "http://www.opengis.net/", "urn:us:gov:ic:")


def iso_type(element: Element) -> str | None:
    """The entity that an element says it extends."""
    stated = (str(value) for name, value in element.attrib.items() if "}isoType" in str(name))
    return next((value.rpartition(":")[2].removesuffix("_Type") for value in stated), None)


def entity_of(element: Element) -> str:
    return (iso_type(element) or local_name(element)).replace("MI_Metadata", METADATA_ROOT)


def is_user_defined(element: Element) -> bool:
    namespace = namespace_of(element)
    return not (namespace.startswith(_STANDARD_NAMESPACES) or namespace.endswith("/nas"))
