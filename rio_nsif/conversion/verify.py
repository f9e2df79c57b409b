"""Read an output's samples back, and refuse it unless they are those that were meant."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.comparison.opened import Opened
from rio_nsif.comparison.samples import sample_errors, shape_of
from rio_nsif.conversion.open import open_image
from rio_nsif.nsif.read.product import is_plumbing, read_layer
from rio_nsif.nsif.samples import is_lossy
from rio_nsif.nsif.segments import pick_image, raster_size, split_images
from rio_nsif.pixels.raster import ComplexParts, View
from rio_nsif.product.layer import Layer
from rio_nsif.product.request import Assurance
from rio_nsif.reports.errors import ReadError, WriteError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.results import SampleErrors

_LOSSY_CODINGS = ("JPEG", "WEBP", "LERC", "JXL", "JP2", "AVIF", "ECW")
_LEAST_PSNR = 10  # below this, lossy coding is not what happened to a picture


@dataclass
class Verifier:
    target: str
    assurance: Assurance
    notes: Notes
    threads: int
    _found: list[SampleErrors] = field(default_factory=list)

    def image(self, meant: Layer, output: Opened) -> None:
        """A frame is padded, and NSIF holds a deep complex band as two."""
        layer, is_lossy = output.product.layer, _is_lossy(output)
        if not (self.assurance.verify or is_lossy):
            return
        if meant.raster.dtype.kind == "c" != layer.raster.dtype.kind:
            meant = replace(meant, raster=ComplexParts(meant.raster))
        if meant.size[0] <= layer.size[0] and meant.size[1] <= layer.size[1] and output.tiff:
            layer = replace(layer, raster=View(layer.raster, window=(0, 0, *meant.size)))
        if (found := shape_of(layer.raster)) != (wanted := shape_of(meant.raster)):
            raise self._refusal(
                f"it has {found} bands, rows and columns, where {wanted} were meant"
            )
        try:
            errors = sample_errors(meant, layer, self.threads, output.number)
        except ReadError as error:
            raise self._refusal(error.message) from None
        is_wrong = errors.different or errors.masked
        if is_wrong and is_lossy and self.assurance.keep_all:
            raise WriteError(
                f"--keep-all refuses it: in image {errors.image}, {errors}", self.target
            )
        if is_wrong and not (is_lossy and (errors.psnr is None or errors.psnr >= _LEAST_PSNR)):
            raise self._refusal(f"in image {errors.image}, {errors}")
        self._found.append(errors)

    def copy(
        self, old: ParsedFile, made: Callable[[], Layer], first: Opened, image: int | None
    ) -> None:
        """Each other image that is kept stays in its order and keeps its size."""
        assert first.file
        new, chosen = first.file, pick_image(old, image)
        self.image(made(), first)
        sources = [g for g in split_images(old) if g != chosen and not is_plumbing(g[0])]
        for group in split_images(new):
            while sources and tuple(group) != first.parts and not is_plumbing(group[0]):
                source = sources.pop(0)
                if _likeness(source) == _likeness(group):
                    self.image(
                        read_layer(old, source, lazy=True),
                        open_image(new, group[0].number, lazy=True),
                    )
                    break

    def conclude(self) -> None:
        for errors in self._found if self.assurance.verify else ():
            if errors.different:
                self.notes(f"image {errors.image} is lossy: {errors}")
        if self.assurance.verify and not any(errors.different for errors in self._found):
            count = sum(errors.compared for errors in self._found)
            self.notes(f"verified: all {count:,} samples read back exactly")

    def _refusal(self, cause: str) -> WriteError:
        return WriteError(f"it does not read back as it was meant: {cause}", self.target)


def _likeness(group: Sequence[ParsedSegment]) -> tuple[object, ...]:
    return raster_size(group), group[0].fields["ICAT"], group[0].fields["IID1"]


def _is_lossy(output: Opened) -> bool:
    if output.dataset:
        coding = output.dataset.tags(ns="IMAGE_STRUCTURE").get("COMPRESSION", "")
        return any(name in f"{coding} {output.dataset.driver}".upper() for name in _LOSSY_CODINGS)
    return is_lossy(output.parts[0].fields)
