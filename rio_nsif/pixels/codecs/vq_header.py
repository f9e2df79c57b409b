"""The header that opens vector-quantised data."""

from typing import NamedTuple

from rio_nsif.fields import Record, Unsigned
from rio_nsif.fields.values import Values
from rio_nsif.files.sources import ByteSource
from rio_nsif.reports.errors import ReadError

_CLAUSE = "DIGEST Annex D Table D-6"
#: The side of a kernel, by the identifiers of the tables and the values in a row of each.
SIDES = {((1, 4), (2, 4), (3, 4), (4, 4)): 4, ((5, 16),): 4, ((6, 4),): 2}
HEAD = Record(
    "VQ header",
    Unsigned("NIR", 4, "Rows of codes"),
    Unsigned("NICR", 4, "Codes in a row"),
    Unsigned("ICBL", 1, "Bits in a code"),
    Unsigned("CAI", 2, "Algorithm", codes=(1,)),
    Unsigned("NCLT", 2, "Look-up tables", codes=(1, 4)),
    Unsigned("NCPOR", 2, "Parameter records", codes=(0,)),
    Unsigned("CLOTO", 4, "Offset of the table descriptions from this field"),
    Unsigned("CLTDL", 2, "Length of a table description"),
    clause=_CLAUSE,
)
TABLE = Record(
    "VQ table description",
    Unsigned("CLTI", 2, "Which part of a kernel the table holds", codes=(1, 2, 3, 4, 5, 6)),
    Unsigned("NCLR", 4, "Rows"),
    Unsigned("NVCLR", 2, "Values in a row"),
    Unsigned("CLVBL", 2, "Bits in a value"),
    Unsigned("CLTO", 4, "Offset of the table from CLOTO"),
    clause=_CLAUSE,
)


_CODING_START, _LOOKUP_START = 9, 15  # where CAI and CLOTO are
_LONGEST_RECORD = 32


class Starts(NamedTuple):
    """Where the three parts of the header are. RPF may store them in any order."""

    display: int
    coding: int
    tables: int

    @staticmethod
    def in_order(start: int) -> "Starts":
        return Starts(start, start + _CODING_START, start + _LOOKUP_START)


class VqHeader(NamedTuple):
    """`spans` are where its tables lie. A kernel has `side` rows and columns."""

    head: Values
    tables: list[Values]
    spans: list[range]
    side: int

    @property
    def end(self) -> int:
        return max(span.stop for span in self.spans)


def read_header(source: ByteSource, starts: Starts, end: int) -> VqHeader:
    def piece(at: int, length: int) -> bytes:
        return source.read(at, max(0, min(length, end - at)))

    def record(layout: Record, data: bytes) -> Values:
        parsed = layout.parse(data)
        if parsed.problem:
            raise ReadError("its header is cut off")
        return parsed.values

    sizes = _CODING_START, _LOOKUP_START - _CODING_START, _LONGEST_RECORD
    head, base = record(HEAD, b"".join(map(piece, starts, sizes))), starts.tables
    if head["NCLT"] not in (1, 4) or not 0 < head["ICBL"] <= 32:
        raise ReadError(f"its header has {head['NCLT']} tables and {head['ICBL']}-bit codes")
    places = (base + head["CLOTO"] + n * head["CLTDL"] for n in range(head["NCLT"]))
    found = (record(TABLE, piece(at, _LONGEST_RECORD)) for at in places)
    tables = sorted(found, key=lambda table: table["CLTI"])
    side = SIDES.get(tuple((table["CLTI"], table["NVCLR"]) for table in tables))
    count, bits = tables[0]["NCLR"], tables[0]["CLVBL"]
    alike = all((table["NCLR"], table["CLVBL"]) == (count, bits) for table in tables)
    if side is None or not alike or not 0 < bits <= 16 or not count:
        raise ReadError("its tables do not make up kernels of 2 by 2 or 4 by 4 pixels")
    spans = [
        range(at := base + table["CLTO"], at - (-count * table["NVCLR"] * bits // 8))
        for table in tables
    ]
    if any(span.stop > end for span in spans):
        raise ReadError("its tables are cut off")
    return VqHeader(head, tables, spans, side)
