"""Convert NSIF or NITF to NSIF or NITF."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from rio_nsif.api.prepare import check_marking, prepared
from rio_nsif.api.profiles import BIIF
from rio_nsif.api.writers import insist
from rio_nsif.biif.dialect import IMAGE
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.file import File, Segment
from rio_nsif.biif.redraft import damage_of
from rio_nsif.biif.writer import Assembly
from rio_nsif.errors import NsifError
from rio_nsif.findings import Finding
from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.product.description import Description, given
from rio_nsif.product.layer import Product
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.judge import judge_file
from rio_nsif.profiles.nsif.editing.restate import note_disagreeing_xml
from rio_nsif.profiles.nsif.headers import file_marking
from rio_nsif.profiles.nsif.parse import main_images, parse, pick_image
from rio_nsif.profiles.nsif.plan import dialect_of, is_in_version
from rio_nsif.profiles.nsif.read import read_product
from rio_nsif.profiles.nsif.samples import sample_type
from rio_nsif.profiles.nsif.settings import read_settings
from rio_nsif.profiles.sidd.parts import claims_sidd, documents_of, group_of
from rio_nsif.profiles.sidd.tables import DRAFT_DES

if TYPE_CHECKING:
    from rio_nsif.profiles.nsif.carry.plan import Carry

_RESHAPING = ("window", "bidx", "dtype", "image")
_REMAKING_SIDD = ("sidd_xml", "sicd_xml", "legend", "sidd_edition", "bidx", "dtype")
_WORKED_OUT = ("complexity-level", "file-length", "header-length", "subheader-length")


def effective(file: File, options: Options) -> Options:
    """The options, without a window, bands or type that an image has as it is."""
    if damage_of(file) or not file.images:
        return options
    parts = pick_image(file, options.image)
    fields = parts[0].fields
    whole = 0, 0, fields["NCOLS"], sum(part.fields["NROWS"] or 0 for part in parts)
    if options.window and tuple(options.window) == whole:
        options = replace(options, window=None)
    if list(options.bidx) == list(range(1, len(fields["bands"]) + 1)):
        options = replace(options, bidx=())
    with suppress(NsifError):
        if options.dtype == sample_type(fields):
            options = replace(options, dtype=None)
    return options


def _reshapes(file: File, options: Options) -> bool:
    names = _RESHAPING if len(main_images(file)) > 1 else _RESHAPING[:-1]
    return any(getattr(options, name) for name in names)


def can_copy(file: File, profile: str, options: Options) -> bool:
    """Whether the file's own segments still hold. If not, it is written afresh."""
    if profile not in BIIF or options.warps:
        return False
    if profile == "sidd":
        return claims_sidd(file) and _stays_the_same_sidd(file, options)
    return not (_reshapes(file, options) and claims_sidd(file))


def _stays_the_same_sidd(file: File, options: Options) -> bool:
    if any(getattr(options, name) for name in _REMAKING_SIDD):
        return False
    draft = any(des.fields.get("DESID") == DRAFT_DES["SIDD"] for des in file.des)
    if (draft and options.compress == "jpeg2000") or (options.window and file.graphics):
        return False  # the draft has no JPEG 2000, and a SIDD chip cannot move under its graphics
    changes = options.window or options.image or options.compress or options.segment_bytes
    return not changes or bool(group_of(file, pick_image(file, options.image)))


def changes_nothing(file: File, profile: str, stated: Description, options: Options) -> bool:
    """Whether the copy is the file itself, flaws included. A streaming header is resolved."""
    plain = vars(Options(threads=options.threads))
    asked = any(value and value != plain[name] for name, value in vars(options).items())
    described = given(stated) or profile == "iif"
    return is_in_version(file, profile) and not (
        asked or described or file._replaced or damage_of(file)
    )


def source_faults(file: File, draft: Draft, notes: Notes) -> list[Finding]:
    """The faults that a copy may keep. Those of lengths and CLEVEL go, with a note."""
    findings = list(judge_file(file).findings)
    if claims_sidd(file):  # whose colour radar is a fault under other profiles
        findings += [found for found in judge_file(file, "nitf").findings if found not in findings]
    for finding in findings:
        if finding.rule in _WORKED_OUT:
            notes(f"lengths and CLEVEL are worked out anew; in the source, {finding.message}")
    if file._dialect.legacy and file.texts:  # its texts are first judged in their new version
        upgraded = judge_file(parse(Assembly(draft).outline(file.name))).findings
        findings += [finding for finding in upgraded if finding.rule == "text-characters"]
    return findings


def plan_copy(
    file: File,
    profile: str,
    stated: Description,
    options: Options,
    notes: Notes,
    job_of: Callable[[Product], Job],
) -> Draft:
    def job_for(parts: Sequence[Segment], facts: Description, chosen: Options) -> Job:
        product = prepared(read_product(file, parts), facts, chosen, notes)
        return replace(job_of(product), stated=facts, options=chosen)

    def check(job: Job, carried: set[str]) -> None:
        insist(job, read_settings(options.fields, dialect_of(profile)), carried)

    check_marking(Description(security=file_marking(file)), stated, options, notes)
    sicds = [] if claims_sidd(file) else [d.des for d in documents_of(file) if d.kind == "SICD"]
    stale = sicds if _reshapes(file, options) else []
    for des in stale:
        notes(
            f"the SICD XML in {des} describes the whole image as it was, so it is dropped: "
            "the result is no SICD. `nsif extract` saves the XML"
        )
    draft = _planner(profile)(file, profile, stated, options, notes, job_for, check, stale).plan()
    if sicds and not stale and any(_is_no_sicd(image) for image in draft.of(IMAGE)):
        notes("the XML is kept, but SICD readers take only one uncompressed block a segment")
    if given(stated.security):
        note_disagreeing_xml(parse(Assembly(draft).outline(file.name)), notes)
    return draft


def _planner(profile: str) -> "type[Carry]":
    if profile == "sidd":
        from rio_nsif.profiles.sidd.carry import SiddCarry

        return SiddCarry
    from rio_nsif.profiles.nsif.carry.plan import Carry

    return Carry


def _is_no_sicd(image: DraftSegment) -> bool:
    return [image.value(name) for name in ("IC", "NBPR", "NBPC")] != ["NC", 1, 1]
