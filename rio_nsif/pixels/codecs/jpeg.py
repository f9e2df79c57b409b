"""JPEG streams as NSIF holds them (MIL-STD-188-198A): one to a block, with an APP6 in the first."""

import struct
import tempfile
import threading
from collections.abc import Iterator
from typing import NamedTuple

import imagecodecs
import numpy as np

from rio_nsif.files.sources import ByteSource
from rio_nsif.pixels.codecs import strict_jpeg
from rio_nsif.pixels.codecs.jpeg_markers import (
    ADOBE,
    APP6,
    APP6_FIELDS,
    APP6_NAME,
    DHT,
    DQT,
    EOI,
    FRAME_FIELDS,
    FRAMES,
    JFIF,
    LOSSLESS_FRAMES,
    SOI,
    markers,
)
from rio_nsif.pixels.coded import planes
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels
from rio_nsif.reports.errors import ReadError, UndecodableError

DEFAULT_QUALITY = 85
MONO, RGB, YCBCR = range(3)  # APP6's colour codes
_START = bytes((0xFF, SOI))
# The 8-bit general-purpose tables for quality levels 1 to 5, in zigzag order; a*n is n of a.
_DEFAULT_TABLES = (
    "8 72*9 78 74 76 74 78 89 81 84 84 81 89 106 93 94 99 94 93 106 129 111 108 116 116 108 111 "
    "129 135 128 136 145 136 128 135 155 160 177 177 160 155 193 213 228 213 193 255*10",
    "8 36*9 39 37 38 37 39 45 41 42 42 41 45 53 47 47 50 47 47 53 65 56 54 59 59 54 56 65 68 64 "
    "69 73 69 64 68 78 81 89 89 81 78 98 108 115 108 98 130 144 144 130 178 190 178 243 243 255",
    "8 10*9 11 10 11 10 11 13 11 12 12 11 13 15 13 13 14 13 13 15 18 16 15 16 16 15 16 18 19 18 "
    "19 21 19 18 19 22 23 25 25 23 22 27 30 32 30 27 36 40 40 36 50 53 50 68 68 91",
    "8 7*9 8 7 8 7 8 9 8 8 8 8 9 11 9 9 10 9 9 11 13 11 11 12 12 11 11 13 14 13 14 15 14 13 14 16 "
    "16 18 18 16 16 20 22 23 22 20 26 29 29 26 36 38 36 49 49 65",
    "4*15 5*6 6 5 5 6 5 5 6 7 6*6 7 8 7 8 8 8 7 8 9 9 10 10 9 9 11 12 13 12 11 14 16 16 14 20 21 "
    "20 27 27 36",
)


class Stream(NamedTuple):
    """What one stream says of itself. `colour` and `quality` are from APP6, if it has one."""

    start: int
    end: int
    bits: int
    rows: int
    cols: int
    bands: int
    lossless: bool
    tables: bytes
    quantised: bool
    colour: int | None
    quality: int


