"""Give new segments, cut from an old image, their position."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from affine import Affine

from rio_nsif.biif.dialect import IMAGE
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.extension import Tre, first_fields, tagged, whole_fields
from rio_nsif.fields.values import slots
from rio_nsif.geo.georeference import EXACT_PIXELS, same_plane
from rio_nsif.geo.models import PointModel, lattice
from rio_nsif.nsif.copy.polygons import POLYGON_TAGS, Share, clipped
from rio_nsif.nsif.copy.recode import drop_tres
from rio_nsif.nsif.geosde import wkt_text
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.nsif.geosde.rings import ring_of
from rio_nsif.nsif.geosde.rpc import chip_to_full
from rio_nsif.nsif.geosde.system import read_system
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.tres import make_tre
from rio_nsif.nsif.write import placement
from rio_nsif.nsif.write.extensions import name_vertical_datum
from rio_nsif.nsif.write.images import ImageEncoder, ImagePart
from rio_nsif.nsif.write.plan import add_position
from rio_nsif.product.facts import given
from rio_nsif.product.job import Job
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.tre.registry import ACCURACY_TAGS, GEOSDES, LOCATION_TAGS, SYSTEM_TAGS
from rio_nsif.tre.sensor_models import CHIP_CORNERS

_OF_CORNERS = ("BLOCKA", "CSCRNA")
#: Each segment of a split image has its own, and a chip's are made afresh.
_PER_SEGMENT = (*LOCATION_TAGS, *POLYGON_TAGS, *_OF_CORNERS, "RPC00A", "RPC00B", "ICHIPB", "J2KLRA")
_OUTLINE_POINTS = 200


class Rows(NamedTuple):
    """An old segment's TREs, with its first row and the row after its last, in the chip."""

    tres: Sequence[Tre]
    top: int
    bottom: int


def rows_of(segments: Sequence[DraftSegment], first_row: int) -> list[Rows]:
    found, top = [], -first_row
    for segment in segments:
        found.append(Rows(tuple(segment.tres), top, top := top + segment.value("NROWS")))
    return found


def merge_tres(first: DraftSegment, rest: Sequence[DraftSegment], notes: Notes) -> None:
    """Bring the TREs of a split image onto its first segment."""
    for segment in rest:
        held = list(first.tres)
        for tre in (tre for tre in segment.tres if tre.tag not in _PER_SEGMENT):
            if not (same := tagged(held, tre.tag)):
                first.tres.append(tre)
            elif all(other.data != tre.data for other in same):
                notes(f"the {tre.tag} of {segment.origin} is dropped; that of {first.origin} stays")


def named_in(images: Iterable[DraftSegment], tag: str, field: str) -> set[str]:
    """The identifiers of other segments that a field of these images' TREs gives."""
    return {
        slot.raw.decode("latin-1").strip()
        for image in images
        for fields in filter(None, map(whole_fields, tagged(image.tres, tag)))
        for slot in slots(fields)
        if slot.field.name == field
    }


def held_tags(image: DraftSegment, job: Job[NsifProfile]) -> list[str]:
    """The tags that an image has and that the user does not state anew."""
    tags = {"ACCPOB" if tre.tag in ACCURACY_TAGS else tre.tag for tre in image.tres}
    stated = job.stated
    anew = {
        "ACCPOB": given(stated.accuracy),
        "SNSPSB": given(stated.sensor),
        "SOURCB": given(stated.map) or stated.sources,
        "FACCBB": stated.attributes,
        "BNDPLB": job.request.selection.clip is not None,
    }
    return [tag for tag in tags if not anew.get(tag)]


def link_to_full_image(
    parts: Sequence[ImagePart],
    corner: tuple[int, int],
    full: tuple[int, int],
    job: Job[NsifProfile],
) -> None:
    """ICHIPB for each part, so that sensor TREs hold as they are. Sizes are (columns, rows)."""
    col, row = corner
    for segment, layer in parts:
        drop_tres(segment, _OF_CORNERS, "it gives the corners of the whole image", job.notes)
        old, to_full = first_fields(segment.tres, "ICHIPB"), chip_to_full(segment.tres)
        if to_full is not None and any(t.tag not in (*GEOSDES, "J2KLRA") for t in segment.tres):
            right, bottom = (side - 0.5 for side in layer.size)
            corners = (0.5, 0.5), (right, 0.5), (0.5, bottom), (right, bottom)
            fields = {"SCALE_FACTOR": 1, "FI_COL": full[0], "FI_ROW": full[1]} | dict(old or {})
            for name, here in zip(CHIP_CORNERS, corners, strict=True):
                there = to_full @ Affine.translation(col, row) @ here
                for side, (x, y) in (("OP", here), ("FI", there)):
                    fields |= {f"{side}_COL_{name}": round(x, 3), f"{side}_ROW_{name}": round(y, 3)}
            chip = make_tre("ICHIPB", fields)
            tres = [replace(t, data=chip.data) if t.tag == chip.tag else t for t in segment.tres]
            segment.tres = tres if tagged(tres, chip.tag) else [*tres, chip]
        row += layer.size[1]


