"""The profiles `sidd` and `sidd-geotiff`. Their parts need lxml and NumPy, so load on demand."""

from functools import partial
from typing import TYPE_CHECKING

from rio_nsif.biif.dialect import Dialect
from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.nsif.profile import CopyJob, NsifProfile, Plan
from rio_nsif.product.request import Encoding, Pyramid, Request, SiddOptions, options_in
from rio_nsif.profiles.sidd.products import claims_sidd, tiff_documents
from rio_nsif.profiles.sidd.tables import wants_draft
from rio_nsif.reports.findings import RuleSet

if TYPE_CHECKING:
    from rio_nsif.biif.draft import Draft
    from rio_nsif.product.job import Job
    from rio_nsif.product.layer import Product


def _nitf_rules() -> tuple[RuleSet, ...]:
    from rio_nsif.profiles.sidd import des_rules, nitf_rules, product_rules

    return nitf_rules.rule, product_rules.rule, des_rules.rule


def _tiff_rules() -> tuple[RuleSet, ...]:
    from rio_nsif.profiles.sidd import tiff_rules

    return tiff_rules.RULES


def _plan(job: "Job[NsifProfile]") -> Plan:
    from rio_nsif.profiles.sidd.write_nitf import plan_sidd

    return plan_sidd(job)


def _plan_copy(job: CopyJob) -> "Draft":
    from rio_nsif.profiles.sidd.copy import SiddCopyPlanner

    return SiddCopyPlanner(job).plan()


def _write_tiff(job: "Job[TiffProfile]") -> None:
    from rio_nsif.profiles.sidd.write_tiff import write_sidd_tiff

    write_sidd_tiff(job)


def _implies(
    product: "Product", request: Request, *, geographic: bool
) -> "tuple[Product, Request]":
    from rio_nsif.profiles.sidd.detect import detected

    return detected(product, request, geographic=geographic and not wants_draft(request.sidd))


SIDD = NsifProfile(
    name="sidd",
    options=options_in(Encoding, Pyramid, SiddOptions) | {"fields"},
    holds_products=True,
    dialect=Dialect.NITF_2_1,
    versions=(Dialect.NITF_2_1,),
    recognises=lambda file: not file.dialect.legacy and claims_sidd(file),
    rules=_nitf_rules,
    waives=("category",),  # its own table has colour radar, which Table C-1-2(A) does not
    implies=partial(_implies, geographic=False),
    plan=_plan,
    plan_copy=_plan_copy,
)
SIDD_GEOTIFF = TiffProfile(
    name="sidd-geotiff",
    options=options_in(SiddOptions),
    holds_products=True,
    recognises=lambda tiff: bool(tiff_documents(tiff.directories[0])),
    rule_sets=_tiff_rules,
    implies=partial(_implies, geographic=True),
    write=_write_tiff,
)
