"""Take each argument in the forms that rasterio does, and refuse one of a wrong type."""

import io
import math
import operator
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from enum import Enum
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, Protocol, TypeVar

from rio_nsif.files.detect import is_dataset
from rio_nsif.reports.errors import UsageError, WrongTypeError, rewording
from rio_nsif.reports.keywords import flag_of, for_caller

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")
_MOST_BANDS = 99_999
_SLACK = 0.01  # of a pixel


class HasWkt(Protocol):
    """A CRS of rasterio or of pyproj."""

    def to_wkt(self) -> str: ...


CrsLike = str | int | HasWkt


class Kind(NamedTuple):
    """`take` gives a value in its one inner form, or raises TypeError or ValueError."""

    expected: str
    take: Callable[[Any], Any]


def _if(fits: Callable[[Any], object]) -> Callable[[Any], Any]:
    def take(value: Any) -> Any:
        if not fits(value):
            raise TypeError
        return value

    return take


def instance(expected: str, *types: type) -> Kind:
    return Kind(expected, _if(lambda value: isinstance(value, types)))


def _named(name: str) -> Kind:
    """One of our classes, which cannot be imported from here."""
    return Kind(
        f"rio_nsif.{name}", _if(lambda value: name in (c.__name__ for c in type(value).__mro__))
    )


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike) and isinstance(os.fspath(value), str)


def _is_file(value: object, method: str) -> bool:
    return hasattr(value, method) and not isinstance(value, io.TextIOBase)


def _is_source(value: object) -> bool:
    return _is_path(value) or is_dataset(value) or _is_file(value, "seekable")


def _whole(value: Any) -> int:
    if isinstance(value, bool):
        raise TypeError
    return int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)


def _number(value: Any) -> float:
    if isinstance(value, str | bytes | bool):
        raise TypeError
    return (
        operator.index(value) if hasattr(value, "denominator") and value % 1 == 0 else float(value)
    )


def _height(value: Any) -> float:
    if not -12_000 <= (metres := _number(value)) <= 100_000:
        raise ValueError
    return metres


def _items(value: Any) -> list[Any]:
    if isinstance(value, str | bytes | Mapping):
        raise TypeError
    return list(value)


def _numbers(value: Any, count: int) -> tuple[float, ...]:
    """They may be in one text, as on the command line."""
    is_text = isinstance(value, str)
    parts = map(float, value.strip("[]() ").replace(",", " ").split()) if is_text else _items(value)
    found = tuple(float(_number(part)) for part in parts)
    if len(found) != count or not all(map(math.isfinite, found)):
        raise ValueError
    return found


def _name(value: Any) -> str:
    """A word, or one of rasterio's enumerations."""
    name: str = TEXT.take(value.name if isinstance(value, Enum) else value)
    return name.lower()


def _dtype(value: Any) -> str:
    if isinstance(value, str):
        return value.lower()
    import numpy as np

    return str(np.dtype(value).name)


def _bands(value: Any) -> tuple[int, ...]:
    found: list[int] = []
    for item in value if isinstance(value, Iterable) and not isinstance(value, str) else [value]:
        for part in item.split(",") if isinstance(item, str) else [item]:
            if isinstance(part, str) and (ends := re.fullmatch(r"\s*(\d+)\.\.(\d+)\s*", part)):
                if not int(ends[1]) <= int(ends[2]) <= _MOST_BANDS:
                    raise ValueError
                found += range(int(ends[1]), int(ends[2]) + 1)
            else:
                found.append(int(part) if isinstance(part, str) else _whole(part))
    return tuple(found)


def _window(value: Any) -> tuple[int, ...] | None:
    """A fractional Window, as rasterio makes of bounds, is the pixels that it touches."""
    if hasattr(value, "col_off"):
        starts = value.col_off, value.row_off
        col, row = (math.floor(start + _SLACK) for start in starts)
        right, bottom = starts[0] + value.width, starts[1] + value.height
        return col, row, math.ceil(right - _SLACK) - col, math.ceil(bottom - _SLACK) - row
    if len(items := _items(value)) == 2:
        spans = ((s.start or 0, s.stop) if isinstance(s, slice) else s for s in items)
        (row, bottom), (col, right) = spans
        items = [col, row, right - col, bottom - row]
    if len(items) not in (0, 4):
        raise ValueError
    return tuple(map(_whole, items)) or None


def _transform(value: Any) -> tuple[float, ...]:
    terms = _numbers(_items(value)[:6], 6)
    if not hasattr(value, "to_gdal") and terms[2] == terms[4] == 0 and terms[1] > 0 > terms[5]:
        raise ValueError
    return terms


def _resolution(value: Any) -> float | tuple[float, ...]:
    return tuple(map(_number, _items(value))) if isinstance(value, Iterable) else _number(value)


def _scale(value: Any) -> str | tuple[float, ...]:
    if isinstance(value, str) and value.lower() == "auto":
        return "auto"
    if (ends := _numbers(value, 2))[0] >= ends[1]:
        raise ValueError
    return ends


def _vector(value: Any) -> object:
    """A path, or GeoJSON. A GeoDataFrame's system goes into the member that GeoJSON once had."""
    if _is_path(value):
        return value
    if isinstance(value, list | tuple):
        features = [_vector(item) for item in value]
        return {"type": "FeatureCollection", "features": features}
    geojson = dict(MAPPING.take(getattr(value, "__geo_interface__", value)))
    if (crs := getattr(value, "crs", None)) is not None:
        geojson["crs"] = {"properties": {"name": crs.to_wkt()}}
    return geojson


