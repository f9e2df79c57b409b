"""A security marking, apart from any one format's way of storing it."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from rio_nsif.marking.levels import CLASSIFICATIONS, rank

# ISO 3166 trigraphs, which XML markings use, with the FIPS 10-4 codes that NSIF uses.
_COUNTRY_PAIRS = """
ALB:AL AUS:AS AUT:AU BEL:BE BGR:BU CAN:CA CHE:SZ CZE:EZ DEU:GM DNK:DA ESP:SP EST:EN FIN:FI FRA:FR
GBR:UK GRC:GR HRV:HR HUN:HU IRL:EI ISL:IC ISR:IS ITA:IT JPN:JA KOR:KS LTU:LH LUX:LU LVA:LG MKD:MK
MNE:MJ NLD:NL NOR:NO NZL:NZ POL:PL PRT:PO ROU:RO SGP:SN SVK:LO SVN:SI SWE:SW TUR:TU UKR:UP USA:US
NATO:NS
"""
DIGRAPHS = dict(pair.split(":") for pair in _COUNTRY_PAIRS.split())
TRIGRAPHS = {digraph: trigraph for trigraph, digraph in DIGRAPHS.items()} | {"XN": "NATO"}


def fact(meaning: str, default: object = None) -> Any:
    """A key of the --meta file. `meaning` goes into its template and its reference."""
    return field(default=default, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Marking:
    """A marking with no `classification` stands for an unmarked source."""

    classification: str | None = fact("U, R, C, S or T, or the same in words")
    owner: str | None = fact("Who owns the marking: a country such as USA, or NATO")
    system: str | None = fact("FIPS 10-4 code of the security system, if not the owner's")
    codewords: tuple[str, ...] = fact("Compartments", ())
    controls: tuple[str, ...] = fact("Control and handling caveats", ())
    releasable_to: tuple[str, ...] = fact("Countries to which it may be released", ())
    declassification: str | None = fact("Declassification type: DD, DE, GD, GE, O or X")
    declassify_on: dt.date | None = fact("Declassification date")
    exemption: str | None = fact("Declassification exemption")
    downgrade_to: str | None = fact("The level to downgrade to: S, C or R")
    downgrade_on: dt.date | None = fact("Downgrade date")
    text: str | None = fact("Further words on the marking, such as a declassifying event")
    authority_type: str | None = fact("O (original), D (derived) or M (multiple sources)")
    authority: str | None = fact("Who or what classified it")
    reason: str | None = fact("Reason for classifying, A to G")
    source_date: dt.date | None = fact("Date of the source of the classification")
    control_number: str | None = fact("Security control number")

    @staticmethod
    def highest(markings: Iterable["Marking"]) -> "Marking":
        """The first of those with the highest classification."""
        return max(
            markings, key=lambda each: (rank(each.classification), bool(each.classification))
        )

    @property
    def banner(self) -> str:
        level = self.classification or "U"
        words = CLASSIFICATIONS.get(level, f"UNKNOWN CLASSIFICATION {level!r}")
        owner = self.owner or self.system
        if level != "U" and owner not in (None, "USA"):
            words = f"{owner} {words}"
        release = [f"REL TO {', '.join(self.releasable_to)}"] if self.releasable_to else []
        parts = words, "/".join(self.codewords), "/".join([*self.controls, *release])
        return "//".join(part for part in parts if part)
