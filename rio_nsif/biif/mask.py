"""The mask table that opens the data of a masked image."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from rio_nsif.biif import codes
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.fields import Binary, Record, Unsigned, Values
from rio_nsif.reports.errors import ReadError

ABSENT = 0xFFFFFFFF
RECORD_SIZE = 4
MAX_MASKED_BYTES = ABSENT - 1  # block offsets are 32 bits wide
_LONGEST_HEAD = 10 + 8192

MASK_HEAD = Record(
    "Image data mask table",
    Unsigned("IMDATOFF", 4, "Offset of the blocks from this table"),
    Unsigned("BMRLNTH", 2, "Length of a block record", codes=(0, RECORD_SIZE)),
    Unsigned("TMRLNTH", 2, "Length of a pad pixel record", codes=(0, RECORD_SIZE)),
    Unsigned("TPXCDLNTH", 2, "Bits in the pad pixel code"),
    Binary("TPXCD", lambda values: (values["TPXCDLNTH"] + 7) // 8, "Pad pixel code"),
    clause="STANAG 4545 Table C-1-3(A)",
)


class MaskTable(NamedTuple):
    """Offsets from IMDATOFF, or ABSENT: of each block, and of each block that has pad pixels."""

    head: Values
    blocks: Sequence[int]
    padded: Sequence[int]
    length: int


def read_mask(image: ParsedSegment) -> MaskTable:
    """Read a masked image's table. Raises ReadError if it does not fit in the segment."""
    source, start = image.source, image.data_offset
    available = min(image.data_length, source.size - start)
    head = MASK_HEAD.parse(source.read(start, min(available, _LONGEST_HEAD)), start)
    if head.problem:
        raise ReadError(f"the mask table of {image} is cut off: {head.problem}")
    present = [head.values[name] == RECORD_SIZE for name in ("BMRLNTH", "TMRLNTH")]
    count = max(0, image.fields.number("NBPR")) * max(0, image.fields.number("NBPC"))
    per_band = count * len(image.fields["bands"])
    # Paragraph 17c repeats the records for each band only under IMODE S; the table itself
    # does so always. Files follow both, and IMDATOFF tells which.
    fills_table = head.values["IMDATOFF"] == head.length + sum(present) * RECORD_SIZE * per_band
    if image.fields["IMODE"] == "S" or fills_table:
        count = per_band
    length = head.length + sum(present) * RECORD_SIZE * count
    if length > available:
        raise ReadError(f"the mask table of {image} needs {length} bytes where {available} remain")
    data = source.read(start + head.length, length - head.length)
    records = struct.unpack(f">{len(data) // RECORD_SIZE}I", data)
    split = count if present[0] else 0
    return MaskTable(head.values, records[:split], records[split:], length)


def blocks_of(image: ParsedSegment) -> tuple[range, Sequence[int]]:
    """Where an image's blocks lie in its file, after any table; and the table's block records."""
    mask = read_mask(image) if codes.is_masked(image.fields["IC"]) else None
    start = image.data_offset + (mask.head["IMDATOFF"] if mask else 0)
    return range(start, image.data_offset + image.data_length), mask.blocks if mask else ()


def mask_bytes(pad: bytes, pad_bits: int, blocks: Sequence[int], padded: Sequence[int]) -> bytes:
    """A table with block records, and with pad pixel records if there are any."""
    records = struct.pack(f">{len(blocks) + len(padded)}I", *blocks, *padded)
    values = {"BMRLNTH": RECORD_SIZE, "TPXCDLNTH": pad_bits, "TPXCD": pad}
    values["TMRLNTH"] = RECORD_SIZE if padded else 0
    head_length = len(MASK_HEAD.build({"IMDATOFF": 0, **values}))
    return MASK_HEAD.build({"IMDATOFF": head_length + len(records), **values}) + records
