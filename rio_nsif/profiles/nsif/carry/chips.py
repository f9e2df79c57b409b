"""Give new segments, cut from an old image, their position."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import shapely
from affine import Affine

from rio_nsif.biif.dialect import IMAGE
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.extension import Tre, first_fields, tagged, whole_fields
from rio_nsif.errors import FieldError, UsageError
from rio_nsif.fields.values import slots
from rio_nsif.product.description import given
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif import companion, placement
from rio_nsif.profiles.nsif.carry.recode import drop_tres
from rio_nsif.profiles.nsif.geosde.boundary import boundary_tre
from rio_nsif.profiles.nsif.geosde.frame import Frame
from rio_nsif.profiles.nsif.images import Part, Storage
from rio_nsif.profiles.nsif.plan import add_position
from rio_nsif.profiles.nsif.sensor_model import chip_to_full
from rio_nsif.profiles.nsif.tres import make_tre
from rio_nsif.tre.registry import ACCURACY_TAGS, GEOSDES, LOCATION_TAGS, SOURCE_TAGS, SYSTEM_TAGS
from rio_nsif.tre.sensor_models import CHIP_CORNERS

_OF_CORNERS = ("BLOCKA", "CSCRNA")


def held_tags(image: DraftSegment, job: Job) -> list[str]:
    """The tags that an image has and that the user does not state anew."""
    tags = {"ACCPOB" if tre.tag in ACCURACY_TAGS else tre.tag for tre in image.tres}
    stated = job.stated
    anew = {
        "ACCPOB": given(stated.accuracy),
        "SNSPSB": given(stated.sensor),
        "SOURCB": given(stated.map) or stated.sources,
        "FACCBB": stated.attributes,
    }
    return [tag for tag in tags if not anew.get(tag)]


def link_to_full_image(
    parts: Sequence[Part], corner: tuple[int, int], full: tuple[int, int], job: Job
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
    """Take away the location TREs of images, with their grids and companion text."""
    names = {
        slot.raw.decode("latin-1").strip()
        for image in images
        for fields in filter(None, map(whole_fields, tagged(image.tres, "GRDPSB")))
        for slot in slots(fields)
        if slot.field.name == "BAD"
    }
    levels = [image.value("IDLVL") for image in images]
    draft.segments[:] = [
        each
        for each in draft.segments
        if not (each.value("ICAT") == "LOCG" and each.value("IID1") in names)
        and not (each.value("TEXTID") == companion.TEXTID and each.value("TXTALVL") in levels)
    ]
    for image in images:
        image.tres = [tre for tre in image.tres if tre.tag not in LOCATION_TAGS]


def place_anew(draft: Draft, parts: Sequence[Part], job: Job, storage: Storage) -> None:
    """The file keeps its own GEOPSB, and so its polygons, unless the unit must change."""
    frame = placement.frame_for(job.product.layer.georeference)
    system, before = first_fields(draft.tres, "GEOPSB"), list(draft.tres)
    same_unit = frame is None or (system is not None and system["UNI"] == frame.unit)
    if system and not same_unit:
        if any(tagged(image.tres, *LOCATION_TAGS) for image in draft.of(IMAGE)):
            raise UsageError("its images share a GEOPSB that the chip cannot keep; use --image")
        draft.tres[:] = [tre for tre in draft.tres if tre.tag not in SYSTEM_TAGS]
        for part in parts:
            polygons = ("BNDPLB", *ACCURACY_TAGS, *SOURCE_TAGS)
            drop_tres(part.segment, polygons, "its coordinates are in another unit", job.notes)
    for part in parts if frame else ():
        assert frame is not None
        part.segment.tres = [
            new for tre in part.segment.tres for new in _clipped(tre, part, frame, job)
        ]
    add_position(draft, parts, job, storage, held_tags(parts[0].segment, job))
    if same_unit:
        draft.tres[:] = before


def _clipped(tre: Tre, part: Part, frame: Frame, job: Job) -> list[Tre]:
    """BNDPLB within the chip. Other polygons are on the ground, and hold as they are."""
    if tre.tag != "BNDPLB":
        return [tre]
    own = boundary_tre(frame, part.layer, job.run.threads, job.notes)
    with suppress(FieldError, shapely.errors.ShapelyError, ValueError, TypeError):
        shared = shapely.make_valid(_polygon(tre)).intersection(_polygon(own))
        if not shared.area:
            job.notes("the chip lies outside the source's BNDPLB, which is dropped")
            return []
        ring = shared if isinstance(shared, shapely.Polygon) else shared.convex_hull
        outer = shapely.get_exterior_ring(shapely.orient_polygons(ring, exterior_cw=True))
        points = shapely.get_coordinates(outer)
        return [replace(tre, data=make_tre(tre.tag, {"points": points.tolist()}).data)]
    return [own or tre]


def _polygon(tre: Tre | None) -> shapely.Polygon:
    fields = whole_fields(tre) if tre else None
    if fields is None:
        raise FieldError("there is no polygon")
    return shapely.Polygon(np.array([(p["LON"], p["LAT"]) for p in fields["points"]], float))
