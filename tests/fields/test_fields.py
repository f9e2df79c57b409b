"""The kinds of field, records, and a round trip through every table."""

import ast
import datetime as dt
from collections import ChainMap
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rio_nsif import FieldError
from rio_nsif.fields import (
    Binary,
    Date,
    Integer,
    Location,
    Real,
    Record,
    Repeat,
    Text,
    Unsigned,
    When,
)
from rio_nsif.fields.charsets import ECS_A
from rio_nsif.fields.kinds import Scientific
from rio_nsif.fields.record import rest
from rio_nsif.fields.values import editable, slots
from rio_nsif.tre.registry import BUILT_IN
from tests.fuzz.tables import forms_of, invented, modules, tables

TEXT = Text("F", 4, "")
LATIN = Text("F", 4, "", charset=ECS_A)
COUNT = Integer("F", 3, "", minimum=2, maximum=500, also=(0,))
SIGNED = Integer("F", 3, "", minimum=-99)
REAL = Real("F", 7, "", minimum=-180, maximum=180)
POWER = Scientific("F", 12, "")
TIME = Date("F", 14, "")
VAGUE = Date("F", 14, "", hyphens=True)
PLACE = Location("F", 10, "")


@pytest.mark.parametrize(
    ("field", "value", "raw"),
    [
        (TEXT, "ab", b"ab  "),
        (LATIN, "éµ", b"\xe9\xb5  "),
        (LATIN, "e\u0301", b"\xe9   "),
        (COUNT, 7, b"007"),
        (COUNT, "0", b"000"),
        (SIGNED, -5, b"-05"),
        (REAL, -1.5, b"-0001.5"),
        (REAL, 1 / 3, b"+0.3333"),
        (REAL, -0.0, b"+0000.0"),
        (REAL, 99.99999, b"+0100.0"),
        (POWER, -0.00125, b"-1.250000E-3"),
        (POWER, 5e-11, b"+0.050000E-9"),
        (TIME, "2024-05-01T12:00:00+02:00", b"20240501100000"),
        (TIME, dt.date(987, 1, 2), b"09870102000000"),
        (PLACE, (-225, 430), b"-022500430"),
        (PLACE, "880,205", b"0088000205"),
        (PLACE, "0088000205", b"0088000205"),
        (Binary("F", 3, ""), "0xff8000", b"\xff\x80\0"),
        (Unsigned("F", 2, ""), 258, b"\1\2"),
    ],
)
def test_a_value_is_written_in_the_form_of_its_field(field, value, raw):
    assert field.encode(value, field.size, "F") == raw


@pytest.mark.parametrize(
    ("field", "values"),
    [
        (TEXT, ["abcde", "é", "a\tb", None, True, ["a"]]),
        (LATIN, ["Ж", "\x85"]),
        (COUNT, [1, 501, 2.5, "two", float("nan"), float("inf"), None]),
        (SIGNED, [-100, 1000]),
        (REAL, [180.1, float("nan"), "1,5"]),
        (POWER, [1e10, float("inf")]),
        (TIME, ["20230229000000", "2024-13-01", "2024", "2024----------", "0" * 14]),
        (PLACE, [(100_000, 0), (-10_000, 0), (1.5, 2), "5", "1,2,3"]),
        (Binary("F", 3, ""), ["red", b"ab", 3]),
        (Unsigned("F", 2, ""), [65536, -1, 1.5]),
    ],
)
def test_a_value_that_does_not_fit_is_refused_by_name(field, values):
    for value in values:
        with pytest.raises(FieldError, match=r"^NAME "):
            field.encode(value, field.size, "NAME")


