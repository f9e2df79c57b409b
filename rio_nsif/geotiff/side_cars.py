"""The ISO 19139 metadata that lies beside a TIFF."""

from collections.abc import Callable
from functools import partial
from pathlib import Path, PurePath

from rio_nsif.files.side_cars import beside, in_folder, own_name
from rio_nsif.files.sources import ByteSource
from rio_nsif.files.text import all_of, is_metadata
from rio_nsif.tiff.reader import Tiff


def side_car_path(path: Path) -> Path:
    return path.with_suffix(".xml")


def xml_beside(tiff: Tiff) -> dict[str, bytes]:
    """The metadata documents that lie beside a file, by name."""
    return _documents(PurePath(own_name(tiff.source)), partial(beside, tiff.source))


def documents_beside(path: Path) -> dict[str, bytes]:
    return _documents(path, partial(in_folder, path.parent))


def _documents(
    own: PurePath, find: Callable[[list[str]], dict[str, ByteSource]]
) -> dict[str, bytes]:
    pairs = [(f"{stem}.xml", f"{stem}.XML") for stem in (own.stem, own.name)]
    there, found = find([name for pair in pairs for name in pair]), {}
    for pair in pairs:
        name = next((name for name in pair if name in there), None)
        if name and is_metadata(data := all_of(there[name])):
            found[name] = data
    return found
