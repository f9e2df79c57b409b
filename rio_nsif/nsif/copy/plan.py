"""Plan the copy of a file, with the changes that the options ask for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rio_nsif.biif import codes
from rio_nsif.biif.dialect import GRAPHIC, IMAGE
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.extension import tagged
from rio_nsif.biif.file_to_draft import damage_of, draft_of, drafted, streaming_des
from rio_nsif.biif.layouts import MAX_COMMENTS
from rio_nsif.biif.parsed import ParsedSegment, end_of_segments
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.merge import agreed
from rio_nsif.nsif.copy import chips, overlays
from rio_nsif.nsif.copy.recode import (
    drop_tres,
    needs_recoding,
    note_relabelling,
    recoded,
    redescribe,
)
from rio_nsif.nsif.copy.upgrade import change_version
from rio_nsif.nsif.edit.header_fields import set_description
from rio_nsif.nsif.edit.marking import set_marking
from rio_nsif.nsif.edit.segments import remove
from rio_nsif.nsif.geosde.rpc import rpc_tre
from rio_nsif.nsif.profile import CopyJob, NsifProfile
from rio_nsif.nsif.read.product import false_origin
from rio_nsif.nsif.read.sensor import rpcs_beside
from rio_nsif.nsif.security import embedded, header_covers_all, own_marking
from rio_nsif.nsif.segments import main_images, pick_image, raster_size, split_images
from rio_nsif.nsif.write import defaults, extensions, placement
from rio_nsif.nsif.write.images import ImageEncoder, ImagePart
from rio_nsif.nsif.write.plan import encoder_for, label, part_name, require_image_facts
from rio_nsif.nsif.write.security import cover_set_caveats, mark, raise_to
from rio_nsif.nsif.write.set_fields import (
    STORAGE_FIELDS,
    apply_settings,
    image_settings,
    read_settings,
)
from rio_nsif.product.description import Description
from rio_nsif.product.facts import given
from rio_nsif.product.job import Job
from rio_nsif.product.request import Request, Selection
from rio_nsif.reports.errors import ReadError, UsageError
from rio_nsif.reports.wording import counted
from rio_nsif.tre.registry import LOCATION_TAGS


class CopyPlanner:
    def __init__(self, job: CopyJob) -> None:
        self.file, self.profile, self.stated, self.notes = (
            job.file,
            job.profile,
            job.stated,
            job.notes,
        )
        self.request, self.selection = job.request, job.request.selection
        self.job_for, self._stale, self._marking = job.job_for, job.stale, job.marking

    def plan(self) -> Draft:
        file, selection = self.file, self.selection
        if damage := damage_of(file):
            raise ReadError(f"{damage}; see `nsif validate`", file.name)
        self._draft = draft = draft_of(file)
        remove(draft, [*streaming_des(draft), *(drafted(draft, each) for each in self._stale)])
        if (spare := file.size - end_of_segments(file)) > 0:
            self.notes(f"what follows the last segment, {counted(spare, 'byte')}, is not copied")
        if not self.profile.keeps(file):
            change_version(
                file,
                draft,
                self.profile.dialect,
                self.notes,
                marked=not given(self.stated.security),
            )
        self._settings = read_settings(self.request.fields, draft.dialect)
        if beside := rpcs_beside(file):
            self.notes(f"the RPCs of {beside[1].name} go into an RPC00B")
            drafted(draft, pick_image(file, None)[0]).tres.append(rpc_tre(beside[0], self.notes))
        reshapes = selection.reshapes or selection.image
        chosen = pick_image(file, selection.image) if file.images or reshapes else []
        if selection.image:
            self._drop_others(chosen)
        for group in split_images(file):
            if group == chosen:
                self._chosen_image(group)
            elif any(each.origin is group[0] for each in draft.segments):
                self._other_image(group)
        self._describe(chosen)
        shown = (each for each in draft.segments if each.kind in (IMAGE, GRAPHIC) and each.origin)
        if selection.clip is not None and any(each.origin not in chosen for each in shown):
            self.notes("--clip masks one image; the file's other images and graphics stay whole")
        defaults.fill_defaults(draft)
        for segment in draft.of(IMAGE):
            segment.chosen |= {*STORAGE_FIELDS}
        apply_settings(draft, self._settings)
        for segment in draft.of(IMAGE):
            note_relabelling(segment, self.notes)
        cover_set_caveats(draft, self._settings, self.notes)
        return draft

    def _describe(self, chosen: Sequence[ParsedSegment]) -> None:
        draft, stated = self._draft, self.stated
        images = [each for each in draft.segments if each.origin in chosen]
        comments = [image.fields.get("comments", []) for image in images]
        set_description(draft, images, stated, self.notes)
        for image, old in zip(images, comments, strict=True):
            self._keep_comments(image, old)
        if (sign := self.profile.station) and not stated.station:
            if (station := self.file.header["OSTAID"]) != sign:
                self.notes(f"OSTAID {station!r} becomes {sign}, which marks a file as IIF")
            draft.fields["OSTAID"] = sign
        extensions.add_stated_tres_and_texts(draft, stated)
        if given(stated.security):
            self._mark()
        elif not header_covers_all(self.file):
            self._raise_headers()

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
        whole = own_marking(self.file, self.file)
        for old in filter(None, (segment.origin for segment in self._draft.segments)):
            if (
                agreed([whole, own := own_marking(self.file, old)]) != whole
                or own.classification != whole.classification
            ):
                self.notes(f"{old} had a marking of its own; it now has the file's, as stated")
        set_marking(self._draft, self._marking, self.notes, self.profile.security_system)

    def _raise_headers(self) -> None:
        """A reader of headers must see what a segment, a TRE or the XML says."""
        draft, file = self._draft, self.file
        self.notes(
            f"its headers are raised to {self._marking.banner}, which the file's content demands"
        )
        mark(draft, draft, self._marking, self.notes, self.profile.security_system)
        for each in (e for e in embedded(file) if lacking(own_marking(file, file), e.marking)):
            told = replace(each.marking, owner=each.marking.owner or self._marking.owner)
            for segment in draft.segments:
                if segment.kind is IMAGE or segment.origin is each.owner:
                    raise_to(draft, segment, told, self.notes)

    def _drop_others(self, chosen: Sequence[ParsedSegment]) -> None:
        others = [part for group in main_images(self.file) if group != chosen for part in group]
        segments = [drafted(self._draft, part) for part in others]
        chips.unplace(self._draft, segments)
        remove(self._draft, segments)
        for part in others:
            self.notes(f"{part} is left out, as --image picks another")

    def _encoder(self, job: Job[NsifProfile], image: ParsedSegment) -> ImageEncoder:
        encoder = encoder_for(job, self._settings, 1 if self.selection.image else image.number)
        return replace(encoder, dialect=self._draft.dialect)

    def _is_recoded(self, image: ParsedSegment, request: Request) -> bool:
        chosen = image_settings(self._settings, 1 if self.selection.image else image.number)
        barred = self.profile.digest and image.fields["IREP"] == "YCbCr601"
        return barred or needs_recoding(image, request.encoding, chosen, self._draft.dialect)

    def _other_image(self, group: Sequence[ParsedSegment]) -> None:
        """It takes a new compression if it can, and under IIF the GeoSDEs of a main image."""
        request = self.request._replace(selection=Selection(self.selection.image))
        fields, encoding = group[0].fields, request.encoding
        is_picture = fields["ICAT"] in codes.PICTURE_CATEGORIES and fields["IREP"] != "NODISPLY"
        if encoding.may_be_lossy and not is_picture and fields["ICAT"] != "LOCG":
            self.notes(f"{group[0]} is no picture (ICAT {fields['ICAT']}), so it stays exact")
            request = request._replace(encoding=encoding._replace(compress=None, quality=None))
        if group[0] in self.profile.layers(self.file):
            shared = replace(self.stated, bands=(), category=None, attributes=(), sources=())
            self._main_image(group, request, shared)
            return
        for image in group:
            if image.fields["ICAT"] != "LOCG" and self._is_recoded(image, request):
                try:
                    self._recode([image], self.job_for([image], Description(), request))
                except (UsageError, ReadError) as error:
                    self.notes(f"{image} is copied as it is: {error.message}")
                    drafted(self._draft, image).chosen |= {"ABPP", "PJUST"}

    def _chosen_image(self, group: Sequence[ParsedSegment]) -> None:
        self._main_image(group, self.request, self.stated)

    def _main_image(
        self, group: Sequence[ParsedSegment], request: Request, stated: Description
    ) -> None:
        if request.selection.window:
            self._recode(group, self.job_for(group, stated, request))
            return
        facts = (stated.accuracy, stated.sensor, stated.map)
        described = (
            self.profile.digest or any(map(given, facts)) or stated.sources or stated.attributes
        )
        redescribed = (
            stated.bands or stated.category or given(stated.elevation) or stated.attributes
        )
        for image in group:
            recodes = request.selection.reshapes or self._is_recoded(image, request)
            if not (recodes or redescribed or described):
                continue
            job, segment = self.job_for([image], stated, request), drafted(self._draft, image)
            if recodes:
                self._recode([image], job, describe=bool(described))
                continue
            if redescribed:
                redescribe(segment, job)
                self._relabel(segment, job, image)
            if described:
                self._add_geosdes([ImagePart(segment, job.product.layer)], job, image)

    def _relabel(self, new: DraftSegment, job: Job[NsifProfile], old: ParsedSegment) -> None:
        if job.stated.bands or job.request.selection.bidx or job.request.selection.scale:
            is_heights = new.value("ICAT") == "DTEM"
            label(new, job.product.layer, false_origin(self.file, old) * is_heights, job)

    def _add_geosdes(
        self, parts: Sequence[ImagePart], job: Job[NsifProfile], image: ParsedSegment
    ) -> None:
        draft, first, encoder = self._draft, parts[0].segment, self._encoder(job, image)
        require_image_facts(job, self._settings, {tre.tag for tre in first.tres})
        frame = placement.frame_for(job.product.layer.georeference, draft.tres)
        placed = tagged(first.tres, *LOCATION_TAGS)
        if frame is None or (placed and chips.is_stated(frame, draft, first)):
            extensions.add_descriptive_geosdes(
                draft, frame, parts, job, encoder, chips.held_tags(first, job)
            )
            return
        if frame.georeference.source == "IGEOLO":  # the corners stay as they are written
            encoder = replace(encoder, chosen={"IGEOLO": None} | encoder.chosen)
        chips.unplace(draft, [first])
        chips.place_anew(draft, parts, job, encoder)

    def _swap(
        self, old: Sequence[DraftSegment], job: Job[NsifProfile], encoder: ImageEncoder
    ) -> list[ImagePart]:
        """Put the job's pixels in the place of the first of an image's segments."""
        draft = self._draft
        chips.merge_tres(old[0], old[1:], self.notes)
        parts = recoded(old, job, encoder)
        drop_tres(draft, ("RPFHDR",), "it gives positions in the old file", self.notes)
        new = [part.segment for part in parts]
        new[0].origin = old[0].origin
        for des in draft.segments:
            if des.continues and des.continues[0] is old[0]:
                des.continues = new[0], des.continues[1]
        at = draft.segments.index(old[0])
        draft.segments[at : at + 1] = new
        return parts

    def _recode(
        self, group: Sequence[ParsedSegment], job: Job[NsifProfile], *, describe: bool = False
    ) -> None:
        draft, encoder = self._draft, self._encoder(job, group[0])
        old = [drafted(draft, part) for part in group]
        window = job.request.selection.window
        col, row = (window or (0, 0))[:2]
        parts = self._swap(old, job, encoder)
        new = [part.segment for part in parts]
        self._relabel(new[0], job, group[0])
        if not window and len(parts) == 1:
            position = job.product.layer.georeference
            source = position.source if position else ""
            if source == "RPFIMG" or (source == "SICD" and self._stale):  # which is now gone
                self.notes(f"GeoSDEs now state the position that {source} gave")
                describe = True
            if describe:
                self._add_geosdes(parts, job, group[0])
            return
        for number, segment in enumerate(new[1:] if self.profile.digest else (), 2):
            segment.fields["IID1"] = part_name(new[0].value("IID1"), number)  # IIF's are unique
        require_image_facts(job, self._settings, {tre.tag for tre in new[0].tres})
        chips.unplace(draft, [*old[1:], *new])
        remove(draft, old[1:])
        overlays.keep_overlays(draft, new, (row, col), self.notes)
        overlays.make_room(draft, new)
        chips.link_to_full_image(parts, (col, row), raster_size(group), job)
        chips.place_anew(draft, parts, job, encoder, chips.rows_of(old, row))
