"""Take in the sources of one conversion."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import BinaryIO

from rio_nsif.comparison.inventory import PIXELS
from rio_nsif.comparison.opened import Opened
from rio_nsif.conversion.audit import DAMAGE
from rio_nsif.conversion.open import open_product
from rio_nsif.conversion.prepare import salvaged, with_system
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import PathLike, is_local, name_of, same_file
from rio_nsif.files.watched import Watched
from rio_nsif.geo.terrain import Terrain
from rio_nsif.marking.merge import merge
from rio_nsif.product.layer import Product
from rio_nsif.product.request import Request
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes


@dataclass
class Intake:
    """It applies --salvage, --src-crs and --dem. `damage` comes to hold what is masked."""

    target: PathLike | BinaryIO
    request: Request
    notes: Notes
    threads: int
    #: It closes the DEM.
    stack: ExitStack
    damage: list[Change] = field(default_factory=list)
    watched: Watched = field(default_factory=Watched)

    def open(
        self, source: Source, stack: ExitStack, image: int | None, *, alone: bool = False
    ) -> Opened:
        """With `alone`, one thread at a time reads it."""
        threads, lazy = 1 if alone else self.threads, self.request.assurance.salvage
        return self.mended(open_product(source, image, stack, threads, lazy=lazy))

    def mended(self, opened: Opened) -> Opened:
        if self.request.assurance.salvage:
            product, blocks = salvaged(opened.product, self.threads, self.notes)
            self.damage += [Change(PIXELS, DAMAGE, str(blocks), None)] * bool(blocks)
            opened = opened._replace(product=product)
        return self.placed(opened)

    def placed(self, opened: Opened) -> Opened:
        with naming(opened.product.name):
            product = with_system(opened.product, self.request.selection.src_crs, self.notes)
            product = self._draped(product) if self.request.warp.drapes else product
        return opened._replace(product=product)

    @cached_property
    def _terrain(self) -> Terrain:
        from rio_nsif.conversion.dem import Dem, terrain_for

        warp = self.request.warp
        found = terrain_for(warp.height, warp.dem, warp.geoid, self.stack, self.notes, self.threads)
        if isinstance(found, Dem) and is_local(name := found.product.name):
            if is_local(name_of(self.target)) and same_file(name, name_of(self.target)):
                raise UsageError("it is the DEM too; write to another name", name)
            self.watched.add([name])
        return found

    def _draped(self, product: Product) -> Product:
        """An orthoimage draws on its DEM, and so takes its marking too."""
        from rio_nsif.conversion.dem import Dem, on_terrain

        position, described = product.layer.georeference, product.description
        if not (sensor := position and position.for_heights):
            by = f"{position.source} places it" if position else "nothing places it"
            raise UsageError(f"{by}, with no use for a height; leave out --height and --dem")
        if position and sensor is not position:
            self.notes(f"{sensor.source} places it, as {position.source} cannot follow the height")
        if isinstance(terrain := self._terrain, Dem) and (
            terrain.marking.restricts or terrain.marking.unranked
        ):
            described = replace(described, security=merge([described.security, terrain.marking]))
        layer = replace(product.layer, georeference=on_terrain(sensor, terrain, self.notes))
        return replace(product, layer=layer, description=described)

    def watch(self, opened: Opened) -> None:
        """A source must not be the target, nor change as it is read."""
        self.watched.add([opened.product.name] * bool(opened.file))
        if opened.frames:
            names = opened.product.name, *filter(is_local, opened.frames)
            if any(same_file(each, self.target) for each in names):
                raise UsageError(
                    "the source reads it too; write to another name", name_of(self.target)
                )
            self.watched.add(names)
        if opened.dataset:
            from rio_nsif.bridge.members import files_of

            name = name_of(self.target)
            if is_local(name) and any(same_file(each, name) for each in files_of(opened.dataset)):
                raise UsageError("the source reads it too; write to another name", name)
            self.watched.add(opened.dataset.files)
