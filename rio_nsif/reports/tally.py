"""The summary of many files: by what became of them, and by rule."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rio_nsif.reports.findings import Finding
from rio_nsif.reports.wording import counted


class RuleCount(NamedTuple):
    severity: str
    rule: str
    files: int


class Tally:
    """A rule counts once a file, however often it is broken there."""

    def __init__(self) -> None:
        self.statuses = Counter[str]()
        self._rules = Counter[tuple[str, str]]()

    def add(self, status: str, findings: Iterable[Finding] = ()) -> None:
        self.statuses[status] += 1
        self._rules.update({(finding.severity, finding.rule) for finding in findings})

    def by_rule(self) -> list[RuleCount]:
        """Errors first, and the commonest first among them."""
        counts = (RuleCount(*key, files) for key, files in self._rules.items())
        return sorted(counts, key=lambda each: (each.severity, -each.files, each.rule))

    def lines(self) -> Iterator[str]:
        counts = ", ".join(f"{count:,} {status}" for status, count in sorted(self.statuses.items()))
        yield f"{counted(self.statuses.total(), 'file')}: {counts or 'nothing to do'}"
        for severity, rule, files in self.by_rule():
            yield f"  {severity} {rule}: {counted(files, 'file')}"
