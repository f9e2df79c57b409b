"""A VRT file that stays beside its source."""

import os
import re
from functools import cache, partial
from pathlib import Path

import numpy as np

from rio_nsif.bridge.vrt_xml import vrt_parts, vrt_text
from rio_nsif.pixels.raster import Raster
from rio_nsif.pixels.views import Mask
from rio_nsif.pixels.window import Window
from rio_nsif.product.layer import Layer
from rio_nsif.reports.errors import WriteError
from rio_nsif.reports.notes import Notes

_MOST_WINDOWS = 5000
_SCAN_SAMPLES = 1 << 24


def vrt_file(layer: Layer, folder: Path, notes: Notes) -> str:
    """The text of a VRT that is to lie in `folder`."""
    if not (parts := vrt_parts(layer.raster)):
        raise WriteError(
            "plain GDAL cannot read its pixels and mask rightly from where they are, "
            "so a VRT cannot serve; use `nsif convert` to a .tif"
        )
    if parts[0].remote and ("?" in parts[0].name or "@" in parts[0].name):
        notes("the VRT holds the whole URL, with any password or signature in it")
    valid = _valid_windows(layer.raster) if layer.raster.masked else None
    if layer.raster.masked and valid is None:
        notes("its mask is too intricate for a VRT and is dropped; `nsif convert` keeps it")
    return vrt_text(layer, parts, cache(partial(_seen_from, folder)), valid)


def _valid_windows(raster: Raster) -> list[Window] | None:
    """Rectangles that make up all that is not masked; None if there are too many."""
    mask, step = Mask(raster), max(1, _SCAN_SAMPLES // (raster.width * raster.count))
    starts: list[tuple[int, list[list[int]]]] = []  # a row, and the runs that hold from it down
    above, total = np.zeros((1, raster.width), np.uint8), 0
    for top in range(0, raster.height, step):
        strip = np.empty((min(step, raster.height - top), raster.width), np.uint8)
        mask.read(strip[None], [0], top, 0)
        for row in np.flatnonzero((strip != np.vstack([above, strip[:-1]])).any(axis=1)).tolist():
            runs = np.flatnonzero(np.diff(strip[row], prepend=0, append=0)).reshape(-1, 2)
            starts.append((top + row, runs.tolist()))
            if (total := total + len(runs)) > _MOST_WINDOWS:
                return None
        above = strip[-1:]
    ends = [row for row, _ in starts[1:]] + [raster.height]
    return [
        (left, row, right - left, end - row)
        for (row, spans), end in zip(starts, ends, strict=False)
        for left, right in spans
    ]


def _seen_from(folder: Path, name: str) -> str | None:
    """A source's name relative to the VRT, so that the two can be moved together."""
    match = re.fullmatch(r"(NITF_IM:\d+:)?(.+)", name, re.S)
    if match is None or not Path(match[2]).is_file():
        return None
    source = Path(match[2])
    try:
        near = Path(os.path.relpath(source.parent.resolve() / source.name, folder)).as_posix()
    except ValueError:  # on another drive
        return None
    # GDAL splits a relative name at a colon or a backslash, and drops the spaces that open one.
    return None if re.search(r"[:\\]|^\s", near) else (match[1] or "") + near
