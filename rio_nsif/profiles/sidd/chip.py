"""Record in SIDD XML that its image is a window of the product."""

import copy

import numpy as np
import shapely
from lxml import etree

from rio_nsif.files.xml import Element, find, find_all, local_name, namespace_of, serialised
from rio_nsif.geo import models
from rio_nsif.geo.georeference import nearest_turn, outer_corners
from rio_nsif.pixels.window import Window
from rio_nsif.profiles.sidd.document import CHIP, CORNER_PATHS, Sidd, numbers
from rio_nsif.profiles.sidd.projection import CHIP_CORNERS, chip_to_product, georeference_of

_BEFORE_REPROCESSING = ("ExploitationFeatures", "AdvancedExploitation", "Measurement")


def chipped(sidd: Sidd, window: Window) -> Sidd:
    """The projection stays; size, corners and valid data follow; GeometricChip links them."""
    col, row, width, height = window
    part = georeference_of(sidd).window(*window)
    root = copy.deepcopy(sidd.root)
    footprint = find(root, "Measurement/PixelFootprint")
    assert footprint is not None
    _set(footprint, Row=height, Col=width)
    common = namespace_of(find_all(footprint, "Row")[0])
    if (holder := find(root, *CORNER_PATHS)) is not None:
        points = sorted(find_all(holder, "*"), key=lambda point: point.get("index", ""))
        _place(points, part.to_ground(*outer_corners(width, height), None))
    if (valid := find(root, "Measurement/ValidData")) is not None:
        ring = _clipped([numbers(v, ".", "Col", "Row") for v in find_all(valid, "Vertex")], window)
        for vertex, (x, y) in zip(_resized(valid, len(ring)), ring, strict=True):
            _set(vertex, Row=int(y), Col=int(x))
        if (ground := find(root, "GeoData/ValidData")) is not None and find_all(ground, "Vertex"):
            _place(_resized(ground, len(ring)), part.to_ground(ring[:, 0], ring[:, 1], None))
    chip = _new_chip(root, early=sidd.is_early)
    ends = np.array([0, width - 1] * 2) + col, np.array([0, 0, height - 1, height - 1]) + row
    original = np.column_stack(chip_to_product(sidd).forward(*models.as_arrays(*ends)))
    names = ["ChipSize", *(f"Original{corner}Coordinate" for corner in CHIP_CORNERS)]
    for name, (x, y) in zip(names, [(width, height), *original.round(6).tolist()], strict=True):
        pair = etree.SubElement(chip, etree.QName(sidd.namespace or None, name))
        for axis, value in (("Row", y), ("Col", x)):
            etree.SubElement(pair, etree.QName(common or None, axis)).text = str(value)
    return Sidd(serialised(root))


def _set(parent: Element, **values: float) -> None:
    for name, value in values.items():
        for child in find_all(parent, name):
            child.text = str(value)


def _place(points: list[Element], ground: models.Pair) -> None:
    for point, longitude, latitude in zip(
        points, nearest_turn(ground[0], 0), ground[1], strict=False
    ):
        _set(point, Lon=float(longitude), Lat=float(latitude))


def _resized(polygon: Element, count: int) -> list[Element]:
    """The polygon's vertices, made `count` in number."""
    old = find_all(polygon, "Vertex")
    new = [copy.deepcopy(old[0]) for _ in range(count)]
    polygon[:] = new
    polygon.set("size", str(count))
    for index, vertex in enumerate(new, 1):
        vertex.set("index", str(index))
    return new


def _clipped(ring: list[tuple[float, ...]], window: Window) -> models.Array:
    """The valid area within a window, clockwise on the page from its first row and column."""
    frame = shapely.box(0, 0, *window[2:])
    area = shapely.MultiPoint(np.reshape(ring, (-1, 2)) - window[:2]).convex_hull & frame
    area = shapely.set_precision(area, 1).convex_hull
    points = shapely.get_coordinates(shapely.orient_polygons(area if area.area else frame))[:-1]
    return np.roll(points, -np.lexsort(points.T)[0], axis=0)


def _new_chip(root: Element, *, early: bool) -> Element:
    outer, inner = (etree.QName(namespace_of(root) or None, name) for name in CHIP.split("/"))
    reprocessing = find(root, outer.localname)
    if reprocessing is None:
        reprocessing = etree.Element(outer)
        # From version 2.0 on, ProductProcessing comes later.
        before = _BEFORE_REPROCESSING + ("ProductProcessing",) * early
        [child for child in root if local_name(child) in before][-1].addnext(reprocessing)
    for old in find_all(reprocessing, inner.localname):
        reprocessing.remove(old)
    reprocessing.insert(0, chip := etree.Element(inner))
    return chip
