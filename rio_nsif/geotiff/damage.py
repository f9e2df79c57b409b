"""Warn of the cuts in a TIFF, which GDAL would pass over in silence."""

from rio_nsif.files.sources import ByteSource
from rio_nsif.reports.notes import warn
from rio_nsif.tiff.reader import Tiff


def read_tiff(data: ByteSource) -> Tiff:
    """Parse a file, and warn of what is missing from it."""
    warn_of_damage(tiff := Tiff(data))
    return tiff


def warn_of_damage(tiff: Tiff) -> None:
    if (missing := _pixels_end(tiff) - tiff.size) > 0:
        flaw = f"its pixel data is cut off: {missing:,} bytes are missing"
    elif tiff.damage:
        flaw = "its tags are cut off or damaged, so a marking or position may be missing"
    else:
        return
    message = f"{tiff.name}: {flaw}; see `nsif validate`"
    warn(message, stacklevel=4)


def _pixels_end(tiff: Tiff) -> int:
    ends = (
        start + length
        for ifd in tiff.directories
        for start, length in ifd.blocks()
        if isinstance(start + length, int)
    )
    return max(ends, default=0)
