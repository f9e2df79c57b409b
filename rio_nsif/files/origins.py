"""What a dataset of ours was opened from."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rio_nsif.files.sources import ByteSource, is_local, name_of
from rio_nsif.files.urls import scheme_of
from rio_nsif.reports.errors import SourceError, UsageError


@dataclass(frozen=True)
class Origin:
    """`given` is a path, a URL, a binary file or somebody's dataset.

    `path` finds it from any folder and process. `data` has a binary file's bytes, whose readers
    must all take one lock.
    """

    given: Any
    path: str | None = None
    data: ByteSource | None = None
    image: int | None = None
    as_complex: bool = False
    #: The file's size, time and inode when it was opened. Other machines may see another inode.
    stamp: tuple[int, ...] | None = None

    def stamped(self) -> "Origin":
        return replace(self, stamp=self.stamp or self._stamp_now())

    def _stamp_now(self) -> tuple[int, ...] | None:
        with suppress(OSError, ValueError):
            status = os.stat(self.path or "\0")  # noqa: PTH116 (it runs for every window)
            return status.st_size, status.st_mtime_ns, status.st_ino
        return None

    def check_unchanged(self) -> None:
        """GDAL opens the file only when it reads it, and would give new pixels the old marking."""
        if self.stamp and (now := self._stamp_now()) and now[: len(self.stamp)] != self.stamp:
            raise SourceError(
                "it has changed since it was opened; open it again", name_of(self.given)
            )

    @property
    def picks(self) -> bool:
        """Whether the dataset is other than what the file gives by default."""
        return self.image is not None or self.as_complex

    @property
    def source(self) -> Any:
        """As it was given, unless the working folder has changed or the dataset has closed."""
        self.check_unchanged()
        is_stale = (
            whole_name(self.given) != self.path
            if isinstance(self.given, str)
            else getattr(self.given, "closed", False)
        )
        return self.path if self.path and is_stale else self.given

    def chosen(self, image: int | None) -> int | None:
        if None not in (image, self.image) and image != self.image:
            cause = f"the dataset is its image {self.image}; for image {image}, pass the file"
            raise UsageError(cause, name_of(self.given))
        return self.image if image is None else image

    def for_another_process(self) -> "Origin":
        if self.path is None:
            cause = "it was opened from an open file or dataset, so no other process can reach it"
            raise UsageError(f"{cause}; open it by path or URL", name_of(self.given))
        given = self.given if isinstance(self.given, str) else self.path
        return replace(self, given=given, stamp=self.stamp and self.stamp[:2])


def whole_name(name: str) -> str:
    """A URL, or a name that only GDAL understands, stays as it is."""
    is_path = not scheme_of(name) and (is_local(name) or os.path.isdir(name))  # noqa: PTH112
    return str(Path(name).absolute()) if is_path else name


def origin_of(source: object) -> Origin | None:
    origin = getattr(source, "nsif_origin", None)
    return origin if isinstance(origin, Origin) else None
