"""Give an image to rasterio, GDAL and QGIS, correctly placed; and take one from rasterio."""

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, cast, overload

from numpy.typing import DTypeLike

from rio_nsif.api.arguments import SOURCE, TARGET, CrsLike, public, taken
from rio_nsif.api.options import Options
from rio_nsif.bridge.gis_layer import gis_layer
from rio_nsif.bridge.vrt import vrt_file
from rio_nsif.conversion.open import open_product
from rio_nsif.conversion.reader import Reader
from rio_nsif.files.detect import Source, new_origin
from rio_nsif.files.outputs import output
from rio_nsif.files.sources import PathLike, name_of, same_file
from rio_nsif.pixels.raster import check_size
from rio_nsif.product.metafile import Meta
from rio_nsif.reports.errors import UsageError, naming, rewording
from rio_nsif.reports.keywords import for_caller
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import suggestion
from rio_nsif.runtime.threads import Progress

if TYPE_CHECKING:
    from affine import Affine
    from rasterio.control import GroundControlPoint
    from rasterio.rpc import RPC

    from rio_nsif.conversion.writer import Writer


@overload
def open(src: Source, image: int | None = None, *, as_complex: bool = False) -> Reader: ...


@overload
def open(
    src: Source, mode: Literal["r"], *, image: int | None = None, as_complex: bool = False
) -> Reader: ...


@overload
def open(
    src: PathLike | BinaryIO,
    mode: Literal["w"],
    *,
    width: int,
    height: int,
    count: int,
    dtype: DTypeLike,
    crs: CrsLike | None = None,
    transform: "Affine | None" = None,
    nodata: float | None = None,
    gcps: "Sequence[GroundControlPoint] | None" = None,
    rpcs: "RPC | Mapping[str, Any] | None" = None,
    profile: str | None = None,
    meta: Meta | None = None,
    marking: str | None = None,
    source_marking: str | None = None,
    options: Options | None = None,
    overwrite: bool = True,
    progress: Progress | None = None,
    compress: str | None = None,
    quality: int | None = None,
    nbits: int | None = None,
    photometric: str | None = None,
    interleave: str | None = None,
    tiled: bool | None = None,
    blockxsize: int | None = None,
    blockysize: int | None = None,
    driver: str | None = None,
    **fields: Any,
) -> "Writer": ...


@rewording(for_caller)  # type: ignore[misc]
def open(
    src: Source,
    mode: str | int | None = None,
    *,
    image: int | None = None,
    as_complex: bool = False,
    **keywords: Any,
) -> "Reader | Writer":
    """A rasterio dataset, to read (mode "r", the default) or to write ("w").

    It reads stored sample values, with a transform or else control points. `image`, or a number in
    the place of the mode, counts image segments from 1; a split image comes whole, whichever part
    is named. With `as_complex`, the two bands of a SICD come as one band of complex samples.

    Writing takes a rasterio profile, the arguments of `convert`, a banner as `marking`, and header
    fields in capitals. The file appears on `close`, and `written` then tells of it.
    """
    taken("src", src, TARGET if mode == "w" else SOURCE)
    as_complex = taken("as_complex", as_complex)
    if mode == "w":
        from rio_nsif.api.creation import writer_for

        if image is not None or as_complex:
            raise UsageError("image and as_complex are for reading", name_of(src))
        return writer_for(cast(PathLike | BinaryIO, src), **keywords)
    if isinstance(mode, str) and mode != "r":
        mend = "; `edit` changes a file's headers" * (mode == "r+")
        raise UsageError(f"the mode is {mode!r}; expected 'r' or 'w'{mend}", name_of(src))
    for key in keywords.keys() - {"sharing"}:  # no dataset of ours is shared
        near = suggestion(key, ("image", "as_complex")) or "; it takes image and as_complex"
        near = "; to write, pass the mode 'w'" if "width" in keywords else near
        raise UsageError(f"reading takes no keyword {key!r}{near}", name_of(src))
    if not isinstance(mode, str | None):
        if image is not None:
            raise UsageError("the image is given twice", name_of(src))
        image = mode
    image = image if image is None else taken("image", image)
    with naming(name_of(src)):
        origin = new_origin(src).stamped()
    as_complex = as_complex or origin.as_complex
    return Reader(replace(origin, image=origin.chosen(image), as_complex=as_complex))


@public()
def vrt(src: Source, dst: PathLike, *, image: int | None = None, overwrite: bool = False) -> None:
    """Write a small file through which QGIS and plain GDAL place an image correctly."""
    if same_file(src, dst):
        raise UsageError("it is the source too; write to another name", name_of(dst))
    notes = Notes()
    with ExitStack() as stack:
        opened = open_product(src, image, stack)
        if image is None and (count := len(opened.images)) > 1:
            notes(f"it has {count} images; image {opened.number} was taken (see --image)")
        with naming(opened.product.name):
            if opened.product.layer.raster.masked:  # the whole mask is read
                check_size(opened.product.layer.raster)
            text = vrt_file(
                gis_layer(opened.product, notes), Path(os.path.realpath(dst)).parent, notes
            )
    with output(dst, overwrite=overwrite) as out:
        out.write(text.encode())
    notes.publish()
