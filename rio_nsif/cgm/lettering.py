"""The size and the glyphs of text. Pillow's own font stands in for all, the same everywhere."""

from functools import lru_cache

from affine import Affine
from PIL import Image, ImageDraw, ImageFont

from rio_nsif.cgm.shapes import Box, Fill, Point, Shape, Stroke, Text
from rio_nsif.reports.spelling import plain_ascii

#: The height of capitals, and the depth of descenders, as parts of a font's size.
CAPITALS, DESCENT = 0.7, 0.22
_MEASURING_SIZE = 100
_SLANT_DEGREES = 12
_EMBOLDENING = 0.02
_COURIER_ADVANCE, _TIMES_WIDTH, _BOLD_WIDTH = 0.6, 0.91, 1.06


@lru_cache(maxsize=32)
def _font(size: float) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


@lru_cache(maxsize=256)
def _advance(character: str) -> float:
    return _font(_MEASURING_SIZE).getlength(plain_ascii(character)) / _MEASURING_SIZE


def length(text: Text) -> float:
    """About as long as the font that it names would make it, so that it fits a box around it."""
    font = text.font.upper()
    if "COURIER" in font:
        return len(text.words) * _COURIER_ADVANCE * text.size
    narrowing = _TIMES_WIDTH if "TIMES" in font else 1
    return (
        sum(map(_advance, text.words)) * text.size * narrowing * (_BOLD_WIDTH if text.bold else 1)
    )


def frame(text: Text) -> Affine:
    """From distances along and below the baseline to the graphic's pixels."""
    return Affine.translation(*text.start) * Affine.rotation(text.angle)


def cell(text: Text) -> list[Point]:
    """The corners of the room that text takes."""
    size = text.size
    box = Box(0, (DESCENT - 1) * size, length(text), DESCENT * size)
    return [frame(text) * corner for corner in box.corners]


def extent(shape: Shape) -> Box:
    match shape:
        case Stroke():
            return Box.around(shape.points, shape.width / 2)
        case Fill():
            return Box.around(point for ring in shape.rings for point in ring)
        case Text():
            return Box.around(cell(shape))


def glyphs(text: Text, size: float) -> tuple[Image.Image, Affine]:
    """A mask of the text at a font size, and the way from its pixels to the graphic's."""
    words, font = plain_ascii(text.words), _font(size)
    margin, baseline = round(size / 4) + 1, round(size) + 1
    mask = Image.new("L", (round(font.getlength(words)) + 2 * margin, baseline + 2 * margin))
    spread = size * _EMBOLDENING * text.bold
    for shift in {-spread, 0, spread}:
        ImageDraw.Draw(mask).text((margin + shift, baseline), words, 255, font, "ls")
    # Hinting rounds each advance, and the text must still end where `length` says.
    across = length(text) / (font.getlength(words) or 1)
    scale = Affine.scale(across, text.size / size)
    slant = Affine.shear(-_SLANT_DEGREES * text.italic)
    return mask, frame(text) * slant * scale * Affine.translation(-margin, -baseline)
