"""Between a marking and the security fields of a header."""

import datetime as dt
import re
from collections.abc import Mapping
from typing import Any

from rio_nsif.biif.parsed import ParsedFile, kind_of
from rio_nsif.biif.security import (
    DOWNGRADE_BY_ORIGINATOR,
    DOWNGRADE_ON_EVENT,
    security_of,
)
from rio_nsif.fields.kinds import parse_date
from rio_nsif.marking.value import DIGRAPHS, TRIGRAPHS, Marking
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes

_TEXTS = {
    "DCTP": "declassification",
    "DCXM": "exemption",
    "DG": "downgrade_to",
    "CLTX": "text",
    "CATP": "authority_type",
    "CAUT": "authority",
    "CRSN": "reason",
    "CTLN": "control_number",
}
_DATES = {"DCDT": "declassify_on", "DGDT": "downgrade_on", "SRDT": "source_date"}
# STANAG 4545 Tables C-1-4 and C-1-4(A), where they agree with today's banner words.
_CAVEATS = {"ATOMAL": "AL", "CNWDI": "CN", "FOUO": "FO", "LIMDIS": "DS", "ORCON": "OR"}
_CAVEATS |= {"NOFORN": "NF", "PROPIN": "PI"}
_CAVEAT_WORDS = {digraph: word for word, digraph in _CAVEATS.items()}
_SIZES = {"CODE": 11, "REL": 20, "CLTX": 43}


def read_marking(header: Mapping[str, object], prefix: str) -> Marking:
    found = {suffix: value.strip() for suffix, value in security_of(header, prefix).items()}
    facts: dict[str, Any] = {key: found.get(suffix) for suffix, key in _TEXTS.items()}
    for suffix, key in _DATES.items():
        moment = parse_date(found.get(suffix, ""))
        facts[key] = moment and moment.date()
    system = found.get("CLSY")
    entries = str.split if prefix + "CLSY" in header else _free_entries
    released = re.sub(r"(?i)^REL(EASABLE)? TO\b", "", found.get("REL", ""))
    return Marking(
        found.get("CLAS"),
        TRIGRAPHS.get(system or ""),
        system if system not in DIGRAPHS.values() else None,
        codewords=tuple(entries(found.get("CODE", ""))),
        controls=tuple(_CAVEAT_WORDS.get(word, word) for word in entries(found.get("CTLH", ""))),
        releasable_to=tuple(TRIGRAPHS.get(code, code) for code in entries(released)),
        **facts | _legacy_downgrade(found),
    )


def _free_entries(text: str) -> list[str]:
    """NITF 2.0's free text. Words stay together as a phrase unless each of them is a code."""
    entries: list[str] = []
    for phrase in filter(None, map(str.split, re.split(r"[/,;]", text))):
        coded = all(
            re.fullmatch("[A-Z0-9]{1,2}", word) or word in _CAVEATS or word in DIGRAPHS
            for word in phrase
        )
        entries += phrase if coded else [" ".join(phrase)]
    return entries


def _legacy_downgrade(found: Mapping[str, str]) -> dict[str, Any]:
    """NITF 2.0 has one field for it: a code, or a date as YYMMDD."""
    code = found.get("DWNG")
    if code == DOWNGRADE_BY_ORIGINATOR:
        return {"declassification": "O"}
    if code == DOWNGRADE_ON_EVENT:
        return {"declassification": "DE", "text": found.get("DEVT")}
    if code and (moment := parse_date(("20" if code < "60" else "19") + code)):
        return {"declassification": "DD", "declassify_on": dt.date(*moment.timetuple()[:3])}
    return {"text": f"DOWNGRADE {code}"} if code else {}


def security_fields_of(
    marking: Marking, notes: Notes, system: str | None = None
) -> dict[str, object]:
    """The fields by suffix. `system` stands in for an owner. No part of a marking is ever cut."""
    fields: dict[str, Any] = {suffix: getattr(marking, key) for suffix, key in _TEXTS.items()}
    fields |= {suffix: getattr(marking, key) for suffix, key in _DATES.items()}
    fields["DCTP"] = fields["DCTP"] or _implied_type(marking)
    controls = [_CAVEATS.get(word.upper(), word) for word in marking.controls]
    fields["CTLH"] = next((word for word in controls if len(word) <= 2), None)
    spilt = [
        w for w, code in zip(marking.controls, controls, strict=True) if code != fields["CTLH"]
    ]
    released = [DIGRAPHS.get(name.upper(), name) for name in marking.releasable_to]
    for suffix, words, lead in (("CODE", marking.codewords, ""), ("REL", released, "REL TO ")):
        fields[suffix] = " ".join(words)
        if len(fields[suffix]) > _SIZES[suffix]:
            spilt.append(lead + fields.pop(suffix))
    if spilt:
        fields["CLTX"] = "/".join([*spilt, *filter(None, [marking.text])])
        notes(f"the marking's {'/'.join(spilt)} has no field of its own, so it goes in CLTX")
    fields = {suffix: value for suffix, value in fields.items() if value}
    level = marking.classification or "U"
    needs_system = level != "U" or fields.keys() - {"CTLH"}
    stand_in = system if needs_system else None
    code = marking.system or (DIGRAPHS.get(marking.owner) if marking.owner else stand_in)
    if marking.owner and not code:
        raise UsageError(
            f"no FIPS 10-4 code is known for the owner {marking.owner!r}; "
            'add system = "XX" under [security] in a --meta file'
        )
    return {"CLAS": level, **({"CLSY": code} if code else {}), **fields}


def _implied_type(marking: Marking) -> str | None:
    if marking.declassify_on or marking.downgrade_on:
        return "DD" if marking.declassify_on else "GD"
    return "X" if marking.exemption else None


def file_marking(file: ParsedFile) -> Marking:
    """The header's marking, unless a segment's is higher."""
    markings = [read_marking(file.header, "FS")]
    markings += [read_marking(s.fields, kind_of(s).security_prefix) for s in file.segments]
    return Marking.highest(markings)
