"""Cut the polygons of boundary, accuracy and source GeoSDEs to a chip."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from rio_nsif.biif.extension import Tre, tagged, whole_fields
from rio_nsif.fields import Values
from rio_nsif.fields.values import editable
from rio_nsif.geo.outlines import fitted, polygons_in, without_holes
from rio_nsif.nsif.tres import make_tre
from rio_nsif.reports.errors import FieldError
from rio_nsif.reports.notes import Notes
from rio_nsif.tre.accuracy import MAX_REGION_POINTS
from rio_nsif.tre.spatial import MAX_BOUNDARY_POINTS

#: By tag, the count and the loop of its entries.
_LOOPS = {
    "ACCPOB": ("NUM_ACPO", "regions"),
    "ACCHZB": ("NUM_ACHZ", "regions"),
    "ACCVTB": ("NUM_ACVT", "regions"),
    "SNSPSB": ("NUM_SNS", "scenes"),
    "SOURCB": ("NUM_SOUR", "sources"),
}
POLYGON_TAGS = ("BNDPLB", *_LOOPS)
_SLIVER = 1e-9  # of the area that a polygon is cut to


class Share(NamedTuple):
    """The TREs of an old segment, and the ground that it has in common with the chip."""

    tres: Sequence[Tre]
    outline: shapely.Polygon


def clipped(tres: Sequence[Tre], shares: Sequence[Share], notes: Notes) -> list[Tre]:
    """`tres`, with what the shares' polygons say of the chip in place of their own."""
    result = list(tres)
    for tag in POLYGON_TAGS:
        held = [(tre, share.outline) for share in shares for tre in tagged(share.tres, tag)]
        try:
            new = _cut(tag, held) if held else []
        except FieldError as error:
            notes(f"the source's {tag} is not cut to the chip: {error.message}")
            continue
        if tagged(tres, tag) and not new:
            notes(f"the chip lies outside the source's {tag}, which is dropped")
        at = next((n for n, tre in enumerate(result) if tre.tag == tag), len(result))
        result[at:] = [*new, *(tre for tre in result[at:] if tre.tag != tag)]
    return result


def _cut(tag: str, held: Sequence[tuple[Tre, BaseGeometry]]) -> list[Tre]:
    first = held[0][0]
    if all(tre.data == first.data for tre, _ in held):
        held = [(first, shapely.union_all([outline for _, outline in held]))]
    fields: Mapping[str, object] | None
    if tag == "BNDPLB":
        area = shapely.union_all([_area([_fields(tre)]) & outline for tre, outline in held])
        pieces = polygons_in(area)
        ring = pieces[0] if len(pieces) == 1 else area.convex_hull
        fields = {"points": _points(ring, MAX_BOUNDARY_POINTS)} if area.area else None
    else:
        count, loop = _LOOPS[tag]
        entries = [
            new
            for tre, outline in held
            for entry in _fields(tre)[loop]
            for new in _entries(entry, outline, alone=len(held) == 1)
        ]
        fields = _without(_fields(first), count) | {loop: entries} if entries else None
    return [replace(first, data=make_tre(tag, fields).data)] if fields else []


def _entries(entry: Values, outline: BaseGeometry, *, alone: bool) -> Iterator[dict[str, object]]:
    """A source has any number of polygons, and a region one. With none, it covers its segment."""
    is_source = "NUM_BP" in entry
    rings = entry["polygons"] if is_source else [entry] * bool(entry["points"])
    if alone and not rings:
        yield editable(entry, raw=True)
        return
    pieces = [
        {"points": _points(piece, MAX_REGION_POINTS)}
        for whole in polygons_in(_area(rings) & outline if rings else outline)
        for piece in without_holes(whole)
        if piece.area > _SLIVER * outline.area
    ]
    if not is_source:
        yield from (_without(entry, "NUM_PTS") | piece for piece in pieces)
    elif pieces:
        yield _without(entry, "NUM_BP") | {"polygons": pieces}


def _fields(tre: Tre) -> Values:
    if (fields := whole_fields(tre)) is None:
        raise FieldError("it does not fill its layout")
    return fields


def _without(fields: Values, count: str) -> dict[str, object]:
    return {name: value for name, value in editable(fields, raw=True).items() if name != count}


def _area(rings: Sequence[Values]) -> BaseGeometry:
    listed = [[(p.number("LON"), p.number("LAT")) for p in ring["points"]] for ring in rings]
    if any(len(points) < 4 for points in listed):
        raise FieldError("a polygon has fewer than 4 points")
    shapes = [shapely.make_valid(shapely.Polygon(points)) for points in listed]
    return shapely.union_all([piece for shape in shapes for piece in polygons_in(shape)])


def _points(polygon: BaseGeometry, most: int) -> list[list[float]]:
    ring = shapely.Polygon(polygons_in(polygon)[0].exterior)
    return list(shapely.get_coordinates(fitted(ring, most)).tolist())
