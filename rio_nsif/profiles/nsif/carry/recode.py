"""Store an image's pixels anew, under its old subheader."""

from dataclasses import replace
from typing import Any

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import MAX_BLOCK_SIZE, Dialect
from rio_nsif.biif.draft import DraftSegment, Owner
from rio_nsif.biif.file import Segment
from rio_nsif.errors import UsageError
from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.product.layer import RGB
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif.images import Part, Storage
from rio_nsif.profiles.nsif.plan import image_parts
from rio_nsif.profiles.nsif.settings import STORAGE_FIELDS

_OWN = {"NC": "none", "C1": "bilevel", "C3": "jpeg", "C5": "jpeg-lossless", "C8": "jpeg2000"}
_SECOND_GENERATION_QUALITY = 95
_OF_CODING = ("J2KLRA", "RPFIMG")
_OF_BANDS = ("BANDSA", "BANDSB", "SNSPSB", "FACCBB", "MSDIRA")
_BAND_FIELDS = ("NBANDS", "XBANDS", "bands")


def needs_recoding(image: Segment, options: Options, chosen: dict[str, Any], to: Dialect) -> bool:
    fields = image.fields
    sides = {fields["NPPBH"] or fields["NCOLS"], fields["NPPBV"] or fields["NROWS"]}
    return bool(
        options.compress not in (None, _OWN.get(codes.unmasked(fields["IC"]), "other"))
        or options.quality
        or (options.blocksize is not None and sides != {options.blocksize})
        or (options.segment_bytes or image.data_length) < image.data_length
        or (to.first_edition and 0 in (fields["NPPBH"], fields["NPPBV"]))
        or (
            fields["IC"] in codes.UNCOMPRESSED
            and max(fields["NPPBH"] or 0, fields["NPPBV"] or 0) > MAX_BLOCK_SIZE
        )
        or any(
            str(chosen[n]).lstrip("0") != str(fields.get(n)) for n in STORAGE_FIELDS if n in chosen
        )
    )


def recoded(old: DraftSegment, job: Job, storage: Storage) -> list[Part]:
    """Segments for the job's layer, with all else as in `old`. The first takes its place."""
    options, shown = job.options, old.value("IREP")
    own = _OWN.get(codes.unmasked(old.value("IC")), "none")
    reshaped = bool(options.bidx or options.dtype or job.stated.bands)
    to_jpeg = (options.compress or own) == "jpeg" and job.product.layer.roles == RGB
    chosen = {"ICAT": old.value("ICAT")} if not (options.bidx or options.dtype) else {}
    chosen = {} if job.stated.category else chosen
    if not reshaped and shown != "YCbCr601" and not (to_jpeg and shown == "RGB"):
        chosen["IREP"] = shown
    storage = replace(storage, chosen=chosen | storage.chosen)
    if options.bidx and old.value("ICAT") in ("VIS", "MS") and not job.stated.category:
        described = replace(job.product.description, category=None)
        job = replace(job, product=replace(job.product, description=described))
    parts = _in_own_compression(job, storage, own) if options.compress is None else None
    parts = parts or image_parts(job, storage)
    _drop_stale(old, job)
    for part in parts:
        new = part.segment
        kept = {n: v for n, v in old.fields.items() if n not in ("COMRAT", "XBANDS", "IDLVL")}
        if not reshaped and new.value("IREP") == shown:
            new.fields |= {name: old.fields[name] for name in _BAND_FIELDS if name in old.fields}
        new.fields = kept | _justification(old, new) | new.fields
        new.tres = [*old.tres, *new.tres]
    parts[0].segment.fields["IDLVL"] = old.fields["IDLVL"]
    if (now := parts[0].segment.value("IREP")) != shown:
        job.notes(f"{old.origin}: IREP {shown} becomes {now}")
    return parts


def _in_own_compression(job: Job, storage: Storage, own: str) -> list[Part] | None:
    quality = _SECOND_GENERATION_QUALITY if own == "jpeg" else None
    options = replace(storage.options, compress=own, quality=quality)
    try:
        parts = image_parts(job, replace(storage, options=options))
    except UsageError as error:
        if own == "none":
            raise
        job.notes(f"it is stored uncompressed, as {error.message}")
        return None
    if quality:
        job.notes("JPEG is coded a second time, which loses a little more; see --compress")
    return parts


def _justification(old: DraftSegment, new: DraftSegment) -> dict[str, Any]:
    """Samples are never shifted, so left-justified ones stay so only in words of the same size."""
    if old.value("PJUST") != "L":
        return {}
    if new.value("NBPP") == old.value("NBPP") and new.value("IC") in codes.UNCOMPRESSED:
        new.fields["ABPP"] = old.fields["ABPP"]
        return {}
    return {"PJUST": "R"}


def _drop_stale(image: DraftSegment, job: Job) -> None:
    drop_tres(image, _OF_CODING, "it describes the old coding", job.notes)
    if job.options.bidx:
        drop_tres(image, _OF_BANDS, "it describes the old bands", job.notes)


def drop_tres(owner: Owner, tags: tuple[str, ...], cause: str, notes: Notes) -> None:
    for tre in owner.tres:
        if tre.tag in tags:
            notes(f"the source's {tre.tag} is stale and is dropped, as {cause}")
    owner.tres[:] = [tre for tre in owner.tres if tre.tag not in tags]
