"""Notes: what a job dropped, cut, rounded or assumed."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rio_nsif.reports.errors import FieldError, NsifWarning
from rio_nsif.reports.spelling import PUNCTUATION
from rio_nsif.reports.wording import one_line, printable

log = logging.getLogger("rio_nsif")
_is_quiet = ContextVar("is_quiet", default=False)


class Notes:
    """Each note once, in order. Call it to add one."""

    def __init__(self) -> None:
        self._notes: dict[str, None] = {}

    def __call__(self, note: str) -> None:
        self._notes[note] = None

    def __iter__(self) -> Iterator[str]:
        return iter(self._notes)

    def publish(self) -> tuple[str, ...]:
        """Log the notes, which puts them on standard error unless the program says otherwise."""
        for note in self._notes:
            log.warning("%s", printable(note))
        return tuple(self._notes)

    def cut(self, text: str, size: int, subject: str, field: str) -> str:
        """Text on one line, cut to fit a field."""
        text = one_line(self._plainly_punctuated(text, subject))
        if len(text) > size:
            self(f"{subject} is cut to the {size} characters of {field}: {text[:size]!r}")
        return text[:size].rstrip()

    def _plainly_punctuated(self, text: str, subject: str) -> str:
        if (plain := text.translate(PUNCTUATION)) != text:
            self(f"the typographic punctuation in {subject} is written as plain ASCII")
        return plain


class UncutNotes(Notes):
    """For an edit, in which a value that does not fit is refused."""

    def cut(self, text: str, size: int, subject: str, field: str) -> str:
        if len(text := self._plainly_punctuated(text, subject)) > size:
            raise FieldError(f"{field} holds {size} characters, and {subject} has {len(text)}")
        return text


def warn(message: str, stacklevel: int = 2) -> None:
    """Give an NsifWarning that is safe to print. `stacklevel` counts from the caller."""
    if not _is_quiet.get():
        warnings.warn(printable(message), NsifWarning, stacklevel=stacklevel + 1)


@contextmanager
def unwarned() -> Iterator[None]:
    """For a second look at flaws that the user has been told of."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)
