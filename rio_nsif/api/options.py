"""The options of a conversion."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol

from rio_nsif.api.arguments import CrsLike, take_fields
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import PathLike
from rio_nsif.marking.levels import with_letters
from rio_nsif.product.request import PARTS, Assurance, Request, options_in
from rio_nsif.reports.errors import UsageError, rewording
from rio_nsif.reports.keywords import flag_of, for_caller
from rio_nsif.reports.wording import suggestion

if TYPE_CHECKING:
    from numpy.typing import DTypeLike
    from rasterio.enums import Resampling
    from rasterio.windows import Window

_EXCLUSIVE = {"like": ("dst_crs", "res", "bounds", "window"), "bounds": ("window",)}
CHOICES = {
    "compress": ("none", "jpeg", "jpeg-lossless", "jpeg2000", "htj2k", "bilevel", "vq"),
    "dtype": (
        "uint8",
        "int8",
        "uint16",
        "int16",
        "uint32",
        "int32",
        "float32",
        "float64",
        "complex64",
    ),
    "interleave": ("pixel", "band"),
    "nmis_in": ("tag", "sidecar", "both"),
    "nmis_version": ("2.0", "2.2"),
    "sidd_edition": ("1.0", "0.1"),
}


class HasGeometry(Protocol):
    """Such as a shapely geometry or a GeoDataFrame."""

    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to convert. Each is the command-line option of that name; `fields` is `--set`."""

    #: Header and TRE fields by name: FTITLE, IID2 (every image), image.2.IID2, GEOPSB.DAG.
    fields: Mapping[str, Any] = field(default_factory=dict)
    #: A banner such as "SECRET//NOFORN", which replaces all of the source's marking.
    marking: str | None = None
    #: The image segment to take from an NSIF or NITF source, from 1.
    image: int | None = None
    #: The bands to take, from 1.
    bidx: int | Sequence[int] = ()
    #: The part to take, as column, row, width and height in the source's pixels.
    window: "Window | tuple[int, int, int, int] | None" = None
    #: The part to take, as west, south, east and north in the output's coordinate system.
    bounds: Iterable[float] | str | None = None
    #: The bounds are longitudes and latitudes.
    geographic: bool = False
    #: Polygons to cut to. What lies outside them is masked.
    clip: PathLike | Mapping[str, Any] | HasGeometry | Sequence[HasGeometry] | None = None
    #: A raster whose grid the output takes.
    like: Source | None = None
    #: Join the sources into one raster, the later over the earlier.
    mosaic: bool = False
    #: The source's coordinate system, where it has none or a wrong one.
    src_crs: CrsLike | None = None
    #: The coordinate system to warp to; "utm" picks the zone.
    dst_crs: CrsLike | None = None
    #: The pixel size to warp to, or its width and height.
    res: float | Sequence[float] | None = None
    resampling: "Resampling | str" = "nearest"
    #: Orthorectify onto level ground, this many metres above the ellipsoid; or fill `dem` with it.
    height: float | None = None
    #: Orthorectify onto these heights.
    dem: Source | None = None
    #: What the heights of `dem` are from: ellipsoid, EGM96, EGM2008, a geoid's grid, or metres.
    geoid: Source | float | None = None
    #: Take the amplitude of complex samples; with `dtype` uint8, remapped for viewing.
    amplitude: bool = False
    #: The NumPy type to store samples in. A value that does not fit is refused.
    dtype: "DTypeLike | None" = None
    #: The value that marks voids in the output.
    nodata: float | None = None
    #: "auto", or the least and greatest value: the range that is mapped onto that of `dtype`.
    scale: Literal["auto"] | Sequence[float] | None = None
    #: Reduced copies: R-set files beside an NSIF or NITF file, or inside a GeoTIFF.
    overviews: bool = False
    #: none, jpeg, jpeg-lossless, jpeg2000, htj2k, bilevel or vq.
    #: By default an NSIF or NITF source keeps its own, and any other has none.
    compress: str | None = None
    #: From 1 to 100. JPEG 2000 is lossless without it.
    quality: int | None = None
    blocksize: int | None = None
    #: The most bytes in one image segment, if fewer than the format allows.
    segment_bytes: int | None = None
    threads: int | None = None

    #: Read the output back, and refuse it unless its samples are the source's.
    verify: bool = False
    #: Refuse a conversion that would lose anything.
    keep_all: bool = False
    #: Mask the blocks that are damaged, where they would be refused.
    salvage: bool = False
    #: Write nothing, and give the `plan` of what would be written.
    dry_run: bool = False
    #: None leaves it to the call.
    overwrite: bool | None = None

    #: For a TIFF: "pixel" (chunky) or "band" (planar), and strips in place of tiles.
    interleave: str | None = None
    strips: bool = False
    #: For an export: a GDAL driver, and its creation options (`--co`).
    driver: str | None = None
    creation_options: Mapping[str, Any] = field(default_factory=dict)

    #: An NMIS document of the user's own, in place of a generated one.
    nmis: PathLike | None = None
    #: "tag" (the default), "sidecar" or "both".
    nmis_in: str | None = None
    #: "2.0" (the default) or "2.2".
    nmis_version: str | None = None
    #: Write an NGA GeoTIFF as frames with this side.
    frame_size: int | None = None

    #: One SIDD XML file for each source.
    sidd_xml: PathLike | Sequence[PathLike] = ()
    sicd_xml: PathLike | Sequence[PathLike] = ()
    #: Each is FILE, FILE@ROW,COL or FILE@ROW,COL,PRODUCT.
    legend: PathLike | Sequence[PathLike] = ()
    #: "1.0" for the published layout (the default), or "0.1".
    sidd_edition: str | None = None

    def __post_init__(self) -> None:
        with rewording(for_caller):
            take_fields(self)
            object.__setattr__(self, "fields", with_letters(self.fields))
            self._check_values()
            self._check_together()

    def _check_values(self) -> None:
        for name in ("image", "blocksize", "segment_bytes", "threads", "frame_size", "quality"):
            if (value := getattr(self, name)) is not None and value < 1:
                raise UsageError(f"{flag_of(name)} is {value}; expected 1 or more")
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise UsageError(
                    f"{flag_of(name)} is {value!r}; expected {', '.join(choices)}"
                    + suggestion(str(value), choices)
                )

    def _check_together(self) -> None:
        if self.quality and (self.quality > 100 or self.compress not in ("jpeg", "jpeg2000")):
            raise UsageError("--quality takes 1 to 100, with --compress jpeg or jpeg2000")
        if self.geoid is not None and self.dem is None:
            raise UsageError("--geoid says what the heights of --dem are from, and none is given")
        if self.geographic and not self.bounds:
            raise UsageError("--geographic says what --bounds are in, and none are given")
        for name, others in _EXCLUSIVE.items():
            for other in others if getattr(self, name) is not None else ():
                if getattr(self, other) not in (None, ()):
                    both = f"{flag_of(name)} and {flag_of(other)}"
                    raise UsageError(f"{both} both set the output's grid; pass only one")

    @property
    def warps(self) -> bool:
        return split(self).warp.wanted


def split(options: Options | None) -> Request:
    """Only small values travel past the door."""
    flat = vars(options or Options())
    parts = {name: kind(**{o: flat[o] for o in options_in(kind)}) for name, kind in PARTS.items()}
    assurance = Assurance(**{option: flat[option] for option in options_in(Assurance)})
    return Request(flat["fields"], flat["marking"], assurance, **parts)
