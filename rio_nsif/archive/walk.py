"""The files that a list of files, folders, patterns and URLs stands for."""

import glob
import os
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path, PurePath
from typing import NamedTuple

from rio_nsif.files.detect import family_of
from rio_nsif.files.side_cars import R_SETS
from rio_nsif.files.sources import PathLike, byte_source, name_of
from rio_nsif.files.urls import scheme_of
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.notes import warn
from rio_nsif.reports.wording import counted, listing, printable

_OTHER_RASTERS = ".jp2 .img .vrt .png .jpg .jpeg .dt0 .dt1 .dt2 .hgt .asc".split()
_MOST_NAMED = 10
_FIXED_FOLDERS = re.compile(r"(?:[^*?\[]*[/\\])?")


class Found(NamedTuple):
    """`below` is its path from the folder that was named, or else just its name."""

    path: str
    below: PurePath


def files_in(paths: Iterable[PathLike]) -> Iterator[str]:
    from rio_nsif.profiles.registry import extensions  # which --help has no need of

    return (found.path for found in walk(paths, extensions()))


def walk(paths: Iterable[PathLike], suffixes: Collection[str]) -> Iterator[Found]:
    """A folder gives the files below it that have one of `suffixes`, or that open as NITF does."""
    for path in (os.fspath(each) for each in paths):
        scheme, wild = scheme_of(path), glob.has_magic(path)
        fixed = _FIXED_FOLDERS.match(path)
        top = fixed[0] if fixed else ""
        if scheme == "s3" and (wild or path.endswith("/")):
            from rio_nsif.files.remote import remote_files

            found = [
                f for f in remote_files(path) if wild or PurePath(f).suffix.lower() in suffixes
            ]
        elif not scheme and os.path.isdir(path):  # noqa: PTH112 (it takes any name)
            top, wild = path, False
            found = [str(file) for file in _below(Path(path), suffixes)]
        elif not scheme and wild and not os.path.lexists(path):
            matches = sorted(glob.glob(path, recursive=True))  # noqa: PTH207 (it may be absolute)
            found = [name for name in matches if Path(name).is_file()]
        else:
            yield Found(path, PurePath(PurePath(name_of(path)).name))
            continue
        if not found:
            cause = "no file matches it" if wild else "the folder holds no NSIF, NITF or TIFF file"
            raise ReadError(cause, path)
        yield from (Found(name, PurePath(name).relative_to(top)) for name in found)


def _below(folder: Path, suffixes: Collection[str]) -> Iterator[Path]:
    """What cannot be read is given too, so that it is reported as a failure."""
    try:
        entries = sorted(folder.iterdir())
    except OSError:
        yield folder
        return
    for entry in entries:
        try:
            if not entry.is_dir():
                yield from [entry] * _fits(entry, suffixes)
            elif entry.is_symlink():
                warn(f"{entry} is a link to a folder, and is not followed; name it to take it")
            else:
                yield from _below(entry, suffixes)
        except OSError:
            yield entry


def _fits(path: Path, suffixes: Collection[str]) -> bool:
    if path.name.startswith("."):
        return False
    if not path.is_file():
        return path.is_symlink() and not path.exists() and path.suffix.lower() in suffixes
    try:
        return path.suffix.lower() in (*suffixes, *R_SETS) or family_of(byte_source(path)) == "biif"
    except ReadError:
        return True  # so that it is reported


def rasters_in(paths: Iterable[PathLike]) -> list[Found]:
    """Of any format. The R-sets of a file that is taken are no sources of their own."""
    from rio_nsif.profiles.registry import extensions

    found = list(walk(paths, {*extensions(), *_OTHER_RASTERS}))
    copies = {each.path + suffix for each in found for suffix in R_SETS}
    return [each for each in found if each.path not in copies]


def other_files(paths: Iterable[PathLike], taken: Iterable[str]) -> str | None:
    """Words on the files in some folders that are of no format of ours."""
    known = set(map(Path, taken))
    found = [
        str(file.relative_to(folder))
        for folder in (Path(path) for path in paths if os.path.isdir(path))  # noqa: PTH112
        for file in sorted(folder.rglob("[!.]*"))
        if file not in known and os.path.isfile(file)  # noqa: PTH113 (it raises nothing)
    ]
    named = [*found[:_MOST_NAMED], *["more"] * (len(found) > _MOST_NAMED)]
    count = counted(len(found), "other file")
    return (
        printable(f"not judged, unless named: {count} ({listing(named, 'and')})") if found else None
    )
