"""The labels and bit-mapped symbols of NITF 2.0."""

from PIL import Image

from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.cgm import lettering
from rio_nsif.cgm.primitives import MOST_CHARACTERS
from rio_nsif.cgm.shapes import Colour, Fill, Shape, Text
from rio_nsif.nsif.read.bit_maps import bit_map

_CELL_HEIGHT = 16  # where a label leaves it to the display


def label_shapes(label: ParsedSegment) -> list[Shape]:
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


def symbol_picture(symbol: ParsedSegment, size: tuple[int, int]) -> Image.Image:
    indices, colours = bit_map(symbol)
    return Image.fromarray(colours[indices]).resize(size, Image.Resampling.BOX)
