"""Find the required facts that a description lacks, and ask for them."""

from collections.abc import Collection
from typing import Any, get_origin

from rio_nsif.product.description import Description, meta_keys_of, table_type
from rio_nsif.product.template import placeholder
from rio_nsif.reports.errors import MissingFactsError


def missing(description: Description, required: Collection[str]) -> list[str]:
    """The required keys that have no value, in any entry if their table is a list."""

    def lacks(facts: object, path: list[str]) -> bool:
        value = getattr(facts, path[0])
        if len(path) == 1:
            return value in (None, ())
        entries = value if isinstance(value, tuple) else [value]
        return not entries or any(lacks(entry, path[1:]) for entry in entries)

    return [key for key in required if lacks(description, key.split("."))]


def require_facts(description: Description, required: Collection[str], profile: str) -> None:
    """Raise one error that lists every missing fact, with the lines to add."""
    absent = missing(description, required)
    if not absent:
        return
    lines: list[str] = []
    opened = ""
    for path in sorted(absent, key=lambda path: path.rpartition(".")[0]):
        table, _, name = path.rpartition(".")
        kind: Any = Description
        for part in filter(None, table.split(".")):
            hint = meta_keys_of(kind)[part].hint
            kind, heading = table_type(hint), f"[{table}]"
            heading = f"[{heading}]" if get_origin(hint) is tuple else heading
        if table != opened:
            lines, opened = [*lines, heading], table
        hint, meaning = meta_keys_of(kind)[name]
        lines.append(f"{name} = {placeholder(hint)}  # {meaning}")
    raise MissingFactsError(
        f"the {profile} profile needs {', '.join(absent)}; add these lines to a --meta file:",
        lines,
        absent,
    )
