"""The errors and the warning that the library raises."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager


class NsifError(Exception):
    """Base of every error of ours. Its text names the file, the cause and the mend."""

    def __init__(self, message: str, path: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.path = path

    def __str__(self) -> str:
        return f"{self.path}: {self.message}" if self.path else self.message


class ReadError(NsifError):
    """The input cannot be read."""


class SourceError(ReadError):
    """The bytes could not be had. That says nothing of whether they are sound."""


class UndecodableError(ReadError):
    """We have no decoder for it. That says nothing of whether it is sound."""


class WriteError(NsifError):
    """The output cannot be written, or would not conform."""


class UsageError(NsifError, ValueError):
    """An argument, option or description is wrong."""


class WrongTypeError(UsageError, TypeError):
    """An argument is of a type that has no meaning there."""


class FieldError(UsageError):
    """A value does not fit its field, or a field that is needed holds no usable value."""


class MissingFactsError(UsageError):
    """The profile requires facts that neither the source nor the description gives."""

    def __init__(self, message: str, lines: Iterable[str] = (), keys: Iterable[str] = ()) -> None:
        super().__init__(message)
        #: The facts, as dotted keys of the description.
        self.keys = list(keys)
        #: The lines to add to the description.
        self.lines = list(lines)

    def __str__(self) -> str:
        return "\n  ".join([super().__str__(), *self.lines])


class NsifWarning(UserWarning):
    """A flaw that did not stop a file from opening."""


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Blame `path` for any of our errors that names no file yet."""
    try:
        yield
    except NsifError as error:
        error.path = error.path or path
        raise


@contextmanager
def needing(extra: str, job: str, path: str | None = None) -> Iterator[None]:
    """Around the imports of an extra."""
    try:
        yield
    except ImportError:
        mend = f'in its source folder, run pip install ".[{extra}]"'
        raise UsageError(f"{job} needs rio-nsif[{extra}]; {mend}", path) from None


@contextmanager
def rewording(reword: Callable[[str], str]) -> Iterator[None]:
    try:
        yield
    except NsifError as error:
        error.message = reword(error.message)
        error.args = (error.message,)
        raise
