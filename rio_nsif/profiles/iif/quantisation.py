"""The header of a vector-quantised image, as far as its values are fixed."""

from collections.abc import Iterator

from rio_nsif.biif.codes import is_masked
from rio_nsif.biif.file import Segment
from rio_nsif.biif.mask import read_mask
from rio_nsif.errors import ReadError
from rio_nsif.fields import Record, Repeat, Unsigned
from rio_nsif.fields.values import slots
from rio_nsif.findings import Fault, listing

_LONGEST = 21 + 4 * 14
_TABLE_SETS = {1: ([5], [6]), 4: ([1, 2, 3, 4],)}  # whole kernels, or one row of them each
_HEADER = Record(
    "Vector quantisation header",
    Unsigned("NIR", 4, "Rows of codes"),
    Unsigned("NICR", 4, "Codes in a row"),
    Unsigned("ICBL", 1, "Bits in a code"),
    Unsigned("CAI", 2, "Algorithm", codes=(1,)),
    Unsigned("NCLT", 2, "Number of tables", codes=(1, 4)),
    Unsigned("NCPOR", 2, "Number of parameter records", codes=(0,)),
    Unsigned("CLOTO", 4, "Offset of the table descriptions"),
    Unsigned("CLTDL", 2, "Length of a description"),
    Repeat(
        "tables",
        lambda values: min(values["NCLT"], 4) * ((values["CLOTO"], values["CLTDL"]) == (6, 14)),
        Unsigned("CLTI", 2, "Table identifier", codes=(1, 2, 3, 4, 5, 6)),
        Unsigned("NCLR", 4, "Rows in the table"),
        Unsigned("NVCLR", 2, "Values in a row"),
        Unsigned("CLVBL", 2, "Bits in a value"),
        Unsigned("CLTO", 4, "Offset of the table"),
    ),
)


def header_faults(image: Segment) -> Iterator[Fault]:
    try:
        skipped = read_mask(image).length if is_masked(image.fields["IC"]) else 0
    except ReadError:  # the mask table has a finding of its own
        return
    start = image.data_offset + skipped
    available = min(image.data_length - skipped, image._source.size - start, _LONGEST)
    header = _HEADER.parse(image._source.read(start, max(available, 0)), start)
    if header.problem:
        yield Fault(str(image), "IC", start, f"the VQ header is cut off: {header.problem}")
    for label, field, offset, raw in slots(header.values):
        if flaw := field.check(raw):
            yield Fault(str(image), label, offset, f"{label} {flaw.message}")
        elif not any(raw) and field.name != "NCPOR":
            yield Fault(str(image), label, offset, f"{label} is 0; expected 1 or more")
    tables = [] if header.problem else header.values["tables"]
    found = [entry["CLTI"] for entry in tables]
    if len(found) in _TABLE_SETS and found not in _TABLE_SETS[len(found)]:
        expected = listing(", ".join(map(str, each)) for each in _TABLE_SETS[len(found)])
        message = f"the VQ tables are {', '.join(map(str, found))}; expected {expected}"
        yield Fault(str(image), "CLTI1", tables[0].offset("CLTI"), message)
