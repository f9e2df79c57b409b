"""Bi-level coding (ITU-T T.4): each line follows an EOL, and white runs are zeros."""

import io

import imagecodecs
import numpy as np
from PIL import Image, TiffImagePlugin

from rio_nsif.pixels.raster import Pixels
from rio_nsif.reports.errors import ReadError

#: For each COMRAT: whether it is two-dimensional, and the dpi from which libtiff takes its K.
CODINGS = {"1D": (0, 100), "2DS": (1, 100), "2DH": (1, 200)}
_EOL = "0" * 11 + "1"
T4_OPTIONS = 292


def decode(data: bytes, rows: int, cols: int, coding: str) -> Pixels:
    if coding not in CODINGS:
        raise ReadError(f"COMRAT {coding!r} names no coding")
    # The decoder would make up the lines that are missing.
    ones = np.flatnonzero(np.unpackbits(np.frombuffer(data, np.uint8)))
    if (lines := int((np.diff(ones, prepend=-1) >= len(_EOL)).sum())) < rows:
        raise ReadError(f"its data is cut off after {lines} of {rows} lines")
    try:
        return imagecodecs.ccittfax3_decode(data, rows, cols, t4options=CODINGS[coding][0])[None]
    except (RuntimeError, ValueError) as error:
        raise ReadError(str(error)) from None


def encode(block: Pixels, coding: str) -> bytes:
    two_dimensional, dpi = CODINGS[coding]
    file = io.BytesIO()
    Image.fromarray(block[0] != 0).save(
        file,
        "TIFF",
        compression="group3",
        tiffinfo={T4_OPTIONS: two_dimensional},
        dpi=(dpi, dpi),
        strip_size=block.size,
    )
    tags = TiffImagePlugin.TiffImageFile(io.BytesIO(file.getvalue())).tag_v2
    start, length = tags[TiffImagePlugin.STRIPOFFSETS][0], tags[TiffImagePlugin.STRIPBYTECOUNTS][0]
    closing = [int(bit) for bit in (_EOL + "1" * two_dimensional) * 6]  # return to control
    return file.getvalue()[start : start + length] + np.packbits(closing).tobytes()
