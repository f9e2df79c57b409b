"""Judge a TIFF by the profile that is named, or else by the one that it claims."""

from rio_nsif.files.sources import ByteSource, PathLike
from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.geotiff.rules import CheckedTiff
from rio_nsif.geotiff.side_cars import xml_beside
from rio_nsif.profiles.registry import tiff_profile_of
from rio_nsif.reports.findings import Report
from rio_nsif.tiff.reader import Tiff


def judge_tiff(
    data: ByteSource, profile: TiffProfile | None = None, schema: PathLike | None = None
) -> Report:
    tiff = Tiff(data)
    return (profile or tiff_profile_of(tiff)).judge(CheckedTiff(tiff, xml_beside(tiff), schema))
