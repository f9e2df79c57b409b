"""The ISO 19139 metadata that lies beside a TIFF."""

from pathlib import Path

from rio_nsif.files.sources import is_local
from rio_nsif.files.text import is_metadata, read_bytes
from rio_nsif.tiff.reader import Tiff


def side_car_path(path: Path) -> Path:
    return path.with_suffix(".xml")


def xml_beside(tiff: Tiff) -> dict[str, bytes]:
    """The metadata documents that lie beside a file, by name."""
    path: Path | None = getattr(tiff.source, "path", None)
    return documents_beside(path) if path else {}


def documents_beside(path: Path) -> dict[str, bytes]:
    found: dict[str, bytes] = {}
    for stem in (path.stem, path.name):
        names = (path.with_name(stem + suffix) for suffix in (".xml", ".XML"))
        if (name := next(filter(is_local, names), None)) and is_metadata(data := read_bytes(name)):
            found[name.name] = data
    return found
