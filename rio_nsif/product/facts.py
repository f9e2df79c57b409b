"""Compare and combine the tables of a description."""

from dataclasses import fields, is_dataclass, replace
from typing import TypeVar

from rio_nsif.marking.value import Marking

Facts = TypeVar("Facts")


def merged(base: Facts, over: Facts) -> Facts:
    """`base`, with every fact that `over` gives in place of its own. Its marking stays."""
    changes = {}
    for key in fields(base):  # type: ignore[arg-type]
        value = getattr(over, key.name)
        if isinstance(value, Marking):
            continue
        if is_dataclass(value):
            changes[key.name] = merged(getattr(base, key.name), value)
        elif value is not None and value != ():
            changes[key.name] = value
    return replace(base, **changes)  # type: ignore[type-var]


def given(facts: object) -> bool:
    """Whether any key of a table is set."""
    return facts != type(facts)()
