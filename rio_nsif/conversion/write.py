"""Hand a job to its profile's container."""

from typing import cast

from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.write.output import write_if_conformant
from rio_nsif.nsif.write.plan import plan_file
from rio_nsif.product.job import Job
from rio_nsif.product.layer import Layer
from rio_nsif.product.marking_tags import PNG_WARNING, RECORD
from rio_nsif.product.profile import ExportProfile, Profile
from rio_nsif.product.request import Request
from rio_nsif.reports.wording import listing


def write_job(job: Job[Profile]) -> list[str]:
    """The names of the files written."""
    profile = job.profile
    if isinstance(profile, ExportProfile):
        from rio_nsif.bridge.export import export

        return export(cast(Job[ExportProfile], job))
    _note_losses(job)
    if isinstance(profile, TiffProfile):
        return profile.write(cast(Job[TiffProfile], job))
    assert isinstance(profile, NsifProfile)
    plan = (profile.plan or plan_file)(cast(Job[NsifProfile], job))
    write_if_conformant(plan, profile, job.target, job.notes, overwrite=job.overwrite)
    return [job.name]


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


def _note_losses(job: Job[Profile]) -> None:
    """Name what the source has and a file written afresh will not."""
    product = job.product
    lost = list(product.extras) if not job.others else []
    if not job.profile.holds_products:
        lost += ["its XML"] * bool(product.documents) + ["its legends"] * bool(product.legends)
    if tres := list(product.layer.tags.get("TRE", ())):
        lost.append(f"the TREs {listing(tres, 'and')}")
    known = ("NITF_", "TIFFTAG_", "GEO_METADATA", "OVR_", "SOURCE_NOTE", RECORD, PNG_WARNING)
    if names := [name for name in product.layer.tags.get("", ()) if not name.startswith(known)]:
        lost.append(f"the metadata {listing(names[:5] + ['more'] * (len(names) > 5), 'and')}")
    if lost:
        job.notes(f"not carried over from the source: {'; '.join(lost)}")
