"""Free text that its field cannot hold, as a plain spelling that remembers its original."""

import unicodedata
from itertools import accumulate
from typing import Self

from rio_nsif.fields.charsets import Charset
from rio_nsif.fields.kinds import Raw
from rio_nsif.reports.spelling import PUNCTUATION, plainly_spelt, spellings


class Respelt(str):
    original: str

    def __new__(cls, plain: str, original: str = "") -> Self:
        text = super().__new__(cls, plain)
        text.original = original
        return text


class RespeltRaw(Raw):
    """The bytes of a field that was respelt when its file was written."""

    original: str


def holds(charset: Charset, text: str) -> bool:
    return max(text, default="") <= "\xff" and not charset.strays(text.encode("latin-1"))


def respelt(text: str, charset: Charset) -> str:
    """What fits stays. What has no plain spelling stays too, for its field to refuse by name."""
    original = unicodedata.normalize("NFC", text)
    if holds(charset, original):
        return text
    plain = original.translate(PUNCTUATION)
    return Respelt(plain if holds(charset, plain) else plainly_spelt(original), original)


def piece_of(text: str, start: int, stop: int) -> str:
    """A slice. That of a plain spelling remembers the letters whose spelling starts within it."""
    if not isinstance(text, Respelt):
        return text[start:stop]
    starts = accumulate(map(len, spellings(text.original)), initial=0)
    letters = (c for c, at in zip(text.original, starts, strict=False) if start <= at < stop)
    return Respelt(text[start:stop], "".join(letters))


def original_of(value: object) -> str | None:
    return value.original if isinstance(value, Respelt | RespeltRaw) else None
