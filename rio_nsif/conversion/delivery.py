"""Turn a writer's scratch files into its output, or find out beforehand that this would fail."""

import datetime as dt
import io
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from rio_nsif.bridge.gdal_raster import GdalRaster
from rio_nsif.bridge.gdal_source import open_gdal
from rio_nsif.bridge.scratch import Scratch, WithVoids, whole_tiffs
from rio_nsif.comparison.opened import Opened
from rio_nsif.conversion.arrays import placed
from rio_nsif.conversion.open import OpensItself, open_product
from rio_nsif.files.outputs import is_stream
from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.marking.merge import merge
from rio_nsif.marking.value import Marking
from rio_nsif.pixels.raster import Pixels, View
from rio_nsif.product.description import Description, Sensor
from rio_nsif.product.facts import merged
from rio_nsif.product.layer import Product
from rio_nsif.reports.errors import FieldError, MissingFactsError, NsifError
from rio_nsif.reports.notes import Notes, log, unwarned
from rio_nsif.reports.results import Written
from rio_nsif.reports.wording import listing

_NAME = "the raster"
#: In a rehearsal, these stand for what `update_tags`, `crs` and `transform` may yet supply.
_TO_COME = Description(
    title="To come",
    abstract="To come",
    originator="To come",
    rights="To come",
    collected=dt.datetime(2000, 1, 1, tzinfo=dt.UTC),
    sensor=Sensor(platform="To come"),
)
_PLACE_TO_COME = "EPSG:32631", (1, 0, 500_000, 0, -1, 5_000_000)


class Wish(NamedTuple):
    """Keys of a rasterio profile, in words, and the options that they come to."""

    words: str
    options: Mapping[str, Any]


_UNWARPED = Wish("", {"dst_crs": None, "res": None})
#: It converts a source to a target, granting these wishes.
Convert = Callable[[OpensItself, PathLike | BinaryIO, Sequence[Wish]], Written]


class _Source(OpensItself):
    def __init__(self, scratch: Scratch, revised: Callable[[Product], Product]) -> None:
        self.name, self._scratch, self._revised = _NAME, scratch, revised

    def open(self, image: int | None, stack: ExitStack, threads: int) -> Opened:
        opened = open_product(self._scratch.samples, image, stack, threads)
        layer = opened.product.layer
        if self._scratch.voids.exists():
            voids = GdalRaster([open_gdal(self._scratch.voids, stack)], _NAME)
            stack.callback(voids.retire)
            layer = replace(layer, raster=WithVoids(layer.raster, voids))
        product = replace(opened.product, name=_NAME, layer=layer)
        return opened._replace(product=self._revised(product))


class _PixelsWantedError(Exception):
    """All that is checked before a pixel is read has passed."""


class _Unread(View):
    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        raise _PixelsWantedError

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        raise _PixelsWantedError


