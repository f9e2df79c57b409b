"""The sources of a mosaic, and where they lie."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from rio_nsif.geo.georeference import Georeference
from rio_nsif.product.areas import ground_of, in_pixels, pixels_on_earth
from rio_nsif.product.description import Source
from rio_nsif.product.geojson import whole_area
from rio_nsif.product.layer import Layer

TILE_TAG = "MOSAIC_SOURCE_"


class Shown(NamedTuple):
    """What a tile gives to a mosaic, in the pixels of that."""

    outline: BaseGeometry
    grid: Georeference

    def on(self, image: Georeference) -> BaseGeometry:
        if self.outline.is_empty:
            return self.outline
        if (corner := image.offset_on(self.grid)) is None:
            return ground_of(self.outline, self.grid).on(image)
        return translate(self.outline, -corner[0], -corner[1]) & shapely.box(0, 0, *image.size)


@dataclass(frozen=True)
class Tile(Source):
    """A source of a mosaic that we join."""

    file: str = ""
    rights: str | None = None
    shown: Shown | None = None


def source_on(source: Source, image: Georeference) -> BaseGeometry | None:
    """The part of an image that comes from a source, in its pixels; None if that is not told."""
    if source.area:
        return in_pixels(whole_area(source.area, "sources.area"), image)
    return source.shown.on(image) if isinstance(source, Tile) and source.shown else None


def source_on_earth(source: Source) -> BaseGeometry | None:
    if source.area:
        return whole_area(source.area, "sources.area")
    return pixels_on_earth(*source.shown) if isinstance(source, Tile) and source.shown else None


def with_tile_names(layer: Layer, sources: Sequence[Source]) -> Layer:
    """Its tags list the files whole, which no GeoSDE has room for."""
    files = [source.file for source in sources if isinstance(source, Tile)]
    digits = len(str(len(files)))
    tags = {f"{TILE_TAG}{number:0{digits}}": file for number, file in enumerate(files, 1)}
    return (
        replace(layer, tags={**layer.tags, "": {**layer.tags.get("", {}), **tags}})
        if tags
        else layer
    )
