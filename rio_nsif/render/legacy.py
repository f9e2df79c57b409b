"""The labels and bit-mapped symbols of NITF 2.0."""

import numpy as np
from PIL import Image

from rio_nsif.biif.file import Segment
from rio_nsif.cgm import lettering
from rio_nsif.cgm.primitives import MOST_CHARACTERS
from rio_nsif.cgm.shapes import BLACK, WHITE, Colour, Fill, Shape, Text
from rio_nsif.errors import ReadError

_CELL_HEIGHT = 16  # where a label leaves it to the display
_CLEAR = (0, 0, 0, 0)
#: By SCOLOR, the colour of a set bit. A clear one is transparent, or black under N.
_INKS = {"N": WHITE, "K": BLACK, "W": WHITE, "R": (255, 0, 0), "O": (255, 165, 0)}
_INKS |= {"B": (0, 0, 255), "Y": (255, 255, 0)}


def label_shapes(label: Segment) -> list[Shape]:
    """A background of three zeros is transparent, which is why labels spell black as 1, 1, 1."""
    fields, size = label.fields, label.fields["LCH"] or _CELL_HEIGHT
    words = label.read()[:MOST_CHARACTERS].decode("latin-1")
    words = "".join(c if c.isprintable() else " " for c in words)
    start = 0, round(size * (1 - lettering.DESCENT))
    text = Text(words, start, size, rgb(fields["LTC"]))
    ground = [Fill([lettering.cell(text)], rgb(fields["LBC"]))] if any(fields["LBC"]) else []
    return [*ground, text]


def rgb(field: bytes) -> Colour:
    return field[0], field[1], field[2]


def symbol_size(symbol: Segment) -> tuple[int, int]:
    width, height, bits = (symbol.fields[name] or 0 for name in ("NPIXPL", "NLIPS", "NBPP"))
    if not 0 < width * height * bits <= 8 * symbol.data_length or bits > 8:
        raise ReadError("its size does not agree with its data")
    return width, height


def symbol_picture(symbol: Segment, size: tuple[int, int]) -> Image.Image:
    (width, height), bits = symbol_size(symbol), symbol.fields["NBPP"]
    stream = np.unpackbits(np.frombuffer(symbol.read(), "uint8"), count=width * height * bits)
    codes = np.packbits(stream.reshape(height, width, bits), axis=2)[..., 0] >> (8 - bits)
    picture = Image.fromarray(np.array(_palette(symbol), "uint8").take(codes, axis=0, mode="clip"))
    return picture.resize(size, Image.Resampling.BOX)


def _palette(symbol: Segment) -> list[tuple[int, ...]]:
    code, table = symbol.fields["SCOLOR"], symbol.fields["DLUT"]
    if code in _INKS:
        return [(*BLACK, 255) if code == "N" else _CLEAR, (*_INKS[code], 255)]
    if code == "C" and table:
        return [(*table[at : at + 3], 255) for at in range(0, len(table), 3)]
    raise ReadError(f"its colour code SCOLOR {code!r} is not supported")
