"""Between a marking and the ISM attributes that NMIS and SIDD XML carry, by their local names.

ISM has closed lists. What they lack goes into compilationReason, which is free text.
"""

import datetime as dt
import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from rio_nsif.marking import words
from rio_nsif.marking.banner import implied_owner
from rio_nsif.marking.countries import COUNTRIES, is_code
from rio_nsif.marking.value import CONCEALED, JOINT, UNKNOWN_LEVEL, Marking, from_record, marked
from rio_nsif.marking.words import Group

_REST, _REST_OPENING = "compilationReason", "Also marked: "
_ATTRIBUTES = {
    Group.SCI: "SCIcontrols",
    Group.SAP: "SARIdentifier",
    Group.ATOMIC: "atomicEnergyMarkings",
    Group.NATO: "nonUSControls",
    Group.DISSEMINATION: "disseminationControls",
    Group.NON_IC: "nonICmarkings",
}
#: All that a new marking replaces.
MARKING_ATTRIBUTES = frozenset(
    """classification ownerProducer joint FGIsourceOpen FGIsourceProtected releasableTo
    displayOnlyTo classifiedBy derivativelyClassifiedBy derivedFrom classificationReason
    declassDate declassEvent declassException typeOfExemptedSource dateOfExemptedSource""".split()
) | {_REST, *_ATTRIBUTES.values()}
# The tokens that a version of ISM allows, by the first version that has them.
_TOKENS = {
    0: r"""HCS|KDK|SI|SI-G(-[A-Z]{4})?|TK|SAR-[A-Z]{2,3}|F?RD|RD-CNWDI|DCNI|UCNI|ATOMAL|BOHEMIA|BALK
        |FOUO|OC|IMC|NF|PR|RELIDO|EYES|DSEN|FISA|DS|XD|ND|SBU(-NF)?|LES(-NF)?|25X[1-9]""",
    9: r"""RSV|RS|TFNI|SSI|NNPI|ACCM-[A-Z0-9_-]{1,61}|DISPLAYONLY
        |AEA|25X1-EO-12951|50X1-HUM|50X2-WMD""",
    13: r"EL(-EU|-NK)?|HCS-[OP]|OC-USGOV|SAR-[A-Z0-9_-]{1,100}|50X[16]|joint",
}
_ATOMIC_SINCE = 5  # before it, these are dissemination controls, and a programme keeps its SAR-


def read_ism(attributes: Mapping[str, str]) -> Marking:
    found = {
        re.split("[}:]", name)[-1]: text
        for name, value in attributes.items()
        if (text := value.strip())
    }

    def listed(name: str) -> list[str]:
        return found.get(name, "").split()

    def by(*groups: Group) -> list[str]:
        return [word for group in groups for word in listed(_ATTRIBUTES[group])]

    date = None
    with suppress(ValueError):
        date = dt.date.fromisoformat(found.get("declassDate", "")[:10])
    programmes = [f"SAR-{name.removeprefix('SAR-')}" for name in by(Group.SAP)]
    controls = [w for w in by(Group.DISSEMINATION, Group.NON_IC) if w not in ("REL", "DISPLAYONLY")]
    if (shown := listed("displayOnlyTo")) or "DISPLAYONLY" in by(Group.DISSEMINATION):
        controls.append(f"{words.DISPLAY_ONLY} {', '.join(shown)}")
    exemption = " ".join([*listed("declassException"), *listed("typeOfExemptedSource")])
    event, derived, level = (
        found.get(n) for n in ("declassEvent", "derivedFrom", "classification")
    )
    owners = [JOINT] * (found.get("joint") in ("true", "1")) + listed("ownerProducer")
    marking = marked(
        level,
        owner=" ".join(owners) or implied_owner(level or ""),
        codewords=(*by(Group.SCI, Group.ATOMIC, Group.NATO), *programmes),
        foreign_sources=(*listed("FGIsourceOpen"), *[CONCEALED] * ("FGIsourceProtected" in found)),
        controls=tuple(controls),
        releasable_to=tuple(listed("releasableTo")),
        declassification="DE" if event and not (date or exemption) else None,
        declassify_on=date,
        exemption=exemption or None,
        text=event,
        authority_type="D" if derived else "O" if "classifiedBy" in found else None,
        authority=derived or found.get("classifiedBy"),
        derived_by=found.get("derivativelyClassifiedBy"),
        reason=_reason(found.get("classificationReason")),
    )
    return _with_rest(marking, found.get(_REST, ""))


def _reason(text: str | None) -> str | None:
    """Paragraphs of the executive order, such as 1.4(a)(c), become the letters that NITF has."""
    if text and re.fullmatch(
        r"(?i)(?:(?:1\.[45] ?)?\(?\b[a-h]\b\)?[ ,;]*|1\.[45][a-h][ ,;]*)+", text
    ):
        return "; ".join(sorted(set(re.findall("[A-H]", text.upper()))))
    return text


