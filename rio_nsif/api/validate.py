"""Judge a file against its standard."""

from rio_nsif.api.arguments import public
from rio_nsif.files.detect import Source, bytes_of
from rio_nsif.files.sources import PathLike
from rio_nsif.profiles.judge import judge
from rio_nsif.profiles.registry import checked_profiles, profile_named
from rio_nsif.reports.findings import Report


@public()
def validate(src: Source, *, profile: str | None = None, schema: PathLike | None = None) -> Report:
    """Every finding, in one pass. The profile is detected from the content unless it is given.

    `schema` is an XSD for the file's NMIS or SIDD XML. A plain TIFF gets one error, and no profile.
    Raises ReadError for a file that is in none of our formats.
    """
    chosen = profile_named(profile, checked_profiles()) if profile else None
    data = bytes_of(src)
    check_schema(schema)
    return judge(data, chosen, schema)


def check_schema(schema: PathLike | None) -> None:
    """One that cannot load is an error, whatever the files hold."""
    if schema:
        from rio_nsif.files.xml import load_schema

        load_schema(schema)
