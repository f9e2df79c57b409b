"""Put an edited file in the place of its source."""

import os
from contextlib import suppress
from io import FileIO
from pathlib import Path

from rio_nsif.files.sources import ByteSource, PathLike, Span, Spliced, name_of
from rio_nsif.reports.errors import WriteError

_MOST_PATCHED = 1 << 20  # a longer write could be cut short by a signal


def patches(new: Spliced, old: ByteSource) -> list[tuple[int, bytes]] | None:
    """The bytes to write and where; None if anything has moved."""
    stretches: list[tuple[int, bytes]] = []
    for start, run in zip(new.starts, new.runs, strict=False):
        if isinstance(run, Span):
            if run.length and (run.source is not old or run.offset != start):
                return None
        elif stretches and stretches[-1][0] + len(stretches[-1][1]) == start:
            stretches[-1] = stretches[-1][0], stretches[-1][1] + run
        else:
            stretches.append((start, run))
    if new.size != old.size:
        return None
    found = []
    for start, data in stretches:
        if data != (before := old.read(start, len(data))):
            difference = (int.from_bytes(data) ^ int.from_bytes(before)).to_bytes(len(data))
            first, last = len(data) - len(difference.lstrip(b"\0")), len(difference.rstrip(b"\0"))
            found.append((start + first, data[first:last]))
    return found if sum(len(data) for _, data in found) <= _MOST_PATCHED else None


def patch(path: PathLike, changes: list[tuple[int, bytes]]) -> None:
    """Each header changes in one write. If any fails or is interrupted, all are undone."""
    try:
        with Path(path).open("r+b", buffering=0) as file:
            before = []
            try:
                for offset, data in changes:
                    file.seek(offset)
                    before.append((offset, file.read(len(data))))
                    _write_at(file, offset, data)
                os.fsync(file.fileno())
            except BaseException:
                for offset, data in before:
                    with suppress(OSError):
                        _write_at(file, offset, data)
                raise
    except OSError as error:
        raise WriteError(f"cannot write it: {error.strerror or error}", name_of(path)) from error


def _write_at(file: FileIO, offset: int, data: bytes) -> None:
    file.seek(offset)
    while data:  # a full disk first shows as a short write
        data = data[file.write(data) :]
