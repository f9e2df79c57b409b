"""Bring a drafted file to another version of the format."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import replace

from rio_nsif.biif import layouts
from rio_nsif.biif.common import unknown_time
from rio_nsif.biif.dialect import (
    DES,
    GRAPHIC,
    IMAGE,
    LABEL,
    TEXT,
    TRE_OVERFLOW,
    Dialect,
)
from rio_nsif.biif.draft import Draft, DraftSegment, Held, Owner
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.biif.security import ALL_SUFFIXES, security_name
from rio_nsif.biif.text import encode_text
from rio_nsif.biif.unknown_time import StandIn
from rio_nsif.fields import Record
from rio_nsif.fields.kinds import Raw
from rio_nsif.fields.record import field_of, member_names
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.conventions import UNKNOWN
from rio_nsif.nsif.copy import symbols
from rio_nsif.nsif.edit.segments import reattach, remove
from rio_nsif.nsif.headers import read_time
from rio_nsif.nsif.security import own_marking
from rio_nsif.nsif.write.security import mark
from rio_nsif.reports.errors import FieldError, UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.runtime.clock import now

_TIMES = ("FDT", "IDATIM", "TXTDT")
_DEFAULTS = {"OSTAID": UNKNOWN, "IID1": "IMAGE", "ICAT": "VIS", "SID": "GRAPHIC", "TEXTID": "TEXT"}


def change_version(
    file: ParsedFile, draft: Draft, dialect: Dialect, notes: Notes, *, marked: bool
) -> None:
    """Unless it is to stay `marked`, the caller gives each header of NITF 2.0 a new marking."""
    draft.dialect = dialect
    for name in ("FHDR", "FVER"):
        del draft.fields[name]
    if file.dialect.legacy:
        _upgrade(file, draft, notes, marked=marked)
    elif marked and dialect.first_edition:
        _respell_markings(file, draft, notes)
    owners = [(draft.fields, layouts.file_header(dialect), "file header")]
    owners += [
        (s.fields, layouts.subheader(s.kind, dialect), str(s.origin)) for s in draft.segments
    ]
    for fields, record, where in owners:
        for name in (name for name in _TIMES if isinstance(fields.get(name), Raw)):
            fields[name] = _time(record, name, fields[name], dialect, where, notes)
    for image in draft.of(IMAGE) if dialect.first_edition else ():
        if match := re.fullmatch(r"/0+([0-9]+)", image.value("IMAG") or ""):
            image.fields["IMAG"] = f"/{match[1]}"  # Edition 1 has no leading zeros there


def _respell_markings(file: ParsedFile, draft: Draft, notes: Notes) -> None:
    """Edition 1 has other codes of exemption, and no reason H."""
    owners: list[Owner] = [draft, *draft.segments]
    for owner in owners:
        marking = own_marking(file, owner.origin or file)
        is_listed = re.fullmatch("(X[1-8])?", marking.exemption or "") and marking.reason != "H"
        if not is_listed:
            mark(draft, owner, marking, notes)


def _time(
    record: Record, name: str, raw: Raw, dialect: Dialect, where: str, notes: Notes
) -> dt.datetime | Raw | str:
    if isinstance(raw, StandIn):
        return raw
    if moment := read_time(raw.decode("latin-1")):
        return moment
    known = raw.strip(b"0- ")
    if known and not field_of(record, name).check(raw):
        return raw
    if known:
        notes(f"{where}: {name} {raw.decode('latin-1')!r} is no whole time, so it is not kept")
    return unknown_time(dialect) if name == "IDATIM" else now()


def _upgrade(file: ParsedFile, draft: Draft, notes: Notes, *, marked: bool) -> None:
    name = file.header.raw("ONAME")
    if not name[:3].decode("latin-1").isprintable():  # late NITF 2.0 puts the background here
        draft.fields |= {"FBKGC": name[:3], "ONAME": Raw(name[3:])}
    draft.fields["STYPE"] = "BF01"
    record = layouts.file_header(draft.dialect)
    draft.fields = _fitted(draft.fields, "FS", record, "file header", notes)
    markings: list[tuple[Owner, Marking]] = [(draft, own_marking(file, file))]
    for segment in list(draft.segments):
        old = segment.origin
        assert old is not None
        prefix = segment.kind.security_prefix
        if segment.kind is GRAPHIC and old.fields["STYPE"] == "O":
            notes(f"{old} is an object symbol, which has no form in this version; it is dropped")
            remove(draft, [segment])
            continue
        _CHANGES.get(segment.kind.name, _unchanged)(segment, old, draft, notes)
        record = layouts.subheader(segment.kind, draft.dialect)
        segment.fields = _fitted(segment.fields, prefix, record, str(old), notes)
        markings.append((segment, own_marking(file, old)))
        if segment.kind.name != old.kind:
            _rehouse_tres(segment, draft)
    for owner, marking in markings:
        mark(draft, owner, marking if marked else Marking(), notes, "US")


def _rehouse_tres(segment: DraftSegment, draft: Draft) -> None:
    """A segment of a new kind has another area for its TREs, and none that is as it was read."""
    area = segment.kind.areas[-1].name
    segment.origin, segment.tres = None, [replace(tre, area=area) for tre in segment.tres]
    for des in draft.segments:
        if des.continues and des.continues[0] is segment:
            des.continues, des.fields["DESOFLW"] = (segment, area), area


def _fitted(
    fields: dict[str, object], prefix: str, record: Record, where: str, notes: Notes
) -> dict[str, object]:
    """The fields that the new layout has, in its sizes, without the marking."""
    security = {security_name(prefix, suffix) for suffix in ALL_SUFFIXES}
    kept = {n: v for n, v in fields.items() if n in member_names(record) and n not in security}
    for name, raw in kept.items():
        if not isinstance(raw, Raw) or name in _TIMES:
            continue
        field = field_of(record, name)
        if isinstance(field.size, int) and (len(raw) != field.size or field.check(raw)):
            text = raw.decode("latin-1").strip("\0 ")
            text = (
                text.lstrip("0").zfill(field.size) if name == "TEXTID" and text.isdigit() else text
            )
            kept[name] = notes.cut(text, field.size, f"{name} of {where}", name) or _DEFAULTS.get(
                name
            )
            try:
                field.encode(kept[name], field.size, name)
            except FieldError as error:
                notes(f"{where}: {error.message}; it is not kept")
                kept[name] = _DEFAULTS.get(name)
    return kept


def _unchanged(segment: DraftSegment, old: ParsedSegment, draft: Draft, notes: Notes) -> None:
    """Only its marking has another form."""


def _image(segment: DraftSegment, old: ParsedSegment, draft: Draft, notes: Notes) -> None:
    fields = old.fields
    if fields["IC"] == "C2" or fields["ISYNC"]:
        raise UsageError(f"{old} has ARIDPCM or sync codes, which only NITF 2.0 allows")
    if fields["ICORDS"] == "C":
        notes(f"{old}: its geocentric corners have no form in this version; they are dropped")
    if fields["ICORDS"] in ("N", "C"):
        segment.fields["ICORDS"] = ""
        segment.fields.pop("IGEOLO", None)
    if fields["NBPP"] == 1:
        segment.fields["PVTYPE"] = "B"
    if len(fields["bands"]) == 1:
        band = segment.fields["bands"][0]
        band["IREPBAND"] = "LU" if fields["IREP"] == "RGB/LUT" else band["IREPBAND"]
        segment.fields["IMODE"] = "B"


def _graphic(segment: DraftSegment, old: ParsedSegment, draft: Draft, notes: Notes) -> None:
    if old.fields["STYPE"] == "B":
        notes(f"{old} is a bit map, so it becomes an image")
        segment.kind = IMAGE
        segment.fields, segment.payload = symbols.bit_map_image(old, draft.dialect, notes)
        return
    corner, far = old.fields["SLOC"] or (0, 0), old.fields["SLOC2"] or (0, 0)
    segment.fields |= {"SCOLOR": "C", "SBND1": corner, "SBND2": tuple(map(max, corner, far))}
    if old.fields["STYPE"] == "C":
        from rio_nsif.nsif.edit.graphics import drawn_fields

        with suppress(UsageError):  # a CGM that cannot be read has findings of its own
            segment.fields |= drawn_fields(segment, old.read())


def _label(segment: DraftSegment, old: ParsedSegment, draft: Draft, notes: Notes) -> None:
    notes(f"{old} becomes a text segment, as this version has no labels")
    data, form = encode_text(old.read().decode("latin-1"))
    row, col = old.fields["LLOC"] or (0, 0)
    reattach(draft, old.fields["LDLVL"] or 0, segment.value("LALVL") or 0, (row, col))
    parent = segment.value("LALVL")
    segment.kind, segment.payload = TEXT, Held(data)
    segment.fields = {
        "TEXTID": f"LAB{old.number:03}",
        "TXTALVL": parent,
        "TXTITL": f"Label {old.fields['LID']} at row {row}, column {col}",
        "TXTFMT": form,
        "TXTDT": now(),
    }


def _text(segment: DraftSegment, old: ParsedSegment, draft: Draft, notes: Notes) -> None:
    segment.fields["TXTFMT"] = {"JTC": "MTF", "OTH": "UT1"}.get(
        old.fields["TXTFMT"], old.fields["TXTFMT"]
    )


def _des(segment: DraftSegment, old: ParsedSegment, draft: Draft, notes: Notes) -> None:
    if "DESOFLW" in old.fields:
        segment.fields |= {"DESID": TRE_OVERFLOW, "DESVER": 1}


_CHANGES = {
    IMAGE.name: _image,
    GRAPHIC.name: _graphic,
    LABEL.name: _label,
    TEXT.name: _text,
    DES.name: _des,
}
