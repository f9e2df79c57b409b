"""Fit a layer to what the profile allows, or say which option would."""

import math
from dataclasses import replace

from rio_nsif.geo.georeference import Georeference, horizontal, simplest
from rio_nsif.pixels.raster import holds
from rio_nsif.pixels.views import AlphaMasked
from rio_nsif.product.alpha import without_false_alpha
from rio_nsif.product.description import SPECTRUM
from rio_nsif.product.layer import RGB, Layer
from rio_nsif.profiles.nga import tables
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.tiff.ifd import Tag

_TYPES = ("uint8", "uint16", "int8", "int16", "float32", "int32", "uint32")
_WARP = "pass --dst-crs utm or --dst-crs EPSG:4326"


def fitted(layer: Layer, notes: Notes) -> tuple[Layer, int]:
    """The layer to write, with the EPSG code of its horizontal system."""
    georeference, epsg = _position(layer.georeference)
    layer = without_false_alpha(replace(layer, georeference=georeference), notes)
    layer = _ordered(_without_alpha(layer, notes), notes)
    dtype, count = layer.raster.dtype, len(layer.bands)
    if count not in tables.TAGS[Tag.SamplesPerPixel].values:
        raise UsageError(
            f"the NGA profile allows 1, 3 or 4 to 8 bands, not {count}; choose with --bidx"
        )
    if dtype.name not in _TYPES:
        mend = "pass --dtype float32" if dtype.kind != "c" else "write profile nitf instead"
        raise UsageError(f"the NGA profile allows no {dtype} samples; {mend}")
    if layer.nodata is not None and not holds(dtype, layer.nodata):
        notes(f"no {dtype} sample can hold the nodata value {layer.nodata:g}, so it is dropped")
        layer = replace(layer, nodata=None)
    if layer.nodata is None and dtype.kind == "f":  # 7.4: any NaN is a void, and must be declared
        layer = replace(layer, nodata=math.nan)
    return layer, epsg


def has_palette(layer: Layer) -> bool:
    indexed = layer.roles == ("palette",) and layer.raster.dtype.name in ("uint8", "uint16")
    return indexed and len(layer.bands[0].tables) == len(RGB)


def _position(georeference: Georeference | None) -> tuple[Georeference, int]:
    if georeference is None or georeference.crs is None:
        raise UsageError(
            "it has no coordinate system, which the NGA profile requires; pass --src-crs"
        )
    plane, simple = horizontal(georeference.crs), simplest(georeference)
    if simple.transform is None:
        raise UsageError(
            f"the NGA profile needs a rectified grid, not {georeference.source}; {_WARP}"
        )
    epsg = 4326 if plane.equals(4326, ignore_axis_order=True) else plane.to_epsg()
    allowed = tables.WGS84_GEOGRAPHIC + tables.WGS84_UTM + tables.NAD_GEOGRAPHIC + tables.NAD_UTM
    if epsg is None or epsg not in allowed:
        raise UsageError(
            f"the NGA profile allows only WGS 84 and its UTM zones, not {plane.name}; {_WARP}"
        )
    return simple, epsg


def _without_alpha(layer: Layer, notes: Notes) -> Layer:
    if "alpha" not in layer.roles or len(layer.bands) == 1:
        return layer
    alpha = layer.roles.index("alpha")
    notes("the alpha band becomes the transparency mask, in which partly clear pixels are opaque")
    bands = layer.bands[:alpha] + layer.bands[alpha + 1 :]
    return replace(layer, raster=AlphaMasked(layer.raster, alpha), bands=bands)


def _ordered(layer: Layer, notes: Notes) -> Layer:
    """Three bands are red, green and blue; more go from the shortest wavelength up (7.11)."""
    numbers = list(range(1, len(layer.bands) + 1))
    order = numbers
    if sorted(layer.roles) == sorted(RGB):
        order = [layer.roles.index(role) + 1 for role in RGB]
    elif len(numbers) > 3 and all(band.centre_nm for band in layer.bands):
        order = sorted(numbers, key=lambda number: layer.bands[number - 1].centre_nm or 0)
    elif len(numbers) > 3 and set(layer.roles) <= set(SPECTRUM):
        order = sorted(numbers, key=lambda number: SPECTRUM.index(layer.roles[number - 1]))
    elif len(numbers) > 3:
        notes("bands.wavelength_nm is not given, so the bands keep their order; it should ascend")
    if order == numbers:
        return layer
    notes(
        f"the bands are written in the order {', '.join(map(str, order))}, as the profile requires"
    )
    return layer.picked(order)


def without_false_colours(layer: Layer) -> Layer:
    """The profile calls any multiband image RGB, though its bands ascend in wavelength."""
    if layer.roles[:3] != RGB or len(layer.bands) == 3 or "alpha" in layer.roles:
        return layer
    return replace(layer, bands=tuple(replace(band, role="undefined") for band in layer.bands))
