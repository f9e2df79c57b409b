"""Parse a file leniently: a wrong length is worked around here and judged by the validator."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rio_nsif.biif import layouts, streaming
from rio_nsif.biif.dialect import HEADER_AREAS, KINDS, Area, Dialect, Kind
from rio_nsif.biif.extension import LayoutLookup, Tre, split_area
from rio_nsif.biif.parsed import Lost, ParsedFile, ParsedSegment
from rio_nsif.fields import Record, Values
from rio_nsif.fields.record import Parsed
from rio_nsif.files.sources import ByteSource
from rio_nsif.reports.errors import ReadError

_READ_SIZES = (16384, 1_000_000)  # most headers fit the first; none can exceed the second


class _Listed(NamedTuple):
    kind: Kind
    number: int
    subheader_length: int
    data_length: int


def dialect_of(source: ByteSource) -> Dialect | None:
    opening = source.read(0, 9).decode("latin-1")
    return next((dialect for dialect in Dialect if dialect.value == opening), None)


def read_file(source: ByteSource, tre_layouts: LayoutLookup) -> ParsedFile:
    """Read every header. Only a file without a whole file header is refused."""
    dialect, header = _read_header(source)
    replaced = b""
    if streaming.is_incomplete(header.values) and (opening := streaming.find_replacement(source)):
        replaced = source.read(0, len(opening))
        source = streaming.Replaced(source, opening)
        dialect, header = _read_header(source)
    segments, lost = _read_segments(source, dialect, header)
    tres = _area_tres(header.values, HEADER_AREAS, tre_layouts)
    for segment in segments:
        segment.tres.extend(_area_tres(segment.fields, KINDS[segment.kind].areas, tre_layouts))
    file = ParsedFile(tres, segments, dialect, header, source, lost, replaced)
    for des in file.des:
        if (owner := overflow_owner(file, des)) is not None:
            area = des.fields["DESOFLW"]
            owner.tres.extend(
                split_area(des.read(), area, des.data_offset, des.number, tre_layouts)
            )
    return file


def overflow_owner(file: ParsedFile, des: ParsedSegment) -> ParsedFile | ParsedSegment | None:
    """The header or segment whose TREs a DES says that it holds."""
    area, number = des.fields.get("DESOFLW"), des.fields.get("DESITEM")
    if any(area == known.name for known in HEADER_AREAS):
        return file
    for segment in file.segments:
        if segment.number == number and any(area == a.name for a in KINDS[segment.kind].areas):
            return segment
    return None


def _read_header(source: ByteSource) -> tuple[Dialect, Parsed]:
    dialect = dialect_of(source)
    if dialect is None:
        opening = source.read(0, 9)
        if opening[:4] in (b"NITF", b"NSIF") and len(opening) == 9:
            known = ", ".join(dialect.value for dialect in Dialect)
            cause = f"version {opening.decode('latin-1')!r} is not one of {known}"
        else:
            cause = "it is not an NSIF or NITF file" if opening else "it is empty"
        raise ReadError(cause, source.name)
    header = _parse(layouts.file_header(dialect), source, 0)
    if header.problem:
        raise ReadError(f"the file header is cut off or damaged: {header.problem}", source.name)
    return dialect, header


def _parse(record: Record, source: ByteSource, offset: int) -> Parsed:
    for size in _READ_SIZES:
        data = source.read(offset, size)
        parsed = record.parse(data, offset)
        if not parsed.problem or len(data) < size:
            break
    return parsed


def _listed(header: Values) -> Iterator[_Listed]:
    for kind in KINDS.values():
        for number, entry in enumerate(header.get(kind.name, ()), 1):
            subheader_length, data_length = (max(length or 0, 0) for length in entry.values())
            yield _Listed(kind, number, subheader_length, data_length)


def _read_segments(
    source: ByteSource, dialect: Dialect, header: Parsed
) -> tuple[list[ParsedSegment], Lost | None]:
    listed = list(_listed(header.values))

    def starts_at(index: int, offset: int) -> bool:
        if index == len(listed):
            return offset == source.size
        return source.read(offset, 2) == listed[index].kind.marker.encode()

    segments: list[ParsedSegment] = []
    offset = header.length if starts_at(0, header.length) else max(header.values["HL"] or 0, 0)
    remaining = sum(entry.subheader_length + entry.data_length for entry in listed)
    allowance = 2 * source.size  # lengths of zero could have one subheader parsed 999 times
    for index, entry in enumerate(listed):
        if allowance < 0 or not starts_at(index, offset):
            return segments, Lost(entry.kind, entry.number, offset)
        parsed = _parse(layouts.subheader(entry.kind, dialect), source, offset)
        allowance -= parsed.length
        remaining -= entry.subheader_length + entry.data_length
        # Believe the lengths that lead to the next segment: the declared ones first.
        guesses = [(entry.subheader_length, entry.data_length), (parsed.length, entry.data_length)]
        if remaining or not entry.data_length:  # else a short file would pass for a whole one
            guesses.append((parsed.length, source.size - remaining - offset - parsed.length))
        subheader_length, data_length = next(
            (g for g in guesses if g[1] >= 0 and starts_at(index + 1, offset + sum(g))),
            guesses[0] if parsed.problem else guesses[1],
        )
        start = offset + subheader_length
        name = entry.kind.name
        segments.append(
            ParsedSegment(name, entry.number, offset, start, data_length, [], parsed, source)
        )
        offset = start + data_length
    return segments, None


def _area_tres(values: Values, areas: Sequence[Area], tre_layouts: LayoutLookup) -> list[Tre]:
    return [
        tre
        for name in (area.name for area in areas if area.name in values)
        for tre in split_area(values[name], name, values.offset(name), None, tre_layouts)
    ]
