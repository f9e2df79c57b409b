"""Bring along the segments of a source that stay true when its image is warped or salvaged."""

from collections.abc import Sequence

from rio_nsif.biif.dialect import IMAGE, TEXT
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.extension import tagged
from rio_nsif.biif.file_to_draft import draft_of
from rio_nsif.biif.originals import Originals
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields.respelling import Respelt
from rio_nsif.fields.values import slots
from rio_nsif.files.text import root_name
from rio_nsif.nsif.copy.upgrade import change_version
from rio_nsif.nsif.edit.marking import set_marking
from rio_nsif.nsif.profile import NsifProfile, Plan
from rio_nsif.nsif.read.product import is_plumbing
from rio_nsif.nsif.segments import is_whole, pick_image, raster_size, split_images
from rio_nsif.product.facts import given
from rio_nsif.product.job import Job
from rio_nsif.reports.errors import NsifError
from rio_nsif.reports.notes import Notes
from rio_nsif.tre.registry import GEOSDES, SYSTEM_TAGS

#: These relate the old pixels to the ground.
_OF_GEOMETRY = ("CSATTA", "CSATTB", "CSEPHB", "CSSFAB", "CSCSDB", "SICD", "SIDD", "RPF")


def with_companions(
    plan: Plan, file: ParsedFile, image: Sequence[ParsedSegment], job: Job[NsifProfile]
) -> Plan:
    """Graphics and attached images lie on the old pixels, so they stay behind."""
    draft = plan.draft
    _keep_names(draft.of(IMAGE)[0], image[0], file, job)
    kept = [
        each for each in file.segments if each.kind in ("text", "des", "res") and _is_true(each)
    ]
    is_chosen = job.request.selection.image is not None or image[0] not in pick_image(file, None)
    if not is_chosen and not job.profile.digest:
        for group in (g for g in split_images(file) if g[0] not in image):
            kept += group * _stands_alone(group, image, file, draft)
    if not kept:
        return plan
    old = draft_of(file)
    old.segments[:] = [each for each in old.segments if each.origin in kept]
    if file.dialect is not draft.dialect:
        try:
            change_version(file, old, draft.dialect, Notes(), marked=not given(job.stated.security))
        except NsifError:  # they are then among what is not carried over
            return plan
    if given(job.stated.security):
        set_marking(old, plan.marking, job.notes, job.profile.security_system)
    if old.of(IMAGE):
        job.notes("its further images keep their own positions, and are displayed over the new one")
    _add(draft, old.segments)
    faults = [
        f for f in job.profile.judge(file).findings if f.where.partition(",")[0] in map(str, kept)
    ]
    return plan._replace(inherited=[*plan.inherited, *faults])


def _keep_names(
    new: DraftSegment, old: ParsedSegment, file: ParsedFile, job: Job[NsifProfile]
) -> None:
    """The fields that no fact of a description stands for, unless they are flawed or stated."""
    stated = {"IID2": job.stated.title, "ISORCE": given(job.stated.sensor), "TGTID": None}
    asked = {key.rpartition(".")[2].upper() for key in job.request.fields}
    for slot in slots(old.fields) if not file.dialect.legacy else ():
        name = slot.label
        is_free = name in stated and not (stated[name] or name in asked)
        if is_free and slot.raw.strip() and slot.raw.isascii() and not slot.field.check(slot.raw):
            original = Originals(file, old).get(name, text := old.fields[name])
            new.fields[name] = Respelt(text, original) if original else text


def _is_true(segment: ParsedSegment) -> bool:
    if is_plumbing(segment) or not _is_all_there(segment):
        return False
    opening = segment.source.read(segment.data_offset, min(segment.data_length, 4096))
    names = segment.fields.get("DESID") or "", root_name(opening)
    return segment.kind == "text" or not any(name.startswith(_OF_GEOMETRY) for name in names)


def _is_all_there(segment: ParsedSegment) -> bool:
    return is_whole(segment) and segment.data_offset + segment.data_length <= segment.source.size


def _stands_alone(
    group: Sequence[ParsedSegment], image: Sequence[ParsedSegment], file: ParsedFile, draft: Draft
) -> bool:
    """One with no position of its own and the image's size, like a cloud mask, goes with that."""
    fields = group[0].fields
    if not all(map(_is_all_there, group)) or is_plumbing(group[0]) or fields["IALVL"]:
        return False
    if any(tagged(part.tres, "GRDPSB", "RPFIMG") for part in group):
        return False
    if any(tagged(part.tres, *GEOSDES) for part in group):
        return [t.data for t in tagged(file.tres, *SYSTEM_TAGS)] == [
            t.data for t in tagged(draft.tres, *SYSTEM_TAGS)
        ]
    is_overlay = any(fields["ILOC"] or ()) or raster_size(group) == raster_size(image)
    return "IGEOLO" in fields or fields["ICAT"] in ("LEG", "PAT") or not is_overlay


def _add(draft: Draft, segments: Sequence[DraftSegment]) -> None:
    """Images go above those of the draft. A text that was attached to what is gone comes loose."""
    top = max(image.value("IDLVL") for image in draft.of(IMAGE))
    images = [each for each in segments if each.kind is IMAGE]
    levels = {image.value("IDLVL"): top + n for n, image in enumerate(images, 1)}
    for segment in segments:
        if segment.kind is IMAGE:
            segment.fields |= {n: levels.get(segment.value(n), 0) for n in ("IDLVL", "IALVL")}
        elif segment.kind is TEXT:
            segment.fields["TXTALVL"] = levels.get(segment.value("TXTALVL"), 0)
    draft.segments += segments
