"""Refuse to write a planned file that would not conform."""

from collections.abc import Collection

from rio_nsif.reports.errors import WriteError
from rio_nsif.reports.findings import UNBARRED, Finding, Report
from rio_nsif.reports.notes import Notes

_MOST_LISTED = 3


def refuse_faults(report: Report, inherited: Collection[Finding], notes: Notes) -> None:
    """A fault like one of `inherited`, which the source had, is kept and reported."""
    known = {(finding.rule, finding.field) for finding in inherited}
    fatal = []
    for finding in report.findings:
        words = f"{finding.where}: {finding.message} [{finding.rule}]"
        if (finding.rule, finding.field) not in known:
            if finding.severity == "error" and finding.rule in UNBARRED:
                notes(f"it is written as asked, and does not conform: {words}")
            elif finding.severity == "error":
                fatal.append(words)
            else:
                notes(words)
        elif finding.severity == "error":
            notes(f"a fault is kept from the source: {words}")
    if fatal:
        more = f"; and {len(fatal) - _MOST_LISTED} more" * (len(fatal) > _MOST_LISTED)
        listed = "; ".join(fatal[:_MOST_LISTED])
        if any("[security-system]" in words for words in fatal):
            more += '; name an owner in --marking, or give owner = "..." under [security]'
        raise WriteError(f"it would not conform to profile {report.profile}: {listed}{more}")
