"""Add reduced copies to a file that has just been written, from that file's own pixels."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from affine import Affine

from rio_nsif.biif import codes
from rio_nsif.conversion.audit import Audit
from rio_nsif.conversion.open import open_image
from rio_nsif.files.detect import family_of
from rio_nsif.files.outputs import Addition, Outputs, check_target, is_stream
from rio_nsif.files.side_cars import R_SETS
from rio_nsif.files.sources import ByteSource, PathLike, PathSource, name_of
from rio_nsif.geo import models
from rio_nsif.geo.georeference import Georeference, from_points, simplest
from rio_nsif.nsif.copy.recode import OWN_COMPRESSIONS
from rio_nsif.nsif.read.product import is_plumbing
from rio_nsif.nsif.segments import parse, pick_image
from rio_nsif.pixels.halved import Halved
from rio_nsif.product.description import Accuracy, Map, Sensor
from rio_nsif.product.layer import Product
from rio_nsif.product.profile import ExportProfile, Profile
from rio_nsif.product.request import Encoding, Request
from rio_nsif.profiles.registry import plain_profile_of
from rio_nsif.reports.errors import NsifError, UsageError, WriteError
from rio_nsif.runtime import interrupts
from rio_nsif.runtime.settings import gdal_cache, hushed

_SMALLEST_SIDE = 256
_CACHE_BYTES = 64 << 20
#: Writes a product to a path.
Write = Callable[[Product, Path, Profile, Request], object]


def check_overviews(
    target: PathLike | BinaryIO, profile: Profile, request: Request, *, overwrite: bool
) -> None:
    name = name_of(target)
    if is_stream(target):
        raise UsageError("--overviews are made from the finished file; name one", name)
    if not isinstance(profile, ExportProfile):
        check_target(name + R_SETS[0], overwrite=overwrite)
    elif (driver := _driver(profile, request)) not in ("GTIFF", "COG"):
        raise UsageError(f"--overviews are for NSIF, NITF and GeoTIFF, not {driver}", name)


def _driver(profile: Profile, request: Request) -> str:
    return (request.gdal.driver or getattr(profile, "driver", None) or "GTiff").upper()


def overviews_for(
    target: str, profile: Profile, request: Request, audit: Audit, write: Write
) -> Addition:
    def add(outputs: Outputs, whole: Path) -> None:
        if not isinstance(profile, ExportProfile):
            _add_r_sets(outputs, whole, target, write)
        elif _driver(profile, request) != "COG":  # which has its own
            _add_internal(outputs, whole, target, audit.taken[0][1])

    return Addition(_check_sole_image, add)


def _level_count(size: tuple[int, int]) -> int:
    """One, and as many more as bring it down to a thumbnail."""
    count = 1
    while max(size) > _SMALLEST_SIDE << count and min(size) > 2 << count:
        count += 1
    return count


def _r_set_names(target: str, size: tuple[int, int]) -> list[str]:
    return [target + suffix for suffix in R_SETS[: _level_count(size)]]


def _may_blend(product: Product) -> bool:
    layer = product.layer
    is_coded = product.description.category == "MATR" and layer.raster.dtype.kind != "f"
    is_indexed = layer.bits == 1 or any(band.tables for band in layer.bands)
    has_phase = layer.raster.dtype.kind == "c" or any(
        b.subcategory in ("I", "P") for b in layer.bands
    )
    return not (is_coded or is_indexed or has_phase)


def _check_sole_image(outline: ByteSource) -> None:
    """GDAL takes R-sets for the overviews of whichever segment it opens."""
    if family_of(outline) != "biif":
        return
    if (count := sum(not is_plumbing(image) for image in parse(outline).images)) != 1:
        raise UsageError(
            f"R-sets go with one image segment, and it would have {count}; choose one with "
            "--image, compress a split one, or leave out --overviews",
            outline.name,
        )


def _add_r_sets(outputs: Outputs, whole: Path, target: str, write: Write) -> None:
    """Level n is a whole file, with the marking of the first, made from the level before it."""
    folder, file = outputs.scratch(Path(target)), parse(PathSource(whole))
    parts = pick_image(file, None)
    profile = plain_profile_of(file.dialect).in_version({"FVER": file.header["FVER"]})
    encoding = Encoding(OWN_COMPRESSIONS.get(codes.unmasked(parts[0].fields["IC"])))
    first = product = open_image(file, None).product
    described = replace(first.description, accuracy=Accuracy(), sensor=Sensor(), map=Map())
    for level, name in enumerate(_r_set_names(target, first.layer.size), 1):
        layer = product.layer
        halved = replace(
            layer,
            raster=Halved(layer.raster, layer.nodata, blend=_may_blend(first)),
            georeference=_reduced(first.layer.georeference, 1 << level),
            rpc=first.layer.rpc and first.layer.rpc.shifted(0, 0, (1 << level,) * 2),
            tags={},
        )
        path = folder / Path(name).name
        request = Request({"IMAG": f"/{1 << level}"}, encoding=encoding)
        try:
            write(Product(target, halved, described), path, profile, request)
        except NsifError as error:
            raise WriteError(f"cannot write its R-set: {error.message}", name) from error
        outputs.adopt(path, Path(name))
        product = open_image(parse(PathSource(path)), None).product


def _reduced(place: Georeference | None, factor: int) -> Georeference | None:
    if place is None:
        return None
    size = -(-place.size[0] // factor), -(-place.size[1] // factor)
    if grid := simplest(place).transform:
        model = models.AffineModel(models.composed(grid, Affine.scale(factor)))
        return Georeference(place.crs, model, size, "transform")
    cols, rows = models.lattice(*size, 9, inset=0.5)
    ground = np.column_stack(place.to_ground(cols * factor, rows * factor, None))
    known = np.isfinite(ground).all(axis=1)
    count, pixels = int(known.sum()), np.column_stack([cols, rows])[known]
    points = models.PointModel(pixels, ground[known], [None] * count, [*map(str, range(count))])
    return from_points(place.crs, points, size, "GCPs", -1)


def _add_internal(outputs: Outputs, whole: Path, target: str, product: Product) -> None:
    """GDAL appends them to a GeoTIFF, for its mask too."""
    import rasterio
    from rasterio.enums import Resampling

    from rio_nsif.bridge.gdal_raster import cause_of

    factors = [2 << level for level in range(_level_count(product.layer.size))]
    method = Resampling.average if _may_blend(product) else Resampling.nearest
    try:
        with (
            interrupts.deferred(),
            gdal_cache(_CACHE_BYTES),
            hushed(),
            rasterio.Env(GDAL_PAM_ENABLED=False),
            rasterio.open(whole, "r+", driver="GTiff") as dataset,
        ):
            dataset.build_overviews(factors, method)
    except Exception as error:  # GDAL's errors have no public base class
        cause = cause_of(error).replace(str(whole), target)
        raise WriteError(f"GDAL cannot add its overviews: {cause}", target) from error
    outputs.seal(whole, Path(target))
