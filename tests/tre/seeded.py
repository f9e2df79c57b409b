"""Seeded records for any layout, made by a walk of its table that does not use the parser."""

from collections import ChainMap
from random import Random

from rio_nsif.fields import Date, Integer, Real, Repeat, Unsigned, When
from rio_nsif.fields.further_kinds import Float
from rio_nsif.fields.kinds import Exponential, Field, Scientific
from rio_nsif.fields.record import rest
from tests.fuzz.tables import forms_of

LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
#: Where no plain count, code or "A is B" condition says which values matter.
CHOICES = {
    "NUMAIS": ["ALL", 0, 2],
    "TRESHL": [0, 5, 283, 773],
    "MAP_SELECT": [0, 1, 2, 3],
    "NO_OF_SEGMENTS": [3],
    "ENDIAN": [0, 255],
    "CLTOFF": [14],
    "RECLEN": [10],
    "RESERVED_LEN": [0, 7],
    "RESERVEDSUBH_LEN": [0, 5],
    "DETAIL_LEN": [0, 9],
    "DT_SIZE": [1, 2, 4],
    "TNUMRD": [4, 6],
    "TNUMCD": [5, 7],
    "ORIG": [0, 1, 8, 9],
    "XFRM_FLAG": [0],
    "ENGDTS": [1],
    "ENGTYP": ["A"],
    "SHAPE_USE": ["CLOUD_SHAPES", "IMAGE_SHAPE"],
    "LOCTYP": ["R", "N"],
    "FITTYPE": ["P", "D"],
}
#: Counts that only a formula uses.
FACTORS = """NPAR NPARO NPART NUMOPG NBASIS NXPTS NYPTS NROWCB NCOLCB NUMBER_OF_FRAMES ENGDATC
    LINE_POLY_ORDER_M1 LINE_POLY_ORDER_M2 SAMP_POLY_ORDER_N1 SAMP_POLY_ORDER_N2 NUM_FA_BLOCKS_LINE
    NUM_FA_BLOCKS_SAMP NUM_FP_ARRAYS_LINE NUM_FP_ARRAYS_SAMP
    LINE_DIMENSION SAMPLE_DIMENSION""".split()


def _walk(items):
    for item in items:
        yield item
        yield from _walk(getattr(item, "items", ()))


def _choices(layout):
    """For each field that steers the layout, the values to try."""
    found = {name: [1, 2, 3] for name in FACTORS}
    fields = {item.name: item for item in _walk(layout.items) if isinstance(item, Field)}
    for item in _walk(layout.items):
        source = getattr(item, "size", getattr(item, "count", None))
        if isinstance(source, str):
            least = max(getattr(fields[source], "minimum", 0), 1)
            found[source] = [least, least + 1, least + 2]
        elif isinstance(item, When):
            name, _, wanted = item.words.partition(" is ")
            if name in fields and all(" " not in each for each in wanted.split(" or ")):
                found.setdefault(name, []).extend(
                    int(each) if each.isdigit() else each for each in wanted.split(" or ")
                )
    for name, values in found.items():
        if set(values) in ({"Y"}, {0}, {1}):
            found[name] = [*values, *values, {"Y": "N", 0: 1, 1: 0}[values[0]]]
    return found | CHOICES


def _bytes(field, size, choices, random):
    """They fill the field, and differ from its neighbours', so that a shift would show."""
    if field.name in choices:
        return field._format(random.choice(choices[field.name]), size)
    if field.name == "EXISTENCE_MASK":
        return random.choice([b"\xff" * size, random.randbytes(size), random.randbytes(size)])
    if isinstance(field, Float | Unsigned):  # letters, as some parsers take these for text
        return ("A" + "".join(random.choices(LETTERS, k=size - 1))).encode()
    if isinstance(field, Date):
        day = f"20{random.randint(10, 24)}0{random.randint(1, 9)}17"
        return f"{day}10{random.randint(10, 59)}07.125"[:size].encode()
    if isinstance(field, Exponential | Scientific):
        return field._format(random.uniform(-99, 99), size)
    if isinstance(field, Integer):
        digits = size - getattr(field, "signed", False)
        top = 10**digits - 1 if field.maximum is None else field.maximum
        return field._format(random.randint(max(field.minimum, 0), top), size)
    if isinstance(field, Real):
        return field._format(random.uniform(max(field.minimum, 1), min(field.maximum, 8)), size)
    if getattr(field, "codes", ()):
        return random.choice(sorted(field.codes)).encode().ljust(size)
    return "".join(random.choices(LETTERS if size > 9 else "123456789", k=size)).encode()


def _pieces(items, scope, choices, random):
    for item in items:
        source = getattr(item, "size", getattr(item, "count", 0))
        amount = source(scope) if callable(source) else scope.get(source, source)
        amount = 3 if source is rest else amount
        if isinstance(item, Field):
            raw = _bytes(item, amount, choices, random)
            assert len(raw) == amount, item.name
            scope[item.name] = item.decode(raw)
            yield item, raw
        elif isinstance(item, Repeat):
            scope[item.name] = [scope.new_child() for _ in range(amount)]
            for entry in scope[item.name]:
                yield from _pieces(item.items, entry, choices, random)
        elif item.test(scope):
            yield from _pieces(item.items, scope, choices, random)


def records(layout, **chosen):
    """Lists of fields with their bytes: a few, and then any that reach a further field.

    Every field is reached, unless `chosen` narrows the values of some.
    """
    for form in forms_of(layout):
        random, choices = Random(form.title), _choices(form) | chosen
        unseen = {id(item) for item in _walk(form.items) if isinstance(item, Field)}
        least = 2 if all(isinstance(item, Field) for item in form.items) else 6
        for number in range(12 if chosen else 200):
            pieces = list(_pieces(form.items, ChainMap(), choices, random))
            reached = unseen & {id(field) for field, _ in pieces}
            if number < least or reached:
                yield pieces
            unseen -= reached
            if number >= least and not unseen:
                break
        missed = [item.name for item in _walk(form.items) if id(item) in unseen]
        assert chosen or not missed, f"no record of {form.title} has {missed}"
