"""The GeoSDEs against the ground and the image. Heavy libraries load only when one is met."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rio_nsif.nsif.rules.checked_file import (
    CheckedFile,
    Depth,
    OwnedTre,
    about,
    at,
    fields_of,
    having,
)
from rio_nsif.nsif.rules.geosde import POLYGON_TABLES, in_its_table, rings
from rio_nsif.nsif.segments import image_named
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.tre.accuracy import MEASURES_OF
from rio_nsif.tre.registry import ACCURACY_TAGS, GEOSDES
from rio_nsif.tre.spatial import UNITS_PER_DEGREE, table

if TYPE_CHECKING:
    from rio_nsif.nsif.rules.image_plane import ImagePlane
    from rio_nsif.nsif.rules.placed_image import PlacedImage

rule = RuleSet("Geometry")
_SLACK_PIXELS = 1.0  # writers differ on whether a position is a pixel's corner or its centre


def _placed(checked: CheckedFile) -> "list[PlacedImage]":
    return checked.placed


def _plane(placed: "PlacedImage") -> "ImagePlane":
    from rio_nsif.nsif.rules.image_plane import ImagePlane

    return ImagePlane(placed)


def _distance(checked: CheckedFile, held: OwnedTre, pixels: float) -> str:
    placed = next((placed for placed in checked.placed if placed.image is held.owner), None)
    return placed.distance(pixels) if placed else f"{pixels:,.0f} pixels"


@rule("igeolo-agrees", "DIGEST Annex D, Table D-4", each=_placed)
def corners_agree(checked: CheckedFile, placed: "PlacedImage") -> Iterator[Fault]:
    """IGEOLO is where each location GeoSDE puts the corners, within its rounding."""
    for stated in placed.stated:
        if off := placed.corners_off(stated):
            words = f"corner {off[0]} is {off[1]} from where {stated.source} puts it"
            yield at(placed.image, "IGEOLO", words)


@rule("position-on-earth", table("D1-6"), each=_placed)
def geographic_grid_is_on_earth(checked: CheckedFile, placed: "PlacedImage") -> Iterator[Fault]:
    """GEOLOB keeps the image between the poles, and its origin within a turn of Greenwich."""
    for stated in placed.stated:
        if stated.source == "GEOLOB" and (grid := stated.transform):
            last = grid.f + grid.e * stated.size[1]
            if max(abs(grid.f), abs(last)) > 90 + abs(grid.e) or abs(grid.c) > 360 + abs(grid.a):
                message = f"it runs from longitude {grid.c:g} and latitude {grid.f:g} to {last:g}"
                yield about(checked.sound("GEOLOB", of=placed.image)[0], message)


@rule("polygon-simple", POLYGON_TABLES, each=having(*GEOSDES))
def polygons_are_simple(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A polygon encloses an area and does not cross itself."""
    for ring in rings(held):
        import shapely

        points = [(point.number("LON"), point.number("LAT")) for point in ring["points"]]
        if len(points) >= 4 and not (polygon := shapely.Polygon(points)).is_valid:
            words = f"starts a polygon that is not simple: {shapely.is_valid_reason(polygon)}"
            # Real sources trace a frame's edge both ways to join separate pieces.
            fault = in_its_table(held, at(held, "NUM_PTS", words, ring))
            whole = shapely.make_valid(polygon).area
            yield fault.softened(whole > 0 and math.isclose(polygon.area, whole, rel_tol=1e-3))


@rule("polygon-on-image", POLYGON_TABLES, each=_placed)
def polygons_are_on_the_image(checked: CheckedFile, placed: "PlacedImage") -> Iterator[Fault]:
    """BNDPLB stays on the image. Other polygons touch it, and are a warning if they leave it."""
    for held in checked.sound(*GEOSDES, of=placed.image):
        for ring in rings(held):
            area = _plane(placed).in_pixels(ring["points"])
            if area is not None and (reach := _plane(placed).reach_outside(area)) > _SLACK_PIXELS:
                minor = (
                    held.tre.tag != "BNDPLB"
                    and area.distance(_plane(placed).frame) <= _SLACK_PIXELS
                )
                words = f"starts a polygon that reaches {placed.distance(reach)} off the image"
                yield in_its_table(held, at(held, "NUM_PTS", words, ring)).softened(minor)


@rule("accuracy-coverage", "DIGEST Annex D, D1.3.1", each=_placed)
def accuracy_covers_the_image(checked: CheckedFile, placed: "PlacedImage") -> Iterator[Fault]:
    """The horizontal accuracy regions cover all of the image, and so do the vertical ones."""
    present = checked.sound(*ACCURACY_TAGS, of=placed.image)
    separate = any(held.tre.tag != "ACCPOB" for held in present)
    senses = {"horizontal ": "AAH", "vertical ": "AAV"} if separate else {"": "AAH"}
    for sense, measure in senses.items() if present else ():
        tres = [held for held in present if measure in MEASURES_OF[held.tre.tag]]
        areas = [
            _plane(placed).in_pixels(r["points"]) for held in tres for r in held.fields["regions"]
        ]
        known = [area for area in areas if area is not None]
        if not tres:
            message = f"no GeoSDE gives the {sense}accuracy, even as unknown"
            yield about(present[0], message).softened(not checked.digest)
        elif len(known) == len(areas) and (gap := _plane(placed).uncovered(known)):
            message = (
                f"part of the image lies {placed.distance(gap)} from any {sense}accuracy region"
            )
            yield about(tres[0], message)


