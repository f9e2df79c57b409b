"""What every command does with the terminal: results, notes, errors and progress."""

import errno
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

from rio_nsif.reports.errors import NsifError, NsifWarning
from rio_nsif.reports.keywords import in_flags
from rio_nsif.reports.notes import log
from rio_nsif.reports.tally import Tally
from rio_nsif.reports.wording import printable
from rio_nsif.runtime import interrupts

NOT_CONFORMANT, FAILED = 1, 2
TRACEBACK_VARIABLE = "RIO_NSIF_TRACEBACK"
PROGRESS_VARIABLE = "RIO_NSIF_PROGRESS"
_OF_OUTPUT = (errno.EPIPE, errno.ENOSPC, errno.EFBIG, errno.EDQUOT, errno.EIO, errno.EBADF)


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


def conclude(tally: Tally, *, quiet: bool) -> NoReturn:
    """End a run over many files with its summary, and the exit status of the worst."""
    for line in () if quiet else tally.lines():
        say(line, err=True)
    finish(
        FAILED if tally.statuses["failed"] else NOT_CONFORMANT if tally.statuses["invalid"] else 0
    )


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
            for number in interrupts.ENDING_SIGNALS:
                if signal.getsignal(number) is signal.SIG_DFL:  # one that nohup ignores stays so
                    stack.callback(signal.signal, number, signal.signal(number, _interrupt))
        try:
            with interrupts.heeded(), in_flags():
                yield
        except click.UsageError as error:
            lines = error.format_message().split("\n")
            if all(line.isprintable() for line in lines):
                raise
            raise click.UsageError("\n".join(map(printable, lines)), error.ctx) from None
        except (click.ClickException, click.Abort, click.exceptions.Exit):
            raise
        except (Exception, KeyboardInterrupt) as error:
            failure = _foreseen(error)
            if failure is None and os.environ.get(TRACEBACK_VARIABLE):
                raise
            with suppress(OSError):  # standard error may be what failed
                if not isinstance(error.__cause__ or error, BrokenPipeError):
                    complain(failure or _our_fault(error))
            _abandon_failed_streams()
            finish(FAILED)


def _foreseen(error: BaseException) -> NsifError | None:
    if isinstance(error, NsifError):
        return error
    if isinstance(error, KeyboardInterrupt):
        return NsifError("interrupted; nothing was left half written")
    if isinstance(error, MemoryError):
        return NsifError("there is not enough memory")
    if isinstance(error, OSError) and (error.filename or error.errno in _OF_OUTPUT):
        return NsifError(str(error.strerror), str(error.filename or "standard output"))
    return None


def _our_fault(error: BaseException) -> NsifError:
    words = " ".join(f"{type(error).__name__}: {error}".split())
    return NsifError(
        f"this is a fault in rio-nsif ({words}); "
        f"please report it, with what is printed under {TRACEBACK_VARIABLE}=1"
    )


def _abandon_failed_streams() -> None:
    """Or Python would try to flush them again on exit."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def progress_bar(label: str, *, quiet: bool) -> Iterator[Callable[[int, int], None] | None]:
    """A bar on standard error, if that is a terminal. It goes away when the work is done."""
    if not quiet and os.environ.get(PROGRESS_VARIABLE) == "lines":
        yield _progress_lines()
        return
    if quiet or not (sys.stderr and sys.stderr.isatty()):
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


def _progress_lines() -> Callable[[int, int], None]:
    """For a program that runs this one."""
    said = -1

    def report(done: int, total: int) -> None:
        nonlocal said
        if (share := 100 * done // max(total, 1)) != said:
            say(f"Progress: {(said := share)}%", err=True)

    return report
