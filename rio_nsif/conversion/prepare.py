"""Apply a conversion's options and description to a product, whatever the output."""

from collections.abc import Iterable
from dataclasses import replace

from rio_nsif.comparison.inventory import PIXELS
from rio_nsif.conversion.samples import retyped, scaled
from rio_nsif.geo.georeference import is_on_earth, read_crs, same_plane
from rio_nsif.geo.preference import is_sensor
from rio_nsif.geo.vertical import vertical_datum, with_heights_of, with_vertical
from rio_nsif.marking.value import Marking
from rio_nsif.pixels.raster import check_size
from rio_nsif.pixels.salvage import Salvaged
from rio_nsif.pixels.views import BandMasks
from rio_nsif.pixels.window import Window
from rio_nsif.product.alpha import without_false_alpha
from rio_nsif.product.description import Description
from rio_nsif.product.facts import merged
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.request import Request
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes

_MOST_NAMED = 100


def prepared(
    product: Product,
    stated: Description,
    marking: Marking,
    request: Request,
    notes: Notes,
    threads: int = 1,
) -> Product:
    """`request` is settled. A range is scaled last, so that it is that of the output."""
    layer, selection = product.layer, request.selection
    if selection.amplitude:
        from rio_nsif.conversion.radar import amplitude_of, to_detect

        layer = to_detect(product)
    if selection.bidx:
        layer = layer.picked(selection.bidx)
    if selection.window:
        layer = layer.window(*selection.window)
    check_size(layer.raster)
    if selection.amplitude:
        layer = amplitude_of(layer, selection, threads, notes)
    layer = layer.described(stated.bands)  # before a warp, which takes an alpha band for a mask
    if request.warp.wanted or selection.revalues:
        layer = without_false_alpha(layer, notes)
    if not selection.scale:
        layer = retyped(layer, selection, notes)
    if request.warp.wanted or selection.clip is not None:
        layer = _on_the_ground(layer, request, notes)
    if selection.scale:
        layer = scaled(layer, selection, threads, notes)
    if stated.elevation.datum and (position := layer.georeference) and position.crs:
        crs = with_vertical(position.crs, stated.elevation.datum)
        layer = replace(layer, georeference=replace(position, crs=crs))
    description = replace(merged(product.description, stated), security=marking)
    return replace(product, layer=layer, description=description)


def _on_the_ground(layer: Layer, request: Request, notes: Notes) -> Layer:
    from rio_nsif.bridge.warp import warped
    from rio_nsif.conversion.extent import clipped
    from rio_nsif.product.areas import Area, cut_of

    if request.warp.wanted:
        layer = warped(layer, request.warp, notes, cut_of(request.selection))
        check_size(layer.raster)
    clip = request.selection.clip
    return clipped(layer, clip) if isinstance(clip, Area) else layer


def with_system(product: Product, given: object, notes: Notes) -> Product:
    """With --src-crs."""
    if given is None:
        return product
    position, crs = product.layer.georeference, read_crs(given, "--src-crs")
    if position is None:
        raise UsageError("it has no transform or control points for --src-crs to apply to")
    if is_sensor(position.source):
        model = "RPCs are" if position.source.startswith("RPC") else f"{position.source} model is"
        raise UsageError(f"its {model} in WGS 84 by definition; leave out --src-crs")
    if position.crs and not same_plane(position.crs, crs):
        notes(f"--src-crs takes the place of the source's own system, {position.crs.name}")
    if position.crs and vertical_datum(position.crs) and not vertical_datum(crs):
        crs = with_heights_of(crs, position.crs)
    position = replace(position, crs=crs)
    if (crs.is_geographic or crs.is_projected) and not is_on_earth(position):
        raise UsageError(f"its coordinates are not on the earth in {crs.name}; check --src-crs")
    return replace(product, layer=replace(product.layer, georeference=position))


def salvaged(product: Product, threads: int, notes: Notes) -> tuple[Product, int]:
    """With its damaged blocks as voids; and how many there are."""
    layer = product.layer
    raster = Salvaged(layer.raster, layer.nodata, threads)
    if not raster.damaged:
        return product, 0
    first = next(iter(raster.damaged.values()))
    windows = [" ".join(map(str, block)) for block in _joined(raster.damaged)]
    more = [f"{len(windows) - _MOST_NAMED} more"] * (len(windows) > _MOST_NAMED)
    notes(
        f"damage is masked in these windows (column, row, width, height): "
        f"{'; '.join(windows[:_MOST_NAMED] + more)}. First, {first.message}"
    )
    return replace(product, layer=replace(layer, raster=raster)), len(raster.damaged)


def _joined(blocks: Iterable[Window]) -> list[Window]:
    """A block that lies right below the one before it, as strips do, lengthens that."""
    found: list[Window] = []
    for col, row, width, height in blocks:
        if found and (found[-1][0], found[-1][1] + found[-1][3], found[-1][2]) == (col, row, width):
            row, height = found[-1][1], height + found.pop()[3]
        found.append((col, row, width, height))
    return found


def with_one_mask(product: Product, lost: list[Change]) -> Product:
    """For formats with one mask for all bands. `lost` comes to say if the bands' masks differ."""
    layer, change = product.layer, Change(PIXELS, "masks of single bands", "present", None)
    if not layer.raster.masked or len(layer.bands) == 1 or "alpha" in layer.roles:
        return product
    raster = BandMasks(layer.raster, lambda: lost.extend([change] * (change not in lost)))
    return replace(product, layer=replace(layer, raster=raster))
