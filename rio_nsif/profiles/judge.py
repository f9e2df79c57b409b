"""Which profile an NSIF or NITF file claims, and what that profile's rules find in it."""

from rio_nsif.biif.file import File
from rio_nsif.findings import Report, RuleSet
from rio_nsif.profiles.iif import rules as iif
from rio_nsif.profiles.nsif.rules import RULES
from rio_nsif.profiles.nsif.rules.subject import Subject
from rio_nsif.profiles.sidd.parts import claims_sidd, documents_of
from rio_nsif.storage import PathLike

# SIDD's own table of pixel types has colour radar, which Table C-1-2(A) does not.
_OVERRULED_BY_SIDD = ("category",)


def rules_of(profile: str) -> tuple[RuleSet, ...]:
    if profile == "sidd":
        from rio_nsif.profiles.sidd import des_rules, nitf_rules, product_rules

        return (*RULES, nitf_rules.rule, product_rules.rule, des_rules.rule)
    return (*RULES, iif.rule) if profile == "iif" else RULES


def profile_of(file: File) -> str:
    if not file._dialect.legacy and claims_sidd(file):
        return "sidd"
    if not file._dialect.legacy and iif.claims_iif(file):
        return "iif"
    return "nsif" if file.format.startswith("NSIF") else "nitf"


def judge_file(file: File, profile: str | None = None, schema: PathLike | None = None) -> Report:
    subject = Subject(file, profile or profile_of(file), schema)
    findings = [found for rules in rules_of(subject.profile) for found in rules.judge(subject)]
    findings.sort(key=lambda finding: file.size if finding.offset is None else finding.offset)
    unchecked: tuple[str, ...] = ()
    if file._dialect.legacy:
        unchecked = ("NITF 2.0 against MIL-STD-2500A; only its structure and fields are checked",)
    if not profile and subject.profile == "nsif" and iif.looks_like_iif(file):
        unchecked += ("DIGEST IIF, whose extensions it has but which it breaks; see --profile iif",)
    if subject.profile == "sidd":
        from rio_nsif.profiles.sidd import xml_checks

        findings = [finding for finding in findings if finding.rule not in _OVERRULED_BY_SIDD]
        unchecked += xml_checks.unchecked([d.read() for d in documents_of(file)], schema)
    return Report(file.name, subject.profile, findings, unchecked)
