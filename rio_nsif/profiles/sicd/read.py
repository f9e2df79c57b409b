"""Give a SICD its position, and its samples as complex numbers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.files.text import root_name
from rio_nsif.files.xml import find_all, parse_xml
from rio_nsif.geo.georeference import Georeference, nearest_turn, wgs84
from rio_nsif.geo.models import Grid, fit_affine
from rio_nsif.geo.sensor import Chip, SensorModel
from rio_nsif.nsif.geosde.rpc import chip_to_full
from rio_nsif.nsif.segments import raster_size
from rio_nsif.pixels.radar import Complex
from rio_nsif.product.layer import Band, Layer, Product
from rio_nsif.profiles.sicd.claims import PAIRS, claim_of
from rio_nsif.profiles.sicd.document import Sicd
from rio_nsif.profiles.sicd.sensor import SicdSensor
from rio_nsif.profiles.sidd.document import corners_of
from rio_nsif.reports.errors import NsifError, ReadError, UsageError
from rio_nsif.reports.notes import warn


def sicd_position(file: ParsedFile, parts: Sequence[ParsedSegment]) -> Georeference | None:
    """XML that cannot be used is a warning, and the container's own word stands."""
    if not (claim := claim_of(file)) or claim.segments != list(parts):
        return None
    size, to_full, sicd = raster_size(parts), None, None
    try:
        whole = Sicd(claim.document.read())
        if (whole.cols, whole.rows) != size:
            to_full = chip_to_full(parts[0].tres)  # another tool's chip, with the XML as it was
            if to_full is None or to_full.is_identity:
                words = f"{whole.cols} by {whole.rows} pixels, not {size[0]} by {size[1]}"
                raise ReadError(f"it gives {words}")
        sicd = None if to_full else whole
        model: SensorModel = SicdSensor(whole)
        return Georeference(wgs84(), Chip(model, to_full) if to_full else model, size, "SICD")
    except NsifError as error:
        warn(f"{file.name}: only corners place it, as its SICD XML cannot: {error.message}")
        return _by_corners(sicd) if sicd else None


def _by_corners(sicd: Sicd) -> Georeference | None:
    with suppress(ReadError):
        x, y = np.transpose(corners_of(sicd.root))[:, [[0, 1], [3, 2]]]
        is_area = fit_affine(
            np.array([(0, 0), (1, 0), (0, 1), (1, 1)], float),
            np.column_stack([x.ravel(), y.ravel()]),
        )
        if min(size := (sicd.cols, sicd.rows)) > 1 and is_area:
            grid = Grid(nearest_turn(x, x[0, 0]), y, (0.5, 0.5), (sicd.cols - 1, sicd.rows - 1))
            return Georeference(wgs84(), grid, size, "ImageCorners")
    return None


def is_complex(layer: Layer) -> bool:
    return layer.raster.dtype.kind == "c" or tuple(b.subcategory for b in layer.bands) in PAIRS


def complex_layer(product: Product) -> Layer:
    """The I and Q bands, or SICD's 8-bit amplitude and phase, as one band of complex samples."""
    layer = product.layer
    kinds = tuple(band.subcategory for band in layer.bands)
    if layer.raster.dtype.kind == "c":
        return layer
    amplitudes = None
    if kinds == ("M", "P") and layer.raster.dtype == np.uint8:
        amplitudes = np.arange(256.0)
        roots = [parse_xml(data) for data in product.documents if root_name(data) == "SICD"]
        for entry in (e for root in roots for e in find_all(root, "ImageData/AmpTable/Amplitude")):
            try:
                amplitudes[int(entry.get("index", ""))] = float(entry.text or "")
            except (ValueError, IndexError):
                raise ReadError("its AmpTable has an unusable entry", product.name) from None
    elif kinds != ("I", "Q"):
        raise UsageError("its bands are not the two parts of complex samples", product.name)
    raster = Complex(layer.raster, amplitudes)
    return replace(layer, raster=raster, bands=(Band(),), bits=None, nodata=None)
