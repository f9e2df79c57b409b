"""Plan an NSIF or NITF file for a product."""

from collections.abc import Sequence
from dataclasses import replace

from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.extension import first_fields, tagged
from rio_nsif.fields.charsets import BCS_A
from rio_nsif.fields.respelling import Respelt, holds, original_of, piece_of
from rio_nsif.fields.values import editable
from rio_nsif.geo.rpc import Rpc
from rio_nsif.nsif.conventions import UNKNOWN
from rio_nsif.nsif.geosde.labels import is_labels, label_tres
from rio_nsif.nsif.geosde.rpc import rpc_tre
from rio_nsif.nsif.headers import described_file_fields, described_image_fields
from rio_nsif.nsif.profile import NsifProfile, Plan
from rio_nsif.nsif.tres import make_tre
from rio_nsif.nsif.write import defaults, extensions, placement
from rio_nsif.nsif.write.images import ImageEncoder, ImagePart
from rio_nsif.nsif.write.representation import allows, category_of, storable
from rio_nsif.nsif.write.security import cover_set_caveats, header_fields, sets_security
from rio_nsif.nsif.write.set_fields import Setting, apply_settings, image_settings, read_settings
from rio_nsif.product.description import Description
from rio_nsif.product.job import Job
from rio_nsif.product.layer import Layer
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.spelling import plainly_spelt
from rio_nsif.reports.wording import counted, listing
from rio_nsif.tre.spatial import LENGTH_UNITS


def encoder_for(job: Job[NsifProfile], settings: list[Setting], number: int = 1) -> ImageEncoder:
    chosen, profile = image_settings(settings, number), job.profile
    return ImageEncoder(
        profile.dialect, job.request.encoding, chosen, job.run, job.notes, profile.digest
    )


def require_image_facts(job: Job[NsifProfile], settings: list[Setting], held: set[str]) -> None:
    """Refuse a job that lacks the profile's facts. `held` has the tags of the image's own TREs."""
    layer, described = job.product.layer, job.product.description
    if job.profile.digest and not (placement.frame_for(layer.georeference) or described.tres):
        raise UsageError("it has no position on the earth, which IIF requires", job.product.name)
    category = image_settings(settings).get("ICAT") or category_of(layer, described)
    job.require_facts(described, category, held)


def plan_file(job: Job[NsifProfile]) -> Plan:
    settings = read_settings(job.request.fields, job.profile.dialect)
    job = job if "ICAT" in image_settings(settings) else with_fitting_category(job)
    require_image_facts(job, settings, set())
    description, encoder = job.product.description, encoder_for(job, settings)
    draft = Draft(encoder.dialect, file_fields(description, job))
    parts = image_parts(job, encoder)
    draft.segments += [part.segment for part in parts]
    for number, part in enumerate(parts, 1):
        part.segment.fields |= {"IID1": "IMAGE"} | described_image_fields(description, job.notes)
        if len(parts) > 1:
            part.segment.fields["IID1"] = part_name(part.segment.fields["IID1"], number)
    add_position(draft, parts, job, encoder)
    label(parts[0].segment, parts[0].layer, _false_origin(draft, parts[0]), job)
    extensions.add_stated_tres_and_texts(draft, description)
    apply_settings(draft, [setting for setting in settings if setting.kind == "file"])
    _note_unknowns(draft, job, settings)
    defaults.fill_defaults(draft)
    apply_settings(draft, [setting for setting in settings if setting.kind != "file"])
    cover_set_caveats(draft, settings, job.notes)
    return Plan(draft, (), description.security, sets_security(settings))


def label(image: DraftSegment, layer: Layer, offset: float, job: Job[NsifProfile]) -> None:
    """Give an image what its subheader has no field for. `offset` is what GEOPSB says already."""
    fields = {"ICAT": image.value("ICAT"), "bands": image.fields["bands"]}
    kept = [tre for tre in image.tres if not is_labels(tre)]
    if any(band.wavelength_nm for band in layer.bands):
        from rio_nsif.nsif.geosde import spectra

        if spectra.is_gainsaid(kept, layer.bands):
            job.notes(f"the source's {spectra.TAG} is stale, as it has other wavelengths")
            kept = [tre for tre in kept if tre.tag != spectra.TAG]
        if not (tagged(kept, spectra.TAG) or job.profile.digest):  # IIF has SNSPSB for them
            kept += spectra.spectra_tres(layer.bands)
    image.tres = kept + label_tres(layer, fields, offset=offset)


def _false_origin(draft: Draft, part: ImagePart) -> int:
    """Put the offset of heights into ZOR, if that can hold it."""
    band, old = part.layer.bands[0], first_fields(draft.tres, "GEOPSB")
    fits = band.scale == 1 and 0 < band.offset < 1e15 and band.offset % 1 == 0
    if not (old and fits and part.segment.value("ICAT") == "DTEM"):
        return 0
    new = make_tre("GEOPSB", editable(old) | {"ZOR": int(band.offset)})
    draft.tres[:] = [new if tre.tag == new.tag else tre for tre in draft.tres]
    return int(band.offset)


