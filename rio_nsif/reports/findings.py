"""Rules, and the findings and reports that they give."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple, TypeVar

from rio_nsif.reports.errors import FieldError

Severity = Literal["error", "warning"]
UNDECODED = "the pixels, which were not decoded; --pixels decodes every block"
#: Rules that the first release lacked. What could be written then must still be.
UNBARRED: set[str] = set()
Check = TypeVar("Check", bound=Callable[..., Iterable["Fault"]])
Tell = TypeVar("Tell", bound=Callable[..., Iterable[str]])


@dataclass(frozen=True)
class Finding:
    """One way in which a file departs from its standard. `offset` is in bytes from its start."""

    rule: str
    severity: Severity
    where: str
    field: str | None
    offset: int | None
    message: str
    clause: str

    def __str__(self) -> str:
        place = self.where if self.offset is None else f"{self.where}, byte {self.offset}"
        return f"{self.severity}: {place}: {self.message} [{self.rule}; {self.clause}]"


@dataclass(frozen=True)
class Report:
    """The verdict on one file. `unchecked` says what could not be judged, and why."""

    path: str
    profile: str | None
    findings: list[Finding]
    unchecked: tuple[str, ...] = ()

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    @property
    def warnings(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "warning"]

    @property
    def valid(self) -> bool:
        """Whether there is no error. Warnings do not count."""
        return not self.errors

    def to_dict(self) -> dict[str, Any]:
        """What `validate --json` prints."""
        return {
            "path": self.path,
            "profile": self.profile,
            "valid": self.valid,
            "findings": [asdict(finding) for finding in self.findings],
            "unchecked": list(self.unchecked),
        }

    def _repr_html_(self) -> str:
        from rio_nsif.reports.html import element, heading, table

        verdict = "conforms to" if self.valid else "does not conform to"
        rows = ((f.severity, f.where, f.message, f.rule, f.clause) for f in self.findings)
        return element(
            "div",
            heading(f"{self.path} {verdict} {self.profile or 'any profile'}"),
            table(("Severity", "Where", "Finding", "Rule", "Clause"), rows),
            table(("Not checked",), ([words] for words in self.unchecked)),
        )


def unread(path: str, error: str) -> dict[str, Any]:
    """What stands for the report on a file that cannot be read."""
    return Report(path, None, []).to_dict() | {"valid": False, "error": error}


class Fault(NamedTuple):
    """What a rule yields. It may soften the rule's severity, or cite a nearer clause."""

    where: str
    field: str | None
    offset: int | None
    message: str
    minor: bool = False
    clause: str | None = None

    def softened(self, minor: bool = True) -> "Fault":
        return self._replace(minor=minor)


class Rule(NamedTuple):
    id: str
    clause: str
    severity: Severity
    summary: str
    check: Callable[..., Iterable[Fault]]
    each: Callable[[Any], Iterable[Any]] | None

    def finding(self, fault: Fault) -> Finding:
        severity = "warning" if fault.minor else self.severity
        return Finding(self.id, severity, *fault[:4], fault.clause or self.clause)


class RuleSet:
    """The rules of one topic. Use it as a decorator; a check's docstring states its rule.

    Without `bars`, an error does not bar a write, and is a note there.
    """

    def __init__(self, title: str, *, bars: bool = True) -> None:
        self.title, self._bars = title, bars
        self.rules: list[Rule] = []
        self.unchecked: Callable[[Any], Iterable[str]] = lambda checked: ()

    def omissions(self, tell: Tell) -> Tell:
        """Decorates the function that says what these rules could not judge in a file."""
        self.unchecked = tell
        return tell

    def __call__(
        self,
        identifier: str,
        clause: str,
        severity: Severity = "error",
        *,
        each: Callable[[Any], Iterable[Any]] | None = None,
        summary: str | None = None,
        bars: bool = True,
    ) -> Callable[[Check], Check]:
        """With `each`, the check is called as (checked, item) for every item that it gives."""

        if not (bars and self._bars):
            UNBARRED.add(identifier)

        def register(check: Check) -> Check:
            words = " ".join((summary or check.__doc__ or "").split())
            self.rules.append(Rule(identifier, clause, severity, words, check, each))
            return check

        return register

    def judge(self, checked: Any) -> Iterator[Finding]:
        items: dict[object, list[tuple[Any, ...]]] = {None: [(checked,)]}
        for rule in self.rules:
            if rule.each and rule.each not in items:
                items[rule.each] = [(checked, item) for item in rule.each(checked)]
            for arguments in items[rule.each]:
                try:
                    yield from map(rule.finding, rule.check(*arguments))
                except FieldError:  # an unusable field has a finding of its own
                    continue


def verdict(rule_sets: Sequence[RuleSet], checked: object) -> tuple[list[Finding], tuple[str, ...]]:
    """The findings, and what was left unchecked."""
    findings = [found for rules in rule_sets for found in rules.judge(checked)]
    return findings, tuple(words for rules in rule_sets for words in rules.unchecked(checked))
