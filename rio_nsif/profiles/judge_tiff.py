"""Which profile a TIFF claims, and what that profile's rules find in it."""

from rio_nsif.findings import Report
from rio_nsif.profiles.geotiff import rules as structure
from rio_nsif.profiles.nga import agreement_rules, extension_rules, nmis, nmis_rules, tag_rules
from rio_nsif.profiles.sidd import tiff_rules, xml_checks
from rio_nsif.profiles.sidd.parts import tiff_documents
from rio_nsif.storage import PathLike
from rio_nsif.tiff.reader import Tiff
from rio_nsif.xmlfile import load_schema

TIFF_RULES = {
    "nga-geotiff": (
        structure.rule,
        tag_rules.rule,
        nmis_rules.rule,
        extension_rules.rule,
        agreement_rules.rule,
    ),
    "sidd-geotiff": (structure.rule, tiff_rules.rule),
}
_NO_NMIS_SCHEMA = (
    "the NMIS against an XSD, as none for version 2.0 is public; --schema names your own"
)


def tiff_profile(tiff: Tiff) -> str:
    return "sidd-geotiff" if tiff_documents(tiff.directories[0]) else "nga-geotiff"


def judge_tiff(
    tiff: Tiff,
    profile: str | None = None,
    schema: PathLike | None = None,
    beside: dict[str, bytes] | None = None,
) -> Report:
    """`beside` stands in for the XML files beside a file that is not yet written."""
    profile = profile or tiff_profile(tiff)
    if schema:
        load_schema(schema)
    subject = structure.Subject(tiff, nmis.side_cars(tiff) if beside is None else beside, schema)
    findings = [found for rules in TIFF_RULES[profile] for found in rules.judge(subject)]
    if profile == "nga-geotiff":
        return Report(tiff.name, profile, findings, () if schema else (_NO_NMIS_SCHEMA,))
    documents = [document for ifd in tiff.directories for document in tiff_documents(ifd)]
    return Report(tiff.name, profile, findings, xml_checks.unchecked(documents, schema))
