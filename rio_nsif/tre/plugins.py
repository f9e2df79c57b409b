"""TRE layouts that other packages offer. A fault in one must not stop a file from opening."""

from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint

from rio_nsif.fields import Record, Values
from rio_nsif.fields.record import Parsed, field_names
from rio_nsif.reports.errors import FieldError
from rio_nsif.reports.notes import warn
from rio_nsif.runtime.plugins import entry_points_in

ENTRY_POINT_GROUP = "rio_nsif.tres"


class _Guarded(Record):
    """A plugin's layout, whose own counts and conditions may raise anything."""

    def __init__(self, layout: Record, entry: EntryPoint) -> None:
        super().__init__(layout.title, *layout.items, clause=layout.clause or entry.value)
        self._layout = layout
        self._entry = entry

    def parse(self, data: bytes, offset: int = 0) -> Parsed:
        try:
            return self._layout.parse(data, offset)
        except Exception as error:
            failure = _failure(self._entry, error)
            warn(failure)
            return Parsed(Values(), 0, failure)

    def build(self, values: Mapping[str, object]) -> bytes:
        try:
            return self._layout.build(values)
        except FieldError:
            raise
        except Exception as error:
            raise FieldError(_failure(self._entry, error)) from error


@cache
def _entries() -> dict[str, EntryPoint]:
    return entry_points_in(ENTRY_POINT_GROUP, "TRE")


def is_offered(tag: str) -> bool:
    return tag in _entries()


@cache
def plugged_in(tag: str) -> Record | None:
    """The layout of a tag that is offered. Only its own plugin is imported."""
    entry = _entries()[tag]
    try:
        layout = entry.load()
        if not isinstance(layout, Record):
            raise TypeError(f"it is a {type(layout).__name__}, not a rio_nsif.fields.Record")
        field_names(layout)  # fails on an item that is no field, condition or loop
    except (Exception, SystemExit) as error:
        warn(f"{_failure(entry, error)}; the TRE is kept as bytes")
        return None
    return _Guarded(layout, entry)


def _failure(entry: EntryPoint, error: BaseException) -> str:
    return f"the plugin {entry.value} for TRE {entry.name} failed ({type(error).__name__}: {error})"
