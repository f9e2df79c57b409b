"""The TRE that holds a system's own labelled values (STDI-0002)."""

from rio_nsif.fields import Integer, Record, Repeat, Text
from rio_nsif.fields.charsets import ANY
from rio_nsif.fields.kinds import Scope


class _Elements(Text):
    """Text, or binary numbers, which are given as bytes and read with `Values.raw`."""

    def _format(self, value: object, size: int) -> bytes:
        return value if isinstance(value, bytes) else super()._format(value, size)


def _data_size(values: Scope) -> int:
    return (values["ENGDATC"] or 0) * (values["ENGDTS"] or 0)


ENGRDA = Record(
    "Engineering data",
    Text("RESRC", 20, "System that made the data", blank=True),
    Integer("RECNT", 3, "Records", minimum=1),
    Repeat(
        "records",
        "RECNT",
        Integer("ENGLN", 2, "Length of the label", minimum=1),
        Text("ENGLBL", "ENGLN", "Label"),
        Integer("ENGMTXC", 4, "Columns of the matrix", minimum=1),
        Integer("ENGMTXR", 4, "Rows of the matrix", default=1, minimum=1),
        Text("ENGTYP", 1, "Type of an element; A for text", default="A"),
        Integer("ENGDTS", 1, "Bytes in an element", default=1, minimum=1),
        Text("ENGDATU", 2, "Unit", blank=True),
        Integer("ENGDATC", 8, "Elements", minimum=1),
        _Elements("ENGDATA", _data_size, "The data", charset=ANY, justified=False, blank=True),
    ),
    clause="STDI-0002",
)
