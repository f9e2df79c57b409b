"""Add, replace and remove whole segments."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from rio_nsif.biif.common import unknown_time
from rio_nsif.biif.dialect import DES, GRAPHIC, IMAGE, TEXT, Kind
from rio_nsif.biif.display_levels import LEVEL_FIELDS
from rio_nsif.biif.draft import Draft, DraftSegment, Held
from rio_nsif.biif.extension import laid_out, tagged
from rio_nsif.biif.file_to_draft import damage_of, segment_draft
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.biif.text import FORMATS, encode_text
from rio_nsif.files.text import decoded
from rio_nsif.nsif.security import file_marking
from rio_nsif.nsif.write import defaults
from rio_nsif.nsif.write.security import raise_to
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.tre.registry import GEOSDES, SYSTEM_TAGS, layout_of

_IDENTIFIERS = {GRAPHIC: "SID", TEXT: "TEXTID"}


def new_segment(draft: Draft, kind: Kind, data: bytes, name: str) -> DraftSegment:
    """A graphic, text, DES or RES. `name` is that of the file that the data came from."""
    if draft.dialect.legacy and kind not in (TEXT, DES):
        raise UsageError(f"NITF 2.0 can be given no new {kind.name}; `nsif convert` upgrades it")
    segment = DraftSegment(kind, {}, Held(b""))
    if kind in _IDENTIFIERS:
        segment.fields[_IDENTIFIERS[kind]] = f"{len(draft.of(kind)) + 1:03}"
    set_data(segment, data, name)
    if draft.dialect.legacy and kind is TEXT:
        segment.fields["TXTDT"] = draft.fields["FDT"]
    return segment


def set_data(segment: DraftSegment, data: bytes, name: str) -> None:
    if segment.continues:
        raise UsageError(f"{segment.origin} holds TREs; change those instead")
    if segment.kind is TEXT:
        text, form = decoded(data, name), segment.value("TXTFMT")
        kept = form in FORMATS and (text.isascii() or form not in ("STA", "MTF"))
        data, segment.fields["TXTFMT"] = encode_text(text, form if kept else None)
    segment.payload = Held(data)


def foreign_image(
    draft: Draft, file: ParsedFile, parts: Sequence[ParsedSegment], notes: Notes
) -> list[DraftSegment]:
    """Another file's image, with its data copied as it is. It is yet to be given its levels."""
    if damage := damage_of(file):
        raise UsageError(damage, file.name)
    if file.dialect.legacy != draft.dialect.legacy:
        raise UsageError("only one of the files is NITF 2.0; `nsif convert` upgrades it", file.name)
    system, ours = tagged(file.tres, *SYSTEM_TAGS), tagged(draft.tres, *SYSTEM_TAGS)
    fits = not ours or [tre.data for tre in ours] == [tre.data for tre in system]
    segments = [replace(segment_draft(file, part), origin=None) for part in parts]
    for segment in segments:
        # Location grids are images of their own, which stay behind.
        lost = [t for t in segment.tres if t.tag == "GRDPSB" or (t.tag in GEOSDES and not fits)]
        for tre in lost:
            notes(f"the {tre.tag} of {file.name} does not hold in this file, so it is left out")
        segment.tres = [tre for tre in segment.tres if tre not in lost]
        del segment.fields["IDLVL"]
        if not draft.dialect.legacy and not segment.fields["IDATIM"].strip(b"0-"):
            segment.fields["IDATIM"] = unknown_time(draft.dialect)
    if not ours and any(tre.tag in GEOSDES for segment in segments for tre in segment.tres):
        draft.tres += [laid_out(tre.tag, tre.data, layout_of(tre.tag)) for tre in system]
    for segment in segments:  # it leaves behind the file that marked it
        raise_to(draft, segment, file_marking(file), notes)
    segments[0].fields |= {"IALVL": 0, "ILOC": (0, 0)}
    return segments


def insert_image(draft: Draft, parts: Sequence[DraftSegment], old: DraftSegment | None) -> None:
    """At the end, or in the place and at the levels of `old`."""
    if old:
        parts[0].fields |= {name: old.fields[name] for name in LEVEL_FIELDS[IMAGE.name]}
        at = draft.segments.index(old)
        draft.segments[at : at + 1] = parts
    else:
        draft.segments += parts
    defaults.assign_levels(draft)
    defaults.attach_in_order(parts)


def remove(draft: Draft, segments: Collection[DraftSegment]) -> None:
    """What was attached to a segment keeps its place, attached to that segment's parent."""
    for segment in segments:
        if segment.continues and segment.continues[0] not in segments:
            raise UsageError(f"{segment.origin} holds TREs; remove those instead")
        draft.segments.remove(segment)
        if names := LEVEL_FIELDS.get(segment.kind.name):
            level, parent, offset = (segment.value(name) for name in names)
            reattach(draft, level, parent or 0, offset or (0, 0))


def reattach(draft: Draft, level: int, parent: int, offset: tuple[int, int]) -> None:
    """Attach to `parent` what is attached to `level`, which lies at `offset` from that."""
    for segment in draft.segments:
        names = LEVEL_FIELDS.get(segment.kind.name)
        attachment = names.attachment if names else "TXTALVL"
        if level and segment.value(attachment) == level:
            segment.fields[attachment] = parent
            if names:
                shift(segment, offset)


def shift(segment: DraftSegment, offset: tuple[int, int]) -> None:
    """Move a displayed segment, and a graphic's bounds with it."""
    for name in (LEVEL_FIELDS[segment.kind.name].location, "SBND1", "SBND2"):
        if place := segment.value(name):
            segment.fields[name] = moved(place, offset)


def moved(place: tuple[int, int], offset: tuple[int, int]) -> tuple[int, int]:
    return place[0] + offset[0], place[1] + offset[1]
