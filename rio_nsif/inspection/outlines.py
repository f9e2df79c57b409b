"""An image's outline and the polygons in its GeoSDEs or NMIS, as RFC 7946 GeoJSON."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from rio_nsif.biif.extension import tagged, whole_fields
from rio_nsif.fields import Values
from rio_nsif.files.detect import Source, family_of, own_bytes
from rio_nsif.files.xml import Element, parse_xml
from rio_nsif.geo.georeference import nearest_turn, reproject, wgs84
from rio_nsif.geo.outlines import image_outline, polygons_in, to_geojson
from rio_nsif.inspection.positions import ImagePosition
from rio_nsif.inspection.shapefiles import CLOUDS, FOOTPRINT, shapes_in
from rio_nsif.nsif.geosde.system import System
from rio_nsif.nsif.headers import region_metres
from rio_nsif.nsif.read.position import system_of
from rio_nsif.nsif.segments import main_images
from rio_nsif.product.areas import ground_of
from rio_nsif.profiles.nga import nmis
from rio_nsif.profiles.nga.lineage import sources_in
from rio_nsif.reports.errors import ReadError
from rio_nsif.tiff.reader import Tiff
from rio_nsif.tre.registry import ACCURACY_TAGS, SOURCE_TAGS

Json = dict[str, Any]
Shapes = Iterator[tuple[Json | None, Json]]
_SOURCE_FIELDS = {"SID": "id", "URF": "id", "NAM": "name", "PRT": "series", "EDN": "edition"}
_SOURCE_FIELDS |= {
    "SCA": "scale",
    "CDV": "date",
    "ACT": "date",
    "INS": "sensor",
    "PLTFM": "platform",
}


def outline_of(place: ImagePosition) -> Json | None:
    return _stated_outline(place) or _edge(place)


def _edge(place: ImagePosition) -> Json | None:
    if place.area is not None and place.georeference:
        ground = ground_of(place.area.simplify(0), place.georeference)
        return to_geojson(polygons_in(ground.shape), ground.crs)
    outline = place.georeference and image_outline(place.georeference)
    return to_geojson([outline], place.georeference.crs) if outline and place.georeference else None


def _stated_outline(place: ImagePosition) -> Json | None:
    polygons = place.file and shapes_in(place.file, FOOTPRINT)
    return _within(polygons, _shown_part(place)) if polygons else None


def clouds_over(place: ImagePosition) -> list[Json] | None:
    """None where the file does not say."""
    polygons = shapes_in(place.file, CLOUDS) if place.file else None
    if polygons is None:
        return None
    edge = _shown_part(place)
    return [part for polygon in polygons if (part := _within([polygon], edge))]


def _shown_part(place: ImagePosition) -> Json | None:
    """A shapefile is of the whole scene, of which a chip, a grid or one image may show less."""
    assert place.file is not None
    is_scene = len(main_images(place.file)) == 1 and not tagged(place.parts[0].tres, "ICHIPB")
    is_scene = is_scene and not (place.georeference and place.georeference.transform)
    return None if is_scene else _edge(place)


def _within(polygons: list[shapely.Polygon], edge: Json | None) -> Json | None:
    whole = to_geojson(polygons, wgs84())
    if not (whole and edge):
        return whole
    shared = polygons_in(shape(whole).intersection(shape(edge)))
    return to_geojson(shared, wgs84()) if shared else None


def _clouds(place: ImagePosition) -> Shapes:
    yield from ((geometry, {"source": "CSSHPA"}) for geometry in clouds_over(place) or ())


def _image(place: ImagePosition) -> Shapes:
    stated = _stated_outline(place)
    if geometry := stated or _edge(place):
        source = place.georeference.source if place.georeference and not stated else "CSSHPA"
        described = place.description
        time = described.collected and described.collected.isoformat().replace("+00:00", "Z")
        yield geometry, {"source": source, "title": described.title, "collected": time}


def _tres(place: ImagePosition, *tags: str) -> Iterator[tuple[str, Values, System]]:
    for part in place.parts:
        assert place.file is not None
        for tre in tagged(part.tres, *tags):
            if fields := whole_fields(tre):
                yield tre.tag, fields, system_of(place.file, part)


def _area(place: ImagePosition, system: System, rings: Sequence[Values]) -> Json | None:
    """With no polygon, a region is the whole image."""
    polygons = [shapely.Polygon(system.points(r["points"])) for r in rings if len(r["points"]) > 3]
    return to_geojson(polygons, system.crs) if polygons else outline_of(place)


def _bounds(place: ImagePosition) -> Shapes:
    for tag, fields, system in _tres(place, "BNDPLB"):
        yield _area(place, system, [fields]), {"source": tag}


def _accuracy(place: ImagePosition) -> Shapes:
    for tag, fields, system in _tres(place, *ACCURACY_TAGS):
        for region in fields["regions"]:
            yield _area(place, system, [region]), {"source": tag, **region_metres(region)}


def _sources(place: ImagePosition) -> Shapes:
    for tag, fields, system in _tres(place, *SOURCE_TAGS):
        for entry in fields["scenes" if tag == "SNSPSB" else "sources"]:
            facts = {key: entry[name] for name, key in _SOURCE_FIELDS.items() if entry.get(name)}
            yield _area(place, system, entry["polygons"]), {"source": tag, **facts}


def _points(place: ImagePosition) -> Shapes:
    for tag, fields, system in _tres(place, "REGPTB"):
        x, y = reproject(system.crs, wgs84(), *system.points(fields["points"]).T)
        places_on_earth = np.column_stack([nearest_turn(x, 0), y]).round(10).tolist()
        for point, xy in zip(fields["points"], places_on_earth, strict=True):
            geometry = {"type": "Point", "coordinates": xy} if np.isfinite(xy).all() else None
            facts = {
                "id": point["PID"],
                "col": point["DIX"],
                "row": point["DIY"],
                "z": point["ZVL"],
            }
            yield geometry, {"source": tag, **facts}


def from_nmis(src: Source, place: ImagePosition, layer: str) -> Shapes:
    """A tag and a side-car may list the same things, so the first that has any is taken."""
    shapes_in = {"accuracy": _nmis_accuracy, "sources": _nmis_sources}.get(layer)
    if not shapes_in or not (data := own_bytes(src)) or family_of(data) != "tiff":
        return
    found: list[tuple[Json | None, Json]] = []
    with suppress(ReadError):  # opening it has warned of a malformed document
        for document in nmis.documents_of(Tiff(data)):
            with suppress(ReadError):
                found = found or list(shapes_in(place, parse_xml(document)))
    yield from ((geometry, {"source": "NMIS", **facts}) for geometry, facts in found)


def _nmis_accuracy(place: ImagePosition, root: Element) -> Shapes:
    stated = asdict(nmis.describe(root).accuracy)
    if metres := {key: value for key, value in stated.items() if value is not None}:
        yield outline_of(place), metres


def _nmis_sources(place: ImagePosition, root: Element) -> Shapes:
    for facts, polygons in sources_in(root):
        if polygons is None:
            yield None, facts
        else:
            yield to_geojson(polygons, wgs84()) if polygons else outline_of(place), facts


LAYERS: dict[str, Callable[[ImagePosition], Shapes]] = {
    "image": _image,
    "bounds": _bounds,
    "accuracy": _accuracy,
    "sources": _sources,
    "points": _points,
    "clouds": _clouds,
}
