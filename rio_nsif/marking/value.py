"""A security marking, apart from any one format's way of storing it."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from itertools import groupby
from typing import Any

from rio_nsif.marking import words
from rio_nsif.marking.countries import TRIGRAPHS, is_code, system_of, trigraph
from rio_nsif.marking.levels import CLASSIFICATIONS, level_of, rank

JOINT = "JOINT"
#: Among the foreign sources, one that must not be named.
CONCEALED = "FGI"
UNKNOWN_LEVEL = "UNKNOWN CLASSIFICATION"


def fact(meaning: str, default: object = None) -> Any:
    """A key of the --meta file. `meaning` goes into its template and its reference."""
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Marking:
    """It spells and orders its own words. With nothing set, it stands for an unmarked source."""

    classification: str | None = fact("U, R, C, S or T, or the same in words")
    owner: str | None = fact(
        'Who owns the marking: a country such as USA, NATO, or "JOINT GBR USA"'
    )
    system: str | None = fact("FIPS 10-4 code of the security system, if not the owner's")
    codewords: tuple[str, ...] = fact("Compartments, programmes and atomic markings", ())
    foreign_sources: tuple[str, ...] = fact("Countries whose information it holds (FGI)", ())
    controls: tuple[str, ...] = fact("Control and handling caveats", ())
    releasable_to: tuple[str, ...] = fact("Countries to which it may be released, such as GBR", ())
    declassification: str | None = fact("Declassification type: DD, DE, GD, GE, O or X")
    declassify_on: dt.date | None = fact("Declassification date")
    exemption: str | None = fact("Declassification exemption")
    downgrade_to: str | None = fact("The level to downgrade to: S, C or R")
    downgrade_on: dt.date | None = fact("Downgrade date")
    text: str | None = fact("Further words on the marking, such as a declassifying event")
    authority_type: str | None = fact("O (original), D (derived) or M (multiple sources)")
    authority: str | None = fact("Who or what classified it")
    derived_by: str | None = fact("Who derived the marking from that authority")
    reason: str | None = fact("Reason for classifying, A to H")
    source_date: dt.date | None = fact("Date of the source of the classification")
    control_number: str | None = fact("Security control number")
    #: What stands in the place of a classification, and may be higher than any.
    unranked: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, value in (self._tidy_owner() | self._tidy_words() | self._tidy_dates()).items():
            object.__setattr__(self, name, value)

    def _tidy_owner(self) -> dict[str, object]:
        owners = _once(map(trigraph, self.owners)) or _once([TRIGRAPHS.get(self.system or "", "")])
        own_system = self.system != default_system(owners)
        sources = (code for code in map(trigraph, self.foreign_sources) if code not in owners)
        return {
            "owner": " ".join([JOINT] * (self.joint and len(owners) > 1) + [*owners]) or None,
            "system": self.system if own_system else None,
            "foreign_sources": tuple(sorted(_once(sources), key=lambda code: code != CONCEALED)),
            "releasable_to": _once(trigraph(c) if is_code(c) else c for c in self.releasable_to),
        }

    def _tidy_words(self) -> dict[str, object]:
        stated = _once(map(words.spelt, self.codewords))
        held = sorted(_once([*stated, *map(words.spelt, self.controls)]), key=words.place_of)
        held = [w for w in held if not words.covers_word((o for o in held if o != w), w)]
        coded = [w for w in held if (k.is_codeword if (k := words.known(w)) else w in stated)]
        return {
            "codewords": tuple(coded),
            "controls": tuple(word for word in held if word not in coded),
        }

    def _tidy_dates(self) -> dict[str, object]:
        implied = {"X": self.exemption, "DD": self.declassify_on, "GD": self.downgrade_on}
        return {
            "declassification": self.declassification
            or next((k for k in implied if implied[k]), None),
            "exemption": self.exemption and re.sub(r"\bX25(\d)\b", r"25X\1", self.exemption),
        }

    @property
    def owners(self) -> tuple[str, ...]:
        return tuple(word for word in (self.owner or "").split() if word != JOINT)

    @property
    def joint(self) -> bool:
        return JOINT in (self.owner or "").split()

    @property
    def is_classified(self) -> bool:
        return rank(self.classification) > 0

    @property
    def restricts(self) -> bool:
        """Whether it says more than UNCLASSIFIED."""
        return self.banner != CLASSIFICATIONS["U"]

    @property
    def banner(self) -> str:
        rest = self.caveats if self.unranked and not self.classification else self._ranked_banner()
        return "//".join(filter(None, [*self.unranked, rest]))

    def _ranked_banner(self) -> str:
        level, owners = CLASSIFICATIONS[self.classification or "U"], " ".join(self.owners)
        if self.joint:
            level = f"{JOINT} {level} {owners}"
        elif owners == "NATO":
            level = f"{words.COSMIC if self.classification == 'T' else owners} {level}"
            if not (self.controls or self.foreign_sources) and all(
                _group(w) is words.Group.NATO for w in self.codewords
            ):
                release = [f"RELEASABLE TO {', '.join(self.releasable_to)}"] * bool(
                    self.releasable_to
                )
                return " ".join([level, *self.codewords, *release])
        elif owners not in ("", "USA") or (self.system and self.is_classified and not owners):
            level = f"{owners or self.system} {level}"
        elif words.CUI in self.controls and not self.is_classified:
            return "//".join(self._groups(leading=words.CUI))
        return "//".join([level, *self._groups()])

    @property
    def caveats(self) -> str:
        """All of its banner that follows the level, in CAPCO's form."""
        return "//".join(self._groups())

    def _groups(self, leading: str | None = None) -> list[str]:
        """An unknown codeword joins the first group. An unknown control joins the last, or
        stands as a category after a `leading` CUI.
        """
        codes = _by_group(w for w in self.codewords if words.known(w))
        if not codes or _group(codes[0][0]) is words.Group.SAP:  # there it would be a programme
            codes.insert(0, [])
        codes[0] += [word for word in self.codewords if not words.known(word)]
        release = [words.RELEASE] * bool(self.releasable_to)
        listed = [w for w in (*self.controls, *release) if words.known(w) and w != leading]
        controls = _by_group(sorted(listed, key=words.place_of)) or [[]]
        unknown = [word for word in self.controls if not words.known(word)]
        if leading:
            controls.insert(0, unknown)
        else:
            controls[-1] += unknown
        groups = [[leading] if leading else [], *codes, self.foreign_words, *controls]
        release_words = f"{words.RELEASE} {', '.join(self.releasable_to)}"
        return ["/".join(release_words if w in release else w for w in g) for g in groups if g]

    @property
    def foreign_words(self) -> list[str]:
        named = [code for code in self.foreign_sources if code != CONCEALED]
        return [CONCEALED] * (CONCEALED in self.foreign_sources) + [
            f"FGI {' '.join(named)}"
        ] * bool(named)

    def record(self) -> dict[str, object]:
        """All that is set, as plain data under the keys of the --meta file."""
        found = ((key.name, getattr(self, key.name)) for key in fields(self))
        return {
            name: list(value) if isinstance(value, tuple) else str(value)
            for name, value in found
            if value
        }