def _paths(value: Any) -> tuple[Any, ...]:
    return (value,) if _is_path(value) else tuple(map(PATH.take, _items(value)))


def _sources(value: Any) -> list[Any]:
    if _is_source(value):
        return [value]
    if not isinstance(value, list | tuple | Iterator) or isinstance(value, io.IOBase):
        raise TypeError
    return list(map(SOURCE.take, value))


def _is_crs(value: object) -> bool:
    is_plain = isinstance(value, str | Mapping | tuple) or hasattr(value, "__index__")
    return (is_plain and not isinstance(value, bool)) or hasattr(value, "to_wkt")


TEXT = instance("a text", str)
MAPPING = instance("a mapping", Mapping)
PATH = Kind("a path", _if(_is_path))
PATHS = Kind("paths", _paths)
SOURCE = Kind("a path, a URL, a rasterio dataset or a seekable binary file", _if(_is_source))
SOURCES = Kind(f"{SOURCE.expected}, or a list of them", _sources)
TARGET = Kind("a path or a binary file", _if(lambda v: _is_path(v) or _is_file(v, "flush")))
SWITCH = Kind("True or False", lambda value: bool(_if((False, True).__contains__)(value)))
WHOLE = Kind("a whole number", _whole)
NAME = Kind("a name", _name)
CRS = Kind("a coordinate system, such as 'EPSG:4326'", _if(_is_crs))
META = Kind("a path or a mapping", _if(lambda value: _is_path(value) or isinstance(value, Mapping)))
LIST = Kind("a list", _items)
_KINDS = {
    "src a b like dem": SOURCE,
    "dst": TARGET,
    "folder schema nmis": PATH,
    "paths sidd_xml sicd_xml legend": PATHS,
    "profile marking driver suffix scheduler layer": TEXT,
    "compress interleave resampling nmis_in nmis_version sidd_edition": NAME,
    "image size jobs quality blocksize segment_bytes threads frame_size": WHOLE,
    "overwrite dry_run verify keep_all salvage strips geographic mosaic overviews": SWITCH,
    "pixels inverse strict as_complex repair amplitude": SWITCH,
    "crs dst_crs src_crs": CRS,
    "fields creation_options replace replace_tres": MAPPING,
    "add add_tres tres": LIST,
    "remove remove_tres": Kind(
        "a list", lambda value: [value] if isinstance(value, str) else _items(value)
    ),
    "meta": META,
    "text": TEXT,
    "cgm data": instance("bytes", bytes, bytearray, memoryview),
    "taken": instance("a set", set),
    "options": _named("Options"),
    "edits": _named("Edits"),
    "progress": Kind("a function", _if(callable)),
    "height": Kind("metres, from -12000 to 100000", _height),
    "geoid": Kind("a name, a raster or metres", lambda v: v if _is_source(v) else _number(v)),
    "nodata": Kind("a number", _number),
    "transform": Kind("an Affine; for GDAL's order, use Affine.from_gdal", _transform),
    "dtype": Kind("a NumPy type", _dtype),
    "bidx": Kind("band numbers, such as 1,2,3", _bands),
    "window": Kind("a Window, or its column, row, width and height", _window),
    "res": Kind("one size or two", _resolution),
    "bounds": Kind('four numbers, "W S E N"', lambda value: _numbers(value, 4)),
    "scale": Kind("auto, or a lower and a higher number, MIN,MAX", _scale),
    "clip": Kind("a path, GeoJSON or a geometry", _vector),
}
#: A keyword means the same in every function.
KINDS = {name: kind for names, kind in _KINDS.items() for name in names.split()}


def taken(name: str, value: object, kind: Kind | None = None) -> Any:
    if (kind := kind or KINDS.get(name)) is None:
        return value
    try:
        return kind.take(value)
    except (TypeError, ValueError, OverflowError, AttributeError) as error:
        is_short = len(shown := repr(value)) <= 60 and "\n" not in shown
        shown = shown if is_short else f"a {type(value).__name__}"
        failure = UsageError if isinstance(error, ValueError) else WrongTypeError
        raise failure(f"{flag_of(name)} is {shown}; expected {kind.expected}") from None


def take_fields(value: Any) -> None:
    """For a frozen dataclass. None stands for a field's default."""
    for name, field in value.__dataclass_fields__.items():
        default = field.default_factory() if callable(field.default_factory) else field.default
        given = getattr(value, name)
        is_default = given is None or given is default
        object.__setattr__(value, name, default if is_default else taken(name, given))


def public(
    **own: Kind | None,
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Check a function's arguments, and name keywords in its errors.

    `own` has the kinds that differ from KINDS.
    """

    def decorate(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        code = function.__code__
        names = code.co_varnames[: code.co_argcount]
        required = names[: len(names) - len(function.__defaults__ or ())]

        def take(name: str, value: object) -> Any:
            is_free = (value is None and name not in required) or own.get(name, True) is None
            return value if is_free else taken(name, value, own.get(name))

        @wraps(function)
        def checked(*args: Any, **keywords: Any) -> Any:
            with rewording(for_caller):
                placed = (*map(take, names, args), *args[len(names) :])
                return function(*placed, **{n: take(n, value) for n, value in keywords.items()})

        return checked

    return decorate
