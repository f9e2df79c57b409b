"""A layout: fields in order, with conditions and loops."""

import re
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from rio_nsif.fields.kinds import Binary, Field, Raw, Scope, Size, Text
from rio_nsif.fields.values import Slot, Values, slots, stores_of
from rio_nsif.reports.errors import FieldError
from rio_nsif.reports.wording import listing, suggestion

# Passes that take no bytes are not ended by the data, so a damaged count could ask for billions.
_MOST_EMPTY_PASSES = 10_000


def rest(_: Scope) -> int:
    """As a size or a count: all that remains of the record. Reading and writing know it by name."""
    return 0


class When:
    """Fields that are present only if `test` holds for the values before them.

    Giving one of them sets the earlier fields in `implies`, unless those are given too.
    """

    def __init__(
        self,
        words: str,
        test: Callable[[Scope], object],
        *items: "Item",
        implies: Mapping[str, object] | None = None,
    ) -> None:
        self.implies = implies or {}
        self.words = words
        self.test = test
        self.items = items


class Repeat:
    """Fields that repeat `count` times: a field's name, or a function of the values."""

    def __init__(self, name: str, count: Size, *items: "Item", digits: int = 1) -> None:
        self.name = name
        self.count = count
        self.items = items
        self.digits = digits


Item = Field | When | Repeat


class Parsed(NamedTuple):
    """What a record made of some bytes. `problem` says why it stopped before its last field."""

    values: Values
    length: int
    problem: str | None

    def to_bytes(self) -> bytes:
        return b"".join(slot.raw for slot in slots(self.values))


class Record:
    """A fixed-width layout. `clause` cites its table in the standard."""

    def __init__(self, title: str, *items: Item, clause: str = "") -> None:
        self.title = title
        self.items = items
        self.clause = clause

    def parse(self, data: bytes, offset: int = 0) -> Parsed:
        """Read as far as the bytes allow. `offset` is the position of `data` in its file."""
        values = Values()
        reader = _Reader(data, offset)
        try:
            reader.read(self.items, values, "")
        except FieldError as stop:
            return Parsed(values, reader.at, stop.message)
        return Parsed(values, reader.at, None)

    def build(self, values: Mapping[str, object]) -> bytes:
        """Write the record. Counts and lengths that are left out follow from the rest."""
        parts: list[bytes] = []
        _write_group(self.items, values, ChainMap(), "", parts)
        return b"".join(parts)


def looped_fields(record: Record) -> Iterator[tuple[Field, tuple[Repeat, ...]]]:
    """Each field, with the loops that it is in."""
    return _walk(record.items, ())


def field_of(record: Record, name: str) -> Field:
    """The field of a record that has this plain name."""
    return next(field for field, _ in looped_fields(record) if field.name == name)


def member_names(record: Record) -> set[str]:
    """The names of a record's own fields and loops."""
    return {member.name for member in _members(record.items)}


def field_names(record: Record) -> list[str]:
    """Each field's name, numbered as for the first pass of its loops."""
    return [_label(field.name, "_1" * len(loops)) for field, loops in looped_fields(record)]


class Address(NamedTuple):
    """Where a numbered name such as ICOM2 sits among nested values."""

    field: Field
    loops: tuple[tuple[str, int], ...]
    #: For each loop, what says how often it repeats.
    counts: tuple[Size, ...] = ()

    def assign(self, values: dict[str, Any], value: object, *, recount: bool = False) -> None:
        """With `recount`, a count or length that this outdates is left to follow from the rest."""
        for (name, number), count in zip(self.loops, self.counts, strict=True):
            entries = values.setdefault(name, [])
            if recount and number > len(entries) and isinstance(count, str):
                values.pop(count, None)
            entries.extend({} for _ in range(number - len(entries)))
            values = entries[number - 1]
        if recount and isinstance(self.field.size, str) and isinstance(self.field, Text):
            values.pop(self.field.size, None)
        values[self.field.name] = value


def address_of(record: Record, label: str) -> Address | None:
    """Find a field by its plain or numbered name."""
    for field, loops in looped_fields(record):
        numbers = "_".join([r"0*([1-9]\d{0,4})"] * len(loops))
        if match := re.fullmatch(f"{field.name}{'_?' if loops else ''}{numbers}", label):
            names = (loop.name for loop in loops)
            passes = tuple(zip(names, map(int, match.groups()), strict=True))
            return Address(field, passes, tuple(loop.count for loop in loops))
    return None


def _walk(
    items: Sequence[Item], loops: tuple[Repeat, ...]
) -> Iterator[tuple[Field, tuple[Repeat, ...]]]:
    for item in items:
        if isinstance(item, Field):
            yield item, loops
        else:
            yield from _walk(item.items, (*loops, item) if isinstance(item, Repeat) else loops)


def _label(name: str, suffix: str) -> str:
    return name + suffix if name[-1].isdigit() else name + suffix[1:]


def _amount(size: Size, scope: Scope) -> int:
    if isinstance(size, int):
        return size
    amount = scope[size] if isinstance(size, str) else size(scope)
    if amount is None or amount < 0:
        subject = size if isinstance(size, str) else "a count"
        raise FieldError(f"{subject} is not a usable number, so what follows cannot be read")
    return int(amount)


