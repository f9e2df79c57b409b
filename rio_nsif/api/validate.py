"""Judge a file against its standard."""

from rio_nsif.api.files import Source, bytes_of
from rio_nsif.api.profiles import CHECKED, known_profile
from rio_nsif.biif.reader import dialect_of
from rio_nsif.errors import ReadError
from rio_nsif.findings import Finding, Report
from rio_nsif.profiles.judge import judge_file
from rio_nsif.profiles.nsif.parse import parse


def validate(src: Source, *, profile: str | None = None) -> Report:
    """Every finding, in one pass. The profile is detected from the content unless it is given.

    Raises ReadError for a file that is in none of our formats.
    """
    profile = profile and known_profile(profile, CHECKED)
    data = bytes_of(src)
    try:
        file = parse(data)
    except ReadError as error:
        if (dialect := dialect_of(data)) is None:
            raise
        clause = "STANAG 4545 Table C-1-1"
        finding = Finding("header-length", "error", "file header", None, 0, error.message, clause)
        return Report(data.name, profile or dialect.value[:4].lower(), [finding])
    return judge_file(file, profile)
