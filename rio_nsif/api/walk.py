"""The files that a list of files and folders stands for."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from rio_nsif.api.files import family_of
from rio_nsif.api.profiles import EXTENSIONS
from rio_nsif.errors import ReadError
from rio_nsif.storage import byte_source


def files_in(paths: Iterable[str]) -> Iterator[str]:
    """A folder gives the files below it that are of our formats, by extension or by content."""
    for path in paths:
        if not Path(path).is_dir():
            yield path
            continue
        found = [str(file) for file in sorted(Path(path).rglob("*")) if _is_ours(file)]
        if not found:
            raise ReadError("the folder holds no NSIF, NITF or TIFF file", path)
        yield from found


def _is_ours(path: Path) -> bool:
    if path.name.startswith(".") or not path.is_file():
        return False
    try:
        return path.suffix.lower() in EXTENSIONS or family_of(byte_source(path)) == "biif"
    except ReadError:
        return True  # so that it is reported
