"""Plan SIDD products as a NITF file (section 2)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from rio_nsif.biif.dialect import DES, IMAGE
from rio_nsif.biif.draft import Draft, DraftSegment, Held
from rio_nsif.files.xml import Element, local_name, namespace_of, parse_xml
from rio_nsif.geo.igeolo import format_degrees
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.value import Marking
from rio_nsif.marking.xml import xml_statements
from rio_nsif.nsif.headers import comments_of
from rio_nsif.nsif.profile import NsifProfile, Plan
from rio_nsif.nsif.write import defaults, extensions
from rio_nsif.nsif.write.images import ImageEncoder
from rio_nsif.nsif.write.plan import encoder_for, file_fields
from rio_nsif.nsif.write.security import cover_set_caveats, header_fields, sets_security
from rio_nsif.nsif.write.set_fields import apply_settings, read_settings
from rio_nsif.product.facts import merged
from rio_nsif.product.job import Job
from rio_nsif.product.layer import Layer, Legend
from rio_nsif.profiles.sidd import tables
from rio_nsif.profiles.sidd.contents import Contents, Item, contents_of, inherited_faults
from rio_nsif.profiles.sidd.document import corners_of
from rio_nsif.profiles.sidd.projection import segment_corners
from rio_nsif.reports.errors import ReadError, UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.runtime.clock import now
from rio_nsif.tre.xml_content import XML_SUBHEADER


def sidd_encoder(encoder: ImageEncoder, layer: Layer, *, draft: bool = False) -> ImageEncoder:
    """One block a segment; or under JPEG 2000, tiles of 1024 in one segment."""
    encoding = encoder.encoding
    if encoding.compress not in (None, "none", "jpeg2000") or encoding.blocksize:
        raise UsageError("SIDD fixes its own blocks, and is uncompressed or --compress jpeg2000")
    wavelet = encoding.compress == "jpeg2000"
    if wavelet and (encoding.segment_bytes or draft):
        raise UsageError("a JPEG 2000 SIDD takes neither --segment-bytes nor --sidd-edition 0.1")
    if encoding.quality and any(band.tables for band in layer.bands):
        raise UsageError("a SIDD with a look-up table must be lossless; leave out --quality")
    side = tables.WAVELET_BLOCK if wavelet else 0
    interleave = "P" if len(layer.bands) == 3 and not wavelet else "B"
    fixed = {"NPPBH": side, "NPPBV": side, "IMODE": interleave}
    for name, value in fixed.items():
        if str(encoder.chosen.get(name, value)).upper().lstrip("0") != str(value).lstrip("0"):
            raise UsageError(f"SIDD fixes {name}, so it cannot be set to {encoder.chosen[name]}")
    return replace(encoder, chosen=encoder.chosen | fixed, colour_transform=False)


def plan_sidd(job: Job[NsifProfile]) -> Plan:
    settings = read_settings(job.request.fields, job.profile.dialect)
    contents, notes = contents_of(job), job.notes
    first = contents.items[0].sidd
    highest = contents.covering(*(item.marking for item in contents.items))
    described = merged(job.product.description, job.stated)
    originator = described.originator
    if not job.stated.originator and originator in (None, first.site):
        originator = _latin(first.site, 24, "Site", "ONAME", notes)
    described = replace(described, title=None, originator=originator or None, security=highest)
    encoder = encoder_for(job, settings)
    draft = Draft(
        encoder.dialect,
        file_fields(described, job) | {"FTITLE": _title(contents.items[0], notes), "FDT": now()},
    )
    if job.stated.title not in (None, first.name):
        notes("a SIDD's title is its ProductName, so the title in --meta is not used")
    for number, item in enumerate(contents.items, 1):
        _add_product(draft, item, number, encoder, job)
    draft.segments += _xml_segments(contents, draft, highest, job)
    extensions.add_stated_tres_and_texts(draft, job.stated)
    defaults.fill_defaults(draft)
    apply_settings(draft, settings)
    cover_set_caveats(draft, settings, notes)
    return Plan(draft, inherited_faults(job.request.sidd), highest, sets_security(settings))


def _latin(text: str | None, size: int, subject: str, field: str, notes: Notes) -> str:
    """Text from the XML, which the user cannot be asked to shorten."""
    text = notes.cut(text or "", size, subject, field)
    if max(text, default="") > "\xff":
        notes(f"{field} cannot hold every letter of {subject}; the XML keeps them")
        return plain_ascii(text)[:size]
    return text


def _title(item: Item, notes: Notes) -> str:
    return _latin(
        tables.TITLE_PREFIX + (item.sidd.name or ""), 80, "the product name", "FTITLE", notes
    )


def _add_product(
    draft: Draft, item: Item, number: int, encoder: ImageEncoder, job: Job[NsifProfile]
) -> None:
    sidd, notes = item.sidd, job.notes
    if sidd.collected is None:
        raise ReadError("the SIDD XML has no CollectionDateTime, which IDATIM needs")
    common: dict[str, object] = {
        "IDATIM": sidd.collected,
        "IID2": _title(item, notes),
        "ISORCE": _latin(sidd.sensor, 42, "SensorName", "ISORCE", notes),
        **header_fields(item.marking, "IS", draft.dialect, notes),
    }
    if tables.wants_draft(job.request.sidd) and sidd.target:
        common["TGTID"] = notes.cut(plain_ascii(sidd.target), 17, "the target", "TGTID")
    own = sidd_encoder(encoder, item.layer, draft=tables.wants_draft(job.request.sidd))
    segments = [part.segment for part in own.parts(item.layer, "SAR")]
    set_corners(segments, sidd.root)
    comments = comments_of(item.description, notes)
    for segment in segments:
        segment.fields["comments"] = [{"ICOM": comment} for comment in comments]
    legends = [_legend_segment(legend, encoder) for legend in item.legends]
    for index, segment in enumerate([*segments, *legends], 1):
        segment.fields |= common | {"IID1": tables.segment_name(number, index)}
        segment.fields["IDLVL"] = len(draft.of(IMAGE)) + 1
        draft.segments.append(segment)
    defaults.attach_in_order(segments)
    for legend, segment in zip(item.legends, legends, strict=True):
        attach(segment, legend, segments)


def set_corners(segments: Sequence[DraftSegment], root: Element) -> None:
    rows = [segment.value("NROWS") for segment in segments]
    for segment, corners in zip(segments, segment_corners(corners_of(root), rows), strict=True):
        igeolo = "".join(format_degrees("G", *corner) for corner in corners.tolist())
        segment.fields |= {"ICORDS": "G", "IGEOLO": igeolo}


def _legend_segment(legend: Legend, encoder: ImageEncoder) -> DraftSegment:
    layer = replace(legend.layer, nodata=None, bits=None)
    return sidd_encoder(encoder.plain(), layer).parts(layer, "LEG")[0].segment


def attach(segment: DraftSegment, legend: Legend, segments: Sequence[DraftSegment]) -> None:
    """A legend is attached to the segment in which it starts (Table 2.4-2)."""
    tops = list(accumulate((each.value("NROWS") for each in segments[:-1]), initial=0))
    index = max(0, sum(top <= legend.row for top in tops) - 1)
    segment.fields |= {
        "IALVL": segments[index].value("IDLVL"),
        "ILOC": (legend.row - tops[index], legend.col),
    }


def _xml_segments(
    contents: Contents, draft: Draft, highest: Marking, job: Job[NsifProfile]
) -> list[DraftSegment]:
    listed = [(item.sidd.data, item.marking) for item in contents.items]
    if not tables.wants_draft(job.request.sidd):
        listed += [(data, highest) for data in contents.support]
    elif contents.support:
        job.notes("edition 0.1 has no place for product support XML, so it is dropped")
    for data in contents.sicds:
        # A banner that names no owner is that of the file, as in its header.
        own = xml_statements(data).add(Statements(Marking(owner=highest.owner))).marking()
        listed.append((data, own if own.classification and not own.unranked else highest))
    segments = []
    for data, marking in listed:
        fields = dict[str, object](header_fields(marking, "DES", draft.dialect, job.notes))
        if tables.wants_draft(job.request.sidd):
            fields["DESID"] = tables.DRAFT_DES[local_name(parse_xml(data))]
        else:
            subheader = _xml_subheader(data, contents.items[0].sidd.namespace, draft)
            fields |= {"DESID": tables.XML_DES, "DESSHF": subheader}
        segments.append(DraftSegment(DES, fields, Held(data)))
    return segments


def polygon_of(root: Element) -> str:
    """DESSHLPG, which is blank for XML that has no corners."""
    try:
        corners = corners_of(root)
    except ReadError:
        return ""
    return "".join(f"{y:+012.8f}{x:+013.8f}" for x, y in [*corners, corners[0]])


def _xml_subheader(data: bytes, product_namespace: str, draft: Draft) -> bytes:
    root = parse_xml(data)
    kind, namespace = local_name(root), namespace_of(root)
    support = kind not in tables.DRAFT_DES
    unlisted = namespace.rpartition(":")[2][:10], None
    version, date = tables.SPECIFICATIONS.get(product_namespace if support else namespace, unlisted)
    fields = {
        "DESSHDT": f"{draft.fields['FDT']:%Y-%m-%dT%H:%M:%SZ}",
        "DESSHRP": plain_ascii(draft.fields["ONAME"]),
        "DESSHSI": tables.SPECIFICATION.format("SIDD" if support else kind),
        "DESSHSV": "v" * support + version,
        "DESSHSD": date and f"{date}T00:00:00Z",
        "DESSHTN": namespace,
        "DESSHLPG": polygon_of(root),
    }
    return XML_SUBHEADER.build(fields)
