"""Rows for layouts that follow public readers: all but counts may be blank, with no ranges."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rio_nsif.fields import Date, Repeat, Text, Unsigned, When
from rio_nsif.fields.charsets import ANY, ECS
from rio_nsif.fields.further_kinds import Number, Utf8, Whole
from rio_nsif.fields.kinds import Exponential, Flaw, Scope
from rio_nsif.fields.record import Item, rest

CLAUSE = "STDI-0002"

text = partial(Text, charset=ECS, justified=False, blank=True)
date = partial(Date, hyphens=True, zeros=True, blank=True)
whole = partial(Whole, blank=True)
signed_whole = partial(Whole, signed=True, blank=True)
number = partial(Number, signed=False, blank=True)
signed = partial(Number, blank=True)
power = partial(Exponential, blank=True)
unsigned = partial(Unsigned, default=0)
count = partial(Whole, default=0)


def reserved(name: str, size: int | str) -> Text:
    return text(name, size, "Reserved", charset=ANY)


def prose(name: str, title: str) -> Utf8:
    """Text that takes the rest of the record."""
    return Utf8(name, rest, title, blank=True)


def reserved_tail(digits: int) -> tuple[Item, ...]:
    return (
        count("RESERVED_LEN", digits, "Bytes of reserved data"),
        nonzero("RESERVED_LEN", reserved("RESERVED", "RESERVED_LEN")),
    )


def counted(loop: str, name: str, size: int, title: str, *items: Item) -> tuple[Item, ...]:
    """A count, and the loop that follows it."""
    return count(name, size, title), Repeat(loop, name, *items)


def sized(length: str, digits: int, name: str, title: str) -> tuple[Item, ...]:
    """A length, and the text that follows it."""
    return count(length, digits, f"Bytes in {name}"), text(name, length, title, charset=ANY)


def equal(name: str, wanted: str | int | tuple[str | int, ...], *items: Item) -> When:
    options = wanted if isinstance(wanted, tuple) else (wanted,)
    words = " or ".join(map(str, options))
    return When(f"{name} is {words}", lambda values: values[name] in options, *items)


def nonzero(name: str, *items: Item) -> When:
    return When(f"{name} is not 0", lambda values: values[name], *items)


def bit(place: int, *items: Item) -> When:
    return When(
        f"bit {place} of EXISTENCE_MASK is set",
        lambda values: values["EXISTENCE_MASK"] >> place & 1,
        *items,
    )


def derived(formula: Callable[..., int], *names: str) -> Callable[[Scope], int]:
    """A count that follows from fields. It is negative, and so unusable, if any of them is."""

    def amount(values: Scope) -> int:
        numbers = [values[name] for name in names]
        return -1 if any(n is None or n < 0 for n in numbers) else formula(*numbers)

    return amount


def product(*names: str) -> Callable[[Scope], int]:
    return derived(lambda *numbers: math.prod(numbers), *names)


def triangle(name: str) -> Callable[[Scope], int]:
    """The elements of a symmetric matrix, on and above its diagonal."""
    return derived(lambda side: side * (side + 1) // 2, name)


@dataclass(frozen=True, kw_only=True)
class _CountOrAll(Whole):
    def decode(self, raw: bytes) -> Any:
        return "ALL" if raw == b"ALL" else super().decode(raw)

    def allowed(self) -> str:
        return "a whole number or ALL"

    def _format(self, value: object, size: int) -> bytes:
        return b"ALL" if value == "ALL" else super()._format(value, size)

    def _check(self, raw: bytes) -> Flaw | None:
        return None if raw == b"ALL" else super()._check(raw)


ASSOCIATED_IMAGES = (
    _CountOrAll("NUMAIS", 3, "Images that it applies to"),
    When(
        "NUMAIS is not ALL",
        lambda values: values["NUMAIS"] != "ALL",
        Repeat("images", "NUMAIS", whole("AISDLVL", 3, "Display level of one")),
    ),
)
