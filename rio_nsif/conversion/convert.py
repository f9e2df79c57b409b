"""The one path of a conversion: open, choose the profile, then copy, or prepare and write."""

import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import BinaryIO

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.comparison.opened import Opened
from rio_nsif.conversion.audit import Audit
from rio_nsif.conversion.copy import can_copy, changes_nothing, effective, plan_copy, source_faults
from rio_nsif.conversion.destination import check_destination
from rio_nsif.conversion.dry_run import DryRun
from rio_nsif.conversion.intake import Intake
from rio_nsif.conversion.open import as_sicd, open_image, open_product
from rio_nsif.conversion.prepare import prepared, with_one_mask
from rio_nsif.conversion.samples import rounding
from rio_nsif.conversion.write import least_bytes, write_job
from rio_nsif.files.detect import Source, family_of, own_bytes, unwrapped
from rio_nsif.files.outputs import Outputs, check_room, check_target, is_stream
from rio_nsif.files.rehearsal import Rehearsal
from rio_nsif.files.side_cars import clear_side_cars
from rio_nsif.files.sources import PathLike, is_local, name_of
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.stated import applied
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.catalogue import is_catalogue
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
from rio_nsif.product.profile import ExportProfile, Profile
from rio_nsif.product.request import Request
from rio_nsif.profiles.judge import judge_nsif
from rio_nsif.profiles.registry import profile_for
from rio_nsif.profiles.sicd.claims import claim_of
from rio_nsif.profiles.sidd.products import claims_sidd
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.refusal import refuse_faults
from rio_nsif.reports.results import Written
from rio_nsif.runtime import interrupts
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
    _dry: DryRun = field(default_factory=DryRun)
    _notes: Notes = field(default_factory=Notes, init=False)
    #: It closes the sources.
    _stack: ExitStack = field(default_factory=ExitStack, init=False)
    _chosen: str = field(default="", init=False)
    _paths: list[str] = field(default_factory=list, init=False)

    @property
    def name(self) -> str:
        return name_of(self.target)

    @cached_property
    def _intake(self) -> Intake:
        return Intake(self.target, self.request, self._notes, self.run.threads, self._stack)

    def of_sources(self, sources: Sequence[Source]) -> Written:
        joins = len(sources) > 1 and (self.request.selection.mosaic or self._holds_products())
        check_destination(sources, self.target, joins=joins, overwrite=self.overwrite)
        if len(sources) == 1:  # one image of a file is then copied, with all its TREs
            source, image = unwrapped(sources[0], self.request.selection.image)
            sources, self.request = [source], self.request.selecting(image=image)
        return self._done(partial(Conversion._of_sources, sources=sources), sources)

    def of_product(self, product: Product, told: Notes) -> Written:
        """`told` has the notes of making it."""
        if self.request.selection.mosaic:
            raise UsageError("--mosaic joins files; pass a list of them to `convert`", self.name)
        return self._done(partial(Conversion._of_product, product=product, told=told), ())

    def _holds_products(self) -> bool:
        return self._profile(sidd=True).holds_products

    def _done(self, work: "Callable[[Conversion], None]", sources: Sequence[Source]) -> Written:
        replacing, tries, plan = is_local(self.name), [self], None

        def attempt() -> None:
            tries.append(again := replace(self))
            with interrupts.heeded(), again._stack:
                work(again)

        if self.request.assurance.dry_run:
            plan = self._dry.plan(attempt)
        else:
            attempt()
        last = tries[-1]
        paths = tuple(last._paths) or (self.name,)
        if not plan and isinstance(self.target, str | os.PathLike):
            clear_side_cars(self.name, [*sources, *paths], last._notes, replacing=replacing)
        return Written(paths[0], last._chosen, last._notes.publish(), paths, plan)

    def _of_product(self, product: Product, told: Notes) -> None:
        for note in told:
            self._notes(note)
        self._write([self._intake.placed(Opened(product))], self._profile(sidd=False))

    def _of_sources(self, sources: Sequence[Source]) -> None:
        self._stack.enter_context(reading_once())
        selection = self.request.selection
        if selection.mosaic:
            return self._join(sources)
        image, salvage = selection.image, self.request.assurance.salvage
        is_cut = selection.window or self.request.cuts_ground
        data = own_bytes(sources[0]) if len(sources) == 1 else None
        if data and family_of(data) == "biif" and not is_catalogue(data):
            warn_of_lengths(file := parse(data))
            with naming(name_of(sources[0])):
                if self.request.cuts_ground:
                    self._settle(self._intake.placed(open_image(file, image, lazy=True)))
                request = self.request._replace(selection=effective(file, self.request.selection))
            profile = self._profile(sidd=claims_sidd(file))
            copies = isinstance(profile, NsifProfile) and can_copy(file, profile, request)
            with naming(name_of(sources[0])):
                opened = [] if copies and not salvage else [open_image(file, image, lazy=salvage)]
                opened = [self._intake.mended(each) for each in opened]
            if isinstance(profile, NsifProfile) and copies and not self._intake.damage:
                self.request = request
                return self._copy(file, profile)
        else:
            opened = [self._intake.open(source, self._stack, image) for source in sources]
        first = opened[0]
        profile = self._profile(sidd=first.is_sidd)
        is_whole = len(sources) == 1 and image is None and not is_cut
        if profile.holds_products and first.is_sidd and is_whole:
            opened += [self._intake.open(sources[0], self._stack, n) for n in first.images[1:]]
        return self._write(opened, profile)

    def _join(self, sources: Sequence[Source]) -> None:
        from rio_nsif.conversion.extent import grid_like
        from rio_nsif.conversion.mosaic import Joiner

        profile, image = self._profile(sidd=False), self.request.selection.image
        stated = self._start(profile)
        if (warp := self.request.warp).like is not None:
            grid = grid_like(warp.like, self._notes)
            self.request = self.request._replace(warp=warp._replace(like=grid))
        joiner = Joiner(
            sources, partial(self._intake.open, image=image, alone=True), self.request, self._notes
        )
        opened, self.request, listed, _ = joiner.joined(stated, self._intake.watch, self._stack)
        self._write([opened], profile, listed)

    def _settle(self, opened: Opened) -> None:
        from rio_nsif.conversion.extent import settled

        with naming(opened.product.name):
            self.request = settled(self.request, opened.product.layer, self._notes)

    def _audit(self, stated: Description) -> Audit:
        assurance = self.request.assurance
        if is_stream(self.target) and (
            assurance.verify or (assurance.keep_all and self.request.encoding.may_be_lossy)
        ):
            raise UsageError("a stream cannot be read back and checked; name a file", self.name)
        if assurance.dry_run and (assurance.verify or self.request.encoding.may_be_lossy):
            self._notes("a dry run codes no samples, so their error is not known")
        rest = self._notes, self.run.threads, self._intake.watched
        self._dry.audit = Audit(
            self.name, self.request, stated, *rest, known=[*self._intake.damage]
        )
        return self._dry.audit

    def _profile(self, *, sidd: bool) -> Profile:
        return profile_for(self.name, self.profile, self.request, sidd=sidd)

    def _start(self, profile: Profile) -> Description:
        """What the user states. Any fields among it join those of the request."""
        stated, target = read_stated(self.meta, self.request.marking, self._notes), self.target
        self._chosen = profile.name
        if isinstance(target, str | os.PathLike) and not (
            profile.writes_frames and (Path(target).is_dir() or self.request.nga.frame_size)
        ):
            check_target(target, overwrite=self.overwrite)
        if self.request.pyramid.overviews:
            from rio_nsif.conversion.overviews import check_overviews

            check_overviews(target, profile, self.request, overwrite=self.overwrite)
        if isinstance(profile, NsifProfile):
            fields = {**(stated.fields or {}), **self.request.fields}
            self.request = self.request._replace(fields=fields)
        return self._dry.with_stand_ins(stated) if self._dry.missing else stated

    def _marking(self, found: Marking, stated: Description, profile: Profile) -> Marking:
        if any(key.upper().endswith("FSCLAS") for key in self.request.fields) and found.unranked:
            self._notes(f"FSCLAS is set in place of {found.unranked[0]}, as asked")
            found = replace(found, unranked=())
        needs_owner = "security.owner" in profile.required_facts
        self._dry.marking = applied(found, stated.security, self._notes, needs_owner=needs_owner)
        return self._dry.marking

    def _outputs(self, profile: Profile, audit: Audit) -> Outputs:
        addition, overwrite = None, self.overwrite
        if self.request.pyramid.overviews:
            from rio_nsif.conversion.overviews import overviews_for

            addition = overviews_for(self.name, profile, self.request, audit, self._write_level)
        outputs = Outputs(overwrite=overwrite, notes=self._notes, inspect=audit, addition=addition)
        if self.request.assurance.dry_run:
            outputs = self._dry.rehearsal = Rehearsal(
                overwrite=overwrite, inspect=audit, addition=addition
            )
        self._paths = outputs.names
        return outputs

    def _write_level(
        self, product: Product, path: Path, profile: Profile, request: Request
    ) -> None:
        level = Conversion(path, profile.name, None, request, False, Run(self.run.threads))
        level._write([Opened(product)], profile)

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
        return Job(profile, product, stated, request, *rest, partial(self._outputs, profile, audit))

    def _copy(self, file: ParsedFile, profile: NsifProfile) -> None:
        stated, notes, threads = self._start(profile), self._notes, self.run.threads
        audit = self._audit(stated)

        def made() -> Layer:
            parts = pick_image(file, self.request.selection.image)
            whole = as_sicd(read_product(file, parts, lazy=True), file, parts)
            return prepared(whole, stated, Marking(), self.request, Notes(), threads).layer

        audit.copied = file, cache(made)
        outputs = self._outputs(profile, audit)
        if self.request.assurance.dry_run and file.images:
            self._dry.layers = [audit.copied[1]()]

        def job_for(
            parts: Sequence[ParsedSegment], facts: Description, request: Request
        ) -> Job[NsifProfile]:
            read = as_sicd(read_product(file, parts), file, parts)
            product = prepared(read, facts, marking, request, notes, threads)
            audit.is_recoded = True
            audit.known += rounding(read.layer, product.layer, request.selection)
            return self._job(profile, product, facts, request, audit)

        if changes_nothing(file, profile, stated, self.request):
            report = judge_nsif(file)
            refuse_faults(report, report.findings, notes)
            check_room(self.target, file.size)
            with naming(self.name), outputs:
                write = partial(file.write, overwrite=self.overwrite)
                outputs.write(self.target, write, lambda _: file.source)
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

    def _implied(self, opened: Opened, profile: Profile, *, alone: bool) -> Opened:
        if isinstance(profile, ExportProfile) and opened.file and claim_of(opened.file):
            from rio_nsif.conversion.radar import for_export

            driver = self.request.gdal.driver or profile.driver or "GTiff"
            product, self.request = for_export(opened.product, self.request, driver, self._notes)
            return opened._replace(product=product)
        if not profile.implies:
            return opened
        with naming(opened.product.name):
            product, request = profile.implies(opened.product, self.request)
            if request is not self.request and not alone:
                raise UsageError("make each complex image a product first, and then join those")
        self.request = request
        return opened._replace(product=product)

    def _write(
        self, opened: Sequence[Opened], profile: Profile, stated: Description | None = None
    ) -> None:
        stated, notes = stated or self._start(profile), self._notes
        if len(opened) > 1 and (self.request.cuts_ground or not profile.holds_products):
            cause = "only whole SIDD products go into one file; pass --mosaic to join the sources"
            raise UsageError(cause, self.name)
        if self.request.cuts_ground:
            self._settle(opened[0])
        opened = [self._implied(each, profile, alone=len(opened) == 1) for each in opened]
        request, products, audit = self.request, [], self._audit(stated)
        for each in opened:
            self._intake.watch(each)
            with naming(each.product.name):
                marking = self._marking(each.product.description.security, stated, profile)
                products.append(
                    prepared(each.product, stated, marking, request, notes, self.run.threads)
                )
            if not isinstance(profile, NsifProfile):
                products[-1] = with_one_mask(products[-1], audit.known)
            audit.taken.append((each, products[-1]))
            audit.known += rounding(each.product.layer, products[-1].layer, request.selection)
        self._dry.layers = [product.layer for product in products]
        check_room(self.target, sum(least_bytes(p.layer, profile, request) for p in products))
        if (count := len(opened[0].images)) > len(products) and request.selection.image is None:
            verb = "warped" if request.warp.wanted else "taken"
            notes(f"it has {count} images; image {opened[0].number} was {verb} (see --image)")
        job = self._job(profile, products[0], stated, request, audit)
        with naming(self.name):
            write_job(replace(job, others=tuple(products[1:])), opened[0])
        if is_stream(self.target):
            audit.check_sources()
