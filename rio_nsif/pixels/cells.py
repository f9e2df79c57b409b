"""Pixels that are worked out in fixed cells, so that they are the same in every window."""

import threading
from collections.abc import Callable, Hashable
from itertools import product

from rio_nsif.pixels.raster import Pixels
from rio_nsif.pixels.window import Window

_KEPT_BYTES = 48 << 20


class Cells:
    """It keeps the latest cells of which only a part was asked for. Rasters may share one."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Pixels] = {}
        self._bytes = 0
        self._lock = threading.Lock()

    def fill(
        self,
        out: Pixels,
        corner: tuple[int, int],
        grid: tuple[tuple[int, int], tuple[int, int]],
        key: Hashable,
        make: Callable[[Window], Pixels],
    ) -> None:
        """Fill (bands, rows, columns) from a row and column on. `make` gives one cell.

        `grid` has the width and height of a cell, and of the raster. `key` names what is made.
        """
        (row, col), ((wide, tall), (width, height)) = corner, grid
        bottom, right = row + out.shape[1], col + out.shape[2]
        tops, lefts = range(row - row % tall, bottom, tall), range(col - col % wide, right, wide)
        for top, left in product(tops, lefts):
            window = left, top, min(wide, width - left), min(tall, height - top)
            y, x = max(top, row), max(left, col)
            with self._lock:
                kept = self._kept.get((key, window))
            cell = make(window) if kept is None else kept
            part = cell[:, y - top : bottom - top, x - left : right - left]
            for plane, new in zip(out[:, y - row :, x - col :], part, strict=True):
                plane[: len(new), : new.shape[1]] = new  # by band, which interleaves faster
            if kept is None and part.shape != cell.shape and cell.strides[-1]:
                self._keep((key, window), cell)

    def _keep(self, key: Hashable, cell: Pixels) -> None:
        with self._lock:
            self._bytes += cell.nbytes * (key not in self._kept)
            self._kept[key] = cell
            while self._bytes > _KEPT_BYTES and len(self._kept) > 1:
                self._bytes -= self._kept.pop(next(iter(self._kept))).nbytes
