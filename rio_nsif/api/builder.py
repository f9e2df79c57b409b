"""Build an NSIF or NITF file segment by segment."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, BinaryIO

from numpy.typing import ArrayLike

from rio_nsif.api.arguments import public
from rio_nsif.biif.dialect import DES, GRAPHIC, IMAGE, RES, TEXT, Kind
from rio_nsif.biif.draft import Draft, DraftSegment, Held
from rio_nsif.biif.extension import Tre
from rio_nsif.biif.text import encode_text
from rio_nsif.conversion.arrays import array_layer
from rio_nsif.files.outputs import Outputs
from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.nsif.conventions import UNKNOWN
from rio_nsif.nsif.profile import NsifProfile, Plan
from rio_nsif.nsif.write import defaults
from rio_nsif.nsif.write.images import ImageEncoder
from rio_nsif.nsif.write.output import write_if_conformant
from rio_nsif.nsif.write.representation import category_of, storable
from rio_nsif.nsif.write.security import cover_caveats
from rio_nsif.nsif.write.set_fields import Setting, assign, image_settings, read_settings
from rio_nsif.product.description import Description
from rio_nsif.product.request import Encoding
from rio_nsif.profiles.registry import all_profiles, profile_named
from rio_nsif.reports.errors import naming
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.results import Written
from rio_nsif.runtime.threads import Run, default_threads


class Builder:
    """Keyword arguments in capitals are header fields. Each `add_` gives its segment's number.

    Lengths, counts, overflow and CLEVEL are worked out. A segment with no marking takes the
    file's, and one with no display level takes the next.
    """

    @public()
    def __init__(self, profile: str = "nsif", *, tres: Iterable[Tre] = (), **fields: Any) -> None:
        free = [p for p in all_profiles() if isinstance(p, NsifProfile) and not p.holds_products]
        self._profile = profile_named(profile, free).in_version(fields)
        self._notes = Notes()
        self._draft = Draft(self._profile.dialect, {"OSTAID": UNKNOWN, "FSCLAS": "U"}, list(tres))
        for setting in self._settings("file", fields):
            assign(self._draft, setting)

    @public()
    def add_image(
        self,
        array: ArrayLike,
        *,
        nodata: float | None = None,
        tres: Iterable[Tre] = (),
        **fields: Any,
    ) -> int:
        """An array of (rows, columns) or (bands, rows, columns), stored uncompressed."""
        chosen = image_settings(self._settings(IMAGE.name, fields))
        encoder = ImageEncoder(
            self._draft.dialect, Encoding(), chosen, Run(default_threads()), self._notes
        )
        layer = storable(array_layer(array, None, None, nodata), encoder.run.threads, self._notes)
        category = chosen.get("ICAT") or category_of(layer, Description())
        first, *rest = (part.segment for part in encoder.parts(layer, category))
        first.fields["IID1"] = f"IMAGE{len(self._draft.of(IMAGE)) + 1}"
        number = self._add(first, tres, fields)
        for segment in rest:
            segment.fields = first.fields | segment.fields
            del segment.fields["IDLVL"]
            self._add(segment, (), {})
        defaults.attach_in_order([first, *rest])
        return number

    @public()
    def add_graphic(self, cgm: bytes, *, tres: Iterable[Tre] = (), **fields: Any) -> int:
        """A binary CGM."""
        return self._add(self._held(GRAPHIC, cgm, "SID"), tres, fields)

    @public()
    def add_text(self, text: str, *, tres: Iterable[Tre] = (), **fields: Any) -> int:
        data, text_format = encode_text(text, fields.get("TXTFMT"))
        return self._add(self._held(TEXT, data, "TEXTID"), tres, fields | {"TXTFMT": text_format})

    @public()
    def add_des(self, data: bytes, **fields: Any) -> int:
        """DESID is required. DESSHF holds any user-defined subheader fields."""
        return self._add(DraftSegment(DES, {}, Held(data)), (), fields)

    @public()
    def add_res(self, data: bytes, **fields: Any) -> int:
        """RESID is required."""
        return self._add(DraftSegment(RES, {}, Held(data)), (), fields)

    @public()
    def write(self, dst: PathLike | BinaryIO, *, overwrite: bool = False) -> Written:
        """Write the file, unless it would not conform."""
        with naming(name_of(dst)):
            defaults.fill_defaults(self._draft)
            cover_caveats(self._draft, self._notes)
            write_if_conformant(
                Plan(replace(self._draft, segments=[*self._draft.segments])),  # it may add one
                self._profile,
                dst,
                self._notes,
                Outputs(overwrite=overwrite, notes=self._notes),
            )
        return Written(name_of(dst), self._profile.name, self._notes.publish(), (name_of(dst),))

    def _settings(self, kind: str, fields: Mapping[str, Any]) -> list[Setting]:
        named = {f"{kind}.{name}": value for name, value in fields.items()}
        return read_settings(named, self._draft.dialect)

    def _held(self, kind: Kind, data: bytes, identifier: str) -> DraftSegment:
        return DraftSegment(kind, {identifier: f"{len(self._draft.of(kind)) + 1:03}"}, Held(data))

    def _add(self, segment: DraftSegment, tres: Iterable[Tre], fields: Mapping[str, Any]) -> int:
        for setting in self._settings(segment.kind.name, fields):
            assign(segment, setting)
        segment.tres += tres
        self._draft.segments.append(segment)
        defaults.assign_levels(self._draft)
        return len(self._draft.of(segment.kind))
