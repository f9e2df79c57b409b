"""Build an NSIF or NITF file segment by segment."""

from collections.abc import Iterable, Mapping
from typing import Any, BinaryIO

from rio_nsif.api.arrays import array_layer
from rio_nsif.api.convert import Written
from rio_nsif.api.profiles import known_profile
from rio_nsif.biif.dialect import DES, GRAPHIC, IMAGE, RES, TEXT, Kind
from rio_nsif.biif.draft import Draft, DraftSegment, Held
from rio_nsif.biif.extension import Tre
from rio_nsif.biif.text import encode_text
from rio_nsif.errors import naming
from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.pixels.pipeline import Run, default_threads
from rio_nsif.product.description import Description
from rio_nsif.profiles.deliver import deliver
from rio_nsif.profiles.nsif import finish
from rio_nsif.profiles.nsif.headers import UNKNOWN
from rio_nsif.profiles.nsif.images import Storage
from rio_nsif.profiles.nsif.plan import dialect_of
from rio_nsif.profiles.nsif.representation import category_of, storable
from rio_nsif.profiles.nsif.settings import assign, image_settings, read_settings
from rio_nsif.storage import PathLike, name_of


class Builder:
    """Keyword arguments in capitals are header fields. Each `add_` gives its segment's number.

    Lengths, counts, overflow and CLEVEL are worked out. A segment with no marking takes the
    file's, and one with no display level takes the next.
    """

    def __init__(self, profile: str = "nsif", *, tres: Iterable[Tre] = (), **fields: Any) -> None:
        self._profile = known_profile(profile, ("nsif", "nitf", "iif"))
        self._notes = Notes()
        self._draft = Draft(
            dialect_of(self._profile), {"OSTAID": UNKNOWN, "FSCLAS": "U"}, list(tres)
        )
        for setting in self._settings("file", fields):
            assign(self._draft, setting)

    def add_image(
        self, array: Any, *, nodata: float | None = None, tres: Iterable[Tre] = (), **fields: Any
    ) -> int:
        """An array of (rows, columns) or (bands, rows, columns), stored uncompressed."""
        chosen = image_settings(self._settings(IMAGE.name, fields))
        storage = Storage(
            self._draft.dialect, Options(), chosen, Run(default_threads()), self._notes
        )
        layer = storable(array_layer(array, None, None, nodata), storage.run.threads, self._notes)
        category = chosen.get("ICAT") or category_of(layer, Description())
        first, *rest = (part.segment for part in storage.parts(layer, category))
        first.fields["IID1"] = f"IMAGE{len(self._draft.of(IMAGE)) + 1}"
        number = self._add(first, tres, fields)
        for segment in rest:
            segment.fields = first.fields | segment.fields
            del segment.fields["IDLVL"]
            self._add(segment, (), {})
        finish.chain([first, *rest])
        return number

    def add_graphic(self, cgm: bytes, *, tres: Iterable[Tre] = (), **fields: Any) -> int:
        """A binary CGM."""
        return self._add(self._held(GRAPHIC, cgm, "SID"), tres, fields)

    def add_text(self, text: str, *, tres: Iterable[Tre] = (), **fields: Any) -> int:
        data, text_format = encode_text(text, fields.get("TXTFMT"))
        return self._add(self._held(TEXT, data, "TEXTID"), tres, fields | {"TXTFMT": text_format})

    def add_des(self, data: bytes, **fields: Any) -> int:
        """DESID is required. DESSHF holds any user-defined subheader fields."""
        return self._add(DraftSegment(DES, {}, Held(data)), (), fields)

    def add_res(self, data: bytes, **fields: Any) -> int:
        """RESID is required."""
        return self._add(DraftSegment(RES, {}, Held(data)), (), fields)

    def write(self, dst: PathLike | BinaryIO, *, overwrite: bool = False) -> Written:
        """Write the file, unless it would not conform."""
        with naming(name_of(dst)):
            finish.complete(self._draft)
            deliver(self._draft, self._profile, dst, self._notes, overwrite=overwrite)
        return Written(name_of(dst), self._profile, self._notes.publish(), (name_of(dst),))

    def _settings(self, kind: str, fields: Mapping[str, Any]) -> Any:
        named = {f"{kind}.{name}": value for name, value in fields.items()}
        return read_settings(named, self._draft.dialect)

    def _held(self, kind: Kind, data: bytes, identifier: str) -> DraftSegment:
        return DraftSegment(kind, {identifier: f"{len(self._draft.of(kind)) + 1:03}"}, Held(data))

    def _add(self, segment: DraftSegment, tres: Iterable[Tre], fields: Mapping[str, Any]) -> int:
        for setting in self._settings(segment.kind.name, fields):
            assign(segment, setting)
        segment.tres += tres
        self._draft.segments.append(segment)
        finish.assign_levels(self._draft)
        return len(self._draft.of(segment.kind))
