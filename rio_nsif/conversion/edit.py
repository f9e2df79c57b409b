"""The path of an edit: revise a file's bytes, then put them in place."""

import io
import os
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from rio_nsif.biif.file_to_draft import damage_of, draft_of
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.biif.splice import Mend, revise
from rio_nsif.files.detect import Source, bytes_of, family_of, own_bytes
from rio_nsif.files.outputs import Outputs, check_room, copy_range
from rio_nsif.files.patching import patch, patches
from rio_nsif.files.replacing import locked
from rio_nsif.files.side_cars import note_r_sets
from rio_nsif.files.sources import ByteSource, PathLike, PathSource, Spliced, name_of, same_file
from rio_nsif.files.text import read_bytes
from rio_nsif.files.urls import scheme_of
from rio_nsif.marking.stated import note_lowering
from rio_nsif.nsif import rpf
from rio_nsif.nsif.edit.apply import apply_edits
from rio_nsif.nsif.edit.differences import differences
from rio_nsif.nsif.edit.repair import mend_fields
from rio_nsif.nsif.security import file_marking, own_marking
from rio_nsif.nsif.segments import parse, pick_image
from rio_nsif.nsif.write.set_fields import STORAGE_FIELDS
from rio_nsif.nsif.write.times import settle_times
from rio_nsif.product.description import Description
from rio_nsif.product.edits import Edits
from rio_nsif.product.facts import given
from rio_nsif.product.metafile import read_stated
from rio_nsif.product.request import Request
from rio_nsif.profiles.registry import nsif_profile_of, plain_profile_of
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import ReadError, UsageError, WriteError, naming
from rio_nsif.reports.findings import Finding
from rio_nsif.reports.notes import Notes, UncutNotes
from rio_nsif.reports.results import Edited
from rio_nsif.runtime import interrupts
from rio_nsif.runtime.threads import Run, default_threads


class _Result(NamedTuple):
    data: Spliced
    beside: dict[Path, bytes]
    changes: list[Change]
    remaining: list[Finding]


def edit_file(
    src: Source, edits: Edits, dst: PathLike | BinaryIO | None, *, dry_run: bool, overwrite: bool
) -> Edited:
    in_place = dst is None or same_file(src, dst)
    path = getattr(bytes_of(src), "path", None) if in_place and not scheme_of(src) else None
    if path and not dry_run and not os.access(path, os.W_OK):
        raise WriteError("cannot write it: Permission denied", name_of(src))
    with locked(path) if path and not dry_run else nullcontext(), interrupts.heeded():
        target = None if dry_run else path if in_place else dst
        if target is None and not dry_run:
            raise UsageError(
                "only a local file can be edited in place; name an output", name_of(src)
            )
        data, notes = bytes_of(src), UncutNotes()
        result = _edit(data, edits, notes)
        if target is not None:
            outputs = Outputs(
                overwrite=overwrite or in_place, notes=notes, inspect=partial(_check_source, data)
            )
            _store(result, data, target, outputs, in_place=in_place)
    if in_place and result.changes:
        note_r_sets(data.name, notes)
    name = data.name if in_place else name_of(dst)
    return Edited(name, tuple(result.changes), notes.publish(), tuple(result.remaining))


def _check_source(data: ByteSource, files: object = None) -> None:
    """A program that takes no lock may have changed it."""
    interrupts.check()
    if isinstance(data, PathSource):
        data.check_unchanged()


def _edit(data: ByteSource, edits: Edits, notes: Notes) -> _Result:
    stated = read_stated(edits.meta, edits.marking, notes)
    with naming(data.name):
        if (family := family_of(data)) is None:
            raise ReadError("it is not an NSIF, NITF or TIFF file" if data.size else "it is empty")
        return (_edit_biif if family == "biif" else _edit_tiff)(data, edits, stated, notes)


def _edit_biif(data: ByteSource, edits: Edits, stated: Description, notes: Notes) -> _Result:
    if edits.nmis:
        raise UsageError("--nmis is for an NGA GeoTIFF")
    keys = (*edits.fields, *(stated.fields or ()))
    if any(key.rpartition(".")[2].strip().upper() == "IC" for key in keys):
        raise UsageError("IC follows from the file's content, and cannot be set")
    file = parse(data)
    if damage := damage_of(file):
        notes(f"{damage}, and no edit brings back what is lost")
    draft, profile = draft_of(file), nsif_profile_of(file)
    before = profile.judge(file)
    if edits.repair:
        mend_fields(file, draft)
    drawn_on = [file]

    def image_of(content: Any) -> tuple[ParsedFile, list[ParsedSegment]]:
        drawn_on.append((found := _image_of(content, file))[0])
        return found

    apply_edits(file, draft, edits, stated, notes, image_of)
    settle_times(draft, notes)
    wrong_level = any(finding.field == "CLEVEL" for finding in before.findings)
    revision = revise(file, draft, Mend(edits.repair, edits.repair and wrong_level))
    new, revised = parse(revision.data), revision.data
    changes = list(differences(file, new, revision.segments))
    if moved := rpf.with_offsets_moved(file, new):
        new, revised = parse(moved), moved
    findings = profile.judge(new).findings
    known = {(finding.rule, finding.field) for finding in before.findings}
    restored = [change.field for change in changes if change.field in STORAGE_FIELDS]
    for found in (each for each in findings if (each.rule, each.field) not in known):
        if restored and found.severity == "error":
            raise UsageError(
                f"{restored[0]} says how the pixels are stored; `convert` changes that"
            )
        notes(f"the edit leaves a new {found.severity}: {found.where}: {found.message}")
    for old in drawn_on:
        note_lowering(file_marking(old), file_marking(new), notes)
    return _Result(revised, {}, changes, list(findings) if edits.repair else [])


def _image_of(content: object, host: ParsedFile) -> tuple[ParsedFile, list[ParsedSegment]]:
    """Any other raster is converted first, and takes its host's marking if it has none.

    A pair is a source and the number of its image.
    """
    from rio_nsif.conversion.convert import Conversion
    from rio_nsif.conversion.open import open_product

    source, number = content if isinstance(content, tuple) else (content, None)
    source = io.BytesIO(source) if isinstance(source, bytes) else source
    if (data := own_bytes(source)) is None or family_of(data) != "biif":
        held, profile, run = (
            io.BytesIO(),
            plain_profile_of(host.dialect).name,
            Run(default_threads()),
        )
        with ExitStack() as stack:
            is_marked = given(open_product(source, None, stack).product.description.security)
        around = own_marking(host, host)
        meta = (
            {"security": around.record()}
            if around.restricts and not (is_marked or around.unranked)
            else None
        )
        Conversion(held, profile, meta, Request(), overwrite=False, run=run).of_sources([source])
        data = bytes_of(held)
    file = parse(data)
    return file, pick_image(file, number)


def _edit_tiff(data: ByteSource, edits: Edits, stated: Description, notes: Notes) -> _Result:
    from rio_nsif.profiles.nga.edit import edit_tiff

    of_tres = edits.add_tres or edits.replace_tres or edits.remove_tres
    if of_tres or edits.add or edits.replace or edits.remove or edits.repair:
        raise UsageError("a GeoTIFF takes only --set, --meta, --marking and --nmis")
    return _Result(*edit_tiff(data, stated, edits.fields, edits.nmis, notes), [])


def _store(
    result: _Result,
    old: ByteSource,
    target: PathLike | BinaryIO,
    outputs: Outputs,
    *,
    in_place: bool,
) -> None:
    with outputs:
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
            _check_source(old)
            outputs.forgo_inspection()
            patch(target, few)