class _Reader:
    def __init__(self, data: bytes, offset: int) -> None:
        self.data = data
        self.offset = offset
        self.at = 0
        self.empty_passes = 0

    def read(self, items: Sequence[Item], values: Values, suffix: str) -> None:
        # Most of the time of `validate` is spent here, so it makes as few calls as it can.
        data, (found, decoded) = self.data, stores_of(values)
        for item in items:
            if isinstance(item, Field):
                name, size, at = item.name, item.size, self.at
                if not isinstance(size, int):
                    size = len(data) - at if size is rest else _amount(size, values)
                label = _label(name, suffix) if suffix else name
                if len(raw := data[at : at + size]) < size:
                    raise FieldError(f"{label} needs {size} bytes where {len(raw)} remain")
                found[name] = tuple.__new__(Slot, (label, item, self.offset + at, raw))
                decoded[name] = item.decode(raw)
                self.at = at + size
            elif isinstance(item, When):
                if item.test(values):
                    self.read(item.items, values, suffix)
            else:
                entries = decoded[item.name] = []
                is_open = item.count is rest
                for number in range(1, (len(data) if is_open else _amount(item.count, values)) + 1):
                    if (at := self.at) == len(data) and is_open:
                        break
                    entries.append(Values(values))
                    self.read(item.items, entries[-1], f"{suffix}_{number:0{item.digits}}")
                    self.empty_passes += self.at == at
                    if self.empty_passes > _MOST_EMPTY_PASSES:
                        raise FieldError(f"{item.name} has too many entries that hold nothing")


def _members(items: Sequence[Item]) -> Iterator[Field | Repeat]:
    for item in items:
        if isinstance(item, When):
            yield from _members(item.items)
        else:
            yield item


def _completed(items: Sequence[Item], given: object) -> dict[str, object]:
    """One level of given values, with the counts and lengths that they imply."""
    members = {member.name: member for member in _members(items)}
    if not isinstance(given, Mapping):  # a loop entry may list its values in order
        ordered = given if isinstance(given, list | tuple) else [given]
        if len(ordered) != len(members):
            raise FieldError(f"expected values for {', '.join(members)}, not {given!r}")
        given = dict(zip(members, ordered, strict=True))
    for name in given.keys() - members.keys():
        raise FieldError(f"there is no field {name} here{suggestion(name, members)}")
    values = dict(given)
    for group in (item for item in items if isinstance(item, When) and item.implies):
        if any(_is_new(given.get(member.name)) for member in _members(group.items)):
            values |= {n: v for n, v in group.implies.items() if _is_unset(given.get(n))}
    for name, member in members.items():
        source = member.count if isinstance(member, Repeat) else member.size
        content = values.get(name)
        if isinstance(member, Repeat) and not isinstance(content, list | tuple | None):
            raise FieldError(f"{name} is a loop; give a list")
        if isinstance(source, str) and source in members and source not in values:
            if isinstance(member, Binary) and isinstance(content, str):
                content = content[::2]  # hexadecimal: two characters a byte
            sized = str(content) if isinstance(content, int | float) else content
            values[source] = len(sized or ())
    return values


def _is_new(value: object) -> bool:
    return value not in (None, "") and not isinstance(value, Raw)


def _is_unset(value: object) -> bool:
    return value is None or (isinstance(value, Raw) and not value.strip())


def _write_group(
    items: Sequence[Item],
    given: object,
    outer: ChainMap[str, object],
    suffix: str,
    parts: list[bytes],
) -> Scope:
    """Add to `parts`, and return the values as they will be read."""
    values, written = _completed(items, given), outer.new_child()
    # Alternatives may share a name, so what is absent is known only at the end.
    for condition in list(_write(items, values, written, suffix, parts)):
        _refuse_absent(condition, {n: v for n, v in values.items() if n not in written.maps[0]})
    return written


def _write(
    items: Sequence[Item],
    given: dict[str, Any],
    written: ChainMap[str, object],
    suffix: str,
    parts: list[bytes],
) -> Iterator[When]:
    """Add to `parts`, and yield each condition that does not hold."""
    for item in items:
        if isinstance(item, Field):
            label, value, size = _label(item.name, suffix), given.get(item.name), item.size
            size = item.size_of(value, label) if size is rest else _amount(size, written)
            parts.append(item.encode(value, size, label))
            written[item.name] = item.decode(parts[-1])
        elif isinstance(item, Repeat):
            entries, count = given.get(item.name) or (), _amount(item.count, written)
            if len(entries) != count and item.count is not rest:
                raise FieldError(f"{item.name} has {len(entries)} entries; its count is {count}")
            written[item.name] = [
                _write_group(item.items, entry, written, f"{suffix}_{n:0{item.digits}}", parts)
                for n, entry in enumerate(entries, 1)
            ]
        elif item.test(written):
            _refuse_partial(item, given, suffix)
            yield from _write(item.items, given, written, suffix, parts)
        else:
            yield item


def _refuse_partial(group: When, given: dict[str, object], suffix: str) -> None:
    needed = [
        _label(member.name, suffix)
        for member in (_members(group.items) if group.implies else ())
        if isinstance(member, Field) and not member.blank and given.get(member.name) is None
    ]
    if needed:
        raise FieldError(
            f"{listing(needed, 'and')} must be given too, as a group is whole or absent"
        )


def _refuse_absent(condition: When, given: dict[str, object]) -> None:
    for member in _members(condition.items):
        value = given.get(member.name)
        if value and not isinstance(value, Raw):
            raise FieldError(f"{member.name} is present only when {condition.words}")
