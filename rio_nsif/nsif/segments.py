"""Parse a file with the registered TRE layouts, and group the segments of split images."""

import re
from collections.abc import Sequence

from rio_nsif.biif.header_types import Header
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.biif.reader import read_file
from rio_nsif.files.sources import ByteSource
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.wording import counted
from rio_nsif.tre.registry import layout_of

AUXILIARY_CATEGORIES = ("LEG", "PAT", "LOCG")
_SHARED_BY_PARTS = ("NCOLS", "PVTYPE", "IREP", "ICAT", "NBPP", "IMAG")


def parse(source: ByteSource) -> ParsedFile:
    return read_file(source, layout_of)


def is_whole(segment: ParsedSegment) -> bool:
    """Whether its subheader could be read to the end."""
    return not segment.parsed.problem


def split_images(file: ParsedFile) -> list[list[ParsedSegment]]:
    """Each raster as its segments, from top to bottom. Most rasters have one."""
    groups: list[list[ParsedSegment]] = []
    for image in file.images:
        above = next((group for group in reversed(groups) if _continues(group, image)), None)
        if above is None:
            groups.append([image])
        else:
            above.append(image)
    return groups


def _continues(group: Sequence[ParsedSegment], image: ParsedSegment) -> bool:
    """Whether an image is of the same kind, and is attached right below a group."""
    if not (is_whole(image) and is_whole(group[-1])) or image.fields["ICAT"] == "LEG":
        return False
    last, fields = group[-1].fields, image.fields
    follows = _is_right_below(group, fields) or _next_of_sidd(last, fields)
    return follows and _kind(fields) == _kind(last)


def _is_right_below(group: Sequence[ParsedSegment], fields: Header) -> bool:
    """It may be attached to any of the group's segments."""
    rows = 0
    for part in reversed(group):
        rows += part.fields["NROWS"] or 0
        if (fields["IALVL"], fields["ILOC"]) == (part.fields["IDLVL"], (rows, 0)):
            return True
    return False


def _next_of_sidd(last: Header, fields: Header) -> bool:
    """SIDD numbers a product's segments in IID1, which holds even where the levels are wrong."""
    before, name = last["IID1"], fields["IID1"]
    numbered = all(re.fullmatch(r"SIDD[0-9]{6}", each) for each in (before, name))
    return numbered and int(name[4:]) == int(before[4:]) + 1


def _kind(fields: Header) -> list[object]:
    return [fields[name] for name in _SHARED_BY_PARTS] + [band_key(b) for b in fields["bands"]]


def band_key(band: Header) -> tuple[object, ...]:
    return band["IREPBAND"], band["ISUBCAT"], *(table["LUTD"] for table in band["tables"])


def main_images(file: ParsedFile) -> list[list[ParsedSegment]]:
    """The rasters that are not legends, colour patches or location grids."""
    groups = split_images(file)
    return [group for group in groups if group[0].fields.get("ICAT") not in AUXILIARY_CATEGORIES]


def pick_image(file: ParsedFile, number: int | None) -> list[ParsedSegment]:
    """The raster that holds image segment `number`; by default the first main one."""
    groups = split_images(file)
    if not groups:
        raise UsageError("it holds no image", file.name)
    if number is None:
        return (main_images(file) or groups)[0]
    for group in groups:
        if any(part.number == number for part in group):
            return group
    held = counted(len(file.images), "image segment")
    raise UsageError(f"it has no image {number}; it holds {held}, counted from 1", file.name)


def image_named(file: ParsedFile, identifier: str) -> ParsedSegment | None:
    return next((image for image in file.images if image.fields.get("IID1") == identifier), None)


def raster_size(parts: Sequence[ParsedSegment]) -> tuple[int, int]:
    """The columns and rows of a split image. A number that is unusable counts as 0."""
    return parts[0].fields["NCOLS"] or 0, sum(part.fields["NROWS"] or 0 for part in parts)
