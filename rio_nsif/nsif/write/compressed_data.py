"""The data of a compressed image segment, whose length is known only once it is written."""

import shutil
import tempfile
from collections.abc import Callable, Sequence
from typing import IO, BinaryIO

from rio_nsif.pixels.compressor import Compressor
from rio_nsif.reports.errors import WriteError

#: Gives what precedes the units, from their lengths and which of them have pad pixels.
Head = Callable[[Sequence[int], Sequence[bool]], bytes]


class Compressed:
    """A head of fixed length, the units and a tail. `opening` adapts the first unit present.

    `prepare` runs before any unit is coded. `unit_bytes` is their length, if all have the same.
    """

    def __init__(
        self,
        compressor: Compressor,
        limit: int,
        head: Head = lambda lengths, padded: b"",
        opening: Callable[[bytes], bytes] = bytes,
        tail: bytes = b"",
        *,
        prepare: Callable[[], object] = lambda: None,
        unit_bytes: int | None = None,
    ) -> None:
        self._compressor, self._limit = compressor, limit
        self._head, self._opening, self._tail = head, opening, tail
        self._prepare, units = prepare, compressor.layout.units
        self._outline = head([unit_bytes or 1] * units, [False] * units)
        self._spool: IO[bytes] | None = None
        size = unit_bytes * units if unit_bytes else compressor.layout.size
        self.length = min(len(self._outline) + size, limit)

    def outline(self) -> tuple[bytes, int]:
        return self._outline, self.length

    def settle(self) -> None:
        if self._spool is None:
            self._spool = tempfile.TemporaryFile()  # noqa: SIM115 (`write` closes it)
            self._compress(self._spool)

    def write(self, out: BinaryIO) -> int:
        if self._spool is None:
            self._compress(out)
        else:
            with self._spool as spool:
                spool.seek(0)
                shutil.copyfileobj(spool, out)
            self._spool = None
        return self.length

    def _compress(self, out: IO[bytes]) -> None:
        self._prepare()
        start, lengths, padded = out.tell(), [], []
        out.write(self._outline)
        total = len(self._outline)
        for data, has_pad in self._compressor.units():
            unit = self._opening(data) if data and total == len(self._outline) else data
            lengths.append(len(unit))
            padded.append(has_pad)
            if (total := total + len(unit)) + len(self._tail) > self._limit:
                raise WriteError(
                    f"the compressed image is over the {self._limit:,} bytes that a segment "
                    "can hold; split it with --segment-bytes, or lower --quality"
                )
            out.write(unit)
        out.write(self._tail)
        self._outline, self.length = self._head(lengths, padded), total + len(self._tail)
        out.seek(start)
        out.write(self._outline)
        out.seek(start + self.length)
