"""Plan the copy of a file, with the changes that the options ask for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rio_nsif.biif.dialect import IMAGE
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.extension import tagged
from rio_nsif.biif.file import File, Segment, end_of_segments, kind_of
from rio_nsif.biif.layouts import MAX_COMMENTS
from rio_nsif.biif.redraft import damage_of, draft_of, drafted, streaming_des
from rio_nsif.biif.security import security_of
from rio_nsif.errors import ReadError, UsageError
from rio_nsif.notes import Notes, counted
from rio_nsif.options import Options
from rio_nsif.product.description import Description, given, merged
from rio_nsif.profiles.iif.rules import layers
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif import additions, finish, placement
from rio_nsif.profiles.nsif.carry import chips, display
from rio_nsif.profiles.nsif.carry.recode import drop_tres, needs_recoding, recoded, redescribe
from rio_nsif.profiles.nsif.carry.upgrade import change_version, check_markings
from rio_nsif.profiles.nsif.editing.restate import mark, restate
from rio_nsif.profiles.nsif.editing.segments import remove
from rio_nsif.profiles.nsif.headers import IIF_STATION, file_marking
from rio_nsif.profiles.nsif.images import Part, Storage
from rio_nsif.profiles.nsif.parse import main_images, pick_image, split_images
from rio_nsif.profiles.nsif.plan import dialect_of, is_in_version, part_name, storage_for
from rio_nsif.profiles.nsif.settings import (
    STORAGE_FIELDS,
    apply_settings,
    image_settings,
    read_settings,
)
from rio_nsif.tre.registry import LOCATION_TAGS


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
    #: Segments that the options make untrue.
    stale: Sequence[Segment] = ()

    def plan(self) -> Draft:
        file, options = self.file, self.options
        if damage := damage_of(file):
            raise ReadError(f"{damage}; see `nsif validate`", file.name)
        self._draft = draft = draft_of(file)
        remove(draft, [*streaming_des(draft), *(drafted(draft, each) for each in self.stale)])
        if (spare := file.size - end_of_segments(file)) > 0:
            self.notes(f"what follows the last segment, {counted(spare, 'byte')}, is not copied")
        if not is_in_version(file, self.profile):
            change_version(file, draft, dialect_of(self.profile), self.notes)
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
        if file._dialect.legacy:
            check_markings(draft)
        return draft

    def _describe(self, chosen: Sequence[Segment]) -> None:
        draft, stated = self._draft, self.stated
        images = [each for each in draft.segments if each.origin in chosen]
        comments = [image.fields.get("comments", []) for image in images]
        restate(draft, images, stated, self.notes)
        for image, old in zip(images, comments, strict=True):
            self._keep_comments(image, old)
        if self.profile == "iif" and not stated.station:
            if (station := self.file.header["OSTAID"]) != IIF_STATION:
                self.notes(f"OSTAID {station!r} becomes {IIF_STATION}, which marks a file as IIF")
            draft.fields["OSTAID"] = IIF_STATION
        additions.add_extras(draft, stated)
        if given(stated.security):
            self._mark()

    def _keep_comments(self, image: DraftSegment, old: list[dict[str, Any]]) -> None:
        """Stated comments follow the image's own."""
        if (new := image.fields.get("comments", old)) is old:
            return
        held = [entry["ICOM"].decode("latin-1").strip() for entry in old]
        lines = [*old, *(entry for entry in new if entry["ICOM"].strip() not in held)]
        if len(lines) > MAX_COMMENTS:
            self.notes(f"{image.origin} has room for {MAX_COMMENTS} comments; new ones are cut")
        image.fields |= {"comments": lines[:MAX_COMMENTS]}
        image.fields["NICOM"] = len(image.fields["comments"])

    def _mark(self) -> None:
        whole = security_of(self.file.header, "FS")
        for old in filter(None, (segment.origin for segment in self._draft.segments)):
            own = security_of(old.fields, kind_of(old).security_prefix)
            if any(value.strip() and value != whole.get(name) for name, value in own.items()):
                self.notes(f"{old} had a marking of its own; it now has the file's, as stated")
        mark(self._draft, merged(file_marking(self.file), self.stated.security), self.notes)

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
        barred = self.profile == "iif" and image.fields["IREP"] == "YCbCr601"
        return barred or needs_recoding(image, self.options, chosen, self._draft.dialect)

    def _other_image(self, group: Sequence[Segment]) -> None:
        """It takes a new compression if it can, and under IIF the GeoSDEs of a main image."""
        options = replace(self.options, window=None, bidx=(), dtype=None)
        if self.profile == "iif" and group[0] in layers(self.file):
            shared = replace(self.stated, bands=(), category=None, attributes=(), sources=())
            self._main_image(group, options, shared)
            return
        for image in group:
            if image.fields["ICAT"] != "LOCG" and self._is_recoded(image):
                try:
                    self._recode([image], self.job_for([image], Description(), options))
                except (UsageError, ReadError) as error:
                    self.notes(f"{image} is copied as it is: {error.message}")

    def _chosen_image(self, group: Sequence[Segment]) -> None:
        self._main_image(group, self.options, self.stated)

    def _main_image(self, group: Sequence[Segment], options: Options, stated: Description) -> None:
        if options.window:
            self._recode(group, self.job_for(group, stated, options))
            return
        facts = (stated.accuracy, stated.sensor, stated.map)
        described = (
            self.profile == "iif" or any(map(given, facts)) or stated.sources or stated.attributes
        )
        restated = stated.bands or stated.category or given(stated.elevation) or stated.attributes
        for image in group:
            recodes = options.bidx or options.dtype or self._is_recoded(image)
            if not (recodes or restated or described):
                continue
            job, segment = self.job_for([image], stated, options), drafted(self._draft, image)
            if recodes:
                self._recode([image], job, describe=bool(described))
                continue
            if restated:
                redescribe(segment, job)
            if described:
                self._add_geosdes([Part(segment, job.product.layer)], job, image)

    def _add_geosdes(self, parts: Sequence[Part], job: Job, image: Segment) -> None:
        draft, first, storage = self._draft, parts[0].segment, self._storage(job, image)
        self.insist(job, {tre.tag for tre in first.tres})
        frame = placement.frame_for(job.product.layer.georeference)
        placed = tagged(first.tres, *LOCATION_TAGS)
        if frame is None or (placed and chips.is_stated(frame, draft, first)):
            additions.describe_parts(draft, frame, parts, job, storage, chips.held_tags(first, job))
            return
        if frame.georeference.source == "IGEOLO":  # the corners stay as they are written
            storage = replace(storage, chosen={"IGEOLO": None} | storage.chosen)
        chips.unplace(draft, [first])
        chips.place_anew(draft, parts, job, storage)

    def _swap(self, old: Sequence[DraftSegment], job: Job, storage: Storage) -> list[Part]:
        """Put the job's pixels in the place of the first of an image's segments."""
        draft = self._draft
        chips.gather_tres(old[0], old[1:], self.notes)
        parts = recoded(old, job, storage)
        drop_tres(draft, ("RPFHDR",), "it gives positions in the old file", self.notes)
        new = [part.segment for part in parts]
        new[0].origin = old[0].origin
        for des in draft.segments:
            if des.continues and des.continues[0] is old[0]:
                des.continues = new[0], des.continues[1]
        at = draft.segments.index(old[0])
        draft.segments[at : at + 1] = new
        return parts

    def _recode(self, group: Sequence[Segment], job: Job, *, describe: bool = False) -> None:
        draft, storage = self._draft, self._storage(job, group[0])
        old = [drafted(draft, part) for part in group]
        window = job.options.window
        col, row = (window or (0, 0))[:2]
        parts = self._swap(old, job, storage)
        new = [part.segment for part in parts]
        if not window and len(parts) == 1:
            position = job.product.layer.georeference
            if position and position.source == "RPFIMG":  # which went with the old coding
                self.notes("GeoSDEs now state the position that RPFIMG gave")
                describe = True
            if describe:
                self._add_geosdes(parts, job, group[0])
            return
        for number, segment in enumerate(new[1:] if self.profile == "iif" else (), 2):
            segment.fields["IID1"] = part_name(new[0].value("IID1"), number)  # IIF's are unique
        self.insist(job, {tre.tag for tre in new[0].tres})
        chips.unplace(draft, [*old[1:], *new])
        remove(draft, old[1:])
        display.keep_overlays(draft, new, (row, col), self.notes)
        display.make_room(draft, new)
        size = group[0].fields["NCOLS"], sum(part.fields["NROWS"] for part in group)
        chips.link_to_full_image(parts, (col, row), size, job)
        chips.place_anew(draft, parts, job, storage, chips.rows_of(old, row))
