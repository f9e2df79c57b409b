"""What a description adds to a draft beyond header fields: GeoSDEs, pictures, TREs and texts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from rio_nsif.biif.dialect import IMAGE, TEXT
from rio_nsif.biif.draft import Draft, DraftSegment, Held
from rio_nsif.biif.extension import Tre, whole_fields
from rio_nsif.biif.text import encode_text
from rio_nsif.fields.charsets import ECS_A
from rio_nsif.fields.respelling import respelt
from rio_nsif.fields.values import editable
from rio_nsif.files.text import read_text
from rio_nsif.geo.digest_codes import UNKNOWN_DATUM
from rio_nsif.nsif.conventions import SCENE_KEYS, SHEET_KEYS
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.nsif.geosde.system import datum_fields
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.tres import described_tre, make_tre, replace_tres
from rio_nsif.nsif.write.images import ImageEncoder, ImagePart
from rio_nsif.product.description import Description
from rio_nsif.product.facts import given
from rio_nsif.product.geosde_keys import keys_without_place
from rio_nsif.product.job import Job
from rio_nsif.product.required_facts import missing
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.wording import listing
from rio_nsif.tre.registry import SYSTEM_TAGS


def add_descriptive_geosdes(
    draft: Draft,
    frame: Frame | None,
    parts: Sequence[ImagePart],
    job: Job[NsifProfile],
    encoder: ImageEncoder,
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
    if unused := keys_without_place(job.stated, wanted):
        notes(f"no new GeoSDE has a place for {listing(unused, 'and')}")
    if wanted:
        from rio_nsif.nsif.write.descriptive_geosdes import add_geosdes

        add_geosdes(draft, frame, parts, job, encoder, wanted)


def name_vertical_datum(draft: Draft, frame: Frame) -> None:
    """A GEOPSB that was carried over may not say what the heights are from."""
    stated = datum_fields(frame.naming.codes)
    for index, tre in enumerate(draft.tres):
        fields = whole_fields(tre) if tre.tag == "GEOPSB" else None
        if fields and stated["VDCDVR"] and fields["VDCDVR"] in ("", UNKNOWN_DATUM):
            named = editable(fields) | {name: stated[name] for name in ("DVR", "VDCDVR")}
            draft.tres[index] = make_tre("GEOPSB", named, tre.area)


def _wanted(description: Description, category: str, job: Job[NsifProfile]) -> Iterator[str]:
    if job.profile.digest or job.product.layer.boundary is not None:
        yield "BNDPLB"
    if given(description.accuracy):
        yield "ACCPOB"
    from_map = category == "MAP" or given(description.map)
    sheets: tuple[Sequence[str], object] = (
        SHEET_KEYS,
        from_map and (given(job.stated.map) or job.stated.sources),
    )
    if job.request.selection.mosaic:
        sheets = ("collected",), True
    for tag, keys, meant in (
        ("SNSPSB", SCENE_KEYS, given(description.sensor)),
        ("SOURCB", *sheets),
    ):
        if meant and not (absent := missing(description, keys)):
            yield tag
        elif meant and not job.profile.digest:
            job.notes(f"{tag} is not written, as it also needs {listing(absent, 'and')}")
    if description.attributes:
        yield "FACCBB"


def add_stated_tres_and_texts(draft: Draft, description: Description) -> None:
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
    title = title and respelt(title, ECS_A)
    fields = {"TEXTID": f"TEXT{len(draft.of(TEXT)) + 1:03}", "TXTITL": title, "TXTFMT": text_format}
    return DraftSegment(TEXT, fields, Held(data))
