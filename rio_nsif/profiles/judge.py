"""Which profile a file claims, and what that profile's rules find in it."""

from rio_nsif.biif.file import File
from rio_nsif.findings import Report, RuleSet
from rio_nsif.profiles.iif import rules as iif
from rio_nsif.profiles.nsif.rules import RULES
from rio_nsif.profiles.nsif.rules.subject import Subject

BIIF_RULES: dict[str, tuple[RuleSet, ...]] = {
    "nsif": RULES,
    "nitf": RULES,
    "iif": (*RULES, iif.rule),
}


def profile_of(file: File) -> str:
    if not file._dialect.legacy and iif.claims_iif(file):
        return "iif"
    return "nsif" if file.format.startswith("NSIF") else "nitf"


def judge_file(file: File, profile: str | None = None) -> Report:
    subject = Subject(file, profile or profile_of(file))
    findings = [found for rules in BIIF_RULES[subject.profile] for found in rules.judge(subject)]
    findings.sort(key=lambda finding: file.size if finding.offset is None else finding.offset)
    unchecked = ["NITF 2.0 is checked for structure only, not against MIL-STD-2500A"]
    return Report(file.name, subject.profile, findings, tuple(unchecked * file._dialect.legacy))
