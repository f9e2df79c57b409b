"""Open through GDAL what is not NSIF or NITF, with any SIDD or NMIS XML that a TIFF has."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace

from rio_nsif.bridge.cut_files import refuse_cut
from rio_nsif.bridge.gdal_source import GdalSource, gdal_product
from rio_nsif.comparison.opened import Opened
from rio_nsif.conversion.markings import marking_of
from rio_nsif.files.detect import Source, family_of
from rio_nsif.files.sources import ByteSource, SourceFile, byte_source, is_local
from rio_nsif.files.urls import is_utf8
from rio_nsif.files.xml import parse_xml
from rio_nsif.geotiff.damage import read_tiff
from rio_nsif.nsif.segments import parse
from rio_nsif.product.layer import Product
from rio_nsif.profiles.nga import nmis
from rio_nsif.profiles.nga.raster_limits import without_false_colours
from rio_nsif.profiles.sidd.products import tiff_documents
from rio_nsif.reports.errors import ReadError, UsageError
from rio_nsif.reports.notes import warn
from rio_nsif.tiff.revision import with_even_ranges


def open_with_gdal(
    source: Source, data: ByteSource | None, image: int, stack: ExitStack, threads: int
) -> Opened:
    tiff = None
    if data and family_of(data) == "tiff":
        with suppress(ReadError):  # GDAL has the last word on a damaged TIFF
            tiff = read_tiff(data)
    elif data:
        refuse_cut(data)
    directories = tiff.directories if tiff else []
    products = {ifd.number: found for ifd in directories if (found := tiff_documents(ifd))}
    if image not in (products or [1]):
        raise UsageError(f"it has no image {image}; it holds {len(products) or 1}, counted from 1")
    # The name of a dataset of ours would lead rasterio back to us.
    readable: GdalSource = str(source) if isinstance(source, str) else source
    if tiff and (evened := with_even_ranges(tiff)):
        readable = SourceFile(evened)
    elif data and not (hasattr(data, "path") and is_utf8(data.name)):  # GDAL takes no other name
        readable = SourceFile(data)
    product, dataset = gdal_product(readable, stack, threads, image)
    for name in filter(is_local, dataset.files[:1] * (data is None)):  # that of a subdataset
        refuse_cut(byte_source(name))
    is_nsif = dataset.driver == "NITF" and is_local(dataset.name)
    marking = marking_of(parse(byte_source(dataset.name)) if is_nsif else tiff, dataset)
    product = replace(product, description=replace(product.description, security=marking))
    if products:
        from rio_nsif.profiles.sidd.read import with_xml

        # Its DateTime is the time of processing, and its abstract only a file name.
        known = replace(product.description, collected=None, abstract=None)
        product = with_xml(replace(product, description=known), products[image])
    elif tiff:
        product = with_nmis(product, nmis.documents_of(tiff))
    numbers = tuple(products) or (1,)
    return Opened(product, None, (), image, numbers, bool(products), dataset, tiff)


def with_nmis(product: Product, documents: Sequence[bytes]) -> Product:
    layer = without_false_colours(product.layer) if documents else product.layer
    for document in documents:
        try:
            scaling = nmis.scaling(parse_xml(document))
        except ReadError as error:
            warn(f"{product.name}: only the marking is taken from its NMIS: {error.message}")
            continue
        if len(scaling) == len(layer.bands) and all(
            (b.scale, b.offset) == (1, 0) for b in layer.bands
        ):
            pairs = zip(layer.bands, scaling, strict=True)
            layer = replace(
                layer, bands=tuple(replace(b, scale=s, offset=o) for b, (s, o) in pairs)
            )
    unread = [document for document in documents if document not in product.documents]
    described = nmis.enriched(product.description, unread)
    return replace(product, layer=layer, description=described, documents=tuple(documents))
