"""The entries of a delivery as one page of HTML that needs nothing else."""

import base64
import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

import rio_nsif
from rio_nsif.archive.page import charts
from rio_nsif.archive.page.entry import Entry
from rio_nsif.archive.page.mends import Mend
from rio_nsif.marking.merge import merge
from rio_nsif.marking.value import UNKNOWN_LEVEL, Marking
from rio_nsif.render.banner import colours_of
from rio_nsif.reports.findings import Finding
from rio_nsif.reports.tally import Tally
from rio_nsif.reports.wording import counted, printable
from rio_nsif.runtime.clock import now

_VERDICTS = {"failed": "Unreadable", "invalid": "Does not conform", "valid": "Conforms"}
_PACKAGE = "rio_nsif.archive.page"


def delivery_marking(entries: Sequence[Entry]) -> Marking:
    """As restricted as every file. It opens by saying so if some file's marking is unknown."""
    merged = merge(entry.marking for entry in entries)
    if unknown := sum(not entry.is_marking_known for entry in entries):
        words = f"{UNKNOWN_LEVEL} IN {counted(unknown, 'file').upper()}"
        return replace(merged, unranked=(words, *merged.unranked))
    return merged


def page(
    entries: Sequence[Entry],
    marking: Marking,
    asked: Mapping[str, object],
    others: str | None = None,
) -> Iterator[str]:
    """In pieces. `asked` holds the options of the validation, and `others` what it left."""
    tally, clauses = Tally(), defaultdict[str, dict[str, None]](dict)
    for entry in entries:
        tally.add(entry.outcome.status, findings := _findings(entry))
        for finding in findings:
            clauses[finding.rule][finding.clause] = None
    order = list(_VERDICTS)
    entries = sorted(entries, key=lambda entry: order.index(entry.outcome.status))
    script, style = (
        (files(_PACKAGE) / "templates" / name).read_text("utf-8")
        for name in ("filter.js", "report.css")
    )
    environment = Environment(
        loader=PackageLoader(_PACKAGE),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": counted, "banner": _banner, "by_mend": _by_mend}
    environment.filters |= {"findings": _findings, "verdict": _verdict}
    return environment.get_template("report.html").generate(
        entries=entries,
        banner=marking.banner,
        colours=[f"#{bytes(colour).hex()}" for colour in colours_of(marking)],
        unmarked=sum(entry.is_marking_known and entry.marking == Marking() for entry in entries),
        unplaced=sum(not entry.outlines for entry in entries),
        verdicts=_VERDICTS,
        tally=tally,
        clauses=clauses,
        charts=charts.charts_of([entry.outlines for entry in entries]),
        chart_size=(charts.WIDTH, charts.HEIGHT),
        others=others,
        asked={name: value for name, value in asked.items() if value},
        made=f"{now():%Y-%m-%d %H:%M} UTC",
        version=rio_nsif.__version__,
        style=Markup(style),
        script=Markup(script),
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _shown(value: object) -> object:
    """A file's text may hold codes that reverse what follows, or that UTF-8 cannot encode."""
    return value if isinstance(value, Markup) else printable(str(value))


def _findings(entry: Entry) -> list[Finding]:
    return entry.outcome.report.findings if entry.outcome.report else []


def _verdict(entry: Entry) -> str:
    status, report = entry.outcome.status, entry.outcome.report
    if report and report.valid and status == "invalid":
        return "Fails on warnings"
    return _VERDICTS[status]


def _banner(entry: Entry) -> str:
    if not entry.is_marking_known:
        return replace(entry.marking, unranked=(UNKNOWN_LEVEL, *entry.marking.unranked)).banner
    return "UNMARKED" if entry.marking == Marking() else entry.marking.banner


def _by_mend(entry: Entry) -> dict[Mend, list[Finding]]:
    """So that a mend is stated once, after all the findings that it is for."""
    groups = defaultdict[Mend, list[Finding]](list)
    for mend, finding in zip(entry.mends, _findings(entry), strict=True):
        groups[mend].append(finding)
    return groups
