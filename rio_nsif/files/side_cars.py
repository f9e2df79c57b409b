"""The files beside a raster that GDAL believes over the raster itself."""

import os
from collections.abc import Collection
from pathlib import Path

from rio_nsif.files.sources import ByteSource, is_local, same_file
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing

#: GDAL looks for no more levels than these.
R_SETS = tuple(f".r{level}" for level in range(1, 6))
RPC_ENDINGS = ("_RPC.TXT", "_rpc.txt", "_RPC.txt", ".RPB", ".rpb")
_SUFFIXES = (".aux.xml", ".ovr", ".msk", *R_SETS)


def clear_side_cars(name: str, kept: Collection[object], notes: Notes, *, replacing: bool) -> None:
    """One must not outlive its owner. `kept` has the sources, and what was just written."""
    for path in (Path(name + suffix) for suffix in _SUFFIXES):
        if not is_local(path) or any(same_file(path, each) for each in kept):
            continue
        if replacing and os.access(path.parent, os.W_OK):
            path.unlink()
            notes(f"{path.name} belonged to the file that was replaced, and is removed")
        else:
            notes(f"GDAL will apply the older {path.name} to this file; remove it")


def note_r_sets(name: str, notes: Notes) -> None:
    """For a file that is changed where it lies."""
    if found := [Path(name + suffix).name for suffix in R_SETS if is_local(name + suffix)]:
        notes(f"its R-sets keep their own headers and marking; edit {listing(found, 'and')} too")


def rpc_file(source: ByteSource) -> Path | None:
    """The file of RPCs that lies beside a local one."""
    own: Path | None = getattr(source, "path", None)
    names = (own.with_name(own.stem + ending) for ending in RPC_ENDINGS) if own else ()
    return next(filter(is_local, names), None)