def unplace(draft: Draft, images: Collection[DraftSegment]) -> None:
    """Take away the location TREs of images, with their grids and WKT text."""
    names = named_in(images, "GRDPSB", "BAD")
    levels = [image.value("IDLVL") for image in images]
    draft.segments[:] = [
        each
        for each in draft.segments
        if not (each.value("ICAT") == "LOCG" and each.value("IID1") in names)
        and not (each.value("TEXTID") == wkt_text.TEXTID and each.value("TXTALVL") in levels)
    ]
    for image in images:
        image.tres = [tre for tre in image.tres if tre.tag not in LOCATION_TAGS]


def is_stated(frame: Frame, draft: Draft, image: DraftSegment) -> bool:
    """Whether the GeoSDEs that an image has are in the system and unit of `frame`."""
    old, new = read_system([*image.tres, *draft.tres]), read_system(frame.header_tres())
    if old.crs is None or new.crs is None or old.unit != new.unit:
        return False
    return same_plane(old.crs, new.crs)


def place_anew(
    draft: Draft,
    parts: Sequence[ImagePart],
    job: Job[NsifProfile],
    encoder: ImageEncoder,
    old: Sequence[Rows] = (),
) -> None:
    """The file keeps its own GEOPSB unless the system must change. `old` is what was cut."""
    frame, first = placement.frame_for(job.product.layer.georeference, draft.tres), parts[0].segment
    before, holds = list(draft.tres), frame is None or is_stated(frame, draft, first)
    stays = holds and bool(tagged([*first.tres, *before], "GEOPSB"))
    if not holds:
        _forget_system(draft, parts, job.notes)
    elif frame and old:
        top = 0
        for part in parts:
            if shares := _shares(frame, part, old, top):
                part.segment.tres = clipped(part.segment.tres, shares, job.notes)
            top += part.layer.size[1]
    add_position(draft, parts, job, encoder, held_tags(first, job))
    if stays:
        draft.tres[:] = before
        if frame and first.value("ICAT") == "DTEM":
            name_vertical_datum(draft, frame)
    for part in parts:
        _note_drift(part, job.notes)


def _note_drift(part: ImagePart, notes: Notes) -> None:
    """REGPTB has no points off the image, so a curved model is followed less well at its edge."""
    position, fields = part.layer.georeference, first_fields(part.segment.tres, "REGPTB")
    if fields is None or position is None or not isinstance(position.model, PointModel):
        return
    pixels = np.array([(point["DIX"], point["DIY"]) for point in fields["points"]]) + 0.5
    ground = np.column_stack(position.to_ground(pixels[:, 0], pixels[:, 1], None))
    cols, rows = lattice(*position.size, 9)
    x, y = position.to_pixel(*PointModel(pixels, ground, (), ()).forward(cols, rows), None)
    if (off := np.nan_to_num(np.hypot(x - cols, y - rows)).max()) > EXACT_PIXELS:
        notes(f"the new REGPTB follows the source's points to within {off:.2g} pixels")


def _forget_system(draft: Draft, parts: Sequence[ImagePart], notes: Notes) -> None:
    if any(tagged(image.tres, *LOCATION_TAGS) for image in draft.of(IMAGE)):
        raise UsageError("its images share a GEOPSB that this one cannot keep; use --image")
    cause = "the position is now stated in another system or unit"
    drop_tres(draft, SYSTEM_TAGS, cause, notes)
    for part in parts:
        drop_tres(part.segment, (*SYSTEM_TAGS, *POLYGON_TAGS), cause, notes)


def _shares(frame: Frame, part: ImagePart, old: Sequence[Rows], top: int) -> list[Share]:
    (width, height), position = part.layer.size, part.layer.georeference
    shares = []
    for rows in old:
        first, last = max(rows.top - top, 0), min(rows.bottom - top, height)
        if position and first < last and any(tagged(each.tres, *POLYGON_TAGS) for each in old):
            ring = ring_of(frame, position, shapely.box(0, first, width, last), _OUTLINE_POINTS)
            shares += [Share(rows.tres, shapely.Polygon(ring))] if ring else []
    return shares
