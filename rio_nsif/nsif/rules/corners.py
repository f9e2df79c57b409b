"""IGEOLO on its own. These rules need no projection library."""

import math
from collections.abc import Iterator, Sequence

from rio_nsif.biif.extension import tagged
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.geo.igeolo import SOUTHERN_ORIGIN, UPS_ZONE, Corner, parse_corners
from rio_nsif.nsif.rules.checked_file import CheckedFile, at, images
from rio_nsif.reports.errors import FieldError
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.tre.registry import LOCATION_TAGS

rule = RuleSet("Corners")
_TABLE = "STANAG 4545 Table C-1-3"
Point = tuple[float, float]


def _with_corners(checked: CheckedFile) -> list[ParsedSegment]:
    flawed = {fault.where for _, fault in checked.flaws if fault.field in ("ICORDS", "IGEOLO")}
    return [i for i in images(checked) if "IGEOLO" in i.fields and str(i) not in flawed]


def _corners(image: ParsedSegment) -> list[Corner]:
    return parse_corners(image.fields["ICORDS"], image.fields["IGEOLO"], strict=True)


@rule("igeolo-form", _TABLE, each=_with_corners)
def corners_parse(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """IGEOLO holds four places on earth, in the form that ICORDS names."""
    try:
        _corners(image)
    except FieldError as error:
        yield at(image, "IGEOLO", error.message.removeprefix("IGEOLO "))


@rule("igeolo-zone", _TABLE, "warning", each=_with_corners)
def corners_share_a_zone(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """UTM corners are all in one zone."""
    if len(zones := sorted({abs(corner.zone) for corner in _corners(image)})) > 1:
        yield at(image, "IGEOLO", f"mixes the zones {zones}; expected one")


@rule("igeolo-shape", _TABLE, each=_with_corners)
def corners_make_a_quadrilateral(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """The corners go round the image in order. Ones that make no convex shape are a warning."""
    corners = _corners(image)
    if len({abs(corner.zone) for corner in corners}) > 1:
        return
    unit = max(corner.unit for corner in corners)
    readings = [_turns(plane, unit) for plane in _planes(corners)]
    if all(turns.count(1) == turns.count(-1) == 2 for turns in readings):
        words = "has sides that cross; its corners are out of order"
        yield at(image, "IGEOLO", words).softened(checked.dialect.legacy)
    elif all(corner.x == corner.y == 0 for corner in corners):
        yield at(image, "IGEOLO", "is all zeros; without a position, leave ICORDS blank").softened()
    elif not any(map(any, readings)) and _is_long_line(_planes(corners)[0], unit, image):
        yield at(image, "IGEOLO", "has its corners on one line").softened()
    elif flaw := _degenerate(checked, image, corners, readings):
        yield at(image, "IGEOLO", flaw).softened()


def _degenerate(
    checked: CheckedFile, image: ParsedSegment, corners: Sequence[Corner], readings: list[list[int]]
) -> str | None:
    """Rounding may do this to a small image, which then has a finer position beside IGEOLO."""
    if all(1 in turns and -1 in turns for turns in readings):
        return "has a corner that points inwards"
    points, unit = _planes(corners)[0], max(corner.unit for corner in corners)
    sides = [math.dist(point, points[index - 1]) for index, point in enumerate(points)]
    if not any(sides):
        is_placed = checked.file.des or tagged(
            image.tres, *LOCATION_TAGS, "RPC00A", "RPC00B", "BLOCKA"
        )
        return None if is_placed else "has all its corners in one place"
    if not corners[0].zone and (max(abs(c.y) for c in corners) >= 90 or len(readings) > 1):
        return None  # at a pole, and round the world, corners do meet
    if any(not side and sides[index - 2] > 20 * unit for index, side in enumerate(sides)):
        return "has two corners in one place"
    has_flat = readings[0].count(0) == 1 and min(sides) > 20 * unit
    return "has three corners on one line" if has_flat else None


def _planes(corners: Sequence[Corner]) -> list[list[Point]]:
    """The ways to lay the corners flat: the short way round, as written, and around a pole."""
    if corners[0].zone:
        shift = 0 if abs(corners[0].zone) == UPS_ZONE else SOUTHERN_ORIGIN
        return [[(c.x, c.y - shift * (c.zone < 0)) for c in corners]]
    start = corners[0].x
    planes = [[((c.x - start + 180) % 360 - 180, c.y) for c in corners]]
    if max(c.x for c in corners) - min(c.x for c in corners) > 90:
        pole = math.copysign(90, corners[0].y)
        polar = [(abs(pole - c.y), math.radians(c.x)) for c in corners]
        planes += [[(c.x, c.y) for c in corners], [(c.x % 360, c.y) for c in corners]]
        planes.append([(r * math.cos(angle), r * math.sin(angle)) for r, angle in polar])
    return planes


def _turns(points: Sequence[Point], unit: float) -> list[int]:
    """1 or -1 for the turn at each corner; 0 where rounding could explain it."""
    turns = []
    for index, (x, y) in enumerate(points):
        (ax, ay), (bx, by) = points[index - 1], points[(index + 1) % 4]
        cross = (x - ax) * (by - y) - (y - ay) * (bx - x)
        doubt = 1.5 * unit * (math.hypot(x - ax, y - ay) + math.hypot(bx - x, by - y) + unit)
        turns.append(0 if abs(cross) <= doubt else 1 if cross > 0 else -1)
    return turns


def _is_long_line(points: Sequence[Point], unit: float, image: ParsedSegment) -> bool:
    """Whether an image this long must have had a width that the digits could show."""
    sides = sorted((image.fields.number("NCOLS") - 1, image.fields.number("NROWS") - 1))
    length = max(math.dist(points[0], point) for point in points)
    return bool(length * sides[0] > 20 * unit * sides[1])
