"""Read the polygons that a conversion is clipped to."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
import shapely
from shapely.geometry import mapping
from shapely.geometry.base import BaseGeometry

from rio_nsif.files.sources import PathLike, byte_source, name_of
from rio_nsif.geo.georeference import Georeference, read_crs, wgs84
from rio_nsif.geo.outlines import polygons_in
from rio_nsif.product.areas import Area
from rio_nsif.product.geojson import any_features, is_in_degrees, reading_geojson, stated_system
from rio_nsif.product.metafile import read_document
from rio_nsif.reports.errors import ReadError, UsageError, naming, needing
from rio_nsif.reports.notes import Notes

_KEY = "--clip"
_LONGEST_EDGE = 270  # degrees


def clip_area(given: object, image: Georeference, notes: Notes) -> Area:
    """`given` is GeoJSON, or the name of a vector file."""
    if isinstance(given, Area):
        return given
    if isinstance(given, Mapping):
        return _of_geojson(given, image, notes)
    path = cast(PathLike, given)
    with naming(name_of(path)):
        if Path(path).suffix.lower() not in (".json", ".geojson") and not _opens_as_json(path):
            return _of_other_format(path, image, notes)
        if not isinstance(geojson := read_document(path), Mapping):
            raise UsageError(f"{_KEY} is not valid GeoJSON: it is no object")
        return _of_geojson(geojson, image, notes)


def _opens_as_json(path: PathLike) -> bool:
    return not Path(path).is_dir() and byte_source(path).read(0, 64).lstrip().startswith(b"{")


def _of_geojson(geojson: Mapping[str, Any], image: Georeference, notes: Notes) -> Area:
    with reading_geojson(_KEY):
        system = stated_system(geojson)
    shape = shapely.union_all([feature.area for feature in any_features(geojson, _KEY)])
    if system:
        return Area(shape, read_crs(system, f"the system of {_KEY}"))
    if is_in_degrees(shape) and image.crs:
        _refuse_uncut(geojson)
        return Area(shape, wgs84())
    return _unnamed(shape, image, notes)


def _refuse_uncut(geojson: Mapping[str, Any]) -> None:
    """Read as GeoJSON must be, such a ring goes the long way round, and keeps the wrong side."""
    for feature in any_features(geojson, _KEY):
        for polygon in polygons_in(feature.area):
            x = shapely.get_coordinates(polygon.exterior)[:, 0]
            if ((np.abs(np.diff(x)) > _LONGEST_EDGE) & (np.abs(np.diff(x)) < 360)).any():
                mend = "cut it there, or let its longitudes run past 180"
                raise UsageError(f"an edge of {_KEY} seems to cross 180 degrees; {mend}")


def _unnamed(shape: BaseGeometry, image: Georeference, notes: Notes) -> Area:
    notes(f"{_KEY} names no coordinate system, so it is taken to be in the source's")
    return Area(shape, image.crs)


def _of_other_format(path: PathLike, image: Georeference, notes: Notes) -> Area:
    with needing("vector", "a vector file that is not GeoJSON"):
        import pyogrio
    try:
        layers = [name for name, kind in pyogrio.list_layers(path) if kind]
        if len(layers) != 1:
            raise UsageError(f"{_KEY} takes one layer of polygons, and it has {len(layers)} layers")
        facts, _, encoded, _ = pyogrio.raw.read(path, layer=layers[0], columns=[])
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise ReadError(f"cannot read it as a vector file: {error}") from None
    shapes = [each for each in shapely.force_2d(shapely.from_wkb(encoded)) if each]
    listed = {"type": "FeatureCollection", "features": list(map(mapping, shapes))}
    shape = shapely.union_all([feature.area for feature in any_features(listed, _KEY)])
    if not facts["crs"]:
        return _unnamed(shape, image, notes)
    return Area(shape, read_crs(facts["crs"], f"the system of {_KEY}"))
