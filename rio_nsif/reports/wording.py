"""Words for messages, and text that is safe to print."""

import unicodedata
from collections.abc import Iterable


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


def one_line(text: str) -> str:
    return " ".join(text.split()) if any(c in text for c in "\r\n\t") else text.strip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
