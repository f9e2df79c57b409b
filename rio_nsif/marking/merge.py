"""Make one marking of several."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from rio_nsif.marking import words
from rio_nsif.marking.countries import MEMBERS
from rio_nsif.marking.levels import rank
from rio_nsif.marking.value import JOINT, Marking

#: The control that a join leaves where it ends a release. `settled` puts it in words.
_ENDED = "NO RELEASE"
_MULTIPLE = "Deriv-Multiple"  # as Table C-1-1 has it
#: These say where a marking came from. They restrict nothing.
PROVENANCE = (
    "authority_type",
    "authority",
    "derived_by",
    "reason",
    "source_date",
    "control_number",
)
INSTRUCTIONS = (
    "declassification",
    "declassify_on",
    "exemption",
    "downgrade_to",
    "downgrade_on",
    "text",
)


def merge(markings: Iterable[Marking]) -> Marking:
    """The marking of something that is made from all of these."""
    distinct = list(dict.fromkeys(markings))
    return distinct[0] if len(distinct) == 1 else settled(join(distinct))


def agreed(statements: Iterable[Marking]) -> Marking:
    """The marking of one thing, from all that is said of it, the most telling first.

    A statement without a release list may only have had no place for one. So it leaves the list
    of another standing, unless its level is higher.
    """
    said = [each for each in dict.fromkeys(statements) if each != Marking()]
    banners = {each.banner for each in said if each.classification}
    said = [
        each
        for each in said
        if each.classification or each.banner not in banners or not each.unranked
    ]
    if len(said) < 2:
        return said[0] if said else Marking()
    listing = max((s for s in said if s.releasable_to), key=_height, default=Marking())
    tellers = [each for each in said if each.is_classified]
    first = {
        key: next(filter(None, (getattr(s, key) for s in tellers or said)), None)
        for key in PROVENANCE
    }
    instructed = [s for s in tellers or said if any(getattr(s, key) for key in INSTRUCTIONS)]
    told = _instructions(instructed if tellers else instructed[:1], of_one_thing=True)
    first |= {key: getattr(told, key) for key in INSTRUCTIONS}
    return merge(
        replace(
            each,
            releasable_to=each.releasable_to
            or listing.releasable_to * (_height(each) <= _height(listing)),
            controls=(
                *each.controls,
                *_permissions(s for s in said if _height(s) >= _height(each)),
            ),
            **first,  # type: ignore[arg-type]
        )
        for each in said
    )


def _permissions(markings: Iterable[Marking]) -> list[str]:
    return [word for each in markings for word in each.controls if words.permits(word)]


def join(markings: Sequence[Marking]) -> Marking:
    """The least marking that is as restricted as each. Their order and grouping do not matter."""
    classified = [each for each in markings if each.is_classified]
    # A plain UNCLASSIFIED gives way to any other owner, and an unclassified owner to a classified.
    leading = classified or [each for each in markings if each.restricts] or markings
    owners = _union(each.owners for each in leading)
    others = [[o for o in each.owners if o != "USA"] for each in markings if each not in leading]
    controls = tuple(
        word
        for word in _union(each.controls for each in markings)
        if not words.permits(word) or all(word in each.controls for each in classified)
    )
    lists = [each.releasable_to for each in markings if each.releasable_to or each.is_classified]
    is_barred = _ENDED in controls or not words.NO_FOREIGN.isdisjoint(controls)
    release = () if is_barred else _intersection(lists)
    if any(lists) and not release:
        controls += (_ENDED,)
    if not words.NO_FOREIGN.isdisjoint(controls):
        controls = tuple(word for word in controls if word != _ENDED)
    return replace(
        _instructions(classified or markings),
        classification=max((each.classification for each in markings), key=rank, default=None),
        owner=" ".join([JOINT] * any(each.joint for each in leading) + [*owners]),
        system=max(filter(None, (each.system for each in leading)), default=None),
        codewords=_union(each.codewords for each in markings),
        foreign_sources=tuple(
            sorted({*_union(others)}.union(*(m.foreign_sources for m in markings)))
        ),
        controls=tuple(sorted(controls)),
        releasable_to=release,
        unranked=_union(each.unranked for each in markings),
    )


def settled(marking: Marking) -> Marking:
    """Say an ended release as its owner does, and drop the dates that no longer decide."""
    if _ENDED in marking.controls:
        # Others release classified matter only to those whom its marking names.
        needs_word = "USA" in marking.owners or not (marking.owners and marking.is_classified)
        controls = [word for word in marking.controls if word != _ENDED]
        marking = replace(marking, controls=(*controls, *[words.NOFORN] * needs_word))
    if marking.declassification in ("O", "X"):
        marking = replace(marking, downgrade_to=None, downgrade_on=None)
    return replace(marking, declassify_on=None) if marking.declassification == "O" else marking


def _height(marking: Marking) -> int:
    return max(0, rank(marking.classification))


def _union(groups: Iterable[Sequence[str]]) -> tuple[str, ...]:
    return tuple(sorted({word for group in groups for word in group}))


def reach_of(codes: Iterable[str]) -> set[str]:
    """A release list, with the members of its coalitions."""
    return {each for code in codes for each in (code, *MEMBERS.get(code, ()))}


def _intersection(lists: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    if len(set(lists)) < 2:
        return lists[0] if lists else ()
    common = set.intersection(*map(reach_of, lists))
    implied = {member for code in common for member in MEMBERS.get(code, ())}
    kept = (code for code in common if code not in implied or all(code in each for each in lists))
    return tuple(sorted(kept, key=lambda code: (code != "USA", len(code), code)))


def _instructions(markings: Sequence[Marking], *, of_one_thing: bool = False) -> Marking:
    """The latest of each date. Of instructions that cannot be compared, the originator decides.

    So too where one classified thing is to be declassified, and another is not.
    """

    def given(key: str) -> list[Any]:
        return sorted({getattr(each, key) for each in markings} - {None})

    def all_of(key: str, separator: str) -> str | None:
        return separator.join(_union(text.split(separator) for text in given(key))) or None

    def one(key: str, several: str) -> str | None:
        return several if len(found := given(key)) > 1 else next(iter(found), None)

    def some_lack(key: str) -> bool:
        return not of_one_thing and any(m.is_classified and not getattr(m, key) for m in markings)

    authority, kind = one("authority", _MULTIPLE), one("declassification", "O")
    kind = "O" if kind and some_lack("declassification") else kind
    downgrades = not some_lack("downgrade_to")
    return Marking(
        declassification="X" if "X" in given("declassification") else kind,
        declassify_on=max(given("declassify_on"), default=None),
        exemption=all_of("exemption", " "),
        downgrade_to=max(given("downgrade_to"), key=rank, default=None) if downgrades else None,
        downgrade_on=max(given("downgrade_on"), default=None)
        if not some_lack("downgrade_on")
        else None,
        text=all_of("text", "; "),
        authority_type="M" if authority == _MULTIPLE else one("authority_type", "M"),
        authority=authority,
        derived_by=one("derived_by", "several"),
        reason=all_of("reason", "; "),
        source_date=max(given("source_date"), default=None),
        control_number=one("control_number", "several"),
    )
