"""A SICD's XML against its schema and its headers. A file that is no SICD loads nothing more."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.nsif.rules.checked_file import CheckedFile, at
from rio_nsif.profiles.sicd.claims import PIXEL_TYPES, Claim, claim_of, segment_names
from rio_nsif.profiles.sidd.nitf_rules import expect
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.findings import Fault, RuleSet

if TYPE_CHECKING:
    from rio_nsif.profiles.sicd.document import Sicd

rule = RuleSet("SICD", bars=False)
_CLAUSE = "SICD Volume 2, as sicdcheck reads it"
Image = tuple["Sicd", list[ParsedSegment]]


def _claims(checked: CheckedFile) -> list[Claim]:
    claim = claim_of(checked.file)
    return [claim] if claim and not claim.document.des.parsed.problem else []


def _images(checked: CheckedFile) -> Iterator[Image]:
    for claim in _claims(checked):
        from rio_nsif.profiles.sicd.document import usable_sicd

        if sicd := usable_sicd(claim.document.read()):
            yield sicd, claim.segments


def _in_xml(claim: Claim, words: str) -> Fault:
    return Fault(str(claim.document.des), "DESDATA", claim.document.des.data_offset, words)


@rule("sicd-xml", _CLAUSE, each=_claims)
def xml_is_usable(checked: CheckedFile, claim: Claim) -> Iterator[Fault]:
    """The XML is well formed, and gives pixel type, corners and a size within the full image."""
    from rio_nsif.profiles.sicd.document import Sicd
    from rio_nsif.profiles.sidd.document import corners_of, numbers
    from rio_nsif.profiles.sidd.xml_checks import contradictions

    try:
        sicd = Sicd(claim.document.read())
        corners_of(sicd.root)
        cols, rows = numbers(sicd.root, "ImageData/FullImage", "NumCols", "NumRows")
    except ReadError as error:
        yield _in_xml(claim, error.message)
        return
    yield from (_in_xml(claim, words) for words, _ in contradictions(sicd.data))
    ends = sicd.first_col + sicd.cols, sicd.first_row + sicd.rows
    if min(sicd.first_col, sicd.first_row) < 0 or ends[0] > cols or ends[1] > rows:
        yield _in_xml(claim, f"its pixels are not within FullImage, {rows:g} rows by {cols:g}")


@rule("sicd-schema", "the SICD schemas", each=_claims)
def xml_meets_its_schema(checked: CheckedFile, claim: Claim) -> Iterator[Fault]:
    """The XML is valid against its XSD, where one is at hand."""
    from rio_nsif.profiles.sidd.xml_checks import schema_problems

    for problem in schema_problems(claim.document.read(), checked.schema, "SICD"):
        yield _in_xml(claim, problem)


@rule("sicd-des", _CLAUSE, each=_claims)
def des_describes_its_xml(checked: CheckedFile, claim: Claim) -> Iterator[Fault]:
    """The DES has the XML's marking, namespace and corners. One that is not first is a warning."""
    from rio_nsif.profiles.sidd import des_rules

    yield from des_rules.sicd_des_is_marked_as_its_xml(checked, claim.document)
    yield from des_rules.des_subheader_describes_its_xml(checked, claim.document)
    if claim.document.des.number != 1:
        yield at(
            claim.document.des, "DESID", "holds the SICD XML, so it should be DES 1"
        ).softened()


@rule("sicd-size", _CLAUSE, each=_images)
def segments_make_the_image(checked: CheckedFile, image: Image) -> Iterator[Fault]:
    """The segments add up to the XML's NumRows and NumCols."""
    sicd, segments = image
    yield from expect(segments[0], "NumCols gives", NCOLS=sicd.cols)
    if (rows := sum(each.fields.number("NROWS") for each in segments)) != sicd.rows:
        yield at(segments[-1], "NROWS", f"brings it to {rows} rows; NumRows gives {sicd.rows}")


@rule("sicd-pixel-type", _CLAUSE, each=_images)
def samples_are_of_the_xmls_type(checked: CheckedFile, image: Image) -> Iterator[Fault]:
    """There are two bands, with the type, size and meaning of PixelType."""
    sicd, segments = image
    (kind, bits, parts), reason = PIXEL_TYPES[sicd.pixel_type], f"{sicd.pixel_type} has"
    for each in segments:
        yield from expect(each, reason, PVTYPE=kind, NBPP=bits, ABPP=bits, NBANDS=2)
        for band, part in zip(each.fields["bands"], parts, strict=False):
            if band["ISUBCAT"] != part:
                yield at(each, "ISUBCAT", f"is {band['ISUBCAT']!r}; {reason} {part}", band)


@rule("sicd-segment", _CLAUSE, "warning", each=_images)
def segments_are_as_readers_expect(checked: CheckedFile, image: Image) -> Iterator[Fault]:
    """Each segment is one uncompressed block of pixel pairs, with SICD's name and category."""
    segments = image[1]
    for each, name in zip(segments, segment_names(len(segments)), strict=True):
        fixed = {"IID1": name, "IREP": "NODISPLY", "ICAT": "SAR", "ICORDS": "G", "IMODE": "P"}
        yield from expect(each, "SICD has", **fixed, NBPR=1, NBPC=1)
        if each.fields["IC"] not in ("NC", "NM", "C7", "M7"):
            yield at(each, "IC", f"is {each.fields['IC']}; SICD has NC")


@rule("sicd-fields", _CLAUSE, each=_images)
def fields_come_from_the_xml(checked: CheckedFile, image: Image) -> Iterator[Fault]:
    """IDATIM is CollectStart to a second, and IGEOLO the XML's corners to an arc second."""
    from rio_nsif.fields.kinds import parse_date
    from rio_nsif.profiles.sidd.product_rules import corner_faults

    sicd, segments = image
    yield from corner_faults(segments, sicd.root)
    for each in segments if sicd.collected else ():
        assert sicd.collected
        told = parse_date(each.fields["IDATIM"] or "")
        if told is None or abs((told - sicd.collected).total_seconds()) > 1:
            wanted = f"{sicd.collected:%Y%m%d%H%M%S}"
            yield from expect(each, "CollectStart gives", IDATIM=wanted)


@rule.omissions
def schema_not_at_hand(checked: CheckedFile) -> Iterable[str]:
    for claim in _claims(checked):
        from rio_nsif.profiles.sidd.xml_checks import unchecked

        yield from unchecked([claim.document.read()], checked.schema, "SICD")
        yield "whether the SICD XML's radar parameters agree with each other; see sicdcheck"
