"""What a SIDD made from complex samples implies: detection, a remap and a grid on the ground."""

import math
from dataclasses import replace

import numpy as np

from rio_nsif.geo.georeference import Georeference, wgs84
from rio_nsif.geo.models import Array, heights_of, lattice
from rio_nsif.geo.plane import Plane
from rio_nsif.geo.sensor import to_ecef, to_geodetic, up_at
from rio_nsif.product.layer import Product
from rio_nsif.product.request import Request
from rio_nsif.profiles.sicd.read import is_complex
from rio_nsif.profiles.sidd.collection import collection_of
from rio_nsif.reports.errors import UsageError

_MOST_PIXELS_ACROSS = 99_999_999


def detected(product: Product, request: Request, *, geographic: bool) -> tuple[Product, Request]:
    """With `geographic`, its grid is of degrees. Otherwise it is a plane, with shadows down."""
    layer, selection, warp = product.layer, request.selection, request.warp
    if request.sidd.sidd_xml or selection.bidx or not is_complex(layer):
        return product, request
    request = request.selecting(amplitude=True, dtype=selection.dtype or "uint8")
    if not (collection_of(product) and (position := layer.georeference)):
        return product, request
    if warp.like is not None or warp.dst_crs is not None:
        return product, request
    if geographic:
        return product, request._replace(warp=warp._replace(dst_crs=wgs84()))
    if request.cuts_ground and warp.wanted:
        raise UsageError(
            "on a plane, --res, --height and --dem go with --window; or pass --dst-crs"
        )
    part = layer.window(*selection.window).georeference if selection.window else position
    assert part
    grid = _plane_under(part, np.atleast_1d(warp.res) if warp.res else None)
    if not position.terrain and isinstance(grid.model, Plane):
        layer = replace(layer, georeference=replace(position, terrain=grid.model))
    return replace(product, layer=layer), request._replace(warp=warp._replace(like=grid))


def _plane_under(image: Georeference, res: Array | None) -> Georeference:
    """It touches the ground under the image's middle. Its square pixels lose no detail."""
    cols, rows = np.array([[0, 0, 1], [0, 1, 0]]) + np.divide(image.size, 2)[:, None]
    height = sum(image.terrain.span) / 2 if image.terrain else heights_of(image.model)[1] or 0
    origin, *others = to_ecef(*image.to_ground(cols, rows, wgs84(), height), height)
    steps, up = np.subtract(others, origin), up_at(*to_geodetic(origin)[:2])
    down = steps[0] - up * (steps[0] @ up)
    axes = np.array([down, np.cross(up, down)]) / np.linalg.norm(down)
    sides = [float(f"{np.linalg.norm(steps, axis=1).min():.3g}")] if res is None else res.tolist()
    if len(sides) > 2 or not all(0 < side < math.inf for side in sides):
        raise UsageError(f"--res is {sides}; expected one or two sizes above 0, in metres")
    plane = Plane(origin, (0, 0), (sides[-1], sides[0]), axes)
    image = image if image.terrain else replace(image, terrain=plane)
    x, y = image.to_ground(*lattice(*image.size, 33), wgs84())
    places = (to_ecef(x, y, plane.heights_at(x, y)) - origin) @ axes.T / plane.steps
    if not np.isfinite(places).all():
        raise UsageError("some of it has no place on the ground; cut it with --window")
    first = np.floor(places.min(axis=0))
    tall, wide = (np.ceil(places.max(axis=0)) - first).astype(int).tolist()
    if max(wide, tall) > _MOST_PIXELS_ACROSS or (res is not None and wide * tall < 5):
        raise UsageError(f"--res {sides[0]:g} would leave {wide} by {tall} pixels; it is in metres")
    plane = replace(plane, pixel=(-float(first[0]), -float(first[1])))
    return Georeference(wgs84(), plane, (wide, tall), "SIDD PlaneProjection")
