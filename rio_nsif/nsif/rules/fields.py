"""Each field against its own row of the standard's tables."""

from collections.abc import Iterator

from rio_nsif.fields.kinds import MINOR_FLAWS, FlawKind
from rio_nsif.nsif.rules.checked_file import CheckedFile, OwnedTre, at, having
from rio_nsif.reports.findings import Fault, RuleSet, Severity
from rio_nsif.reports.wording import listing
from rio_nsif.tre.spatial import MAPLOB_PLACES, table

rule = RuleSet("Fields")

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
def version_suits_profile(checked: CheckedFile) -> Iterator[Fault]:
    """FHDR and FVER name a version of the profile that the file is judged by."""
    if checked.dialect not in checked.versions:
        expected = listing(dialect.value for dialect in checked.versions)
        yield at(checked.file, "FHDR", f"and FVER are {checked.file.format}; expected {expected}")


def _register(kind: FlawKind) -> None:
    severity: Severity = "warning" if kind in MINOR_FLAWS else "error"

    @rule(f"field-{kind}", "STANAG 4545 Annex C, 7", severity, summary=_SUMMARIES[kind])
    def check(checked: CheckedFile) -> Iterator[Fault]:
        return (fault for found, fault in checked.flaws if found == kind)


for _kind in _SUMMARIES:
    _register(_kind)


@rule("maplob-decimals", table("D1-7"), "warning", each=having("MAPLOB"))
def origin_is_in_decimetres(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """The origin in MAPLOB has one decimal. More still place the image, hence only a warning."""
    for name in ("LSO", "PSO"):
        if (places := len(held.fields.raw(name).partition(b".")[2])) > MAPLOB_PLACES:
            yield at(held, name, f"has {places} decimals; the table has {MAPLOB_PLACES}")
            return


@rule.omissions
def legacy_standard_is_not_at_hand(checked: CheckedFile) -> Iterator[str]:
    if checked.dialect.legacy:
        yield "NITF 2.0 against MIL-STD-2500A; only its structure and fields are checked"
