"""A marking that the user states: how it is read, and what it makes of the source's."""

import re
import unicodedata
from dataclasses import replace
from typing import Any

from rio_nsif.marking.banner import implied_owner, in_us_form, parse_banner
from rio_nsif.marking.caveats import Caveats, is_recognised
from rio_nsif.marking.checks import contradictions, weakens
from rio_nsif.marking.countries import doubt_about, named, trigraph
from rio_nsif.marking.levels import CLASSIFICATIONS, level_of, rank
from rio_nsif.marking.merge import agreed
from rio_nsif.marking.nitf import split_text
from rio_nsif.marking.value import JOINT, UNKNOWN_LEVEL, Marking
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes, warn
from rio_nsif.reports.spelling import PUNCTUATION
from rio_nsif.reports.wording import listing

# The FIPS codes of owners that ISO 3166 gives to others, and that have always been taken.
_ACCEPTED_OWNERS = ("AS", "AU", "GM", "IS", "SN", "SZ")
_CODES = ("owner", "system", "declassification", "exemption", "authority_type")


def typed_marking(banner: str, level: str | None = None, owner: str | None = None) -> Marking:
    """`level` and `owner` are given beside the banner, for one that does not show them."""

    def refuse(code: str) -> None:
        if doubt := doubt_about(code):
            raise UsageError(f"in the marking {banner!r}, {doubt}")

    text = unicodedata.normalize("NFC", banner).translate(PUNCTUATION)
    marking = parse_banner(text, refuse)
    if marking is None and level:
        marking = parse_banner(f"{CLASSIFICATIONS[level]}//{text}", refuse)
    if marking is None:
        raise UsageError(
            f"the marking {banner!r} names no classification for certain; {how_to_state(text)}"
        )
    if level not in (None, marking.classification) or (
        owner and marking.owner not in (None, owner)
    ):
        raise UsageError(
            f"security.banner is {banner!r}, and classification or owner says otherwise"
        )
    marking = replace(marking, owner=marking.owner or owner)
    is_foreign = marking.controls and "//" not in text and not is_recognised(marking.controls[-1])
    return checked(marking if is_foreign else in_us_form(marking))


def how_to_state(words: str) -> str:
    levels = listing(CLASSIFICATIONS.values())
    parts = f"an OWNER such as GBR and a LEVEL of {levels}"
    return f'we guess no equivalent, so give "OWNER LEVEL//{words}", with {parts}'


def checked(marking: Marking) -> Marking:
    for words in contradictions(marking):
        raise UsageError(f"the marking {marking.banner!r} {words}")
    return marking


def table_marking(keys: dict[str, Any]) -> Marking:
    """From the keys of [security]. A banner stands for several, and the others add to it."""
    for key in (key for key in _CODES if keys.get(key)):
        keys[key] = unicodedata.normalize("NFKC", keys[key]).upper().replace(".", "")
    keys["owner"] = _owner(keys.get("owner") or implied_owner(keys.get("classification") or ""))
    for key in (key for key in ("classification", "downgrade_to") if keys.get(key)):
        if (level := level_of(keys[key])) is None:
            raise UsageError(f"security.{key} is {keys[key]!r}; expected U, R, C, S or T")
        keys[key] = level
    if len(reason := keys.get("reason") or "") == 1:
        keys["reason"] = reason.upper()
    caveats = _caveats(keys)
    if banner := keys.pop("banner", None):
        typed = typed_marking(banner, keys.pop("classification", None), keys.pop("owner"))
        if typed.releasable_to and caveats.releasable_to:
            raise UsageError(
                "security.banner has a release list, and so has releasable_to; give one"
            )
        keys |= {"classification": typed.classification, "owner": typed.owner}
        for key in _LISTS:
            getattr(caveats, key).extend(getattr(typed, key))
    keys |= {key: tuple(getattr(caveats, key)) for key in _LISTS}
    return Marking(**keys)


_LISTS = ("codewords", "foreign_sources", "controls", "releasable_to")


def _caveats(keys: dict[str, Any]) -> Caveats:
    def doubt(code: str) -> None:
        if words := doubt_about(code):
            warn(f"under [security], {words}")

    caveats = Caveats(doubt)
    for key in ("foreign_sources", "releasable_to"):
        getattr(caveats, key).extend(caveats.countries(",".join(keys.get(key, ()))))
    for key in ("codewords", "controls"):
        for text in keys.get(key, ()):
            has_list = re.match(r"(?i)\s*(REL|DISPLAY ONLY)", text)
            for part in [text] if has_list else re.split("[,;]", text):  # one text may list several
                caveats.add_group(part, codewords=key == "codewords")
    items, keys["text"] = split_text(keys.get("text") or "", keys.get("declassification"))
    for item in items:  # as a reader of CLTX will take them
        caveats.add(item)
    return caveats


def _owner(text: str | None) -> str | None:
    if text and not all(len(word) <= 4 or word == JOINT for word in text.replace(",", " ").split()):
        return named(text) or text
    for code in (text or "").replace(",", " ").split():
        if (words := doubt_about(code)) and code not in _ACCEPTED_OWNERS:
            raise UsageError(f"security.owner: {words}")
        if words:
            warn(f"security.owner: {words}")
    return text and " ".join(map(trigraph, text.replace(",", " ").split()))


def applied(found: Marking, stated: Marking, notes: Notes, *, needs_owner: bool = False) -> Marking:
    """The marking of an output. One that is stated with a level replaces the source's whole."""
    if stated.classification:
        keeps_owner = stated.restricts or needs_owner or found.owner == "USA"
        inherits = keeps_owner and not (stated.owner or stated.system)
        new = replace(stated, owner=found.owner, system=found.system) if inherits else stated
    else:
        check_ranked(found)
        added = {key: getattr(stated, key) for key in stated.record()}
        for key in ("codewords", "foreign_sources", "controls"):
            added[key] = getattr(found, key) + getattr(stated, key)
        new = replace(found, **added)
    if stated != Marking():
        if stated.classification or not any(contradictions(found)):
            checked(new)
        note_lowering(found, new, notes)
    return new


def check_ranked(marking: Marking) -> None:
    for words in marking.unranked:
        mend = (
            "state one with --marking"
            if words.startswith(UNKNOWN_LEVEL)
            else f"with --marking, {how_to_state(words)}"
        )
        raise UsageError(f"its security marking {words!r} names no classification; {mend}")


def note_lowering(old: Marking, new: Marking, notes: Notes) -> None:
    if weakens(old, new):
        was, now = old.banner, new.banner
        if was == now:
            was, now = (
                f"{m.banner} (declassification {m.declassify_on or m.declassification})"
                for m in (old, new)
            )
        is_higher = rank(new.classification) > max(0, rank(old.classification))
        verb = "loses a caveat or an owner in going" if is_higher else "is lowered"
        notes(f"the marking {verb} from {was} to {now}, as asked")


def with_document(marking: Marking, stated: Marking, told: Marking, notes: Notes) -> Marking:
    """The marking of an output that takes in a further document, which is marked `told`."""
    if stated.classification:
        return applied(told, marking, notes, needs_owner=True)
    check_ranked(whole := agreed([told, marking]))
    return whole if stated == Marking() or any(contradictions(told)) else checked(whole)
