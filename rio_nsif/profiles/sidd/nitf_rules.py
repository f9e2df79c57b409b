"""What SIDD asks of a NITF file's header and image segments, whatever its XML says (section 2)."""

from collections.abc import Iterator
from itertools import pairwise

from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.nsif.rules.checked_file import CheckedFile, about, at, images
from rio_nsif.profiles.sidd import tables
from rio_nsif.profiles.sidd.products import Group, groups_of
from rio_nsif.profiles.sidd.tables import clause
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing

rule = RuleSet("SIDD in NITF")


def filled_groups(checked: CheckedFile) -> list[Group]:
    return [group for group in groups_of(checked.file) if group.segments]


def is_draft(des: ParsedSegment) -> bool:
    return bool(des.fields.get("DESID") == tables.DRAFT_DES["SIDD"])


def has_draft_layout(checked: CheckedFile) -> bool:
    return any(map(is_draft, checked.file.des))


def _is_elevation(checked: CheckedFile, image: ParsedSegment) -> bool:
    return image.fields["ICAT"] == tables.ELEVATION and not has_draft_layout(checked)


def is_wavelet(image: ParsedSegment) -> bool:
    return image.fields["IC"] in ("C8", "M8")


def expect(image: ParsedSegment, reason: str, **expected: object) -> Iterator[Fault]:
    for name, value in expected.items():
        if image.fields[name] != value:
            yield at(image, name, f"is {image.fields[name]!r}; {reason} {value!r}")


@rule("sidd-header", clause("Tables 2.2-1 and 2.2-3"))
def only_sidd_content(checked: CheckedFile) -> Iterator[Fault]:
    """There is an image, and no graphic or RES. TREs, which later editions allow, are a warning."""
    file = checked.file
    if not file.header.number("NUMI"):
        yield at(file, "NUMI", "is 0; a SIDD has at least one product image")
    for name in ("NUMS", "NUMRES"):
        if file.header[name]:
            yield at(file, name, f"is {file.header[name]}; a SIDD has none")
    for name in ("FSCOP", "FSCPYS"):
        if file.header[name]:
            yield at(file, name, f"is {file.header[name]}; a SIDD tracks no copies").softened()
    draft = has_draft_layout(checked)
    for held in checked.tres:
        if held.tre.tag != "J2KLRA" or draft:
            yield about(held, "a SIDD has no TREs").softened(not draft)


@rule("sidd-identifier", clause("2.3.1, 2.4.2.1 and Table 2.4-2"))
def segments_are_named_in_order(checked: CheckedFile) -> Iterator[Fault]:
    """IID1 counts products and their segments from 1, and IDLVL counts all segments from 1."""
    product, segment = 0, 0
    for image in images(checked):
        if _is_elevation(checked, image):
            continue
        allowed = [(product, segment + 1)] * bool(product) + [(product + 1, 1)]
        found = tables.segment_numbers(image.fields["IID1"])
        if found not in allowed:
            expected = listing(tables.segment_name(*numbers) for numbers in allowed)
            yield at(image, "IID1", f"is {image.fields['IID1']!r}; expected {expected}")
        product, segment = found or allowed[-1]
        yield from expect(image, "its place in the file gives", IDLVL=image.number)


@rule("sidd-image", clause("Table 2.2-3"), each=images)
def images_are_plain(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """A segment is radar with corners or a legend without, in one block unless JPEG 2000."""
    fields = image.fields
    if _is_elevation(checked, image):
        return
    if fields["ICAT"] not in ("SAR", "LEG"):
        yield at(image, "ICAT", f"is {fields['ICAT']!r}; expected SAR or LEG")
    form = "" if fields["ICAT"] == "LEG" else "G"
    yield from expect(
        image, "SIDD needs", PVTYPE="INT", PJUST="R", ICORDS=form, ABPP=fields["NBPP"]
    )
    for band in fields["bands"]:
        if band["ISUBCAT"]:
            yield at(image, "ISUBCAT", f"is {band['ISUBCAT']!r}; SIDD leaves it blank", band)
    if is_wavelet(image):
        return
    sides = {
        name: n if (n := fields.number(size)) <= 8192 else 0
        for name, size in (("NPPBH", "NCOLS"), ("NPPBV", "NROWS"))
    }
    yield from expect(image, "SIDD needs", IC="NC", NBPR=1, NBPC=1)
    if fields["NBPR"] == fields["NBPC"] == 1:
        yield from expect(image, "one block of the whole image has", **sides)


@rule("sidd-attachment", clause("2.4.2.1"), each=filled_groups)
def segments_are_chained(checked: CheckedFile, group: Group) -> Iterator[Fault]:
    """A product's first segment is unattached at the origin; each other is right below the last."""
    yield from expect(group.segments[0], "a first segment has", IALVL=0, ILOC=(0, 0))
    for above, image in pairwise(group.segments):
        place = {"IALVL": above.fields["IDLVL"], "ILOC": (above.fields["NROWS"], 0)}
        yield from expect(image, f"following {above} needs", **place)


@rule("sidd-legend", clause("2.4.3 and Table 2.2-3"), each=lambda checked: groups_of(checked.file))
def legends_follow_their_product(checked: CheckedFile, group: Group) -> Iterator[Fault]:
    """A legend comes after its product's last segment, and is attached to one of its segments.

    Its pixels are of one of the five types.
    """
    kinds = [(k.representation, len(k.roles), k.bits) for k in tables.PIXEL_TYPES.values()]
    for legend in group.legends:
        if tuple(legend.fields[name] for name in ("IREP", "NBANDS", "NBPP")) not in kinds:
            yield at(legend, "IREP", "with its bands and bits is none of SIDD's pixel types")
        elif not is_wavelet(legend):
            name = legend.fields["IREP"]
            yield from expect(legend, f"{name} has", IMODE="P" if name == "RGB" else "B")
        if not group.segments or legend.number < group.segments[-1].number:
            yield at(legend, "ICAT", "is LEG, but it does not follow its product's last segment")
        elif legend.fields["IALVL"] not in [image.fields["IDLVL"] for image in group.segments]:
            yield at(
                legend, "IALVL", f"is {legend.fields['IALVL']}, which is no segment of its product"
            )
