"""Join many sources into one product."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import rasterio
import shapely
from shapely.geometry.base import BaseGeometry

from rio_nsif.bridge.warp import warped
from rio_nsif.comparison.holdings import items_of
from rio_nsif.comparison.inventory import FACTS, PIXELS, Item
from rio_nsif.comparison.opened import Opened
from rio_nsif.comparison.positions import POSITION
from rio_nsif.conversion.mosaic_facts import check_alike, common, joint_description, tiles_of
from rio_nsif.conversion.mosaic_grid import outline_on, resampled_grid, shared_grid, shown
from rio_nsif.conversion.samples import retyped
from rio_nsif.conversion.vectors import clip_area
from rio_nsif.files.detect import Source
from rio_nsif.geo.georeference import Georeference, simplest
from rio_nsif.pixels.cells import Cells
from rio_nsif.pixels.mosaic import Mosaic, Piece
from rio_nsif.pixels.raster import Raster, SampleType, holds
from rio_nsif.pixels.views import Cast
from rio_nsif.pixels.window import Window
from rio_nsif.product.alpha import has_false_alpha, with_alpha_as_data
from rio_nsif.product.areas import covering
from rio_nsif.product.description import Description
from rio_nsif.product.layer import Band, Layer, Product
from rio_nsif.product.request import Request, Selection, Warp
from rio_nsif.product.tiles import Shown
from rio_nsif.product.user_tags import TRE_DOMAIN, is_users
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes, unwarned
from rio_nsif.runtime import interrupts
from rio_nsif.runtime.few_open import FewOpen

_MOST_OPEN = 16
#: The list of sources keeps these.
_LISTED = ("collected", "title", "identifier", "rights", "keywords")


class Joined(NamedTuple):
    """`request` is what remains to be done, and `stated` lists the sources."""

    opened: Opened
    request: Request
    stated: Description
    outlines: Sequence[BaseGeometry]


class Joiner:
    """`opener` opens a source on a stack. `seen` is shown each, the first time that it is open."""

    def __init__(
        self,
        sources: Sequence[Source],
        opener: Callable[[Source, ExitStack], Opened],
        request: Request,
        notes: Notes,
    ) -> None:
        self._sources, self._opener, self._request, self._notes = sources, opener, request, notes
        self._alpha_is_data, self._cells = False, Cells()
        self._dtype: SampleType | None = None
        self._warps: dict[int, Warp] = {}

    def joined(
        self, stated: Description, seen: Callable[[Opened], None], stack: ExitStack
    ) -> Joined:
        # Or GDAL would list a folder of a thousand tiles for each one that it opens.
        stack.enter_context(rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN=True))
        products, items = self._survey(seen)
        layers = [self._fitted(product) for product in products]
        products = [replace(p, layer=layer) for p, layer in zip(products, layers, strict=True)]
        for product in products[1:]:
            check_alike(products[0], product, any_type=bool(self._request.selection.dtype))
        self._dtype = np.result_type(*(layer.raster.dtype for layer in layers))
        places = [_place_of(product) for product in products]
        grid, request = self._grid(places)
        whole = shapely.box(0, 0, *grid.size)
        outlines = [outline_on(place, grid) & whole for place in places]
        few = FewOpen(self._reopened, _MOST_OPEN)
        stack.callback(few.close)
        pieces = [*self._pieces(products, grid, outlines, few)]
        parts = shown(outlines, [not _may_have_voids(layer) for layer in layers])
        if sum(outline.area for outline in outlines) > 1.01 * shapely.union_all(outlines).area:
            self._notes("where sources overlap, the later lies over the earlier")
        tiles = tiles_of(products, stated)
        listed = (replace(t, shown=Shown(p, grid)) for t, p in zip(tiles, parts, strict=True))
        description = joint_description([product.description for product in products], self._notes)
        product = Product("the mosaic", self._layer(layers, pieces, grid), description)
        stated = replace(stated, sources=(*listed,))
        return Joined(Opened(product, members=items), request, stated, outlines)

    def _survey(self, seen: Callable[[Opened], None]) -> tuple[list[Product], tuple[Item, ...]]:
        """The products, whose rasters are closed; and what they hold besides pixels."""
        products, items = [], dict[Item, None]()
        for source in self._sources:
            interrupts.check()
            with ExitStack() as stack:
                seen(opened := self._opener(source, stack))
                products.append(product := opened.product)
                with naming(product.name):
                    layer = self._picked(product.layer)
                    self._alpha_is_data = self._alpha_is_data or has_false_alpha(layer)
                    items |= dict.fromkeys(_holdings(opened, layer))
            if len(opened.images) > 1 and self._request.selection.image is None:
                self._notes("of a source with several images the first is taken (see --image)")
        return products, tuple(items)

    def _picked(self, layer: Layer) -> Layer:
        bidx = self._request.selection.bidx
        return layer.picked(bidx) if bidx else layer

    def _fitted(self, product: Product) -> Layer:
        """With the bands and voids that it brings to the mosaic."""
        layer, selection = self._picked(product.layer), self._request.selection
        if self._alpha_is_data and layer.roles[-1] == "alpha":
            layer = with_alpha_as_data(layer, self._notes)
        nodata = None if selection.scale else selection.nodata
        is_held = nodata is not None and holds(layer.raster.dtype, nodata)
        return retyped(layer, Selection(nodata=nodata), self._notes) if is_held else layer

    def _grid(self, places: Sequence[Georeference]) -> tuple[Georeference, Request]:
        request = self._request.selecting(bidx=())
        if grid := shared_grid(places):
            return grid, request
        if request.selection.clip is not None:
            request = request.selecting(
                clip=clip_area(request.selection.clip, places[0], self._notes)
            )
        grid = resampled_grid(places, request, self._notes)
        if request.warp.wanted:
            request = request.selecting(bounds=None, geographic=False)._replace(
                warp=Warp(like=grid)
            )
        return grid, request

    def _pieces(
        self,
        products: Sequence[Product],
        grid: Georeference,
        outlines: Sequence[BaseGeometry],
        few: FewOpen[Raster],
    ) -> Iterator[Piece]:
        for number, (product, outline) in enumerate(zip(products, outlines, strict=True)):
            layer, place = product.layer, _place_of(product)
            if corner := place.offset_on(grid):
                window, is_opaque = (*corner, *place.size), not _may_have_voids(layer)
            elif found := covering(outline):
                window, is_opaque = found, False
                self._warps[number] = self._request.warp._replace(like=grid.window(*window))
                with naming(product.name):  # so that it is refused or noted before any is written
                    warped(layer, self._warps[number], self._notes)
            else:
                continue
            yield Piece(window, partial(few.using, number), layer.nodata, is_opaque)
        if self._warps:
            how = f"resampled ({self._request.warp.resampling}) onto the mosaic's grid"
            self._notes(f"{len(self._warps):,} of the {len(products):,} sources had to be {how}")

    def _reopened(self, number: int, stack: ExitStack) -> Raster:
        with unwarned():
            layer = self._fitted(self._opener(self._sources[number], stack).product)
        assert self._dtype is not None
        if layer.raster.dtype != self._dtype:
            layer = replace(layer, raster=Cast(layer.raster, self._dtype))
        return (
            warped(layer, self._warps[number], Notes(), None, self._cells)
            if number in self._warps
            else layer
        ).raster

    def _layer(self, layers: Sequence[Layer], pieces: Sequence[Piece], grid: Georeference) -> Layer:
        assert self._dtype is not None
        values = {str(layer.nodata and float(layer.nodata)) for layer in layers}
        nodata = layers[0].nodata if len(values) == 1 else None
        solid = shapely.union_all([_box(piece.window) for piece in pieces if piece.opaque])
        covered = solid.covers(shapely.box(0, 0, *grid.size))
        raster = Mosaic(
            pieces, grid.size, Cast(layers[0].raster, self._dtype), nodata, covered=covered
        )
        bands = (
            common(each, Band()) for each in zip(*(layer.bands for layer in layers), strict=True)
        )
        widths = [layer.bits or 0 for layer in layers]
        is_exact = not self._warps or self._request.warp.resampling == "nearest"
        tags = common([{d: dict(found) for d, found in layer.tags.items()} for layer in layers], {})
        return Layer(
            raster,
            tuple(bands),
            replace(grid, source="transform"),
            nodata,
            max(widths) if all(widths) and is_exact else None,
            posts=all(layer.posts for layer in layers),
            tags={"": {}}
            | {
                d: {k: v for k, v in t.items() if is_users(k)}
                for d, t in tags.items()
                if d != TRE_DOMAIN
            },
        )


def _box(window: Window) -> BaseGeometry:
    return shapely.box(*window[:2], window[0] + window[2], window[1] + window[3])


def _place_of(product: Product) -> Georeference:
    if (place := product.layer.georeference) is None:
        raise UsageError("it has no position, so it has no place in a mosaic", product.name)
    return simplest(place)


def _may_have_voids(layer: Layer) -> bool:
    return layer.raster.masked or layer.nodata is not None


def _holdings(opened: Opened, layer: Layer) -> Iterator[Item]:
    for item in items_of(opened, layer):
        is_listed = item.where == FACTS and (
            item.name in _LISTED or item.name.startswith("accuracy")
        )
        if not (is_listed or item.where == PIXELS):
            yield item
    yield from [Item(POSITION, "RPCs", "present")] * bool(layer.rpc)
