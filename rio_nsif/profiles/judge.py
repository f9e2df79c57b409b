"""Judge a file by the profile that is named, or else by the one that it claims."""

from dataclasses import replace

from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.biif.reader import dialect_of
from rio_nsif.files.detect import family_of
from rio_nsif.files.sources import ByteSource, PathLike
from rio_nsif.geotiff.profile import TiffProfile
from rio_nsif.marking.xml import is_xml
from rio_nsif.nsif.profile import NsifProfile
from rio_nsif.nsif.rules.checked_file import Depth
from rio_nsif.nsif.segments import parse
from rio_nsif.product.profile import Profile
from rio_nsif.profiles.registry import (
    nsif_profile_of,
    passed_over,
    plain_profile_of,
)
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.findings import Finding, Report


def judge_nsif(
    file: ParsedFile,
    profile: NsifProfile | None = None,
    schema: PathLike | None = None,
    depth: Depth = Depth.HEADERS,
) -> Report:
    if profile:
        return profile.judge(file, schema, depth)
    report = (detected := nsif_profile_of(file)).judge(file, schema, depth)
    return replace(report, unchecked=(*report.unchecked, *passed_over(file, detected)))


def judge(
    data: ByteSource,
    profile: NsifProfile | TiffProfile | None,
    schema: PathLike | None,
    depth: Depth,
) -> Report:
    """Raises ReadError for a file that is in none of our formats."""
    family = family_of(data)
    if family == "tiff" and not isinstance(profile, NsifProfile):
        from rio_nsif.profiles.judge_tiff import judge_tiff

        return judge_tiff(data, profile, schema)
    if family is None and is_xml(data.read(0, 1024)):
        from rio_nsif.profiles.judge_xml import judge_xml

        if report := judge_xml(data, profile, schema):
            return report
    if profile and family and (family == "tiff" or isinstance(profile, TiffProfile)):
        kind = "a TIFF" if family == "tiff" else "an NSIF or NITF"
        message = f"it is {kind} file, which {profile.name} is not"
        return _refused(data, profile, "version", message, "the profile's own standard")
    try:
        file = parse(data)
    except ReadError as error:
        if (dialect := dialect_of(data)) is None:
            raise
        profile = profile or plain_profile_of(dialect)
        return _refused(data, profile, "header-length", error.message, "STANAG 4545 Table C-1-1")
    assert not isinstance(profile, TiffProfile)
    return judge_nsif(file, profile, schema, depth)


def _refused(data: ByteSource, profile: Profile, rule: str, message: str, clause: str) -> Report:
    finding = Finding(rule, "error", "file header", None, 0, message, clause)
    return Report(data.name, profile.name, [finding])
