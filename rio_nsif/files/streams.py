"""Write to a stream of the caller's, which may take fewer bytes than it is given."""

import errno
import io
import os
from contextlib import suppress
from typing import Any, BinaryIO, cast


class _Whole:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, data: bytes | memoryview) -> int:
        rest = memoryview(data).cast("B") if len(data) else memoryview(b"")
        size, count = len(rest), self._stream.write(data)
        # Only a raw stream means anything by None: that it would have to wait.
        while count is not None or isinstance(self._stream, io.RawIOBase):
            if not (rest := rest[count or 0 :]):
                break
            if not count:
                raise OSError(errno.EIO, "the stream takes no more bytes")
            count = self._stream.write(rest)
        return size


class _Appended(_Whole):
    """Every write goes to the end, wherever it has sought."""

    def seekable(self) -> bool:
        return False


def _appends(stream: BinaryIO) -> bool:
    # Asking a spooled file for its descriptor would move it to disk.
    is_file = isinstance(getattr(stream, "raw", stream), io.FileIO)
    with suppress(ImportError):
        import fcntl

        return is_file and bool(fcntl.fcntl(stream.fileno(), fcntl.F_GETFL) & os.O_APPEND)
    return "a" in str(getattr(stream, "mode", ""))


def writing_whole(stream: BinaryIO) -> BinaryIO:
    if _appends(stream):
        return cast(BinaryIO, _Appended(stream))
    is_sure = type(stream) in (io.BufferedWriter, io.BufferedRandom, io.BytesIO)
    return stream if is_sure else cast(BinaryIO, _Whole(stream))
