"""Judge a TIFF by the profile that is named, or else by the one that it claims."""

from collections.abc import Iterator

from rio_nsif.files.sources import ByteSource, PathLike
from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.geotiff.rules import CheckedTiff
from rio_nsif.geotiff.side_cars import xml_beside
from rio_nsif.profiles.nga.profile import NGA_GEOTIFF
from rio_nsif.profiles.registry import tiff_profile_of
from rio_nsif.reports.findings import Fault, Report, RuleSet
from rio_nsif.tiff.reader import Tiff

rule = RuleSet("A TIFF that claims no profile")


@rule("profile-unclaimed", "NGA.IP.0001 Table A.2.1; SIDD File Format 3.3")
def a_profile_is_claimed(tiff: Tiff) -> Iterator[Fault]:
    """A TIFF has NMIS, SIDD XML or a mark of the NGA profile, unless a profile is named."""
    if tiff_profile_of(tiff) is None:
        flag = f"--profile {NGA_GEOTIFF.name}"
        words = (
            f"it is a plain TIFF, which claims no profile; pass {flag} to check it anyway, "
            f"or make a conformant file with `nsif convert SRC DST {flag} --meta FILE`"
        )
        yield Fault("file", None, None, words)


def judge_tiff(
    data: ByteSource, profile: TiffProfile | None = None, schema: PathLike | None = None
) -> Report:
    tiff = Tiff(data)
    profile = profile or tiff_profile_of(tiff)
    if profile is None and not tiff.damage:  # a claim may lie in the part that cannot be read
        return Report(tiff.name, None, list(rule.judge(tiff)), ("the rules of any profile",))
    return (profile or NGA_GEOTIFF).judge(CheckedTiff(tiff, xml_beside(tiff), schema))
