"""The options of a conversion."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rio_nsif.errors import UsageError


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to convert. Each is the command-line option of that name; `fields` is `--set`."""

    #: Header and TRE fields by name: FTITLE, IID2 (every image), image.2.IID2, GEOPSB.DAG.
    fields: Mapping[str, Any] = field(default_factory=dict)
    #: The image segment to take from an NSIF or NITF source, from 1.
    image: int | None = None
    #: The bands to take, from 1.
    bidx: Sequence[int] = ()
    #: The part to take, as column, row, width and height in the source's pixels.
    window: tuple[int, int, int, int] | None = None
    #: The coordinate system to warp to; "utm" picks the zone.
    dst_crs: Any = None
    #: The pixel size to warp to, or its width and height.
    res: float | Sequence[float] | None = None
    resampling: str = "nearest"
    blocksize: int | None = None
    #: The most bytes in one image segment, if fewer than the format allows.
    segment_bytes: int | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        for name in ("blocksize", "segment_bytes", "threads"):
            if (value := getattr(self, name)) is not None and value < 1:
                raise UsageError(f"--{name.replace('_', '-')} is {value}; expected 1 or more")

    @property
    def warps(self) -> bool:
        return self.dst_crs is not None or bool(self.res)
