"""What SIDD asks of a NITF file (section 2). The XML libraries load only for such a file."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from rio_nsif.biif.file import Segment
from rio_nsif.biif.security import security_name
from rio_nsif.classification import rank
from rio_nsif.errors import ReadError
from rio_nsif.fields.values import slots
from rio_nsif.findings import Fault, RuleSet, listing
from rio_nsif.geo.igeolo import ARC_SECOND, parse_corners
from rio_nsif.notes import plain_ascii
from rio_nsif.profiles.nsif.rules.subject import Subject, about, at, images
from rio_nsif.profiles.sidd import tables, xml_checks
from rio_nsif.profiles.sidd.document import Sidd, corners_of, full_tables, sicd_marking
from rio_nsif.profiles.sidd.parts import Document, Group, documents_of, groups_of
from rio_nsif.profiles.sidd.tables import clause
from rio_nsif.xmlfile import namespace_of, parse_xml, root_name

rule = RuleSet("SIDD in NITF")
_SUBHEADER = clause("Table 2.2-3")


class Product(NamedTuple):
    group: Group
    des: Segment
    sidd: Sidd


def _documents(subject: Subject) -> list[Document]:
    return documents_of(subject.file)


def _groups(subject: Subject) -> list[Group]:
    return [group for group in groups_of(subject.file) if group.segments]


def _products(subject: Subject) -> Iterator[Product]:
    for group in _groups(subject):
        if group.document and (sidd := xml_checks.usable(group.document.read())):
            yield Product(group, group.document.des, sidd)


def _is_draft(des: Segment) -> bool:
    return bool(des.fields.get("DESID") == tables.DRAFT_DES["SIDD"])


def _is_wavelet(image: Segment) -> bool:
    return image.fields["IC"] in ("C8", "M8")


def _expect(image: Segment, reason: str, **expected: object) -> Iterator[Fault]:
    for name, value in expected.items():
        if image.fields[name] != value:
            yield at(image, name, f"is {image.fields[name]!r}; {reason} {value!r}")


@rule("sidd-header", clause("Table 2.2-1"))
def only_sidd_content(subject: Subject) -> Iterator[Fault]:
    """There is an image, and no graphic or RES. TREs, which later editions allow, are a warning."""
    file = subject.file
    if not file.header.number("NUMI"):
        yield at(file, "NUMI", "is 0; a SIDD has at least one product image")
    for name in ("NUMS", "NUMRES"):
        if file.header[name]:
            yield at(file, name, f"is {file.header[name]}; a SIDD has none")
    for name in ("FSCOP", "FSCPYS"):
        if file.header[name]:
            yield at(file, name, f"is {file.header[name]}; a SIDD tracks no copies").softened()
    draft = any(map(_is_draft, file.des))
    for held in subject.tres:
        if held.tre.tag != "J2KLRA" or draft:
            yield about(held, "a SIDD has no TREs").softened(not draft)


@rule("sidd-identifier", clause("2.3.1 and 2.4.2"))
def segments_are_named_in_order(subject: Subject) -> Iterator[Fault]:
    """IID1 counts products and their segments from 1, and IDLVL counts all segments from 1."""
    product, segment = 0, 0
    for image in images(subject):
        if image.fields["ICAT"] == tables.ELEVATION:
            continue
        allowed = [(product, segment + 1)] * bool(product) + [(product + 1, 1)]
        found = tables.segment_numbers(image.fields["IID1"])
        if found not in allowed:
            expected = listing(tables.segment_name(*numbers) for numbers in allowed)
            yield at(image, "IID1", f"is {image.fields['IID1']!r}; expected {expected}")
        product, segment = found or allowed[-1]
        yield from _expect(image, "its place in the file gives", IDLVL=image.number)


@rule("sidd-image", _SUBHEADER, each=images)
def images_are_plain(subject: Subject, image: Segment) -> Iterator[Fault]:
    """A segment is radar with corners or a legend without, in one block unless JPEG 2000."""
    fields = image.fields
    if fields["ICAT"] == tables.ELEVATION:
        return
    if fields["ICAT"] not in ("SAR", "LEG"):
        yield at(image, "ICAT", f"is {fields['ICAT']!r}; expected SAR or LEG")
    form = "" if fields["ICAT"] == "LEG" else "G"
    yield from _expect(
        image, "SIDD needs", PVTYPE="INT", PJUST="R", ICORDS=form, ABPP=fields["NBPP"]
    )
    for band in fields["bands"]:
        if band["ISUBCAT"]:
            yield at(image, "ISUBCAT", f"is {band['ISUBCAT']!r}; SIDD leaves it blank", band)
    if _is_wavelet(image):
        return
    sides = {
        name: n if (n := fields.number(size)) <= 8192 else 0
        for name, size in (("NPPBH", "NCOLS"), ("NPPBV", "NROWS"))
    }
    yield from _expect(image, "SIDD needs", IC="NC", NBPR=1, NBPC=1)
    if fields["NBPR"] == fields["NBPC"] == 1:
        yield from _expect(image, "one block of the whole image has", **sides)


@rule("sidd-jpeg2000", "SIDD Volume 2, JPEG 2000", each=_products)
def wavelets_are_whole_and_keep_indices(subject: Subject, product: Product) -> Iterator[Fault]:
    """JPEG 2000 is one segment, lossless under a look-up table, and absent from the draft.

    Blocks or an interleave other than the usual ones are a warning.
    """
    side = tables.WAVELET_BLOCK
    for image in filter(_is_wavelet, product.group.segments):
        if _is_draft(product.des):
            yield from _expect(image, "edition 0.1 needs", IC="NC")
        if len(product.group.segments) > 1:
            yield at(image, "IC", "is JPEG 2000, which is never split into segments")
        rate = image.fields["COMRAT"]
        if 0 not in product.sidd.pixels.tables and not rate.startswith("N"):
            yield at(image, "COMRAT", f"is {rate!r}; {product.sidd.pixel_type} must be lossless")
        for fault in _expect(image, "SIDD's JPEG 2000 has", IMODE="B", NPPBH=side, NPPBV=side):
            yield fault.softened()


@rule("sidd-pixel-type", clause("Table 2.4-1"), each=_products)
def pixels_are_of_the_xmls_type(subject: Subject, product: Product) -> Iterator[Fault]:
    """The representation, bands, tables, sample size and interleave are those of PixelType."""
    pixels, reason = product.sidd.pixels, f"{product.sidd.pixel_type} has"
    for image in product.group.segments:
        expected = {"IREP": pixels.representation, "NBANDS": len(pixels.roles), "NBPP": pixels.bits}
        yield from _expect(
            image,
            reason,
            **expected,
            **({} if _is_wavelet(image) else {"IMODE": pixels.interleave}),
        )
        for band, role in zip(image.fields["bands"], pixels.roles, strict=False):
            if band["IREPBAND"] != role:
                yield at(image, "IREPBAND", f"is {band['IREPBAND']!r}; {reason} {role}", band)
            if band["NLUTS"] not in pixels.tables:
                yield at(
                    image, "NLUTS", f"is {band['NLUTS']}; {reason} {listing(pixels.tables)}", band
                )


@rule("sidd-look-up", clause("2.4.1"), "warning", each=_products)
def tables_are_the_xmls(subject: Subject, product: Product) -> Iterator[Fault]:
    """Where the XML has a RemapLUT, the subheader's look-up tables are the same."""
    with suppress(ReadError):
        wanted = full_tables(product.sidd.tables())
        for image in product.group.segments:
            for band in image.fields["bands"]:
                found = full_tables(table["LUTD"] for table in band["tables"])
                if found and wanted and found != wanted:
                    yield at(image, "NLUTS", "counts tables that are not the XML's RemapLUT", band)


