"""Open any source as a product."""

import os
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rio_nsif.api.damage import read_tiff, refuse_cut
from rio_nsif.api.files import Source, bytes_of, family_of, read_biif
from rio_nsif.biif.file import File, Segment
from rio_nsif.errors import ReadError, UsageError, naming
from rio_nsif.notes import warn
from rio_nsif.product.layer import Product
from rio_nsif.profiles.nsif.parse import main_images, pick_image
from rio_nsif.profiles.nsif.read import read_product
from rio_nsif.profiles.sidd.parts import documents_of, group_of, tiff_documents
from rio_nsif.storage import ByteSource, SourceFile, name_of
from rio_nsif.tiff.ifd import Tag
from rio_nsif.tiff.reader import Tiff
from rio_nsif.tiff.revision import with_even_ranges
from rio_nsif.urls import scheme_of


class Opened(NamedTuple):
    """`file` and `parts` say where the product is, if it is in an NSIF or NITF file.

    `images` numbers each main image of the source, and `number` the one that was taken.
    """

    product: Product
    file: File | None = None
    parts: tuple[Segment, ...] = ()
    number: int = 1
    images: tuple[int, ...] = (1,)
    is_sidd: bool = False


def own_bytes(source: Source) -> ByteSource | None:
    """The source's bytes, unless it is something that only GDAL understands."""
    if hasattr(source, "colorinterp"):
        if source.driver not in ("NITF", "GTiff") or not Path(source.name).is_file():
            return None
    elif isinstance(source, str | os.PathLike) and not scheme_of(source):
        name = os.fspath(source)
        special = ":" in name[2:] or name.startswith(("/vsi", "<"))
        if (special and not os.path.lexists(name)) or os.path.isdir(name):  # noqa: PTH112
            return None
    data = bytes_of(source)
    if not data.size:
        raise ReadError("it is empty", data.name)
    return data


def open_product(source: Source, image: int | None, stack: ExitStack, threads: int = 1) -> Opened:
    """`stack` closes whatever stays open."""
    with naming(name_of(source)):
        data = own_bytes(source)
        if data and family_of(data) == "biif":
            return open_image(read_biif(data), image)
        tiff = None
        if data and family_of(data) == "tiff":
            with suppress(ReadError):  # GDAL has the last word on a damaged TIFF
                tiff = read_tiff(data)
        elif data:
            refuse_cut(data)
        return _open_with_gdal(source, data, tiff, image or 1, stack, threads)


def open_image(file: File, image: int | None) -> Opened:
    parts = pick_image(file, image)
    product, is_sidd = read_product(file, parts), False
    if documents_of(file):
        from rio_nsif.profiles.sidd import read as sidd

        product, is_sidd = sidd.nitf_product(product, file, parts), bool(group_of(file, parts))
    images = tuple(group[0].number for group in main_images(file))
    return Opened(product, file, tuple(parts), parts[0].number, images, is_sidd)


def _open_with_gdal(
    source: Source,
    data: ByteSource | None,
    tiff: Tiff | None,
    image: int,
    stack: ExitStack,
    threads: int,
) -> Opened:
    from rio_nsif.bridge.gdal_source import gdal_product

    tagged = (
        [ifd for ifd in tiff.directories if Tag.GEO_METADATA in ifd or Tag.SIDDXMLTag in ifd]
        if tiff
        else []
    )
    products = {ifd.number: found for ifd in tagged if (found := tiff_documents(ifd))}
    if image not in (products or [1]):
        raise UsageError(f"it has no image {image}; it holds {len(products) or 1}, counted from 1")
    if tiff and (evened := with_even_ranges(tiff)):
        source = SourceFile(evened)
    elif data and not hasattr(data, "path"):
        source = SourceFile(data)
    product = gdal_product(source, stack, threads, image)
    if products:
        from rio_nsif.profiles.sidd.read import with_xml

        # Its DateTime is the time of processing, and its abstract only a file name.
        known = replace(product.description, collected=None, abstract=None)
        product = with_xml(replace(product, description=known), products[image])
        return Opened(product, number=image, images=tuple(products), is_sidd=True)
    return Opened(_with_nmis(product, tiff) if tiff else product)


def _with_nmis(product: Product, tiff: Tiff) -> Product:
    from rio_nsif.profiles.nga import nmis
    from rio_nsif.profiles.nga.shape import without_false_colours
    from rio_nsif.xmlfile import parse_xml

    documents = nmis.documents_of(tiff)
    for document in documents:
        try:
            parse_xml(document)
        except ReadError as error:
            message = f"{tiff.name}: only the marking is taken from its NMIS: {error.message}"
            warn(message)
    unread = [document for document in documents if document not in product.documents]
    described = nmis.enriched(product.description, unread)
    layer = without_false_colours(product.layer) if documents else product.layer
    return replace(product, layer=layer, description=described, documents=tuple(documents))