@dataclass(frozen=True)
class Delivery:
    """`carried` is the marking of what the pixels come from, and `bits` the significant bits.

    A wish that the profile refuses is dropped with a note. `unmet` has those known to be so.
    """

    target: PathLike | BinaryIO
    name: str
    profile: str
    convert: Convert
    wishes: Sequence[Wish]
    unmet: Sequence[str]
    carried: Marking | None
    bits: int | None

    def scratch(self) -> Scratch:
        """On the target's disk, as the usual temporary folder may be small, or memory."""
        if not isinstance(self.target, str | os.PathLike) or is_stream(self.target):
            return Scratch(None, self.name)
        path = Path(os.path.realpath(self.target))
        return Scratch(path if path.is_dir() else path.parent, self.name)

    def check(self, scratch: Scratch) -> None:
        """Raise what `close` would, whatever the caller does till then."""

        def hopeful(product: Product) -> Product:
            layer, described = product.layer, product.description
            if not layer.georeference:
                layer = placed(layer, *_PLACE_TO_COME)
            owner = described.security.owner or "USA"
            security = replace(described.security, owner=owner)
            described = replace(merged(_TO_COME, described), security=security)
            return replace(product, layer=layer, description=described)

        try:
            self._granted(scratch, Notes())
        except NsifError as error:
            try:
                self._granted(scratch, Notes(), hopeful)
            except MissingFactsError as lasting:
                raise (error if isinstance(error, MissingFactsError) else lasting) from None
            except NsifError as lasting:
                raise lasting from None
            log.warning("unless it is supplied before closing, this will fail: %s", error)
        self._check_fields(scratch, hopeful)

    def _check_fields(self, scratch: Scratch, hopeful: Callable[[Product], Product]) -> None:
        """Voids and warps make a conversion look at the pixels first, so try it without them."""

        def plain(product: Product) -> Product:
            product = hopeful(self._revised(product))
            layer = replace(product.layer, raster=_Unread(product.layer.raster), nodata=None)
            layer.raster.masked = False
            return replace(product, layer=layer)

        refusal = self._refusal(_Source(scratch, plain), scratch, [_UNWARPED])
        if isinstance(refusal, FieldError):
            raise refusal

    def deliver(self, scratch: Scratch, *, is_placed: bool) -> Written:
        notes = Notes()
        if not is_placed:
            notes("it was given no transform, gcps or rpcs, so it has no position")
        if self.unmet:
            notes(f"the {self.profile} profile has no use for {listing(self.unmet, 'and')}")
        wishes = self._granted(scratch, notes)
        source = _Source(scratch, self._revised)
        with self._blaming_target(scratch), whole_tiffs():
            try:
                written = self.convert(source, self.target, wishes)
            except NsifError as refusal:  # some are found only after a look at the pixels
                if not wishes or is_stream(self.target):
                    raise
                written = self.convert(source, self.target, ())
                words = "; ".join(wish.words for wish in wishes)
                notes(f"{words} is not used: {scratch.without_paths(refusal.message)}")
        return replace(written, notes=written.notes + notes.publish())

    def _revised(self, product: Product) -> Product:
        layer, described = product.layer, product.description
        if self.carried:
            found = [self.carried, *[described.security] * (described.security != Marking())]
            described = replace(described, security=merge(found))
        return replace(product, layer=replace(layer, bits=self.bits), description=described)

    def _granted(
        self, scratch: Scratch, notes: Notes, hopeful: Callable[[Product], Product] = lambda p: p
    ) -> Sequence[Wish]:
        def unread(product: Product) -> Product:
            product = hopeful(self._revised(product))
            layer = replace(product.layer, raster=_Unread(product.layer.raster))
            return replace(product, layer=layer)

        source = _Source(scratch, unread)
        if (refusal := self._refusal(source, scratch, self.wishes)) is None:
            return self.wishes
        if not self.wishes or (refusal := self._refusal(source, scratch, ())):
            raise refusal
        granted: list[Wish] = []
        for wish in self.wishes:
            if refusal := self._refusal(source, scratch, [*granted, wish]):
                notes(f"{wish.words} is not used: {refusal.message}")
            else:
                granted.append(wish)
        return granted

    def _refusal(
        self, source: _Source, scratch: Scratch, wishes: Sequence[Wish]
    ) -> NsifError | None:
        """Convert up to the first pixel, to a stand-in for the target."""
        stand_in: PathLike | BinaryIO = io.BytesIO()
        if isinstance(self.target, str | os.PathLike) and not is_stream(self.target):
            stand_in = scratch.rehearsal
            if Path(self.target).is_dir():
                scratch.rehearsal.mkdir(exist_ok=True)
        try:
            with self._blaming_target(scratch), whole_tiffs(), unwarned():
                self.convert(source, stand_in, wishes)
        except _PixelsWantedError:
            return None
        except NsifError as error:
            return error
        return None

    @contextmanager
    def _blaming_target(self, scratch: Scratch) -> Iterator[None]:
        try:
            yield
        except NsifError as error:
            if error.path in (_NAME, name_of(None)) or scratch.folder.name in (error.path or ""):
                error.path = self.name
            error.message = scratch.without_paths(error.message)
            error.args = (error.message,)
            raise
