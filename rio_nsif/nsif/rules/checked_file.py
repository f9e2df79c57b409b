"""A file under judgement, with what several rules need of it, and how to point at its fields."""

from collections.abc import Callable, Iterator, Sequence
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

from rio_nsif.biif import codes, layouts
from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.extension import Tre, reading_of, whole_fields
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment, kind_of
from rio_nsif.fields import Values
from rio_nsif.fields.kinds import FlawKind
from rio_nsif.fields.values import slot_of, slots
from rio_nsif.files.sources import PathLike
from rio_nsif.nsif.segments import is_whole
from rio_nsif.reports.findings import Fault
from rio_nsif.tre.registry import GEOSDES

if TYPE_CHECKING:
    from rio_nsif.nsif.rules.placed_image import PlacedImage

HEADER = "file header"
Owner = ParsedFile | ParsedSegment
Found = TypeVar("Found")


class Depth(IntEnum):
    """How far a file is read. A write or an edit looks only at headers, and so stays quick."""

    HEADERS = 0
    STREAMS = 1
    PIXELS = 2


class OwnedTre(NamedTuple):
    """A TRE with its owner."""

    owner: Owner
    tre: Tre

    def __str__(self) -> str:
        return f"{where(self.owner)}, TRE {self.tre.tag}"

    @property
    def fields(self) -> Values:
        assert self.tre.fields is not None
        return self.tre.fields


def where(owner: Owner | OwnedTre) -> str:
    return HEADER if isinstance(owner, ParsedFile) else str(owner)


def fields_of(owner: Owner | OwnedTre) -> Values:
    return owner.header if isinstance(owner, ParsedFile) else owner.fields


def at(owner: Owner | OwnedTre, name: str, words: str, within: Values | None = None) -> Fault:
    """A fault in a field, worded to follow its name. `within` is the loop entry that holds it."""
    slot = slot_of(fields_of(owner) if within is None else within, name)
    return Fault(where(owner), slot.label, slot.offset, f"{slot.label} {words}")


def about(held: OwnedTre, message: str) -> Fault:
    """A fault in a TRE as a whole."""
    return Fault(str(held), held.tre.tag, held.tre.offset, message)


class CheckedFile:
    """`versions` are those that its profile allows. With `digest`, Annex D binds its GeoSDEs."""

    def __init__(
        self,
        file: ParsedFile,
        versions: Sequence[Dialect] = (),
        *,
        digest: bool = False,
        schema: PathLike | None = None,
        depth: Depth = Depth.HEADERS,
    ) -> None:
        self.depth = depth
        #: What rules have worked out for each other, and what they had to leave unchecked.
        self._found: dict[object, Any] = {}
        self.skipped: list[str] = []
        self.file, self.versions, self.digest, self.schema = file, versions, digest, schema
        self.dialect = file.dialect
        self.segments = [segment for segment in file.segments if is_whole(segment)]
        self.owners: list[Owner] = [file, *self.segments]
        self.tres = [OwnedTre(owner, tre) for owner in self.owners for tre in owner.tres]

    def once(self, work: "Callable[[CheckedFile], Found]") -> Found:
        if work not in self._found:
            self._found[work] = work(self)
        return cast(Found, self._found[work])

    def sound(self, *tags: str, of: Owner | None = None) -> list[OwnedTre]:
        """The TREs with these tags whose bytes fill their layout."""
        return [
            held
            for held in self.tres
            if held.tre.tag in tags and of in (None, held.owner) and whole_fields(held.tre)
        ]

    @cached_property
    def flaws(self) -> list[tuple[FlawKind, Fault]]:
        """What each field's own table row finds in it."""
        return list(self._flaws())

    def _flaws(self) -> Iterator[tuple[FlawKind, Fault]]:
        records: list[tuple[str, Values, str, bool]]
        records = [(HEADER, self.file.header, layouts.file_header(self.dialect).clause, False)]
        for segment in self.file.segments:
            clause = layouts.subheader(kind_of(segment), self.dialect).clause
            records.append((str(segment), segment.fields, clause, False))
        for held in self.tres:
            tre, (layout, head, _) = held.tre, reading_of(held.tre)
            if head:
                records.append((str(held), head.values, "STANAG 4545 Table C-1-7", False))
            if layout and whole_fields(tre):
                # Only the GeoSDEs' value ranges were taken from their own standard.
                records.append((str(held), held.fields, layout.clause, tre.tag not in GEOSDES))
        for place, values, clause, minor in records:
            for label, field, offset, raw in slots(values):
                if flaw := field.check(raw):
                    message = f"{label} {flaw.message}"
                    yield flaw.kind, Fault(place, label, offset, message, minor, clause)

    @cached_property
    def placed(self) -> "list[PlacedImage]":
        """The images that GeoSDEs place. Only these need a projection library."""
        located = [image for image in images(self) if any(tre.tag in GEOSDES for tre in image.tres)]
        if not located:
            return []
        from rio_nsif.nsif.rules.placed_image import placed_images

        return placed_images(self.file, located)


def images(checked: CheckedFile) -> list[ParsedSegment]:
    return [segment for segment in checked.segments if segment.kind == "image"]


def is_cut_off(segment: ParsedSegment) -> bool:
    return segment.data_offset + segment.data_length > segment.source.size


def coded_images(checked: CheckedFile, *compressions: str) -> list[ParsedSegment]:
    """Those whose streams are to be walked. One that is cut off has a finding of its own."""
    chosen = (i for i in images(checked) if codes.unmasked(i.fields["IC"]) in compressions)
    return [i for i in chosen if not is_cut_off(i)] if checked.depth >= Depth.STREAMS else []


def is_far(checked: CheckedFile) -> bool:
    """Whether bytes are dear: the file is remote, and its pixels are not asked for."""
    return hasattr(checked.file.source, "url") and checked.depth < Depth.PIXELS


def in_data(image: ParsedSegment, offset: int, message: str) -> Fault:
    return Fault(str(image), "IC", offset, message)


def current_images(checked: CheckedFile) -> list[ParsedSegment]:
    """The images that STANAG 4545's tables apply to: not those of NITF 2.0."""
    return [] if checked.dialect.legacy else images(checked)


def current_owners(checked: CheckedFile) -> list[Owner]:
    return [] if checked.dialect.legacy else checked.owners


def having(*tags: str) -> Callable[[CheckedFile], list[OwnedTre]]:
    """For a rule that looks at each sound TRE with one of these tags."""
    return lambda checked: checked.sound(*tags)
