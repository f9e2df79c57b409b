"""Write a raster or an array under a profile."""

from collections.abc import Sequence
from typing import Any, BinaryIO, cast

from numpy.typing import ArrayLike

from rio_nsif.api.options import Options, split
from rio_nsif.conversion.arrays import array_product
from rio_nsif.conversion.convert import Conversion
from rio_nsif.files.detect import Source
from rio_nsif.files.sources import PathLike
from rio_nsif.product.metafile import Meta
from rio_nsif.reports.results import Written
from rio_nsif.runtime.threads import Progress, Run, default_threads


def convert(
    src: Source | Sequence[Source],
    dst: PathLike | BinaryIO,
    *,
    profile: str | None = None,
    meta: Meta | None = None,
    options: Options | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Written:
    """Convert any raster, or for SIDD a list of them. `profile` follows from `dst` by default.

    `meta` is a TOML or JSON file, or a mapping with its keys. `progress` is told the work done
    and the work in all. Notes are also logged, as warnings of the logger `rio_nsif`.
    """
    run = Run((options and options.threads) or default_threads(), progress)
    conversion = Conversion(dst, profile, meta, split(options), overwrite, run)
    return conversion.of_sources(src if isinstance(src, list | tuple) else [cast(Source, src)])


def write(
    array: ArrayLike,
    dst: PathLike | BinaryIO,
    *,
    crs: Any = None,
    transform: Sequence[float] | None = None,
    nodata: float | None = None,
    profile: str | None = None,
    meta: Meta | None = None,
    options: Options | None = None,
    overwrite: bool = False,
) -> Written:
    """Write an array of (rows, columns) or (bands, rows, columns), masked or not, as `convert`.

    A DataArray brings its own position, nodata value, band names and marking.
    """
    product = array_product(array, crs, transform, nodata)
    run = Run((options and options.threads) or default_threads())
    return Conversion(dst, profile, meta, split(options), overwrite, run).of_product(product)
