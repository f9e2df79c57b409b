"""Find everything that marks a source. Every output, preview and catalogue entry starts here."""

from typing import TYPE_CHECKING

from rio_nsif.biif.extension import tagged
from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.files.detect import family_of, own_bytes
from rio_nsif.files.sources import name_of, same_file
from rio_nsif.marking.merge import merge
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.value import Marking
from rio_nsif.nsif import rpf
from rio_nsif.nsif.security import file_marking
from rio_nsif.nsif.segments import parse
from rio_nsif.reports.errors import ReadError

if TYPE_CHECKING:
    from rasterio.io import DatasetReader

    from rio_nsif.tiff.reader import Tiff


def marking_of(
    parsed: "ParsedFile | Tiff | None",
    dataset: "DatasetReader | None" = None,
    within: tuple[str, ...] = (),
) -> Marking:
    """From a file that we have parsed, from what GDAL has opened, or from both.

    `within` names the mosaics that it is a member of.
    """
    found = Statements()
    if isinstance(parsed, ParsedFile):
        found.markings.append(file_marking(parsed))
    elif parsed:
        from rio_nsif.geotiff.security import tiff_statements

        found.add(tiff_statements(parsed))
    is_contents = (
        isinstance(parsed, ParsedFile) and not parsed.images and tagged(parsed.tres, rpf.HEADER)
    )
    if dataset is None and not is_contents:
        return found.marking()
    from rio_nsif.bridge import members

    if dataset is not None:
        found.add(members.own_statements(dataset))
        names, name = [] if parsed else members.members_of(dataset), dataset.name
    else:
        assert parsed
        names, name = members.frames_of(parsed.name), parsed.name
    if names:
        found.markings.append(merge(_member_marking(each, (*within, name)) for each in names))
    return found.marking()


def _member_marking(name: str, within: tuple[str, ...]) -> Marking:
    from rio_nsif.bridge.members import opened
    from rio_nsif.geotiff.damage import read_tiff

    if any(name == outer or same_file(name, outer) for outer in within):
        return Marking()
    try:
        data = own_bytes(name)
        if data and family_of(data) == "biif":
            return marking_of(parse(data), within=within)
        if data and family_of(data) == "tiff":
            if (tiff := read_tiff(data)).damage:
                raise ReadError(f"its tags are damaged: {tiff.damage[0]}")
            return marking_of(tiff)
        with opened(name) as dataset:
            return marking_of(None, dataset, within)
    except ReadError as error:
        cause = f"the marking of its member {name_of(name)} cannot be read: {error.message}"
        raise ReadError(cause) from None
