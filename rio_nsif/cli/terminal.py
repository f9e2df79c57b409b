"""What every command does with the terminal: results, notes, errors and progress."""

import json
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NoReturn

import click

from rio_nsif.errors import NsifError, NsifWarning
from rio_nsif.notes import log, printable

NOT_CONFORMANT, FAILED = 1, 2


def say(line: str = "", *, err: bool = False) -> None:
    """Print one line, in which nothing can steer the terminal or fail to encode."""
    encoding = getattr(sys.stderr if err else sys.stdout, "encoding", None) or "utf-8"
    click.echo(printable(line).encode(encoding, "backslashreplace").decode(encoding), err=err)


def say_json(value: Any, indent: int | None = None) -> None:
    click.echo(json.dumps(value, indent=indent, allow_nan=False))


def complain(error: NsifError) -> None:
    say(f"Error: {NsifError.__str__(error)}", err=True)
    for line in getattr(error, "lines", ()):
        say(f"  {line}", err=True)


def finish(status: int) -> NoReturn:
    raise click.exceptions.Exit(status)


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.WARNING:  # an error that is logged is also raised
            say(f"Note: {record.getMessage()}", err=True)


def hush_notes() -> None:
    log.setLevel(logging.ERROR)


def _show_warning(message: Warning | str, category: type[Warning], *where: Any) -> None:
    if issubclass(category, NsifWarning):
        say(f"Warning: {message}", err=True)


def _interrupt(*details: Any) -> None:
    raise KeyboardInterrupt


@contextmanager
def reporting() -> Iterator[None]:
    """Turn notes and warnings into lines, and every failure into a message and exit status 2."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.simplefilter("always", NsifWarning)
        warnings.showwarning = _show_warning  # type: ignore[assignment]
        handler = _NoteHandler()
        log.addHandler(handler)
        stack.callback(log.removeHandler, handler)
        stack.callback(log.setLevel, log.level)
        stack.callback(setattr, log, "propagate", log.propagate)
        log.propagate = False
        if threading.current_thread() is threading.main_thread():  # so that kill cleans up too
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, _interrupt))
        try:
            yield
        except NsifError as error:
            complain(error)
        except KeyboardInterrupt:
            say("Error: interrupted; nothing was left half written", err=True)
        except MemoryError:
            say("Error: there is not enough memory", err=True)
        except OSError as error:
            _report_output_failure(error)
        else:
            return
        finish(FAILED)


def _report_output_failure(error: OSError) -> None:
    if not isinstance(error, BrokenPipeError):
        say(f"Error: {error.filename or 'standard output'}: {error.strerror or error}", err=True)
    with suppress(OSError, ValueError):  # or Python would try to flush it again on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def progress_bar(label: str, *, quiet: bool) -> Iterator[Callable[[int, int], None] | None]:
    """A bar on standard error, if that is a terminal. It goes away when the work is done."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    with ExitStack() as stack:
        bars: list[Any] = []

        def report(done: int, total: int) -> None:
            if not bars:
                bar = click.progressbar(length=total, label=printable(label), file=sys.stderr)
                bars.append(stack.enter_context(bar))
            bars[0].update(done - bars[0].pos)
            if done >= total:
                stack.close()
                bars.clear()

        yield report
