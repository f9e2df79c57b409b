"""Fields that the user sets by name: FTITLE, IID2, image.2.IID2, GEOPSB.DAG."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from rio_nsif.biif import layouts
from rio_nsif.biif.dialect import ALL_AREAS, IMAGE, KINDS, LABEL, Dialect, Kind
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.extension import Tre, reading_of, whole_fields
from rio_nsif.biif.originals import FREE_TEXT
from rio_nsif.fields import Record, Text
from rio_nsif.fields.record import Address, address_of, field_names
from rio_nsif.fields.respelling import respelt
from rio_nsif.fields.values import editable
from rio_nsif.marking.levels import with_letters
from rio_nsif.nsif.spellings import as_meant
from rio_nsif.reports.errors import FieldError, UsageError
from rio_nsif.reports.wording import suggestion
from rio_nsif.tre.registry import BUILT_IN, layout_of

#: These decide how pixels are stored, so they are heeded when an image is encoded.
STORAGE_FIELDS = ("IMODE", "NBPP", "NPPBH", "NPPBV", "COMRAT", "IC")
_COUNTS = {"ICOM": "NICOM", "DESSHF": "DESSHL", "RESSHF": "RESSHL"}
_IN_CAPITALS = ("IREPBAND", "COMRAT", "IC")  # codes that their fields do not list
DERIVED_FIELDS = frozenset(
    [name for area in ALL_AREAS for name in area[:3]]
    + [
        name
        for k in KINDS.values()
        for name in (k.counter, k.subheader_length[0], k.data_length[0])
    ]
    + "FHDR FVER FL HL CLEVEL NROWS NCOLS PVTYPE NBANDS XBANDS NBPR NBPC NICOM".split()
    + "DESOFLW DESITEM DESSHL RESSHL".split()
)
#: How a key may open: "file.", "image." or "image.2.". Its groups are the kind and the number.
OWNER_PREFIX = rf"(?:(file|{'|'.join(KINDS)})\.(?:(\d+)\.)?)?"
_KEY = re.compile(OWNER_PREFIX + r"(?:(\w+)\.)?(\w+)", re.I)


class Setting(NamedTuple):
    """`kind` is a kind of segment, "file", or None for a TRE wherever it is."""

    key: str
    kind: str | None
    number: int | None
    tag: str | None
    address: Address
    value: object

    @property
    def name(self) -> str:
        return self.address.field.name

    def reaches(self, kind: str, number: int) -> bool:
        return self.kind in (None, kind) and self.number in (None, number)


def read_settings(fields: Mapping[str, object], dialect: Dialect) -> list[Setting]:
    return [_setting(key, value, dialect) for key, value in with_letters(fields).items()]


def _setting(key: str, value: object, dialect: Dialect) -> Setting:
    match = _KEY.fullmatch(key.strip())
    if match is None:
        near = suggestion(key.partition(".")[0], KINDS) if "." in key else ""
        raise UsageError(
            f"{key!r} is no field name; expected one like FTITLE or image.2.IID2{near}"
        )
    kind, tag, label = (match[1] or "").lower() or None, (match[3] or "").upper(), match[4].upper()
    records: dict[str | None, Record] = {"file": layouts.file_header(dialect)}
    kinds = (known for known in KINDS.values() if dialect.legacy or known is not LABEL)
    records |= {known.name: layouts.subheader(known, dialect) for known in kinds}
    if tag:
        if (layout := layout_of(tag)) is None:
            raise UsageError(
                f"{key}: no layout is known for a TRE {tag}{suggestion(tag, [*BUILT_IN, *KINDS])}"
            )
        records = {kind: layout}
    elif kind:
        records = {kind: records[kind]} if kind in records else {}
    for owner, record in records.items():
        if address := address_of(record, label):
            if not tag and label == "FVER":
                value = _version(value, dialect)
            elif not tag and address.field.name in DERIVED_FIELDS:
                raise UsageError(f"{label} follows from the file's content, and cannot be set")
            if isinstance(value, str) and address.field.name in _IN_CAPITALS:
                value = value.upper()
            value = as_meant(field := address.field, value)
            if isinstance(value, str) and isinstance(field, Text) and not tag:
                value = respelt(value, field.charset) if field.name in FREE_TEXT else value
            return Setting(
                key, owner, int(match[2]) if match[2] else None, tag or None, address, value
            )
    names = [name for record in records.values() for name in field_names(record)]
    raise UsageError(f"there is no field {key}{suggestion(label, names)}")


def _version(value: object, dialect: Dialect) -> str:
    if str(value).strip() != (own := dialect.value[4:]):
        mend = "`convert --profile nsif --set FVER=01.01` writes NSIF 01.01"
        raise UsageError(f"FVER is {own} here, and cannot be set to {value}; {mend}")
    return own


def image_settings(settings: list[Setting], number: int = 1) -> dict[str, Any]:
    """The plain fields that are set for one image."""
    return {
        setting.name: setting.value
        for setting in settings
        if setting.reaches(IMAGE.name, number) and not setting.tag and not setting.address.loops
    }


def owners_of(draft: Draft) -> Iterator[tuple[str, int, Draft | DraftSegment]]:
    yield "file", 1, draft
    kind: Kind
    for kind in KINDS.values():
        yield from ((kind.name, n, segment) for n, segment in enumerate(draft.of(kind), 1))


def apply_settings(draft: Draft, settings: list[Setting]) -> None:
    """Each setting must reach something, and a field that the encoder chose is left to it."""
    of_tres: dict[int, tuple[Draft | DraftSegment, list[Setting]]] = {}
    for setting in settings:
        owners = [owner for kind, n, owner in owners_of(draft) if setting.reaches(kind, n)]
        if setting.tag:
            owners = [owner for owner in owners if any(t.tag == setting.tag for t in owner.tres)]
        if not owners:
            subject = f"TRE {setting.tag}" if setting.tag else f"{setting.kind} segment"
            raise UsageError(f"{setting.key} cannot be set: there is no such {subject}")
        for owner in owners:
            if setting.tag:
                of_tres.setdefault(id(owner), (owner, []))[1].append(setting)
            else:
                assign(owner, setting)
    for owner, together in of_tres.values():  # a group of fields is whole only with all of them
        owner.tres[:] = [with_settings(tre, together) for tre in owner.tres]


def assign(owner: Draft | DraftSegment, setting: Setting) -> None:
    if setting.tag:
        owner.tres[:] = [with_settings(tre, [setting]) for tre in owner.tres]
    elif setting.name not in getattr(owner, "chosen", ()):
        setting.address.assign(owner.fields, setting.value)
        owner.fields.pop(_COUNTS.get(setting.name, ""), None)  # it follows from the new value


def with_settings(tre: Tre, settings: list[Setting]) -> Tre:
    if not (own := [setting for setting in settings if setting.tag == tre.tag]):
        return tre
    fields, layout = whole_fields(tre), reading_of(tre).layout
    if fields is None or layout is None:
        raise FieldError(f"{own[0].key} cannot be set: that TRE does not fill its layout")
    values = editable(fields, raw=True)
    for setting in own:
        setting.address.assign(values, setting.value, recount=True)
    try:
        return replace(tre, data=layout.build(values))
    except FieldError as error:
        raise FieldError(f"{tre.tag}: {error.message}") from None
