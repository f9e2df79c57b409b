"""BNDPLB: the polygon of a clip, or one traced around the pixels that hold data."""

import shapely
from shapely.geometry.base import BaseGeometry

from rio_nsif.biif.extension import Tre
from rio_nsif.geo.georeference import Georeference
from rio_nsif.geo.outlines import polygons_in
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.nsif.geosde.rings import ring_of
from rio_nsif.nsif.tres import make_tre
from rio_nsif.pixels.voids import coverage
from rio_nsif.product.layer import Layer
from rio_nsif.reports.notes import Notes
from rio_nsif.tre.spatial import MAX_BOUNDARY_POINTS

_MOST_CELLS = 1024
_MOST_POINTS = 1000  # well short of the limit, so that it fits in the subheader with the rest


def boundary_tre(frame: Frame, layer: Layer, threads: int, notes: Notes) -> Tre | None:
    """None if no pixel holds data, or no polygon can go round those that do."""
    part: Georeference | None = layer.georeference
    assert part is not None
    image = shapely.box(0, 0, *layer.size)
    area = layer.boundary
    if area is None:
        area = image if layer.nodata is None else _traced(layer, layer.nodata, threads)
    elif len(pieces := polygons_in(area)) > 1 or any(piece.interiors for piece in pieces):
        notes("BNDPLB is one ring, so it goes round all parts of the polygon and has no holes")
    if not area.area:
        return None
    points = ring_of(frame, part, _one_ring(area, image), MAX_BOUNDARY_POINTS)
    if not points:
        notes("BNDPLB is left out, as no ring of longitudes and latitudes follows the data's edge")
    return make_tre("BNDPLB", {"points": points}) if points else None


def _traced(layer: Layer, nodata: float, threads: int) -> BaseGeometry:
    from affine import Affine
    from rasterio.features import shapes

    covered, cell = coverage(layer.raster, nodata, threads, _MOST_CELLS)
    found = shapes(covered.astype("uint8"), covered, transform=Affine.scale(cell))
    return shapely.MultiPolygon([shapely.Polygon(shape["coordinates"][0]) for shape, _ in found])


def _one_ring(area: BaseGeometry, image: shapely.Polygon) -> shapely.Polygon:
    """A single ring of few points that leaves none of the area out."""
    area = shapely.union_all(polygons_in(area))
    for reach in (0, *(2**power for power in range(24))):
        # Grow by more than simplifying takes away.
        grown = area.simplify(reach / 2).buffer(1.5 * reach, join_style="mitre", mitre_limit=2)
        pieces = polygons_in(grown.simplify(reach / 2) & image)
        if len(pieces) == 1 and len(pieces[0].exterior.coords) <= _MOST_POINTS:
            return shapely.Polygon(pieces[0].exterior)
        if len(pieces) > 1 and reach > image.length / 400:
            return _one_ring(area.convex_hull, image)
    return image
