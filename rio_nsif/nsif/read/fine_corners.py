"""Corners with more digits than IGEOLO has: BLOCKA, CSCRNA, and an RPF frame's coverage."""

import re
import struct
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from affine import Affine
from pyproj import CRS

from rio_nsif.biif.extension import HEAD_SIZE, first_fields, tagged
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.geo import models
from rio_nsif.geo.corners import corner_degrees, from_corners, rounding_metres
from rio_nsif.geo.georeference import (
    Georeference,
    corner_centres,
    metres_between,
    outer_corners,
    reproject,
    simplest,
    wgs84,
)
from rio_nsif.geo.igeolo import ARC_SECOND, Corner
from rio_nsif.nsif import rpf
from rio_nsif.nsif.geosde.rpc import chip_to_full
from rio_nsif.tre.sensor_models import BLOCKA_CORNERS

_AFFINE_PIXELS = 0.25  # how near a transform must come to four corners; GDAL asks the same
_DECIMAL = re.compile(r"([+-]\d\d\.\d{6})([+-]\d{3}\.\d{6})", re.ASCII)
_SEXAGESIMAL = re.compile(
    r"([NS])(\d\d)([0-5]\d)([0-5]\d\.\d\d)([EW])(\d{3})([0-5]\d)([0-5]\d\.\d\d)", re.ASCII
)
_ARC_RADIUS = 6378137


def fine_corners(
    file: ParsedFile, image: ParsedSegment, size: tuple[int, int], coarse: Sequence[Corner] | None
) -> dict[str, Callable[[], Georeference | None]]:
    """Readers of finer corners. They give nothing that a chip or IGEOLO shows to be stale."""
    chip = chip_to_full(image.tres)
    if chip is None or any(corner.zone for corner in coarse or ()):
        return {}

    def checked(found: Georeference | None) -> Georeference | None:
        return found if found and (not coarse or _agrees(found, coarse)) else None

    if not chip.is_identity:  # some chippers rewrite CSCRNA, and others keep the full image's
        return {
            "CSCRNA": lambda: (
                checked(_from_cscrna(image, size) if coarse else None)
                or checked(_from_full_cscrna(image, size, chip))
            )
        }
    return {
        "RPFIMG": lambda: checked(_from_rpf(file, image, size)),
        "BLOCKA": lambda: checked(_from_blocka(image, size)),
        "CSCRNA": lambda: checked(_from_cscrna(image, size)),
    }


def _from_cscrna(image: ParsedSegment, size: tuple[int, int]) -> Georeference | None:
    if (fields := first_fields(image.tres, "CSCRNA")) is None:
        return None
    places = [
        (fields.get(f"{name}CNR_LONG"), fields.get(f"{name}CNR_LAT"))
        for name in ("UL", "UR", "LR", "LL")
    ]
    corners = [
        Corner(x, y, 0, 1e-5)
        for x, y in places
        if x is not None and y is not None and abs(x) <= 180 and abs(y) <= 90
    ]
    return _through(corners, size, "CSCRNA")


def _from_full_cscrna(
    image: ParsedSegment, size: tuple[int, int], to_full: Affine
) -> Georeference | None:
    fields = first_fields(image.tres, "ICHIPB")
    assert fields is not None
    full = fields.get("FI_COL") or 0, fields.get("FI_ROW") or 0
    if not (whole := _from_cscrna(image, full) if all(full) else None):
        return None
    model = models.Reprojected(models.AffineModel(to_full), whole.model.forward)
    return simplest(replace(whole, model=model, size=size))


def _agrees(fine: Georeference, coarse: Sequence[Corner]) -> bool:
    """Whether IGEOLO has these corners in any order, for writers often mistake its order."""
    centres = corner_centres(*fine.size)
    x, y = fine.to_ground(*centres, wgs84())
    longitudes, latitudes = corner_degrees(coarse)
    apart = metres_between(
        (x.repeat(4), y.repeat(4)), (np.tile(longitudes, 4), np.tile(latitudes, 4))
    )
    slack = rounding_metres(coarse) + np.hypot(*fine.pixel_metres(*centres))
    return bool((apart.reshape(4, 4).min(axis=1) <= slack).all())


