"""The binary encoding: a metafile's elements, and the parameters of one."""

from collections.abc import Iterator
from typing import NamedTuple

from rio_nsif.reports.errors import ReadError

_LONG_FORM, _LONG_STRING, _CONTINUED = 31, 255, 0x8000


class Parameters:
    """Bytes that are read from front to back."""

    def __init__(self, data: bytes) -> None:
        self._data, self.offset = data, 0

    def __bool__(self) -> bool:
        return self.offset < len(self._data)

    def take(self, count: int) -> bytes:
        if self.offset + count > len(self._data):
            raise ReadError("it is cut off")
        self.offset += count
        return self._data[self.offset - count : self.offset]

    def integer(self, size: int = 2) -> int:
        return int.from_bytes(self.take(size), signed=True)

    def unsigned(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def real(self) -> float:
        """Fixed point, with 16 bits on each side."""
        return self.integer(4) / 65536

    def partitions(self) -> bytes:
        """Runs that each open with their length and say whether another follows."""
        runs, word = [], _CONTINUED
        while word & _CONTINUED:
            word = self.unsigned(2)
            runs.append(self.take(word & ~_CONTINUED))
        return b"".join(runs)

    def string(self) -> str:
        length = self.unsigned(1)
        data = self.partitions() if length == _LONG_STRING else self.take(length)
        return data.decode("latin-1")


def string_count(data: bytes) -> int | None:
    """How many strings fill it, or None if the last runs past its end."""
    count = offset = 0
    while offset < len(data):
        if data[offset] != _LONG_STRING:
            offset += 1 + data[offset]
        else:
            (rest := Parameters(data)).offset = offset
            try:
                rest.string()
            except ReadError:
                return None
            offset = rest.offset
        count += 1
    return count if offset == len(data) else None


class Element(NamedTuple):
    """`code` is the element's class and its identifier within that class."""

    code: tuple[int, int]
    data: bytes
    #: Where it starts in the metafile, and where the next one does.
    offset: int = 0
    end: int = 0


def elements(data: bytes) -> Iterator[Element]:
    stream = Parameters(data)
    while stream:
        offset, head = stream.offset, stream.unsigned(2)
        length = head & _LONG_FORM
        body = stream.partitions() if length == _LONG_FORM else stream.take(length)
        if stream and len(body) % 2:
            stream.take(1)
        yield Element((head >> 12, head >> 5 & 0x7F), body, offset, stream.offset)
