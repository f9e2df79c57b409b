"""The image segments of each product in a NITF file, against its SIDD XML (section 2)."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from rio_nsif.biif.parsed import ParsedSegment, kind_of
from rio_nsif.biif.security import security_name
from rio_nsif.files.xml import Element
from rio_nsif.geo.igeolo import ARC_SECOND, parse_corners
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.levels import rank
from rio_nsif.nsif.rules.checked_file import CheckedFile, at
from rio_nsif.nsif.security import own_marking
from rio_nsif.profiles.sidd import tables
from rio_nsif.profiles.sidd.document import Sidd, corners_of, full_tables, usable_sidd
from rio_nsif.profiles.sidd.nitf_rules import (
    expect,
    filled_groups,
    is_draft,
    is_wavelet,
)
from rio_nsif.profiles.sidd.products import Group
from rio_nsif.profiles.sidd.projection import segment_corners
from rio_nsif.profiles.sidd.tables import clause
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.reports.wording import listing

rule = RuleSet("SIDD in NITF, against its XML")


class Product(NamedTuple):
    group: Group
    des: ParsedSegment
    sidd: Sidd


def _products(checked: CheckedFile) -> Iterator[Product]:
    for group in filled_groups(checked):
        if group.document and (sidd := usable_sidd(group.document.read())):
            yield Product(group, group.document.des, sidd)


@rule("sidd-jpeg2000", "SIDD Volume 2, JPEG 2000", each=_products)
def wavelets_are_whole_and_keep_indices(checked: CheckedFile, product: Product) -> Iterator[Fault]:
    """JPEG 2000 is one segment, lossless under a look-up table, and absent from the draft.

    Blocks or an interleave other than the usual ones are a warning.
    """
    side = tables.WAVELET_BLOCK
    if is_draft(product.des):
        for image in filter(is_wavelet, product.group.segments + product.group.legends):
            yield from expect(image, "edition 0.1 needs", IC="NC")
    for image in filter(is_wavelet, product.group.segments):
        if len(product.group.segments) > 1:
            yield at(image, "IC", "is JPEG 2000, which is never split into segments")
        rate = image.fields["COMRAT"]
        if 0 not in product.sidd.pixels.tables and not rate.startswith("N"):
            yield at(image, "COMRAT", f"is {rate!r}; {product.sidd.pixel_type} must be lossless")
        for fault in expect(image, "SIDD's JPEG 2000 has", IMODE="B", NPPBH=side, NPPBV=side):
            yield fault.softened()


@rule("sidd-pixel-type", clause("Tables 2.2-3 and 2.4-1"), each=_products)
def pixels_are_of_the_xmls_type(checked: CheckedFile, product: Product) -> Iterator[Fault]:
    """The representation, bands, tables, sample size and interleave are those of PixelType."""
    pixels, reason = product.sidd.pixels, f"{product.sidd.pixel_type} has"
    for image in product.group.segments:
        expected = {"IREP": pixels.representation, "NBANDS": len(pixels.roles), "NBPP": pixels.bits}
        yield from expect(
            image,
            reason,
            **expected,
            **({} if is_wavelet(image) else {"IMODE": pixels.interleave}),
        )
        for band, role in zip(image.fields["bands"], pixels.roles, strict=False):
            if band["IREPBAND"] != role:
                yield at(image, "IREPBAND", f"is {band['IREPBAND']!r}; {reason} {role}", band)
            if band["NLUTS"] not in pixels.tables:
                yield at(
                    image, "NLUTS", f"is {band['NLUTS']}; {reason} {listing(pixels.tables)}", band
                )


@rule("sidd-look-up", clause("2.4.1"), "warning", each=_products)
def tables_are_the_xmls(checked: CheckedFile, product: Product) -> Iterator[Fault]:
    """Where the XML has a RemapLUT, the subheader's look-up tables are the same."""
    with suppress(ReadError):
        wanted = full_tables(product.sidd.tables())
        for image in product.group.segments:
            for band in image.fields["bands"]:
                found = full_tables(table["LUTD"] for table in band["tables"])
                if found and wanted and found != wanted:
                    yield at(image, "NLUTS", "counts tables that are not the XML's RemapLUT", band)


