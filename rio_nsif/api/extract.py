"""Write a file's payloads out as files of their own."""

import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from rio_nsif.api.damage import read_tiff
from rio_nsif.api.files import Source, bytes_of, family_of, read_biif
from rio_nsif.biif.dialect import GRAPHIC
from rio_nsif.biif.draft import Copied, Held, Payload
from rio_nsif.biif.file import File, Segment
from rio_nsif.errors import WriteError
from rio_nsif.notes import Notes
from rio_nsif.outputs import Outputs, check_target
from rio_nsif.profiles.nsif.marking import read_marking
from rio_nsif.profiles.sidd.parts import documents_of
from rio_nsif.storage import PathLike, name_of
from rio_nsif.tiff.reader import Tiff

Named = tuple[str, Payload]


def extract(src: Source, folder: PathLike, *, overwrite: bool = False) -> list[Path]:
    """Text, CGM, DES, RES, TRE and XML payloads, byte for byte, and each graphic as SVG too."""
    data, notes = bytes_of(src), Notes()
    found = list(
        _of_tiff(read_tiff(data)) if family_of(data) == "tiff" else _of_biif(read_biif(data), notes)
    )
    paths = [Path(folder) / name for name, _ in found]
    for path in paths:
        check_target(path, overwrite=overwrite)
    if not found:
        notes(f"{data.name} holds nothing to extract")
    with ExitStack() as undo:
        _make_folder(Path(folder), undo)
        with Outputs(overwrite=overwrite) as outputs:
            for path, (_, payload) in zip(paths, found, strict=True):
                with outputs.open(path) as out:
                    payload.write(out)
        undo.pop_all()
    notes.publish()
    return paths


def _make_folder(folder: Path, undo: ExitStack) -> None:
    try:
        for each in (*reversed(folder.parents), folder):
            if not each.is_dir():
                each.mkdir(exist_ok=True)
                undo.callback(each.rmdir)
    except OSError as error:
        raise WriteError(f"cannot make the folder: {error.strerror}", name_of(folder)) from error


def _name(*parts: object) -> str:
    """A file name in which nothing from the file can be a path."""
    words = (re.sub(r"[^A-Za-z0-9_]+", "_", str(part)).strip("_")[:40] for part in parts)
    return "-".join(filter(None, words))


def _of_biif(file: File, notes: Notes) -> Iterator[Named]:
    owners: list[tuple[str, File | Segment]] = [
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
        yield from _as_svg(graphics, notes)


def _of_segment(segment: Segment, root: str | None) -> Iterator[Named]:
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
    yield f"{stem}.{suffix}", Copied(segment._source, segment.data_offset, segment.data_length)
    if extra := fields.get("DESSHF") or fields.get("RESSHF"):
        yield f"{stem}.subheader", Held(extra)


def _as_svg(graphics: Sequence[Segment], notes: Notes) -> Iterator[Named]:
    from rio_nsif.cgm.reader import CgmReader
    from rio_nsif.cgm.svg import to_svg

    reader = CgmReader()
    for graphic in graphics:
        shapes, problems = reader.read(graphic.read())
        for problem in problems:
            notes(f"{graphic}: {problem}")
        if shapes or not problems:
            banner = read_marking(graphic.fields, GRAPHIC.security_prefix).banner
            title = f"{banner}: {graphic.fields.get('SNAME') or graphic}"
            yield f"graphic_{graphic.number}.svg", Held(to_svg(shapes, title))


def _is_cgm(segment: Segment) -> bool:
    return segment.kind == "graphic" and segment.fields.get("STYPE", "C") == "C"


def _of_tiff(tiff: Tiff) -> Iterator[Named]:
    from rio_nsif.api.info_tiff import XML_TAGS
    from rio_nsif.profiles.nga.nmis import side_cars
    from rio_nsif.xmlfile import root_name

    for ifd in tiff.directories:
        for number, data in enumerate(ifd.documents(*XML_TAGS), 1):
            yield _name(f"ifd_{ifd.number}", f"xml_{number}", root_name(data)) + ".xml", Held(data)
    for number, data in enumerate(side_cars(tiff).values(), 1):
        yield _name(f"beside_{number}", root_name(data)) + ".xml", Held(data)
