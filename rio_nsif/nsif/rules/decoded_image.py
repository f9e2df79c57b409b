"""One pass over an image segment's samples, for the rules that need them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rio_nsif.biif import codes
from rio_nsif.biif.mask import ABSENT, read_mask
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.nsif.read.pixels import raster_of
from rio_nsif.nsif.rules.checked_file import CheckedFile, images
from rio_nsif.nsif.samples import block_layout, is_lossy
from rio_nsif.pixels.raster import MAX_SAMPLES, Pixels, Raster, equals
from rio_nsif.pixels.voids import scan
from rio_nsif.reports.errors import FieldError, ReadError, SourceError, UndecodableError
from rio_nsif.reports.notes import unwarned
from rio_nsif.runtime import interrupts
from rio_nsif.runtime.threads import default_threads

_MOST_LISTED = 8


@dataclass
class DecodedImage:
    """Pad pixels count for none of these."""

    image: ParsedSegment
    damage: str | None = None
    #: For whole samples: each band's least and greatest, and the bits that any sample has set.
    ranges: list[tuple[int, int]] = field(default_factory=list)
    used_bits: int = 0
    #: The blocks, from 0, whose pad pixel records are wrong.
    unrecorded: list[int] = field(default_factory=list)
    unpadded: list[int] = field(default_factory=list)
    #: By band, some of the values that FACCBB lacks.
    undefined: dict[int, list[int]] = field(default_factory=dict)

    @property
    def is_lossy(self) -> bool:
        return is_lossy(self.image.fields)


def decoded_images(checked: CheckedFile) -> Iterator[DecodedImage]:
    for image in images(checked):
        try:
            with unwarned():
                raster, pad = raster_of([image])
            if raster.width * raster.height * raster.count > MAX_SAMPLES:
                raise UndecodableError("it has too many samples")
            yield _Pass(checked, image, raster, pad).run()
        except SourceError:
            raise
        except UndecodableError as error:
            checked.skipped.append(
                f"the pixels of {image}: {error.message.removeprefix(f'{image}: ')}"
            )
        except (FieldError, ReadError) as error:
            yield DecodedImage(image, error.message.removeprefix(f"{image}: "))


class _Pass:
    def __init__(
        self, checked: CheckedFile, image: ParsedSegment, raster: Raster, pad: float | None
    ) -> None:
        self._image, self._raster, self._pad = image, raster, pad
        self._layout, self._defined = block_layout(image.fields), _defined_codes(checked, image)
        self._records = read_mask(image).padded if codes.is_masked(image.fields["IC"]) else ()
        self._found = DecodedImage(image)
        grid = (self._layout.down, self._layout.across) if self._records else (0, 0)
        #: By block: whether a pixel is pad in all its bands, and whether in any.
        self._padded = np.zeros((2, *grid), bool)

    def run(self) -> DecodedImage:
        found = self._found
        for ranges, bits, strays in scan(self._raster, default_threads(), self._look):
            pairs = zip(found.ranges or ranges, ranges, strict=True)
            found.ranges = [(min(a[0], b[0]), max(a[1], b[1])) for a, b in pairs]
            found.used_bits |= bits
            for band, values in strays.items():
                found.undefined[band] = sorted({*found.undefined.get(band, ()), *values})[
                    :_MOST_LISTED
                ]
            interrupts.check()
        if self._records and self._pad is not None:
            self._compare_records()
        return found

    def _look(
        self, samples: Pixels, valid: Pixels, row: int, col: int
    ) -> tuple[list[tuple[int, int]], int, dict[int, list[int]]]:
        if self._pad is not None:
            valid = valid & ~(pads := equals(samples, self._pad))
            if self._records:
                self._mark(pads, row, col)
        if samples.dtype.kind not in "ui":
            return [], 0, {}
        ranges, bits, strays = [], 0, {}
        for band, (plane, kept) in enumerate(zip(samples, valid, strict=True)):
            data = plane.ravel() if kept.all() else plane[kept]
            ranges.append((int(data.min(initial=0)), int(data.max(initial=0))))
            bits |= int(np.bitwise_or.reduce(data))
            if band in self._defined and (others := data[~np.isin(data, self._defined[band])]).size:
                strays[band] = np.unique(others)[:_MOST_LISTED].tolist()
        return ranges, bits, strays

    def _mark(self, pads: Pixels, row: int, col: int) -> None:
        tall, wide = self._layout.block_height, self._layout.block_width
        for flags, found in zip(self._padded, (pads.all(axis=0), pads.any(axis=0)), strict=True):
            for axis, (start, side) in enumerate(((row, tall), (col, wide))):
                edges = np.arange(-(start % side), found.shape[axis], side).clip(0)
                found = np.logical_or.reduceat(found, edges, axis=axis)
            down, across = np.nonzero(found)
            flags[down + row // tall, across + col // wide] = True  # threads only ever set them

    def _compare_records(self) -> None:
        layout, blocks = self._layout, read_mask(self._image).blocks

        def by_block(records: Sequence[int]) -> Pixels:
            return np.asarray((np.reshape(records, (-1, layout.blocks)) != ABSENT).any(axis=0))

        recorded, present = by_block(self._records), by_block(blocks) if blocks else True
        # The fill of a block that overhangs the image may be pad pixels too.
        inner = np.zeros((layout.down, layout.across), bool)
        inner[: layout.height // layout.block_height, : layout.width // layout.block_width] = True
        wholly, partly = self._padded.reshape(2, -1)
        self._found.unrecorded = np.flatnonzero(wholly & present & ~recorded).tolist()
        self._found.unpadded = np.flatnonzero(recorded & inner.ravel() & ~partly).tolist()


def _defined_codes(checked: CheckedFile, image: ParsedSegment) -> dict[int, list[int]]:
    """By band. One that has a unit, or values that are no numbers, holds no plain codes."""
    listed = [a for held in checked.sound("FACCBB", of=image) for a in held.fields["attributes"]]
    found = {}
    for number, band in enumerate(image.fields["bands"]):
        own = [attribute for attribute in listed if attribute["CODE"] == band["ISUBCAT"]]
        values = [entry["VAL"].strip() for attribute in own for entry in attribute["values"]]
        is_coded = all(re.fullmatch(r"[-+]?[0-9]{1,18}", value) for value in values)
        if values and is_coded and not any(attribute["UNITS"] for attribute in own):
            found[number] = list(map(int, values))
    return found
