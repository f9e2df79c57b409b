"""Find the bytes behind a source, and tell what kind of file they are. Nothing here needs GDAL."""

import os
from typing import BinaryIO, Literal, Protocol, TypeGuard, cast

from rio_nsif.files.origins import Origin, origin_of, whole_name
from rio_nsif.files.sources import ByteSource, PathLike, byte_source, is_local
from rio_nsif.files.urls import scheme_of
from rio_nsif.reports.errors import ReadError

_TIFF_OPENINGS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Dataset(Protocol):
    """An open rasterio dataset."""

    name: str
    driver: str
    files: list[str]


Source = PathLike | BinaryIO | Dataset


def is_dataset(source: object) -> TypeGuard[Dataset]:
    return hasattr(type(source), "colorinterp")  # a closed one would raise


def bytes_of(source: Source) -> ByteSource:
    if origin := origin_of(source):
        return origin.data or bytes_of(origin.source)
    if is_dataset(source):
        local = (n for n in (source.name, *source.files) if is_local(n))
        return byte_source(next(local, source.name))
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "seekable"):
        raise ReadError(f"a {type(source).__name__} is not a path, a dataset or a binary file")
    return byte_source(cast(PathLike | BinaryIO, source))


def own_bytes(source: Source) -> ByteSource | None:
    """The source's bytes, unless it is something that only GDAL understands.

    A dataset of one chosen image is not its whole file, so it has none.
    """
    if origin := origin_of(source):
        return None if origin.picks else whole_bytes(origin)
    if is_dataset(source):
        if source.driver not in ("NITF", "GTiff") or not is_local(source.name):
            return None
        if source.driver == "NITF" and getattr(source, "options", None):  # such as an overview
            return None
    elif isinstance(source, str | os.PathLike) and not scheme_of(source):
        name = os.fspath(source)
        special = ":" in name[2:] or name.startswith(("/vsi", "<"))
        if (special and not os.path.lexists(name)) or os.path.isdir(name):  # noqa: PTH112
            return None
    data = bytes_of(source)
    if not data.size:
        raise ReadError("it is empty", data.name)
    return data


def whole_bytes(origin: Origin) -> ByteSource | None:
    return origin.data or own_bytes(origin.source)


def unwrapped(source: Source, image: int | None) -> tuple[Source, int | None]:
    """In place of a dataset of ours that gives samples as stored: its source, and its image."""
    origin = origin_of(source)
    if origin is None or origin.as_complex:
        return source, image
    return origin.source, origin.chosen(image)


def new_origin(source: Source) -> Origin:
    if origin := origin_of(source):
        return origin
    if isinstance(source, str | os.PathLike):
        name = str(os.fspath(source))
        return Origin(name, whole_name(name))
    if not is_dataset(source):
        return Origin(source, data=own_bytes(source))
    is_as_stored = getattr(source, "mode", "") == "r" and not getattr(source, "options", None)
    is_findable = is_as_stored and is_local(source.name)
    return Origin(source, whole_name(source.name) if is_findable else None)


def family_of(data: ByteSource) -> Literal["biif", "tiff"] | None:
    opening = data.read(0, 4)
    if opening in (b"NITF", b"NSIF"):
        return "biif"
    return "tiff" if opening in _TIFF_OPENINGS else None
