"""What the opening bytes of a JPEG or JPEG 2000 stream say of its pixels. No decoder is loaded."""

import struct
from typing import NamedTuple

from rio_nsif.files.sources import ByteSource
from rio_nsif.pixels.codecs.codestream import SIZ, SIZ_FIELDS, SOC, find_codestream
from rio_nsif.pixels.codecs.jpeg_markers import (
    APP6,
    APP6_NAME,
    DQT,
    EOI,
    FRAME_FIELDS,
    FRAMES,
    LOSSLESS_FRAMES,
    SOI,
    SOS,
)
from rio_nsif.reports.errors import ReadError

_APP6_QUALITY = 16
_STEP_BYTES, _MOST_STEPS = 64, 1024
_SIZ_HEAD = struct.Struct(">2sHH" + SIZ_FIELDS.format[1:])  # after SOC, the marker and its length


class JpegFrame(NamedTuple):
    """`quantised` if the stream has tables, or its APP6 names default ones."""

    bits: int
    rows: int
    cols: int
    bands: int
    lossless: bool
    quantised: bool


class WaveletFrame(NamedTuple):
    """The size is that of the reference grid, and `steps` are the first component's spacing."""

    bits: int
    signed: bool
    rows: range
    cols: range
    bands: int
    steps: tuple[int, int]


def jpeg_frame(source: ByteSource, at: int, end: int) -> JpegFrame:
    """Walk from SOI to the first scan. A stream that holds only tables may come first."""
    frame, opened, quantised = None, False, False
    for _ in range(_MOST_STEPS):
        piece = source.read(at, max(0, min(_STEP_BYTES, end - at)))
        if len(piece) < 4 or piece[0] != 0xFF:
            break
        code, body = piece[1], piece[4:]
        if code == 0xFF:  # fill bytes may precede any marker
            at += len(piece) - len(piece.lstrip(b"\xff")) - 1
            continue
        opened = opened or code == SOI
        if not opened:
            break
        if code == SOS and frame:
            return frame._replace(quantised=quantised)
        if code in FRAMES and len(body) >= FRAME_FIELDS.size:
            bits, rows, cols, bands = FRAME_FIELDS.unpack_from(body)
            frame = JpegFrame(bits, rows, cols, bands, code in LOSSLESS_FRAMES, False)
        described = code == APP6 and body.startswith(APP6_NAME)
        quantised |= code == DQT or (described and any(body[_APP6_QUALITY:][:1]))
        at += 2 if code in (SOI, EOI) else 2 + int.from_bytes(piece[2:4])
    raise ReadError("its markers lead to no frame and scan" if opened else "it has no SOI marker")


def wavelet_frame(source: ByteSource, start: int, end: int) -> WaveletFrame:
    """From SIZ, which is all that is read."""
    at = find_codestream(source, start, end)
    head = source.read(at, max(0, min(_SIZ_HEAD.size, end - at))).ljust(_SIZ_HEAD.size, b"\0")
    opening, marker, _, _, right, bottom, left, top, *_, count = _SIZ_HEAD.unpack(head)
    components = source.read(at + _SIZ_HEAD.size, 3 * count)
    steps = components[1::3] + components[2::3]
    if (opening, marker) != (SOC, SIZ) or not 0 < 3 * count == len(components) or 0 in steps:
        raise ReadError("its SIZ marker is missing or damaged")
    depths = components[::3]
    bits, signed = max(depth & 0x7F for depth in depths) + 1, max(depths) >= 0x80
    spacing = components[2], components[1]
    return WaveletFrame(bits, signed, range(top, bottom), range(left, right), count, spacing)
