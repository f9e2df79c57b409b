"""What a description adds to a draft beyond header fields: GeoSDEs, pictures, TREs and texts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rio_nsif.biif.dialect import IMAGE, TEXT
from rio_nsif.biif.draft import Draft, DraftSegment, Held
from rio_nsif.biif.extension import Tre, whole_fields
from rio_nsif.biif.text import encode_text
from rio_nsif.errors import UsageError
from rio_nsif.fields.values import editable
from rio_nsif.findings import listing
from rio_nsif.geo.digest_codes import UNKNOWN_DATUM
from rio_nsif.product.description import Description, given
from rio_nsif.product.layer import Layer
from rio_nsif.product.template import missing
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif.geosde import sources
from rio_nsif.profiles.nsif.geosde.accuracy import accuracy_tres
from rio_nsif.profiles.nsif.geosde.attributes import unexplained
from rio_nsif.profiles.nsif.geosde.boundary import boundary_tre
from rio_nsif.profiles.nsif.geosde.frame import Frame
from rio_nsif.profiles.nsif.images import Part, Storage
from rio_nsif.profiles.nsif.placement import add_auxiliary, set_corners
from rio_nsif.profiles.nsif.representation import storable
from rio_nsif.profiles.nsif.system import datum_fields
from rio_nsif.profiles.nsif.tres import described_tre, make_tre
from rio_nsif.textfile import read_text
from rio_nsif.tre.registry import ACCURACY_TAGS, SYSTEM_TAGS


def describe_parts(
    draft: Draft,
    frame: Frame | None,
    parts: Sequence[Part],
    job: Job,
    storage: Storage,
    held: Collection[str] = (),
) -> None:
    """Add the GeoSDEs that the description has the facts for, but for the tags in `held`."""
    description, notes = job.product.description, job.notes
    category = parts[0].segment.value("ICAT")
    wanted = [tag for tag in _wanted(description, category, job) if tag not in held]
    if frame is None:
        if lost := [tag for tag in wanted if tag != "FACCBB"]:
            notes(f"the image has no position, so it gets no {listing(lost)}")
        wanted = [tag for tag in wanted if tag == "FACCBB"]
    elif category == "DTEM":
        name_vertical_datum(draft, frame)
    pictures = _pictures(draft, job, storage) if "SOURCB" in wanted else {}
    for segment, layer in parts:
        tres: list[Tre | None] = []
        if frame and layer.georeference:
            if "BNDPLB" in wanted:
                tres.append(boundary_tre(frame, layer, job.run.threads, notes))
            if "ACCPOB" in wanted:
                tres += accuracy_tres(frame, layer.georeference, description.accuracy, notes)
            if "SNSPSB" in wanted:
                tres.append(sources.sensor_tre(frame, layer, description, notes))
            if "SOURCB" in wanted:
                tres.append(sources.map_tre(frame, layer, description, pictures, notes))
        if "FACCBB" in wanted:
            if category == "MATR":
                _check_codes(layer, job)
            tres.append(sources.attributes_tre(description.attributes, notes))
        replace_tres(segment.tres, list(filter(None, tres)))


def name_vertical_datum(draft: Draft, frame: Frame) -> None:
    """A GEOPSB that was carried over may not say what the heights are from."""
    stated = datum_fields(frame.naming.codes)
    for index, tre in enumerate(draft.tres):
        fields = whole_fields(tre) if tre.tag == "GEOPSB" else None
        if fields and stated["VDCDVR"] and fields["VDCDVR"] in ("", UNKNOWN_DATUM):
            named = editable(fields) | {name: stated[name] for name in ("DVR", "VDCDVR")}
            draft.tres[index] = make_tre("GEOPSB", named, tre.area)


def _check_codes(layer: Layer, job: Job) -> None:
    messages = list(unexplained(layer, job.product.description.attributes, job.run.threads))
    if messages and job.profile == "iif":
        raise UsageError(f"{'; '.join(messages)}; IIF needs one for every code")
    for message in messages:
        job.notes(message)


def _wanted(description: Description, category: str, job: Job) -> Iterator[str]:
    if job.profile == "iif":
        yield "BNDPLB"
    if given(description.accuracy):
        yield "ACCPOB"
    from_map = category == "MAP" or given(description.map)
    for tag, keys, meant in (
        ("SNSPSB", sources.SCENE_KEYS, given(description.sensor)),
        ("SOURCB", sources.SHEET_KEYS, from_map and (given(job.stated.map) or job.stated.sources)),
    ):
        if meant and not (absent := missing(description, keys)):
            yield tag
        elif meant and job.profile != "iif":
            job.notes(f"{tag} is not written, as it also needs {listing(absent, 'and')}")
    if description.attributes:
        yield "FACCBB"


def _pictures(draft: Draft, job: Job, storage: Storage) -> dict[Path, tuple[str, Layer]]:
    description = job.product.description
    listed = [(description.map.colour_patch, "PAT", "PATCH")]
    for source in description.sources:
        listed += [(path, "LEG", "LEGEND") for path in source.legends]
        listed += [(inset.file, "MAP", "INSET") for inset in source.insets]
    pictures = {}
    for path, category, stem in listed:
        if path and path not in pictures:
            layer = job.picture(path)
            if "alpha" in layer.roles:
                layer = layer.picked([n for n, r in enumerate(layer.roles, 1) if r != "alpha"])
            layer = storable(layer, job.run.threads, job.notes)
            part = storage.plain().parts(layer, category)[0]
            set_corners(part, {})
            pictures[path] = add_auxiliary(draft, part.segment, stem), layer
    return pictures


def replace_tres(tres: list[Tre], new: Sequence[Tre]) -> None:
    """Add TREs in place of any that say the same kind of thing."""
    tags = {tre.tag for tre in new}
    tags |= set(ACCURACY_TAGS) if tags.intersection(ACCURACY_TAGS) else set()
    tres[:] = [*(tre for tre in tres if tre.tag not in tags), *new]


def add_extras(draft: Draft, description: Description) -> None:
    """The TREs and texts that a description gives outright."""
    owners: list[Draft | DraftSegment] = [draft, *draft.of(IMAGE)]
    added: dict[int, list[Tre]] = {}
    for facts in description.tres:
        tre = described_tre(facts)
        number = int(tre.tag not in SYSTEM_TAGS) if facts.image is None else facts.image
        if number >= len(owners):
            raise UsageError(f"TRE {tre.tag} is meant for image {number}, and there is none")
        added.setdefault(number, []).append(tre)
    for number, tres in added.items():
        replace_tres(owners[number].tres, tres)
    for entry in description.texts:
        if bool(entry.text) == bool(entry.file):
            raise UsageError("each [[texts]] table needs either text or file")
        entry = replace(entry, text=read_text(entry.file)) if entry.file else entry
        draft.segments.append(text_segment(draft, entry.text or "", entry.title))


def text_segment(draft: Draft, text: str, title: str | None) -> DraftSegment:
    data, text_format = encode_text(text)
    fields = {"TEXTID": f"TEXT{len(draft.of(TEXT)) + 1:03}", "TXTITL": title, "TXTFMT": text_format}
    return DraftSegment(TEXT, fields, Held(data))
