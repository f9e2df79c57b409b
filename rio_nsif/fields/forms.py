"""Layouts with several forms, which only their length tells apart."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

from rio_nsif.fields.kinds import Field, Raw
from rio_nsif.fields.record import Item, Parsed, Record, When, member_names
from rio_nsif.reports.errors import FieldError


class Forms(Record):
    """Each form is a list of fields of fixed size.

    Bytes of no form's length are read by the nearest. Writing takes the shortest form that holds
    the values. `items` lists them all, for finding a field by name and for documentation.
    """

    def __init__(self, title: str, *forms: Sequence[Field], clause: str = "") -> None:
        sizes = [{f.name: f.size for f in form if isinstance(f.size, int)} for form in forms]
        self._sizes = {sum(each.values()): each for each in sizes}
        self.forms = {
            length: Record(title, *form, clause=clause)
            for length, form in zip(self._sizes, forms, strict=True)
        }
        listed = (
            When(f"it has {length} bytes", lambda _: False, *form.items)
            for length, form in self.forms.items()
        )
        super().__init__(title, *listed, clause=clause)

    def parse(self, data: bytes, offset: int = 0) -> Parsed:
        nearest = min(self.forms, key=lambda length: abs(length - len(data)))
        return self.forms[nearest].parse(data, offset)

    def build(self, values: Mapping[str, object]) -> bytes:
        def misfits(length: int) -> int:
            sizes = self._sizes[length]
            return sum(
                name not in sizes or (isinstance(value, Raw) and len(value) != sizes[name])
                for name, value in values.items()
            )

        fewest = min(map(misfits, self.forms))
        *shorter, longest = sorted(length for length in self.forms if misfits(length) == fewest)
        for length in shorter:
            with suppress(FieldError):
                return self.forms[length].build(values)
        return self.forms[longest].build(values)


class WithTail(Record):
    """A layout whose last fields are there only if bytes remain for them."""

    def __init__(self, title: str, *items: Item, tail: Sequence[Item], clause: str = "") -> None:
        self.forms = Record(title, *items), Record(title, *items, *tail)
        super().__init__(title, *items, When("bytes remain", lambda _: False, *tail), clause=clause)

    def parse(self, data: bytes, offset: int = 0) -> Parsed:
        short = self.forms[0].parse(data, offset)
        is_all = short.problem or short.length == len(data)
        return short if is_all else self.forms[1].parse(data, offset)

    def build(self, values: Mapping[str, object]) -> bytes:
        short, whole = self.forms
        return (short if values.keys() <= member_names(short) else whole).build(values)
