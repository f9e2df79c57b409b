"""The one path of a conversion: open, choose the profile, then copy, or prepare and write."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.comparison.inventory import PIXELS
from rio_nsif.comparison.opened import Opened
from rio_nsif.conversion.audit import DAMAGE, Audit
from rio_nsif.conversion.copy import can_copy, changes_nothing, effective, plan_copy, source_faults
from rio_nsif.conversion.open import open_image, open_product
from rio_nsif.conversion.prepare import prepared, rounding, salvaged
from rio_nsif.conversion.write import least_bytes, write_job
from rio_nsif.files.detect import Source, family_of, own_bytes
from rio_nsif.files.outputs import Outputs, check_room, check_target, is_stream
from rio_nsif.files.sources import PathLike, is_local, name_of, same_file
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.stated import applied
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.opening import warn_of_lengths
from rio_nsif.nsif.profile import CopyJob, NsifProfile, Plan
from rio_nsif.nsif.read.product import read_product
from rio_nsif.nsif.security import file_marking
from rio_nsif.nsif.segments import parse, pick_image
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
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.refusal import refuse_faults
from rio_nsif.reports.results import Written
from rio_nsif.runtime import interrupts
from rio_nsif.runtime.threads import Run

if TYPE_CHECKING:
    from rasterio.io import DatasetReader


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
    _damage: list[Change] = field(default_factory=list)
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
        salvage = self.request.assurance.salvage
        with interrupts.heeded(), self._stack, reading_once():
            data = own_bytes(sources[0]) if len(sources) == 1 else None
            if data and family_of(data) == "biif":
                file = parse(data)
                profile = self._profile(sidd=claims_sidd(file))
                request = self.request._replace(selection=effective(file, self.request.selection))
                warn_of_lengths(file)
                copies = isinstance(profile, NsifProfile) and can_copy(file, profile, request)
                with naming(name_of(sources[0])):
                    opened = (
                        []
                        if copies and not salvage
                        else [self._sound(open_image(file, image, lazy=salvage))]
                    )
                if isinstance(profile, NsifProfile) and copies and not self._damage:
                    self.request = request
                    return self._copy(file, profile)
            else:
                opened = [self._open(source, image) for source in sources]
            first = opened[0]
            profile = self._profile(sidd=first.is_sidd)
            whole_file = len(sources) == 1 and image is None and not window
            if profile.holds_products and first.is_sidd and whole_file:
                opened += [self._open(sources[0], number) for number in first.images[1:]]
            return self._write(opened, profile)

    def of_product(self, product: Product) -> Written:
        with interrupts.heeded(), self._stack:
            return self._write([Opened(product)], self._profile(sidd=False))

    def _open(self, source: Source, image: int | None) -> Opened:
        salvage = self.request.assurance.salvage
        return self._sound(open_product(source, image, self._stack, self.run.threads, lazy=salvage))

    def _sound(self, opened: Opened) -> Opened:
        """With its damaged blocks masked, if that is asked for."""
        if not self.request.assurance.salvage:
            return opened
        product, blocks = salvaged(opened.product, self.run.threads, self._notes)
        self._damage += [Change(PIXELS, DAMAGE, str(blocks), None)] * bool(blocks)
        return opened._replace(product=product)

    def _audit(self, stated: Description) -> Audit:
        assurance = self.request.assurance
        if is_stream(self.target) and (
            assurance.verify or (assurance.keep_all and _may_be_lossy(self.request))
        ):
            raise UsageError("a stream cannot be read back and checked; name a file", self.name)
        known = [*self._damage]
        return Audit(self.name, self.request, stated, self._notes, self.run.threads, known=known)

    def _check_not_source(self, dataset: "DatasetReader") -> None:
        from rio_nsif.bridge.members import files_of

        if is_local(self.name) and any(same_file(name, self.target) for name in files_of(dataset)):
            raise UsageError("the source reads it too; write to another name", self.name)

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
        self,
        profile: AnyProfile,
        product: Product,
        stated: Description,
        request: Request,
        audit: Audit,
    ) -> Job[AnyProfile]:
        def picture(path: PathLike, under: Marking) -> Layer:
            own = (found := open_product(path, None, self._stack).product).description.security
            if lacking(under, own):
                cause = f"it is marked {own.banner}, and its product {under.banner}"
                raise UsageError(f"{cause}; raise the product's marking first", found.name)
            return found.layer

        rest = self.target, self.overwrite, self._notes, self.run, picture, audit
        return Job(profile, product, stated, request, *rest)

    def _copy(self, file: ParsedFile, profile: NsifProfile) -> Written:
        stated, notes = self._start(profile), self._notes
        audit = self._audit(stated)

        def made() -> Layer:
            whole = read_product(file, pick_image(file, self.request.selection.image), lazy=True)
            return prepared(whole, stated, Marking(), self.request, Notes()).layer

        audit.copied = file, made
        outputs = Outputs(overwrite=self.overwrite, notes=notes, inspect=audit)

        def job_for(
            parts: Sequence[ParsedSegment], facts: Description, request: Request
        ) -> Job[NsifProfile]:
            product = prepared(read := read_product(file, parts), facts, marking, request, notes)
            audit.is_recoded = True
            audit.known += rounding(read.layer, product.layer)
            return self._job(profile, product, facts, request, audit)

        if changes_nothing(file, profile, stated, self.request):
            report = judge_nsif(file)
            refuse_faults(report, report.findings, notes)
            check_room(self.target, file.size)
            with (
                naming(self.name),
                outputs,
                outputs.open(self.target, lambda _: file.source) as out,
            ):
                file.write(out, overwrite=self.overwrite)
        else:
            with naming(file.name):
                marking = self._marking(file_marking(file), stated, profile)
                draft = plan_copy(
                    CopyJob(file, profile, stated, marking, self.request, notes, job_for)
                )
            with naming(self.name):
                is_set = sets_security(read_settings(self.request.fields, draft.dialect))
                plan = Plan(draft, source_faults(file, draft, notes), marking, is_set)
                write_if_conformant(plan, profile, self.target, notes, outputs)
        return Written(self.name, profile.name, notes.publish(), (self.name,))

    def _write(self, opened: Sequence[Opened], profile: Profile) -> Written:
        stated, request, notes = self._start(profile), self.request, self._notes
        if len(opened) > 1 and not profile.holds_products:
            cause = f"only SIDD takes several sources; profile {profile.name} takes one"
            raise UsageError(cause, self.name)
        products, audit = [], self._audit(stated)
        for each in opened:
            if each.dataset:
                self._check_not_source(each.dataset)
                audit.watch(each.dataset.files)
            with naming(each.product.name):
                marking = self._marking(each.product.description.security, stated, profile)
                products.append(prepared(each.product, stated, marking, request, notes))
            audit.taken.append((each, products[-1]))
            audit.known += rounding(each.product.layer, products[-1].layer)
        check_room(self.target, sum(least_bytes(p.layer, profile, request) for p in products))
        if (count := len(opened[0].images)) > len(products) and request.selection.image is None:
            verb = "warped" if request.warp.wanted else "taken"
            notes(f"it has {count} images; image {opened[0].number} was {verb} (see --image)")
        job = self._job(profile, products[0], stated, request, audit)
        with naming(self.name):
            paths = write_job(replace(job, others=tuple(products[1:])), opened[0])
        if is_stream(self.target):
            audit.check_sources()
        return Written(paths[0], profile.name, notes.publish(), tuple(paths))


def _may_be_lossy(request: Request) -> bool:
    return request.encoding.compress == "jpeg" or bool(request.encoding.quality)
