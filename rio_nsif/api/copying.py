"""Convert NSIF or NITF to NSIF or NITF."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from rio_nsif.api.prepare import check_marking, prepared
from rio_nsif.api.profiles import BIIF
from rio_nsif.api.writers import insist
from rio_nsif.biif.draft import Draft
from rio_nsif.biif.file import File, Segment
from rio_nsif.notes import Notes
from rio_nsif.options import Options
from rio_nsif.product.description import Description
from rio_nsif.product.layer import Product
from rio_nsif.profiles.job import Job
from rio_nsif.profiles.nsif.headers import file_marking
from rio_nsif.profiles.nsif.plan import dialect_of
from rio_nsif.profiles.nsif.read import read_product
from rio_nsif.profiles.nsif.settings import read_settings
from rio_nsif.profiles.sidd.parts import claims_sidd, documents_of

_RESHAPING = ("window", "bidx", "dtype", "image")
_OF_SIDD = ("sidd_xml", "sicd_xml", "legend", "sidd_edition")


def can_copy(file: File, profile: str, options: Options) -> bool:
    """Whether the file's own segments still hold. Radar XML describes the pixels as they are."""
    if profile not in BIIF or options.warps:
        return False
    if profile == "sidd":
        asked = (*_RESHAPING, "compress", "segment_bytes", "blocksize", *_OF_SIDD)
        return claims_sidd(file) and not any(getattr(options, name) for name in asked)
    radar = any(document.kind in ("SICD", "SIDD") for document in documents_of(file))
    return not (radar and any(getattr(options, name) for name in _RESHAPING))


def plan_copy(
    file: File,
    profile: str,
    stated: Description,
    options: Options,
    notes: Notes,
    job_of: Callable[[Product], Job],
) -> Draft:
    from rio_nsif.profiles.nsif.carry.plan import Carry

    def job_for(parts: Sequence[Segment], facts: Description, chosen: Options) -> Job:
        product = prepared(read_product(file, parts), facts, chosen, notes)
        return replace(job_of(product), stated=facts, options=chosen)

    def check(job: Job, carried: set[str]) -> None:
        insist(job, read_settings(options.fields, dialect_of(profile)), carried)

    check_marking(Description(security=file_marking(file)), stated, options, notes)
    return Carry(file, profile, stated, options, notes, job_for, check).plan()
