"""Compare markings, and find what is at odds within one."""

import datetime as dt
from collections.abc import Iterator

from rio_nsif.marking import words
from rio_nsif.marking.levels import CLASSIFICATIONS, rank
from rio_nsif.marking.merge import reach_of
from rio_nsif.marking.value import Marking
from rio_nsif.reports.findings import Finding, Report
from rio_nsif.reports.wording import listing


def lacking(outer: Marking, inner: Marking) -> list[str]:
    """What `inner` demands and `outer` does not: its level, its caveats, its limit on release."""
    higher = rank(inner.classification) > max(0, rank(outer.classification))
    level = [CLASSIFICATIONS[str(inner.classification)]] if higher else []
    return [
        *level,
        *(w for w in inner.unranked if w not in outer.unranked),
        *lacking_caveats(outer, inner),
    ]


def lacking_caveats(outer: Marking, inner: Marking) -> list[str]:
    held = (*outer.codewords, *outer.controls)
    demanded = (word for word in (*inner.codewords, *inner.controls) if not words.permits(word))
    found = [word for word in demanded if not words.covers_word(held, word)]
    named = {*outer.owners, *outer.foreign_sources}
    found += [
        f"FGI {code}".removesuffix(" FGI") for code in inner.foreign_sources if code not in named
    ]
    if inner.releasable_to and words.NO_FOREIGN.isdisjoint(outer.controls):
        wider = reach_of(outer.releasable_to) - reach_of(inner.releasable_to)
        if wider or not (outer.releasable_to or outer.is_classified):
            found.append(f"the limit {words.RELEASE} {', '.join(inner.releasable_to)}")
    return found


def weakens(old: Marking, new: Marking) -> bool:
    """Whether `new` allows anything that `old` did not, or takes it from an owner."""
    gained = set(filter(words.permits, new.controls)) - set(old.controls)
    released = old.is_classified and (gained or (new.releasable_to and not old.releasable_to))
    owners = set(old.owners) - (set() if old.is_classified else {"USA"})
    disowned = owners - {*new.owners, *new.foreign_sources}
    sooner = old.is_classified and new.declassify_on and new.declassify_on < _until(old)
    return bool(lacking(new, old) or released or disowned or sooner)


def _until(marking: Marking) -> dt.date:
    if marking.declassification in (None, "DD"):
        return marking.declassify_on or dt.date.min
    return dt.date.max


def contradictions(marking: Marking) -> Iterator[str]:
    """Each is worded to follow "the marking"."""
    barred = [word for word in marking.controls if word in words.NO_FOREIGN]
    if barred and (others := [code for code in marking.releasable_to if code != "USA"]):
        yield f"has {barred[0]}, and yet is releasable to {listing(others, 'and')}"
    secret = [word for word in marking.codewords if word not in words.UNCLASSIFIED_CODEWORDS]
    if marking.classification == "U" and secret:
        yield f"is UNCLASSIFIED, and yet has the codeword {secret[0]}"
    if words.COSMIC in marking.codewords and marking.classification in ("R", "C", "S"):
        yield "has COSMIC, which only TOP SECRET has"


def kept_contradictions(report: Report, source: Marking) -> list[Finding]:
    """The findings that an output may keep, as its source's marking was at odds with itself."""
    flawed = any(contradictions(source))
    return [found for found in report.findings if flawed and found.rule.endswith("-contradiction")]
