"""Plain reads of a dataset, by our own decoders and on several cores, not through GDAL."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from rasterio.errors import RasterioIOError

from rio_nsif.pixels.raster import Pixels, Raster
from rio_nsif.reports.errors import ReadError
from rio_nsif.runtime.threads import default_threads, in_order

_PIECE_SAMPLES = 3 << 20
_KEPT_BYTES = 256 << 20


def read_directly(raster: Raster, indexes: Any, out: Any, window: Any) -> Pixels | None:
    """As rasterio's `read`. None for what needs its conversions, or its error messages."""
    spans, bands = _spans(raster, window), _bands(raster, indexes)
    if not (spans and bands):
        return None
    (rows, cols), is_one = spans, isinstance(indexes, int)
    shape = (len(bands), len(rows), len(cols))[is_one:]
    if out is None:
        out = np.empty(shape, raster.dtype)
    elif type(out) is not np.ndarray or (out.shape, out.dtype) != (shape, raster.dtype):
        return None
    raster.keep(_KEPT_BYTES)
    try:
        _fill(raster, out[None] if is_one else out, bands, rows, cols)
    except ReadError as error:
        raise RasterioIOError(str(error)) from error
    return np.asarray(out)


def _bands(raster: Raster, indexes: Any) -> list[int] | None:
    if indexes is None:
        return list(range(raster.count))
    given = indexes if isinstance(indexes, list | tuple | range) else [indexes]
    is_plain = all(type(index) is int and 0 < index <= raster.count for index in given)
    return [index - 1 for index in given] if is_plain else None


def _spans(raster: Raster, window: Any) -> tuple[range, range] | None:
    if window is None:
        return range(raster.height), range(raster.width)
    try:
        (top, bottom), (left, right) = window.toranges() if hasattr(window, "flatten") else window
        is_inside = 0 <= top < bottom <= raster.height and 0 <= left < right <= raster.width
        if is_inside and not (top % 1 or bottom % 1 or left % 1 or right % 1):
            return range(int(top), int(bottom)), range(int(left), int(right))
    except (TypeError, ValueError):
        pass
    return None


def _fill(raster: Raster, out: Pixels, bands: list[int], rows: range, cols: range) -> None:
    # Other threads than the main one belong to a pool of the caller's, which fills the cores.
    if out.size < 2 * _PIECE_SAMPLES or threading.current_thread() is not threading.main_thread():
        raster.read(out, bands, rows.start, cols.start)
        return
    tall, wide = raster.block_shape
    wide *= max(1, _PIECE_SAMPLES // (tall * wide * len(bands)))
    tall *= max(1, _PIECE_SAMPLES // (tall * min(wide, len(cols)) * len(bands)))

    def fill_piece(piece: tuple[range, range], slot: int) -> None:
        down, across = piece
        row, col = down.start - rows.start, across.start - cols.start
        part = out[:, row : row + len(down), col : col + len(across)]
        raster.read(part, bands, down.start, across.start)

    pieces = ((down, across) for down in _cut(rows, tall) for across in _cut(cols, wide))
    for _ in in_order(fill_piece, pieces, default_threads()):
        pass


def _cut(whole: range, step: int) -> Iterator[range]:
    for start in range(whole.start - whole.start % step, whole.stop, step):
        yield range(max(start, whole.start), min(start + step, whole.stop))