def _with_rest(marking: Marking, text: str) -> Marking:
    if not text.startswith(_REST_OPENING):
        return marking
    try:
        rest = from_record(record := json.loads(text.removeprefix(_REST_OPENING)))
    except (ValueError, RecursionError):
        return replace(marking, unranked=(*marking.unranked, f"{UNKNOWN_LEVEL} {text!r}"))
    # It adds to the attributes, so that it cannot undo a later change to them.
    parts = {key: getattr(marking, key) or getattr(rest, key) for key in record}
    for key in ("codewords", "foreign_sources", "controls"):
        parts[key] = getattr(marking, key) + getattr(rest, key)
    parts |= {
        key: getattr(rest, key) or None
        for key in ("declassification", "authority_type")
        if key in record
    }
    if set(rest.owners) == set(marking.owners):
        parts["owner"] = rest.owner
    return replace(marking, **parts)


def ism_attributes(marking: Marking, version: int) -> dict[str, str]:
    """`version` is the document's DESVersion."""
    pattern = "|".join(tokens for since, tokens in _TOKENS.items() if since <= version)

    def allows(token: str) -> bool:
        return bool(re.fullmatch(pattern, token, re.X))

    def is_listed(codes: tuple[str, ...]) -> bool:
        return all(is_code(code) and len(code) > 2 for code in codes)

    found = _caveats(marking, version, allows)
    if marking.releasable_to and is_listed(marking.releasable_to):
        found["releasableTo"] = list(marking.releasable_to)
        found.setdefault(_ATTRIBUTES[Group.DISSEMINATION], []).append("REL")
    sources = [code for code in marking.foreign_sources if code == "UNKNOWN" or is_listed((code,))]
    level, reason = marking.classification or "U", marking.reason or ""
    if re.fullmatch("[A-H](; [A-H])*", reason):
        reason = "1.4" + "".join(f"({letter})" for letter in reason.lower().split("; "))
    attributes = {
        "classification": "TS" if level == "T" else level,
        "ownerProducer": " ".join(marking.owners),
        "joint": "true" * (marking.joint and allows("joint")),
        **{name: " ".join(tokens) for name, tokens in found.items()},
        "FGIsourceOpen": " ".join(sources),
        "FGIsourceProtected": CONCEALED * (CONCEALED in marking.foreign_sources),
        "declassDate": marking.declassify_on and marking.declassify_on.isoformat(),
        "declassEvent": marking.text if marking.declassification == "DE" else None,
        "declassException": marking.exemption
        if all(map(allows, (marking.exemption or "").split()))
        else None,
        "derivedFrom"
        if marking.authority_type in ("D", "M")
        else "classifiedBy": marking.authority,
        "derivativelyClassifiedBy": marking.derived_by,
        "classificationReason": reason,
    }
    written = {name: str(value) for name, value in attributes.items() if value}
    return written | _rest(replace(marking, classification=level), read_ism(written))


def _caveats(marking: Marking, version: int, allows: Callable[[str], bool]) -> dict[str, list[str]]:
    """Of a compartment that ISM lacks, its system is written."""
    found: dict[str, list[str]] = {}
    for word in filter(None, map(words.known, (*marking.codewords, *marking.controls))):
        token, group = word.ism or word.name, word.group
        shown = token.removeprefix(f"{words.DISPLAY_ONLY} ").split(", ")
        if shown[0] != token and allows("DISPLAYONLY") and all(c in COUNTRIES for c in shown):
            token, found["displayOnlyTo"] = "DISPLAYONLY", shown
        if group in (Group.SCI, Group.ATOMIC):
            steps = [token[: end.start()] for end in re.finditer("[- ]|$", token)]
            tokens = list(filter(allows, steps))
        else:
            tokens = [token] * allows(token)
        if group is Group.ATOMIC and version < _ATOMIC_SINCE:
            group = Group.DISSEMINATION
        elif group is Group.SAP and version >= _ATOMIC_SINCE:
            tokens = [each.removeprefix("SAR-") for each in tokens]
        held = found.setdefault(_ATTRIBUTES[group], [])
        held += [each for each in tokens if each not in held]
    return found


def _rest(marking: Marking, written: Marking) -> dict[str, str]:
    held, rest = written.record(), dict[str, object]()
    for key, value in marking.record().items():
        if isinstance(value, list) and isinstance(have := held.get(key), list):
            value = [each for each in value if each not in have]
        if value and value != held.get(key):
            rest[key] = value
    if written.authority_type and not marking.authority_type:
        rest["authority_type"] = ""
    return {_REST: _REST_OPENING + json.dumps(rest)} if rest else {}