@rule("sidd-size", clause("2.4.2"), each=_products)
def segments_make_the_product(checked: CheckedFile, product: Product) -> Iterator[Fault]:
    """The segments add up to PixelFootprint. Splitting otherwise than 2.4.2.1 does is a warning."""
    sidd, segments = product.sidd, product.group.segments
    for image in segments:
        yield from expect(image, "PixelFootprint gives", NCOLS=sidd.cols)
    rows = [image.fields.number("NROWS") for image in segments]
    if sum(rows) != sidd.rows:
        yield at(
            segments[-1],
            "NROWS",
            f"brings the product to {sum(rows)} rows; PixelFootprint gives {sidd.rows}",
        )
    elif not is_wavelet(segments[0]):
        usual = tables.segment_rows(sidd.rows, sidd.cols * sidd.pixels.pixel_bytes)
        if rows != usual:
            yield at(
                segments[0],
                "NROWS",
                f"starts segments of {rows[:4]} rows; the standard gives {usual[:4]}",
            ).softened()


@rule("sidd-corners", clause("2.4.2.1"), each=_products)
def corners_are_the_xmls(checked: CheckedFile, product: Product) -> Iterator[Fault]:
    """IGEOLO is within an arc second of the XML's corners, interpolated for each segment."""
    return corner_faults(product.group.segments, product.sidd.root)


def corner_faults(segments: Sequence[ParsedSegment], root: Element) -> Iterator[Fault]:
    rows = [max(1, image.fields.number("NROWS")) for image in segments]
    with suppress(ReadError):
        for image, wanted in zip(segments, segment_corners(corners_of(root), rows), strict=True):
            if image.fields["ICORDS"] != "G":
                continue
            pairs = zip(parse_corners("G", image.fields["IGEOLO"]), wanted.tolist(), strict=True)
            off = max(max(abs((c.x - x + 180) % 360 - 180), abs(c.y - y)) for c, (x, y) in pairs)
            if off > 1.001 * ARC_SECOND:
                words = f"is up to {off / ARC_SECOND:.1f} arc seconds from the XML's corners"
                yield at(image, "IGEOLO", words)


def _agrees(found: str, wanted: str, size: int) -> bool:
    """Whether a field holds as much of a text as fits, spacing and accents apart."""
    cuts = [text[:size] for text in (wanted, " ".join(wanted.split()))]
    cuts += [plain_ascii(text)[:size] for text in cuts]  # a respelt letter may take more room
    bare, *allowed = (plain_ascii(" ".join(text.split())) for text in (found, *cuts))
    return bare in allowed


@rule("sidd-fields", clause("Tables 2.2-1 and 2.2-3"), each=_products)
def fields_come_from_the_xml(checked: CheckedFile, product: Product) -> Iterator[Fault]:
    """IDATIM and ISORCE are the XML's. A title or target that differs is a warning."""
    sidd = product.sidd

    for image in product.group.segments:
        if sidd.collected:
            yield from expect(
                image, "CollectionDateTime gives", IDATIM=f"{sidd.collected:%Y%m%d%H%M%S}"
            )
        if not _agrees(image.fields["ISORCE"], sidd.sensor or "", 42):
            yield at(
                image, "ISORCE", f"is {image.fields['ISORCE']!r}; SensorName is {sidd.sensor!r}"
            )
        target = plain_ascii(sidd.target or "")[:17].rstrip()
        if target and is_draft(product.des):
            yield from (f.softened() for f in expect(image, "the XML's target is", TGTID=target))
    title = tables.TITLE_PREFIX + (sidd.name or "")
    titles = [(image, "IID2", image.fields) for image in product.group.segments]
    # From version 2.0 on, the titles are the producer's to choose.
    for owner, name, fields in [(checked.file, "FTITLE", checked.file.header)] * (
        product.group.number == 1
    ) + titles:
        if sidd.is_early and not _agrees(fields[name], title, 80):
            yield at(owner, name, f"is {fields[name]!r}; expected {title[:80]!r}").softened()


@rule("sidd-marking", clause("Table 2.2-2"), each=_products)
def headers_are_marked_as_the_xml(checked: CheckedFile, product: Product) -> Iterator[Fault]:
    """Each header of a product has all of its XML's marking. A higher level is a warning."""
    told = product.sidd.marking
    for owner in (*product.group.segments, product.des):
        own, name = (
            own_marking(checked.file, owner),
            security_name(kind_of(owner).security_prefix, "CLAS"),
        )
        lacked = lacking(own, told)
        if lacked or 0 <= rank(told.classification) < rank(own.classification):
            words = f"and its caveats give {own.banner}; the SIDD XML says {told.banner}"
            yield at(owner, name, words).softened(not lacked)
