"""The STREAMING_FILE_HEADER DES, which brings the true header at the end of a file."""

from rio_nsif.biif.dialect import KINDS, RES
from rio_nsif.fields import Binary, Integer, Record, Values
from rio_nsif.files.sources import ByteSource

_OPENING = bytes.fromhex("0A6E1D97")
_CLOSING = bytes.fromhex("0ECA14BF")
_DIGITS = 7
_FRAME = 2 * (_DIGITS + len(_OPENING))
_SEARCH_WINDOWS = (4096, 16 << 20)  # it is the last DES, but a RES may follow it

STREAMING_DATA = Record(
    "Streaming file header",
    Integer("SFH_L1", _DIGITS, "Length of the replacement"),
    Binary("SFH_DELIM1", 4, "Opening delimiter", default=_OPENING),
    Binary("SFH_DR", "SFH_L1", "Replacement for the start of the file"),
    Binary("SFH_DELIM2", 4, "Closing delimiter", default=_CLOSING),
    Integer("SFH_L2", _DIGITS, "Length of the replacement, again"),
    clause="STANAG 4545 Table C-1-8(B)",
)


def framed(header: bytes) -> bytes:
    """The DES data that carries `header`."""
    return STREAMING_DATA.build({"SFH_DR": header, "SFH_L2": len(header)})


def unframed(data: bytes) -> bytes | None:
    """The replacement that `data` carries, or None unless its delimiters and lengths agree."""
    replacement = STREAMING_DATA.parse(data).values.get("SFH_DR")
    return replacement if replacement is not None and framed(replacement) == data else None


def is_incomplete(header: Values) -> bool:
    """Whether any length is all nines (Annex C, 10a)."""
    lengths = [header.raw(name) for name in ("FL", "HL") if name in header]
    for kind in KINDS.values():
        if kind is not RES:
            lengths += [entry.raw(name) for entry in header.get(kind.name, ()) for name in entry]
    return any(not length.strip(b"9") for length in lengths)


def find_replacement(source: ByteSource) -> bytes | None:
    """Search back from the end of the file for the replacement header."""
    for window in _SEARCH_WINDOWS:
        start = max(0, source.size - window)
        tail = source.read(start, window)
        at = len(tail)
        while (at := tail.rfind(_CLOSING, 0, at)) >= 0:
            end = at + len(_CLOSING) + _DIGITS
            digits = tail[end - _DIGITS : end]
            if len(digits) < _DIGITS or not digits.isdigit():
                continue
            length = int(digits) + _FRAME
            first, head = start + end - length, digits + _OPENING
            # The head is checked alone first, or each false ending would cost megabytes.
            opens = first >= 0 and source.read(first, len(head)) == head
            if opens and (found := unframed(source.read(first, length))):
                return found
    return None


class Replaced:
    """A file as it reads with its opening bytes replaced."""

    def __init__(self, source: ByteSource, opening: bytes) -> None:
        self.original = source
        self.name = source.name
        self.size = source.size
        self.opening = opening

    def read(self, offset: int, length: int) -> bytes:
        replaced = self.opening[offset : offset + length]
        return replaced + self.original.read(offset + len(replaced), length - len(replaced))
