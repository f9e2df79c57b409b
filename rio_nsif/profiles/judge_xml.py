"""Judge SIDD, SICD or NMIS XML that is in no container, by the rules that need none."""

from collections.abc import Iterable
from typing import NamedTuple

from rio_nsif.files.sources import ByteSource, PathLike
from rio_nsif.files.text import MAX_TEXT_BYTES, METADATA_ROOT, root_name
from rio_nsif.files.xml import parse_xml
from rio_nsif.product.profile import Profile
from rio_nsif.profiles.nga.profile import NGA_GEOTIFF
from rio_nsif.profiles.nga.rules import agreement, nmis_document, nmis_extensions
from rio_nsif.profiles.nga.rules.nmis_document import Document
from rio_nsif.profiles.sidd import des_rules, xml_checks
from rio_nsif.reports.errors import ReadError, UsageError
from rio_nsif.reports.findings import Fault, Finding, Report, Rule, RuleSet

#: By the name of its root, what a report calls the profile.
_KINDS = {"SIDD": "sidd-xml", "SICD": "sicd-xml", METADATA_ROOT: "nmis"}
_WHERE = "XML"
_ALONE = "its agreement with an image, as it is in no container"


class _Given(NamedTuple):
    """All that a rule of a document alone asks of its file."""

    schema: PathLike | None


def judge_xml(data: ByteSource, profile: Profile | None, schema: PathLike | None) -> Report | None:
    """None if it is XML of another kind."""
    if (kind := root_name(data.read(0, 1 << 16))) not in _KINDS:
        return None
    is_nmis = kind == METADATA_ROOT
    base = profile and (profile.base or profile)
    if base and not (base is NGA_GEOTIFF if is_nmis else base.holds_products):
        raise UsageError(f"it is {kind} XML, which profile {base.name} does not have", data.name)
    if data.size > MAX_TEXT_BYTES:
        raise ReadError(f"it has over {MAX_TEXT_BYTES:,} bytes of XML", data.name)
    text = data.read(0, data.size)
    findings, unchecked = _of_nmis(text, schema) if is_nmis else _of_radar(text, kind, schema)
    return Report(data.name, _KINDS[kind], list(findings), (*unchecked, _ALONE))


def _rule(rule_sets: Iterable[RuleSet], identifier: str) -> Rule:
    return next(rule for rules in rule_sets for rule in rules.rules if rule.id == identifier)


def _of_radar(
    text: bytes, kind: str, schema: PathLike | None
) -> tuple[list[Finding], Iterable[str]]:
    names = "sidd-xml", "sidd-xml-agrees", "sidd-schema"
    content, agrees, valid = (_rule([des_rules.rule], name) for name in names)
    problems = [(content, *problem) for problem in xml_checks.content_problems(text)]
    problems += [(agrees, *problem) for problem in xml_checks.contradictions(text)]
    problems += [(valid, words, False) for words in xml_checks.schema_problems(text, schema, kind)]
    findings = [
        rule.finding(Fault(_WHERE, kind, None, words, minor)) for rule, words, minor in problems
    ]
    return findings, xml_checks.unchecked([text], schema, kind)


def _of_nmis(text: bytes, schema: PathLike | None) -> tuple[list[Finding], Iterable[str]]:
    rule_sets, given = (nmis_document.rule, nmis_extensions.rule), _Given(schema)
    try:
        document = Document(_WHERE, None, parse_xml(text))
    except ReadError as error:
        return [
            _rule(rule_sets, "nmis-present").finding(Fault(_WHERE, None, None, error.message))
        ], ()
    rules = (rule for rules in rule_sets for rule in rules.rules if rule.each)
    findings = [rule.finding(fault) for rule in rules for fault in rule.check(given, document)]
    marking = _rule([agreement.rule], "nmis-marking")
    findings += map(marking.finding, agreement.marking_faults(document))
    return findings, nmis_document.rule.unchecked(given)
