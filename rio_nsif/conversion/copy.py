"""Convert NSIF or NITF to NSIF or NITF."""

from contextlib import suppress
from dataclasses import replace

from rio_nsif.biif.dialect import IMAGE
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.file_to_draft import damage_of
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.biif.writer import Assembly
from rio_nsif.nsif.headers import describe
from rio_nsif.nsif.profile import CopyJob, NsifProfile
from rio_nsif.nsif.read.sensor import rpcs_beside
from rio_nsif.nsif.samples import is_later_radar, sample_type
from rio_nsif.nsif.security import header_covers_all
from rio_nsif.nsif.segments import main_images, parse, pick_image, raster_size
from rio_nsif.product.description import Description
from rio_nsif.product.facts import given, merged
from rio_nsif.product.request import Pyramid, Request, Selection, options_in
from rio_nsif.product.required_facts import require_facts
from rio_nsif.profiles.judge import judge_nsif
from rio_nsif.profiles.plain import NITF
from rio_nsif.profiles.registry import built_in_profile_of
from rio_nsif.profiles.sicd.claims import note_lost_table
from rio_nsif.profiles.sidd.products import claims_sidd, documents_of, stays_the_same_sidd
from rio_nsif.reports.errors import NsifError
from rio_nsif.reports.findings import Finding
from rio_nsif.reports.notes import Notes

_WORKED_OUT = ("complexity-level", "file-length", "header-length", "subheader-length")


def effective(file: ParsedFile, selection: Selection) -> Selection:
    """The selection, without a window, bands or type that an image has as it is."""
    if damage_of(file) or not file.images:
        return selection
    parts = pick_image(file, selection.image)
    fields = parts[0].fields
    if (
        selection.window
        and tuple(selection.window) == (0, 0, *raster_size(parts))
        and selection.clip is None
    ):
        selection = selection._replace(window=None)
    if list(selection.bidx) == list(range(1, len(fields["bands"]) + 1)):
        selection = selection._replace(bidx=())
    if selection.revalues and len(parts) > 1:  # its segments must be treated as one
        selection = selection._replace(window=selection.window or (0, 0, *raster_size(parts)))
    with suppress(NsifError):
        if selection.dtype == sample_type(fields) and not selection.scale:
            selection = selection._replace(dtype=None)
    return selection


def _reshapes(file: ParsedFile, selection: Selection) -> bool:
    return selection.reshapes or bool(selection.image and len(main_images(file)) > 1)


def can_copy(file: ParsedFile, profile: NsifProfile, request: Request) -> bool:
    """Whether the file's own segments still hold. If not, it is written afresh."""
    if request.warp.wanted or request.selection.src_crs is not None or request.selection.amplitude:
        return False
    if profile.holds_products:
        return claims_sidd(file) and stays_the_same_sidd(file, request)
    return not (_reshapes(file, request.selection) and claims_sidd(file))


def changes_nothing(
    file: ParsedFile, profile: NsifProfile, stated: Description, request: Request
) -> bool:
    """Whether the copy is the file itself, flaws included. A streaming header is resolved."""
    changes = (
        any(value for option, value in request.asked() if option not in options_in(Pyramid))
        or request.selection.revalues
        or given(stated)
        or file.replaced
        or damage_of(file)
        or rpcs_beside(file)
    )
    is_kept = profile.copies_verbatim and profile.keeps(file)
    return is_kept and not changes and header_covers_all(file)


def source_faults(file: ParsedFile, draft: Draft, notes: Notes) -> list[Finding]:
    """The faults that a copy may keep: none of a house rule, nor of lengths and CLEVEL."""
    findings = list(built_in_profile_of(file).judge(file).findings)
    if claims_sidd(file):  # whose colour radar is a fault under other profiles
        findings += [found for found in NITF.judge(file).findings if found not in findings]
    for finding in findings:
        if finding.rule in _WORKED_OUT:
            notes(f"lengths and CLEVEL are worked out anew; in the source, {finding.message}")
    if file.dialect.legacy and file.texts:  # its texts are first judged in their new version
        upgraded = judge_nsif(parse(Assembly(draft).outline(file.name))).findings
        findings += [finding for finding in upgraded if finding.rule == "text-characters"]
    radar = (i for i in file.images if "PVTYPE" in i.fields and "ICAT" in i.fields)
    if any(is_later_radar(i.fields["ICAT"], i.fields["PVTYPE"], file.dialect) for i in radar):
        # Sound under its own edition, but not under the first.
        findings.append(Finding("category", "error", "", "PVTYPE", None, "", ""))
    return findings


def plan_copy(job: CopyJob) -> Draft:
    from rio_nsif.nsif.copy.plan import CopyPlanner

    file, profile, stated, notes = job.file, job.profile, job.stated, job.notes
    sicds = [] if claims_sidd(file) else [d.des for d in documents_of(file) if d.kind == "SICD"]
    planner, stale = CopyPlanner, sicds if _reshapes(file, job.request.selection) else []
    if stale or (sicds and job.request.encoding.segment_bytes):
        from rio_nsif.profiles.sicd.chip import SicdChipPlanner, stays_a_sicd

        if stays_a_sicd(job):
            planner, stale = SicdChipPlanner, []
    for des in stale:
        notes(
            f"the SICD XML in {des} describes the whole image as it was, so it is dropped: "
            "the result is no SICD. `nsif extract` saves the XML"
        )
    if stale:
        note_lost_table(file, notes)
    job = replace(job, stale=stale)
    draft = profile.plan_copy(job) if profile.plan_copy else planner(job).plan()
    if profile.required_facts:
        kept = {segment.origin for segment in draft.segments}
        images: list[ParsedSegment | None] = [g[0] for g in main_images(file) if g[0] in kept]
        for image in images or [None]:
            require_facts(
                merged(describe(file, image), stated), profile.required_facts, profile.name
            )
    if sicds and not stale and any(_is_no_sicd(image) for image in draft.of(IMAGE)):
        notes("the XML is kept, but SICD readers take only one uncompressed block a segment")
    return draft


def _is_no_sicd(image: DraftSegment) -> bool:
    return [image.value(name) for name in ("IC", "NBPR", "NBPC")] != ["NC", 1, 1]
