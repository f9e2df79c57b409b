"""Change a file's headers, TREs and segments without decoding its pixels."""

import io
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from rio_nsif.api.files import Source, bytes_of, family_of
from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.file import File, Segment
from rio_nsif.biif.redraft import damage_of, draft_of
from rio_nsif.biif.revision import Mend, revise
from rio_nsif.changes import Change
from rio_nsif.edits import Edits
from rio_nsif.errors import ReadError, UsageError, naming
from rio_nsif.findings import Finding
from rio_nsif.notes import Notes, UncutNotes
from rio_nsif.outputs import Outputs, check_room, copy_range
from rio_nsif.patching import patch, patches
from rio_nsif.product.description import Description, given
from rio_nsif.product.marking import parse_banner
from rio_nsif.product.metafile import read_meta
from rio_nsif.profiles.judge import judge_file
from rio_nsif.profiles.nsif.editing.apply import apply_edits
from rio_nsif.profiles.nsif.editing.differences import differences
from rio_nsif.profiles.nsif.editing.repair import mend_fields
from rio_nsif.profiles.nsif.editing.restate import note_disagreeing_xml
from rio_nsif.profiles.nsif.parse import parse, pick_image
from rio_nsif.profiles.nsif.settings import STORAGE_FIELDS
from rio_nsif.storage import ByteSource, PathLike, Spliced, name_of, same_file
from rio_nsif.textfile import read_bytes


@dataclass(frozen=True)
class Edited:
    """What an edit changed. After a repair, `remaining` has what could not be mended."""

    path: str
    changes: tuple[Change, ...]
    notes: tuple[str, ...]
    remaining: tuple[Finding, ...] = ()


class _Result(NamedTuple):
    data: Spliced
    beside: dict[Path, bytes]
    changes: list[Change]
    remaining: list[Finding]


def edit(
    src: Source,
    edits: Edits,
    dst: PathLike | BinaryIO | None = None,
    *,
    dry_run: bool = False,
    overwrite: bool = False,
) -> Edited:
    """Edit an NSIF, NITF or NGA GeoTIFF file in place, or into `dst`."""
    data, notes = bytes_of(src), UncutNotes()
    stated = _stated(edits)
    in_place = dst is None or same_file(src, dst)
    target = getattr(data, "path", None) if in_place else dst
    with naming(data.name):
        if target is None and not dry_run:
            raise UsageError("only a local file can be edited in place; name an output")
        if (family := family_of(data)) is None:
            raise ReadError("it is not an NSIF, NITF or TIFF file" if data.size else "it is empty")
        result = (_edit_biif if family == "biif" else _edit_tiff)(data, edits, stated, notes)
    if target is not None and not dry_run:
        _store(result, data, target, in_place=in_place, overwrite=overwrite or in_place)
    name = data.name if in_place else name_of(dst)
    return Edited(name, tuple(result.changes), notes.publish(), tuple(result.remaining))


def _stated(edits: Edits) -> Description:
    stated = read_meta(edits.meta)
    if edits.marking is None:
        return stated
    if (marking := parse_banner(edits.marking)) is None:
        raise UsageError(f"the marking {edits.marking!r} names no classification")
    return replace(stated, security=marking)


def _edit_biif(data: ByteSource, edits: Edits, stated: Description, notes: Notes) -> _Result:
    if edits.nmis:
        raise UsageError("--nmis is for an NGA GeoTIFF")
    file = parse(data)
    if damage := damage_of(file):
        notes(f"{damage}, and no edit brings back what is lost")
    draft, before = draft_of(file), judge_file(file)
    if edits.repair:
        mend_fields(file, draft)
    apply_edits(file, draft, edits, stated, notes, lambda each: _image_of(each, file._dialect))
    wrong_level = any(finding.field == "CLEVEL" for finding in before.findings)
    revision = revise(file, draft, Mend(edits.repair, edits.repair and wrong_level))
    new = parse(revision.data)
    changes = list(differences(file, new, revision.segments))
    findings = judge_file(new, before.profile).findings
    known = {(finding.rule, finding.field) for finding in before.findings}
    restored = [change.field for change in changes if change.field in STORAGE_FIELDS]
    for found in (each for each in findings if (each.rule, each.field) not in known):
        if restored and found.severity == "error":
            raise UsageError(
                f"{restored[0]} says how the pixels are stored; `convert` changes that"
            )
        notes(f"the edit leaves a new {found.severity}: {found.where}: {found.message}")
    if given(stated.security) or any(change.field.endswith("CLAS") for change in changes):
        note_disagreeing_xml(new, notes)
    if new.size != file.size and any(tre.tag == "RPFHDR" for tre in new.tres):
        notes("its RPF tables give positions in the file, and are not updated")
    return _Result(revision.data, {}, changes, list(findings) if edits.repair else [])


def _image_of(content: Any, dialect: Dialect) -> tuple[File, list[Segment]]:
    """Any other raster is converted first. A pair is a source and the number of its image."""
    from rio_nsif.api.convert import convert
    from rio_nsif.api.sources import own_bytes

    source, number = content if isinstance(content, tuple) else (content, None)
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    if (data := own_bytes(source)) is None or family_of(data) != "biif":
        convert(
            source,
            held := io.BytesIO(),
            profile="nsif" if dialect.value.startswith("NSIF") else "nitf",
        )
        data = bytes_of(held)
    file = parse(data)
    return file, pick_image(file, number)


def _edit_tiff(data: ByteSource, edits: Edits, stated: Description, notes: Notes) -> _Result:
    from rio_nsif.api.damage import warn_of_damage
    from rio_nsif.profiles.nga.edit import edit_nga
    from rio_nsif.tiff.reader import Tiff

    of_tres = edits.add_tres or edits.replace_tres or edits.remove_tres
    if of_tres or edits.add or edits.replace or edits.remove or edits.repair:
        raise UsageError("a GeoTIFF takes only --set, --meta, --marking and --nmis")
    edited = edit_nga(tiff := Tiff(data), stated, edits.fields, edits.nmis, notes)
    warn_of_damage(tiff)
    return _Result(*edited, [])


def _store(
    result: _Result,
    old: ByteSource,
    target: PathLike | BinaryIO,
    *,
    in_place: bool,
    overwrite: bool,
) -> None:
    with Outputs(overwrite=overwrite) as outputs:
        for path, content in result.beside.items():
            if not isinstance(target, str | os.PathLike):
                raise UsageError(f"{path.name} belongs with it, so name a file to write", old.name)
            if not in_place or content != read_bytes(path):
                name = Path(target).stem + path.name.removeprefix(Path(old.name).stem)
                with outputs.open(path if in_place else Path(target).with_name(name)) as out:
                    out.write(content)
        few = patches(result.data, old) if in_place else None
        if few is None:
            check_room(target, result.data.size)
            with outputs.open(target) as out:
                copy_range(result.data, 0, result.data.size, out)
        elif few and isinstance(target, str | os.PathLike):
            patch(target, few)
