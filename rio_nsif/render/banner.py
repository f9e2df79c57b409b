"""The security banner, above and below a picture so that it hides none of it."""

import math
import textwrap

from PIL import Image

from rio_nsif.cgm import lettering
from rio_nsif.cgm.paint import Painter
from rio_nsif.cgm.shapes import BLACK, WHITE, Colour, Text
from rio_nsif.marking.value import Marking
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.spelling import plain_ascii

_COLOURS = {
    "U": ((0, 122, 51), WHITE),
    "R": ((80, 43, 133), WHITE),
    "C": ((0, 51, 160), WHITE),
    "S": ((200, 16, 46), WHITE),
    "T": ((255, 140, 0), BLACK),
}
_UNKNOWN = (WHITE, BLACK)
_LETTER_HEIGHTS = 7, 28
_MARGIN = 4


def colours_of(marking: Marking) -> tuple[Colour, Colour]:
    """Those of its banner's ground and letters."""
    return _UNKNOWN if marking.unranked else _COLOURS[marking.classification or "U"]


class Banner:
    """A marking laid out for a picture about `width` wide. It wraps, and is never cut."""

    def __init__(self, marking: Marking, width: int, most: int) -> None:
        """`most` bounds both sides of the finished picture."""
        self._ground, self._ink = colours_of(marking)
        self._letters = min(max(width // 64, _LETTER_HEIGHTS[0]), _LETTER_HEIGHTS[1])
        words = plain_ascii(marking.banner)
        columns = min(len(words), most)
        while self._room(textwrap.wrap(words, columns)) > most and columns > 1:
            columns = columns * 9 // 10
        self._lines = textwrap.wrap(words, columns)
        self.height = 2 * self._letters * len(self._lines)
        if 3 * self.height > most:
            raise UsageError(f"its security banner does not fit in {most} pixels; raise --size")

    def _room(self, lines: list[str]) -> int:
        return math.ceil(max(lettering.length(self._text(line)) for line in lines)) + 2 * _MARGIN

    def _text(self, line: str) -> Text:
        return Text(line, (0, 0), self._letters / lettering.CAPITALS, self._ink, "BOLD")

    def around(self, picture: Image.Image, background: tuple[int, int, int]) -> Image.Image:
        """The picture keeps the left edge, and is widened if the words need it."""
        width = max(picture.width, self._room(self._lines))
        strip = Image.new("RGB", (width, self.height), self._ground)
        for row, line in enumerate(self._lines):
            text = self._text(line)
            left = (width - lettering.length(text)) // 2
            start = left, int((2 * row + 1.5) * self._letters)
            Painter(strip).paint([text], start, 1)
        whole = Image.new("RGB", (width, picture.height + 2 * self.height), background)
        whole.paste(strip, (0, 0))
        whole.paste(picture, (0, self.height))
        whole.paste(strip, (0, self.height + picture.height))
        return whole
