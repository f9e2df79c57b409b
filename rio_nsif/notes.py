"""Notes: what a job dropped, cut, rounded or assumed."""

import logging
import unicodedata
import warnings

from rio_nsif.errors import FieldError, NsifWarning

log = logging.getLogger("rio_nsif")
# What word processors put in for plain punctuation. No field can hold these.
_PUNCTUATION = str.maketrans(
    dict.fromkeys("\u2018\u2019\u201a", "'")
    | dict.fromkeys("\u201c\u201d\u201e", '"')
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2212", "-")
    | dict.fromkeys("\u2007\u2009\u202f", " ")
    | {"\u2026": "...", "\u200b": ""}
)
_SPELLINGS = _PUNCTUATION | str.maketrans(
    dict(zip("©®°ßæÆøØłŁđ\xd7\xb5", "(c) (R) deg ss ae AE o O l L d x u".split(), strict=True))
)


class Notes:
    """Each note once, in order. Call it to add one."""

    def __init__(self) -> None:
        self._notes: dict[str, None] = {}

    def __call__(self, note: str) -> None:
        self._notes[note] = None

    def publish(self) -> tuple[str, ...]:
        """Log the notes, which puts them on standard error unless the program says otherwise."""
        for note in self._notes:
            log.warning("%s", printable(note))
        return tuple(self._notes)

    def cut(self, text: str, size: int, subject: str, field: str) -> str:
        """Text on one line, cut to fit a field."""
        text = self._plainly_punctuated(text, subject)
        text = " ".join(text.split()) if any(c in text for c in "\r\n\t") else text.strip()
        if len(text) > size:
            self(f"{subject} is cut to the {size} characters of {field}: {text[:size]!r}")
        return text[:size].rstrip()

    def _plainly_punctuated(self, text: str, subject: str) -> str:
        if (plain := text.translate(_PUNCTUATION)) != text:
            self(f"the typographic punctuation in {subject} is written as plain ASCII")
        return plain


class UncutNotes(Notes):
    """For an edit, in which a value that does not fit is refused."""

    def cut(self, text: str, size: int, subject: str, field: str) -> str:
        if len(text := self._plainly_punctuated(text, subject)) > size:
            raise FieldError(f"{field} holds {size} characters, and {subject} has {len(text)}")
        return text


def warn(message: str, stacklevel: int = 2) -> None:
    """Give an NsifWarning that is safe to print. `stacklevel` counts from the caller."""
    warnings.warn(printable(message), NsifWarning, stacklevel=stacklevel + 1)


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
