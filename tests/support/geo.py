"""What the tests of position share: placed sources, and distances judged by pyproj."""

import re
import tomllib
from functools import cache

import numpy as np
import rasterio
from affine import Affine
from pyproj import CRS, Transformer
from rasterio.rpc import RPC

import rio_nsif
from tests.support import geotiff, noise
from tests.support.folders import FIXTURES

META = tomllib.loads((FIXTURES / "scene.toml").read_text())
WIDTH, HEIGHT = 60, 40


def grid(x, y, step, down=None):
    return Affine(step, 0, x, 0, -(down or step), y)


@cache
def _transformer(*systems):
    return Transformer.from_crs(*(CRS(crs).to_2d() for crs in systems), always_xy=True)


def moved(source, target, x, y):
    transformer = _transformer(source, target)
    return np.array(transformer.transform(np.asarray(x).tolist(), np.asarray(y).tolist()))


def grid_at(crs, longitude, latitude, step):
    return grid(*moved(4326, crs, longitude, latitude).round(3).tolist(), step)


def through(transform, x, y):
    x, y = np.asarray(x, float), np.asarray(y, float)
    a, b, c, d, e, f = tuple(transform)[:6]
    return np.array([a * x + b * y + c, d * x + e * y + f])


def corners(width=WIDTH, height=HEIGHT):
    return np.array([[0, width, width, 0], [0, 0, height, height]], float)


def pixels_apart(found, expected, width=WIDTH, height=HEIGHT):
    """The greatest distance between the corners that two transforms give."""
    pixels = corners(width, height)
    return np.hypot(*(through(~expected, *through(found, *pixels)) - pixels)).max()


def gdal_error(path, crs, transform):
    """How many pixels plain GDAL, with PROJ, puts a file from where it belongs."""
    with rasterio.open(path) as seen:
        points, system = seen.gcps
        if seen.transform.is_identity:
            pixels = np.array([(point.col, point.row) for point in points]).T
            ground = np.array([(point.x, point.y) for point in points]).T
            # Warping by four control points fits a transform to them.
            terms = np.column_stack([*pixels, np.ones(len(points))])
            ground = np.hstack([ground, (terms @ np.linalg.lstsq(terms, ground.T)[0]).T])
            pixels = np.hstack([pixels, pixels])
        else:
            pixels, system = corners(seen.width, seen.height), seen.crs
            ground = through(seen.transform, *pixels)
    x, y = moved(4326, crs, *moved(system.to_wkt(), 4326, *ground))
    if CRS.from_user_input(crs).is_geographic:
        x -= 360 * np.round((x - through(transform, *pixels)[0]) / 360)
    return np.hypot(*(through(~transform, x, y) - pixels)).max()


def stated_error(written):
    """The pixels by which a note says that plain GDAL is off; 0 without such a note."""
    found = re.search(r"plain GDAL.* up to (\S+) pixel", "\n".join(written.notes))
    return float(found[1].replace(",", "")) if found else 0


def converted(folder, array=None, *, to="nsif", meta=None, options=None, **profile):
    """Convert a GeoTIFF made with `profile`. Under iif, the least facts are supplied."""
    array = noise((HEIGHT, WIDTH)) if array is None else array
    source = geotiff(folder / "source.tif", array, **profile)
    return rio_nsif.convert(
        source,
        folder / "out.nsf",
        profile=to,
        meta=META if meta is None and to == "iif" else meta,
        options=rio_nsif.Options(**options or {}),
        overwrite=True,
    )


def tres(path):
    """The fields of the header's and the first image's TREs, by tag."""
    file = rio_nsif.inspect(path)
    return {tre.tag: tre.fields for tre in (*file.tres, *file.images[0].tres)}


def box(left, bottom, right, top):
    return [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]


def area(transform, crs, left, top, right, bottom, **properties):
    """A GeoJSON feature that covers a window of pixels."""
    pixels = np.array(box(left, bottom, right, top)).T
    ring = moved(crs, 4326, *through(transform, *pixels)).T.tolist()
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def rpcs(longitude=10.0):
    """A slightly curved model that leans with height."""

    def terms(**given):
        return [given.get(f"t{index}", 0.0) for index in range(20)]

    return RPC(
        height_off=100,
        height_scale=200,
        lat_off=45,
        lat_scale=0.01,
        long_off=longitude,
        long_scale=0.02,
        line_off=20,
        line_scale=20,
        samp_off=30,
        samp_scale=30,
        line_num_coeff=terms(t1=0.1, t2=-1, t3=0.05, t7=0.01),
        line_den_coeff=terms(t0=1, t1=0.01),
        samp_num_coeff=terms(t1=1, t2=0.1, t3=-0.08, t4=0.02),
        samp_den_coeff=terms(t0=1, t2=0.01),
    )
