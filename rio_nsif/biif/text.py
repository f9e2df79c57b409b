"""The data of text segments (Annex C, 25)."""

import re
import unicodedata

from rio_nsif.fields.charsets import BCS, ECS, Charset
from rio_nsif.reports.errors import FieldError

# U8S holds the characters of ECS, encoded as UTF-8.
FORMATS: dict[str, tuple[Charset, str]] = {
    "STA": (BCS, "latin-1"),
    "MTF": (BCS, "latin-1"),
    "UT1": (ECS, "latin-1"),
    "U8S": (ECS, "utf-8"),
}


def first_stray(text: str, text_format: str) -> int | None:
    """The index of the first character that the format cannot hold."""
    members = re.escape(FORMATS[text_format][0].members.decode("latin-1"))
    found = re.search(f"[^{members}]", text)
    return found.start() if found else None


def encode_text(text: str, text_format: str | None = None) -> tuple[bytes, str]:
    """The data, with CR LF line ends, and its TXTFMT: STA where that is enough, else U8S."""
    text = unicodedata.normalize("NFC", text)
    text_format = text_format or ("STA" if text.isascii() else "U8S")
    if text_format not in FORMATS:
        raise FieldError(f"TXTFMT is {text_format!r}; expected {', '.join(FORMATS)}")
    if (stray := first_stray(text, text_format)) is not None:
        found = f"{text[stray]!r} (line {text.count(chr(10), 0, stray) + 1})"
        raise FieldError(f"a text segment in TXTFMT {text_format} cannot hold {found}")
    return re.sub(r"\r\n|\r|\n", "\r\n", text).encode(FORMATS[text_format][1]), text_format
