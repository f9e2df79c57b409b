"""A file's payloads, each with the name of a file for it."""

import re
from collections.abc import Iterator, Sequence

from rio_nsif.biif.draft import Copied, Held, Payload
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.conversion.markings import marking_of
from rio_nsif.files.text import root_name
from rio_nsif.geotiff.side_cars import xml_beside
from rio_nsif.profiles.sidd.products import documents_of
from rio_nsif.reports.notes import Notes
from rio_nsif.tiff.ifd import XML_TAGS
from rio_nsif.tiff.reader import Tiff

Named = tuple[str, Payload]


def _name(*parts: object) -> str:
    """A file name in which nothing from the file can be a path."""
    words = (re.sub(r"[^A-Za-z0-9_]+", "_", str(part)).strip("_")[:40] for part in parts)
    return "-".join(filter(None, words))


def nsif_payloads(file: ParsedFile, notes: Notes) -> Iterator[Named]:
    owners: list[tuple[str, ParsedFile | ParsedSegment]] = [
        ("file", file),
        *((f"{s.kind}_{s.number}", s) for s in file.segments),
    ]
    for place, owner in owners:
        for number, tre in enumerate(owner.tres, 1):
            yield _name(place, f"tre_{number}", tre.tag) + ".tre", Held(tre.data)
    roots = {document.des: document.kind for document in documents_of(file)}
    for segment in file.segments:
        if segment.kind != "image":
            yield from _of_segment(segment, roots.get(segment))
    if graphics := list(filter(_is_cgm, file.graphics)):
        yield from _as_svg(graphics, marking_of(file).banner, notes)


def _of_segment(segment: ParsedSegment, root: str | None) -> Iterator[Named]:
    fields = segment.fields
    stem = _name(
        f"{segment.kind}_{segment.number}", root or fields.get("DESID") or fields.get("RESID") or ""
    )
    suffix = (
        "cgm"
        if _is_cgm(segment)
        else "xml"
        if root
        else "txt"
        if segment.kind in ("text", "label")
        else "bin"
    )
    yield f"{stem}.{suffix}", Copied(segment.source, segment.data_offset, segment.data_length)
    if extra := fields.get("DESSHF") or fields.get("RESSHF"):
        yield f"{stem}.subheader", Held(extra)


def _as_svg(graphics: Sequence[ParsedSegment], banner: str, notes: Notes) -> Iterator[Named]:
    from rio_nsif.cgm.reader import CgmReader
    from rio_nsif.cgm.svg import to_svg

    reader = CgmReader()
    for graphic in graphics:
        shapes, problems = reader.read(graphic.read())
        for problem in problems:
            notes(f"{graphic}: {problem}")
        if shapes or not problems:
            title = f"{banner}: {graphic.fields.get('SNAME') or graphic}"
            yield f"graphic_{graphic.number}.svg", Held(to_svg(shapes, title))


def _is_cgm(segment: ParsedSegment) -> bool:
    return segment.kind == "graphic" and segment.fields.get("STYPE", "C") == "C"


def tiff_payloads(tiff: Tiff) -> Iterator[Named]:

    for ifd in tiff.directories:
        for number, data in enumerate(ifd.documents(*XML_TAGS), 1):
            yield _name(f"ifd_{ifd.number}", f"xml_{number}", root_name(data)) + ".xml", Held(data)
    for number, data in enumerate(xml_beside(tiff).values(), 1):
        yield _name(f"beside_{number}", root_name(data)) + ".xml", Held(data)
