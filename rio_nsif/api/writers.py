"""Hand a job to the writer of its profile. Each loads only when it is called for."""

from collections.abc import Collection

from rio_nsif.api.profiles import BIIF, EXPORTS, SIDD
from rio_nsif.api.sources import Opened
from rio_nsif.errors import UsageError
from rio_nsif.findings import Finding, listing
from rio_nsif.product.template import insist_on
from rio_nsif.profiles.deliver import deliver
from rio_nsif.profiles.iif.facts import required_facts
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif.placement import frame_for
from rio_nsif.profiles.nsif.plan import dialect_of, plan, with_fitting_category
from rio_nsif.profiles.nsif.representation import category_of
from rio_nsif.profiles.nsif.settings import Setting, image_settings, read_settings


def write_job(job: Job, opened: Opened) -> list[str]:
    """The names of the files written."""
    if len(opened.images) > 1 + len(job.others) and job.options.image is None:
        job.notes(
            f"it has {len(opened.images)} images; image {opened.number} was taken (see --image)"
        )
    if job.profile in EXPORTS:
        from rio_nsif.bridge.export import export

        return export(job)
    _note_losses(job)
    if job.profile in BIIF:
        _write_biif(job, read_settings(job.options.fields, dialect_of(job.profile)))
        return [job.name]
    if job.profile == "sidd-geotiff":
        from rio_nsif.profiles.sidd.write_tiff import write_sidd_tiff

        return write_sidd_tiff(job)
    from rio_nsif.profiles.nga.write import write_nga

    return write_nga(job)


def _write_biif(job: Job, settings: list[Setting]) -> None:
    inherited: Collection[Finding] = ()
    if job.profile == "sidd":
        from rio_nsif.profiles.sidd.gather import inherited_faults
        from rio_nsif.profiles.sidd.write_nitf import plan_sidd

        draft, inherited = plan_sidd(job, settings), inherited_faults(job)
    else:
        job = job if "ICAT" in image_settings(settings) else with_fitting_category(job)
        insist(job, settings, set())
        draft = plan(job, settings)
    deliver(draft, job.profile, job.target, job.notes, overwrite=job.overwrite, inherited=inherited)


def insist(job: Job, settings: list[Setting], carried: set[str]) -> None:
    product = job.product
    if job.profile == "iif":
        if frame_for(product.layer.georeference) is None and not product.description.tres:
            raise UsageError("it has no position on the earth, which IIF requires", product.name)
        category = image_settings(settings).get("ICAT") or category_of(
            product.layer, product.description
        )
        insist_on(
            product.description, required_facts(product.description, category, carried), "iif"
        )


def _note_losses(job: Job) -> None:
    """Name what the source has and a file written afresh will not."""
    product = job.product
    lost = list(product.extras) if not job.others else []
    if job.profile not in SIDD:
        lost += ["its XML"] * bool(product.documents) + ["its legends"] * bool(product.legends)
    if tres := list(product.layer.tags.get("TRE", ())):
        lost.append(f"the TREs {listing(tres, 'and')}")
    known = ("NITF_", "TIFFTAG_", "GEO_METADATA", "OVR_", "SOURCE_NOTE")
    if names := [name for name in product.layer.tags.get("", ()) if not name.startswith(known)]:
        lost.append(f"the metadata {listing(names[:5] + ['more'] * (len(names) > 5), 'and')}")
    if lost:
        job.notes(f"not carried over from the source: {'; '.join(lost)}")
