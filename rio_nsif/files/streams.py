"""Write to a stream of the caller's, which may take fewer bytes than it is given."""

import errno
import io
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


def writing_whole(stream: BinaryIO) -> BinaryIO:
    is_sure = type(stream) in (io.BufferedWriter, io.BufferedRandom, io.BytesIO)
    return stream if is_sure else cast(BinaryIO, _Whole(stream))
