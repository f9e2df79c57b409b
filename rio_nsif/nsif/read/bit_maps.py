"""The bit-mapped symbols of NITF 2.0."""

import numpy as np
from numpy.typing import NDArray

from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.reports.errors import ReadError

_CLEAR, _BLACK, _WHITE = (0, 0, 0, 0), (0, 0, 0), (255, 255, 255)
#: By SCOLOR, the colour of a set bit. A clear one is transparent, or black under N.
_INKS = {"N": _WHITE, "K": _BLACK, "W": _WHITE, "R": (255, 0, 0), "O": (255, 165, 0)}
_INKS |= {"B": (0, 0, 255), "Y": (255, 255, 0)}


def bit_map_size(symbol: ParsedSegment) -> tuple[int, int]:
    width, height, bits = (symbol.fields[name] or 0 for name in ("NPIXPL", "NLIPS", "NBPP"))
    if not 0 < width * height * bits <= 8 * symbol.data_length or bits > 8:
        raise ReadError("its size does not agree with its data")
    return width, height


def bit_map(symbol: ParsedSegment) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Its rows of indices, and the red, green, blue and alpha of each index."""
    (width, height), bits = bit_map_size(symbol), symbol.fields.number("NBPP")
    stream = np.unpackbits(np.frombuffer(symbol.read(), "uint8"), count=width * height * bits)
    codes = np.packbits(stream.reshape(height, width, bits), axis=2)[..., 0] >> (8 - bits)
    colours = np.array(_palette(symbol), "uint8")
    return np.minimum(codes, min(len(colours) - 1, 255)), colours


def _palette(symbol: ParsedSegment) -> list[tuple[int, ...]]:
    code, table = symbol.fields["SCOLOR"], symbol.fields["DLUT"]
    if code in _INKS:
        return [(*_BLACK, 255) if code == "N" else _CLEAR, (*_INKS[code], 255)]
    if code == "C" and table:
        return [(*table[at : at + 3], 255) for at in range(0, len(table), 3)]
    raise ReadError(f"its colour code SCOLOR {code!r} is not supported")
