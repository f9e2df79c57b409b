"""Store an image's pixels anew, under its old subheader."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import MAX_BLOCK_SIZE, Dialect
from rio_nsif.biif.draft import DraftSegment, Owner
from rio_nsif.biif.extension import Tre, tagged, whole_fields
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.fields.values import editable
from rio_nsif.nsif.geosde import spectra
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.tres import make_tre
from rio_nsif.nsif.write import representation
from rio_nsif.nsif.write.images import ImageEncoder, ImagePart
from rio_nsif.nsif.write.plan import image_parts, with_fitting_category, with_subcategories
from rio_nsif.nsif.write.set_fields import STORAGE_FIELDS
from rio_nsif.product.job import Job
from rio_nsif.product.layer import RGB
from rio_nsif.product.request import Encoding
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes

OWN_COMPRESSIONS = {
    "NC": "none",
    "C1": "bilevel",
    "C3": "jpeg",
    "C5": "jpeg-lossless",
    "C8": "jpeg2000",
    "CD": "htj2k",
}
#: VQ is coded anew only on request, as a second codebook may lose more.
_NAMES = OWN_COMPRESSIONS | {"C4": "vq"}
_SECOND_GENERATION_QUALITY = 95
_OF_CODING = ("J2KLRA", "NBLOCA", "RPFIMG")
_OF_BANDS = ("BANDSA", "MSDIRA", "S2EVPA", "ILLUMB")
_LUMA_AND_CHROMA = ("Y", "Cb", "Cr")
_BAND_FIELDS = ("NBANDS", "XBANDS", "bands")


def needs_recoding(
    image: ParsedSegment, encoding: Encoding, chosen: dict[str, object], to: Dialect
) -> bool:
    fields = image.fields
    sides = {fields["NPPBH"] or fields["NCOLS"], fields["NPPBV"] or fields["NROWS"]}
    return bool(
        encoding.compress not in (None, _NAMES.get(codes.unmasked(fields["IC"]), "other"))
        or is_to_be_shifted(image.fields, chosen)
        or encoding.quality
        or (encoding.blocksize is not None and sides != {encoding.blocksize})
        or (encoding.segment_bytes or image.data_length) < image.data_length
        or (to.first_edition and 0 in (fields["NPPBH"], fields["NPPBV"]))
        or (
            fields["IC"] in codes.UNCOMPRESSED
            and max(fields["NPPBH"] or 0, fields["NPPBV"] or 0) > MAX_BLOCK_SIZE
        )
        or any(
            str(chosen[n]).lstrip("0") != str(fields.get(n)) for n in STORAGE_FIELDS if n in chosen
        )
    )


def is_to_be_shifted(fields: Mapping[str, Any], chosen: dict[str, object]) -> bool:
    """Whether PJUST is set to L for samples that are right-justified and have bits to spare."""
    if chosen.get("PJUST") != "L" or fields["PJUST"] == "L":
        return False
    significant = representation.whole_number(chosen, "ABPP") or fields["ABPP"] or 0
    return bool(significant < (fields["NBPP"] or 0))


def note_relabelling(image: DraftSegment, notes: Notes) -> None:
    """Setting a field may mend a wrong header, but it moves no sample back to the right."""
    old = image.origin.fields if image.origin else None
    if old is None or not old.get("NBPP") or not (spare := representation.spare_low_bits(old)):
        return
    new = {name: image.value(name) for name in ("NBPP", "ABPP", "PJUST")}
    new |= {name: representation.whole_number(new, name) for name in ("NBPP", "ABPP")}
    if new["ABPP"] != new["NBPP"] and representation.spare_low_bits(new) != spare:
        notes(
            f"{image.origin}: its samples stay left-justified, {1 << spare} times their value, "
            f"though ABPP is now {new['ABPP']} and PJUST {new['PJUST']}"
        )


def recoded(
    group: Sequence[DraftSegment], job: Job[NsifProfile], encoder: ImageEncoder
) -> list[ImagePart]:
    """Segments for the job's layer, with all else as in the first of an image's old segments."""
    old = group[0]
    selection, encoding, shown = job.request.selection, job.request.encoding, old.value("IREP")
    own = OWN_COMPRESSIONS.get(codes.unmasked(old.value("IC")), "none")
    reshaped = bool(selection.bidx or selection.dtype or job.stated.bands)
    target, layer = encoding.compress or own, job.product.layer
    to_jpeg = target == "jpeg" and layer.roles == RGB
    chosen = {"ICAT": old.value("ICAT")} if not (selection.bidx or selection.dtype) else {}
    chosen = {} if job.stated.category else chosen
    if not reshaped and shown != "YCbCr601" and not (to_jpeg and shown == "RGB"):
        chosen["IREP"] = shown
    elif target == "jpeg2000" and layer.roles == _LUMA_AND_CHROMA:
        chosen["IREP"] = "YCbCr601"
    same_words = _keeps_its_words(old, job, encoder, target)
    if same_words:  # samples are moved as they are, even those that overstep ABPP
        job = replace(job, product=replace(job.product, layer=replace(layer, bits=None)))
    elif own == "jpeg" and (layer.bits or 16) < old.value("NBPP"):
        job.notes(f"{old.origin}: ABPP is raised, as decoded JPEG may overshoot {layer.bits} bits")
        layer = replace(layer, bits=old.value("NBPP"))
        job = replace(job, product=replace(job.product, layer=layer))
    encoder = replace(encoder, chosen=chosen | encoder.chosen)
    if selection.bidx and old.value("ICAT") in ("VIS", "MS") and not job.stated.category:
        described = replace(job.product.description, category=None)
        job = replace(job, product=replace(job.product, description=described))
    job = job if "ICAT" in encoder.chosen else with_fitting_category(job)
    parts = (
        _in_own_compression(job, encoder, old.value("IC")) if encoding.compress is None else None
    )
    parts = parts or image_parts(job, encoder)
    _note_unkept_compression(old.value("IC"), job)
    _drop_stale(old, job, [tre.tag for tre in parts[0].segment.tres])
    for segment in group if selection.bidx else ():
        count = len(segment.fields["bands"])
        segment.tres[:] = filter(None, [_with_bands(tre, count, job) for tre in segment.tres])
    for part in parts:
        new = part.segment
        kept = {n: v for n, v in old.fields.items() if n not in ("COMRAT", "XBANDS", "IDLVL")}
        if not (reshaped or job.stated.elevation.unit) and new.value("IREP") == shown:
            new.fields |= {name: old.fields[name] for name in _BAND_FIELDS if name in old.fields}
        new.fields = kept | new.fields
        if same_words:  # only then do left-justified samples stay so unasked
            side = encoder.chosen.get("PJUST") or old.fields["PJUST"]
            new.fields |= {"ABPP": old.fields["ABPP"], "PJUST": side}
        new.tres = _renewed(old.tres, new.tres)
    parts[0].segment.fields["IDLVL"] = old.fields["IDLVL"]
    for name in ("IREP", "PVTYPE"):
        if (now := parts[0].segment.value(name)) != old.value(name):
            job.notes(f"{old.origin}: {name} {old.value(name)} becomes {now}")
    return parts


def _note_unkept_compression(code: str, job: Job[NsifProfile]) -> None:
    plain = codes.unmasked(code)
    if job.request.encoding.compress is None and plain not in OWN_COMPRESSIONS:
        cause = "may lose more; see --compress vq" if plain in _NAMES else "cannot be written"
        job.notes(f"it is stored uncompressed, as IC {code} {cause}")


def _in_own_compression(
    job: Job[NsifProfile], encoder: ImageEncoder, code: str
) -> list[ImagePart] | None:
    own = OWN_COMPRESSIONS.get(codes.unmasked(code), "none")
    if code == "M8" and job.product.layer.nodata is not None:  # its mask comes only on request
        encoder = replace(encoder, chosen={"IC": code} | encoder.chosen)
    quality = _SECOND_GENERATION_QUALITY if own == "jpeg" else None
    encoding = encoder.encoding._replace(compress=own, quality=quality)
    try:
        parts = image_parts(job, replace(encoder, encoding=encoding))
    except UsageError as error:
        if own == "none":
            raise
        job.notes(f"it is stored uncompressed, as {error.message}")
        return None
    if quality:
        job.notes("JPEG is coded a second time, which loses a little more; see --compress")
    return parts


def _keeps_its_words(
    old: DraftSegment, job: Job[NsifProfile], encoder: ImageEncoder, target: str
) -> bool:
    return (
        target == "none"
        and old.value("IC") in codes.UNCOMPRESSED
        and old.value("NBPP") == 8 * job.product.layer.raster.dtype.itemsize
        and not job.request.selection.revalues
        and (encoder.chosen.get("PJUST") != "L" or old.value("PJUST") == "L")
        and not (job.request.selection.dtype or encoder.chosen.keys() & {"NBPP", "ABPP"})
    )


def redescribe(image: DraftSegment, job: Job[NsifProfile]) -> None:
    """The category and the bands as they are stated, over the same pixel data."""
    layer, description = job.product.layer, job.product.description
    category, shown = representation.category_of(layer, description), image.value("IREP")
    anew = category != image.value("ICAT") or any(band.role for band in job.stated.bands)
    if anew and shown != "YCbCr601":
        samples = {name: image.value(name) for name in ("PVTYPE", "NBPP")}
        shown = representation.representation_of(layer, category, samples, job.profile.dialect)
    layer = with_subcategories(layer, category, description)
    image.fields |= {"ICAT": category, "IREP": shown}
    image.fields.pop("XBANDS", None)
    image.fields |= representation.band_fields(layer, shown, category, job.notes, grey_tables=True)


def _renewed(old: Sequence[Tre], new: Sequence[Tre]) -> list[Tre]:
    """A new TRE takes the place of an old one with its tag."""
    data = {tre.tag: tre.data for tre in new}
    kept = [replace(tre, data=data[tre.tag]) if tre.tag in data else tre for tre in old]
    return [*kept, *(tre for tre in new if not tagged(old, tre.tag))]


def _drop_stale(image: DraftSegment, job: Job[NsifProfile], renewed: Sequence[str]) -> None:
    for tre in tagged(image.tres, *renewed):
        job.notes(
            f"the source's {tre.tag} is stale and is replaced, as it describes the old coding"
        )
    stale = tuple(tag for tag in _OF_CODING if tag not in renewed)
    drop_tres(image, stale, "it describes the old coding", job.notes)
    if job.request.selection.bidx or job.request.selection.scale:
        drop_tres(image, _OF_BANDS, "it describes the old bands", job.notes)
    if job.request.selection.scale:
        drop_tres(image, ("BANDSB",), "it describes the old samples", job.notes)


def _with_bands(tre: Tre, count: int, job: Job[NsifProfile]) -> Tre | None:
    """A TRE that has an entry for each of `count` bands, with those of the picked bands."""
    if tre.tag == spectra.TAG:
        new = spectra.picked(tre, count, job.request.selection.bidx)
        if not new or new.data != tre.data:
            fate = "cut to the picked bands" if new else "dropped, as it does not fit the bands"
            job.notes(f"the source's {tre.tag} is stale and is {fate}")
        return new
    fields = whole_fields(tre) if tre.tag in ("SNSPSB", "FACCBB") else None
    if fields is None:
        return tre
    values = editable(fields, raw=True)
    loops = [(scene, "NUM_BND", "bands") for scene in values.get("scenes", ())]
    for owner, counter, loop in loops or [(values, "NUM_ATT", "attributes")]:
        if len(owner[loop]) == count:
            owner[loop] = [owner[loop][index - 1] for index in job.request.selection.bidx]
            del owner[counter]
    if (data := make_tre(tre.tag, values).data) != tre.data:
        job.notes(f"the source's {tre.tag} is stale and is cut to the picked bands")
    return replace(tre, data=data)


def drop_tres(owner: Owner, tags: tuple[str, ...], cause: str, notes: Notes) -> None:
    for tre in owner.tres:
        if tre.tag in tags:
            notes(f"the source's {tre.tag} is stale and is dropped, as {cause}")
    owner.tres[:] = [tre for tre in owner.tres if tre.tag not in tags]
