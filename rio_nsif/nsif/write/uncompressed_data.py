"""The data of an uncompressed image segment, with or without a mask table."""

from functools import cached_property
from typing import BinaryIO

import numpy as np

from rio_nsif.biif.mask import ABSENT, mask_bytes
from rio_nsif.pixels.encoder import BlockEncoder, Survey
from rio_nsif.pixels.layout import BlockLayout
from rio_nsif.pixels.raster import Pixels


class Blocks:
    """Every block, one after another."""

    def __init__(self, encoder: BlockEncoder, layout: BlockLayout) -> None:
        self._encoder, self._layout = encoder, layout

    def outline(self) -> tuple[bytes, int]:
        return b"", self._layout.size

    def settle(self) -> None:
        """Its length is exact already."""

    def write(self, out: BinaryIO) -> int:
        self._encoder.write(out, skip_empty=False)
        return self._layout.size


class MaskedBlocks:
    """A mask table, then the blocks; with `skip_empty`, only those that hold data."""

    def __init__(
        self, encoder: BlockEncoder, layout: BlockLayout, pad: bytes, *, skip_empty: bool
    ) -> None:
        self._encoder, self._layout, self._pad = encoder, layout, pad
        self._skip_empty = skip_empty
        self._known: Survey | None = None

    def outline(self) -> tuple[bytes, int]:
        return self._table(self._known) if self._known else self._fullest

    @cached_property
    def _fullest(self) -> tuple[bytes, int]:
        none = np.zeros(self._layout.units, bool)
        return self._table(Survey(none, none))

    def settle(self) -> None:
        self._known = self._known or self._encoder.survey()

    def write(self, out: BinaryIO) -> int:
        if self._skip_empty and self._encoder.splits_units:
            self.settle()
        start = None if self._known else out.tell()
        out.write(self.outline()[0])
        found = self._encoder.write(out, skip_empty=self._skip_empty, known=self._known)
        table, length = self._table(found)
        if start is not None:
            out.seek(start)
            out.write(table)
            out.seek(start + length)
        return length

    def _table(self, survey: Survey) -> tuple[bytes, int]:
        """The mask table, and the length of all the data."""
        layout = self._layout
        present = ~survey.empty if self._skip_empty else np.ones(layout.units, bool)
        offsets = (np.cumsum(present) - 1) * layout.unit_bytes
        # Under IMODE B and R there is a record for each band of a block, as GDAL expects.
        bands = np.arange(layout.bands if layout.interleave in "BR" else 1)[:, None]
        offsets = offsets + bands * layout.band_offset

        def records(chosen: Pixels) -> list[int]:
            return list(np.where(chosen, offsets, ABSENT).ravel().tolist())

        table = mask_bytes(
            self._pad, layout.bits, records(present), records(present & survey.padded)
        )
        return table, len(table) + int(present.sum()) * layout.unit_bytes
