"""Plan the copy of a file, with the changes that the options ask for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from rio_nsif.biif.dialect import IMAGE, MAX_LOCATION, Dialect
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.extension import tagged
from rio_nsif.biif.file import File, Segment
from rio_nsif.biif.levels import LEVEL_FIELDS
from rio_nsif.biif.redraft import damage_of, draft_of, drafted, streaming_des
from rio_nsif.errors import ReadError, UsageError
from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.product.description import Description, given, merged
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif import additions, finish, placement
from rio_nsif.profiles.nsif.carry import chips
from rio_nsif.profiles.nsif.carry.recode import drop_tres, needs_recoding, recoded
from rio_nsif.profiles.nsif.carry.upgrade import change_version
from rio_nsif.profiles.nsif.editing.restate import mark, restate
from rio_nsif.profiles.nsif.editing.segments import moved, reattach, remove
from rio_nsif.profiles.nsif.headers import IIF_STATION, file_marking
from rio_nsif.profiles.nsif.images import Part, Storage
from rio_nsif.profiles.nsif.parse import main_images, pick_image, split_images
from rio_nsif.profiles.nsif.plan import dialect_of, storage_for
from rio_nsif.profiles.nsif.settings import (
    STORAGE_FIELDS,
    apply_settings,
    image_settings,
    read_settings,
)
from rio_nsif.tre.registry import LOCATION_TAGS

_LEAST_OFFSET = -9999


@dataclass
class Carry:
    """`job_for` gives the job of writing some segments of the file as a product, under options."""

    file: File
    profile: str
    stated: Description
    options: Options
    notes: Notes
    job_for: Callable[[Sequence[Segment], Description, Options], Job]
    #: Refuses a job that lacks the profile's facts, given the tags that its image has.
    insist: Callable[[Job, set[str]], None]

    def plan(self) -> Draft:
        file, options = self.file, self.options
        if damage := damage_of(file):
            raise ReadError(f"{damage}; see `nsif validate`", file.name)
        self._draft = draft = draft_of(file)
        remove(draft, streaming_des(draft))
        dialect = dialect_of(self.profile)
        if (file._dialect, self.profile) != (Dialect.NSIF_1_1, "nsif") and dialect != file._dialect:
            change_version(file, draft, dialect, self.notes)
        self._settings = read_settings(options.fields, draft.dialect)
        reshapes = options.window or options.bidx or options.dtype or options.image
        chosen = pick_image(file, options.image) if file.images or reshapes else []
        if options.image:
            self._drop_others(chosen)
        for group in split_images(file):
            if group == chosen:
                self._chosen_image(group)
            elif any(each.origin is group[0] for each in draft.segments):
                self._other_image(group)
        self._describe(chosen)
        finish.complete(draft)
        for segment in draft.of(IMAGE):
            segment.chosen |= {*STORAGE_FIELDS}
        apply_settings(draft, self._settings)
        return draft

    def _describe(self, chosen: Sequence[Segment]) -> None:
        draft, stated = self._draft, self.stated
        restate(
            draft, [each for each in draft.segments if each.origin in chosen], stated, self.notes
        )
        if self.profile == "iif" and not stated.station:
            draft.fields["OSTAID"] = IIF_STATION
        additions.add_extras(draft, stated)
        if given(stated.security):
            mark(draft, merged(file_marking(self.file), stated.security), self.notes)

    def _drop_others(self, chosen: Sequence[Segment]) -> None:
        others = [part for group in main_images(self.file) if group != chosen for part in group]
        segments = [drafted(self._draft, part) for part in others]
        chips.unplace(self._draft, segments)
        remove(self._draft, segments)
        for part in others:
            self.notes(f"{part} is left out, as --image picks another")

    def _storage(self, job: Job, image: Segment) -> Storage:
        storage = storage_for(job, self._settings, 1 if self.options.image else image.number)
        return replace(storage, dialect=self._draft.dialect)

    def _is_recoded(self, image: Segment) -> bool:
        chosen = image_settings(self._settings, 1 if self.options.image else image.number)
        return needs_recoding(image, self.options, chosen, self._draft.dialect)

    def _other_image(self, group: Sequence[Segment]) -> None:
        """It takes a new compression if it can, and nothing else."""
        options = replace(self.options, window=None, bidx=(), dtype=None)
        for image in group:
            if image.fields["ICAT"] != "LOCG" and self._is_recoded(image):
                try:
                    self._recode([image], self.job_for([image], Description(), options))
                except (UsageError, ReadError) as error:
                    self.notes(f"{image} is copied as it is: {error.message}")

    def _chosen_image(self, group: Sequence[Segment]) -> None:
        options, stated = self.options, self.stated
        if options.window:
            self._recode(group, self.job_for(group, stated, options))
            return
        facts = (stated.accuracy, stated.sensor, stated.map)
        described = (
            self.profile == "iif" or any(map(given, facts)) or stated.sources or stated.attributes
        )
        reshaped = (
            options.bidx
            or options.dtype
            or stated.bands
            or stated.category
            or given(stated.elevation)
        )
        for image in group:
            if reshaped or self._is_recoded(image):
                self._recode(
                    [image], self.job_for([image], stated, options), describe=bool(described)
                )
            elif described:
                job = self.job_for([image], stated, options)
                self._add_geosdes(
                    [Part(drafted(self._draft, image), job.product.layer)], job, image
                )

    def _add_geosdes(self, parts: Sequence[Part], job: Job, image: Segment) -> None:
        first, storage = parts[0].segment, self._storage(job, image)
        self.insist(job, {tre.tag for tre in first.tres})
        if tagged(first.tres, *LOCATION_TAGS):
            frame = placement.frame_for(job.product.layer.georeference)
            additions.describe_parts(
                self._draft, frame, parts, job, storage, chips.held_tags(first, job)
            )
        else:
            chips.place_anew(self._draft, parts, job, storage)

    def _recode(self, group: Sequence[Segment], job: Job, *, describe: bool = False) -> None:
        draft, storage = self._draft, self._storage(job, group[0])
        old = [drafted(draft, part) for part in group]
        parts = recoded(old[0], job, storage)
        drop_tres(draft, ("RPFHDR",), "it gives positions in the old file", self.notes)
        new = [part.segment for part in parts]
        window = job.options.window
        new[0].origin = group[0]
        for des in draft.segments:
            if des.continues and des.continues[0] is old[0]:
                des.continues = new[0], des.continues[1]
        at = draft.segments.index(old[0])
        draft.segments[at : at + 1] = new
        if not window and len(parts) == 1:
            if describe:
                self._add_geosdes(parts, job, group[0])
            return
        self.insist(job, {tre.tag for tre in new[0].tres})
        chips.unplace(draft, [*old[1:], *new])
        remove(draft, old[1:])
        col, row = (window or (0, 0))[:2]
        self._shift(new, (row, col))
        size = group[0].fields["NCOLS"], sum(part.fields["NROWS"] for part in group)
        chips.link_to_full_image(parts, (col, row), size, job)
        chips.place_anew(draft, parts, job, storage)

    def _shift(self, chip: Sequence[DraftSegment], offset: tuple[int, int]) -> None:
        """A chip stays under what is displayed over it."""
        others = [s for s in self._draft.segments if s.kind.name in LEVEL_FIELDS and s not in chip]
        if not any(offset) or all(each.value("ICAT") == "LOCG" for each in others):
            return
        level, parent, place = (chip[0].value(name) for name in LEVEL_FIELDS[IMAGE.name])
        if max(moved(place, offset)) > MAX_LOCATION:
            self.notes("the chip lies too far out for its overlays to keep their place on it")
            return
        chip[0].fields["ILOC"] = moved(place, offset)
        if -max(offset) >= _LEAST_OFFSET:
            reattach(self._draft, level, level, (-offset[0], -offset[1]))
        else:
            reattach(self._draft, level, parent, place)