@rule("accuracy-overlap", "DIGEST Annex D, D1.3.1", "warning", each=_placed)
def accuracy_regions_do_not_overlap(checked: CheckedFile, placed: "PlacedImage") -> Iterator[Fault]:
    """No part of the image has two accuracy regions of one sense. Real ECRG frames do."""
    present = checked.sound(*ACCURACY_TAGS, of=placed.image)
    for measure in ("AAH", "AAV"):
        tres = [held for held in present if measure in MEASURES_OF[held.tre.tag]]
        regions = [(held, r) for held in tres for r in held.fields["regions"] if r["points"]]
        if len(regions) < 2:
            continue
        if (index := _plane(placed).first_overlap([r["points"] for _, r in regions])) is not None:
            held, region = regions[index]
            yield at(held, "NUM_PTS", "starts a region that overlaps an earlier one", region)
            return


@rule("boundary-data", table("D1-9"), each=_placed)
def boundary_holds_the_data(checked: CheckedFile, placed: "PlacedImage") -> Iterator[Fault]:
    """Outside BNDPLB there are only pad pixels, or one fill value.

    A lattice of pixels is looked at; in a compressed image, only under --pixels.
    """
    for held in checked.sound("BNDPLB", of=placed.image)[: checked.depth >= Depth.STREAMS]:
        from rio_nsif.nsif.rules.left_out import data_outside

        area = _plane(placed).in_pixels(held.fields["points"])
        if area and (pixel := data_outside(checked, placed.image, area)):
            yield about(held, f"it leaves out data, as at column {pixel[0]} and row {pixel[1]}")


@rule("grid-extent", "DIGEST Annex D, D1.2.4", each=having("GRDPSB"))
def grids_span_the_image(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A location grid has nodes on both sides of every pixel."""
    for entry in held.fields["grids"]:
        if (grid := image_named(checked.file, entry["BAD"])) is None:
            continue
        for extent, start, step in (("NCOLS", "LSO", "LOD"), ("NROWS", "PSO", "LAD")):
            last = entry.number(start) + (grid.fields.number(extent) - 1) * entry.number(step)
            short = fields_of(held.owner).number(extent) - 1 - last
            if short > 1e-3:
                words = f"ends {grid} {_distance(checked, held, short)} short of the image's edge"
                yield at(held, step, words, entry)
            elif entry[start]:
                words = f"starts {grid} {_distance(checked, held, entry[start])} into the image"
                yield at(held, start, words, entry).softened()


@rule("registration-on-image", table("D1-8"), each=having("REGPTB"))
def points_are_on_the_image(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """Each registration point names a pixel of the image, counted from 0 or from 1."""
    for point in held.fields["points"]:
        for name, extent in (("DIX", "NCOLS"), ("DIY", "NROWS")):
            if (beyond := point.number(name) - fields_of(held.owner).number(extent)) > 0:
                words = f"is {point[name]}, {_distance(checked, held, beyond)} off the image"
                yield at(held, name, words, point)


@rule("registration-collinear", "DIGEST Annex D, D1.2.2", each=having("REGPTB"))
def points_fix_the_image(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """Registration points are not on one line. Fewer than three, as Table D1-8 allows, warn."""
    import numpy as np

    from rio_nsif.geo.models import fit_affine

    names = "DIX", "DIY", "LON", "LAT"
    rows = [[point.number(name) for name in names] for point in held.fields["points"]]
    points = np.array(rows, float).reshape(-1, 4)
    if fit_affine(points[:, :2], points[:, 2:]) is None:
        fault = at(held, "NUM_PTS", f"is {len(points)}, and no three of them make a triangle")
        others = checked.sound("GEOLOB", "MAPLOB", "GRDPSB", of=held.owner)
        yield fault.softened(bool(others) or len(points) < 3)


@rule("registration-agree", "DIGEST Annex D, D1.2.2", each=having("REGPTB"), bars=False)
def points_do_not_contradict(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """No pixel is in two places, nor two pixels in one. A fold in the image is a warning."""
    from rio_nsif.nsif.rules.registration import contradiction

    names, points = ("DIX", "DIY", "LON", "LAT"), held.fields["points"]
    rows = [[point.number(name) for name in names] for point in points]
    unit = next((each.fields["UNI"] for each in checked.sound("GEOPSB")), "DEG")
    if found := contradiction(rows, UNITS_PER_DEGREE.get(unit)):
        yield at(held, "PID", f"is a point that {found.words}", points[found.point]).softened(
            found.minor
        )
