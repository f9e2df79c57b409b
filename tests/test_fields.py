"""The kinds of field, records, and a round trip through every table."""

import datetime as dt
from collections import ChainMap

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from rio_nsif import FieldError
from rio_nsif.biif import layouts
from rio_nsif.biif.dialect import KINDS, LABEL, Dialect
from rio_nsif.biif.extension import TRE_HEAD
from rio_nsif.biif.mask import MASK_HEAD
from rio_nsif.biif.streaming import STREAMING_DATA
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
from rio_nsif.fields.kinds import MINOR_FLAWS, Field, Scientific
from rio_nsif.fields.values import editable, slots
from rio_nsif.tre.registry import BUILT_IN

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


TABLES = {"TRE": TRE_HEAD, "mask": MASK_HEAD, "streaming": STREAMING_DATA, **BUILT_IN}
for _dialect in Dialect:
    TABLES[f"{_dialect.value} header"] = layouts.file_header(_dialect)
    for _kind in KINDS.values():
        if _kind is not LABEL or _dialect.legacy:
            TABLES[f"{_dialect.value} {_kind.name}"] = layouts.subheader(_kind, _dialect)


def candidates(field, size, random):
    """Bytes that the field might hold. Numbers stay small, as any may be a count."""
    if isinstance(field, Integer):
        yield b"%0*d" % (size, random.choice([field.minimum + random.randrange(3), *field.also]))
        yield b"%0*d" % (size, field.minimum)
    elif isinstance(field, Real):
        room = 10 ** max(0, size - (field.places or 0) - 3) - 0.5
        low = max(field.minimum, -room if field.signed else 0)
        for number in (random.uniform(low, min(field.maximum, room)), max(low, 0)):
            yield field._format(number, size)
    elif isinstance(field, Date):
        moment = dt.datetime(1900, 1, 1) + dt.timedelta(seconds=random.randrange(6 * 10**9))
        yield moment.strftime("%Y%m%d%H%M%S.125")[:size].encode()
    elif isinstance(field, Location):
        yield b"%05d%05d" % (random.randint(-9999, 99999), random.randint(-9999, 99999))
    elif isinstance(field, Unsigned):
        yield random.choice(field.codes or range(65)).to_bytes(size)
    elif isinstance(field, Text):
        if field.codes:
            yield random.choice(list(field.codes)).encode().ljust(size)
        yield bytes(random.choices(field.charset.members, k=random.randint(0, size))).ljust(size)
    yield from (str(field.default).encode().ljust(size), random.randbytes(size))
    yield from (b" " * size, b"0" * size, b"A" * size)


def invented(items, scope, random, sound):
    """Walk a table on our own, and yield the bytes of each field; `sound` notes any flaw."""
    for item in items:
        source = getattr(item, "size", getattr(item, "count", 0))
        amount = source(scope) if callable(source) else scope.get(source, source)
        if isinstance(item, Field):
            options = [raw for raw in candidates(item, amount, random) if len(raw) == amount]
            if item.blank is True and not isinstance(item, Integer) and random.random() < 0.3:
                options.insert(0, b" " * amount)
            fitting = [r for r in options if not (f := item.check(r)) or f.kind in MINOR_FLAWS]
            sound.append(bool(fitting))
            raw = (fitting or options)[0]
            scope[item.name] = item.decode(raw)
            yield raw
        elif isinstance(item, Repeat):
            for _ in range(amount):
                yield from invented(item.items, scope.new_child(), random, sound)
        elif item.test(scope):
            yield from invented(item.items, scope, random, sound)


@pytest.mark.parametrize("name", TABLES)
@settings(max_examples=6)
@given(random=st.randoms(use_true_random=True), cut=st.floats(0, 1, exclude_max=True))
def test_every_table_reads_back_what_it_writes(name, random, cut):
    record, sound = TABLES[name], []
    pieces = list(invented(record.items, ChainMap(), random, sound))
    assume(all(sound))
    data = b"".join(pieces)
    parsed = record.parse(data + b"next")
    assert (parsed.problem, parsed.length) == (None, len(data))
    assert [slot.raw for slot in slots(parsed.values)] == pieces
    assert record.build(editable(parsed.values, raw=True)) == data
    values = editable(parsed.values)
    assert editable(record.parse(record.build(values)).values) == values
    assert record.parse(data[: int(cut * len(data))]).problem
