"""Write a description out as commented TOML."""

import datetime as dt
import json
from collections.abc import Collection, Iterator, Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import get_args, get_origin

from rio_nsif.product.description import (
    Description,
    GeoJson,
    Signed,
    meta_keys_of,
    plain_type,
    table_type,
)

_PLACEHOLDERS = {
    dt.datetime: "YYYY-MM-DDThh:mm:ssZ",
    dt.date: "YYYY-MM-DD",
    int: "N",
    float: "N",
    Signed: "N",
}


def template(description: Description, required: Collection[str], heading: str) -> str:
    """Known facts are filled in; the other keys are commented out. Keys are dotted paths."""
    lines = [f"# {heading}", "# Remove the # from each key that you fill in.", ""]
    return "\n".join([*lines, *_table_lines(description, "", required)]) + "\n"


def _table_lines(facts: object, prefix: str, required: Collection[str]) -> Iterator[str]:
    keys = meta_keys_of(type(facts)).items()
    for name, (hint, meaning) in sorted(keys, key=lambda key: table_type(key[1].hint) is not None):
        path, value, table = prefix + name, vars(facts).get(name), table_type(hint)
        meaning = ("REQUIRED. " if path in required else "") + meaning
        if table is None and value not in (None, ()):
            yield f"{name} = {toml_value(value)}  # {meaning}"
        elif table is None:
            yield f"# {name} = {placeholder(hint)}  # {meaning}"
        elif is_dataclass(value):
            yield from ("", f"[{path}]  # {meaning}", *_table_lines(value, f"{path}.", required))
        else:
            needed = any(each.startswith(f"{path}.") for each in required)
            for entry in value or [table()]:
                opening = f"{'' if value or needed else '# '}[[{path}]]  # {meaning}"
                yield from ("", opening, *_table_lines(entry, f"{path}.", required))


def placeholder(hint: object) -> str:
    kind = plain_type(hint)
    if get_origin(kind) is tuple:
        return f"[{placeholder(get_args(kind)[0])}]"
    if get_origin(kind) is Mapping:
        return "{ ... }"
    return '"FILE"' if kind in (Path, GeoJson) else _PLACEHOLDERS.get(kind, '"..."')


def toml_value(value: object) -> str:
    if isinstance(value, dt.date):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, Mapping):
        pairs = (
            f"{toml_value(str(k))} = {toml_value(v)}" for k, v in value.items() if v is not None
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, int | float):
        return json.dumps(value)
    quoted = json.dumps(str(value), ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in quoted)
