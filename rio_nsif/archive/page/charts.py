"""Footprints on a graticule, as SVG paths. Those near a pole get a chart around that pole."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import shapely
from shapely import Polygon
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from rio_nsif.geo.models import Array, Pair
from rio_nsif.geo.outlines import mapped, polygons_in

WIDTH, HEIGHT = 960, 400
_POLAR_LATITUDE = 75
_MARGIN = 1.25
_LEAST_DEGREES = 1e-4
_LEAST_SIDE = 5  # a smaller footprint is drawn as a dot
_MOST_LINES = 8
_STEPS = [*(n * 10.0**power for power in range(-5, 1) for n in (1, 2, 5)), 10, 15, 30, 60]


class Line(NamedTuple):
    """A meridian or parallel, and where its label goes."""

    path: str
    label: str
    x: float
    y: float


class Chart(NamedTuple):
    """`footprints` are paths, by the index of their file."""

    title: str
    lines: list[Line]
    footprints: dict[int, str]


Outlines = dict[int, list[Polygon]]


def charts_of(outlines: Sequence[Sequence[Polygon]]) -> list[Chart]:
    """`outlines` are each file's, in degrees and cut at the antimeridian."""
    by_pole = defaultdict[int, Outlines](dict)
    for index, parts in enumerate(outlines):
        for part in parts:
            _, south, _, north = part.bounds
            is_north = south > 0 and (south >= _POLAR_LATITUDE or north == 90)
            is_south = north < 0 and (north <= -_POLAR_LATITUDE or south == -90)
            by_pole[is_north - is_south].setdefault(index, []).append(part)
    return [
        _polar(by_pole[pole], pole) if pole else _cylindrical(by_pole[pole])
        for pole in (0, 1, -1)
        if pole in by_pole
    ]


def _western_edge(parts: Sequence[Polygon]) -> float:
    """The meridian that ends the widest gap between footprints, where the chart is cut."""
    spans = sorted((part.bounds[0], part.bounds[2]) for part in parts)
    reach = max(east for _, east in spans) - 360
    gaps = []
    for west, east in spans:
        gaps.append((west - reach, -west))
        reach = max(reach, east)
    return -max(gaps)[1]


def _cylindrical(outlines: Outlines) -> Chart:
    edge = _western_edge([part for parts in outlines.values() for part in parts])
    turned = {
        index: shapely.union_all([translate(p, 360 * (p.bounds[0] < edge)) for p in parts])
        for index, parts in outlines.items()
    }
    west, south, east, north = shapely.total_bounds(list(turned.values()))
    lon, lat = (west + east) / 2, (south + north) / 2
    narrowing = math.cos(math.radians(lat))
    needed = max((east - west) * narrowing / WIDTH, (north - south) / HEIGHT)
    down = max(needed * _MARGIN, _LEAST_DEGREES / HEIGHT)  # degrees to a unit of the chart
    across = down / narrowing

    def place(x: Array, y: Array) -> Pair:
        return WIDTH / 2 + (x - lon) / across, HEIGHT / 2 - (y - lat) / down

    lines = []
    for meridian in _ticks(lon - across * WIDTH / 2, lon + across * WIDTH / 2):
        x = round(WIDTH / 2 + (meridian - lon) / across, 1)
        lines.append(Line(f"M{x} 0V{HEIGHT}", _longitude(meridian), x + 3, HEIGHT - 5))
    for parallel in _ticks(max(lat - down * HEIGHT / 2, -90), min(lat + down * HEIGHT / 2, 90)):
        y = round(HEIGHT / 2 - (parallel - lat) / down, 1)
        lines.append(Line(f"M0 {y}H{WIDTH}", _degrees(parallel, "NS"), 3, y - 3))
    paths = {index: _path(mapped(area, place)) for index, area in turned.items()}
    return Chart("Longitude and latitude, WGS 84", lines, paths)


def _polar(outlines: Outlines, pole: int) -> Chart:
    """Azimuthal and equidistant, as seen from above the pole."""
    areas = {index: shapely.union_all(parts) for index, parts in outlines.items()}
    _, south, _, north = shapely.total_bounds(list(areas.values()))
    reach = max(90 - south if pole > 0 else 90 + north, _LEAST_DEGREES) * _MARGIN
    radius, middle_x, middle_y = HEIGHT / 2 - 16, WIDTH / 2, HEIGHT / 2

    def place(x: Array, y: Array) -> Pair:
        far, angle = (90 - pole * y) / reach * radius, np.radians(x)
        return middle_x + far * np.sin(angle), middle_y + pole * far * np.cos(angle)

    lines = []
    for meridian in range(-150, 181, 30):
        x, y = (
            round(float(v), 1) for v in place(np.array(meridian), np.array(pole * (90 - reach)))
        )
        left = x - 42 if x < middle_x - 1 else x + 4
        label_y = y + 4 + (y - middle_y) / 24
        lines.append(Line(f"M{middle_x} {middle_y}L{x} {y}", _longitude(meridian), left, label_y))
    for distance in filter(None, _ticks(0, reach, _MOST_LINES // 2)):
        far = round(distance / reach * radius, 1)
        label = _degrees(pole * (90 - distance), "NS")
        lines.append(
            Line(_circle(middle_x, middle_y, far), label, middle_x + 3, middle_y - far + 12)
        )
    smooth = partial(shapely.segmentize, max_segment_length=2)
    # The buffer closes the cut along the antimeridian.
    paths = {i: _path(mapped(smooth(area), place).buffer(0.01)) for i, area in areas.items()}
    return Chart(f"Around the {'North' if pole > 0 else 'South'} Pole, WGS 84", lines, paths)


def _ticks(low: float, high: float, most: int = _MOST_LINES) -> Iterator[float]:
    step = next((step for step in _STEPS if (high - low) / step <= most), _STEPS[-1])
    return (count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1))


def _longitude(degrees: float) -> str:
    return _degrees((degrees + 180) % 360 - 180, "EW")


def _degrees(degrees: float, sides: str) -> str:
    size = round(abs(degrees), 6)
    number = f"{size:.6f}".rstrip("0").rstrip(".")
    return f"{number}°{'' if size in (0, 180) else sides[int(degrees < 0)]}"


def _circle(x: float, y: float, radius: float) -> str:
    half = f"a{radius} {radius} 0 1 0"
    return f"M{x - radius:.1f} {y:.1f}{half} {2 * radius} 0{half} {-2 * radius} 0Z"


def _path(area: BaseGeometry) -> str:
    pieces = []
    for part in polygons_in(area):
        left, top, right, bottom = part.bounds
        if max(right - left, bottom - top) < _LEAST_SIDE:
            pieces.append(_circle((left + right) / 2, (top + bottom) / 2, _LEAST_SIDE / 2))
            continue
        for ring in shapely.get_rings(part.simplify(0.2)):
            pieces.append("M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in ring.coords[:-1]) + "Z")
    return "".join(pieces)
