"""The user-defined subheader and the data of a DES, by field."""

from typing import NamedTuple

from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.fields import Record, Values
from rio_nsif.tre.registry import des_data_layout_of, des_layout_of

# Enough for the longest ephemeris. Fields take far more memory than their bytes.
_MOST_DATA_BYTES = 4 << 20


class DesPart(NamedTuple):
    """`misfit` says why the bytes do not fill the layout; there are then no `fields`."""

    layout: Record
    fields: Values | None
    misfit: str | None


def _read(layout: Record, data: bytes, offset: int) -> DesPart:
    values, length, problem = layout.parse(data, offset)
    if problem or length != len(data):
        return DesPart(layout, None, problem or f"its fields take {length}")
    return DesPart(layout, values, None)


def user_part(segment: ParsedSegment) -> DesPart | None:
    fields = segment.fields
    if "DESSHF" not in fields or (layout := des_layout_of(fields["DESID"])) is None:
        return None
    return _read(layout, fields["DESSHF"], fields.offset("DESSHF"))


def data_part(segment: ParsedSegment) -> DesPart | None:
    fields, end = segment.fields, segment.data_offset + segment.data_length
    if (
        "DESSHF" not in fields
        or segment.data_length > _MOST_DATA_BYTES
        or end > segment.source.size
    ):
        return None
    layout = des_data_layout_of(fields["DESID"], fields["DESVER"])
    return _read(layout, segment.read(), segment.data_offset) if layout else None


def user_fields(segment: ParsedSegment) -> Values | None:
    return part.fields if (part := user_part(segment)) else None


def data_fields(segment: ParsedSegment) -> Values | None:
    return part.fields if (part := data_part(segment)) else None


DES_READERS = user_fields, data_fields