@pytest.mark.parametrize(
    ("field", "raw", "kind"),
    [
        (TEXT, b"    ", "blank"),
        (TEXT, b" a  ", "justify"),
        (TEXT, b"a\0\0\0", "charset"),
        (COUNT, b" 12", "format"),
        (COUNT, b"+12", "format"),
        (COUNT, b"001", "range"),
        (REAL, b"1.0e+01", "format"),
        (TIME, b"20240229235959", None),
        (TIME, b"19000229000000", "date"),
        (TIME, b"20240101240000", "date"),
        (VAGUE, b"----0229------", None),
        (VAGUE, b"2024--31------", None),
        (VAGUE, b"----0230------", "date"),
        (VAGUE, b"2024-1--------", "format"),
        (PLACE, b"    1    2", "format"),
    ],
)
def test_a_flaw_is_told_by_kind(field, raw, kind):
    assert getattr(field.check(raw), "kind", None) == kind


@pytest.mark.parametrize("field", [COUNT, REAL, PLACE])
@pytest.mark.parametrize("text", [b"1_0", b"nan", b"", b"\xb2"])
def test_a_malformed_number_reads_as_none(field, text):
    assert field.decode(text.ljust(field.size, b"0" if b"_" in text else b" ")) is None


SAMPLE = Record(
    "Sample",
    Text("UNIT", 1, "", blank=True),
    When("UNIT is set", lambda values: values["UNIT"], Integer("SIZE", 2, "")),
    Integer("N", 1, ""),
    Repeat("names", "N", Integer("L", 1, ""), Text("NAME", "L", "")),
)


def test_a_record_works_out_its_counts_and_knows_its_offsets():
    data = SAMPLE.build({"UNIT": "M", "SIZE": 5, "names": [{"NAME": "ab"}, {"NAME": "c"}]})
    assert data == b"M0522ab1c"
    values = SAMPLE.parse(data, 100).values
    assert (values["NAME2"], values.offset("NAME2")) == ("c", 108)
    assert values["names"][0]["UNIT"] == "M"


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"SIZE": 5}, "present only when UNIT is set"),
        ({"UNITS": "M"}, "did you mean UNIT"),
        ({"N": 2, "names": [{"NAME": "a"}]}, "1 entries; its count is 2"),
        ({"names": "a"}, "give a list"),
    ],
)
def test_a_record_refuses_values_that_contradict_it(values, words):
    with pytest.raises(FieldError, match=words):
        SAMPLE.build(values)


@pytest.mark.parametrize(
    ("data", "words"), [(b"M0515ab", "NAME1 needs 5 bytes where 2"), (b"M05x", "N is not a usable")]
)
def test_a_damaged_record_keeps_what_came_before(data, words):
    parsed = SAMPLE.parse(data)
    assert words in parsed.problem
    assert parsed.values["SIZE"] == 5


TABLES = tables()


def test_no_table_escapes_the_round_trip():
    """A table that is made in a function, or held in a dict, would have to be added by hand."""
    made = {
        node.args[0].value
        for module in modules()
        for node in ast.walk(ast.parse(Path(module.__file__).read_bytes()))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Record"
        if isinstance(node.args[0], ast.Constant)
    }
    assert len(made) > len(BUILT_IN) / 2
    assert made <= {record.title for record in TABLES.values()}
    assert {form for each in BUILT_IN.values() for form in forms_of(each)} <= set(TABLES.values())


@pytest.mark.parametrize("name", TABLES)
@settings(max_examples=6)
@given(random=st.randoms(use_true_random=True), cut=st.floats(0, 1, exclude_max=True))
def test_every_table_reads_back_what_it_writes(name, random, cut):
    record, sound = TABLES[name], []
    pieces = list(invented(record.items, ChainMap(), random, sound))
    assume(all(sound))
    data = b"".join(pieces)
    is_open = any(getattr(i, "size", getattr(i, "count", 0)) is rest for i in record.items)
    parsed = record.parse(data + b"next" * (not is_open))
    assert (parsed.problem, parsed.length) == (None, len(data))
    assert [slot.raw for slot in slots(parsed.values)] == pieces
    assert record.build(editable(parsed.values, raw=True)) == data
    values = editable(parsed.values)
    assert editable(record.parse(record.build(values)).values) == values
    assert not data or record.parse(data[: int(cut * len(data))]).problem