def _segment(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def _streams(source: ByteSource, start: int, end: int) -> Iterator[Stream]:
    """The whole streams in a range, in order."""
    first, tables, app6 = None, {DQT: bytearray(), DHT: bytearray()}, None
    frame: tuple[int, int, int, int, bool] | None = None
    for at, code, body in markers(source, start, end):
        if code == SOI:
            if first is not None:
                return
            first, frame, app6 = at, None, None
        elif code in tables:
            tables[code] += _segment(code, body)
        elif (
            code in FRAMES and len(body) >= FRAME_FIELDS.size and not frame
        ):  # the decoder heeds the first
            bits, rows, cols, bands = FRAME_FIELDS.unpack_from(body)
            frame = bits, rows, cols, bands, code in LOSSLESS_FRAMES
        elif code == APP6 and body.startswith(APP6_NAME) and len(body) >= APP6_FIELDS.size:
            app6 = APP6_FIELDS.unpack_from(body)
        elif code == EOI and first is not None:
            if frame:  # a stream without one holds only tables, for the next
                colour, quality = (app6[10], app6[9]) if app6 else (None, 0)
                joined, quantised = b"".join(tables.values()), bool(tables[DQT])
                yield Stream(first, at + 2, *frame, joined, quantised, colour, quality)
                tables = {DQT: bytearray(), DHT: bytearray()}
            first = None


class Streams:
    """The streams of an image's data, found as they are asked for."""

    def __init__(self, source: ByteSource, start: int, end: int) -> None:
        self._source, self._range = source, (start, end)
        self._found: list[Stream] = []
        self._search = _streams(source, start, end)
        self._lock = threading.Lock()

    def __getitem__(self, index: int) -> Stream:
        with self._lock:
            while len(self._found) <= index:
                if (stream := next(self._search, None)) is None:
                    raise ReadError("its data is cut off or damaged")
                # Only the first stream's tables stand for later ones.
                self._found.append(stream._replace(tables=b"") if self._found else stream)
            return self._found[index]

    def at(self, offset: int) -> "Streams":
        return Streams(self._source, offset, self._range[1])

    def data(self, stream: Stream) -> bytes:
        return self._source.read(stream.start, stream.end - stream.start)


def default_tables(first: Stream, rate: str) -> bytes:
    """The quantisation that APP6, or failing that COMRAT, names for a stream that has none."""
    level = first.quality or (int(rate[-1]) if rate[-1:] in tuple("12345") else 0)
    if first.bits != 8 or not 1 <= level <= len(_DEFAULT_TABLES) or rate[:2] in ("01", "02", "03"):
        raise UndecodableError(
            f"it has no quantisation table, and none is known for COMRAT {rate!r} "
            f"at {first.bits} bits"
        )
    runs = (word.partition("*") for word in _DEFAULT_TABLES[level - 1].split())
    table = b"".join(bytes([int(value)]) * int(count or 1) for value, _, count in runs)
    return _segment(DQT, b"\0" + table + b"\1" + table + b"\2" + table)


def decode(data: bytes, tables: bytes, colour: int | None) -> Pixels:
    """`tables` hold unless the stream has its own. YCbCr comes out as RGB."""
    stream = _START + tables + data[2:]
    space = {RGB: "RGB", YCBCR: "YCbCr"}.get(colour or MONO)
    try:
        if (samples := strict_jpeg.checked(stream, space)) is not None:
            return planes(samples)
        return planes(
            imagecodecs.jpeg8_decode(stream, colorspace=space, outcolorspace=space and "RGB")
        )
    except (imagecodecs.Jpeg8Error, ValueError) as error:
        raise ReadError(str(error)) from None


def encode(block: Pixels, bits: int, colour: int, quality: int | None) -> bytes:
    """A stream for (bands, rows, columns). It is lossless if there is no `quality`."""
    samples = np.ascontiguousarray(block[0] if colour == MONO else block.transpose(1, 2, 0))
    if quality is None:
        space = "RGB" if colour == RGB else None
        data = imagecodecs.jpeg8_encode(
            samples, lossless=True, bitspersample=bits, colorspace=space, outcolorspace=space
        )
    elif bits > 8:
        data = imagecodecs.jpeg8_encode(samples, quality, bitspersample=bits)
    else:
        from PIL import Image

        # Pillow alone writes restart markers, and lets other threads run only if given a file.
        with tempfile.TemporaryFile() as file:
            Image.fromarray(samples).save(
                file, "JPEG", quality=quality, restart_marker_rows=1, keep_rgb=colour == RGB
            )
            file.seek(0)
            data = file.read()
    at = 2
    while data[at + 1] in (JFIF, ADOBE):
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    return _START + data[at:]


def with_app6(stream: bytes, layout: BlockLayout, colour: int, *, lossless: bool) -> bytes:
    """An image's first stream, with the segment that describes them all."""
    process = 14 if lossless else 4 if layout.bits > 8 else 1
    blocks = layout.interleave.encode(), layout.across, layout.down
    coding = min(colour, RGB), layout.bits, 0, process, 0, colour, layout.bits, 1, 1, 0
    body = APP6_FIELDS.pack(APP6_NAME, 0x0200, *blocks, *coding)
    return _START + _segment(APP6, body) + stream[2:]
