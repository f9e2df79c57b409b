"""Read a description from TOML, JSON or a mapping."""

import datetime as dt
import json
import math
import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass, replace
from pathlib import Path
from typing import Any, Self, get_args, get_origin

from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.files.text import read_text
from rio_nsif.marking.levels import level_of
from rio_nsif.marking.stated import table_marking, typed_marking
from rio_nsif.marking.value import Marking
from rio_nsif.product.dates import read_day, read_moment
from rio_nsif.product.description import (
    Description,
    GeoJson,
    Signed,
    Source,
    fact_keys,
    meta_keys_of,
    plain_type,
)
from rio_nsif.product.facts import given
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing, suggestion

Meta = PathLike | Mapping[str, object]
_GROUPED = re.compile(r"[1-9]\d{0,2}\.\d{3}")  # 50.000 is fifty thousand to many
_SLASHES = "write a path with / between its folders"
_SLIPS = (
    (r"[=:]\s*[\u2018-\u201e]", "use straight quotes"),
    (r"[\xa0\u2000-\u200b\u202f]", "it holds a no-break or invisible space"),
    (r"\\", f"a backslash opens an escape, so {_SLASHES}"),
    (r"^(//|/\*|```)", "remove this line"),
    (r"=\s*\d+,\d+$", "write a number with a decimal point and no commas"),
    (r"""^[\w. -]+=\s*[^\s"'\[{][^"']*$""", "put a text or a date in quotes"),
)


class _Decimal(float):
    """A number that keeps its spelling, for a key that wants text: edition 1.10 is not 1.1."""

    _spelling: str

    def __new__(cls, spelling: str) -> Self:
        number = super().__new__(cls, spelling)
        number._spelling = str(spelling)
        return number

    def __str__(self) -> str:
        return self._spelling


def read_meta(meta: Meta | None) -> Description:
    """Files that a description names are found from its own folder."""
    if meta is None or isinstance(meta, Mapping):
        described: Description = _table(Description, meta or {}, "", Path())
    elif isinstance(meta, str) and not meta.strip():
        raise UsageError("--meta is empty; name a TOML or JSON file, or leave the option out")
    else:
        with naming(name_of(meta)):
            described = _table(Description, read_document(meta), "", Path(meta).parent)
    return described


def read_stated(meta: Meta | None, banner: str | None, notes: Notes) -> Description:
    """What the user states. A banner from --marking takes the place of [security]."""
    stated = read_meta(meta)
    if banner is None:
        return stated
    marking, table = typed_marking(banner), stated.security
    if not marking.restricts and table.owner == "USA":  # which no banner shows
        marking = replace(marking, owner=table.owner)
    if given(table) and table != marking:
        notes("--marking takes the place of all that --meta has under [security]")
    return replace(stated, security=marking)


def read_document(path: PathLike) -> object:
    text = read_text(path)
    if not text.replace("\ufeff", "").strip():  # as a failed command leaves behind its `>`
        raise UsageError("it is empty; fill it in, or leave it out", name_of(path))
    is_json = text.lstrip().startswith("{") or Path(path).suffix.lower() in (".json", ".geojson")
    try:
        if is_json:
            return json.loads(text, parse_float=_Decimal, object_pairs_hook=_once_each)
        import tomllib

        return tomllib.loads(text, parse_float=_Decimal)
    except (ValueError, RecursionError) as error:
        deep = isinstance(error, RecursionError)
        cause = "it is nested too deeply" if deep else _explained(str(error), text)
        message = f"it is not valid {'JSON' if is_json else 'TOML'}: {cause}"
        raise UsageError(message, name_of(path)) from None


def _explained(error: str, text: str) -> str:
    """A parser's complaint, with the line that it means and the mend for a usual slip."""
    if not (number := re.search(r"line (\d+),? column|end of document\)", error)):
        return error
    line = text.split("\n")[int(number[1] or 0) - 1].strip()[:80]
    mend = next((f"; {words}" for slip, words in _SLIPS if re.search(slip, line)), "")
    return f"{error}: {line}{mend}" if line else error


def _once_each(pairs: list[tuple[str, object]]) -> dict[str, object]:
    table: dict[str, object] = {}
    for key, value in pairs:
        if key in table:
            raise ValueError(f"{key} is given twice")
        table[key] = value
    return table


def _is_given(value: object) -> bool:
    return bool(value.strip()) if isinstance(value, str) else value is not None


