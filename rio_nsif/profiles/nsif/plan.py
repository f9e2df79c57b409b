"""Plan an NSIF or NITF file for a product."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.draft import Draft
from rio_nsif.biif.file import File
from rio_nsif.biif.security import with_prefix
from rio_nsif.errors import UsageError
from rio_nsif.findings import listing
from rio_nsif.geo.rpc import Rpc
from rio_nsif.notes import Notes, counted, plain_ascii
from rio_nsif.product.description import Description
from rio_nsif.product.layer import Layer
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif import additions, finish, placement
from rio_nsif.profiles.nsif.headers import (
    IIF_STATION,
    UNKNOWN,
    described_file_fields,
    described_image_fields,
)
from rio_nsif.profiles.nsif.images import Part, Storage
from rio_nsif.profiles.nsif.marking import security_fields_of
from rio_nsif.profiles.nsif.representation import allows, category_of, storable
from rio_nsif.profiles.nsif.sensor_model import rpc_tre
from rio_nsif.profiles.nsif.settings import Setting, apply_settings, image_settings
from rio_nsif.tre.spatial import LENGTH_UNITS

DIALECTS = {"nsif": Dialect.NSIF_1_0, "iif": Dialect.NSIF_1_0}


def dialect_of(profile: str) -> Dialect:
    return DIALECTS.get(profile, Dialect.NITF_2_1)


def is_in_version(file: File, profile: str) -> bool:
    """Whether a file is in a version of the format that the profile keeps."""
    later_nsif = (file._dialect, profile) == (Dialect.NSIF_1_1, "nsif")
    return later_nsif or file._dialect == dialect_of(profile)


def storage_for(job: Job, settings: list[Setting], number: int = 1) -> Storage:
    chosen = image_settings(settings, number)
    dialect = dialect_of(job.profile)
    return Storage(dialect, job.options, chosen, job.run, job.notes, job.profile == "iif")


def plan(job: Job, settings: list[Setting]) -> Draft:
    description, storage = job.product.description, storage_for(job, settings)
    draft = Draft(storage.dialect, file_fields(description, job))
    parts = image_parts(job, storage)
    draft.segments += [part.segment for part in parts]
    for number, part in enumerate(parts, 1):
        part.segment.fields |= {"IID1": "IMAGE"} | described_image_fields(description, job.notes)
        if len(parts) > 1:
            part.segment.fields["IID1"] = part_name(part.segment.fields["IID1"], number)
    add_position(draft, parts, job, storage)
    additions.add_extras(draft, description)
    apply_settings(draft, [setting for setting in settings if setting.kind == "file"])
    _note_unknowns(draft, job, settings)
    finish.complete(draft)
    apply_settings(draft, [setting for setting in settings if setting.kind != "file"])
    return draft


def part_name(whole: str, number: int) -> str:
    """The IID1 of one segment of a split image."""
    return f"{whole[:6]}_{number:03}"


def with_fitting_category(job: Job) -> Job:
    """The source's category gives way where Table C-1-2(A) denies it these bands or samples."""
    layer, description = job.product.layer, job.product.description
    old = description.category
    if not old or job.stated.category or allows(old, layer, dialect_of(job.profile)):
        return job
    description = replace(description, category=None)
    job.notes(
        f"ICAT {old} cannot have {counted(len(layer.bands), 'band')} of {layer.raster.dtype}, "
        f"so it becomes {category_of(layer, description)}; choose another with --set ICAT"
    )
    return replace(job, product=replace(job.product, description=description))


def image_parts(job: Job, storage: Storage) -> list[Part]:
    """The segments of the product's layer, with how its pixels are stored."""
    layer, description = job.product.layer, job.product.description
    category = str(storage.chosen.get("ICAT") or category_of(layer, description))
    _note_losses(layer, job.notes)
    layer = with_subcategories(storable(layer, job.run.threads, job.notes), category, description)
    return storage.parts(layer, category)


def add_position(
    draft: Draft, parts: Sequence[Part], job: Job, storage: Storage, held: Sequence[str] = ()
) -> None:
    """Place parts that are in the draft, and add the GeoSDEs that describe them."""
    georeference, notes = job.product.layer.georeference, job.notes
    frame = placement.frame_for(georeference)
    # Today's NITF readers take RPC00B as it is; STANAG 4545 knows only location grids.
    by_rpc = (
        job.profile == "nitf" and georeference is not None and georeference.source.startswith("RPC")
    )
    for part in parts:
        placement.set_corners(part, storage.chosen)
        if isinstance(part.layer.rpc, Rpc) and "RPC00B" not in held:
            part.segment.tres.append(rpc_tre(part.layer.rpc, job.notes))
    finish.assign_levels(draft)
    finish.chain([part.segment for part in parts])
    if frame and not by_rpc:
        placement.place(draft, frame, parts, storage)
    if georeference and (frame.needs_companion if frame else georeference.transform):
        text = placement.companion_segment(georeference)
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
    additions.describe_parts(draft, None if by_rpc else frame, parts, job, storage, held)


def file_fields(description: Description, job: Job) -> dict[str, Any]:
    notes, digest = job.notes, job.profile == "iif"
    station = description.station or plain_ascii(description.originator or "")[:10].strip()
    security = security_fields_of(description.security, notes, "NS" if digest else None)
    return {
        **described_file_fields(description, notes),
        "OSTAID": IIF_STATION if digest and not job.stated.station else station or UNKNOWN,
        **with_prefix(security, "FS"),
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


def _note_losses(layer: Layer, notes: Notes) -> None:
    if any((band.scale, band.offset) != (1, 0) for band in layer.bands):
        notes("NSIF has no field for the bands' scale and offset, so they are dropped")
    if names := [band.name for band in layer.bands if band.name]:
        notes(f"NSIF has no field for the band names {listing(names[:5], 'and')}")


def _note_unknowns(draft: Draft, job: Job, settings: list[Setting]) -> None:
    names = {setting.name for setting in settings}
    description = job.product.description
    if not description.security.classification and "FSCLAS" not in names:
        job.notes("the source has no security marking, so the file is marked U (unclassified)")
    if draft.fields["OSTAID"] == UNKNOWN:
        job.notes(f"no originator is given, so OSTAID is {UNKNOWN}")
    if not description.collected and "IDATIM" not in names:
        job.notes("no time of collection is given, so IDATIM says that it is unknown")
