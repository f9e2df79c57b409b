"""Many rasters as one, of which only a few are open at a time."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np

from rio_nsif.pixels.raster import GdalPart, Pixels, Raster, equals
from rio_nsif.pixels.window import Window

Slices = tuple[slice, slice, slice]


class Piece(NamedTuple):
    """A raster that fills `window` of a mosaic. It is `opaque` if it has no voids."""

    window: Window
    opened: Callable[[], AbstractContextManager[Raster]]
    nodata: float | None
    opaque: bool


class Mosaic(Raster):
    """A pixel is whole from the last piece that has data in any band of it.

    `like` is one of the rasters. Without `nodata`, gaps are masked, if it is not `covered`.
    """

    def __init__(
        self,
        pieces: Sequence[Piece],
        size: tuple[int, int],
        like: Raster,
        nodata: float | None,
        *,
        covered: bool,
    ) -> None:
        self._pieces, self._nodata = pieces, nodata
        windows = np.array([piece.window for piece in pieces]).reshape(-1, 4)
        self._starts, self._ends = windows[:, :2], windows[:, :2] + windows[:, 2:]
        self.width, self.height = size
        self.count, self.dtype, self.sequential = like.count, like.dtype, like.sequential
        self.block_shape = like.block_shape
        self.masked = nodata is None and not covered

    def read(self, out: Pixels, bands: Sequence[int], row: int, col: int) -> None:
        parts = list(self._parts(out.shape, row, col))
        if not (parts and parts[0][0].opaque and out[parts[0][1]].shape == out.shape):
            out[...] = self._nodata or 0
        for piece, place, at in parts:
            with piece.opened() as raster:
                if piece.opaque:
                    raster.read(out[place], bands, *at)
                    continue
                samples, held = self._held(raster, piece, out[place].shape, at)
            samples[~held] = self._nodata or 0
            shows = held.any(axis=0)
            for plane, band in zip(out[place], bands, strict=True):
                np.copyto(plane, samples[band], where=shows)

    def valid(self, shape: Sequence[int], bands: Sequence[int], row: int, col: int) -> Pixels:
        found = np.zeros(shape, bool)
        for piece, place, at in self._parts(shape, row, col):
            if piece.opaque:
                found[place] = True
                continue
            with piece.opened() as raster:
                held = self._held(raster, piece, found[place].shape, at)[1]
            np.copyto(found[place], held[list(bands)], where=held.any(axis=0))
        return found

    def gdal_parts(self) -> list[GdalPart] | None:
        """None where pieces overlap, as GDAL would paint the voids of one over another."""
        found = []
        for piece, start, end in zip(self._pieces, self._starts, self._ends, strict=True):
            if ((self._starts < end) & (self._ends > start)).all(axis=1).sum() > 1:
                return None
            with piece.opened() as raster:
                if not (parts := raster.gdal_parts()):
                    return None
            left, top = piece.window[:2]
            found += [p._replace(top=p.top + top, left=p.left + left, lenient=True) for p in parts]
        return found

    def _held(
        self, raster: Raster, piece: Piece, shape: Sequence[int], at: tuple[int, int]
    ) -> tuple[Pixels, Pixels]:
        """All bands of a window of a piece, and where they hold data."""
        bands, samples = range(self.count), np.empty((self.count, *shape[1:]), self.dtype)
        raster.read(samples, bands, *at)
        held = np.ones(samples.shape, bool)
        if piece.nodata is not None:
            held = ~equals(samples, piece.nodata)
        return samples, held & raster.valid(samples.shape, bands, *at) if raster.masked else held

    def _parts(
        self, shape: Sequence[int], row: int, col: int
    ) -> Iterator[tuple[Piece, Slices, tuple[int, int]]]:
        """The pieces that show in a window, each with where, and its own row and column there."""
        start, end = np.array([col, row]), np.array([col + shape[2], row + shape[1]])
        touching = np.flatnonzero(((self._starts < end) & (self._ends > start)).all(axis=1))
        covers = ((self._starts[touching] <= start) & (self._ends[touching] >= end)).all(axis=1)
        lowest = max((n for n in touching[covers] if self._pieces[n].opaque), default=0)
        for index in touching[touching >= lowest]:
            piece = self._pieces[index]
            left, top = np.maximum(self._starts[index], start).tolist()
            right, bottom = np.minimum(self._ends[index], end).tolist()
            place = slice(None), slice(top - row, bottom - row), slice(left - col, right - col)
            yield piece, place, (top - piece.window[1], left - piece.window[0])
