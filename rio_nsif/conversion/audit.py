"""Compare an output with its source, before it takes its name."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.comparison.holdings import BESIDE, copied_items, files_beside, items_of
from rio_nsif.comparison.inventory import FACTS, HEADER, PIXELS, TRES, XML, fact_items, layer_items
from rio_nsif.comparison.losses import losses, worded
from rio_nsif.comparison.opened import Opened
from rio_nsif.comparison.positions import POSITION, position_changes
from rio_nsif.comparison.samples import has_voids
from rio_nsif.conversion.open import as_sicd, open_bytes
from rio_nsif.files.detect import own_bytes
from rio_nsif.files.side_cars import R_SETS
from rio_nsif.files.sources import ByteSource, PathSource, is_local
from rio_nsif.files.watched import Watched
from rio_nsif.marking.value import Marking
from rio_nsif.nsif import rpf
from rio_nsif.nsif.headers import describe_fields
from rio_nsif.nsif.read.product import read_layer
from rio_nsif.nsif.security import file_marking
from rio_nsif.nsif.segments import parse, pick_image
from rio_nsif.product.description import Description
from rio_nsif.product.facts import given
from rio_nsif.product.layer import Layer, Product
from rio_nsif.product.request import Request
from rio_nsif.profiles.sidd.products import claims_sidd
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import NsifError, WriteError
from rio_nsif.reports.notes import Notes, unwarned
from rio_nsif.runtime import interrupts
from rio_nsif.runtime.settings import hushed

Output = Path | ByteSource
#: The XML of a SIDD product says these, whatever its raster and headers do.
_OF_SIDD_XML = (POSITION, "coordinate system", "look-up table", "IID2", "ISORCE")
DAMAGE = "damaged blocks"
_ANY_VALUE = "20000101000000"  # it does for a time too


@dataclass
class Audit:
    """It notes what is lost, and refuses what --keep-all or --verify would not have."""

    target: str
    request: Request
    stated: Description
    notes: Notes
    threads: int
    watched: Watched
    #: Each source, with the product that was made of it.
    taken: list[tuple[Opened, Product]] = field(default_factory=list)
    #: Or the file that is copied, and what is made of its chosen image.
    copied: tuple[ParsedFile, Callable[[], Layer]] | None = None
    is_recoded: bool = False
    #: Losses that no comparison of headers shows.
    known: list[Change] = field(default_factory=list)
    #: What the comparison found: the output's marking, and the losses in words.
    marking: Marking | None = None
    lost: list[str] | None = None
    _stored: list[Layer] = field(default_factory=list)

    def check_sources(self) -> None:
        interrupts.check()
        self.watched.check()

    def stores(self, layer: Layer) -> None:
        self._stored.append(layer)

    def __call__(self, files: Sequence[Output]) -> None:
        assurance = self.request.assurance
        with ExitStack() as stack, hushed(), unwarned():
            try:
                found = list(self._of_copy(files[0]) if self.copied else self._of_new(files, stack))
            except NsifError as error:
                self.check_sources()
                words = f"it does not read back as one raster ({error.message})"
                if assurance.verify or assurance.keep_all:
                    raise WriteError(f"{words}, so it cannot be checked", self.target) from None
                self.notes(f"{words}, so check what it kept".replace(str(files[0]), self.target))
                return
            voids = [c for c in found if c.where == PIXELS and c.field in ("mask", "nodata value")]
            if voids and any(change.field == DAMAGE for change in self.known):
                cause = "it cannot mask the damaged blocks; write a GeoTIFF, or widen --dtype"
                raise WriteError(cause, self.target)
            self.lost = lost = list(
                worded([*self.known, *(c for c in found if not self._is_asked(c))])
            )
            if lost and assurance.keep_all:
                raise WriteError(f"--keep-all refuses it: {'; '.join(lost)}", self.target)
            for words in lost:
                self.notes(words)
            if (assurance.verify or assurance.keep_all) and not assurance.dry_run:
                self._verify(files, stack)
        self.check_sources()

    def _open(self, file: Output, image: int | None, stack: ExitStack) -> Opened:
        if isinstance(file, Path):
            return open_bytes(file, own_bytes(file), image, stack, 1, lazy=True)
        return open_bytes(file.name, file, image, stack, 1, lazy=True)

    def _of_copy(self, output: Output) -> Iterator[Change]:
        assert self.copied
        old, new = self.copied[0], parse(PathSource(output) if isinstance(output, Path) else output)
        self.marking = file_marking(new)
        before = copied_items(
            old, pick_image(old, self.request.selection.image) if old.images else ()
        )
        yield from losses(before, copied_items(new, pick_image(new, None) if new.images else ()))
        yield from self._beside(getattr(old.source, "path", None), old)
        if self.is_recoded:
            layer, parts = self.copied[1](), pick_image(new, None)
            kept = as_sicd(Product(new.name, read_layer(new, parts, lazy=True)), new, parts).layer
            found = _of_layer(losses([*layer_items(layer)], [*layer_items(kept)]), layer, kept)
            yield from (c for c in found if not (c.field in _OF_SIDD_XML and claims_sidd(new)))

    def _of_new(self, files: Sequence[Output], stack: ExitStack) -> Iterator[Change]:
        first = self._open(files[0], None, stack)
        for beside in (
            f for f in files[1:2] if not isinstance(f, Path) and f.name.endswith(".xml")
        ):
            from rio_nsif.conversion.open_gdal import with_nmis

            first = first._replace(product=with_nmis(first.product, [beside.read(0, beside.size)]))
        self.marking = first.product.description.security
        for number, (old, product) in zip(first.images, self.taken, strict=False):
            new = first if number == first.number else self._open(files[0], number, stack)
            layer, kept = product.layer, new.product.layer
            found = losses(items_of(old, layer), items_of(new))
            stored = (self._stored or [layer])[0]
            placed = replace(layer, georeference=stored.georeference, rpc=stored.rpc)
            datum = new.product.description.elevation.datum  # where no coordinate system has it
            for change in _of_layer(found, placed, kept):
                is_margin = change.field == "mask" and not old.product.layer.raster.masked
                is_margin &= self.request.selection.clip is None  # that of a warp, which is noted
                if any(
                    change.where == str(each.parts[0])
                    for each, _ in self.taken
                    if each.parts and each.is_sidd and each is not old
                ):
                    continue  # a further product, which has a comparison of its own
                is_in_xml = new.is_sidd and (change.field in _OF_SIDD_XML or is_margin)
                if not is_in_xml and (change.field, change.old) != ("vertical datum", datum):
                    yield change
            if old.product.layer.rpc and not layer.rpc:
                yield Change(POSITION, "RPCs", "present", None)
            yield from self._beside(
                Path(old.product.name) if is_local(old.product.name) else None, old
            )

    def _beside(self, path: Path | None, source: Opened | ParsedFile) -> Iterator[Change]:
        for name in files_beside(path, source):
            yield Change(BESIDE, name, "present", None)

    def _is_asked(self, change: Change) -> bool:
        """Whether the user stated another value, or left the thing out."""
        names = {part.upper() for key in self.request.fields for part in key.split(".")}
        if change.field == "overviews" or change.field.endswith(R_SETS):
            return self.request.pyramid.overviews
        if change.where == FACTS:
            told = (
                replace(self.stated, sources=()),
                describe_fields(dict.fromkeys(names, _ANY_VALUE), [], Marking()),
            )
            is_comment = (
                any(name.startswith("ICOM") for name in names) and change.field == "abstract"
            )
            return is_comment or any(
                change.field == i.name for each in told for i in fact_items(each)
            )
        if change.field == f"SIDD {XML}" and change.new is not None:
            is_reshaped = self.request.selection.reshapes or self.request.warp.wanted
            return is_reshaped or given(self.stated.security)
        if change.field == f"SICD {XML}" and change.new is not None:
            return bool(self.request.selection.window) and not self.request.sidd.sicd_xml
        if change.where == POSITION:
            return not names.isdisjoint(("ICORDS", "IGEOLO"))
        if change.where == HEADER:
            stated = {"IID2": self.stated.title, "ISORCE": self.stated.sensor.name}
            return change.field in names or bool(stated.get(change.field))
        if change.where == TRES or change.field.startswith("TRE "):
            tags = names | {(tre.tag or "").upper() for tre in self.stated.tres}
            tags |= {rpf.HEADER, rpf.FRAME}  # their offsets move
            tags |= {"ICHIPB"} if self.request.selection.window else set()
            tags |= {"BNDPLB"} if self.request.selection.clip is not None else set()
            return change.new is not None and change.field.removeprefix("TRE ") in tags
        return change.where.startswith("image ") and self.request.selection.image is not None

    def _verify(self, files: Sequence[Output], stack: ExitStack) -> None:
        from rio_nsif.conversion.verify import Verifier

        verifier = Verifier(self.target, self.request.assurance, self.notes, self.threads)
        first = (
            self._open(files[0], None, stack) if not self.copied or self.copied[0].images else None
        )
        if first is None:
            return
        if self.copied:
            verifier.copy(*self.copied, first, self.request.selection.image)
        elif self._stored:
            rasters = [f for f in files if not (isinstance(f, Path) and f.suffix.lower() == ".xml")]
            for layer, file in zip(self._stored, rasters, strict=True):
                with ExitStack() as own:
                    verifier.image(layer, self._open(file, None, own))
        else:
            for number, (_, product) in zip(
                first.images[: len(self.taken)], self.taken, strict=True
            ):
                verifier.image(product.layer, self._open(files[0], number, stack))
        verifier.conclude()


def _of_layer(found: Iterable[Change], old: Layer, new: Layer) -> Iterator[Change]:
    """With those of position. A mask is not lost if it hides nothing, or a value marks voids."""
    marks_voids = new.nodata is not None or "alpha" in new.roles
    for change in found:
        if (change.where, change.field) != (PIXELS, "mask") or (
            not marks_voids and has_voids(old.raster)
        ):
            yield change
    yield from (change for change in position_changes(old, new) if change.old is not None)