@rule("sidd-size", clause("2.4.2"), each=_products)
def segments_make_the_product(subject: Subject, product: Product) -> Iterator[Fault]:
    """The segments add up to PixelFootprint. Splitting otherwise than 2.4.2.1 does is a warning."""
    sidd, segments = product.sidd, product.group.segments
    for image in segments:
        yield from _expect(image, "PixelFootprint gives", NCOLS=sidd.cols)
    rows = [image.fields.number("NROWS") for image in segments]
    if sum(rows) != sidd.rows:
        yield at(
            segments[-1],
            "NROWS",
            f"brings the product to {sum(rows)} rows; PixelFootprint gives {sidd.rows}",
        )
    elif not _is_wavelet(segments[0]):
        usual = tables.segment_rows(sidd.rows, sidd.cols * sidd.pixels.pixel_bytes)
        if rows != usual:
            yield at(
                segments[0],
                "NROWS",
                f"starts segments of {rows[:4]} rows; the standard gives {usual[:4]}",
            ).softened()


@rule("sidd-attachment", clause("2.4.2.1"), each=_groups)
def segments_are_chained(subject: Subject, group: Group) -> Iterator[Fault]:
    """A product's first segment is unattached at the origin; each other is right below the last."""
    yield from _expect(group.segments[0], "a first segment has", IALVL=0, ILOC=(0, 0))
    for above, image in pairwise(group.segments):
        place = {"IALVL": above.fields["IDLVL"], "ILOC": (above.fields["NROWS"], 0)}
        yield from _expect(image, f"following {above} needs", **place)


