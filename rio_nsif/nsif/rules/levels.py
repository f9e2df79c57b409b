"""Display levels, attachment levels and the complexity level."""

from collections.abc import Iterator

from rio_nsif.biif import clevel
from rio_nsif.biif.display_levels import LEVEL_FIELDS, place
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.nsif.rules.checked_file import CheckedFile, at
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing

rule = RuleSet("Levels")
_ATTACHMENT = "STANAG 4545 Annex C, 15"


def _displayed(checked: CheckedFile) -> list[tuple[int, ParsedSegment]]:
    levels = (
        (segment.fields[LEVEL_FIELDS[segment.kind].display], segment)
        for segment in checked.segments
        if segment.kind in LEVEL_FIELDS
    )
    return [(level, segment) for level, segment in levels if level is not None]


@rule("display-level-unique", "STANAG 4545 Annex C, 13")
def display_levels_are_unique(checked: CheckedFile) -> Iterator[Fault]:
    """No two images or graphics share a display level."""
    first: dict[int, ParsedSegment] = {}
    for level, segment in _displayed(checked):
        if first.setdefault(level, segment) is not segment:
            name = LEVEL_FIELDS[segment.kind].display
            yield at(segment, name, f"is {level}, as that of {first[level]} is")


@rule("attachment-level", _ATTACHMENT)
def attachments_are_sound(checked: CheckedFile) -> Iterator[Fault]:
    """A segment is unattached, or attached to an image or graphic of lower display level."""
    own = {segment: level for level, segment in _displayed(checked)}
    levels = set(own.values())
    for segment in checked.segments:
        name = LEVEL_FIELDS[segment.kind].attachment if segment in own else "TXTALVL"
        if not (attachment := segment.fields.get(name)):
            continue
        if segment in own and attachment >= own[segment]:
            words = f"is {attachment}; it must be below its own display level of {own[segment]}"
            yield at(segment, name, words)
        elif attachment not in levels and not checked.file.lost:
            yield at(segment, name, f"is {attachment}; no segment has that display level")


@rule("base-location", _ATTACHMENT, "warning")
def lowest_segment_is_at_the_origin(checked: CheckedFile) -> Iterator[Fault]:
    """The lowest segment is at (0, 0). Appendix 5 lets it be elsewhere, hence only a warning."""
    if (displayed := _displayed(checked)) and not checked.dialect.legacy:
        _, lowest = min(displayed, key=lambda pair: pair[0])
        name = LEVEL_FIELDS[lowest.kind].location
        if lowest.fields[name] not in (None, (0, 0)):
            yield at(lowest, name, f"is {lowest.fields[name]} on the lowest level; expected (0, 0)")


@rule("location-negative", "STANAG 4545 Annex B, 8")
def segments_are_within_the_common_system(checked: CheckedFile) -> Iterator[Fault]:
    """No image or unattached graphic is above or left of the common coordinate system's origin.

    A graphic whose bounding box reaches there is a warning.
    """
    owners = {id(segment.fields): segment for segment in checked.segments}
    for placed in place((segment.kind, segment.fields) for segment in checked.segments):
        segment, names = owners[id(placed.fields)], LEVEL_FIELDS[placed.kind]
        if min(placed.origin) < 0 and (
            placed.kind == "image" or not placed.fields[names.attachment]
        ):
            yield at(segment, names.location, f"puts the {placed.kind} at {placed.origin}")
        elif placed.fields.get("SBND1") and min(placed.near_corner) < 0:
            yield at(
                segment, "SBND1", f"puts the graphic's corner at {placed.near_corner}"
            ).softened()


@rule("complexity-level", "STANAG 4545 Table E-1")
def complexity_level_is_right(checked: CheckedFile) -> Iterator[Fault]:
    """CLEVEL is the lowest level that allows every feature. A higher one is a warning."""
    file, dialect = checked.file, checked.dialect
    if dialect.legacy:
        return
    stated = file.header.number("CLEVEL")
    parts = [clevel.Part(s.kind, s.fields, s.data_length) for s in checked.segments]
    demands = clevel.demands(dialect, file.size, parts)
    firm = next(demand for demand in demands if demand.firm)
    levels = clevel.LEVELS if dialect.first_edition else (*clevel.LEVELS, clevel.BEYOND)
    if firm.level not in levels:
        words = f"cannot allow {firm.feature} in NSIF 01.00; NITF 02.10 (profile nitf) can"
        yield at(file, "CLEVEL", words)
    elif stated not in levels:
        expected = listing(f"{level:02}" for level in levels)
        yield at(file, "CLEVEL", f"is {stated:02}; expected {expected}, and here {firm.level:02}")
    elif stated < (highest := demands[0]).level:
        needed = firm if stated < firm.level else highest
        level = f"{needed.level:02}" if needed.level in levels else "more than any level allows"
        words = f"is {stated:02}; having {needed.feature} needs {level}"
        yield at(file, "CLEVEL", words).softened(not needed.firm)
    elif stated > highest.level and not file.lost:
        yield at(
            file, "CLEVEL", f"is {stated:02}; {highest.level:02} allows all it holds"
        ).softened()
