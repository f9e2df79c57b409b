"""The words of a marking that we know: where each stands in a banner, in NITF and in ISM."""

import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple


class Group(IntEnum):
    """The parts of a banner, in CAPCO's order. The first four are codewords."""

    SCI = 1
    SAP = 2
    ATOMIC = 3
    NATO = 4
    DISSEMINATION = 5
    NON_IC = 6


class Word(NamedTuple):
    """`digraph` is that of STANAG 4545 Tables C-1-4 and C-1-4(A), or the usual one."""

    name: str
    group: Group
    digraph: str = ""
    ism: str = ""
    others: str = ""

    @property
    def is_codeword(self) -> bool:
        return self.group < Group.DISSEMINATION


NOFORN, CUI, COSMIC, RELEASE = "NOFORN", "CUI", "COSMIC", "REL TO"
DISPLAY_ONLY = "DISPLAY ONLY"
_CONTROL = Group.DISSEMINATION
_TABLE = (
    Word("SI", Group.SCI, "SI", "SI", "COMINT"),
    Word("TK", Group.SCI, "TK", "TK", "TALENT KEYHOLE"),
    Word("RD", Group.ATOMIC, "RD", "RD", "RESTRICTED DATA"),
    Word("CNWDI", Group.ATOMIC, "CN"),
    Word("FRD", Group.ATOMIC, "", "FRD", "FORMERLY RESTRICTED DATA"),
    Word("DCNI", Group.ATOMIC, "", "DCNI", "DOD UCNI"),
    Word("UCNI", Group.ATOMIC, "", "UCNI", "DOE UCNI"),
    Word("TFNI", Group.ATOMIC, "", "TFNI"),
    Word(COSMIC, Group.NATO, "CS"),
    Word("ATOMAL", Group.NATO, "AL", "ATOMAL"),
    Word("BALK", Group.NATO, "", "BALK"),
    Word("BOHEMIA", Group.NATO, "", "BOHEMIA"),
    Word(CUI, _CONTROL),
    Word("RSEN", _CONTROL, "RS", "RS", "RISK SENSITIVE"),
    Word("FOUO", _CONTROL, "FO", "FOUO", "FOR OFFICIAL USE ONLY"),
    Word("ORCON", _CONTROL, "OR", "OC", "ORIGINATOR CONTROLLED"),
    Word("ORCON-USGOV", _CONTROL, "", "OC-USGOV"),
    Word("IMCON", _CONTROL, "", "IMC", "CONTROLLED IMAGERY"),
    Word(NOFORN, _CONTROL, "NF", "NF", "NOT RELEASABLE TO FOREIGN NATIONALS"),
    Word("US ONLY", _CONTROL, "UO"),
    Word("PROPIN", _CONTROL, "PI", "PR"),
    Word("CRYPTO", _CONTROL, "CR"),
    Word("EFTO", _CONTROL, "TX"),
    Word("NOCONTRACT", _CONTROL, "NC"),
    Word("WNINTEL", _CONTROL, "WI"),
    *(Word(name, _CONTROL) for name in ("FED ONLY", "FEDCON", "NOCON", "DL ONLY", RELEASE)),
    Word("RELIDO", _CONTROL, "", "RELIDO"),
    Word("EYES", _CONTROL, "", "EYES"),
    Word("DSEN", _CONTROL, "", "DSEN", "DEA SENSITIVE"),
    Word("FISA", _CONTROL, "", "FISA"),
    Word(DISPLAY_ONLY, _CONTROL),
    Word("LIMDIS", Group.NON_IC, "DS", "DS", "LIMITED DISTRIBUTION"),
    Word("EXDIS", Group.NON_IC, "", "XD"),
    Word("NODIS", Group.NON_IC, "", "ND"),
    Word("SBU", Group.NON_IC, "", "SBU"),
    Word("SBU NOFORN", Group.NON_IC, "", "SBU-NF"),
    Word("LES", Group.NON_IC, "", "LES"),
    Word("LES NOFORN", Group.NON_IC, "", "LES-NF"),
    Word("SSI", Group.NON_IC, "", "SSI"),
    Word("NNPI", Group.NON_IC, "", "NNPI"),
)
_SPELLINGS = {s: word for word in _TABLE for s in (word.name, *word[2:]) if s}
_ORDER = {word.name: index for index, word in enumerate(_TABLE)}
# Words that come in families, with the one whose place they take.
_FAMILIES = (
    (r"(SI|TK|HCS|KDK|RSV|EL|BUR|KLM|MVL)(-.+)?", Group.SCI, ""),
    (r"SAR-.+", Group.SAP, ""),
    (r"F?RD-.+", Group.ATOMIC, "RD"),
    (r"[A-Z/, ]+ EYES( ONLY)?", _CONTROL, "EYES"),
    (rf"{DISPLAY_ONLY} .+", _CONTROL, DISPLAY_ONLY),
    (r"ACCM[- ].+", Group.NON_IC, "NNPI"),
)
#: These forbid release to any other country.
NO_FOREIGN = frozenset([NOFORN, "US ONLY", "SBU NOFORN", "LES NOFORN"])
#: The codewords that unclassified matter may have.
UNCLASSIFIED_CODEWORDS = frozenset(["DCNI", "UCNI"])


@lru_cache(maxsize=4096)
def _found(text: str) -> tuple[Word, int] | None:
    capitals = " ".join(text.upper().split())
    capitals = re.sub(r"^SPECIAL ACCESS REQUIRED ?- ?", "SAR-", capitals)
    if word := _SPELLINGS.get(capitals):
        return word, 0 if word.group is Group.SCI else _ORDER[word.name]
    for pattern, group, like in _FAMILIES:
        if re.fullmatch(pattern, capitals):
            return Word(capitals, group), _ORDER.get(like, 0)
    return None


def known(text: str) -> Word | None:
    """The word that a text spells, in any case."""
    return found[0] if (found := _found(text)) else None


def spelt(text: str) -> str:
    """A known word by its name. Any other stays, but is put in capitals if it has none."""
    text = " ".join(text.split())
    return word.name if (word := known(text)) else text.upper() if text.islower() else text


def place_of(text: str) -> tuple[int, int, str]:
    """For sorting. Unknown words come last, in the order that they had."""
    found = _found(text)
    return (found[0].group, found[1], found[0].name) if found else (len(Group) + 1, 0, "")


def covers_word(held: Iterable[str], word: str) -> bool:
    """A compartment implies its system: SI-G stands for SI too."""
    family = (found := known(word)) and found.group in (Group.SCI, Group.ATOMIC)
    return any(w == word or (family and w.startswith((f"{word}-", f"{word} "))) for w in held)


def permits(word: str) -> bool:
    """Whether a control allows something, where the others forbid."""
    return word == "RELIDO" or word.startswith(DISPLAY_ONLY)
