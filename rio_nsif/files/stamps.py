"""Notice that a source is no longer the file that was opened."""

import os

from rio_nsif.reports.errors import SourceError


def stamp_of(status: os.stat_result) -> tuple[int, ...]:
    """It differs once a file is written, cut or replaced."""
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns


def changed(name: str) -> SourceError:
    return SourceError("it changed while it was read; try again when nothing writes to it", name)
