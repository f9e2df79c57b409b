"""Files that GDAL reads, and would not notice a change in."""

from collections.abc import Iterable
from pathlib import Path

from rio_nsif.files.sources import is_local
from rio_nsif.files.stamps import changed, stamp_of


class Watched:
    def __init__(self) -> None:
        self._stamps: dict[str, tuple[int, ...]] = {}

    def add(self, names: Iterable[str]) -> None:
        self._stamps |= {name: stamp_of(Path(name).stat()) for name in names if is_local(name)}

    def check(self) -> None:
        for name, stamp in self._stamps.items():
            if not is_local(name) or stamp_of(Path(name).stat()) != stamp:
                raise changed(name)
