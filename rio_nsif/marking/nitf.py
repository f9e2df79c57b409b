"""Between a marking and a header's security fields, which go here by suffix: CLAS, CODE, CLTX.

What has no room in its own field goes into CLTX, set apart by slashes and before any free text.
"""

import datetime as dt
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from rio_nsif.marking import words
from rio_nsif.marking.banner import looks_like_banner, read_banner
from rio_nsif.marking.caveats import Caveats, is_recognised, items_of
from rio_nsif.marking.levels import CLASSIFICATIONS, level_of
from rio_nsif.marking.merge import agreed
from rio_nsif.marking.value import Marking, marked

DOWNGRADE_ON_EVENT = "999998"
DOWNGRADE_BY_ORIGINATOR = "999999"
TEXTS = {"DCTP": "declassification", "DCXM": "exemption", "DG": "downgrade_to"}
TEXTS |= {"CATP": "authority_type", "CAUT": "authority", "CRSN": "reason", "CTLN": "control_number"}
DATES = {"DCDT": "declassify_on", "DGDT": "downgrade_on", "SRDT": "source_date"}
#: How an item of CLTX opens, if it is no caveat.
_LEADS = {
    "OWNER:": "owner",
    "CODE:": "codewords",
    "REL+:": "releasable_to",
    "DECL:": "declassify_on",
}
_LEADS |= {"EXEMPT:": "exemption", "REASON:": "reason", "BY:": "derived_by"}
LEAD_OF = {key: lead for lead, key in _LEADS.items()}
#: It ends the items, where they could not otherwise be told from the free text.
END = "|"


def read_fields(fields: Mapping[str, str], *, legacy: bool) -> Marking:
    return _read(tuple(fields.items()), legacy)


@lru_cache(maxsize=256)
def _read(pairs: tuple[tuple[str, str], ...], legacy: bool) -> Marking:
    found = {suffix: text for suffix, value in pairs if (text := value.strip(" \0"))}
    facts: dict[str, Any] = {key: found.get(suffix) for suffix, key in TEXTS.items()}
    facts |= {key: _day(found.get(suffix, "")) for suffix, key in DATES.items()}
    caveats, banner = Caveats(), Marking()
    release = re.sub(r"(?i)^REL(EASABLE)? TO\b", "", found.get("REL", ""))
    if legacy:
        facts |= _legacy_downgrade(found)
        codewords, items = _phrases(found.get("CODE", "")), _phrases(found.get("CTLH", ""))
    else:
        codewords = found.get("CODE", "").split()
        if line := _cut_banner(found.get("CODE", "")):
            banner, codewords = read_banner(line), []
        items, facts["text"] = split_text(found.get("CLTX", ""), facts["declassification"])
        if END not in found.get("CLTX", "") and _is_banner(found.get("CLTX", "")):
            banner, items, facts["text"] = agreed([banner, read_banner(found["CLTX"])]), [], None
        items.insert(0, found.get("CTLH", ""))
    for item in codewords:
        caveats.add(item, codeword=True)
    for item in items:
        _take(item, caveats, facts)
    own, more = Caveats().countries(release), facts.pop("releasable_to", [])
    if own and caveats.releasable_to:  # two lists, of which neither may widen the other
        banner = agreed(
            [
                banner,
                Marking(
                    found.get("CLAS") and level_of(found["CLAS"]),
                    releasable_to=tuple(caveats.releasable_to),
                ),
            ]
        )
    caveats.releasable_to = [*(own or caveats.releasable_to), *more]
    lists = {
        key: tuple(getattr(caveats, key))
        for key in ("codewords", "controls", "foreign_sources", "releasable_to")
    }
    marking = _tidied(marked(found.get("CLAS"), system=found.get("CLSY"), **facts, **lists), legacy)
    return agreed([marking, banner])


def _cut_banner(code: str) -> str | None:
    """Some writers put as much of the banner as fits into CODE."""
    code = next((name for name in CLASSIFICATIONS.values() if name[:-1] == code), code)
    return code if _is_banner(code) else None


def _is_banner(text: str) -> bool:
    """Other writers put the whole banner there."""
    return ("//" in text and looks_like_banner(text)) or bool(level_of(text) and len(text) > 3)


def _tidied(marking: Marking, legacy: bool) -> Marking:
    """Some digraphs repeat the level or the owner. NITF 2.0 was the United States' own."""
    owner = marking.owner or ("NATO" if "NS" in marking.codewords else None)
    owner = owner or ("USA" if legacy and (marking.is_classified or marking.caveats) else None)
    said = (
        {"NS", words.COSMIC if marking.classification == "T" else ""} if owner == "NATO" else set()
    )
    said.add(marking.classification or "")
    return replace(
        marking,
        owner=owner,
        codewords=tuple(word for word in marking.codewords if word not in said),
        controls=tuple(word for word in marking.controls if word not in said),
    )


def split_text(text: str, declassification: str | None) -> tuple[list[str], str | None]:
    """The items of CLTX, and its free text. Words in capitals count as a caveat."""
    if END in text:
        before, _, free = text.partition(END)
        return list(items_of(before)), free.strip() or None
    items, count = list(items_of(text)), 0
    for count, item in enumerate(items):
        is_event = declassification in ("DE", "GE") and count == len(items) - 1
        in_capitals = item.isupper() and len(item) > 1 and not is_event
        if not (
            item.startswith(tuple(_LEADS))
            or (words.known(item) if is_event else is_recognised(item))
            or in_capitals
        ):
            break
    else:
        return items, None
    free = (
        text[text.index(items[count].split("/")[0], len("/".join(items[:count]))) :]
        if count
        else text
    )
    return [*items[:count], *filter(words.known, items[count + 1 :])], free


def _take(item: str, caveats: Caveats, facts: dict[str, Any]) -> None:
    lead, colon, value = item.partition(":")
    key = _LEADS.get(lead + colon)
    if key == "codewords":
        caveats.codewords.append(value)
    elif key == "releasable_to":
        facts[key] = caveats.countries(value)
    elif key == "declassify_on" and (day := _day(value)):
        facts[key] = day
    elif key and key != "declassify_on":
        facts[key] = value
    else:
        caveats.add(item)


def _day(text: str) -> dt.date | None:
    with suppress(ValueError):
        return dt.date.fromisoformat(text) if re.fullmatch("[0-9]{8}", text) else None
    return None


def _phrases(text: str) -> list[str]:
    """NITF 2.0's free text. Words stay together unless each of them is a code."""
    entries: list[str] = []
    for item in items_of(text):
        is_whole = item.startswith(tuple(_LEADS)) or re.match(
            rf"(?i)REL|{words.DISPLAY_ONLY}", item
        )
        for phrase in filter(None, map(str.split, [item] if is_whole else re.split("[,;]", item))):
            coded = all(re.fullmatch("[A-Z0-9]{1,2}", w) or words.known(w) for w in phrase)
            whole = words.known(" ".join(phrase))
            entries += phrase if coded and not whole else [" ".join(phrase)]
    return entries


def _legacy_downgrade(found: Mapping[str, str]) -> dict[str, object]:
    """NITF 2.0 has one field for it: a code, or a date as YYMMDD."""
    code = found.get("DWNG")
    if code == DOWNGRADE_BY_ORIGINATOR:
        return {"declassification": "O"}
    if code == DOWNGRADE_ON_EVENT:
        return {"declassification": "DE", "text": found.get("DEVT")}
    if code and (day := _day(("20" if code < "60" else "19") + code)):
        return {"declassify_on": day}
    return {"text": f"Downgrade {code}"} if code else {}
