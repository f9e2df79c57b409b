"""What a profile may ask of the GeoTIFF container."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rio_nsif.product.profile import Profile
from rio_nsif.reports.findings import Report, RuleSet, verdict

if TYPE_CHECKING:  # judging an NSIF file needs none of these
    from rio_nsif.geotiff.rules import CheckedTiff
    from rio_nsif.product.job import Job
    from rio_nsif.tiff.reader import Tiff


@dataclass(frozen=True, kw_only=True, eq=False)
class TiffProfile(Profile):
    recognises: "Callable[[Tiff], bool]" = lambda tiff: False
    #: All its rules, loaded when needed.
    rule_sets: Callable[[], Sequence[RuleSet]]
    write: "Callable[[Job[TiffProfile]], object]"

    def judge(self, checked: "CheckedTiff") -> Report:
        return Report(checked.tiff.name, self.name, *verdict(self.rule_sets(), checked))
