"""A source that has been opened as a product."""

from typing import TYPE_CHECKING, NamedTuple

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.product.layer import Product

if TYPE_CHECKING:
    from rasterio.io import DatasetReader
    from shapely.geometry.base import BaseGeometry

    from rio_nsif.comparison.inventory import Item
    from rio_nsif.tiff.reader import Tiff


class Opened(NamedTuple):
    """`file` and `parts` say where the product is in an NSIF or NITF file. GDAL opens any other.

    `images` numbers each main image of the source, and `number` the one that was taken.
    """

    product: Product
    file: ParsedFile | None = None
    parts: tuple[ParsedSegment, ...] = ()
    number: int = 1
    images: tuple[int, ...] = (1,)
    is_sidd: bool = False
    dataset: "DatasetReader | None" = None
    tiff: "Tiff | None" = None
    #: For a mosaic, what its sources hold.
    members: "tuple[Item, ...]" = ()
    #: For a catalogue, its frames, and the pixels that they cover.
    frames: tuple[str, ...] = ()
    area: "BaseGeometry | None" = None
