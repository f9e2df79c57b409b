"""See that no interrupt is lost. GDAL's callbacks swallow one, and so do Python's finalisers."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial

ENDING_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


@dataclass
class _Watch:
    raised: BaseException | None = None
    deferring: bool = False


_watch = ContextVar[_Watch | None]("watch", default=None)


def _handle(watch: _Watch, handler: Callable[..., object], *details: object) -> None:
    try:
        handler(*details)
    except BaseException as error:
        watch.raised = error
        if not watch.deferring:
            raise


@contextmanager
def heeded() -> Iterator[None]:
    """What a signal's handler raises within comes out, whatever became of it on the way."""
    if _watch.get() or threading.current_thread() is not threading.main_thread():
        yield
        return
    with ExitStack() as stack:
        stack.callback(_watch.reset, _watch.set(watch := _Watch()))
        for number in ENDING_SIGNALS:
            if callable(handler := signal.getsignal(number)):
                stack.callback(signal.signal, number, handler)
                signal.signal(number, partial(_handle, watch, handler))
        try:
            yield
        except BaseException as error:
            if watch.raised in (None, error):
                raise
        if watch.raised:
            raise watch.raised from None


@contextmanager
def deferred() -> Iterator[None]:
    """While GDAL calls back into Python, an interrupt waits for the next `check`."""
    watch = _watch.get() or _Watch()
    before, watch.deferring = watch.deferring, True
    try:
        yield
    finally:
        watch.deferring = before
    check()


def check() -> None:
    if (watch := _watch.get()) and watch.raised:
        raise watch.raised