def from_record(record: object) -> Marking:
    """The inverse of `Marking.record`. Raises ValueError for anything else."""
    defaults = {key.name: key.default for key in fields(Marking)}
    if not isinstance(record, dict) or record.keys() - defaults.keys():
        raise ValueError("it is no record of a marking")
    values: dict[str, Any] = {}
    for name, value in record.items():
        items = value if isinstance(value, list) else [value]
        if isinstance(value, list) != (defaults[name] == ()) or not all(
            isinstance(i, str) for i in items
        ):
            raise ValueError(f"its {name} is malformed")
        is_date = name.endswith(("_on", "_date"))
        values[name] = (
            dt.date.fromisoformat(value) if is_date else tuple(items) if items is value else value
        )
    return marked(values.pop("classification", None), **values)


def marked(level: str | None, **parts: Any) -> Marking:
    """A marking whose level is as a file gives it, which may be none that we know."""
    letter = level_of(level) if level else None
    unknown = (f"{UNKNOWN_LEVEL} {level!r}",) if level and not letter else ()
    return Marking(letter, unranked=(*parts.pop("unranked", ()), *unknown), **parts)


def default_system(owners: tuple[str, ...]) -> str | None:
    """The CLSY that goes with these owners."""
    # FGI, which stands for an owner that must not be named, is a word of the US system.
    ranked = sorted(owners, key=lambda owner: (owner != "USA", owner))
    return next(filter(None, (system_of("USA" if o == CONCEALED else o) for o in ranked)), None)


def _once(items: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, items)))


def _group(word: str) -> words.Group | None:
    return found.group if (found := words.known(word)) else None


def _by_group(listed: Iterable[str]) -> list[list[str]]:
    return [list(group) for _, group in groupby(listed, _group)]
