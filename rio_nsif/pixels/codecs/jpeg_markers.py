"""The markers of JPEG (ISO/IEC 10918-1 Table B.1), and the APP6 of MIL-STD-188-198A."""

import re
import struct
from collections.abc import Iterator

from rio_nsif.files.sources import ByteSource

SOI, EOI, SOS, DQT, DHT, JFIF, APP6, ADOBE = 0xD8, 0xD9, 0xDA, 0xDB, 0xC4, 0xE0, 0xE6, 0xEE
FRAMES = {*range(0xC0, 0xD0)} - {DHT, 0xC8, 0xCC}
LOSSLESS_FRAMES = (0xC3, 0xC7, 0xCB, 0xCF)
#: Bits, rows, columns and components.
FRAME_FIELDS = struct.Struct(">BHHB")
#: Name, version, IMODE, blocks across and down, colour, bits, class, process, quality, the
#: stream's colour and bits, horizontal and vertical filtering, and flags.
APP6_FIELDS = struct.Struct(">5sHcHH9BH")
APP6_NAME = b"NITF\0"
DRI, DNL, RESTARTS = 0xDD, 0xDC, range(0xD0, 0xD8)
_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd7\xff]")
_MARKER_OR_RESTART = re.compile(rb"\xff[^\x00\x01\xff]")
_CHUNK_BYTES = 256 << 10


def markers(
    source: ByteSource, start: int, end: int, *, restarts: bool = False
) -> Iterator[tuple[int, int, bytes]]:
    """Each marker's position, code and body, past fill bytes and coded data."""
    pattern, chunk, base, at = _MARKER_OR_RESTART if restarts else _MARKER, b"", start, start
    while at < end - 1:
        found = pattern.search(chunk, at - base)
        if found is None:
            at = base = max(at, base + len(chunk) - 1)
            if len(chunk := source.read(base, min(_CHUNK_BYTES, end - base))) < 2:
                return
            continue
        at, code, body = base + found.start(), found[0][1], b""
        if has_body := not RESTARTS.start <= code <= EOI:
            length = max(0, int.from_bytes(_part(source, chunk, base, at + 2, 2)) - 2)
            body = _part(source, chunk, base, at + 4, length)
        yield at, code, body
        at += 4 + len(body) if has_body else 2


def _part(source: ByteSource, chunk: bytes, base: int, at: int, length: int) -> bytes:
    held = chunk[at - base : at - base + length]
    return held if len(held) == length else source.read(at, length)
