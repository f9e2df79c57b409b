"""What SIDD asks of a GeoTIFF (section 3, and Volume 3 of the published standard)."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from rio_nsif.classification import rank
from rio_nsif.errors import ReadError
from rio_nsif.findings import Fault, RuleSet
from rio_nsif.notes import plain_ascii
from rio_nsif.product.marking import Marking
from rio_nsif.profiles.geotiff.banner import split_banner
from rio_nsif.profiles.geotiff.rules import Subject, at, at_key, directories
from rio_nsif.profiles.sidd import tables, xml_checks
from rio_nsif.profiles.sidd.document import Sidd, corners_of, sicd_marking
from rio_nsif.profiles.sidd.parts import tiff_documents
from rio_nsif.profiles.sidd.tables import clause
from rio_nsif.tiff import geokeys
from rio_nsif.tiff.geokeys import Key
from rio_nsif.tiff.ifd import TIME_FORMAT, Tag
from rio_nsif.tiff.reader import Ifd
from rio_nsif.xmlfile import root_name

rule = RuleSet("SIDD in GeoTIFF")
KEYS: dict[Key, int | str] = {
    Key.GTModelTypeGeoKey: geokeys.GEOGRAPHIC,
    Key.GTRasterTypeGeoKey: geokeys.PIXEL_IS_AREA,
    Key.GeographicTypeGeoKey: 4326,
}
DRAFT_KEYS: dict[Key, int | str] = {
    Key.GeogLinearUnitsGeoKey: 9001,
    Key.GeogAngularUnitsGeoKey: 9102,
    Key.GeogEllipsoidGeoKey: 7030,
}
_ONES = (Tag.Compression, Tag.Orientation, Tag.PlanarConfiguration, Tag.ResolutionUnit)
_REQUIRED = (
    Tag.ImageDescription,
    Tag.StripOffsets,
    Tag.RowsPerStrip,
    Tag.XResolution,
    Tag.YResolution,
)
_REQUIRED_TOO = (
    Tag.Software,
    Tag.DateTime,
    Tag.Artist,
    Tag.ModelTiepointTag,
    Tag.GeoKeyDirectoryTag,
)


class Product(NamedTuple):
    ifd: Ifd
    sidd: Sidd


def misfit(sidd: Sidd) -> str | None:
    """What keeps a product out of the published layout."""
    if sidd.projection != "Geographic":
        return f"a {sidd.projection}Projection" if sidd.projection else "no projection"
    return "a GeometricChip" if sidd.is_chip else None


def _is_draft(ifd: Ifd) -> bool:
    return Tag.SIDDXMLTag in ifd


def _xml_tag(ifd: Ifd) -> Tag:
    return Tag.SIDDXMLTag if _is_draft(ifd) else Tag.GEO_METADATA


def _products(subject: Subject) -> Iterator[Product]:
    for ifd in subject.tiff.directories:
        if (documents := tiff_documents(ifd)) and (sidd := xml_checks.usable(documents[0])):
            yield Product(ifd, sidd)


@rule("sidd-tiff-xml", clause("3.3"), each=directories)
def each_directory_has_its_xml(subject: Subject, ifd: Ifd) -> Iterator[Fault]:
    """Every IFD holds one usable SIDD XML, and after it only SICD XML."""
    documents = tiff_documents(ifd)
    kinds = [root_name(document) for document in documents]
    if kinds[:1] != ["SIDD"] or set(kinds[1:]) - {"SICD"}:
        yield at(
            ifd, _xml_tag(ifd), f"holds {kinds or 'no SIDD XML'}; expected SIDD, then any SICD"
        )
    for document in documents:
        for problem, minor in xml_checks.content_problems(document):
            yield at(ifd, _xml_tag(ifd), f"is flawed: {problem}").softened(minor)


@rule("sidd-tiff-schema", "the SIDD and SICD schemas", each=directories)
def xml_meets_its_schema(subject: Subject, ifd: Ifd) -> Iterator[Fault]:
    """The XML is valid against its XSD, where one is at hand."""
    for document in tiff_documents(ifd):
        for problem in xml_checks.schema_problems(document, subject.schema):
            yield at(ifd, _xml_tag(ifd), f"has invalid {root_name(document)} XML: {problem}")


@rule("sidd-tiff-tags", clause("Tables 3.2-3 and 3.2-5"), each=directories)
def tags_are_present(subject: Subject, ifd: Ifd) -> Iterator[Fault]:
    """The baseline and GeoTIFF tags are present, for uncompressed, chunky, upright strips."""
    extra = Tag.GeoDoubleParamsTag if _is_draft(ifd) else Tag.ModelPixelScaleTag
    for tag in (*_ONES, *_REQUIRED, *_REQUIRED_TOO, extra, Tag.GeoAsciiParamsTag):
        if tag not in ifd:
            unused = tag in (Tag.GeoAsciiParamsTag, Tag.GeoDoubleParamsTag)  # no key needs them
            yield at(ifd, tag, "is missing; SIDD requires it").softened(unused)
        elif tag in _ONES and ifd.first(tag) != 1:
            yield at(ifd, tag, f"is {ifd.first(tag)}; expected 1")
        elif tag in (Tag.XResolution, Tag.YResolution) and len({*ifd.numbers(tag)[:2]}) != 1:
            yield at(ifd, tag, "is not 1/1").softened()


@rule("sidd-tiff-keys", clause("Table 3.2-6"), each=directories)
def keys_are_geographic(subject: Subject, ifd: Ifd) -> Iterator[Fault]:
    """The GeoKeys say WGS 84 degrees, with pixels as areas."""
    keys = {key.code: key for key in geokeys.read_keys(ifd)}
    for code, value in (KEYS | (DRAFT_KEYS if _is_draft(ifd) else {})).items():
        if code not in keys or keys[code].value != value:
            found = keys[code].value if code in keys else "missing"
            yield at_key(ifd, keys.get(code, code), f"is {found}; expected {value}")


@rule("sidd-tiff-pixels", clause("Table 3.2-4"), each=_products)
def pixels_are_the_xmls(subject: Subject, product: Product) -> Iterator[Fault]:
    """The size is PixelFootprint, and the samples and colour map are those of PixelType."""
    ifd, sidd = product
    expected = {
        Tag.ImageWidth: sidd.cols,
        Tag.ImageLength: sidd.rows,
        Tag.BitsPerSample: sidd.pixels.bits,
        Tag.PhotometricInterpretation: sidd.pixels.photometric,
        Tag.SamplesPerPixel: len(sidd.pixels.roles),
    }
    for tag, value in expected.items():
        if set(found := ifd.numbers(tag, (1,))) != {value}:
            yield at(ifd, tag, f"is {found[0]}; the XML ({sidd.pixel_type}) gives {value}")
    if len(ifd.numbers(Tag.ColorMap)) != (count := 768 * (sidd.pixel_type == "RGB8LU")):
        yield at(
            ifd,
            Tag.ColorMap,
            f"has {len(ifd.numbers(Tag.ColorMap))} values; {sidd.pixel_type} has {count}",
        )


@rule("sidd-tiff-fields", clause("Table 3.2-3"), each=_products)
def texts_come_from_the_xml(subject: Subject, product: Product) -> Iterator[Fault]:
    """Software, DateTime and Artist are the XML's, and a banner is no lower than its marking."""
    ifd, sidd = product
    time = sidd.processed and sidd.processed.strftime(TIME_FORMAT)
    for tag, text in (
        (Tag.Software, sidd.application),
        (Tag.DateTime, time),
        (Tag.Artist, sidd.site),
    ):
        if (
            text
            and tag in ifd
            and plain_ascii(ifd.text(tag)).split()
            != plain_ascii(" ".join(str(text).split())).split()
        ):
            yield at(ifd, tag, f"is {ifd.text(tag)!r}; the XML gives {text!r}")
    banner, text = split_banner(ifd.text(Tag.ImageDescription))
    highest = Marking.highest([sidd.marking, *map(sicd_marking, tiff_documents(ifd)[1:])])
    if banner and rank(banner.classification) < rank(highest.classification):
        yield at(ifd, Tag.ImageDescription, f"is marked lower than the XML's {highest.banner}")
    elif (
        not banner
        and text
        and not (_is_draft(ifd) and text.startswith(tables.TITLE_PREFIX.strip()))
    ):
        form = (
            "SIDD: and the product name" if _is_draft(ifd) else "SECURITY BANNER: ... ABSTRACT: ..."
        )
        yield at(ifd, Tag.ImageDescription, f"is {text!r}; expected {form}").softened()


