"""Hear libjpeg's warnings of a damaged scan. Of our decoders, only simplejpeg passes them on.

It takes only 8 bits. But a scan is coded alike at any precision, so a deeper stream is checked
under a frame that says 8.
"""

import re
import struct
from typing import NamedTuple

import numpy as np
import simplejpeg

from rio_nsif.pixels.codecs.jpeg_markers import (
    ADOBE,
    FRAME_FIELDS,
    FRAMES,
    JFIF,
    LOSSLESS_FRAMES,
    SOS,
)
from rio_nsif.pixels.raster import Pixels
from rio_nsif.reports.notes import warn

_NEXT_MARKER = re.compile(rb"\xff[^\x00\x01\xd0-\xd9\xff]")
_ROWS_IN_CACHE = 128
_SEQUENTIAL_FRAMES = (0xC0, 0xC1)
_WHOLE_SPECTRUM = b"\x00\x3f\x00"


class _Plain(NamedTuple):
    """A stream without the harmless flaws that libjpeg would warn of first."""

    stream: bytes
    bits: int
    bands: int
    lossless: bool


def checked(stream: bytes, space: str | None) -> Pixels | None:
    """The samples, if this decoder has them right. Raises ValueError for a damaged scan."""
    plain = _plain(stream, space)
    try:
        simplejpeg.decode_jpeg_header(plain.stream, strict=False)
    except (ValueError, KeyError):
        if plain.bands:
            warn("a JPEG stream of an unusual form is decoded without a check for damage")
        return None
    is_usual = plain.bits == 8 and not plain.lossless and plain.bands in (1, 3)
    shown = {1: "GRAY", 4: "CMYK"}.get(plain.bands, "RGBX")
    # Only the check is wanted of an unusual one, and an eighth of the size serves for that.
    least = {} if is_usual or plain.lossless else {"min_height": 1, "min_width": 1}
    samples: Pixels = simplejpeg.decode_jpeg(
        plain.stream, shown, False, False, strict=True, **least
    )
    if is_usual and plain.bands == 3:
        return _without_filler(samples)
    return samples if is_usual or (plain.bits == 8 and plain.bands == 1) else None


def _without_filler(pixels: Pixels) -> Pixels:
    """RGBX as RGB that lies band by band. NumPy splits words several times as fast as triples."""
    words = pixels.view("<u4")[..., 0]
    bands = np.empty((3, *words.shape), np.uint8)
    for top in range(0, len(words), _ROWS_IN_CACHE):
        rows = words[top : top + _ROWS_IN_CACHE]
        for band in bands:
            np.copyto(band[top : top + _ROWS_IN_CACHE], rows, casting="unsafe")
            rows >>= 8
    return bands.transpose(1, 2, 0)


def _plain(stream: bytes, space: str | None) -> _Plain:
    segments, at, frame, bits, bands = [], 2, 0, 0, 0
    while found := _NEXT_MARKER.search(stream, at):
        code, start = found[0][1], found.start()
        at = start + 2 + int.from_bytes(stream[start + 2 : start + 4])
        segment = stream[start:at]
        if code in FRAMES and len(segment) >= 4 + FRAME_FIELDS.size:
            frame, (bits, _, _, bands) = code, FRAME_FIELDS.unpack_from(segment, 4)
            segment = segment[:4] + b"\x08" + segment[5:]
        elif code == SOS and frame in _SEQUENTIAL_FRAMES:
            segment = segment[: -len(_WHOLE_SPECTRUM)] + _WHOLE_SPECTRUM
        segments.append((code, segment))
        if code == SOS:
            break
    lossless = frame in LOSSLESS_FRAMES
    if bands == 3 and (space or lossless):
        is_rgb = lossless or space == "RGB"
        colours = struct.pack(">BBH5s3HB", 0xFF, ADOBE, 14, b"Adobe", 100, 0, 0, not is_rgb)
        segments = [(0, colours), *(each for each in segments if each[0] not in (JFIF, ADOBE))]
    head = b"".join(segment for code, segment in segments if code != JFIF or bands != 1)
    return _Plain(stream[:2] + head + stream[at:], bits, bands, lossless)