@rule("sidd-legend", clause("Table 2.4-2"), each=lambda subject: groups_of(subject.file))
def legends_follow_their_product(subject: Subject, group: Group) -> Iterator[Fault]:
    """A legend comes after its product's last segment, and is attached to one of its segments.

    Its pixels are of one of the five types.
    """
    kinds = [(k.representation, len(k.roles), k.bits) for k in tables.PIXEL_TYPES.values()]
    for legend in group.legends:
        if tuple(legend.fields[name] for name in ("IREP", "NBANDS", "NBPP")) not in kinds:
            yield at(legend, "IREP", "with its bands and bits is none of SIDD's pixel types")
        if not group.segments or legend.number < group.segments[-1].number:
            yield at(legend, "ICAT", "is LEG, but it does not follow its product's last segment")
        elif legend.fields["IALVL"] not in [image.fields["IDLVL"] for image in group.segments]:
            yield at(
                legend, "IALVL", f"is {legend.fields['IALVL']}, which is no segment of its product"
            )


@rule("sidd-corners", clause("2.4.2.1"), each=_products)
def corners_are_the_xmls(subject: Subject, product: Product) -> Iterator[Fault]:
    """IGEOLO is within an arc second of the XML's corners, interpolated for each segment."""
    from rio_nsif.profiles.sidd.model import segment_corners

    segments = product.group.segments
    rows = [max(1, image.fields.number("NROWS")) for image in segments]
    with suppress(ReadError):
        for image, wanted in zip(
            segments, segment_corners(corners_of(product.sidd.root), rows), strict=True
        ):
            if image.fields["ICORDS"] == "G":
                pairs = zip(
                    parse_corners("G", image.fields["IGEOLO"]), wanted.tolist(), strict=True
                )
                off = max(
                    max(abs((c.x - x + 180) % 360 - 180), abs(c.y - y)) for c, (x, y) in pairs
                )
                if off > 1.001 * ARC_SECOND:
                    yield at(
                        image,
                        "IGEOLO",
                        f"is up to {off / ARC_SECOND:.1f} arc seconds from the XML's corners",
                    )


@rule("sidd-fields", _SUBHEADER, each=_products)
def fields_come_from_the_xml(subject: Subject, product: Product) -> Iterator[Fault]:
    """IDATIM and ISORCE are the XML's. A title or target that differs is a warning."""
    sidd = product.sidd

    def agrees(found: str, wanted: str, size: int) -> bool:
        return (
            plain_ascii(found)[: size - 8]
            == plain_ascii(" ".join(wanted.split())[:size].rstrip())[: size - 8]
        )

    for image in product.group.segments:
        if sidd.collected:
            yield from _expect(
                image, "CollectionDateTime gives", IDATIM=f"{sidd.collected:%Y%m%d%H%M%S}"
            )
        if not agrees(" ".join(image.fields["ISORCE"].split()), sidd.sensor or "", 42):
            yield at(
                image, "ISORCE", f"is {image.fields['ISORCE']!r}; SensorName is {sidd.sensor!r}"
            )
        target = plain_ascii(sidd.target or "")[:17].rstrip()
        if target and _is_draft(product.des):
            yield from (f.softened() for f in _expect(image, "the XML's target is", TGTID=target))
    title = tables.TITLE_PREFIX + (sidd.name or "")
    titles = [(image, "IID2", image.fields) for image in product.group.segments]
    # From version 2.0 on, the titles are the producer's to choose.
    for owner, name, fields in [(subject.file, "FTITLE", subject.file.header)] * (
        product.group.number == 1
    ) + titles:
        if sidd.is_early and not agrees(fields[name], title, 80):
            yield at(owner, name, f"is {fields[name]!r}; expected {title[:80]!r}").softened()


@rule("sidd-marking", clause("Table 2.2-2"), each=_products)
def headers_are_marked_as_the_xml(subject: Subject, product: Product) -> Iterator[Fault]:
    """No header of a product is classified lower than its XML. A higher one is a warning."""
    level = product.sidd.marking.classification
    owners = [*((image, "IS") for image in product.group.segments), (product.des, "DES")]
    for owner, prefix in owners:
        name = security_name(prefix, "CLAS")
        if 0 <= rank(level) != rank(owner.fields[name]):
            fault = at(owner, name, f"is {owner.fields[name]!r}; the SIDD XML says {level}")
            yield fault.softened(rank(owner.fields[name]) > rank(level))


