"""Each field against its own row of the standard's tables."""

from collections.abc import Iterator

from rio_nsif.biif.dialect import Dialect
from rio_nsif.fields.kinds import MINOR_FLAWS, FlawKind
from rio_nsif.findings import Fault, RuleSet, Severity, listing
from rio_nsif.profiles.nsif.rules.subject import Subject, at

rule = RuleSet("Fields")

_VERSIONS = {
    "nsif": (Dialect.NSIF_1_0, Dialect.NSIF_1_1),
    "nitf": (Dialect.NITF_2_1, Dialect.NITF_2_0),
    "iif": (Dialect.NSIF_1_0, Dialect.NITF_2_1),
    "sidd": (Dialect.NITF_2_1,),
}
_SUMMARIES: dict[FlawKind, str] = {
    "blank": "A required field is not blank.",
    "charset": "A field holds only bytes of its character set.",
    "code": "A coded field holds one of its codes.",
    "date": "A date and time is on the calendar and the clock.",
    "format": "A number, date or patterned text has the form of its field.",
    "range": "A number is within the range of its field.",
    "empty": "An identifier or unit that real files often leave blank is filled in.",
    "justify": "Text starts in the first byte of its field.",
    "unlisted": "A code from an open list is one that is known here.",
}


@rule("version", "STANAG 4545 Table C-1-1")
def version_suits_profile(subject: Subject) -> Iterator[Fault]:
    """FHDR and FVER name a version of the profile that the file is judged by."""
    allowed = _VERSIONS[subject.profile]
    if subject.dialect not in allowed:
        expected = listing(dialect.value for dialect in allowed)
        yield at(subject.file, "FHDR", f"and FVER are {subject.file.format}; expected {expected}")


def _register(kind: FlawKind) -> None:
    severity: Severity = "warning" if kind in MINOR_FLAWS else "error"

    @rule(f"field-{kind}", "STANAG 4545 Annex C, 7", severity, summary=_SUMMARIES[kind])
    def check(subject: Subject) -> Iterator[Fault]:
        return (fault for found, fault in subject.flaws if found == kind)


for _kind in _SUMMARIES:
    _register(_kind)
