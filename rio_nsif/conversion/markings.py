"""Find everything that marks a source. Every output, preview and catalogue entry starts here."""

from typing import TYPE_CHECKING

from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.files.detect import family_of, own_bytes
from rio_nsif.files.sources import name_of, same_file
from rio_nsif.marking.levels import level_of
from rio_nsif.marking.merge import agreed, merge
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.catalogue import Catalogue, is_catalogue, read_catalogue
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
    if dataset is None:
        if isinstance(parsed, ParsedFile) and not parsed.images and is_catalogue(parsed.source):
            return catalogue_marking(read_catalogue(parsed.source), within)
        return found.marking()
    from rio_nsif.bridge import members

    found.add(members.own_statements(dataset))
    if names := [] if parsed else members.members_of(dataset):
        inner = (*within, dataset.name)
        found.markings.append(merge(_member_marking(each, inner) for each in names))
    return found.marking()


def table_marking(catalogue: Catalogue) -> Marking:
    """What a table of contents says of itself, which may be below its frames."""
    own = [file_marking(catalogue.file)] if catalogue.file else []
    return agreed([*own, *(Marking(classification=level_of(each)) for each in catalogue.levels)])


def catalogue_marking(catalogue: Catalogue, within: tuple[str, ...] = ()) -> Marking:
    frames = (source for series in catalogue.series for source in series.found)
    inner = (*within, catalogue.name)
    return merge([table_marking(catalogue), *(_member_marking(each, inner) for each in frames)])


def _member_marking(name: str, within: tuple[str, ...]) -> Marking:
    if any(name == outer or same_file(name, outer) for outer in within):
        return Marking()
    try:
        data = own_bytes(name)
        if data and family_of(data) == "biif":
            return marking_of(parse(data), within=within)
        from rio_nsif.bridge.members import opened
        from rio_nsif.geotiff.damage import read_tiff

        if data and family_of(data) == "tiff":
            if (tiff := read_tiff(data)).damage:
                raise ReadError(f"its tags are damaged: {tiff.damage[0]}")
            return marking_of(tiff)
        with opened(name) as dataset:
            return marking_of(None, dataset, within)
    except ReadError as error:
        cause = f"the marking of its member {name_of(name)} cannot be read: {error.message}"
        raise ReadError(cause) from None
