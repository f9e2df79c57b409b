"""Give a product what its SIDD or SICD XML says."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rio_nsif.biif.display_levels import place
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.files.text import root_name
from rio_nsif.files.xml import find_all, parse_xml
from rio_nsif.geo.georeference import Georeference
from rio_nsif.nsif.read.product import read_layer
from rio_nsif.pixels.raster import Pixels, Raster, View
from rio_nsif.product.description import Description
from rio_nsif.product.facts import merged
from rio_nsif.product.layer import Band, Layer, Legend, Product
from rio_nsif.profiles.sidd.document import Sidd
from rio_nsif.profiles.sidd.products import Group, documents_of, group_of
from rio_nsif.profiles.sidd.projection import georeference_of
from rio_nsif.reports.errors import ReadError, UsageError
from rio_nsif.reports.notes import warn


def from_xml(
    data: bytes, name: str, size: tuple[int, int], known: Description
) -> tuple[Georeference | None, Description]:
    """XML that cannot be used is a warning, and the container's own word stands."""
    try:
        sidd = Sidd(data)
        known = replace(
            merged(known, sidd.description()),
            originator=known.originator or sidd.site,
        )
        if (sidd.cols, sidd.rows) != size:
            raise ReadError(
                f"it gives {sidd.cols} by {sidd.rows} pixels, not {size[0]} by {size[1]}"
            )
        return georeference_of(sidd), known
    except ReadError as error:
        message = f"{name}: its SIDD XML cannot place it: {error.message}"
        warn(message)
        return None, known


def with_xml(product: Product, documents: Sequence[bytes]) -> Product:
    """`documents` has the product's own SIDD XML first."""
    layer = product.layer
    georeference, description = from_xml(
        documents[0], product.name, layer.size, product.description
    )
    layer = replace(layer, georeference=georeference or layer.georeference)
    return replace(product, layer=layer, description=description, documents=tuple(documents))


def legends_of(file: ParsedFile, group: Group) -> tuple[Legend, ...]:
    origins = {id(p.fields): p.origin for p in place((s.kind, s.fields) for s in file.images)}
    top, left = origins.get(id(group.segments[0].fields), (0, 0))
    return tuple(
        Legend(read_layer(file, [legend]), row - top, col - left)
        for legend in group.legends
        for row, col in [origins.get(id(legend.fields), (top, left))]
    )


def nitf_product(product: Product, file: ParsedFile, parts: Sequence[ParsedSegment]) -> Product:
    """Add the XML of a NITF file to one of its images, and a SIDD product's legends."""
    shared = [document for document in documents_of(file) if document.kind != "SIDD"]
    documents, group = [document.read() for document in shared], group_of(file, parts)
    product = replace(product, documents=tuple(documents))
    if group and group.document:
        legends = legends_of(file, group)
        product = replace(with_xml(product, [group.document.read(), *documents]), legends=legends)
    return product


class _Complex(View):
    """Two bands as one complex one. With `amplitudes`, they are an index and a phase."""

    def __init__(self, base: Raster, amplitudes: Pixels | None) -> None:
        super().__init__(base)
        self.count, self.dtype = 1, np.result_type(base.dtype, np.complex64)
        self._amplitudes = amplitudes

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        pair = np.empty((2, *out.shape[1:]), self.base.dtype)
        self.base.read(pair, (0, 1), row, col)
        if self._amplitudes is None:
            out[0].real, out[0].imag = pair
        else:
            out[0] = self._amplitudes[pair[0]] * np.exp(2j * np.pi / 256 * pair[1])


def complex_layer(product: Product) -> Layer:
    """The I and Q bands, or SICD's 8-bit amplitude and phase, as one band of complex samples."""
    layer = product.layer
    kinds = tuple(band.subcategory for band in layer.bands)
    if layer.raster.dtype.kind == "c":
        return layer
    amplitudes = None
    if kinds == ("M", "P") and layer.raster.dtype == np.uint8:
        amplitudes = np.arange(256.0)
        roots = [parse_xml(data) for data in product.documents if root_name(data) == "SICD"]
        for entry in (e for root in roots for e in find_all(root, "ImageData/AmpTable/Amplitude")):
            try:
                amplitudes[int(entry.get("index", ""))] = float(entry.text or "")
            except (ValueError, IndexError):
                raise ReadError("its AmpTable has an unusable entry", product.name) from None
    elif kinds != ("I", "Q"):
        raise UsageError("its bands are not the two parts of complex samples", product.name)
    return replace(
        layer, raster=_Complex(layer.raster, amplitudes), bands=(Band(),), bits=None, nodata=None
    )
