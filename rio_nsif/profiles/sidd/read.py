"""Give a product what its SIDD XML says."""

from collections.abc import Sequence
from dataclasses import replace

from rio_nsif.biif.display_levels import place
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.geo.georeference import Georeference
from rio_nsif.nsif.read.product import read_layer
from rio_nsif.product.description import Description
from rio_nsif.product.facts import merged
from rio_nsif.product.layer import Legend, Product
from rio_nsif.profiles.sidd.document import Sidd
from rio_nsif.profiles.sidd.products import Group, documents_of, group_of
from rio_nsif.profiles.sidd.projection import georeference_of
from rio_nsif.reports.errors import ReadError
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
