"""Words for messages, and text that is safe to print."""

import unicodedata
from collections.abc import Iterable

# What word processors put in for plain punctuation. No field can hold these.
PUNCTUATION = str.maketrans(
    dict.fromkeys("\u2018\u2019\u201a", "'")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u2007\u2009\u202f", " ")
    | {"\u2026": "...", "\u200b": ""}
)
_SPELLINGS = PUNCTUATION | str.maketrans(
    dict(zip("©®°ßæÆøØłŁđ\xd7\xb5", "(c) (R) deg ss ae AE o O l L d x u".split(), strict=True))
)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A clause offering the choice nearest to a misspelt word, or nothing."""
    import difflib

    by_lower = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), by_lower, n=1)
    return f"; did you mean {by_lower[near[0]]}?" if near else ""


def listing(words: Iterable[object], conjunction: str = "or") -> str:
    """Words for a message: "a, b or c". An empty one reads as blank."""
    *others, last = [str(word) if word != "" else "blank" for word in words]
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def printable(text: str) -> str:
    """Text that cannot steer a terminal: control and formatting codes are spelt out."""
    if text.isprintable():
        return text
    return "".join(
        c.encode("unicode_escape").decode() if unicodedata.category(c)[0] == "C" else c
        for c in text
    )


def plain_ascii(text: str) -> str:
    """Text without accents; any other character beyond ASCII becomes a question mark."""
    letters = (
        c
        for c in unicodedata.normalize("NFKD", text.translate(_SPELLINGS))
        if not unicodedata.combining(c)
    )
    return "".join(c if " " <= c <= "~" else "?" for c in letters)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