def _from_blocka(image: ParsedSegment, size: tuple[int, int]) -> Georeference | None:
    fields = first_fields(image.tres, "BLOCKA")
    if fields is None or fields["L_LINES"] != size[1]:
        return None
    corners = [corner for name in BLOCKA_CORNERS if (corner := _blocka_corner(fields[name] or ""))]
    return _through(corners, size, "BLOCKA")


def _through(corners: Sequence[Corner], size: tuple[int, int], source: str) -> Georeference | None:
    found = from_corners(corners, size) if len(corners) == 4 else None
    if found is None:
        return None
    centres = corner_centres(*size)
    plain = _affine(found.crs, centres, found.to_ground(*centres, None), size, source)
    return plain or replace(found, source=source)


def _blocka_corner(text: str) -> Corner | None:
    if match := _DECIMAL.fullmatch(text):
        corner = Corner(float(match[2]), float(match[1]), 0, 1e-6)
    elif match := _SEXAGESIMAL.fullmatch(text):
        latitude, longitude = (
            (int(degrees) + int(minutes) / 60 + float(seconds) / 3600) * (-1 if side in "SW" else 1)
            for side, degrees, minutes, seconds in (match.groups()[:4], match.groups()[4:])
        )
        corner = Corner(longitude, latitude, 0, ARC_SECOND / 100)
    else:
        return None
    return corner if abs(corner.x) <= 180 and abs(corner.y) <= 90 else None


def _from_rpf(file: ParsedFile, image: ParsedSegment, size: tuple[int, int]) -> Georeference | None:
    """The coverage gives outer corners, on the ARC system's polar grid if they are not level."""
    numbers = _coverage(file, image)
    if numbers is None:
        return None
    y, x = np.array(numbers).reshape(4, 2)[[0, 2, 3, 1]].T  # stored as NW, SW, NE, SE
    if not ((np.abs(y) <= 90).all() and (np.abs(x) <= 360).all()):
        return None
    if np.allclose([y[0], y[3], x[0], x[1]], [y[1], y[2], x[3], x[2]], rtol=0, atol=1e-7):
        x[1:3] += 360 * (x[1] < x[0])
        return _affine(wgs84(), outer_corners(*size), (x, y), size, "RPFIMG")
    polar = CRS(f"+proj=aeqd +lat_0={90 if y[0] > 0 else -90} +lon_0=0 +R={_ARC_RADIUS}")
    return _affine(polar, outer_corners(*size), reproject(wgs84(), polar, x, y), size, "RPFIMG")


def _coverage(file: ParsedFile, image: ParsedSegment) -> tuple[float, ...] | None:
    """RPFIMG opens with the location section, which finds each other by its offset in the file."""
    tres, headers = tagged(image.tres, rpf.FRAME), tagged(file.tres, rpf.HEADER)
    if not tres:
        return None
    data, order, start = tres[0].data, ">", (tres[0].offset or 0) + HEAD_SIZE
    if headers and len(header := headers[0].data) == rpf.HEADER_BYTES:
        # Offsets go stale together when a file is rewritten, so count from the one in RPFHDR.
        order = "<" if header[0] else ">"
        (start,) = struct.unpack(f"{order}I", header[-4:])
    try:
        for section, _, offset, _ in rpf.components(data, start, order):
            if section == rpf.COVERAGE and offset >= start:
                return struct.unpack_from(f"{order}8d", data, offset - start)
    except struct.error:
        pass
    return None


def _affine(
    crs: CRS | None, pixels: models.Pair, ground: models.Pair, size: tuple[int, int], source: str
) -> Georeference | None:
    points = np.column_stack(pixels), np.column_stack(ground)
    transform = models.fit_affine(*points) if np.isfinite(points[1]).all() else None
    if transform is None or models.misfit(transform, *points) > _AFFINE_PIXELS:
        return None
    return Georeference(crs, models.AffineModel(transform), size, source)
