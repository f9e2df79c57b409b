"""Ranged reading of bytes, from paths, URLs and open files."""

import io
import os
import threading
from bisect import bisect_right
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol

from rio_nsif.files.stamps import changed, stamp_of
from rio_nsif.files.urls import public_name, scheme_of
from rio_nsif.reports.errors import ReadError, SourceError

PathLike = str | os.PathLike[str]
_AHEAD_BYTES = 32 << 10  # headers are read in many small steps


class ByteSource(Protocol):
    """Bytes that several threads may read by range. A range past the end comes back short."""

    name: str
    size: int

    def read(self, offset: int, length: int) -> bytes: ...


class PathSource:
    """A local file. It is opened for each read, so a program may keep thousands."""

    def __init__(self, path: PathLike) -> None:
        self.name = os.fspath(path)
        self.path = Path(path).absolute()
        self._whole_name, self._ahead = os.fspath(self.path), (0, b"")
        try:
            if self.path.is_fifo():  # opening one would wait for a writer
                raise ReadError("cannot seek in it; save it to a file first", self.name)
            with self.path.open("rb", buffering=0) as file:
                self._stamp = stamp_of(os.fstat(file.fileno()))
                self.size = file.seek(0, os.SEEK_END)
        except (OSError, ValueError) as error:
            raise self._failure(error) from error

    def _failure(self, error: Exception) -> ReadError:
        return SourceError(
            f"cannot read it: {getattr(error, 'strerror', None) or error}", self.name
        )

    def check_unchanged(self) -> None:
        with suppress(OSError):
            if stamp_of(self.path.stat()) == self._stamp:
                return
        raise changed(self.name)

    def read(self, offset: int, length: int) -> bytes:
        length = min(length, self.size - offset)
        if length <= 0:
            return b""
        start, held = self._ahead
        if start <= offset and offset + length <= start + len(held):
            return held[offset - start : offset - start + length]
        try:
            with io.FileIO(self._whole_name) as file:
                file.seek(offset)
                data = file.read(max(length, _AHEAD_BYTES))
                while len(data) < length and (more := file.read(length - len(data))):
                    data += more
                if len(data) < length or stamp_of(os.fstat(file.fileno())) != self._stamp:
                    raise changed(self.name)
        except OSError as error:
            raise self._failure(error) from error
        if length <= _AHEAD_BYTES:
            self._ahead = offset, data
        return data[:length]


class StreamSource:
    """A seekable binary file that the caller owns."""

    def __init__(self, file: BinaryIO) -> None:
        self.name = name_of(file)
        if not file.seekable():
            raise ReadError("cannot seek in it; save it to a file first", self.name)
        self._file = file
        self._lock = threading.Lock()
        self.size = file.seek(0, os.SEEK_END)
        self._stamp = self._stamp_now()

    def _stamp_now(self) -> tuple[int, ...] | None:
        is_file = isinstance(getattr(self._file, "raw", self._file), io.FileIO)
        return stamp_of(os.fstat(self._file.fileno())) if is_file else None

    def read(self, offset: int, length: int) -> bytes:
        pieces, wanted = [], max(0, min(length, self.size - offset))
        with self._lock:
            self._file.seek(min(offset, self.size))
            while wanted > 0 and (piece := self._file.read(wanted)):  # a raw stream gives less
                pieces.append(piece)
                wanted -= len(piece)
            if wanted or self._stamp_now() != self._stamp:
                raise changed(self.name)
        return b"".join(pieces)


class SparseSource:
    """Runs of bytes, each filled out with zeros to its given length."""

    def __init__(self, name: str, runs: Sequence[tuple[bytes, int]]) -> None:
        self.name = name
        self._runs = runs
        self.size = sum(length for _, length in runs)

    def read(self, offset: int, length: int) -> bytes:
        result = bytearray(max(0, min(length, self.size - offset)))
        start = -offset
        for data, run_length in self._runs:
            first, last = max(start, 0), min(start + len(data), len(result))
            if first < last:
                result[first:last] = data[first - start : last - start]
            start += run_length
        return bytes(result)


class Span(NamedTuple):
    source: ByteSource
    offset: int
    length: int


class Spliced:
    """New bytes and spans of other files, read as one file."""

    def __init__(self, name: str, runs: Sequence[bytes | Span]) -> None:
        self.name, self.runs = name, runs
        lengths = (len(run) if isinstance(run, bytes) else run.length for run in runs)
        self.starts = list(accumulate(lengths, initial=0))
        self.size = self.starts[-1]

    def read(self, offset: int, length: int) -> bytes:
        found, end = [], min(offset + length, self.size)
        while offset < end:
            index = bisect_right(self.starts, offset) - 1
            run, skip = self.runs[index], offset - self.starts[index]
            count = min(end, self.starts[index + 1]) - offset
            if isinstance(run, bytes):
                found.append(run[skip : skip + count])
            else:
                found.append(run.source.read(run.offset + skip, count))
            offset += count
        return b"".join(found)


class SourceFile(io.RawIOBase):
    """A source as a seekable file, for libraries that want one."""

    def __init__(self, source: ByteSource) -> None:
        self.source, self._at, self.name = source, 0, source.name
        #: For a library that cannot pass our errors on.
        self.failures: list[BaseException] = []

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._at = max(0, offset + (0, self._at, self.source.size)[whence])
        return self._at

    def readinto(self, buffer: Any, /) -> int:
        data = self.source.read(self._at, len(buffer))
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


def name_of(target: object) -> str:
    """What to call a path, dataset or open file in a message."""
    name = target if isinstance(target, str | os.PathLike) else getattr(target, "name", None)
    return public_name(str(os.fspath(name))) if isinstance(name, str | os.PathLike) else "<stream>"


def byte_source(source: PathLike | BinaryIO) -> ByteSource:
    """Ranged access to a path, a URL or a seekable file."""
    if scheme_of(source):
        from rio_nsif.files.remote import RemoteSource

        return RemoteSource(str(source))
    return PathSource(source) if isinstance(source, str | os.PathLike) else StreamSource(source)


def is_local(name: PathLike) -> bool:
    """Whether a name, which may be a whole VRT, is that of a file on disk."""
    return os.path.isfile(name)  # noqa: PTH113 (pathlib raises for a long one)


def same_file(first: object, second: object) -> bool:
    """Whether two paths or open files are one file on disk."""
    try:
        return Path(name_of(first)).samefile(name_of(second))
    except (OSError, ValueError):
        return False
