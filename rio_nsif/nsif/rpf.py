"""The offsets by which CADRG and CIB (MIL-STD-2411) find their parts. They count from the
start of the file, so they must move when anything before them does.
"""

import struct
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rio_nsif.biif.extension import HEAD_SIZE, tagged
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields import Values
from rio_nsif.files.sources import Span, Spliced
from rio_nsif.pixels.codecs.vq_header import Starts

HEADER, FRAME, ATTRIBUTES = "RPFHDR", "RPFIMG", "RPFDES"
#: The identifiers of components.
COVERAGE, COMPRESSION, LOOKUP_TABLES, DISPLAY, MASKS, CODES = 130, 131, 132, 137, 138, 140
HEADER_BYTES = 48
_OFFSET_BYTES, _RECORD_BYTES = 4, 10


class Pointer(NamedTuple):
    """An offset that is stored `at` one place. `component` is None for the location section."""

    component: int | None
    at: int
    to: int
    length: int = 0


def header_fields(data: bytes) -> Values:
    """As far as the bytes go, and by our own layout, whatever a plugin offers."""
    from rio_nsif.tre.raster_products import RPFHDR

    return RPFHDR.parse(data).values


def byte_order(file: ParsedFile) -> str:
    return "<" if any(tre.data[:1] == b"\xff" for tre in tagged(file.tres, HEADER)) else ">"


def pointers(file: ParsedFile) -> list[Pointer]:
    """That of RPFHDR, then those of the location section if it leads to one."""
    headers = [tre for tre in tagged(file.tres, HEADER) if len(tre.data) == HEADER_BYTES]
    if not headers:
        return []
    fields, order = header_fields(headers[0].data), byte_order(file)
    at = (headers[0].offset or 0) + HEAD_SIZE + fields.offset("LOCSEC")
    found = [Pointer(None, at, fields["LOCSEC"])]
    if not is_sound(file, found[0]):
        return found
    place = next(each for each in _places(file).values() if found[0].to in each)
    section = file.source.read(found[0].to, min(place.stop - found[0].to, 1 << 16))
    return found + list(components(section, found[0].to, order))


def components(section: bytes, start: int, order: str) -> Iterator[Pointer]:
    """The records of a location section that is at `start`, as far as it has them."""
    from rio_nsif.tre.raster_products import COMPONENT, LOCATION

    head, last = LOCATION[order].parse(section).values, len(section) - _RECORD_BYTES
    if "RECLEN" not in head:
        return
    for at in range(head["CLTOFF"], last + 1, max(head["RECLEN"], _RECORD_BYTES))[
        : head["SECRECS"]
    ]:
        row = COMPONENT[order].parse(section[at : at + _RECORD_BYTES], start + at).values
        yield Pointer(row["LOCID"], row.offset("PHYSIDX"), row["PHYSIDX"], row["SECLEN"])


def _places(file: ParsedFile) -> dict[object, range]:
    """Where RPF's own bytes may lie. The same key names the same bytes in a copy."""
    found: dict[object, range] = {}
    for tres in (file.tres, *(segment.tres for segment in file.segments)):
        for tre in tagged(tres, HEADER, FRAME, ATTRIBUTES):
            start = (tre.offset or 0) + HEAD_SIZE
            found.setdefault(tre.tag, range(start, start + len(tre.data)))
    frames = [image for image in file.images if tagged(image.tres, FRAME)]
    for segment in (*frames[:1], *file.des):
        key = segment.kind, segment.data_length, segment.fields.get("DESITEM")
        found.setdefault(key, range(segment.data_offset, segment.data_offset + segment.data_length))
    return found


def is_sound(file: ParsedFile, pointer: Pointer) -> bool:
    """A frame's location section opens RPFIMG. Any component lies among RPF's own bytes."""
    places = _places(file)
    if pointer.component is None and FRAME in places:
        return pointer.to in places[FRAME][:1]
    return any(pointer.to in place for place in places.values())


def frame_parts(image: ParsedSegment) -> dict[int | None, int]:
    """Where the components of a frame's data start, unless any of their offsets is stale."""
    data = range(image.data_offset, image.data_offset + image.data_length)
    for tre in tagged(image.tres, FRAME)[:1]:
        listed = {each.component: each.to for each in components(tre.data, 0, ">")}
        within = (COMPRESSION, LOOKUP_TABLES, DISPLAY, MASKS, CODES)
        found: dict[int | None, int] = {key: listed[key] for key in within if key in listed}
        is_whole = found.keys() >= set(within) - {MASKS} and all(
            at in data for at in found.values()
        )
        start = (tre.offset or 0) + HEAD_SIZE
        if (
            is_whole
            and 0 <= listed.get(COVERAGE, start) - start < len(tre.data)
            and min(found.values()) == data.start
        ):
            return found
    return {}


def with_offsets_moved(old: ParsedFile, new: ParsedFile) -> Spliced | None:
    """The bytes of `new`, which was made from `old`; None if no offset has to change."""
    found = pointers(old)
    if not found or not is_sound(old, found[0]):
        return None
    before, after = _places(old), _places(new)

    def moved(offset: int) -> int | None:
        keys = (key for key, place in before.items() if offset in place)
        key = next(keys, None)
        is_kept = key in after and len(after[key]) == len(before[key])
        return offset - before[key].start + after[key].start if is_kept else None

    runs: list[bytes | Span] = []
    end, order = 0, byte_order(old)
    places = ((moved(each.at), moved(each.to), each.to) for each in found if HEADER in after)
    for at, to in sorted((a, t) for a, t, was in places if a and t and t != was and t >> 32 == 0):
        runs += [Span(new.source, end, at - end), struct.pack(f"{order}I", to)]
        end = at + _OFFSET_BYTES
    return Spliced(new.name, [*runs, Span(new.source, end, new.size - end)]) if runs else None


def vq_starts(listed: Mapping[int | None, int], plain: int) -> Starts:
    """Where the parts of a VQ header are: as a frame lists them, or else in order from `plain`."""
    return (
        Starts(*(listed[n] for n in (DISPLAY, COMPRESSION, LOOKUP_TABLES)))
        if listed
        else Starts.in_order(plain)
    )
