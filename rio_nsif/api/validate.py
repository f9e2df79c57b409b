"""Judge a file against its standard."""

from dataclasses import replace

from rio_nsif.api.arguments import public
from rio_nsif.files.detect import Source, bytes_of, family_of
from rio_nsif.files.sources import PathLike
from rio_nsif.nsif.catalogue import is_catalogue
from rio_nsif.nsif.rules.checked_file import Depth
from rio_nsif.profiles.judge import judge
from rio_nsif.profiles.registry import checked_profiles, profile_named
from rio_nsif.reports.findings import UNDECODED, Report
from rio_nsif.runtime import interrupts


@public()
def validate(
    src: Source, *, profile: str | None = None, schema: PathLike | None = None, pixels: bool = False
) -> Report:
    """Every finding, in one pass. The profile is detected from the content unless it is given.

    Compressed streams are walked, and with `pixels` every block is decoded too.
    `src` may be bare SIDD, SICD or NMIS XML.
    `schema` is an XSD for the file's NMIS or SIDD XML. A plain TIFF gets one error, and no profile.
    Raises ReadError for a file that is in none of our formats.
    """
    chosen = profile_named(profile, checked_profiles()) if profile else None
    data = bytes_of(src)
    check_schema(schema)
    with interrupts.heeded():
        depth = Depth.PIXELS if pixels else Depth.STREAMS
        if is_catalogue(data):
            from rio_nsif.inspection.catalogues import judge_catalogue

            return judge_catalogue(data, lambda each: judge(each, chosen, schema, depth))
        report = judge(data, chosen, schema, depth)
        if family_of(data) != "tiff":
            return report
        if not pixels:
            return replace(report, unchecked=(*report.unchecked, UNDECODED))
        from rio_nsif.inspection.tiff_pixels import with_pixels_judged

        return with_pixels_judged(report, data)


def check_schema(schema: PathLike | None) -> None:
    """One that cannot load is an error, whatever the files hold."""
    if schema:
        from rio_nsif.files.xml import load_schema

        load_schema(schema)
