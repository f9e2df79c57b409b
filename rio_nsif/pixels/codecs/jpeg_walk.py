"""Follow the markers of JPEG streams (ISO/IEC 10918-1 Annex B), and decode nothing."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from rio_nsif.files.sources import ByteSource
from rio_nsif.pixels.codecs.jpeg_markers import (
    APP6,
    APP6_NAME,
    DHT,
    DNL,
    DQT,
    DRI,
    EOI,
    FRAME_FIELDS,
    FRAMES,
    LOSSLESS_FRAMES,
    RESTARTS,
    SOI,
    SOS,
    markers,
)

_FIRST_DEFINED = 0xC0
_MOST_FILL = 1 << 16


class BrokenStreamError(Exception):
    def __init__(self, offset: int, words: str) -> None:
        self.offset, self.words = offset, words


@dataclass
class Walked:
    """One stream. `strays` counts the bytes before it that belong to no stream."""

    start: int
    strays: int
    end: int = 0
    process: int = 0
    bits: int = 0
    rows: int = 0
    cols: int = 0
    #: By identifier, each component's sampling across and down, and its quantisation table.
    components: dict[int, tuple[int, int, int]] = field(default_factory=dict)
    tables: set[int] = field(default_factory=set)
    scanned: set[int] = field(default_factory=set)
    app6: tuple[int, bytes] | None = None


class _Walk:
    def __init__(self, stream: Walked) -> None:
        self.stream, self._interval = stream, 0
        #: The restart markers that the scan at hand has had, and should have.
        self._restarts = 0
        self._due: int | None = None

    def take(self, at: int, code: int, body: bytes) -> None:
        if code in RESTARTS:
            if not self.stream.scanned or code != RESTARTS[self._restarts % len(RESTARTS)]:
                raise BrokenStreamError(at, "has a restart marker out of turn")
            self._restarts += 1
            return
        if self._due is not None and self._restarts < self._due:
            raise BrokenStreamError(
                at, f"has a scan with {self._restarts} of its {self._due} restart markers"
            )
        self._due = None
        if code < _FIRST_DEFINED or code == SOI:
            raise BrokenStreamError(
                at, "has no EOI" if code == SOI else f"has the undefined marker FF{code:02X}"
            )
        if problem := self._segment(at, code, body):
            raise BrokenStreamError(at, problem)

    def _segment(self, at: int, code: int, body: bytes) -> str | None:
        if code in FRAMES:
            return self._frame(code, body)
        if code == SOS:
            return self._scan(body)
        if code == DQT:
            return self._quantisation(body)
        if code == DHT:
            return _huffman(body)
        if code in (DRI, DNL) and len(body) != 2:
            return "has a DRI or DNL segment of the wrong length"
        if code == DRI:
            self._interval = int.from_bytes(body)
        elif code == APP6 and body.startswith(APP6_NAME):
            self.stream.app6 = self.stream.app6 or (at, body)
        elif code == EOI and self.stream.scanned != set(self.stream.components):
            return "ends before every component has had its scan"
        return None

    def _frame(self, code: int, body: bytes) -> str | None:
        stream, listed = self.stream, body[FRAME_FIELDS.size :]
        if stream.process:
            return "has a second frame header"
        if not listed or len(listed) != 3 * body[FRAME_FIELDS.size - 1]:
            return "has a frame header whose length does not suit its components"
        stream.process, (stream.bits, stream.rows, stream.cols, _) = (
            code,
            FRAME_FIELDS.unpack_from(body),
        )
        for at in range(0, len(listed), 3):
            stream.components[listed[at]] = listed[at + 1] >> 4, listed[at + 1] & 15, listed[at + 2]
        factors = [factor for each in stream.components.values() for factor in each[:2]]
        if not (stream.cols and all(1 <= factor <= 4 for factor in factors)):
            return "has a frame with no columns, or a sampling factor outside 1 to 4"
        is_deep_enough = (
            2 <= stream.bits <= 16 if code in LOSSLESS_FRAMES else stream.bits in (8, 12)
        )
        return (
            None if is_deep_enough else f"has {stream.bits} bits, which its process does not allow"
        )

    def _scan(self, body: bytes) -> str | None:
        stream, named = self.stream, body[1:-3:2]
        if not stream.process:
            return "has a scan before any frame header"
        if not named or len(body) != 4 + 2 * body[0] or not set(named) <= set(stream.components):
            return "has a scan header that does not suit its frame"
        stream.scanned |= set(named)
        self._restarts = 0
        if self._interval and stream.rows:
            unit, count = 1 if stream.process in LOSSLESS_FRAMES else 8, 1
            for axis, extent in enumerate((stream.cols, stream.rows)):
                most = max(each[axis] for each in stream.components.values())
                own = stream.components[named[0]][axis] if len(named) == 1 else 1
                count *= -(-extent * own // (unit * most))
            self._due = (count - 1) // self._interval
        return None

    def _quantisation(self, body: bytes) -> str | None:
        at = 0
        while at < len(body):
            self.stream.tables.add(body[at] & 15)
            if body[at] & 15 > 3 or body[at] >> 4 > 1:
                return "has a quantisation table with no valid number or precision"
            if not body[at] >> 4 and 0 in body[at + 1 : at + 65]:
                return "has a quantisation table with a step of 0"
            at += 1 + (64 << (body[at] >> 4))
        return None if at == len(body) else "has a DQT segment that its tables do not fill"


def _huffman(body: bytes) -> str | None:
    at = 0
    while at + 17 <= len(body):
        counts = body[at + 1 : at + 17]
        if sum(count << (15 - n) for n, count in enumerate(counts)) > 1 << 16 or body[at] & 0xEC:
            return "has a Huffman table that makes no code"
        at += 17 + sum(counts)
    return None if at == len(body) else "has a DHT segment that its tables do not fill"


def walk(source: ByteSource, start: int, end: int) -> Iterator[Walked]:
    """Each stream, those of tables alone too. Raises BrokenStreamError where the syntax breaks."""
    current, last = None, start
    for at, code, body in markers(source, start, end, restarts=True):
        if current is None:
            if code != SOI:
                raise BrokenStreamError(at, "has no SOI")
            current = _Walk(Walked(at, strays_in(source, last, at)))
            continue
        if at + len(body) + 2 > end:
            break
        current.take(at, code, body)
        if code == EOI:
            current.stream.end = last = at + 2
            yield current.stream
            current = None
    if current:
        raise BrokenStreamError(end, "is cut off before its EOI")


def strays_in(source: ByteSource, start: int, end: int) -> int:
    """The count of bytes between streams, unless they are the fill that may precede a marker."""
    is_fill = start == end or (
        end - start < _MOST_FILL and not source.read(start, end - start).strip(b"\xff")
    )
    return 0 if is_fill else end - start
