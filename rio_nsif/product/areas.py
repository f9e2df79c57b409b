"""The GeoJSON in a description, as polygons on an image."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from rio_nsif.geo.georeference import Georeference, wgs84
from rio_nsif.geo.models import Array, Pair
from rio_nsif.geo.outlines import densified, image_outline, mapped, polygons_in, to_geojson
from rio_nsif.reports.errors import UsageError

# GIS programs save in a layer's own system, and name it in a member that GeoJSON once had.
_WGS84 = re.compile(r"(CRS:?84h?|\b4326|\b4979)$", re.I)


class Feature(NamedTuple):
    area: BaseGeometry
    properties: Mapping[str, object]


def features(geojson: Mapping[str, Any], key: str) -> Iterator[Feature]:
    """Each feature of a collection, a lone feature or a bare geometry. `key` is for errors."""
    kind = str(geojson.get("type")).lower()
    listed = geojson.get("features") if kind == "featurecollection" else [geojson]
    if not listed:
        raise UsageError(f"{key} holds no features")
    try:
        system = ((geojson.get("crs") or {}).get("properties") or {}).get("name")
        if system and not _WGS84.search(system):
            raise UsageError(f"{key} is in {system}; save it in WGS 84 (EPSG:4326)")
        for entry in listed:
            area = shapely.force_2d(shape(entry.get("geometry", entry)))
            properties = {k.lower(): v for k, v in (entry.get("properties") or {}).items()}
            if not polygons_in(area := shapely.make_valid(area)):
                raise UsageError(f"{key} holds a {area.geom_type}; expected a polygon")
            if (np.abs(area.bounds) > (360, 90, 360, 90)).any():
                raise UsageError(f"{key} is not in longitude and latitude, as GeoJSON must be")
            yield Feature(area, properties)
    except UsageError:
        raise
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise UsageError(f"{key} is not valid GeoJSON: {error}") from None


def whole_area(geojson: Mapping[str, object], key: str) -> BaseGeometry:
    return shapely.union_all([feature.area for feature in features(geojson, key)])


def in_pixels(area: BaseGeometry, georeference: Georeference) -> BaseGeometry:
    """The part of a longitude and latitude area that is on an image, in its pixels."""
    outline = image_outline(georeference)
    footprint = outline and to_geojson([outline], georeference.crs)
    if footprint:  # far from the image its model means nothing
        near = shape(footprint)
        if area.bounds[0] < -180 or area.bounds[2] > 180:  # it was not cut at the antimeridian
            area = shapely.union_all([translate(area, turn) for turn in (-360, 0, 360)])
            area &= shapely.box(-180, -90, 180, 90)
        area = area & near.buffer(np.sqrt(near.area) / 20, join_style="mitre")

    def to_pixel(x: Array, y: Array) -> Pair:
        cols, rows = np.nan_to_num(georeference.to_pixel(x, y, wgs84()))
        return cols, rows

    parts = [shapely.make_valid(mapped(densified(part), to_pixel)) for part in polygons_in(area)]
    return (shapely.union_all(parts) & shapely.box(0, 0, *georeference.size)).simplify(0.01)
