"""Text files as people save them."""

import codecs
import re
from pathlib import Path

from rio_nsif.files.sources import ByteSource, PathLike, byte_source, name_of
from rio_nsif.reports.errors import ReadError

MAX_TEXT_BYTES = 256 << 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
METADATA_ROOT = "MD_Metadata"


def read_bytes(path: PathLike) -> bytes:
    """A file that is small enough to hold."""
    if Path(path).is_fifo():
        return Path(path).read_bytes()
    return all_of(byte_source(path))


def all_of(source: ByteSource) -> bytes:
    if source.size > MAX_TEXT_BYTES:
        raise ReadError(
            f"it has {source.size:,} bytes; the limit is {MAX_TEXT_BYTES:,}", source.name
        )
    return source.read(0, source.size)


def encoding_of(data: bytes) -> str:
    """The Unicode encoding that a byte-order mark or the place of zero bytes shows."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: PathLike) -> str:
    return decoded(read_bytes(path), name_of(path))


def decoded(data: bytes, name: str) -> str:
    """Unicode text with plain line ends. A legacy code page cannot be told, so it is refused."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        cause = f"it opens as {encoding[:6].upper()}, but is cut off or mixed with another encoding"
        if encoding.startswith("utf-8"):
            cause = f"{first_stray(data)}, so it is in some legacy code page"
        raise ReadError(f"{cause}; save it as UTF-8", name) from error
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    # Files that were joined keep a byte-order mark each.
    return text.replace("\n\ufeff", "\n").lstrip("\ufeff").rstrip("\x1a")


def first_stray(data: bytes) -> str | None:
    """Where some bytes stop being UTF-8, in words."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
        return f"line {line} holds byte 0x{data[error.start]:02X}"
    return None


def root_name(data: bytes) -> str:
    """The local name of a document's root, from its opening bytes alone."""
    opening = re.sub(rb"<!--.*?-->|<\?.*?\?>", b"", data[:65536].replace(b"\0", b""), flags=re.S)
    match = re.match(
        rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?\s*(?:<!DOCTYPE\s+|<)(?:[\w.-]+:)?([\w.-]+)", opening
    )
    return match[1].decode() if match else ""


def is_metadata(document: bytes) -> bool:
    return root_name(document) in (METADATA_ROOT, "MI_Metadata")
