"""The profile `nga-geotiff`. Its parts load on demand, as they need lxml and NumPy."""

from typing import TYPE_CHECKING

from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.product.request import NgaOptions, TiffLayout, options_in
from rio_nsif.reports.findings import RuleSet

if TYPE_CHECKING:
    from rio_nsif.product.job import Job
    from rio_nsif.tiff.reader import Tiff


def _recognises(tiff: "Tiff") -> bool:
    from rio_nsif.profiles.nga.claims import claims_nga

    return claims_nga(tiff)


def _rule_sets() -> tuple[RuleSet, ...]:
    from rio_nsif.profiles.nga.rules import RULES

    return RULES


def _write(job: "Job[TiffProfile]") -> None:
    from rio_nsif.profiles.nga.write import write_nga

    write_nga(job)


NGA_GEOTIFF = TiffProfile(
    name="nga-geotiff",
    options=options_in(NgaOptions, TiffLayout),
    required_facts=("abstract", "originator", "collected", "rights", "security.owner"),
    further_facts=lambda described, *_: ["elevation.datum"] * (described.category == "DTEM"),
    writes_frames=True,
    recognises=_recognises,
    rule_sets=_rule_sets,
    write=_write,
)
