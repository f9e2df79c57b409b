"""Judge a file against its standard."""

from rio_nsif.api.files import Source, bytes_of, family_of
from rio_nsif.api.profiles import BIIF, CHECKED, known_profile
from rio_nsif.biif.reader import dialect_of
from rio_nsif.errors import ReadError
from rio_nsif.findings import Finding, Report
from rio_nsif.profiles.judge import judge_file
from rio_nsif.profiles.nsif.parse import parse
from rio_nsif.storage import PathLike


def validate(src: Source, *, profile: str | None = None, schema: PathLike | None = None) -> Report:
    """Every finding, in one pass. The profile is detected from the content unless it is given.

    `schema` is an XSD for the file's NMIS or SIDD XML.
    Raises ReadError for a file that is in none of our formats.
    """
    profile = profile and known_profile(profile, CHECKED)
    data = bytes_of(src)
    if schema:
        from rio_nsif.xmlfile import load_schema

        load_schema(schema)  # one that cannot load is an error, whatever the file holds
    is_tiff = family_of(data) == "tiff"
    if profile and family_of(data) and is_tiff == (profile in BIIF):
        message = f"it is {'a TIFF' if is_tiff else 'an NSIF or NITF'} file, which {profile} is not"
        finding = Finding(
            "version", "error", "file header", None, 0, message, "the profile's own standard"
        )
        return Report(data.name, profile, [finding])
    if is_tiff:
        from rio_nsif.profiles.judge_tiff import judge_tiff
        from rio_nsif.tiff.reader import Tiff

        return judge_tiff(Tiff(data), profile, schema)
    try:
        file = parse(data)
    except ReadError as error:
        if (dialect := dialect_of(data)) is None:
            raise
        clause = "STANAG 4545 Table C-1-1"
        finding = Finding("header-length", "error", "file header", None, 0, error.message, clause)
        return Report(data.name, profile or dialect.value[:4].lower(), [finding])
    return judge_file(file, profile, schema)
