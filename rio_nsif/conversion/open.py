"""Open any source as a product."""

from contextlib import ExitStack
from typing import NamedTuple

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.files.detect import Source, family_of, own_bytes
from rio_nsif.files.sources import name_of
from rio_nsif.nsif.opening import read_nsif
from rio_nsif.nsif.read.product import read_product
from rio_nsif.nsif.segments import main_images, pick_image
from rio_nsif.product.layer import Product
from rio_nsif.profiles.sidd.products import documents_of, group_of
from rio_nsif.reports.errors import naming


class Opened(NamedTuple):
    """`file` and `parts` say where the product is, if it is in an NSIF or NITF file.

    `images` numbers each main image of the source, and `number` the one that was taken.
    """

    product: Product
    file: ParsedFile | None = None
    parts: tuple[ParsedSegment, ...] = ()
    number: int = 1
    images: tuple[int, ...] = (1,)
    is_sidd: bool = False


def open_product(source: Source, image: int | None, stack: ExitStack, threads: int = 1) -> Opened:
    """`stack` closes whatever stays open."""
    with naming(name_of(source)):
        data = own_bytes(source)
        if data and family_of(data) == "biif":
            return open_image(read_nsif(data), image)
        from rio_nsif.conversion.open_gdal import open_with_gdal

        product, numbers = open_with_gdal(source, data, image or 1, stack, threads)
        return Opened(product, number=image or 1, images=numbers or (1,), is_sidd=bool(numbers))


def open_image(file: ParsedFile, image: int | None) -> Opened:
    parts = pick_image(file, image)
    product, is_sidd = read_product(file, parts), False
    if documents_of(file):
        from rio_nsif.profiles.sidd import read as sidd

        product, is_sidd = sidd.nitf_product(product, file, parts), bool(group_of(file, parts))
    images = tuple(group[0].number for group in main_images(file))
    return Opened(product, file, tuple(parts), parts[0].number, images, is_sidd)
