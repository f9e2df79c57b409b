"""The types that the checker gives header fields are those of the layouts."""

from typing import get_args

import pytest

from rio_nsif.biif import header_types, layouts
from rio_nsif.biif.dialect import KINDS, Dialect
from rio_nsif.fields import Binary, Date, Integer, Location, Text
from rio_nsif.fields.record import looped_fields

RECORDS = [layouts.file_header(dialect) for dialect in Dialect]
RECORDS += [layouts.subheader(kind, dialect) for kind in KINDS.values() for dialect in Dialect]
FIELDS = [pair for record in RECORDS for pair in looped_fields(record)]


@pytest.mark.parametrize(
    ("names", "kinds"),
    [
        (header_types.TextName, {Text, Date}),
        (header_types.NumberName, {Integer}),
        (header_types.BytesName, {Binary}),
        (header_types.LocationName, {Location}),
    ],
)
def test_each_typed_name_is_of_that_kind_in_every_layout(names, kinds):
    for name in get_args(names):
        found = {type(field) for field, _ in FIELDS if field.name == name}
        assert found, name
        assert found <= kinds, name


def test_each_typed_loop_is_a_loop():
    assert set(get_args(header_types.LoopName)) <= {
        loop.name for _, loops in FIELDS for loop in loops
    }
