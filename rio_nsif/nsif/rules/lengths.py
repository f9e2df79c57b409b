"""Every length against the bytes."""

from collections.abc import Iterator

from rio_nsif.biif import streaming
from rio_nsif.biif.dialect import STREAMING_FILE_HEADER
from rio_nsif.biif.extension import HEAD_SIZE, reading_of
from rio_nsif.biif.parsed import ParsedSegment, end_of_segments, kind_of, lengths_entry
from rio_nsif.nsif.rules.checked_file import HEADER, CheckedFile, OwnedTre, about, at
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import counted
from rio_nsif.tre.registry import GEOSDES

rule = RuleSet("Lengths")
_TABLE = "STANAG 4545 Table C-1-1"


def _segments(checked: CheckedFile) -> list[ParsedSegment]:
    return checked.file.segments


@rule("file-length", _TABLE)
def file_length_is_true(checked: CheckedFile) -> Iterator[Fault]:
    """FL is the length of the file."""
    file = checked.file
    if file.header.number("FL") != file.size:
        yield at(file, "FL", f"is {file.header['FL']}; the file has {file.size} bytes")


@rule("header-length", _TABLE)
def header_length_is_true(checked: CheckedFile) -> Iterator[Fault]:
    """HL is the length of the file header."""
    file = checked.file
    if file.header.number("HL") != file.parsed.length:
        yield at(file, "HL", f"is {file.header['HL']}; the header has {file.parsed.length} bytes")


@rule("subheader-length", _TABLE, each=_segments)
def subheader_length_is_true(checked: CheckedFile, segment: ParsedSegment) -> Iterator[Fault]:
    """Each subheader can be read to its end, and has the length that the file header gives."""
    entry, (name, _) = lengths_entry(checked.file, segment), kind_of(segment).subheader_length
    parsed = segment.parsed
    if parsed.problem:
        message = f"the subheader is cut off or damaged: {parsed.problem}"
        yield Fault(str(segment), None, segment.offset + parsed.length, message)
    elif entry.number(name) != parsed.length:
        words = f"is {entry[name]}; the subheader of {segment} has {parsed.length} bytes"
        yield at(checked.file, name, words, entry)


@rule("data-length", _TABLE, each=_segments)
def data_length_is_true(checked: CheckedFile, segment: ParsedSegment) -> Iterator[Fault]:
    """Each segment's data has the length that the file header gives."""
    entry, (name, _) = lengths_entry(checked.file, segment), kind_of(segment).data_length
    held = max(0, min(segment.data_length, checked.file.size - segment.data_offset))
    if entry.number(name) != held:
        words = f"is {entry[name]}; the file holds {held} bytes of data for {segment}"
        yield at(checked.file, name, words, entry)


@rule("segment-missing", "STANAG 4545 Annex C, 4 and 5")
def segments_are_present(checked: CheckedFile) -> Iterator[Fault]:
    """Each segment that the file header lists starts where the lengths put it."""
    if lost := checked.file.lost:
        past = lost.offset >= checked.file.size
        cause = "the file ends before it" if past else f"{lost.kind.marker} is not there"
        message = f"it should start at byte {lost.offset}, but {cause}; no later segment was read"
        yield Fault(f"{lost.kind.name} {lost.number}", lost.kind.marker, lost.offset, message)


@rule("trailing-bytes", "STANAG 4545 Annex C, 1")
def nothing_trails(checked: CheckedFile) -> Iterator[Fault]:
    """The last segment ends the file."""
    file = checked.file
    if not file.lost and (end := end_of_segments(file)) < file.size:
        yield Fault(
            HEADER, None, end, f"the last segment is followed by {counted(file.size - end, 'byte')}"
        )


@rule("tre-length", "STANAG 4545 Table C-1-7", each=lambda checked: checked.tres)
def tre_fits_its_area(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """Each TRE ends within the area that holds it."""
    tre, head = held.tre, reading_of(held.tre).head
    if head and head.problem:
        count = head.length + len(tre.data)
        strays, verb = counted(count, "stray byte"), "ends" if count == 1 else "end"
        message = f"{strays} {verb} {tre.area}; a TRE takes at least {HEAD_SIZE + 1}"
        yield about(held, message)
    elif head and head.values.number("CEL") != len(tre.data):
        words = f"claims {head.values['CEL']} bytes where {len(tre.data)} remain in {tre.area}"
        yield at(held, "CEL", words, head.values)


@rule("tre-layout", "DIGEST Annex D, D1.1.2.2", each=lambda checked: checked.tres)
def tre_fills_its_layout(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A TRE of known layout has exactly the bytes that its fields take."""
    tre, (layout, head, parsed) = held.tre, reading_of(held.tre)
    if parsed is None or layout is None or not head:
        return
    if head.values.get("CEL") == len(tre.data) and (
        parsed.problem or parsed.length != len(tre.data)
    ):
        cause = parsed.problem or f"its fields take {parsed.length}"
        fault = at(held, "CEL", f"is {len(tre.data)}, but {cause}", head.values)
        yield fault._replace(minor=tre.tag not in GEOSDES, clause=layout.clause)


@rule("streaming-header", "STANAG 4545 Annex C, 10a and 27c(2)")
def streaming_header_is_sound(checked: CheckedFile) -> Iterator[Fault]:
    """An incomplete header has its replacement in the last DES, between matching delimiters."""
    file = checked.file
    if streaming.is_incomplete(file.header):
        yield at(
            file, "FL", f"or another length is all nines, and no {STREAMING_FILE_HEADER} mends it"
        )
    for des in file.des:
        if des.fields.get("DESID") == STREAMING_FILE_HEADER:
            if des.number != file.header["NUMDES"]:
                yield at(des, "DESID", f"is {STREAMING_FILE_HEADER}, which must be the last DES")
            if streaming.unframed(des.read()) is None:
                message = "its delimiters and lengths do not agree with its data"
                yield Fault(str(des), "SFH_L1", des.data_offset, message)
