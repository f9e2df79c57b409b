"""The features of GeoJSON, as styled geometry in an image's pixels."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from rio_nsif.geo.georeference import Georeference, wgs84
from rio_nsif.geo.models import Array, Pair
from rio_nsif.geo.outlines import densified, image_outline, mapped, polygons_in, to_geojson
from rio_nsif.product.geojson import is_in_degrees, reading_geojson, stated_system
from rio_nsif.product.simplestyle import Style, style_of
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import counted, listing

_KEY = "the graphic"
_LONGEST_EDGE = 270  # degrees
_PIECES = 256  # of a line, so that it bends with the image's model
_TOLERANCE = 0.1  # of a pixel
_MOST_NAMED = 10


class Mark(NamedTuple):
    """One feature. `lines` holds the outlines of its areas too, but not where the image cuts."""

    points: list[BaseGeometry]
    lines: list[BaseGeometry]
    areas: list[BaseGeometry]
    style: Style


def features_in(geojson: Mapping[str, Any]) -> list[tuple[BaseGeometry, dict[str, Any]]]:
    """Each one's geometry, which may be empty, and its properties."""
    with reading_geojson(_KEY):
        if system := stated_system(geojson):
            raise UsageError(f"{_KEY} is in {system}; save it in WGS 84 (EPSG:4326)")
        is_collection = str(geojson["type"]).lower() == "featurecollection"
        return [
            (
                shape(found) if (found := entry.get("geometry", entry)) else shapely.Point(),
                {key.lower(): value for key, value in (entry.get("properties") or {}).items()},
            )
            for entry in (geojson["features"] if is_collection else [geojson])
        ]


def marks_on(image: Georeference, geojson: Mapping[str, Any], notes: Notes) -> list[Mark]:
    view = _View(image)
    marks, absent, cut, blank = [], [], [], []
    for number, (geometry, properties) in enumerate(features_in(geojson), 1):
        try:
            _check(geometry)
            style = style_of(properties, notes)
        except UsageError as error:
            raise UsageError(f"feature {number}: {error.message}") from None
        if geometry.has_z and not image.transform:
            notes("the heights of features are not used in placing them")
        mark, is_whole = view.mark(shapely.force_2d(geometry), style)
        is_unseen = mark.lines and not (mark.points or mark.areas or style.width or style.label)
        if geometry.is_empty or is_unseen:
            blank.append(number)
        elif mark.points or mark.lines or mark.areas:
            marks.append(mark)
            cut += [number] * (not is_whole)
        else:
            absent.append(number)
    if not (marks or absent):
        raise UsageError("it draws nothing: no feature has a geometry with a stroke or fill")
    if not marks:
        raise UsageError("no feature of it lies on the image; GeoJSON has longitude first")
    for numbers, words in (
        (absent, "off the image, and left out"),
        (blank, "with nothing to draw, and left out"),
        (cut, "cut at the image's edge"),
    ):
        if numbers:
            named = [*numbers[:_MOST_NAMED], *["more"] * (len(numbers) > _MOST_NAMED)]
            notes(f"{counted(len(numbers), 'feature')} {words}: number {listing(named, 'and')}")
    return marks


def _check(geometry: BaseGeometry) -> None:
    if not (np.isfinite(shapely.get_coordinates(geometry)).all() and is_in_degrees(geometry)):
        raise UsageError("it is not in longitude and latitude, as GeoJSON must be")
    for part in _parts(geometry):
        for line in shapely.get_rings(part) if part.geom_type == "Polygon" else [part]:
            steps = np.abs(np.diff(shapely.get_coordinates(line)[:, 0]))
            if ((steps > _LONGEST_EDGE) & (steps < 360)).any():
                mend = "cut it there, or let its longitudes run past 180"
                raise UsageError(f"an edge seems to cross 180 degrees; {mend}")


def _parts(geometry: BaseGeometry) -> Iterator[BaseGeometry]:
    if hasattr(geometry, "geoms"):
        yield from (part for member in geometry.geoms for part in _parts(member))
    elif not geometry.is_empty:
        yield geometry


class _View:
    """What an image sees of the earth. Far from it, its model means nothing."""

    def __init__(self, image: Georeference) -> None:
        outline = image_outline(image)
        if not (footprint := outline and to_geojson([outline], image.crs)):
            raise UsageError("the image's position is not on the earth, so nothing can be placed")
        ground = shape(footprint)
        self._image, self._frame = image, shapely.box(0, 0, *image.size)
        self._near: BaseGeometry = ground.buffer(np.sqrt(ground.area) / 20, join_style="mitre")
        self._near &= shapely.box(-180, -90, 180, 90)

    def mark(self, geometry: BaseGeometry, style: Style) -> tuple[Mark, bool]:
        """Also whether all of it is on the image."""
        mark, is_whole = Mark([], [], [], style), True
        for part in _parts(geometry):
            if part.geom_type == "Polygon":
                for area in polygons_in(shapely.make_valid(part)) if style.fill else ():
                    mark.areas.extend(self._seen(area)[0])
            for piece in shapely.get_rings(part) if part.geom_type == "Polygon" else [part]:
                seen, all_of_it = self._seen(piece)
                (mark.points if part.geom_type == "Point" else mark.lines).extend(seen)
                is_whole &= all_of_it
        return mark, is_whole

    def _seen(self, part: BaseGeometry) -> tuple[list[BaseGeometry], bool]:
        turns = (translate(part, turn) & self._near for turn in (-360, 0, 360))
        pieces = [part] if self._near.covers(part) else [p for turn in turns for p in _parts(turn)]
        is_whole = bool(pieces) and sum(piece.length for piece in pieces) >= part.length * (
            1 - 1e-9
        )
        seen: list[BaseGeometry] = []
        for near in pieces:
            pixels = mapped(densified(near, _PIECES), self._to_pixel)
            pixels = shapely.make_valid(pixels) if pixels.area else pixels
            if not self._frame.covers(pixels):
                pixels, is_whole = pixels & self._frame, False
            seen += _parts(pixels.simplify(_TOLERANCE))
        rank = shapely.get_dimensions(part)
        return [each for each in seen if shapely.get_dimensions(each) == rank], is_whole

    def _to_pixel(self, x: Array, y: Array) -> Pair:
        found = self._image.to_pixel(x, y, wgs84())
        if not np.isfinite(found).all():
            raise UsageError(f"the image's {self._image.source} cannot place some of its features")
        return found
