"""The header of a vector-quantised image, as far as its values are fixed."""

from collections.abc import Iterator

from rio_nsif.biif.codes import is_masked
from rio_nsif.biif.mask import read_mask
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.fields import Record, Repeat
from rio_nsif.fields.values import slots
from rio_nsif.pixels.codecs.vq_header import HEAD, SIDES, TABLE
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.findings import Fault
from rio_nsif.reports.wording import listing

_LONGEST = 21 + 4 * 14
_TABLE_SETS = sorted([identifier for identifier, _ in tables] for tables in SIDES)
_HEADER = Record(
    HEAD.title,
    *HEAD.items,
    Repeat(
        "tables",
        lambda values: min(values["NCLT"], 4) * ((values["CLOTO"], values["CLTDL"]) == (6, 14)),
        *TABLE.items,
    ),
)


def header_faults(image: ParsedSegment) -> Iterator[Fault]:
    try:
        skipped = read_mask(image).length if is_masked(image.fields["IC"]) else 0
    except ReadError:  # the mask table has a finding of its own
        return
    start = image.data_offset + skipped
    available = min(image.data_length - skipped, image.source.size - start, _LONGEST)
    header = _HEADER.parse(image.source.read(start, max(available, 0)), start)
    if header.problem:
        yield Fault(str(image), "IC", start, f"the VQ header is cut off: {header.problem}")
    for label, field, offset, raw in slots(header.values):
        if flaw := field.check(raw):
            yield Fault(str(image), label, offset, f"{label} {flaw.message}")
        elif not any(raw) and field.name != "NCPOR":
            yield Fault(str(image), label, offset, f"{label} is 0; expected 1 or more")
    tables = [] if header.problem else header.values["tables"]
    found = [entry["CLTI"] for entry in tables]
    allowed = [each for each in _TABLE_SETS if len(each) == len(found)]
    if allowed and found not in allowed:
        expected = listing(", ".join(map(str, each)) for each in allowed)
        message = f"the VQ tables are {', '.join(map(str, found))}; expected {expected}"
        yield Fault(str(image), "CLTI1", tables[0].offset("CLTI"), message)
