"""Parse a file for use, with a warning where its lengths are wrong."""

from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.files.sources import ByteSource
from rio_nsif.nsif.rules import lengths
from rio_nsif.nsif.rules.checked_file import CheckedFile
from rio_nsif.nsif.segments import parse
from rio_nsif.reports.notes import warn


def read_nsif(data: ByteSource) -> ParsedFile:
    """Parse a file, and warn of lengths that had to be worked around."""
    warn_of_lengths(file := parse(data))
    return file


def warn_of_lengths(file: ParsedFile) -> None:
    flaws = [f for f in lengths.rule.judge(CheckedFile(file)) if f.severity == "error"]
    if flaws:
        more = f" ({len(flaws) - 1} more like it; see `nsif validate`)" * (len(flaws) > 1)
        message = f"{file.name}: {flaws[0].where}: {flaws[0].message}{more}"
        warn(message, stacklevel=4)