@rule("sidd-sicd-marking", clause("Table 2.2-2"), each=_documents)
def sicd_des_is_marked_as_its_xml(subject: Subject, document: Document) -> Iterator[Fault]:
    """The DES of a SICD XML is classified no lower than that XML."""
    name, level = security_name("DES", "CLAS"), sicd_marking(document.read()).classification
    if rank(found := document.des.fields[name]) < rank(level):
        yield at(document.des, name, f"is {found!r}; the SICD XML says {level}")


@rule("sidd-des-order", clause("2.3 and 2.5"))
def each_product_has_its_xml(subject: Subject) -> Iterator[Fault]:
    """The first DES hold one SIDD XML for each product, and SICD XML comes after all of them."""
    documents = _documents(subject)
    own = [document.des for document in documents if document.kind == "SIDD"]
    if len(own) != (count := len(_groups(subject))):
        yield at(subject.file, "NUMDES", f"gives {len(own)} with SIDD XML, for {count} products")
    for number, des in enumerate(own, 1):
        if des.number != number:
            after_sicd = any(d.kind == "SICD" and d.des.number < des.number for d in documents)
            yield at(
                des, "DESID", f"holds product {number}'s XML, so it should be DES {number}"
            ).softened(not after_sicd)


@rule("sidd-des-subheader", tables.XML_SUBHEADER.clause, each=_documents)
def des_subheader_describes_its_xml(subject: Subject, document: Document) -> Iterator[Fault]:
    """An XML DES has version 1 and the user subheader of its layout, which matches the XML."""
    des = document.des
    if document.kind not in tables.DRAFT_DES:
        return
    size = tables.XML_SUBHEADER_SIZE * (des.fields["DESID"] == tables.XML_DES)
    yield from _expect(des, f"{des.fields['DESID']} has", DESVER=1, DESSHL=size)
    if not size or des.fields["DESSHL"] != size:
        return
    values = tables.XML_SUBHEADER.parse(des.fields["DESSHF"], des.fields.offset("DESSHF")).values
    for slot in slots(values):
        if flaw := slot.field.check(slot.raw):
            yield at(des, slot.label, flaw.message, values).softened(flaw.kind == "justify")
    with suppress(ReadError):
        root = parse_xml(document.read())
        if values["DESSHTN"] != (namespace := namespace_of(root)):
            yield at(
                des, "DESSHTN", f"is {values['DESSHTN']!r}; the XML is in {namespace!r}", values
            )
        version = tables.SPECIFICATIONS.get(namespace, ("",))[0][:3]
        if not values["DESSHSV"].startswith(version):
            yield at(
                des, "DESSHSV", f"is {values['DESSHSV']!r}; {namespace} is {version}", values
            ).softened()
        with suppress(ValueError):
            text = values["DESSHLPG"]
            points = [
                (float(text[n + 12 : n + 25]), float(text[n : n + 12])) for n in range(0, 100, 25)
            ]
            if any(
                min(max(abs(x - u), abs(y - v)) for u, v in points) > 1e-5
                for x, y in corners_of(root)
            ):
                yield at(des, "DESSHLPG", "does not hold the XML's corners", values).softened()


@rule("sidd-xml", clause("2.3"), each=_documents)
def xml_is_usable(subject: Subject, document: Document) -> Iterator[Fault]:
    """The XML is well formed, and SIDD XML gives size, pixel type, corners, time and projection."""
    if (found := root_name(document.read())) != document.kind:
        problem = f"the XML's root is {found or 'missing'}, not {document.kind}"
        yield Fault(str(document.des), "DESDATA", document.des.data_offset, problem)
    elif document.kind in (*tables.DRAFT_DES, ""):
        for problem, minor in xml_checks.content_problems(document.read()):
            yield Fault(str(document.des), "DESDATA", document.des.data_offset, problem, minor)


@rule("sidd-schema", "the SIDD and SICD schemas", each=_documents)
def xml_meets_its_schema(subject: Subject, document: Document) -> Iterator[Fault]:
    """The XML is valid against its XSD, where one is at hand."""
    for problem in xml_checks.schema_problems(document.read(), subject.schema):
        yield Fault(str(document.des), "DESDATA", document.des.data_offset, problem)
