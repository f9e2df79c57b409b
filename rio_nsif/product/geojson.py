"""The polygons of GeoJSON that a user gives."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from rio_nsif.geo.outlines import polygons_in
from rio_nsif.reports.errors import UsageError

# GIS programs save in a layer's own system, and name it in a member that GeoJSON once had.
_WGS84 = re.compile(r"(CRS:?84h?|\b4326|\b4979)$", re.I)


class Feature(NamedTuple):
    area: BaseGeometry
    properties: Mapping[str, object]


def stated_system(geojson: Mapping[str, Any]) -> str | None:
    """That of a file that is not in WGS 84."""
    system = ((geojson.get("crs") or {}).get("properties") or {}).get("name")
    return system if system and not _WGS84.search(system) else None


def is_in_degrees(area: BaseGeometry) -> bool:
    return not (np.abs(area.bounds) > (360, 90, 360, 90)).any()


@contextmanager
def reading_geojson(key: str) -> Iterator[None]:
    try:
        yield
    except UsageError:
        raise
    except (ShapelyError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise UsageError(f"{key} is not valid GeoJSON: {error}") from None


def any_features(geojson: Mapping[str, Any], key: str) -> Iterator[Feature]:
    """Each feature of a collection, a lone feature or a bare geometry. `key` is for errors."""
    kind = str(geojson.get("type")).lower()
    listed = geojson.get("features") if kind == "featurecollection" else [geojson]
    if not listed:
        raise UsageError(f"{key} holds no features")
    with reading_geojson(key):
        for entry in listed:
            if not ((geometry := entry.get("geometry", entry)) and geometry.get("type")):
                raise ValueError("a geometry is absent, or has no type")
            area = shapely.force_2d(shape(geometry))
            properties = {k.lower(): v for k, v in (entry.get("properties") or {}).items()}
            if not polygons_in(area := shapely.make_valid(area)):
                raise UsageError(f"{key} holds a {area.geom_type}; expected a polygon")
            yield Feature(area, properties)


def features(geojson: Mapping[str, Any], key: str) -> Iterator[Feature]:
    """They must be in longitude and latitude."""
    with reading_geojson(key):
        if system := stated_system(geojson):
            raise UsageError(f"{key} is in {system}; save it in WGS 84 (EPSG:4326)")
    for feature in any_features(geojson, key):
        if not is_in_degrees(feature.area):
            raise UsageError(f"{key} is not in longitude and latitude, as GeoJSON must be")
        yield feature


def whole_area(geojson: Mapping[str, object], key: str) -> BaseGeometry:
    return shapely.union_all([feature.area for feature in features(geojson, key)])
