"""The mask tables of masked images."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from rio_nsif.biif import codes
from rio_nsif.biif.mask import ABSENT, RECORD_SIZE, MaskTable, read_mask
from rio_nsif.biif.parsed import ParsedSegment, lengths_entry
from rio_nsif.fields.values import slots
from rio_nsif.nsif.rules.checked_file import CheckedFile, at, images
from rio_nsif.nsif.samples import block_layout
from rio_nsif.reports.errors import FieldError, ReadError
from rio_nsif.reports.findings import Fault, RuleSet

rule = RuleSet("Masks")
_TABLE = "STANAG 4545 Table C-1-3(A)"
Masked = tuple[ParsedSegment, MaskTable]


def _masked_images(checked: CheckedFile) -> list[ParsedSegment]:
    return [image for image in images(checked) if codes.is_masked(image.fields["IC"])]


def _masks(checked: CheckedFile) -> Iterator[Masked]:
    for image in _masked_images(checked):
        with suppress(FieldError, ReadError):
            yield image, read_mask(image)


def _record(masked: Masked, name: str, index: int, words: str) -> Fault:
    image, mask = masked
    before = len(mask.padded) + (len(mask.blocks) if name == "BMR" else 0)
    offset = image.data_offset + mask.length + (index - before) * RECORD_SIZE
    return Fault(str(image), f"{name}{index + 1}", offset, f"{name}{index + 1} {words}")


@rule("mask-table", _TABLE, each=_masked_images)
def mask_table_is_whole(checked: CheckedFile, image: ParsedSegment) -> Iterator[Fault]:
    """A masked image opens with a whole mask table, and IMDATOFF points past it."""
    try:
        mask = read_mask(image)
    except ReadError as error:
        yield Fault(str(image), "IMDATOFF", image.data_offset, error.message)
        return
    for slot in slots(mask.head):
        if flaw := slot.field.check(slot.raw):
            yield at(image, slot.label, flaw.message, mask.head)
    if not mask.length <= (start := mask.head["IMDATOFF"]) <= image.data_length:
        words = f"is {start}; the table ends at {mask.length} and the data at {image.data_length}"
        yield at(image, "IMDATOFF", words, mask.head)


@rule("mask-pad-code", _TABLE, each=_masks)
def pad_code_fits(checked: CheckedFile, masked: Masked) -> Iterator[Fault]:
    """The pad pixel code is one sample, justified by PJUST. JPEG has no code or pad records."""
    image, mask = masked
    if image.fields["IC"] == "M3":
        for name in ("TMRLNTH", "TPXCDLNTH"):
            if mask.head[name]:
                yield at(image, name, f"is {mask.head[name]}; IC M3 needs 0", mask.head)
    elif mask.head["TPXCDLNTH"] not in (0, image.fields.number("NBPP")):
        words = f"is {mask.head['TPXCDLNTH']}; expected 0, or {image.fields['NBPP']} as in NBPP"
        yield at(image, "TPXCDLNTH", words, mask.head)
    elif spare := -(bits := mask.head["TPXCDLNTH"]) % 8:
        code, side = int.from_bytes(mask.head["TPXCD"]), image.fields["PJUST"]
        if code % (1 << spare) if side == "L" else code >> bits:
            words = f"is 0x{code:X}, which has more than the {bits} bits that PJUST {side} places"
            yield at(image, "TPXCD", words, mask.head)


@rule("mask-blocks", _TABLE, each=_masks)
def block_records_are_true(checked: CheckedFile, masked: Masked) -> Iterator[Fault]:
    """Recorded blocks lie within the data, and uncompressed ones fill it without overlap."""
    image, mask = masked
    room = image.data_length - mask.head["IMDATOFF"]
    layout = block_layout(image.fields).with_records(len(mask.blocks))
    size = layout.unit_bytes if image.fields["IC"] == "NM" else 1
    present = sorted((o, n) for n, o in enumerate(mask.blocks[: layout.units]) if o != ABSENT)
    if outside := [(offset, index) for offset, index in present if offset + size > room]:
        offset, index = outside[0]
        words = f"is {offset}, so its block ends past the {room} bytes of blocks"
        yield _record(masked, "BMR", index, f"{words} ({len(outside)} do so)")
    elif image.fields["IC"] == "NM":
        if overlaps := [b for a, b in pairwise(present) if b[0] < a[0] + size]:
            yield _record(masked, "BMR", overlaps[0][1], "puts its block over another")
        elif (needed := (len(present) if mask.blocks else layout.units) * size) != room:
            words = f"leaves {room} bytes for the blocks of {image}, which take {needed}"
            yield at(checked.file, "LI", words, lengths_entry(checked.file, image))


@rule("mask-pad-records", _TABLE, each=_masks)
def pad_records_are_true(checked: CheckedFile, masked: Masked) -> Iterator[Fault]:
    """A pad pixel record gives its block's own offset, and comes with a pad pixel code."""
    image, mask = masked
    padded = [(index, offset) for index, offset in enumerate(mask.padded) if offset != ABSENT]
    if padded and not mask.head["TPXCDLNTH"] and image.fields["IC"] != "M3":
        yield at(image, "TPXCDLNTH", "is 0, but some blocks are said to have pad pixels", mask.head)
    starts = mask.blocks
    if not starts and image.fields["IC"] == "NM":  # every block is present, in order
        layout = block_layout(image.fields).with_records(len(mask.padded))
        starts = range(0, layout.size, layout.unit_bytes or 1)
    if wrong := [(n, offset) for n, offset in padded if n < len(starts) and offset != starts[n]]:
        index, offset = wrong[0]
        yield _record(masked, "TMR", index, f"is {offset}; its block is at {starts[index]}")


@rule("mask-order", "STANAG 4545 Annex C, 17b(2) and 17c", each=_masks, bars=False)
def blocks_are_recorded_by_rows(checked: CheckedFile, masked: Masked) -> Iterator[Fault]:
    """Each band's recorded blocks follow one another in the order of their records."""
    image, mask = masked
    blocks = block_layout(image.fields).blocks or 1
    present = [(index, offset) for index, offset in enumerate(mask.blocks) if offset != ABSENT]
    for (before, earlier), (index, offset) in pairwise(present):
        if index // blocks == before // blocks and offset <= earlier:
            words = f"is {offset}, which is not after the {earlier} of the block before it"
            yield _record(masked, "BMR", index, words)
            return
