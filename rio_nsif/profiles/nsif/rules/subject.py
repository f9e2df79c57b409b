"""A file under judgement, with what several rules need of it, and how to point at its fields."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from rio_nsif.biif import layouts
from rio_nsif.biif.extension import Tre, whole_fields
from rio_nsif.biif.file import File, Segment, kind_of
from rio_nsif.fields import Values
from rio_nsif.fields.kinds import FlawKind
from rio_nsif.fields.values import slot_of, slots
from rio_nsif.findings import Fault
from rio_nsif.profiles.nsif.parse import is_whole
from rio_nsif.storage import PathLike
from rio_nsif.tre.registry import GEOSDES

if TYPE_CHECKING:
    from rio_nsif.profiles.nsif.rules.placed import Placed

HEADER = "file header"
Owner = File | Segment


class Held(NamedTuple):
    """A TRE with its owner."""

    owner: Owner
    tre: Tre

    def __str__(self) -> str:
        return f"{where(self.owner)}, TRE {self.tre.tag}"

    @property
    def fields(self) -> Values:
        assert self.tre.fields is not None
        return self.tre.fields


def where(owner: Owner | Held) -> str:
    return HEADER if isinstance(owner, File) else str(owner)


def fields_of(owner: Owner | Held) -> Values:
    return owner.header if isinstance(owner, File) else owner.fields


def at(owner: Owner | Held, name: str, words: str, within: Values | None = None) -> Fault:
    """A fault in a field, worded to follow its name. `within` is the loop entry that holds it."""
    slot = slot_of(fields_of(owner) if within is None else within, name)
    return Fault(where(owner), slot.label, slot.offset, f"{slot.label} {words}")


def about(held: Held, message: str) -> Fault:
    """A fault in a TRE as a whole."""
    return Fault(str(held), held.tre.tag, held.tre.offset, message)


class Subject:
    def __init__(self, file: File, profile: str, schema: PathLike | None = None) -> None:
        self.schema = schema
        self.file = file
        self.profile = profile
        self.dialect = file._dialect
        self.segments = [segment for segment in file.segments if is_whole(segment)]
        self.owners: list[Owner] = [file, *self.segments]
        self.tres = [Held(owner, tre) for owner in self.owners for tre in owner.tres]

    def sound(self, *tags: str, of: Owner | None = None) -> list[Held]:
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
        records = [(HEADER, self.file.header, layouts.file_header(self.dialect).clause, False)]
        for segment in self.file.segments:
            clause = layouts.subheader(kind_of(segment), self.dialect).clause
            records.append((str(segment), segment.fields, clause, False))
        for held in self.tres:
            tre = held.tre
            if tre._head:
                records.append((str(held), tre._head.values, "STANAG 4545 Table C-1-7", False))
            if tre._layout and whole_fields(tre):
                # Only the GeoSDEs' value ranges were taken from their own standard.
                records.append((str(held), held.fields, tre._layout.clause, tre.tag not in GEOSDES))
        for place, values, clause, minor in records:
            for label, field, offset, raw in slots(values):
                if flaw := field.check(raw):
                    message = f"{label} {flaw.message}"
                    yield flaw.kind, Fault(place, label, offset, message, minor, clause)

    @cached_property
    def placed(self) -> "list[Placed]":
        """The images that GeoSDEs place. Only these need a projection library."""
        located = [image for image in images(self) if any(tre.tag in GEOSDES for tre in image.tres)]
        if not located:
            return []
        from rio_nsif.profiles.nsif.rules.placed import placed_images

        return placed_images(self, located)


def images(subject: Subject) -> list[Segment]:
    return [segment for segment in subject.segments if segment.kind == "image"]


def current_images(subject: Subject) -> list[Segment]:
    """The images that STANAG 4545's tables apply to: not those of NITF 2.0."""
    return [] if subject.dialect.legacy else images(subject)


def current_owners(subject: Subject) -> list[Owner]:
    return [] if subject.dialect.legacy else subject.owners


def having(*tags: str) -> Callable[[Subject], list[Held]]:
    """For a rule that looks at each sound TRE with one of these tags."""
    return lambda subject: subject.sound(*tags)
