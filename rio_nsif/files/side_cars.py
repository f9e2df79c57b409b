"""The files beside a raster that GDAL believes over the raster itself."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path, PurePath

from rio_nsif.files.sources import ByteSource, PathSource, is_local, same_file
from rio_nsif.files.urls import last_part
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


def own_name(source: ByteSource) -> str:
    """Without its folder."""
    if url := getattr(source, "url", None):
        return last_part(url)
    return PurePath(getattr(source, "path", "")).name


def beside(source: ByteSource, names: Sequence[str]) -> dict[str, ByteSource]:
    """Those of some files that lie in a source's folder, on disk or on its server."""
    if neighbours := getattr(source, "neighbours", None):
        return dict(neighbours(names))
    own: Path | None = getattr(source, "path", None)
    return in_folder(own.parent, names) if own else {}


def in_folder(folder: Path, names: Sequence[str]) -> dict[str, ByteSource]:
    return {name: PathSource(folder / name) for name in names if is_local(folder / name)}


def rpc_file(source: ByteSource) -> ByteSource | None:
    stem = PurePath(own_name(source)).stem
    return next(iter(beside(source, [stem + ending for ending in RPC_ENDINGS]).values()), None)


def world_file(source: ByteSource) -> ByteSource | None:
    name = PurePath(own_name(source))
    endings = name.suffix[:2] + name.suffix[-1:] + "w", name.suffix + "w", ".wld"
    return next(iter(beside(source, [name.stem + ending for ending in endings]).values()), None)


def for_gdal(source: ByteSource) -> dict[str, ByteSource]:
    """What GDAL would find beside a remote raster, if that were on disk."""
    if not hasattr(source, "url"):
        return {}
    return beside(source, [own_name(source) + ending for ending in (".aux.xml", ".ovr", ".msk")])
