"""Give each image whose time of collection is unknown the stand-in that its version has."""

from contextlib import suppress

from rio_nsif.biif.dialect import IMAGE
from rio_nsif.biif.draft import Draft
from rio_nsif.biif.unknown_time import HYPHENS, StandIn
from rio_nsif.fields import Date
from rio_nsif.reports.errors import FieldError
from rio_nsif.reports.notes import Notes

_AUXILIARY = ("LOCG", "LEG", "PAT")  # nobody collected these


def settle_times(draft: Draft, notes: Notes) -> None:
    """Once FDT is final. A stand-in that stayed behind would pass for a time of collection."""
    written, is_first = _digits(draft.fields.get("FDT")), draft.dialect.first_edition
    for image in draft.of(IMAGE):
        time = image.fields.get("IDATIM")
        if not isinstance(time, StandIn):
            if is_first and written and _digits(time) == written:
                notes("IDATIM equals FDT, so it reads back as unknown; set another FDT")
        elif not is_first:
            image.fields["IDATIM"] = HYPHENS
            notes(f"IDATIM only repeated FDT, so it now says that it is unknown{_way_back(time)}")
        elif written and time != written:
            image.fields["IDATIM"] = StandIn(written)
            if image.value("ICAT") not in _AUXILIARY:
                notes(
                    "the time of collection is unknown, so IDATIM repeats FDT as a stand-in; "
                    f"other readers may take it for the real one{_way_back(time)}"
                )


def _way_back(old: StandIn) -> str:
    """Another producer may have made its file in the very second of collection."""
    return f"; if it was real, --set IDATIM={old.decode('latin-1')}" if old.strip(b"0") else ""


def _digits(time: object) -> bytes | None:
    with suppress(FieldError):  # its header refuses it, and says where
        return Date("time", len(HYPHENS), "A time").encode(time, len(HYPHENS), "time")
    return None
