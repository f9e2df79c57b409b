"""Find the bytes behind a source, and tell what kind of file they are. Nothing here needs GDAL."""

import os
from pathlib import Path
from typing import Any

from rio_nsif.biif.file import File
from rio_nsif.errors import ReadError
from rio_nsif.notes import warn
from rio_nsif.profiles.nsif.parse import parse
from rio_nsif.profiles.nsif.rules import lengths
from rio_nsif.profiles.nsif.rules.subject import Subject
from rio_nsif.storage import ByteSource, byte_source

#: A path, an open rasterio dataset, or a seekable binary file.
Source = Any
_TIFF_OPENINGS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def bytes_of(source: Source) -> ByteSource:
    if hasattr(source, "colorinterp"):  # a rasterio dataset
        names = [source.name, *source.files]
        source = next(
            (name for name in names if len(name) < 4096 and Path(name).is_file()), source.name
        )
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "seekable"):
        raise ReadError(f"a {type(source).__name__} is not a path, a dataset or a binary file")
    return byte_source(source)


def family_of(data: ByteSource) -> str | None:
    """Either "biif" or "tiff", or None for any other file."""
    opening = data.read(0, 4)
    return (
        "biif" if opening in (b"NITF", b"NSIF") else "tiff" if opening in _TIFF_OPENINGS else None
    )


def read_biif(data: ByteSource) -> File:
    """Parse a file, and warn of lengths that had to be worked around."""
    warn_of_lengths(file := parse(data))
    return file


def warn_of_lengths(file: File) -> None:
    flaws = [f for f in lengths.rule.judge(Subject(file, "nitf")) if f.severity == "error"]
    if flaws:
        more = f" ({len(flaws) - 1} more like it; see `nsif validate`)" * (len(flaws) > 1)
        message = f"{file.name}: {flaws[0].where}: {flaws[0].message}{more}"
        warn(message, stacklevel=4)
