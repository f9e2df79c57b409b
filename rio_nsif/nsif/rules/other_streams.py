"""Vector-quantised and bi-level data, against the subheader."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from rio_nsif.biif import codes
from rio_nsif.biif.mask import ABSENT, blocks_of, read_mask
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.fields.values import slots
from rio_nsif.nsif import rpf
from rio_nsif.nsif.rules.checked_file import CheckedFile, at, coded_images, in_data, is_far
from rio_nsif.nsif.samples import block_layout
from rio_nsif.pixels.codecs.vq_header import VqHeader, read_header
from rio_nsif.reports.errors import FieldError, ReadError, SourceError
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import counted

rule = RuleSet("VQ and bi-level data")
_TABLE = "DIGEST Annex D, Table D-6"
_END_OF_LINE = re.compile("0{11,}1")
_MOST_LINE_BYTES, _MOST_FETCHED = 8 << 20, 64 << 10


def _header(image: ParsedSegment) -> VqHeader:
    plain = read_mask(image).length if codes.is_masked(image.fields["IC"]) else 0
    starts = rpf.vq_starts(rpf.frame_parts(image), image.data_offset + plain)
    return read_header(image.source, starts, image.data_offset + image.data_length)


def _quantised(checked: CheckedFile) -> list[ParsedSegment]:
    return coded_images(checked, "C4")


def _with_tables(checked: CheckedFile) -> Iterator[tuple[ParsedSegment, VqHeader]]:
    for image in _quantised(checked):
        with suppress(FieldError, ReadError):
            yield image, _header(image)


@rule("vq-header", _TABLE, each=_quantised)
def tables_make_kernels(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """The VQ header has its fixed values, and whole tables that make up kernels of samples."""
    try:
        header = _header(image)
    except SourceError:
        raise
    except ReadError as error:
        yield in_data(image, image.data_offset, f"in the VQ data, {error.message}")
        return
    problems = [
        f"{s.label} {flaw.message}" for s in slots(header.head) if (flaw := s.field.check(s.raw))
    ]
    first, spans = header.tables[0], sorted(header.spans, key=lambda span: span.start)
    if any(later.start < earlier.stop for earlier, later in pairwise(spans)):
        problems.append("CLTO puts one table over another")
    if first["NCLR"] > 1 << header.head["ICBL"]:
        problems.append(
            f"NCLR is {first['NCLR']}, more than codes of {header.head['ICBL']} bits reach"
        )
    if first["CLVBL"] > image.fields.number("NBPP"):
        problems.append(f"CLVBL is {first['CLVBL']}, more than the {image.fields['NBPP']} of NBPP")
    for problem in problems:
        yield Fault(
            str(image), problem.split()[0], image.data_offset, f"in the VQ header, {problem}"
        )


@rule("vq-codes", _TABLE, each=_with_tables)
def codes_fill_the_blocks(
    checked: CheckedFile, each: tuple[ParsedSegment, VqHeader]
) -> Iterator[Fault]:
    """NIR and NICR count a block's kernels, and each block has all its codes, at COMRAT's rate."""
    image, header = each
    layout, side, bits = block_layout(image.fields), header.side, header.head["ICBL"]
    for name, count, pixels in (
        ("NPPBV", "NIR", layout.block_height),
        ("NPPBH", "NICR", layout.block_width),
    ):
        if (found := header.head[count]) * side != pixels:
            yield at(
                image, name, f"gives {pixels} pixels; {count} is {found}, in kernels of {side}"
            )
    (data, records), listed = blocks_of(image), rpf.frame_parts(image)
    size = -(-(layout.block_height // side) * (layout.block_width // side) * bits // 8)
    present = sorted(offset for offset in records[: layout.blocks] if offset != ABSENT)
    needed = (present[-1] + size if present else 0) if records else layout.blocks * size
    start = listed.get(rpf.CODES, max(data.start, header.end))
    if any(later - earlier < size for earlier, later in pairwise(present)):
        yield in_data(image, image.data_offset, f"its block records are under {size} bytes apart")
    elif (room := data.stop - start) < needed or (room > needed and not listed):
        words = f"the VQ data has {room} bytes of codes; its blocks take {needed}"
        yield in_data(image, start, words).softened(room > needed)
    rate = image.fields["COMRAT"] or ""
    if re.fullmatch(r"\d\.\d\d", rate) and abs(float(rate) - bits / side**2) > 0.01:
        yield at(
            image, "COMRAT", f"is {rate}; its codes take {bits / side**2:.2f} bits a pixel"
        ).softened()


@rule("bilevel-lines", "ITU-T T.4, 4.1.2", each=lambda checked: coded_images(checked, "C1"))
def each_row_has_a_line(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """Bi-level data of one block opens with EOL, and has a coded line for each row."""
    try:
        (data, records), layout = blocks_of(image), block_layout(image.fields)
    except ReadError:
        return
    if layout.blocks * layout.bands > 1 or ABSENT in records:
        return
    if len(data) > (_MOST_FETCHED if is_far(checked) else _MOST_LINE_BYTES):
        checked.skipped.append(f"the count of coded lines in {image}, which is large or remote")
        return
    bits = f"{int.from_bytes(image.source.read(data.start, len(data))):0{8 * len(data)}b}"
    lead, *lines = _END_OF_LINE.split(bits)
    tag = image.fields["COMRAT"] != "1D"  # a bit after each EOL says how the line is coded
    count = sum("1" in line[tag:] for line in lines)
    if lead:
        yield in_data(image, data.start, "the bi-level data does not open with EOL")
    elif not layout.height <= count <= max(layout.height, layout.block_height):
        words = f"is {layout.height}; the data has {counted(count, 'coded line')}"
        yield at(image, "NROWS", words).softened(count > layout.height)
