"""Outputs that are looked at, and never written."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from rio_nsif.files.outputs import (
    Addition,
    Inspect,
    Outline,
    Outputs,
    Write,
    check_target,
    is_stream,
)
from rio_nsif.files.sources import ByteSource, PathLike, Spliced, name_of


class Rehearsal(Outputs):
    """`shown` comes to hold the outline of each file, which has all but its pixels."""

    def __init__(self, *, overwrite: bool, inspect: Inspect, addition: Addition | None) -> None:
        super().__init__(overwrite=overwrite, addition=addition)
        self._look = inspect
        self.shown: list[Path | ByteSource] = []

    def __exit__(self, failure: type[BaseException] | None, *details: object) -> None:
        with self._stack:
            if failure is None:
                self._look(self.shown)

    def _name(self, target: PathLike | BinaryIO) -> None:
        if not is_stream(target):
            check_target(name_of(target), overwrite=self._overwrite)
        self.names.append(name_of(target))

    def scratch(self, beside: Path) -> Path:
        return Path(self._stack.enter_context(tempfile.TemporaryDirectory()))

    def _write(self, target: PathLike | BinaryIO, write: Write, outline: Outline) -> None:
        self._name(target)
        self.shown.append(outline(name_of(target)))

    @contextmanager
    def open(self, target: PathLike | BinaryIO) -> Iterator[BinaryIO]:
        self._name(target)
        yield (held := io.BytesIO())
        self.shown.append(Spliced(name_of(target), [held.getvalue()]))

    def adopt(self, whole: Path, target: Path) -> None:
        self._name(target)
        self.shown.append(whole)
