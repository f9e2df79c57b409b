"""What an NSIF or NITF file holds, as plain data."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import cast

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import AREA_FIELDS
from rio_nsif.biif.extension import Tre, whole_fields
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.conversion.markings import marking_of
from rio_nsif.fields import Values
from rio_nsif.fields.values import slots
from rio_nsif.geo.igeolo import parse_corners
from rio_nsif.inspection.position_facts import nsif_position
from rio_nsif.nsif.des import data_part, user_part
from rio_nsif.nsif.samples import sample_type
from rio_nsif.nsif.security import own_marking
from rio_nsif.nsif.segments import is_whole, split_images
from rio_nsif.profiles.registry import nsif_profile_of
from rio_nsif.profiles.sidd.products import documents_of, groups_of
from rio_nsif.profiles.sidd.profile import SIDD
from rio_nsif.reports.errors import FieldError, NsifError

LISTS = {"image": "images", "graphic": "graphics", "label": "labels", "text": "texts"}
LISTS |= {"des": "des", "res": "res"}
# Fields take far more memory than their bytes.


def nsif_info(file: ParsedFile) -> dict[str, object]:
    found: dict[str, object] = {
        "path": file.name,
        "format": file.format,
        "profile": nsif_profile_of(file).name,
        "size": file.size,
        "banner": marking_of(file).banner,
        "header": _flat(file.header),
        "offsets": _offsets(file.header),
        "tres": [_tre(tre, "file header") for tre in file.tres],
    }
    for kind, key in LISTS.items():
        found[key] = [_segment(file, segment) for segment in file.segments if segment.kind == kind]
    groups, entries = split_images(file), cast(list[dict[str, object]], found["images"])
    found["rasters"] = [[part.number for part in group] for group in groups]
    for group in (group for group in groups if is_whole(group[0])):
        facts = nsif_position(
            file, group, has_corners=bool(entries[group[0].number - 1]["corners"])
        )
        for part in group:
            entries[part.number - 1]["position"] = facts
    found["xml"] = [
        {"where": str(d.des), "root": d.kind, "length": d.des.data_length}
        for d in documents_of(file)
    ]
    found["products"] = list(_products(file)) if SIDD.recognises(file) else []
    return found


def _products(file: ParsedFile) -> Iterator[dict[str, object]]:
    from rio_nsif.profiles.sidd.document import usable_sidd

    for group in groups_of(file):
        if sidd := group.document and usable_sidd(group.document.read()):
            images, legends = (
                [image.number for image in part] for part in (group.segments, group.legends)
            )
            yield {"number": group.number, "images": images, "legends": legends, **sidd.facts()}


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.hex() if isinstance(value, bytes) else value


def _flat(values: Values) -> dict[str, object]:
    """Fields by their numbered names. One that holds no usable number is given as its text."""
    found = {}
    for slot in slots(values):
        if slot.label not in AREA_FIELDS:
            value = slot.field.decode(slot.raw)
            found[slot.label] = (
                slot.raw.decode("latin-1").strip() or None if value is None else _plain(value)
            )
    return found


def _offsets(values: Values) -> dict[str, int]:
    return {slot.label: slot.offset for slot in slots(values)}


def _tre(tre: Tre, owner: str) -> dict[str, object]:
    return {
        "tag": tre.tag,
        "owner": owner,
        "area": tre.area,
        "overflow": tre.overflow,
        "offset": tre.offset,
        "length": len(tre.data),
        "fields": None if tre.fields is None else _plain(tre.fields),
        "fits": None if tre.fields is None else whole_fields(tre) is not None,
        "data": tre.data.decode("latin-1"),
    }


def _segment(file: ParsedFile, segment: ParsedSegment) -> dict[str, object]:
    entry = {
        "number": segment.number,
        "offset": segment.offset,
        "data_offset": segment.data_offset,
        "data_length": segment.data_length,
        "banner": own_marking(file, segment).banner,
        "fields": _flat(segment.fields),
        "offsets": _offsets(segment.fields),
        "tres": [_tre(tre, str(segment)) for tre in segment.tres],
    }
    if segment.kind == "des":
        return entry | _des(segment)
    return entry | _image(segment) if segment.kind == "image" else entry


def _des(des: ParsedSegment) -> dict[str, object]:
    own, data = user_part(des), data_part(des)
    parts = {"DESSHF": own, "the data": data}
    problems = (f"{name}: {part.misfit}" for name, part in parts.items() if part and part.misfit)
    return {
        "user_fields": own and _plain(own.values),
        "data_fields": data and _plain(data.values),
        "unread": "; ".join(problems) or None,
    }


def _image(image: ParsedSegment) -> dict[str, object]:
    fields = image.fields
    found: dict[str, object] = dict.fromkeys(
        ("shape", "dtype", "compression", "corners", "position")
    )
    if not is_whole(image):
        return found
    found["shape"] = [len(fields["bands"]), fields["NROWS"], fields["NCOLS"]]
    found["compression"] = codes.COMPRESSION_NAMES.get(codes.unmasked(fields["IC"]))
    with suppress(NsifError):
        found["dtype"] = sample_type(fields)
    with suppress(FieldError, KeyError):
        corners = parse_corners(fields["ICORDS"], fields["IGEOLO"])
        found["corners"] = [{"x": c.x, "y": c.y, "zone": c.zone or None} for c in corners]
    return found
