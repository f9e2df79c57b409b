"""The text segment that has the originals of respelt header fields.

It is JSON with escapes, since even TXTFMT U8S holds nothing beyond Latin-1 (Annex C, 7a).
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields.kinds import Raw
from rio_nsif.fields.respelling import RespeltRaw

TEXTID = "SPELLNG"
TITLE = "Original spelling of header text, as JSON"
#: The fields that may be respelt. No field of a marking is among them.
FREE_TEXT = "OSTAID FTITLE ONAME OPHONE IID1 IID2 ISORCE ICOM SID SNAME TEXTID TXTITL".split()
_FORMAT = "rio-nsif spelling 1"


class Original(NamedTuple):
    """`where` is "file", or a segment such as "image 2"."""

    where: str
    field: str
    plain: str
    original: str


class Originals:
    """Those of one header. Each holds only while its field still has the plain spelling."""

    def __init__(self, file: ParsedFile, segment: ParsedSegment | None = None) -> None:
        where = str(segment) if segment else "file"
        entries = (entry for text in file.texts for entry in originals_in(text))
        self._found = {(e.field, e.plain): e.original for e in entries if e.where == where}

    def get(self, field: str, text: str) -> str | None:
        return self._found.get((field, text))

    def restored(self, field: str, text: str) -> str:
        return self._found.get((field, text), text)

    def attach(self, fields: dict[str, Any]) -> None:
        """Let a draft's bytes remember their originals, until something replaces them."""
        for holder, name in free_text_places(fields) if self._found else ():
            if isinstance(raw := holder[name], Raw):
                original = self.get(name, raw.decode("latin-1").rstrip(" "))
                if original is not None:
                    holder[name] = marked = RespeltRaw(raw)
                    marked.original = original


def free_text_places(fields: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str]]:
    for holder in (fields, *fields.get("comments", ())):
        yield from ((holder, name) for name in FREE_TEXT if name in holder)


def originals_text(entries: Iterable[Original]) -> str:
    lines = ",\n".join(json.dumps(entry._asdict()) for entry in entries)
    return f'{{"format": "{_FORMAT}", "fields": [\n{lines}\n]}}\n'


def originals_in(segment: ParsedSegment) -> list[Original]:
    """Nothing, unless it is such a segment and is sound."""
    if segment.fields.get("TEXTID") == TEXTID:
        with suppress(ValueError, LookupError, TypeError, RecursionError):
            content = json.loads(segment.read())
            entries = [Original(**entry) for entry in content["fields"]]
            is_text = all(isinstance(part, str) for entry in entries for part in entry)
            if content["format"] == _FORMAT and is_text and all(map(_is_sound, entries)):
                return entries
    return []


def _is_sound(entry: Original) -> bool:
    """It must not reach a marking, or bring in what no header could hold, such as control codes."""
    strays = (c for c in entry.original if c < " " or "\ud800" <= c <= "\udfff")
    return entry.field in FREE_TEXT and not any(strays)
