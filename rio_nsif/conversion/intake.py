"""Take in the sources of one conversion."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import BinaryIO

from rio_nsif.comparison.inventory import PIXELS
from rio_nsif.comparison.opened import Opened
from rio_nsif.conversion.audit import DAMAGE
from rio_nsif.conversion.open import open_product
from rio_nsif.conversion.prepare import salvaged, with_system
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import PathLike, is_local, name_of, same_file
from rio_nsif.files.watched import Watched
from rio_nsif.product.request import Request
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes


@dataclass
class Intake:
    """It applies --salvage and --src-crs. `damage` comes to hold what the first has masked."""

    target: PathLike | BinaryIO
    request: Request
    notes: Notes
    threads: int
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
        return opened._replace(product=product)

    def watch(self, opened: Opened) -> None:
        """A source must not be the target, nor change as it is read."""
        self.watched.add([opened.product.name] * bool(opened.file))
        if opened.dataset:
            from rio_nsif.bridge.members import files_of

            name = name_of(self.target)
            if is_local(name) and any(same_file(each, name) for each in files_of(opened.dataset)):
                raise UsageError("the source reads it too; write to another name", name)
            self.watched.add(opened.dataset.files)
