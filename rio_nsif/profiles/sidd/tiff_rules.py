"""What SIDD asks of a GeoTIFF (section 3, and Volume 3 of the published standard)."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from rio_nsif.files.text import root_name
from rio_nsif.geotiff.rules import CheckedTiff, at, at_key, directories
from rio_nsif.geotiff.rules import rule as structure_rule
from rio_nsif.geotiff.tag_types import misform
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.tiff import split_banner
from rio_nsif.marking.xml import xml_marking
from rio_nsif.profiles.sidd import tables, xml_checks
from rio_nsif.profiles.sidd.document import Sidd, corners_of, usable_sidd
from rio_nsif.profiles.sidd.products import tiff_documents
from rio_nsif.profiles.sidd.projection import georeference_of
from rio_nsif.profiles.sidd.tables import clause
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.tiff import geokeys
from rio_nsif.tiff.geokeys import Key
from rio_nsif.tiff.ifd import TIME_FORMAT, Tag
from rio_nsif.tiff.reader import Ifd

rule = RuleSet("SIDD in GeoTIFF")
RULES = structure_rule, rule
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
    Tag.BitsPerSample,
    Tag.PhotometricInterpretation,
    Tag.ImageDescription,
    Tag.StripOffsets,
    Tag.RowsPerStrip,
    Tag.XResolution,
    Tag.YResolution,
    Tag.Software,
    Tag.DateTime,
    Tag.Artist,
    Tag.ModelTiepointTag,
    Tag.GeoKeyDirectoryTag,
)
_PUBLISHED = "; SIDD Volume 3"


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


def _products(checked: CheckedTiff) -> Iterator[Product]:
    for ifd in checked.tiff.directories:
        if (documents := tiff_documents(ifd)) and (sidd := usable_sidd(documents[0])):
            yield Product(ifd, sidd)


@rule("sidd-tiff-xml", clause(f"3.3 and 3.5{_PUBLISHED}"))
def each_directory_has_its_xml(checked: CheckedTiff) -> Iterator[Fault]:
    """Every IFD holds one usable SIDD XML, and after it only SICD XML.

    XML that is not UTF-8 is a warning, and so is an IFD without the SICD XML that another has.
    """
    held = [(ifd, tiff_documents(ifd)) for ifd in checked.tiff.directories]
    from_sicd = any(documents[1:] for _, documents in held)
    for ifd, documents in held:
        yield from _xml_faults(ifd, documents, from_sicd=from_sicd)


def _xml_faults(ifd: Ifd, documents: list[bytes], *, from_sicd: bool) -> Iterator[Fault]:
    kinds = [root_name(document) for document in documents]
    if kinds[:1] != ["SIDD"] or set(kinds[1:]) - {"SICD"}:
        yield at(
            ifd, _xml_tag(ifd), f"holds {kinds or 'no SIDD XML'}; expected SIDD, then any SICD"
        )
    if kinds == ["SIDD"] and from_sicd:
        tag = Tag.SICDXMLTag if _is_draft(ifd) else Tag.GEO_METADATA
        yield at(ifd, tag, "holds no SICD XML, though another IFD does").softened()
    for document in documents:
        if document.decode(errors="ignore").encode() != document:
            yield at(ifd, _xml_tag(ifd), "has XML that is not UTF-8").softened()
        for problem, minor in xml_checks.content_problems(document):
            yield at(ifd, _xml_tag(ifd), f"is flawed: {problem}").softened(minor)


@rule("sidd-tiff-xml-agrees", clause("2.3.1 and 2.4.2.1"), each=directories, bars=False)
def xml_agrees_with_itself(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """As `sidd-xml-agrees`, for the XML in a tag."""
    for document in tiff_documents(ifd):
        for problem, minor in xml_checks.contradictions(document):
            yield at(ifd, _xml_tag(ifd), f"is flawed: {problem}").softened(minor)


@rule("sidd-tiff-schema", "the SIDD and SICD schemas", each=directories)
def xml_meets_its_schema(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """The XML is valid against its XSD, where one is at hand."""
    for document in tiff_documents(ifd):
        for problem in xml_checks.schema_problems(document, checked.schema):
            yield at(ifd, _xml_tag(ifd), f"has invalid {root_name(document)} XML: {problem}")


@rule("sidd-tiff-tags", clause(f"Tables 3.2-3 and 3.2-5{_PUBLISHED}"), each=directories)
def tags_are_present(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """The baseline and GeoTIFF tags are present, for uncompressed, chunky, upright strips."""
    extra = Tag.GeoDoubleParamsTag if _is_draft(ifd) else Tag.ModelPixelScaleTag
    for tag in (*_ONES, *_REQUIRED, extra, Tag.GeoAsciiParamsTag):
        if tag not in ifd:
            unused = tag in (Tag.GeoAsciiParamsTag, Tag.GeoDoubleParamsTag)  # no key needs them
            yield at(ifd, tag, "is missing; SIDD requires it").softened(unused)
        elif tag in _ONES and ifd.first(tag) != 1:
            yield at(ifd, tag, f"is {ifd.first(tag)}; expected 1")
        elif tag in (Tag.XResolution, Tag.YResolution) and len({*ifd.numbers(tag)[:2]}) != 1:
            yield at(ifd, tag, "is not 1/1").softened()


@rule("sidd-tiff-form", clause("Tables 3.2-3, 3.2-5 and 3.3-1"), each=directories)
def tags_have_their_form(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """Each tag has its type and count, with six values for each tie point."""
    for entry in ifd.fields:
        if words := misform(ifd, entry):
            yield at(ifd, entry.code, words)
        elif entry.code == Tag.ModelTiepointTag and (entry.count % 6 or not entry.count):
            yield at(ifd, entry.code, f"has {entry.count} values; expected 6 for each point")


@rule("sidd-tiff-keys", clause("Table 3.2-6"), each=directories)
def keys_are_geographic(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """The GeoKeys say WGS 84 degrees, with pixels as areas."""
    keys = {key.code: key for key in geokeys.read_keys(ifd)}
    for code, value in (KEYS | (DRAFT_KEYS if _is_draft(ifd) else {})).items():
        if code not in keys or keys[code].value != value:
            found = keys[code].value if code in keys else "missing"
            yield at_key(ifd, keys.get(code, code), f"is {found}; expected {value}")


@rule("sidd-tiff-pixels", clause("Table 3.2-4"), each=_products)
def pixels_are_the_xmls(checked: CheckedTiff, product: Product) -> Iterator[Fault]:
    """The size is PixelFootprint, and the samples and colour map are those of PixelType."""
    ifd, sidd = product
    expected = {
        Tag.ImageWidth: sidd.cols,
        Tag.ImageLength: sidd.rows,
        Tag.BitsPerSample: sidd.pixels.bits,
        Tag.PhotometricInterpretation: sidd.pixels.photometric,
        Tag.SamplesPerPixel: len(sidd.pixels.roles),
        Tag.SampleFormat: 1,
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


def _same_words(found: str, wanted: str) -> bool:
    return len({plain_ascii(" ".join(text.split())) for text in (found, wanted)}) == 1


@rule("sidd-tiff-fields", clause(f"Table 3.2-3{_PUBLISHED}"), each=_products)
def texts_come_from_the_xml(checked: CheckedTiff, product: Product) -> Iterator[Fault]:
    """Software, DateTime and Artist are the XML's, and a banner is no lower than its marking.

    An ImageDescription of another form is a warning.
    """
    ifd, sidd = product
    time = sidd.processed and sidd.processed.strftime(TIME_FORMAT)
    for tag, text in (
        (Tag.Software, sidd.application),
        (Tag.DateTime, time),
        (Tag.Artist, sidd.site),
    ):
        if text and tag in ifd and not _same_words(ifd.text(tag), str(text)):
            yield at(ifd, tag, f"is {ifd.text(tag)!r}; the XML gives {text!r}")
    banner, text = split_banner(ifd.text(Tag.ImageDescription))
    told = [replace(xml_marking(each), unranked=()) for each in tiff_documents(ifd)]
    if banner and (higher := next((each for each in told if lacking(banner, each)), None)):
        yield at(ifd, Tag.ImageDescription, f"is marked lower than the XML's {higher.banner}")
    elif not banner and Tag.ImageDescription in ifd:
        title = tables.TITLE_PREFIX + (sidd.name or "")
        if not (_is_draft(ifd) and _same_words(text or "", title)):
            form = repr(title) if _is_draft(ifd) else "SECURITY BANNER: ... ABSTRACT: ..."
            yield at(ifd, Tag.ImageDescription, f"is {text or ''!r}; expected {form}").softened()


@rule("sidd-tiff-position", clause(f"Table 3.2-5{_PUBLISHED}"), each=_products)
def position_is_the_xmls(checked: CheckedTiff, product: Product) -> Iterator[Fault]:
    """The tags place the image as the XML does; the published layout needs a geographic grid."""

    ifd, sidd = product
    with suppress(ReadError):
        if _is_draft(ifd):
            ties = ifd.numbers(Tag.ModelTiepointTag)
            corners = corners_of(sidd.root)
            for col, row, x, y in zip(*(ties[n::6] for n in (0, 1, 3, 4)), strict=False):
                right, low = col >= sidd.cols / 2, row >= sidd.rows / 2
                u, v = corners[3 - right if low else right]
                if not abs((x - u + 180) % 360 - 180) + abs(y - v) <= 1e-4:
                    words = f"ties ({col:g}, {row:g}) to ({x}, {y}); the XML has ({u}, {v})"
                    yield at(ifd, Tag.ModelTiepointTag, words)
                    break
        elif found := misfit(sidd):
            yield at(ifd, Tag.GEO_METADATA, f"has {found}; expected a whole GeographicProjection")
        elif (grid := geokeys.grid_of(ifd)) and (own := georeference_of(sidd).transform):
            a, b, c, d, e, f = grid
            off = max(
                max(
                    abs((c + a * x + b * y - own.c - own.a * x + 180) % 360 - 180) / abs(own.a),
                    abs(f + d * x + e * y - own.f - own.e * y) / abs(own.e),
                )
                for x, y in ((0, 0), (sidd.cols, 0), (sidd.cols, sidd.rows))
            )
            if not off <= 0.01:  # SIX writes a scale that is short by one pixel in all
                yield at(
                    ifd,
                    Tag.ModelTiepointTag,
                    f"and the scale are {off:.2g} pixels from the XML's grid",
                ).softened(off <= 1.5)


@rule.omissions
def schemas_not_at_hand(checked: CheckedTiff) -> Iterable[str]:
    documents = [document for ifd in checked.tiff.directories for document in tiff_documents(ifd)]
    return xml_checks.unchecked(documents, checked.schema)
