"""Hand a job to the writer of its profile."""

from rio_nsif.api.sources import Opened
from rio_nsif.errors import UsageError
from rio_nsif.findings import listing
from rio_nsif.product.template import insist_on
from rio_nsif.profiles.deliver import deliver
from rio_nsif.profiles.iif.facts import required_facts
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif.placement import frame_for
from rio_nsif.profiles.nsif.plan import dialect_of, plan
from rio_nsif.profiles.nsif.representation import category_of
from rio_nsif.profiles.nsif.settings import image_settings, read_settings


def write_job(job: Job, opened: Opened) -> None:
    settings = read_settings(job.options.fields, dialect_of(job.profile))
    product = job.product
    if job.profile == "iif":
        if frame_for(product.layer.georeference) is None and not product.description.tres:
            raise UsageError("it has no position on the earth, which IIF requires", product.name)
        category = image_settings(settings).get("ICAT") or category_of(
            product.layer, product.description
        )
        insist_on(product.description, required_facts(product.description, category, set()), "iif")
    if product.extras:
        job.notes(f"not carried over: {listing(product.extras, 'and')}")
    deliver(plan(job, settings), job.profile, job.target, job.notes, overwrite=job.overwrite)
