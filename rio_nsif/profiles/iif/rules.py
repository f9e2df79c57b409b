"""What DIGEST Annex D asks beyond NSIF."""

import re
from collections.abc import Iterator

from rio_nsif.biif.codes import (
    LATER_COMPRESSIONS,
    RESERVED_COMPRESSIONS,
    unmasked,
)
from rio_nsif.biif.dialect import STREAMING_FILE_HEADER
from rio_nsif.biif.extension import tagged
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.biif.security import security_name
from rio_nsif.fields.kinds import shown
from rio_nsif.nsif.rules.checked_file import (
    CheckedFile,
    OwnedTre,
    about,
    at,
    fields_of,
    having,
    images,
)
from rio_nsif.nsif.segments import split_images
from rio_nsif.profiles.iif.layers import layers
from rio_nsif.profiles.iif.quantisation import header_faults
from rio_nsif.profiles.iif.tables import CATEGORIES
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing
from rio_nsif.tre.registry import ACCURACY_TAGS, GEOSDES, LOCATION_TAGS
from rio_nsif.tre.spatial import LENGTH_UNITS, table

rule = RuleSet("DIGEST IIF")
_LATER_VALUES = {
    **dict.fromkeys(("NROWS", "NCOLS"), (b"0+1", "2 or more")),
    **dict.fromkeys(("NPPBH", "NPPBV"), (b"0+", "1 to 8192")),
    **dict.fromkeys(("FDT", "FSDCDT", "IDATIM", "ISDCDT"), (b".*--.*", "digits alone")),
    "ICORDS": (b"P", "U, G, N, S or D"),
}


def _layers(checked: CheckedFile) -> list[ParsedSegment]:
    return [image for image in layers(checked.file) if image in checked.segments]


@rule("iif-header", table("D-3"))
def header_is_complete(checked: CheckedFile) -> Iterator[Fault]:
    """The file has an image, and a header that is whole from the start."""
    if not checked.file.header.number("NUMI"):
        yield at(checked.file, "NUMI", "is 0; an IIF file has at least one image")
    if checked.file.replaced:
        yield at(
            checked.file, "FL", f"comes in a {STREAMING_FILE_HEADER}, which IIF does not allow"
        )


@rule("iif-range", "DIGEST Annex D, Tables D-3 and D-4")
def later_values_are_absent(checked: CheckedFile) -> Iterator[Fault]:
    """A NITF 02.10 file keeps to DIGEST's sizes, dates and forms of corner, which are narrower."""
    if checked.dialect.first_edition:  # its own tables are as narrow
        return
    owners: list[ParsedFile | ParsedSegment] = [checked.file, *images(checked)]
    for owner in owners:
        fields = fields_of(owner)
        for name, (later, expected) in _LATER_VALUES.items():
            if name in fields and re.fullmatch(later, raw := fields.raw(name)):
                yield at(owner, name, f"is {shown(raw)}; IIF needs {expected}")


@rule("iif-releasability", table("D-3"), "warning")
def release_is_in_the_text(checked: CheckedFile) -> Iterator[Fault]:
    """A file with releasing instructions has FSCLTX, which DIGEST reads as its releasability."""
    header = checked.file.header
    if header["FSREL"] and header.get("FSCLTX") == "":
        words = f"is blank, which DIGEST reads as unrestricted; FSREL is {header['FSREL']!r}"
        yield at(checked.file, "FSCLTX", words)


@rule("iif-declassification", "DIGEST Annex D, Tables D-3, D-4 and D-7")
def date_goes_with_its_type(checked: CheckedFile) -> Iterator[Fault]:
    """A declassification date goes with the type DD and no other."""
    owners: list[tuple[ParsedFile | ParsedSegment, str]] = [
        (checked.file, "FS"),
        *((image, "IS") for image in images(checked)),
    ]
    owners += [(des, "DES") for des in checked.segments if "DESOFLW" in des.fields]
    for owner, prefix in owners:
        fields, name = fields_of(owner), security_name(prefix, "DCTP")
        if fields.get(f"{prefix}DCDT") and fields[name] != "DD":
            yield at(owner, name, f"is {fields[name]!r}; a declassification date needs DD")


@rule("iif-identifier", table("D-4"))
def layers_have_their_own_names(checked: CheckedFile) -> Iterator[Fault]:
    """Each image has an IID1 of its own."""
    first: dict[str, ParsedSegment] = {}
    for image in images(checked):
        if not (name := image.fields["IID1"]):
            yield at(image, "IID1", "is blank; it must name the layer")
        elif first.setdefault(name, image) is not image:
            yield at(image, "IID1", f"is {name!r}, as that of {first[name]} is")


@rule("iif-description", table("D-4"), "warning")
def layers_have_their_own_descriptions(checked: CheckedFile) -> Iterator[Fault]:
    """IID2 is blank or the image's own. The parts of a split image may share one."""
    first: dict[str, ParsedSegment] = {}
    for image, *_ in split_images(checked.file):
        if (text := image.fields.get("IID2")) and first.setdefault(text, image) is not image:
            yield at(image, "IID2", f"is {text!r}, as that of {first[text]} is")


