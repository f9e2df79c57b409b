"""Hand a job to its profile's container."""

from dataclasses import replace
from typing import cast

from rio_nsif.comparison.opened import Opened
from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.write.output import write_if_conformant
from rio_nsif.nsif.write.plan import plan_file
from rio_nsif.product.job import Job
from rio_nsif.product.layer import Layer
from rio_nsif.product.profile import ExportProfile, Profile
from rio_nsif.product.request import Request
from rio_nsif.profiles.sicd.claims import note_lost_table


def write_job(job: Job[Profile], source: Opened) -> None:
    profile, product = job.profile, job.product
    if job.request.selection.mosaic and not isinstance(profile, TiffProfile):
        from rio_nsif.product.tiles import with_tile_names

        named = with_tile_names(product.layer, product.description.sources)
        job = replace(job, product=replace(product, layer=named))
    if isinstance(profile, ExportProfile):
        from rio_nsif.bridge.export import export

        export(cast(Job[ExportProfile], job))
    elif isinstance(profile, TiffProfile):
        profile.write(cast(Job[TiffProfile], job))
    else:
        _write_nsif(cast(Job[NsifProfile], job), source)


def _write_nsif(job: Job[NsifProfile], source: Opened) -> None:
    plan = (job.profile.plan or plan_file)(job)
    if source.file and not (job.profile.holds_products or source.is_sidd):
        from rio_nsif.nsif.copy.companions import with_companions

        if not job.request.selection.amplitude:
            note_lost_table(source.file, job.notes)
        plan = with_companions(plan, source.file, source.parts, job)
    write_if_conformant(plan, job.profile, job.target, job.notes, job.outputs())


def least_bytes(layer: Layer, profile: Profile, request: Request) -> int:
    """What the pixels are sure to take; 0 if they are compressed, or blocks may be left out."""
    raster, gdal = layer.raster, request.gdal
    by_driver = isinstance(profile, ExportProfile) and (
        profile.driver or gdal.driver or gdal.creation_options
    )
    has_voids = isinstance(profile, NsifProfile) and (raster.masked or layer.nodata is not None)
    if by_driver or has_voids or request.encoding.compress not in (None, "none"):
        return 0
    repacked = any(key.upper().endswith("BPP") for key in request.fields)
    bits = 1 if repacked else layer.bits or 8 * raster.dtype.itemsize
    return raster.width * raster.height * raster.count * bits // 8
