"""Record in SIDD XML that its image is a window of the product."""

import copy

import numpy as np
from lxml import etree

from rio_nsif.files.xml import Element, find, find_all, local_name, namespace_of, serialised
from rio_nsif.geo import models
from rio_nsif.pixels.window import Window
from rio_nsif.profiles.sidd.document import CHIP, Sidd
from rio_nsif.profiles.sidd.outline import set_outline, valid_ring
from rio_nsif.profiles.sidd.projection import CHIP_CORNERS, chip_to_product, georeference_of

_BEFORE_REPROCESSING = ("ExploitationFeatures", "AdvancedExploitation", "Measurement")


def chipped(sidd: Sidd, window: Window) -> Sidd:
    """The projection stays; size, corners and valid data follow; GeometricChip links them."""
    col, row, width, height = window
    part = georeference_of(sidd).window(*window)
    root = copy.deepcopy(sidd.root)
    set_outline(root, part, valid_ring(root) - window[:2])
    common = namespace_of(find_all(root, "Measurement/PixelFootprint/Row")[0])
    chip = etree.Element(etree.QName(sidd.namespace or None, "GeometricChip"))
    reprocessing_of(root, early=sidd.is_early).insert(0, chip)
    ends = np.array([0, width - 1] * 2) + col, np.array([0, 0, height - 1, height - 1]) + row
    original = np.column_stack(chip_to_product(sidd).forward(*models.as_arrays(*ends)))
    names = ["ChipSize", *(f"Original{corner}Coordinate" for corner in CHIP_CORNERS)]
    for name, (x, y) in zip(names, [(width, height), *original.round(6).tolist()], strict=True):
        pair = etree.SubElement(chip, etree.QName(sidd.namespace or None, name))
        for axis, value in (("Row", y), ("Col", x)):
            etree.SubElement(pair, etree.QName(common or None, axis)).text = str(value)
    return Sidd(serialised(root))


def reprocessing_of(root: Element, *, early: bool) -> Element:
    """Its DownstreamReprocessing, without any GeometricChip. One is added if it has none."""
    outer, inner = CHIP.split("/")
    if (found := find(root, outer)) is None:
        found = etree.Element(etree.QName(namespace_of(root) or None, outer))
        # From version 2.0 on, ProductProcessing comes later.
        before = _BEFORE_REPROCESSING + ("ProductProcessing",) * early
        [child for child in root if local_name(child) in before][-1].addnext(found)
    for old in find_all(found, inner):
        found.remove(old)
    return found
