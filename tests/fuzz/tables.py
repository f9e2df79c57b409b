"""Every field table in the package, and bytes that fit one."""

import datetime as dt
import pkgutil
import re
from importlib import import_module

import rio_nsif
from rio_nsif.biif import layouts
from rio_nsif.biif.dialect import KINDS, LABEL, Dialect
from rio_nsif.fields import Date, Integer, Location, Real, Record, Repeat, Text, Unsigned
from rio_nsif.fields.kinds import MINOR_FLAWS, Field


def modules():
    names = (found.name for found in pkgutil.walk_packages(rio_nsif.__path__, "rio_nsif."))
    return [import_module(name) for name in names if not re.search(r"__main__|qgis_plugin\.", name)]


def forms_of(layout):
    """The plain records of a layout that may have several."""
    forms = getattr(layout, "forms", [layout])
    return list(forms.values() if isinstance(forms, dict) else forms)


def tables():
    """By name: each header in each dialect, and each Record that a module holds."""
    names = {}
    for dialect in Dialect:
        names[layouts.file_header(dialect)] = f"{dialect.value} header"
        for kind in KINDS.values():
            if kind is not LABEL or dialect.legacy:
                names[layouts.subheader(kind, dialect)] = f"{dialect.value} {kind.name}"
    for module in modules():
        for name, value in vars(module).items():
            if isinstance(value, Record):
                place = f"{module.__name__.removeprefix('rio_nsif.')}.{name}"
                for number, form in enumerate(forms_of(value)):
                    names.setdefault(form, place + "'" * number)
    return {name: record for record, name in names.items()}


def _moment(random):
    return dt.datetime(1900, 1, 1) + dt.timedelta(seconds=random.randrange(6 * 10**9))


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
        yield _moment(random).strftime("%Y%m%d%H%M%S.125")[:size].encode()
    elif isinstance(field, Location):
        yield b"%05d%05d" % (random.randint(-9999, 99999), random.randint(-9999, 99999))
    elif isinstance(field, Unsigned):
        yield random.choice(field.codes or range(65 if size else 1)).to_bytes(size)
    elif isinstance(field, Text):
        if field.form:
            yield f"{_moment(random):%Y-%m-%dT%H:%M:%SZ}".encode()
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
            scope[item.name] = [scope.new_child() for _ in range(amount)]
            for entry in scope[item.name]:
                yield from invented(item.items, entry, random, sound)
        elif item.test(scope):
            yield from invented(item.items, scope, random, sound)