@rule("sidd-tiff-position", clause("3.2.4"), each=_products)
def position_is_the_xmls(subject: Subject, product: Product) -> Iterator[Fault]:
    """The tags place the image as the XML does; the published layout needs a geographic grid."""
    from rio_nsif.profiles.sidd.model import georeference_of

    ifd, sidd = product
    with suppress(ReadError):
        if _is_draft(ifd):
            ties = ifd.numbers(Tag.ModelTiepointTag)
            points = list(zip(ties[3::6], ties[4::6], strict=False))
            corners = corners_of(sidd.root)
            if any(
                min(abs((x - u + 180) % 360 - 180) + abs(y - v) for u, v in corners) > 1e-4
                for x, y in points
            ):
                yield at(ifd, Tag.ModelTiepointTag, "does not hold the XML's corners")
        elif found := misfit(sidd):
            yield at(ifd, Tag.GEO_METADATA, f"has {found}; expected a whole GeographicProjection")
        elif (grid := geokeys.grid_of(ifd)) and (own := georeference_of(sidd).transform):
            a, _, c, _, e, f = grid
            off = max(
                max(
                    abs((c + a * x - own.c - own.a * x + 180) % 360 - 180) / abs(own.a),
                    abs(f + e * y - own.f - own.e * y) / abs(own.e),
                )
                for x, y in ((0, 0), (sidd.cols, sidd.rows))
            )
            if not off <= 0.01:  # SIX writes a scale that is short by one pixel in all
                yield at(
                    ifd,
                    Tag.ModelTiepointTag,
                    f"and the scale are {off:.2g} pixels from the XML's grid",
                ).softened(off <= 1.5)
