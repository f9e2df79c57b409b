"""The values of a parsed record, each with the bytes and offset it came from."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from rio_nsif.fields.kinds import Field, Raw, shown
from rio_nsif.reports.errors import FieldError


class Slot(NamedTuple):
    """One field as found. `label` is its name with any loop numbers: IREPBAND2, LON1_4."""

    label: str
    field: Field
    offset: int
    raw: bytes


class Values(Mapping[str, Any]):
    """Fields by their names in the standard. A loop is a list of Values under a lower-case name.

    A looped field also answers to its numbered name, such as `IREPBAND2`. A number that is
    blank or malformed is None.
    """

    def __init__(self, parent: "Values | None" = None) -> None:
        self._parent = parent
        self._values: dict[str, Any] = {}
        self._slots: dict[str, Slot] = {}

    def __getitem__(self, name: str) -> Any:
        if name in self._values:
            return self._values[name]
        outer = self._parent
        while outer is not None:
            if name in outer._slots:
                return outer._values[name]
            outer = outer._parent
        slot = self._slot(name)
        return slot.field.decode(slot.raw)

    def get(self, name: str, default: Any = None) -> Any:
        if name in self._values:
            return self._values[name]
        # Raising KeyError is slow, and only a parent or a loop could still hold the name.
        has_loops = len(self._slots) < len(self._values)
        elsewhere = self._parent is not None or (has_loops and name[-1:].isdigit())
        return super().get(name, default) if elsewhere else default

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Values({self._values!r})"

    def number(self, name: str) -> Any:
        """A numeric field's value. Raises FieldError where there is none."""
        value = self.get(name)
        if value is None:
            found = shown(self.raw(name)) if name in self else "missing"
            raise FieldError(f"{name} is {found}, where a number is needed")
        return value

    def raw(self, name: str) -> bytes:
        """A field's bytes."""
        return self._slot(name).raw

    def offset(self, name: str) -> int:
        """A field's position in the file."""
        return self._slot(name).offset

    def _slot(self, name: str) -> Slot:
        if name in self._slots:
            return self._slots[name]
        if name[-1:].isdigit():
            for slot in slots(self):
                if slot.label == name:
                    return slot
        raise KeyError(name)


def slot_of(values: Values, name: str) -> Slot:
    return values._slot(name)


def slots(values: Values) -> Iterable[Slot]:
    """Every field in file order, loops unrolled."""
    if len(values._slots) == len(values._values):
        return values._slots.values()
    found: list[Slot] = []
    for name, value in values._values.items():
        if name in values._slots:
            found.append(values._slots[name])
        else:
            for entry in value:
                found += slots(entry)
    return found


def editable(values: Values, *, raw: bool = False) -> dict[str, Any]:
    """Plain dicts and lists that build the record again; with `raw`, byte for byte."""
    return {
        name: (Raw(values._slots[name].raw) if raw else value)
        if name in values._slots
        else [editable(entry, raw=raw) for entry in value]
        for name, value in values._values.items()
    }


def stores_of(values: Values) -> tuple[dict[str, Slot], dict[str, Any]]:
    """For the parser to fill: the slots, and the decoded values."""
    return values._slots, values._values