def part_name(whole: str, number: int) -> str:
    """The IID1 of one segment of a split image."""
    stem, suffix = piece_of(whole, 0, 6), f"_{number:03}"
    original = original_of(stem)
    return Respelt(stem + suffix, original + suffix) if original else stem + suffix


def with_fitting_category(job: Job[NsifProfile]) -> Job[NsifProfile]:
    """The source's category gives way where Table C-1-2(A) denies it these bands or samples."""
    layer, description = job.product.layer, job.product.description
    old = description.category
    if not old or job.stated.category or allows(old, layer, job.profile.dialect):
        return job
    description = replace(description, category=None)
    job.notes(
        f"ICAT {old} cannot have {counted(len(layer.bands), 'band')} of {layer.raster.dtype}, "
        f"so it becomes {category_of(layer, description)}; choose another with --set ICAT"
    )
    return replace(job, product=replace(job.product, description=description))


def image_parts(job: Job[NsifProfile], encoder: ImageEncoder) -> list[ImagePart]:
    """The segments of the product's layer, with how its pixels are stored."""
    layer, description = job.product.layer, job.product.description
    category = str(encoder.chosen.get("ICAT") or category_of(layer, description))
    layer = with_subcategories(storable(layer, job.run.threads, job.notes), category, description)
    return encoder.parts(layer, category)


def add_position(
    draft: Draft,
    parts: Sequence[ImagePart],
    job: Job[NsifProfile],
    encoder: ImageEncoder,
    held: Sequence[str] = (),
) -> None:
    """Place parts that are in the draft, and add the GeoSDEs that describe them."""
    georeference, notes = job.product.layer.georeference, job.notes
    frame = placement.frame_for(georeference, draft.tres)
    source = georeference.source if georeference else ""
    is_modelled = source.startswith("RPC") or (source == "RSM" and "RSMIDA" in held)
    by_rpc = job.profile.places_by_rpc and is_modelled
    by_rpc = by_rpc and job.product.layer.boundary is None  # BNDPLB needs a GEOPSB
    for part in parts:
        placement.set_corners(part, encoder.chosen)
        if isinstance(part.layer.rpc, Rpc) and {"RPC00A", "RPC00B"}.isdisjoint(held):
            part.segment.tres.append(rpc_tre(part.layer.rpc, job.notes))
    defaults.assign_levels(draft)
    defaults.attach_in_order([part.segment for part in parts])
    if frame and not by_rpc:
        placement.place(draft, frame, parts, encoder)
    if georeference and (frame.needs_wkt_text if frame else georeference.transform):
        text = placement.wkt_segment(georeference)
        text.fields["TXTALVL"] = parts[0].segment.value("IDLVL")
        draft.segments.append(text)
        cause = (
            "DIGEST's codes cannot name the coordinate system"
            if frame
            else "the grid is not tied to the earth"
        )
        notes(f"{cause}, so a text segment carries it for rio_nsif.open and `nsif vrt`")
    elif georeference and not frame:
        notes("the control points are dropped, as they have no coordinate system on the earth")
    extensions.add_descriptive_geosdes(draft, None if by_rpc else frame, parts, job, encoder, held)


def file_fields(description: Description, job: Job[NsifProfile]) -> dict[str, object]:
    notes, profile = job.notes, job.profile
    described = described_file_fields(description, notes)
    derived = plainly_spelt(" ".join((description.originator or "").split()))[:10].strip()
    station = described.get("OSTAID") or (derived if holds(BCS_A, derived) else None)
    security = header_fields(
        description.security, "FS", profile.dialect, notes, profile.security_system
    )
    return {
        **described,
        "OSTAID": (not job.stated.station and profile.station) or station or UNKNOWN,
        **security,
    }


def with_subcategories(layer: Layer, category: str, description: Description) -> Layer:
    names: list[str | None] = [None] * len(layer.bands)
    if category == "DTEM" and description.elevation.unit:
        names = [description.elevation.unit.upper()] * len(names)
        if names[0] not in LENGTH_UNITS:
            raise UsageError(f"elevation.unit is {names[0]!r}; expected {listing(LENGTH_UNITS)}")
    elif category == "MATR" and description.attributes:
        if len(description.attributes) != len(names):
            count = len(description.attributes)
            raise UsageError(f"--meta lists {count} attributes, and {len(names)} bands are written")
        names = [attribute.code for attribute in description.attributes]
    pairs = zip(layer.bands, names, strict=True)
    return replace(layer, bands=tuple(replace(b, subcategory=n or b.subcategory) for b, n in pairs))


def _note_unknowns(draft: Draft, job: Job[NsifProfile], settings: list[Setting]) -> None:
    names = {setting.name for setting in settings}
    description = job.product.description
    if not description.security.classification and "FSCLAS" not in names:
        job.notes("the source has no security marking, so the file is marked U (unclassified)")
    if draft.fields["OSTAID"] == UNKNOWN:
        cause = "no originator is given" + " in Latin letters" * bool(description.originator)
        job.notes(f"{cause}, so OSTAID is {UNKNOWN}")
    if not (description.collected or "IDATIM" in names or draft.dialect.first_edition):
        job.notes("no time of collection is given, so IDATIM says that it is unknown")
