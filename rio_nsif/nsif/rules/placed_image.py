"""An image with its position, and the distances that the geometric rules report."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.geo.corners import corner_degrees, rounding_metres
from rio_nsif.geo.georeference import (
    Georeference,
    amount,
    corner_centres,
    metres_between,
    reproject,
    wgs84,
)
from rio_nsif.geo.models import AffineModel, Array, PointModel, fit_affine, heights_of
from rio_nsif.nsif.geosde.system import System
from rio_nsif.nsif.read import position
from rio_nsif.nsif.segments import split_images
from rio_nsif.reports.errors import FieldError

_UNKNOWN_SHIFT_METRES = 1000  # about the most that a local datum lies from WGS 84
_SHIFT_DOUBT_METRES = 30  # between published shifts for one datum


@dataclass(frozen=True)
class PlacedImage:
    """`stated` is what each location GeoSDE gives; `georeference` is the best that is known."""

    image: ParsedSegment
    system: System
    stated: list[Georeference]
    georeference: Georeference

    def distance(self, pixels: float) -> str:
        """A distance in pixels, with about as many metres."""
        width, height = self.georeference.size
        return amount(
            pixels, pixels * np.mean(self.georeference.pixel_metres(width / 2, height / 2))
        )

    def corners_off(self, stated: Georeference) -> tuple[int, str] | None:
        """The corner of IGEOLO that is farthest beyond its rounding, with its distance."""
        corners = position.igeolo_corners(self.image)
        if corners is None or stated.crs is None:
            return None
        model, rounding = stated, rounding_metres(corners)
        if isinstance(stated.model, PointModel) and "WKT" in self.georeference.source:
            model = self.georeference  # the points only sample it
        elif all(corner.zone and corner.x % 10 == corner.y % 10 == 0 for corner in corners):
            rounding *= 10  # Table C-1-3 advises rounding UTM to 10 metres
        cols, rows = corner_centres(*stated.size)
        degrees = corner_degrees(corners)
        ground = model.to_ground(cols, rows, wgs84())
        slack = rounding + np.hypot(*model.pixel_metres(cols, rows)) / 2 + self._doubt(model)
        off = metres_between(ground, degrees)
        if not (off > slack).any():
            return None
        # IGEOLO is on WGS 84 only by default: it may be on the image's own datum.
        own = reproject(model.crs, stated.crs.geodetic_crs, *model.to_ground(cols, rows, None))
        if (metres_between(own, degrees) <= slack).all():
            return None
        worst = int(np.nanargmax(off - slack))
        pixels, metres = model.distance(cols, rows, wgs84(), degrees)
        return worst + 1, amount(pixels[worst], metres[worst])

    def _doubt(self, georeference: Georeference) -> Array:
        """Metres by which a fair writer may have found other corners than we do."""
        cols, rows = corner_centres(*georeference.size)
        codes, model = self.system.codes, georeference.model
        doubt = np.zeros(4)
        if any(field == "DCD" for field, _ in self.system.doubts):
            doubt += _UNKNOWN_SHIFT_METRES
        elif codes and codes.datum != "WGE":
            doubt += _SHIFT_DOUBT_METRES
        others = [georeference.to_ground(cols, rows, wgs84(), h) for h in heights_of(model)]
        if isinstance(model, PointModel) and (plane := fit_affine(model.pixels, model.ground)):
            others.append(
                reproject(georeference.crs, wgs84(), *AffineModel(plane).forward(cols, rows))
            )
        here = georeference.to_ground(cols, rows, wgs84())
        return np.asarray(doubt + np.max([metres_between(here, other) for other in others], axis=0))


def placed_images(file: ParsedFile, images: Sequence[ParsedSegment]) -> list[PlacedImage]:
    found = []
    for group in split_images(file):
        if set(group).isdisjoint(images):
            continue
        with suppress(FieldError):
            usable = [position.geosde_positions(file, image)[0] for image in group]
            if not (whole := position.whole_position(file, group, usable)):
                continue
            row = 0
            for image, stated in zip(group, usable, strict=True):
                size = position.image_size(image)
                best = (
                    whole.window(0, row, *size)
                    if "WKT" in whole.source or not stated
                    else stated[0]
                )
                found.append(PlacedImage(image, position.system_of(file, image), stated, best))
                row += size[1]
    return found
