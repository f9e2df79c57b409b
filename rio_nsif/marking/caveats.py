"""Read what follows the level in a banner, or stands in a field of free text."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from rio_nsif.marking import words
from rio_nsif.marking.countries import is_code, named, trigraph
from rio_nsif.marking.value import CONCEALED, Marking

_RELEASE = r"(?i)REL(?:EASABLE|EASE)?\.?(?: TO\b:?| (?=[A-Z]{3,4}\b(?:,|$)))(.*)"
# The one caveat that has slashes of its own.
_ITEM = r"(?i)\s*(?:[A-Z]{2,4}\s*/\s*)+[A-Z]{2,4} EYES(?: ONLY)?\s*(?=/|$)|[^/]+"
_BEFORE_EYES = r"(\w+) (?=(?:[A-Z]{2,4}/)+[A-Z]{2,4} EYES)"
_LONGEST_WORD = 5


def _set_apart(before: re.Match[str]) -> str:
    is_of_list = is_code(before[1]) or before[1].upper() in (CONCEALED, "TO", "ONLY")
    return before[0] if is_of_list else f"{before[1]}/"


def items_of(text: str) -> Iterator[str]:
    """What slashes set apart."""
    for item in re.findall(_ITEM, re.sub(_BEFORE_EYES, _set_apart, text)):
        parts = [part.strip() for part in item.split("/")]
        first = len(parts) - 1
        while first and is_code(parts[first - 1]) and not words.known(parts[first - 1]):
            first -= 1
        yield from filter(None, [*parts[:first], "/".join(parts[first:])])


@dataclass
class Caveats:
    """It gathers items. `doubt` is told each country's code as it was written."""

    doubt: Callable[[str], None] = lambda code: None
    codewords: list[str] = field(default_factory=list)
    controls: list[str] = field(default_factory=list)
    foreign_sources: list[str] = field(default_factory=list)
    releasable_to: list[str] = field(default_factory=list)

    def marking(self, level: str | None = None, owner: str | None = None) -> Marking:
        return Marking(
            level,
            owner,
            codewords=tuple(self.codewords),
            foreign_sources=tuple(self.foreign_sources),
            controls=tuple(self.controls),
            releasable_to=tuple(self.releasable_to),
        )

    def add_group(self, text: str, *, codewords: bool = False) -> None:
        """With `codewords`, a word that is not known is one. Else it is a control."""
        listing = programme = False
        for item in items_of(" ".join(text.split())):
            if listing and is_code(item) and not words.known(item):  # as in REL TO USA/GBR
                self.releasable_to += self.countries(item)
                continue
            listing = bool(re.match(_RELEASE, item))
            if programme and not words.known(item):  # only the first has SAR-
                item = f"SAR-{item}"
            programme = item.upper().startswith("SAR-")
            self.add(item, codeword=codewords)

    def add(self, item: str, *, codeword: bool = False) -> None:
        """Known words are taken from its front. All that is left stays one phrase."""
        rest = item.split()
        while rest and not self._is_list(text := " ".join(rest)):
            if words.known(text):
                self.controls.append(text)
                return
            count = next((n for n in range(_LONGEST_WORD, 0, -1) if _opens(rest, n)), 0)
            if not count:
                (self.codewords if codeword else self.controls).append(text)
                return
            self.controls.append(" ".join(rest[:count]).rstrip(",;"))
            rest = " ".join(rest[count:]).lstrip("-, ").split()

    def _is_list(self, text: str) -> bool:
        """Take it, if it lists countries."""
        first, _, others = text.partition(" ")
        if first.upper() == CONCEALED and all(
            is_code(c) or c.upper() == "UNKNOWN" for c in others.replace(",", " ").split()
        ):
            self.foreign_sources += self.countries(others.upper()) or [CONCEALED]
            return True
        match = re.fullmatch(_RELEASE, text)
        if match and match[1].strip() and not self.releasable_to:
            for entry in self.countries(match[1]):
                is_caveat = words.known(entry) and not is_code(entry)
                (self.controls if is_caveat else self.releasable_to).append(entry)
            return bool(self.releasable_to)
        return False

    def countries(self, text: str) -> list[str]:
        """Codes and names as trigraphs. Words that are neither stay together."""
        found: list[str] = []
        for piece in filter(None, (p.strip(" .") for p in re.split(r"[,;/&]", text))):
            parts = [part for part in piece.split() if part.upper() != "AND"]
            if all(
                is_code(p) or words.known(p) or re.fullmatch("[A-Z0-9]{2,4}|[a-z]{2}|UNKNOWN", p)
                for p in parts
            ):
                for part in parts:
                    self.doubt(part)
                found += map(trigraph, parts)
            elif country := named(piece):
                found.append(country)
            elif len(halves := re.split(r"(?i) and ", piece, maxsplit=1)) > 1:
                found += self.countries(",".join(halves))
            else:
                found.append(piece if " " in piece else piece.upper())
        return found


def _opens(rest: list[str], count: int) -> bool:
    """Whether some first words are a known one. A digraph may as well be a word of a phrase."""
    text = " ".join(rest[:count]).rstrip(",;")
    word = words.known(text) if count < len(rest) else None
    if word is None or word.name == words.RELEASE:
        return False
    is_compartment = word.group is words.Group.SCI and text.isupper()
    return len(text) > 2 or is_compartment or all(words.known(each.rstrip(",;")) for each in rest)


def is_recognised(item: str) -> bool:
    """Whether an item opens with a caveat that we know."""
    (found := Caveats()).add(item)
    return bool(
        found.releasable_to or found.foreign_sources or any(map(words.known, found.controls))
    )