@rule("iif-category", "DIGEST Annex D, D.1.3.2 and Table D1-1", each=images)
def category_is_supported(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """ICAT is one that DIGEST supports, and IREP one that it allows for that category."""
    category, representation = image.fields["ICAT"], image.fields["IREP"]
    if (row := CATEGORIES.get(category)) is None:
        yield at(image, "ICAT", f"is {category!r}; IIF allows {listing(CATEGORIES)}")
    elif representation not in row.representations:
        # Table D-2 allows complex radar, which only NODISPLY can represent.
        words = f"is {representation}; IIF allows {listing(row.representations)} for {category}"
        yield at(image, "IREP", words).softened(image.fields["PVTYPE"] == "C")


@rule("iif-look-up-tables", "DIGEST Annex D, D.1.3.4.4", each=images)
def only_colour_has_tables(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """Only RGB/LUT images have look-up tables."""
    for band in image.fields["bands"]:
        if band["tables"] and image.fields["IREP"] != "RGB/LUT":
            yield at(
                image, "NLUTS", f"is {band['NLUTS']}; IIF needs 0 unless IREP is RGB/LUT", band
            )


@rule("iif-compression", table("D-4"), each=images)
def compression_is_listed(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """IC is a code that DIGEST lists. One that it only reserves is a warning."""
    found = image.fields["IC"]
    if unmasked(found) in LATER_COMPRESSIONS:
        yield at(image, "IC", f"is {found}, which DIGEST does not have")
    elif unmasked(found) in RESERVED_COMPRESSIONS:
        words = f"is {found}, which DIGEST only reserves; an IIF reader need not decode it"
        yield at(image, "IC", words).softened()


@rule("iif-quantisation", table("D-6"), each=images)
def quantisation_header_is_sound(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """A vector-quantised image opens with a whole VQ header whose values are in range."""
    if unmasked(image.fields["IC"]) == "C4":
        yield from header_faults(image)


@rule("iif-extensions", table("D1-1"), each=_layers)
def required_geosdes_are_present(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """A map, matrix or image has a location, an accuracy and the source GeoSDE of its category."""
    category = image.fields["ICAT"]
    needs = {"location": LOCATION_TAGS, "accuracy": ACCURACY_TAGS}
    for purpose, tags in (needs | {"source": CATEGORIES[category].sources}).items():
        if not tagged(image.tres, *tags):
            yield at(
                image, "IXSHDL", f"holds no {listing(tags)}; a {category} image needs its {purpose}"
            )
    if len(found := {tre.tag for tre in tagged(image.tres, *LOCATION_TAGS)}) > 1:
        yield at(image, "IXSHDL", f"holds {listing(sorted(found), 'and')}; expected one").softened()


@rule("iif-corners", table("D-4"), "warning", each=_layers)
def corners_are_given(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """A map, matrix or image has IGEOLO, from which DIGEST takes the direction of its axes."""
    if not image.fields["ICORDS"]:
        yield at(image, "ICORDS", "is blank; expected U, G, N, S or D")


@rule("iif-auxiliary", "DIGEST Annex D, D1.1.1", each=images)
def auxiliary_data_has_no_geosde(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """A legend, colour patch or location grid has no GeoSDE of its own."""
    row = CATEGORIES.get(image.fields["ICAT"])
    for tre in tagged(image.tres, *GEOSDES) if row and not row.sources else ():
        yield about(
            OwnedTre(image, tre), f"a {image.fields['ICAT']} image has no GeoSDE of its own"
        )


@rule("iif-matrix", "DIGEST Annex D, D1.5.1.3", each=_layers)
def matrix_bands_are_explained(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """FACCBB defines the code of each band of a matrix; an elevation band gives a length unit."""
    category = image.fields["ICAT"]
    defined = [a["CODE"] for h in checked.sound("FACCBB", of=image) for a in h.fields["attributes"]]
    if category == "MATR" and not tagged(image.tres, "FACCBB"):
        yield at(image, "IXSHDL", "holds no FACCBB; a MATR image needs one")
    for band in image.fields["bands"]:
        code = band["ISUBCAT"]
        if category == "MATR" and defined and code not in defined:
            yield at(
                image, "ISUBCAT", f"is {code!r}; FACCBB defines {listing(defined, 'and')}", band
            )
        elif category == "DTEM" and code not in LENGTH_UNITS:
            words = f"is {code!r}; expected a unit of length such as M"
            yield at(image, "ISUBCAT", words, band)._replace(minor=bool(code), clause=table("D-2"))


@rule("iif-elevation", table("D1-3"), each=having("GEOPSB"))
def elevations_have_a_datum(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """In a file with an elevation model, GEOPSB names a vertical or a sounding datum."""
    models = [image for image in images(checked) if image.fields["ICAT"] == "DTEM"]
    if models and not any(held.fields[name] for name in ("DVR", "VDCDVR", "SDA", "VDCSDA")):
        yield at(held, "DVR", f"is blank, but {models[0]} holds elevations")
