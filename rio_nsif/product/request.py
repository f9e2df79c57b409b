"""What the user asked of a conversion, as small values. Each field is the option of that name."""

from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from rio_nsif.files.sources import PathLike
from rio_nsif.pixels.window import Window


class Selection(NamedTuple):
    """What to take from the source, and what its samples become."""

    image: int | None = None
    bidx: Sequence[int] = ()
    window: Window | None = None
    dtype: str | None = None
    bounds: Sequence[float] | None = None
    geographic: bool = False
    clip: object = None
    src_crs: object = None
    nodata: float | None = None
    scale: str | Sequence[float] | None = None
    mosaic: bool = False
    amplitude: bool = False

    @property
    def revalues(self) -> bool:
        """Whether samples may get other values."""
        return self.amplitude or (self.clip, self.nodata, self.scale) != (None, None, None)

    @property
    def reshapes(self) -> bool:
        return bool(self.window or self.bidx or self.dtype or self.revalues)


class Warp(NamedTuple):
    dst_crs: object = None
    res: float | Sequence[float] | None = None
    resampling: str = "nearest"
    like: object = None
    height: float | None = None
    dem: object = None
    geoid: object = None

    @property
    def drapes(self) -> bool:
        return self.height is not None or self.dem is not None

    @property
    def wanted(self) -> bool:
        return self.dst_crs is not None or bool(self.res) or self.like is not None or self.drapes


class Encoding(NamedTuple):
    """How an NSIF or NITF image is stored."""

    compress: str | None = None
    quality: int | None = None
    segment_bytes: int | None = None
    blocksize: int | None = None

    @property
    def may_be_lossy(self) -> bool:
        return self.compress in ("jpeg", "vq") or bool(self.quality)


class SiddOptions(NamedTuple):
    sidd_xml: Sequence[PathLike] = ()
    sicd_xml: Sequence[PathLike] = ()
    legend: Sequence[PathLike] = ()
    sidd_edition: str | None = None


class NgaOptions(NamedTuple):
    nmis: PathLike | None = None
    nmis_in: str | None = None
    nmis_version: str | None = None
    frame_size: int | None = None


class TiffLayout(NamedTuple):
    strips: bool = False
    interleave: str | None = None
    blocksize: int | None = None


class GdalFormat(NamedTuple):
    driver: str | None = None
    creation_options: Mapping[str, object] = MappingProxyType({})


class Assurance(NamedTuple):
    """What to do about loss and damage."""

    verify: bool = False
    keep_all: bool = False
    salvage: bool = False
    dry_run: bool = False


class Pyramid(NamedTuple):
    overviews: bool = False


class Request(NamedTuple):
    """`fields` is --set, and `marking` a banner."""

    fields: Mapping[str, object] = MappingProxyType({})
    marking: str | None = None
    assurance: Assurance = Assurance()
    selection: Selection = Selection()
    warp: Warp = Warp()
    encoding: Encoding = Encoding()
    sidd: SiddOptions = SiddOptions()
    nga: NgaOptions = NgaOptions()
    tiff: TiffLayout = TiffLayout()
    gdal: GdalFormat = GdalFormat()
    pyramid: Pyramid = Pyramid()

    def selecting(self, **changes: Any) -> "Request":
        return self._replace(selection=self.selection._replace(**changes))

    @property
    def cuts_ground(self) -> bool:
        return (self.selection.bounds, self.selection.clip, self.warp.like) != (None, None, None)

    def asked(self) -> Iterator[tuple[str, object]]:
        """The options that are not left to their defaults."""
        yield from [("fields", self.fields)] * bool(self.fields)
        for name, kind in PARTS.items():
            rows = zip(kind._fields, getattr(self, name), kind(), strict=True)
            yield from (
                (option, value)
                for option, value, usual in rows
                if value not in (usual, None, (), [], {})
            )


#: The type of each small value, by its name in a request.
PARTS = dict(list(Request.__annotations__.items())[3:])


def options_in(*parts: type[NamedTuple]) -> frozenset[str]:
    return frozenset(option for part in parts for option in part._fields)
