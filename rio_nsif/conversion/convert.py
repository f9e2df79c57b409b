"""The one path of a conversion: open, choose the profile, then copy, or prepare and write."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.conversion.copy import can_copy, changes_nothing, effective, plan_copy, source_faults
from rio_nsif.conversion.open import Opened, open_image, open_product
from rio_nsif.conversion.prepare import prepared
from rio_nsif.conversion.write import least_bytes, write_job
from rio_nsif.files.detect import Source, family_of, own_bytes
from rio_nsif.files.outputs import check_room, check_target
from rio_nsif.files.sources import PathLike, name_of, same_file
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.stated import applied
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.opening import warn_of_lengths
from rio_nsif.nsif.profile import CopyJob, NsifProfile, Plan
from rio_nsif.nsif.read.product import read_product
from rio_nsif.nsif.security import file_marking
from rio_nsif.nsif.segments import parse
from rio_nsif.nsif.write.output import write_if_conformant
from rio_nsif.nsif.write.security import sets_security
from rio_nsif.nsif.write.set_fields import read_settings
from rio_nsif.pixels.gdal_twin import reading_once
from rio_nsif.product.description import Description
from rio_nsif.product.job import AnyProfile, Job
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.metafile import Meta, read_stated
from rio_nsif.product.profile import Profile
from rio_nsif.product.request import Request
from rio_nsif.profiles.judge import judge_nsif
from rio_nsif.profiles.registry import profile_for
from rio_nsif.profiles.sidd.products import claims_sidd
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.refusal import refuse_faults
from rio_nsif.reports.results import Written
from rio_nsif.runtime.threads import Run


@dataclass
class Conversion:
    """One call of `convert`. `profile` is a name, or None to follow from the target."""

    target: PathLike | BinaryIO
    profile: str | None
    meta: Meta | None
    request: Request
    overwrite: bool
    run: Run
    _notes: Notes = field(default_factory=Notes)
    #: It closes the sources.
    _stack: ExitStack = field(default_factory=ExitStack)

    @property
    def name(self) -> str:
        return name_of(self.target)

    def of_sources(self, sources: Sequence[Source]) -> Written:
        if any(same_file(source, self.target) for source in sources):
            raise UsageError("it is the source too; write to another name", self.name)
        if not sources:
            raise UsageError("there is no source to convert", self.name)
        image, window = self.request.selection.image, self.request.selection.window
        with self._stack, reading_once():
            data = own_bytes(sources[0]) if len(sources) == 1 else None
            if data and family_of(data) == "biif":
                file = parse(data)
                profile = self._profile(sidd=claims_sidd(file))
                request = self.request._replace(selection=effective(file, self.request.selection))
                warn_of_lengths(file)
                if isinstance(profile, NsifProfile) and can_copy(file, profile, request):
                    self.request = request
                    return self._copy(file, profile)
                with naming(name_of(sources[0])):
                    opened = [open_image(file, image)]
            else:
                opened = [self._open(source, image) for source in sources]
            first = opened[0]
            profile = self._profile(sidd=first.is_sidd)
            whole_file = len(sources) == 1 and image is None and not window
            if profile.holds_products and first.is_sidd and whole_file:
                opened += [self._open(sources[0], number) for number in first.images[1:]]
            return self._write(opened, profile)

    def of_product(self, product: Product) -> Written:
        with self._stack:
            return self._write([Opened(product)], self._profile(sidd=False))

    def _open(self, source: Source, image: int | None) -> Opened:
        return open_product(source, image, self._stack, self.run.threads)

    def _profile(self, *, sidd: bool) -> Profile:
        return profile_for(self.name, self.profile, self.request, sidd=sidd)

    def _start(self, profile: Profile) -> Description:
        """What the user states. Any fields among it join those of the request."""
        stated, target = read_stated(self.meta, self.request.marking, self._notes), self.target
        if isinstance(target, str | os.PathLike) and not (
            profile.writes_frames and (Path(target).is_dir() or self.request.nga.frame_size)
        ):
            check_target(target, overwrite=self.overwrite)
        if isinstance(profile, NsifProfile):
            fields = {**(stated.fields or {}), **self.request.fields}
            self.request = self.request._replace(fields=fields)
        return stated

    def _marking(self, found: Marking, stated: Description, profile: Profile) -> Marking:
        if any(key.upper().endswith("FSCLAS") for key in self.request.fields) and found.unranked:
            self._notes(f"FSCLAS is set in place of {found.unranked[0]}, as asked")
            found = replace(found, unranked=())
        needs_owner = "security.owner" in profile.required_facts
        return applied(found, stated.security, self._notes, needs_owner=needs_owner)

    def _job(
        self, profile: AnyProfile, product: Product, stated: Description, request: Request
    ) -> Job[AnyProfile]:
        def picture(path: PathLike, under: Marking) -> Layer:
            own = (found := open_product(path, None, self._stack).product).description.security
            if lacking(under, own):
                cause = f"it is marked {own.banner}, and its product {under.banner}"
                raise UsageError(f"{cause}; raise the product's marking first", found.name)
            return found.layer

        rest = self.target, self.overwrite, self._notes, self.run, picture
        return Job(profile, product, stated, request, *rest)

    def _copy(self, file: ParsedFile, profile: NsifProfile) -> Written:
        stated, notes = self._start(profile), self._notes

        def job_for(
            parts: Sequence[ParsedSegment], facts: Description, request: Request
        ) -> Job[NsifProfile]:
            product = prepared(read_product(file, parts), facts, marking, request, notes)
            return self._job(profile, product, facts, request)

        if changes_nothing(file, profile, stated, self.request):
            report = judge_nsif(file)
            refuse_faults(report, report.findings, notes)
            check_room(self.target, file.size)
            with naming(self.name):
                file.write(self.target, overwrite=self.overwrite)
        else:
            with naming(file.name):
                marking = self._marking(file_marking(file), stated, profile)
                draft = plan_copy(
                    CopyJob(file, profile, stated, marking, self.request, notes, job_for)
                )
            with naming(self.name):
                is_set = sets_security(read_settings(self.request.fields, draft.dialect))
                plan = Plan(draft, source_faults(file, draft, notes), marking, is_set)
                write_if_conformant(plan, profile, self.target, notes, overwrite=self.overwrite)
        return Written(self.name, profile.name, notes.publish(), (self.name,))

    def _write(self, opened: Sequence[Opened], profile: Profile) -> Written:
        stated, request, notes = self._start(profile), self.request, self._notes
        if len(opened) > 1 and not profile.holds_products:
            cause = f"only SIDD takes several sources; profile {profile.name} takes one"
            raise UsageError(cause, self.name)
        products = []
        for each in opened:
            with naming(each.product.name):
                marking = self._marking(each.product.description.security, stated, profile)
                products.append(prepared(each.product, stated, marking, request, notes))
        check_room(self.target, sum(least_bytes(p.layer, profile, request) for p in products))
        if (count := len(opened[0].images)) > len(products) and request.selection.image is None:
            notes(f"it has {count} images; image {opened[0].number} was taken (see --image)")
        job = self._job(profile, products[0], stated, request)
        with naming(self.name):
            paths = write_job(replace(job, others=tuple(products[1:])))
        return Written(paths[0], profile.name, notes.publish(), tuple(paths))
