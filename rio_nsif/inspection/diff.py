"""How any two files differ."""

from collections.abc import Iterator
from contextlib import ExitStack

from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.comparison.changes import by_place, changes
from rio_nsif.comparison.holdings import copied_items, items_of
from rio_nsif.comparison.inventory import HEADER, Item
from rio_nsif.comparison.opened import Opened
from rio_nsif.comparison.positions import pixels_apart, position_changes
from rio_nsif.comparison.samples import sample_errors, shape_of
from rio_nsif.conversion.open import open_bytes, open_image, open_product
from rio_nsif.files.detect import Source, family_of, own_bytes
from rio_nsif.files.sources import name_of
from rio_nsif.nsif.edit.differences import paired_differences
from rio_nsif.nsif.opening import read_nsif
from rio_nsif.nsif.read.product import is_plumbing
from rio_nsif.nsif.segments import split_images
from rio_nsif.pixels.gdal_twin import reading_once
from rio_nsif.pixels.raster import check_size
from rio_nsif.reports.changes import Change
from rio_nsif.reports.errors import naming
from rio_nsif.reports.results import Diff, SampleErrors
from rio_nsif.runtime.threads import default_threads
from rio_nsif.tiff.ifd import Tag

#: The inventory leaves these out, as each file has its own.
_OWN_TAGS = (Tag.Compression, Tag.Software, Tag.DateTime, Tag.HostComputer, Tag.ImageDescription)


class _Side:
    """`opened` has its first image, unless it is an NSIF or NITF file without one."""

    def __init__(self, source: Source, stack: ExitStack) -> None:
        self.name, self._source, self._stack = name_of(source), source, stack
        self.file: ParsedFile | None = None
        self.opened: Opened | None = None
        with naming(self.name):
            if (data := own_bytes(source)) and family_of(data) == "biif":
                self.file = read_nsif(data)
                self.opened = open_image(self.file, None, lazy=True) if self.file.images else None
            else:
                self.opened = open_bytes(source, data, None, stack, default_threads(), lazy=True)

    def images(self) -> Iterator[Opened]:
        """The first main one, then the others."""
        if self.opened is None:
            return
        yield self.opened
        if self.file:
            firsts = (g[0] for g in split_images(self.file) if g[0] not in self.opened.parts)
            yield from (
                open_image(self.file, f.number, lazy=True) for f in firsts if not is_plumbing(f)
            )
        else:
            yield from (open_product(self._source, n, self._stack) for n in self.opened.images[1:])

    def items(self) -> list[Item]:
        return (
            items_of(self.opened)
            if self.opened
            else copied_items(self.file, ())
            if self.file
            else []
        )

    def own_tags(self) -> Iterator[Item]:
        assert self.opened
        assert self.opened.tiff
        for field in filter(None, map(self.opened.tiff.directories[0].get, _OWN_TAGS)):
            yield Item("TIFF tags", field.name, field.text if field.is_text else str(field.numbers))


def diff_of(a: Source, b: Source, *, pixels: bool) -> Diff:
    with ExitStack() as stack, reading_once():
        old, new = _Side(a, stack), _Side(b, stack)
        found, apart = list(_field_changes(old, new)), None
        if old.opened and new.opened:
            layers = old.opened.product.layer, new.opened.product.layer
            found += position_changes(*layers)
            apart = pixels_apart(layers[0].georeference, layers[1].georeference)
        samples = tuple(_samples(old, new, found)) if pixels else None
    return Diff(old.name, new.name, tuple(found), apart, samples)


def _field_changes(old: _Side, new: _Side) -> Iterator[Change]:
    if old.file and new.file:
        yield from paired_differences(old.file, new.file)
        return
    before, after = old.items(), new.items()
    if all(side.opened and side.opened.tiff for side in (old, new)):
        before, after = [*before, *old.own_tags()], [*after, *new.own_tags()]
    shared = {item.value for item in before} & {item.value for item in after}
    for change in changes(before, after, by_place):
        # A header often repeats a fact, as IID2 does the title.
        is_repeat = change.where == HEADER and None in (change.old, change.new)
        if not (is_repeat and (change.old or change.new) in shared):
            yield change


def _samples(old: _Side, new: _Side, found: list[Change]) -> Iterator[SampleErrors]:
    for first, second in zip(old.images(), new.images(), strict=False):
        layers = first.product.layer, second.product.layer
        shapes = ["{} by {} by {}".format(*shape_of(layer.raster)) for layer in layers]
        if shapes[0] == shapes[1]:
            check_size(layers[0].raster)
            yield sample_errors(*layers, default_threads(), first.number)
        else:
            found.append(Change(f"image {first.number}", "samples, not compared", *shapes))
