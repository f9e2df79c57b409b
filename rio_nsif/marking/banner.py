"""Read a banner line as people type it: US, NATO, joint, national or CUI."""

import re
from collections.abc import Callable
from dataclasses import replace

from rio_nsif.marking import words
from rio_nsif.marking.caveats import Caveats, is_recognised
from rio_nsif.marking.countries import doubt_about, is_code, named
from rio_nsif.marking.levels import level_of, rank
from rio_nsif.marking.value import CONCEALED, JOINT, UNKNOWN_LEVEL, Marking
from rio_nsif.reports.notes import warn

_LEVELS = r"""(?ix)(?<![^\W_])
    (TOP[\W_]*SECRET|SECRET|CONFIDENTIAL|RESTRICTED(?!\ DATA)|UNCLAS(?:SIFIED|S)?)(?![^\W_])"""
_OF_NATO = {"NU": "", "NR": "", "NC": "", "NS": "", "CTS": ""}
_OF_NATO |= dict.fromkeys(("CTSA", "NSA", "NSAT", "NCA"), "ATOMAL")
# National markings that a line may consist of. We know that they are markings, and no more.
_NATIONAL = rf"""(?ix)(?:[A-Z]{{2,4}}[ -])?(?:OFFICIAL(?:[\W_]+SENSITIVE.*)?|PROTECTED(?:\ [ABC])?
    |VS[\W_]+(?:NFD|NUR\ .*|VERTRAULICH)|(?:STRENG\ )?GEHEIM|DIFFUSION\ RESTREINTE|TR[EÈ]S\ SECRET.*
    |(?:SECRET|CONFIDENTIEL|RESTREINT)[\W_]+(?:UE|D[EÉ]FENSE)\b.*|RISERVAT(?:ISSIM)?O|SEGRET(?:ISSIM)?O
    |{UNKNOWN_LEVEL}\ .*)(?:\s*//.*)?"""


def implied_owner(level: str) -> str | None:
    """NATO, for one of its own abbreviations of a classification."""
    return "NATO" if level.strip().upper() in _OF_NATO else None


def parse_banner(banner: str, doubt: Callable[[str], None] = lambda code: None) -> Marking | None:
    """The marking that a line states, or None unless its level is certain.

    It has only the owner that the line names; see `in_us_form`.
    """
    first, *groups = (
        each.strip() for each in re.split(r"/\s*/", " ".join(banner.split()).strip("/ ()"))
    )
    caveats = Caveats(doubt)
    first, groups = _in_english(first, groups)
    if (opening := _opening(first, caveats)) is None:
        return None
    level, owner = opening
    if any(
        rank(_level(found)) > rank(level)
        for group in groups
        for found in re.findall(_LEVELS, group)
    ):
        return None
    for number, group in enumerate(groups, 1):
        # Codewords come before controls, so a group that is not last holds them.
        (own := Caveats()).add_group(group)
        held = own.marking()
        controlled = any(map(words.known, (*held.controls, *caveats.marking().controls)))
        has_lists = any((each.releasable_to or each.foreign_sources) for each in (own, caveats))
        early = number < len(groups) and not (controlled or has_lists)
        caveats.add_group(group, codewords=level != "U" and bool(held.codewords or early))
    return caveats.marking(level, owner)


def _in_english(first: str, groups: list[str]) -> tuple[str, list[str]]:
    """A banner in two languages gives its own equivalent. The other words stay as a caveat."""
    if re.match(r"(?i)NATO */ *[A-Z]+ ", first):  # with a partnership, as in NATO/EAPC
        return first.replace("/", " ", 1), groups
    other, slash, english = (part.strip() for part in first.partition("/"))
    found = slash and _opening(other, Caveats()) is None and _opening(english, Caveats())
    if not found or not re.search(_LEVELS, english):
        return first, groups
    if found[0] != "U":
        return english, [*groups, other]
    return english if re.fullmatch(r"(?i)NON CLASSIFI[EÉ]", other) else first, groups


def _level(text: str) -> str | None:
    text = re.sub(r"[\W_]", "", text).upper()
    return "U" if text.startswith("UNCLAS") else level_of(text)


def _opening(text: str, caveats: Caveats) -> tuple[str, str | None] | None:
    """The level and the owner. Any caveats that stand with them are added."""
    short, _, after = re.sub("[-/]", " ", text, count=1).partition(" ")
    short, after = short.upper(), text[len(text) - len(after) :]
    pieces = re.split(_LEVELS, text)
    if (
        short in (words.CUI, "CONTROLLED")
        and len(pieces) == 1
        and (short == words.CUI or not after)
    ):
        caveats.add_group(f"{words.CUI}/{after}")
        return "U", None
    if len(pieces) == 1 and (
        level := level_of(
            short.removesuffix("T").removesuffix("A") if _OF_NATO.get(short) else short
        )
    ):
        caveats.add_group(f"{_OF_NATO.get(short, '')}/{after}")
        return (level, implied_owner(short)) if not after or is_recognised(after) else None
    if len(pieces) != 3 or re.fullmatch(_NATIONAL, text):
        return None
    before, level, after = pieces[0].strip(" -_"), _level(pieces[1]), pieces[2].strip(" -_.,:")
    if (owners := _owners(before, caveats)) is None or level is None:
        return None
    if before.upper() == words.COSMIC and level != "T":
        return None
    if JOINT in owners:
        names, _, after = after.partition("/")
        if (others := _owners(names, caveats)) is None or len(owners := owners + others) < 3:
            return None
    caveats.add_group(after)
    return level, " ".join(owners) or None


def _owners(text: str, caveats: Caveats) -> list[str] | None:
    listed = [w for w in text.upper().replace(".", "").replace(",", " ").split() if w != "AND"]
    listed = ["NATO" if word == words.COSMIC else word for word in listed]
    if all(is_code(word) or word in (JOINT, CONCEALED) for word in listed):
        for word in listed:
            caveats.doubt(word)
        return listed
    return [country] if (country := named(text)) else None


def in_us_form(marking: Marking) -> Marking:
    """A banner that names no owner is the United States', if they have such a marking."""
    theirs = marking.classification != "R" and (marking.is_classified or marking.caveats)
    return (
        replace(marking, owner="USA")
        if theirs and not (marking.owner or marking.system)
        else marking
    )


def read_banner(banner: str) -> Marking:
    """A line that a file gives as its marking. One that cannot be read is kept word for word."""
    text = " ".join(banner.split())
    return parse_banner(text, _warn_of) or Marking(unranked=(text,) if text else ())


def _warn_of(code: str) -> None:
    if doubt := doubt_about(code):
        warn(f"in a security banner, {doubt}")


def looks_like_banner(line: str) -> bool:
    """Whether a line of free text is a marking, and no title such as "Secret beach"."""
    line = " ".join(line.split())
    if re.fullmatch(_NATIONAL, line):
        return True
    if len(line) < 2 or "://" in line:
        return False
    if (found := parse_banner(line)) is None:
        return bool(re.search(_LEVELS, line.partition("//")[0])) and "//" in line
    unknown = [word for word in found.controls if not words.known(word)]
    return (
        "//" in line
        or len(unknown) < len(found.controls)
        or not unknown
        or (line.isupper() and bool(found.owner))
    )
