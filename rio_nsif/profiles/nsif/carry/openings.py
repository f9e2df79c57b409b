"""Let the check before writing see what it needs of the data that is copied."""

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import IMAGE, TEXT
from rio_nsif.biif.draft import Copied, Draft, DraftSegment
from rio_nsif.textfile import MAX_TEXT_BYTES

_CODING_HEADER_BYTES = 1024


class _Opened(Copied):
    def __init__(self, data: Copied, shown: int) -> None:
        super().__init__(*data.span)
        self._opening = data.span.source.read(data.span.offset, min(shown, data.span.length))

    def outline(self) -> tuple[bytes, int]:
        return self._opening, self.span.length


def show_openings(draft: Draft) -> None:
    """Mask tables, location grids, texts, overflowed TREs and XML are judged with the headers."""
    for segment in draft.segments:
        if isinstance(segment.payload, Copied):
            shown = min(_judged_bytes(segment), MAX_TEXT_BYTES)
            segment.payload = _Opened(segment.payload, shown)


def _judged_bytes(segment: DraftSegment) -> int:
    assert isinstance(segment.payload, Copied)
    source, offset, length = segment.payload.span
    if segment.kind is TEXT or "DESOFLW" in segment.fields or segment.value("ICAT") == "LOCG":
        return length
    if segment.kind is IMAGE:
        masked = codes.is_masked(segment.value("IC"))
        return int.from_bytes(source.read(offset, 4 * masked)) + _CODING_HEADER_BYTES
    return length if b"<" in source.read(offset, 64) else _CODING_HEADER_BYTES
