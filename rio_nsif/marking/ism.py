"""Between a marking and the ISM attributes that NMIS and SIDD XML carry."""

import datetime as dt
from contextlib import suppress
from typing import Any

from rio_nsif.marking.levels import level_of
from rio_nsif.marking.value import TRIGRAPHS, Marking
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing

_CONTROLS = {"FOUO": "FOUO", "NF": "NOFORN", "OC": "ORCON", "PR": "PROPIN", "IMC": "IMCON"}
_CONTROLS |= {"RELIDO": "RELIDO", "FISA": "FISA", "EYES": "EYES", "DSEN": "DSEN"}
_TOKENS = {word: token for token, word in _CONTROLS.items()} | {token: token for token in _CONTROLS}
_COMPARTMENTS = ("SI", "TK", "HCS")
_UNWRITTEN = "exemption downgrade_to downgrade_on reason source_date control_number".split()
_CAVEAT_ATTRIBUTES = (
    "disseminationControls",
    "nonICmarkings",
    "nonUSControls",
    "atomicEnergyMarkings",
)


def read_ism(attributes: Any) -> Marking:
    found = {str(name).rpartition("}")[2]: str(value).strip() for name, value in attributes.items()}

    def words(*names: str) -> list[str]:
        return [word for name in names for word in found.get(name, "").split()]

    date = None
    with suppress(ValueError):
        date = dt.date.fromisoformat(found.get("declassDate", "")[:10])
    stated = found.get("classification")
    derived = found.get("derivedFrom")
    return Marking(
        stated and (level_of(stated) or stated),
        next(iter(words("ownerProducer")), None),
        codewords=tuple(words("SCIcontrols", "SARIdentifier")),
        controls=tuple(
            _CONTROLS.get(word, word) for word in words(*_CAVEAT_ATTRIBUTES) if word != "REL"
        ),
        releasable_to=tuple(words("releasableTo")),
        declassification="DE" if found.get("declassEvent") and not date else None,
        declassify_on=date,
        text=found.get("declassEvent"),
        authority_type="D" if derived else "O" if found.get("classifiedBy") else None,
        authority=derived or found.get("classifiedBy"),
    )


def caveats(marking: Marking) -> set[str]:
    """Its codewords and controls, in one spelling, and REL if it names where it may go."""
    words = (word.upper() for word in (*marking.codewords, *marking.controls))
    return {_CONTROLS.get(word, word) for word in words} | set(
        ["REL"] * bool(marking.releasable_to)
    )


def ism_attributes(marking: Marking, notes: Notes) -> dict[str, str]:
    """By local name. ISM has closed lists, so a caveat outside them stays in the banner alone."""
    level = marking.classification or "U"
    controls = [_TOKENS[word.upper()] for word in marking.controls if word.upper() in _TOKENS]
    words = (*marking.codewords, *marking.controls)  # a banner does not tell them apart
    compartments = [word for word in words if word in _COMPARTMENTS]
    rest = [word for word in marking.controls if word.upper() not in _TOKENS]
    if rest := [word for word in (*rest, *marking.codewords) if word not in compartments]:
        notes(f"ISM has no value for {'/'.join(rest)}, so only the banner carries it")
    unwritten = [*_UNWRITTEN, *["text"] * (marking.declassification != "DE")]
    if lost := [f"security.{key}" for key in unwritten if getattr(marking, key)]:
        notes(f"the ISM marking leaves out {listing(lost, 'and')}")
    authority = "derivedFrom" if marking.authority_type in ("D", "M") else "classifiedBy"
    attributes = {
        "classification": "TS" if level == "T" else level,
        "ownerProducer": marking.owner,
        "SCIcontrols": " ".join(compartments),
        "disseminationControls": " ".join(controls + ["REL"] * bool(marking.releasable_to)),
        "releasableTo": " ".join(TRIGRAPHS.get(code, code) for code in marking.releasable_to),
        "declassDate": marking.declassify_on and marking.declassify_on.isoformat(),
        "declassEvent": marking.text if marking.declassification == "DE" else None,
        authority: marking.authority,
    }
    return {name: str(value) for name, value in attributes.items() if value}
