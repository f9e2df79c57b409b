"""The user-defined subheader and the data of a DES, by field."""

from typing import NamedTuple

from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.fields import Record, Values
from rio_nsif.tre.registry import des_data_layout_of, des_layout_of

# Enough for the longest ephemeris. Fields take far more memory than their bytes.
_MOST_DATA_BYTES = 4 << 20


class DesPart(NamedTuple):
    """`values` are the fields as far as they can be read; `misfit` says why that is not all."""

    layout: Record
    values: Values
    misfit: str | None
    #: Whether the misfit is only that not all of the bytes were at hand.
    is_partial: bool = False

    @property
    def fields(self) -> Values | None:
        return None if self.misfit else self.values


def _read(layout: Record, data: bytes, offset: int) -> DesPart:
    values, length, problem = layout.parse(data, offset)
    if not problem and length < len(data):
        problem = f"its fields take {length} of {len(data)} bytes"
    return DesPart(layout, values, problem)


def user_part(segment: ParsedSegment) -> DesPart | None:
    fields = segment.fields
    if "DESSHF" not in fields or (layout := des_layout_of(fields["DESID"])) is None:
        return None
    return _read(layout, fields["DESSHF"], fields.offset("DESSHF"))


def data_part(segment: ParsedSegment) -> DesPart | None:
    fields, start = segment.fields, segment.data_offset
    layout = "DESSHF" in fields and des_data_layout_of(fields["DESID"], fields["DESVER"])
    if not layout:
        return None
    size = max(0, min(segment.data_length, segment.source.size - start, _MOST_DATA_BYTES))
    part = _read(layout, segment.source.read(start, size) if size else b"", start)
    if size < segment.data_length:
        return part._replace(misfit=f"only its first {size:,} bytes are read", is_partial=True)
    return part


def user_fields(segment: ParsedSegment) -> Values | None:
    return part.fields if (part := user_part(segment)) else None


def data_fields(segment: ParsedSegment) -> Values | None:
    return part.fields if (part := data_part(segment)) else None


DES_READERS = user_fields, data_fields
