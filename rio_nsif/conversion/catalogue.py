"""Open one series of a map catalogue as the mosaic of its frames."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

import shapely

from rio_nsif.comparison.opened import Opened
from rio_nsif.conversion.markings import table_marking
from rio_nsif.conversion.mosaic import Joiner
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import ByteSource, byte_source
from rio_nsif.marking.merge import merge
from rio_nsif.nsif.catalogue import read_catalogue
from rio_nsif.nsif.segments import parse
from rio_nsif.pixels.revalued import Expanded
from rio_nsif.product.description import Description
from rio_nsif.product.layer import RGB, Band
from rio_nsif.product.request import Request
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.notes import Notes, warn


def open_series(
    data: ByteSource,
    number: int | None,
    stack: ExitStack,
    open_frame: Callable[[Source, ExitStack], Opened],
) -> Opened:
    """Frames with palettes of their own become red, green and blue."""
    catalogue, notes = read_catalogue(data), Notes()
    series = catalogue.pick(number)
    if not series.found:
        raise ReadError(series.words_on_missing(), data.name)
    if series.missing:
        warn(f"{data.name}: {series.words_on_missing()}")
    is_varied = len({_palette(source) for source in series.found}) > 1

    def opener(source: Source, own: ExitStack) -> Opened:
        opened = open_frame(source, own)
        layer = opened.product.layer
        if is_varied and len(layer.bands) == 1 and (tables := layer.bands[0].tables):
            raster = Expanded(layer.raster, tables, layer.nodata)
            layer = replace(
                layer, raster=raster, bands=tuple(map(Band, RGB)), nodata=None, bits=None
            )
        return opened._replace(product=replace(opened.product, layer=layer))

    joined = Joiner(series.found, opener, Request(), notes).joined(
        Description(), lambda _: None, stack
    )
    for note in notes:
        warn(f"{data.name}: {note}")
    product = joined.opened.product
    marking = merge([product.description.security, table_marking(catalogue)])
    described = replace(product.description, title=series.name, security=marking)
    return joined.opened._replace(
        product=replace(product, name=data.name, description=described),
        number=series.number,
        images=tuple(each.number for each in catalogue.series),
        area=shapely.union_all(joined.outlines),
        frames=tuple(series.found),
    )


def _palette(source: str) -> tuple[bytes, ...]:
    bands = (
        band
        for image in parse(byte_source(source)).images[:1]
        for band in image.fields.get("bands", ())
    )
    return tuple(table["LUTD"] for band in bands for table in band["tables"])
