"""A marking as security fields. Each result is read back, and refused unless it is the same."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from rio_nsif.marking import words
from rio_nsif.marking.countries import DIGRAPHS, TRIGRAPHS, is_code
from rio_nsif.marking.merge import join
from rio_nsif.marking.nitf import (
    DATES,
    DOWNGRADE_BY_ORIGINATOR,
    DOWNGRADE_ON_EVENT,
    END,
    LEAD_OF,
    TEXTS,
    read_fields,
)
from rio_nsif.marking.value import Marking, default_system
from rio_nsif.reports.errors import UsageError

_MEND = "state a shorter one with --marking, or under [security] in a --meta file"


class Room(NamedTuple):
    """The security fields of a header: their prefix, and their sizes by suffix."""

    prefix: str
    sizes: Mapping[str, int]
    first_edition: bool


def write_fields(marking: Marking, room: Room) -> dict[str, str]:
    """The fields that are not blank. No part of a marking is ever cut."""
    marking = replace(marking, classification=marking.classification or "U")
    if marking.unranked:
        raise UsageError(f"its marking {marking.banner!r} names no classification; see --marking")
    legacy, misfits = "CLTX" not in room.sizes, []
    for fields in _legacy_forms(marking) if legacy else _forms(marking, room):
        fields = {suffix: value for suffix, value in fields.items() if value}
        read = read_fields(fields, legacy=legacy)
        if legacy and not marking.is_classified and not marking.caveats:
            read = replace(read, owner=read.owner or marking.owner)
        if join([read]) != join([replace(marking, owner=marking.owner or read.owner)]):
            continue
        over = [suffix for suffix, value in fields.items() if len(value) > room.sizes[suffix]]
        if not over:
            return fields
        misfits.append((len(fields[over[0]]), over[0], fields[over[0]]))
    if not misfits:
        fields_of = "NITF 2.0; `nsif convert` upgrades it" if legacy else f"NITF; {_MEND}"
        raise UsageError(
            f"{marking.banner!r} would not read back whole from the fields of {fields_of}"
        )
    _, suffix, text = min(misfits)
    size = f"the {room.sizes[suffix]} characters of {room.prefix}{suffix}"
    raise UsageError(f"the marking {text!r} does not fit {size}; {_MEND}")


def _forms(marking: Marking, room: Room) -> Iterator[dict[str, str]]:
    """The plainest first, then those that are shorter or less open to doubt."""
    fields = {suffix: getattr(marking, key) or "" for suffix, key in TEXTS.items()}
    fields |= {
        s: f"{day:%Y%m%d}".zfill(8) for s, key in DATES.items() if (day := getattr(marking, key))
    }
    fields |= {"CLAS": str(marking.classification), "CLSY": _system(marking)}
    rest = _owner_item(marking, TRIGRAPHS.get(fields["CLSY"]))
    is_cosmic = (marking.classification, marking.owner) == ("T", "NATO")
    fields["CODE"], codewords = _filled(
        [words.COSMIC] * is_cosmic + [*marking.codewords], room.sizes["CODE"], _digraph
    )
    short = [word for word in marking.controls if len(_digraph(word)) <= room.sizes["CTLH"]]
    held = min(short, key=lambda word: word not in words.NO_FOREIGN, default="")
    fields["CTLH"] = _digraph(held)
    fields["REL"], countries = _filled(list(marking.releasable_to), room.sizes["REL"], _fips)
    if len(marking.releasable_to) == len(countries) == 1 and len(countries[0]) <= room.sizes["REL"]:
        fields["REL"], countries = countries[0], []  # a phrase, as NITF 2.0 may have
    later = [LEAD_OF["releasable_to"] + _listed(countries)] * bool(countries)
    later += _displaced(marking, fields, first_edition=room.first_edition)
    caveats = [*codewords, *marking.foreign_words, *(w for w in marking.controls if w != held)]
    for terse, end in product((False, True), ("/", END)):
        items = _joined(
            [*rest, *(_item(_shortest(w) if terse else w, w in codewords) for w in caveats), *later]
        )
        text = f"{items}{end}{marking.text or ''}"
        yield fields | {"CLTX": text.strip("/") if end == "/" else text}


def _displaced(marking: Marking, fields: dict[str, str], *, first_edition: bool) -> list[str]:
    """Take from the fields what their tables do not allow, and give it as items."""
    items = []
    exemption = fields["DCXM"]
    if first_edition and re.fullmatch(r"X[1-8]|25X[1-9]", exemption):
        fields["DCXM"] = re.sub(r"25X(\d)", r"X25\1", exemption)
    elif exemption and (first_edition or len(exemption) > 4):
        items.append(LEAD_OF["exemption"] + fields.pop("DCXM"))
    if "DCDT" in fields and marking.declassification != "DD":
        items.append(LEAD_OF["declassify_on"] + fields.pop("DCDT"))
    if not re.fullmatch("[A-G]?" if first_edition else "[A-H]?", fields["CRSN"]):
        items.append(LEAD_OF["reason"] + fields.pop("CRSN"))
    return items + [f"{LEAD_OF['derived_by']}{marking.derived_by}"] * bool(marking.derived_by)


def _legacy_forms(marking: Marking) -> Iterator[dict[str, str]]:
    day, kind = marking.declassify_on, marking.declassification
    code = {"O": DOWNGRADE_BY_ORIGINATOR, "DE": DOWNGRADE_ON_EVENT}.get(kind or "", "")
    controls = [*_owner_item(marking, "USA"), *marking.foreign_words, *marking.controls]
    yield {
        "CLAS": str(marking.classification),
        "CODE": "/".join(marking.codewords),
        "CTLH": _joined(controls),
        "REL": _listed(list(marking.releasable_to)),
        "CAUT": marking.authority or "",
        "CTLN": marking.control_number or "",
        "DWNG": f"{day:%y%m%d}" if day else code,
        "DEVT": (marking.text or "") * (kind == "DE"),
    }


def _system(marking: Marking) -> str:
    code = marking.system or default_system(marking.owners)
    if marking.owner and not code:
        raise UsageError(
            f"no FIPS 10-4 code is known for the owner {marking.owner!r}; "
            'add system = "XX" under [security] in a --meta file'
        )
    return code or ""


def _owner_item(marking: Marking, implied: str | None) -> list[str]:
    return [f"{LEAD_OF['owner']}{marking.owner}"] * (marking.owner not in (None, implied))


def _filled(entries: list[str], size: int, spell: Callable[[str], str]) -> tuple[str, list[str]]:
    """As many first entries as a field of single words holds, and the others."""
    count = len(entries)
    while len(text := " ".join(map(spell, entries[:count]))) > size or text.count(" ") >= max(
        count, 1
    ):
        count -= 1
    return text, entries[count:]


def _digraph(word: str) -> str:
    return (found.digraph if (found := words.known(word)) else "") or word


def _shortest(word: str) -> str:
    found = words.known(word)
    return min(filter(None, (word, found.digraph, found.ism)), key=len) if found else word


def _item(word: str, is_codeword: bool) -> str:
    return LEAD_OF["codewords"] + word if is_codeword and not words.known(word) else word


def _fips(code: str) -> str:
    return DIGRAPHS.get(code, code)


def _listed(codes: list[str]) -> str:
    return (" " if all(map(is_code, codes)) else ",").join(map(_fips, codes))


def _joined(items: list[str]) -> str:
    """An item that has slashes of its own is set apart by two."""
    return "/".join(f"/{item}" if "/" in item else item for item in items).lstrip("/")
