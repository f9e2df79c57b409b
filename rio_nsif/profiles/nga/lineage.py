"""The sources that an NMIS document lists, with their areas."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import shapely

from rio_nsif.files.xml import Element, find_all, text_at
from rio_nsif.geo.models import Array
from rio_nsif.profiles.nga.nmis import SIDES

_LATITUDE_FIRST = re.compile(r"(WGS84E_[23]D|EPSG\W.*\b(4326|4979)|EPSG:4326|^)$")


class Listed(NamedTuple):
    """`polygons` is empty if it states no area, and None if its area cannot be read."""

    facts: dict[str, object]
    polygons: list[shapely.Polygon] | None


def sources_in(root: Element) -> Iterator[Listed]:
    for source in find_all(root, "dataQualityInfo/*/lineage//source/*"):
        scale = text_at(source, "scaleDenominator/*/denominator") or ""
        facts = {
            "name": text_at(source, "sourceCitation/*/title", "description"),
            "description": text_at(source, "description"),
            "date": text_at(source, "sourceCitation/*/date/*/date"),
            "scale": int(scale) if re.fullmatch(r"[0-9]{1,18}", scale) else None,
        }
        polygons = None
        with suppress(ValueError):
            polygons = [_polygon(each) for each in find_all(source, "sourceExtent//Polygon")]
            boxes = find_all(source, "sourceExtent//EX_GeographicBoundingBox")
            polygons = polygons or [_box(each) for each in boxes]
        stated = find_all(source, "sourceExtent/*/geographicElement")
        yield Listed(
            {key: value for key, value in facts.items() if value},
            polygons or (None if stated else []),
        )


def _checked(points: Array) -> Array:
    if not (np.abs(points) <= (360, 90)).all():
        raise ValueError("not on the earth")
    return points


def _box(element: Element) -> shapely.Polygon:
    corners = np.array([text_at(element, side) or "" for side in SIDES], float).reshape(2, 2)
    west, south, east, north = map(float, _checked(corners).ravel())
    return shapely.box(west, south, east + 360 * (east < west), north)


def _polygon(element: Element) -> shapely.Polygon:
    system = element.get("srsName", "")
    if not (system.endswith("CRS84") or _LATITUDE_FIRST.search(system)):
        raise ValueError("not in WGS 84")
    rings = []
    for ring in find_all(element, "exterior/*") + find_all(element, "interior/*"):
        lists = find_all(ring, "posList") or find_all(ring, "pos")
        numbers = np.array([n for each in lists for n in (each.text or "").split()], float)
        stated = (each.get("srsDimension") for each in (*lists, element))
        depth = int(next(filter(None, stated), 3 if system.endswith(("3D", "4979")) else 2))
        points = numbers.reshape(-1, max(depth, 2))[:, :2]
        rings.append(_checked(points if system.endswith("CRS84") else points[:, ::-1]))
    if not rings or min(map(len, rings)) < 4:
        raise ValueError("no ring")
    return shapely.Polygon(rings[0], rings[1:])
