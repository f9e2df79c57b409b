"""Where GDAL's NITF driver puts an image, so that a note can say how far off that is."""

import csv
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from pyproj import CRS
from pyproj.crs import Ellipsoid

from rio_nsif.geo import digest_codes as table
from rio_nsif.geo.corners import zone_crs
from rio_nsif.geo.decode import Codes
from rio_nsif.geo.georeference import Georeference, corner_centres, wgs84
from rio_nsif.geo.igeolo import Corner
from rio_nsif.geo.models import AffineModel, Grid, fit_affine


def from_igeolo(corners: Sequence[Corner], size: tuple[int, int]) -> list[Georeference]:
    """GDAL takes the numbers as they stand, heedless of a pole or the antimeridian.

    It fits a transform to them if one is near, and else gives them as control points.
    """
    crs = zone_crs(corners[0].zone) if corners[0].zone else wgs84()
    ground = np.array([(corner.x, corner.y) for corner in corners], float)
    x, y = ground[[[0, 1], [3, 2]]].transpose(2, 0, 1)
    spans = max(size[0] - 1, 1), max(size[1] - 1, 1)
    found = [Georeference(crs, Grid(x, y, (0.5, 0.5), spans), size, "IGEOLO")]
    if transform := fit_affine(np.column_stack(corner_centres(*size)), ground):
        found.append(Georeference(crs, AffineModel(transform), size, "IGEOLO"))
    return found


def datum_of(codes: Codes) -> CRS | None:
    """The geographic system, with its shift, that GDAL's tables have for a datum code."""
    shift = _shifts().get(codes.datum)
    if shift is None or codes.datum in table.DATUMS_UNKNOWN_TO_GDAL:
        return None
    ellipsoid = Ellipsoid.from_epsg(table.ELLIPSOIDS[codes.ellipsoid])
    axes = f"+a={ellipsoid.semi_major_metre} +b={ellipsoid.semi_minor_metre}"
    return CRS(f"+proj=longlat {axes} +towgs84={shift}")


@cache
def _shifts() -> dict[str, str]:
    from rasterio.env import GDALDataFinder

    try:
        text = Path(GDALDataFinder().search() or "", "gt_datum.csv").read_text("latin-1")
    except OSError:
        return {}
    return {
        row["CODE"].replace("-", ""): ",".join(row[f"DELTA{axis}"] for axis in "XYZ")
        for row in csv.DictReader(text.splitlines())
    }
