"""A parsed file as a draft that holds every byte of its fields, TREs and data."""

from rio_nsif.biif.dialect import DES, STREAMING_FILE_HEADER
from rio_nsif.biif.draft import Copied, Draft, DraftSegment
from rio_nsif.biif.originals import Originals
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment, kind_of
from rio_nsif.biif.reader import overflow_owner
from rio_nsif.biif.unknown_time import StandIn, is_stand_in
from rio_nsif.fields.values import editable


def draft_of(file: ParsedFile) -> Draft:
    draft = Draft(file.dialect, editable(file.header, raw=True), list(file.tres), origin=file)
    Originals(file).attach(draft.fields)
    drafted = {segment: segment_draft(file, segment) for segment in file.segments}
    draft.segments += drafted.values()
    for des in file.des:
        if (owner := overflow_owner(file, des)) is not None:
            holder = draft if isinstance(owner, ParsedFile) else drafted[owner]
            drafted[des].continues = holder, des.fields["DESOFLW"]
    return draft


def segment_draft(file: ParsedFile, segment: ParsedSegment) -> DraftSegment:
    data = Copied(segment.source, segment.data_offset, segment.data_length)
    fields = editable(segment.fields, raw=True)
    Originals(file, segment).attach(fields)
    if is_stand_in(file.header, segment.fields.get("IDATIM")):
        fields["IDATIM"] = StandIn(fields["IDATIM"])
    return DraftSegment(kind_of(segment), fields, data, list(segment.tres), origin=segment)


def streaming_des(draft: Draft) -> list[DraftSegment]:
    return [des for des in draft.of(DES) if des.value("DESID") == STREAMING_FILE_HEADER]


def drafted(draft: Draft, segment: ParsedSegment) -> DraftSegment:
    return next(each for each in draft.segments if each.origin is segment)


def damage_of(file: ParsedFile) -> str | None:
    """Why a file's segments cannot all be copied, if they cannot."""
    if file.lost:
        return f"{file.lost.kind.name} {file.lost.number} is missing or misplaced"
    for segment in file.segments:
        if segment.parsed.problem or segment.data_offset + segment.data_length > file.size:
            return f"{segment} is cut off or damaged"
    return None
