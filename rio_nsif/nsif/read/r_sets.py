"""The reduced copies that lie beside a file, as NAME.r1 and so on."""

from collections.abc import Sequence
from contextlib import suppress

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.files.side_cars import R_SETS, beside, own_name
from rio_nsif.files.sources import ByteSource
from rio_nsif.geo.corners import corner_degrees, rounding_metres
from rio_nsif.geo.georeference import metres_between
from rio_nsif.marking.checks import lacking
from rio_nsif.nsif.read.pixels import raster_of
from rio_nsif.nsif.read.position import igeolo_corners
from rio_nsif.nsif.security import file_marking
from rio_nsif.nsif.segments import main_images, parse, pick_image
from rio_nsif.pixels.raster import Raster, View, halved
from rio_nsif.reports.errors import NsifError
from rio_nsif.reports.notes import warn


def r_sets(file: ParsedFile, parts: Sequence[ParsedSegment], whole: Raster) -> list[Raster]:
    """They are of a file's only image, and end at the first that is missing or does not fit."""
    found: list[Raster] = []
    stem = own_name(file.source).removesuffix(".r0")
    for times, suffix in enumerate(R_SETS if main_images(file) == [list(parts)] else (), 1):
        if not (other := next(iter(beside(file.source, [stem + suffix]).values()), None)):
            break
        if not (
            level := _level(
                file, parts[0], other, whole, halved((whole.width, whole.height), times)
            )
        ):
            warn(
                f"{other.name} is no reduced copy of {file.name} under its marking, and is not used"
            )
            break
        found.append(level)
    return found


def _level(
    file: ParsedFile, image: ParsedSegment, data: ByteSource, whole: Raster, size: tuple[int, int]
) -> Raster | None:
    """Its size may be rounded down, or padded to whole blocks."""
    with suppress(NsifError):
        raster, _ = raster_of(parts := pick_image(other := parse(data), None))
        sides = zip((raster.height, raster.width), size[::-1], raster.block_shape, strict=True)
        fits = all(-1 <= own - due <= min(block, max(due, 512)) for own, due, block in sides)
        is_alike = (raster.count, raster.dtype) == (whole.count, whole.dtype)
        is_alike = is_alike and not _lie_apart(image, parts[0])
        if fits and is_alike and not lacking(file_marking(file), file_marking(other)):
            return View(
                raster, window=(0, 0, min(raster.width, size[0]), min(raster.height, size[1]))
            )
    return None


def _lie_apart(image: ParsedSegment, reduced: ParsedSegment) -> bool:
    """By their first corners, as padding moves the others."""
    own, other = igeolo_corners(image), igeolo_corners(reduced)
    if not (own and other):
        return False
    (x, y), (other_x, other_y) = corner_degrees(own), corner_degrees(other)
    width = metres_between((x[:1], y[:1]), (x[2:3], y[2:3]))[0]
    gap = metres_between((x[:1], y[:1]), (other_x[:1], other_y[:1]))[0]
    return bool(gap > width / 4 + 2 * max(rounding_metres(own), rounding_metres(other)))
