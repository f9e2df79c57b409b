"""Change what the whole process shares (warning filters, loggers, GDAL's cache) from any thread.

Threads that each save and restore a setting leave it changed when they overlap. Here the first
to come saves it, and the last to go restores it.
"""

import logging
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial

GDAL_LOGGERS = ("rasterio._env", "rasterio._err")
_FAILURE = "GDAL signalled an error"
_lock = threading.RLock()
_users = Counter[str]()
_saved: dict[str, ExitStack] = {}
_listeners = ContextVar[Mapping[str, list[logging.LogRecord]]]("listeners")
_failures = ContextVar[list[str] | None]("failures", default=None)


@contextmanager
def _shared(setting: str, saving: Callable[[], AbstractContextManager[object]]) -> Iterator[None]:
    with _lock:
        if not _users[setting]:
            _saved[setting] = ExitStack()
            _saved[setting].enter_context(saving())
        _users[setting] += 1
    try:
        yield
    finally:
        with _lock:
            _users[setting] -= 1
            if not _users[setting]:
                _saved.pop(setting).close()


@contextmanager
def ignoring(category: type[Warning], opening: str = "") -> Iterator[None]:
    """It holds for all threads, so it must not cover NsifWarning."""
    with _shared("warnings", warnings.catch_warnings):
        warnings.filterwarnings("ignore", opening, category)
        yield


def _divert(wanted: int, record: logging.LogRecord) -> bool:
    """`wanted` is the least level that the logger let through before."""
    if (failures := _failures.get()) is not None and str(record.msg).startswith(_FAILURE):
        failures += remarks_of([record])
    records = _listeners.get({}).get(record.name)
    if records is not None and record.levelno >= logging.WARNING:
        records.append(record)
    return records is None and record.levelno >= wanted


@contextmanager
def _diverted(logger: logging.Logger) -> Iterator[None]:
    with ExitStack() as stack:
        divert = partial(_divert, logger.getEffectiveLevel())
        if not logger.isEnabledFor(logging.INFO):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.INFO)
        logger.addFilter(divert)
        stack.callback(logger.removeFilter, divert)
        yield


@contextmanager
def overheard(*loggers: str) -> Iterator[list[logging.LogRecord]]:
    """The warnings and errors that this thread gives these loggers, which then go no further."""
    records: list[logging.LogRecord] = []
    with ExitStack() as stack:
        for name in loggers:
            stack.enter_context(_shared(name, partial(_diverted, logging.getLogger(name))))
        listeners = {**_listeners.get({}), **dict.fromkeys(loggers, records)}
        stack.callback(_listeners.reset, _listeners.set(listeners))
        yield records


@contextmanager
def hushed() -> Iterator[None]:
    """Without GDAL's remarks on a file's flaws, which are the validator's business."""
    from rasterio.errors import NotGeoreferencedWarning

    with overheard("rasterio._env"), ignoring(NotGeoreferencedWarning):
        yield


@contextmanager
def gdal_cache(size: int) -> Iterator[None]:
    """Inside another Env, rasterio itself does not put the size back."""
    from rasterio.env import Env, get_gdal_config, set_gdal_config

    option = "GDAL_CACHEMAX"

    def saving() -> ExitStack:
        stack = ExitStack()
        stack.callback(set_gdal_config, option, get_gdal_config(option))
        return stack

    with _shared(option, saving), Env(**{option: size}):
        yield


@contextmanager
def gdal_failures() -> Iterator[list[str]]:
    """The errors that GDAL signals on this thread. Where rasterio raises none, it logs them low."""
    from rasterio.env import env_ctx_if_needed

    failures: list[str] = []
    with ExitStack() as stack:
        for name in GDAL_LOGGERS:
            stack.enter_context(_shared(name, partial(_diverted, logging.getLogger(name))))
        stack.callback(_failures.reset, _failures.set(failures))
        with env_ctx_if_needed():  # without one, GDAL prints them instead
            yield failures


def remarks_of(records: list[logging.LogRecord]) -> list[str]:
    """GDAL's own words in what rasterio logs."""
    said = (r.args[-1] if isinstance(r.args, tuple) and r.args else r.msg for r in records)
    return list(dict.fromkeys(" ".join(str(words).split()) for words in said))
