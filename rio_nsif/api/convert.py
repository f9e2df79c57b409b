"""Write a raster or an array under a profile."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, BinaryIO, cast

from numpy.typing import ArrayLike

from rio_nsif.api.arguments import SOURCES, CrsLike, public
from rio_nsif.api.options import Options, split
from rio_nsif.conversion.convert import Conversion
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import PathLike
from rio_nsif.product.metafile import Meta
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.results import Written
from rio_nsif.runtime.threads import Progress, Run, default_threads

if TYPE_CHECKING:
    from affine import Affine


@public(src=SOURCES)
def convert(
    src: Source | Iterable[Source],
    dst: PathLike | BinaryIO,
    *,
    profile: str | None = None,
    meta: Meta | None = None,
    options: Options | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Written:
    """Convert any raster, or several into a mosaic or a SIDD file.

    `profile` follows from `dst` by default. `meta` is a TOML or JSON file, or a mapping with its
    keys. `progress` is told the work done and the work in all.
    Notes are also logged, as warnings of the logger `rio_nsif`.
    """
    conversion = conversion_to(dst, profile, meta, options, overwrite, progress)
    return conversion.of_sources(cast(list[Source], src))


@public()
def write(
    array: ArrayLike,
    dst: PathLike | BinaryIO,
    *,
    crs: CrsLike | None = None,
    transform: "Affine | Iterable[float] | None" = None,
    nodata: float | None = None,
    profile: str | None = None,
    meta: Meta | None = None,
    options: Options | None = None,
    overwrite: bool = False,
) -> Written:
    """Write an array of (rows, columns) or (bands, rows, columns), masked or not, as `convert`.

    A DataArray brings its own position, nodata value, band names and marking.
    """
    from rio_nsif.conversion.arrays import array_product

    product = array_product(array, crs, transform, nodata, dst, notes := Notes())
    return conversion_to(dst, profile, meta, options, overwrite).of_product(product, notes)


def conversion_to(
    dst: PathLike | BinaryIO,
    profile: str | None,
    meta: Meta | None,
    options: Options | None,
    overwrite: bool,
    progress: Progress | None = None,
) -> Conversion:
    options = options or Options()
    run = Run(options.threads or default_threads(), progress)
    return Conversion(dst, profile, meta, split(options), overwrite or bool(options.overwrite), run)