def _table(kind: Any, given: object, prefix: str, folder: Path) -> Any:
    if not isinstance(given, Mapping):
        raise UsageError(f"{prefix.rstrip('.') or 'it'} must be a table of keys, not {given!r}")
    hints = meta_keys_of(kind)
    values = {}
    for spelt, value in given.items():
        key = str(spelt).strip().lower().replace("-", "_").replace(" ", "_")
        if key not in hints:
            raise UsageError(f"there is no key {prefix}{spelt}{_nearest(key, hints)}")
        if key in values:
            raise UsageError(f"{prefix}{key} is given twice")
        if _is_given(value):
            values[key] = _value(hints[key].hint, value, prefix + key, folder)
    return table_marking(values) if kind is Marking else _tidied(kind(**values), prefix)


def _nearest(key: str, beside: Mapping[str, object]) -> str:
    """The key that was meant: one of that name in another table, or one that is spelt alike."""
    if key in meta_keys_of(Description):
        return f"; {key} belongs at the top, before the first table"
    paths = list(fact_keys(tables=True))
    if elsewhere := [path for path in paths if path.endswith(f".{key}")]:
        return f"; did you mean {listing(elsewhere)}?"
    return suggestion(key, beside) or suggestion(key, paths)


def _dotted(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """TOML makes nested tables of a key such as image.2.IID2."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _tidied(facts: object, prefix: str) -> object:
    if isinstance(facts, Source):
        return replace(facts, **_levels(facts, prefix, "classification"))
    if isinstance(facts, Description):
        fields = facts.fields and dict(_dotted(facts.fields))
        return replace(facts, category=facts.category and facts.category.upper(), fields=fields)
    return facts


def _levels(facts: object, prefix: str, *keys: str) -> dict[str, Any]:
    levels = {key: level_of(getattr(facts, key)) for key in keys if getattr(facts, key)}
    for key, level in levels.items():
        if level is None:
            raise UsageError(f"{prefix}{key} is {getattr(facts, key)!r}; expected U, R, C, S or T")
    return levels


def _value(hint: object, value: object, key: str, folder: Path) -> object:
    kind = plain_type(hint)
    if is_dataclass(kind):
        return _table(kind, value, f"{key}.", folder)
    if get_origin(kind) is tuple:
        items = enumerate(value if isinstance(value, list | tuple) else [value], 1)
        each = get_args(kind)[0]
        values = (_value(each, item, f"{key}.{n}", folder) for n, item in items)
        return tuple(filter(_is_given, values))
    if kind is GeoJson and isinstance(value, str | Path):
        value = read_document(_path(value, key, folder))
    if kind is GeoJson or get_origin(kind) is Mapping:
        value = getattr(value, "__geo_interface__", value)
        if not isinstance(value, Mapping):
            raise UsageError(f"{key} must be a table, not {value!r}")
        return dict(value)
    if isinstance(value, bool | list | tuple | Mapping | None):
        raise UsageError(f"{key} must be a single text, number or date, not {value!r}")
    return _path(value, key, folder) if kind is Path else _scalar(kind, value, key)


def _path(value: object, key: str, folder: Path) -> Path:
    if isinstance(value, str) and re.search("[\b\t\n\f\r]", value):  # as in "maps\north.tif"
        raise UsageError(f"{key} is {value!r}, in which a backslash made an escape; {_SLASHES}")
    return folder / str(value).replace("\\", "/")


def _scalar(kind: object, value: object, key: str) -> object:
    if kind in (dt.datetime, dt.date):
        try:
            return read_moment(value) if kind is dt.datetime else read_day(value)
        except UsageError as error:
            raise UsageError(f"{key}: {error.message}") from None
    if kind is str:
        return unicodedata.normalize("NFC", str(value)).strip().rstrip("\0")
    return read_amount(value, key, whole=kind is int, signed=kind is Signed)


def read_amount(value: Any, key: str, *, whole: bool = False, signed: bool = False) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= (abs(number) if signed else number) < math.inf or (
        whole and not number.is_integer()
    ):
        expected = "a whole number" if whole else "a number such as 2.5"
        raise UsageError(
            f"{key} is {value!r}; expected {expected}{', not negative' * (not signed)}"
        )
    if whole and _GROUPED.fullmatch(str(value).strip()):
        raise UsageError(f"{key} is {value}, which is ambiguous; write it without a point")
    return int(number) if whole else number
