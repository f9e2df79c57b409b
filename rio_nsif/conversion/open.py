"""Open any source as a product."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.comparison.opened import Opened
from rio_nsif.files.detect import Source, family_of, own_bytes, whole_bytes
from rio_nsif.files.origins import Origin, origin_of
from rio_nsif.files.sources import ByteSource, name_of
from rio_nsif.nsif.catalogue import is_catalogue
from rio_nsif.nsif.opening import read_nsif
from rio_nsif.nsif.read.product import read_product
from rio_nsif.nsif.segments import main_images, pick_image
from rio_nsif.product.layer import Product
from rio_nsif.profiles.sicd.claims import claim_of
from rio_nsif.profiles.sidd.products import documents_of, group_of
from rio_nsif.reports.errors import naming


class OpensItself(ABC):
    """A source that is no file of the user's. `detect` takes it for a dataset without bytes."""

    name: str
    driver = ""
    colorinterp = ()

    @property
    def files(self) -> list[str]:
        return []

    @abstractmethod
    def open(self, image: int | None, stack: ExitStack, threads: int) -> Opened: ...


def open_product(
    source: Source, image: int | None, stack: ExitStack, threads: int = 1, *, lazy: bool = False
) -> Opened:
    """`stack` closes whatever stays open. With `lazy`, damage is refused only where it is read."""
    with naming(name_of(source)):
        return open_bytes(source, own_bytes(source), image, stack, threads, lazy=lazy)


def open_bytes(
    source: Source,
    data: ByteSource | None,
    image: int | None,
    stack: ExitStack,
    threads: int,
    *,
    lazy: bool,
) -> Opened:
    """`data` has the source's own bytes, if it is a file."""
    if isinstance(source, OpensItself):
        return source.open(image, stack, threads)
    if origin := origin_of(source):
        found = open_origin(replace(origin, image=origin.chosen(image)), stack, threads, lazy=lazy)
        return found._replace(images=(found.number,)) if origin.picks else found
    if data and is_catalogue(data):
        from rio_nsif.conversion.catalogue import open_series

        return open_series(data, image, stack, lambda s, own: open_product(s, None, own, lazy=lazy))
    if data and family_of(data) == "biif":
        return open_image(read_nsif(data), image, lazy=lazy)
    from rio_nsif.conversion.open_gdal import open_with_gdal

    return open_with_gdal(source, data, image or 1, stack, threads)


def open_origin(
    origin: Origin, stack: ExitStack, threads: int = 1, *, lazy: bool = False
) -> Opened:
    source = origin.source
    with naming(name_of(source)):
        opened = open_bytes(source, whole_bytes(origin), origin.image, stack, threads, lazy=lazy)
    if not origin.as_complex:
        return opened
    from rio_nsif.profiles.sicd.read import complex_layer

    return opened._replace(product=replace(opened.product, layer=complex_layer(opened.product)))


def open_image(file: ParsedFile, image: int | None, *, lazy: bool = False) -> Opened:
    parts = pick_image(file, image)
    product, is_sidd = read_product(file, parts, lazy=lazy), False
    if documents_of(file):
        from rio_nsif.profiles.sidd import read as sidd

        product, is_sidd = sidd.nitf_product(product, file, parts), bool(group_of(file, parts))
        product = as_sicd(product, file, parts)
    images = tuple(group[0].number for group in main_images(file))
    return Opened(product, file, tuple(parts), parts[0].number, images, is_sidd)


def as_sicd(product: Product, file: ParsedFile, parts: Sequence[ParsedSegment]) -> Product:
    """Placed by its XML, if it is one."""
    if not claim_of(file):
        return product
    from rio_nsif.profiles.sicd.read import sicd_position

    position = sicd_position(file, parts) or product.layer.georeference
    return replace(product, layer=replace(product.layer, georeference=position))
