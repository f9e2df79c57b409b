"""Read a description from TOML, JSON or a mapping."""

import datetime as dt
import json
import math
import tomllib
from collections.abc import Mapping
from dataclasses import is_dataclass, replace
from pathlib import Path
from types import UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

from rio_nsif.classification import level_of
from rio_nsif.errors import UsageError, naming, suggestion
from rio_nsif.product.dates import read_moment
from rio_nsif.product.description import Description, GeoJson, Source
from rio_nsif.product.marking import TRIGRAPHS, Marking
from rio_nsif.storage import PathLike, name_of
from rio_nsif.textfile import read_text

Meta = PathLike | Mapping[str, Any]


def read_meta(meta: Meta | None) -> Description:
    """Files that a description names are found from its own folder."""
    if meta is None or isinstance(meta, Mapping):
        described: Description = _table(Description, meta or {}, "", Path())
    else:
        with naming(name_of(meta)):
            described = _table(Description, _document(meta), "", Path(meta).parent)
    return described


def _document(path: PathLike) -> Any:
    text = read_text(path)
    is_json = text.lstrip().startswith("{") or Path(path).suffix.lower() in (".json", ".geojson")
    try:
        return json.loads(text) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        message = f"it is not valid {'JSON' if is_json else 'TOML'}: {cause}"
        raise UsageError(message, name_of(path)) from None


def _table(kind: Any, given: object, prefix: str, folder: Path) -> Any:
    if not isinstance(given, Mapping):
        raise UsageError(f"{prefix.rstrip('.') or 'it'} must be a table of keys, not {given!r}")
    hints = get_type_hints(kind)
    values = {}
    for spelt, value in given.items():
        key = str(spelt).strip().lower().replace("-", "_").replace(" ", "_")
        if key not in hints:
            raise UsageError(f"there is no key {prefix}{spelt}{suggestion(key, hints)}")
        if key in values:
            raise UsageError(f"{prefix}{key} is given twice")
        if value is not None and value != "":
            values[key] = _value(hints[key], value, prefix + key, folder)
    return _tidied(kind(**values), prefix)


def _tidied(facts: Any, prefix: str) -> Any:
    if isinstance(facts, Marking | Source) and facts.classification:
        level = level_of(facts.classification)
        if level is None:
            found = facts.classification
            raise UsageError(f"{prefix}classification is {found!r}; expected U, R, C, S or T")
        facts = replace(facts, classification=level)
    if isinstance(facts, Marking):
        codes = ("owner", "system", "declassification", "downgrade_to", "authority_type", "reason")
        upper: dict[str, Any] = {key: (getattr(facts, key) or "").upper() or None for key in codes}
        upper["owner"] = TRIGRAPHS.get(upper["owner"], upper["owner"])
        return replace(facts, **upper)
    if isinstance(facts, Description) and facts.category:
        return replace(facts, category=facts.category.upper())
    return facts


def plain_type(hint: Any) -> Any:
    """A type without its `| None`."""
    return get_args(hint)[0] if get_origin(hint) in (UnionType, Union) else hint


def _value(hint: Any, value: Any, key: str, folder: Path) -> Any:
    kind = plain_type(hint)
    if is_dataclass(kind):
        return _table(kind, value, f"{key}.", folder)
    if get_origin(kind) is tuple:
        items = enumerate(value if isinstance(value, list | tuple) else [value], 1)
        return tuple(_value(get_args(kind)[0], item, f"{key}.{n}", folder) for n, item in items)
    if kind is GeoJson and isinstance(value, str | Path):
        value = _document(_path(value, folder))
    if kind is GeoJson or get_origin(kind) is Mapping:
        value = getattr(value, "__geo_interface__", value)
        if not isinstance(value, Mapping):
            raise UsageError(f"{key} must be a table, not {value!r}")
        return dict(value)
    if isinstance(value, bool | list | tuple | Mapping | None):
        raise UsageError(f"{key} must be a single text, number or date, not {value!r}")
    return _path(value, folder) if kind is Path else _scalar(kind, value, key)


def _path(value: object, folder: Path) -> Path:
    return folder / str(value).replace("\\", "/")


def _scalar(kind: type, value: Any, key: str) -> Any:
    if kind in (dt.datetime, dt.date):
        try:
            moment = read_moment(value)
        except UsageError as error:
            raise UsageError(f"{key}: {error.message}") from None
        return moment if kind is dt.datetime else moment.date()
    if kind is str:
        return str(value).strip()
    return read_amount(value, key, whole=kind is int)


def read_amount(value: Any, key: str, *, whole: bool = False) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 <= number < math.inf or (whole and not number.is_integer()):
        expected = "a whole number" if whole else "a number such as 2.5"
        raise UsageError(f"{key} is {value!r}; expected {expected}, not negative")
    return int(number) if whole else number
