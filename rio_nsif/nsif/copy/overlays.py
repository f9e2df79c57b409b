"""Keep what is displayed with an image in its place when that image is cut or split."""

from collections.abc import Sequence
from typing import Any

from rio_nsif.biif.dialect import IMAGE, MAX_LOCATION
from rio_nsif.biif.display_levels import LEVEL_FIELDS, place
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.nsif.copy.chips import named_in
from rio_nsif.nsif.edit.segments import moved, reattach, shift
from rio_nsif.nsif.segments import AUXILIARY_CATEGORIES
from rio_nsif.reports.notes import Notes

_LEAST_OFFSET = -9999


def make_room(draft: Draft, parts: Sequence[DraftSegment]) -> None:
    """Give the parts of an image consecutive levels, below all that was above the first."""
    level, extra = parts[0].value("IDLVL"), len(parts) - 1
    for segment in draft.segments if extra else ():
        names = LEVEL_FIELDS.get(segment.kind.name)
        for name in (names.display, names.attachment) if names else ("TXTALVL",):
            if (segment.value(name) or 0) > level:
                segment.fields[name] = segment.value(name) + extra
    for number, part in enumerate(parts[1:], 1):
        part.fields["IDLVL"] = level + number


def close_gaps(draft: Draft) -> None:
    """Count the display levels from 1, in the same order."""
    shown = [each for each in draft.segments if each.kind.name in LEVEL_FIELDS]
    shown.sort(key=lambda segment: _levels(segment)[0] or 0)
    renumbered: dict[int | None, int] = {}
    for level, segment in enumerate(shown, 1):
        renumbered.setdefault(_levels(segment)[0], level)
        segment.fields[LEVEL_FIELDS[segment.kind.name].display] = level
    for segment in draft.segments:
        names = LEVEL_FIELDS.get(segment.kind.name)
        attachment = names.attachment if names else "TXTALVL"
        if (parent := segment.value(attachment)) and parent in renumbered:
            segment.fields[attachment] = renumbered[parent]


def keep_overlays(
    draft: Draft, chip: Sequence[DraftSegment], offset: tuple[int, int], notes: Notes
) -> None:
    """The rest moves up and left by `offset`; if it cannot, the chip moves down and right."""
    others = [segment for segment in _in_the_picture(draft, chip) if segment not in chip]
    if not any(offset) or not others:
        return
    level, parent, location = (chip[0].value(name) for name in LEVEL_FIELDS[IMAGE.name])
    back = -offset[0], -offset[1]
    roots = [each for each in others if not _levels(each)[1]]
    attached = [each for each in others if _levels(each)[1] == level]
    stays = not parent and _clear_of_the_origin(others, chip[0], offset)
    if stays and all(min(moved(_levels(each)[2], back)) >= _LEAST_OFFSET for each in attached):
        for segment in (*roots, *attached):
            shift(segment, back)
    elif max(moved(location, offset)) > MAX_LOCATION:
        notes("the chip lies too far out for its overlays to keep their place on it")
    else:
        chip[0].fields["ILOC"] = moved(location, offset)
        if min(back) >= _LEAST_OFFSET:
            reattach(draft, level, level, back)
        else:
            reattach(draft, level, parent, location)


def _levels(segment: DraftSegment) -> tuple[int, int, tuple[int, int]]:
    level, parent, location = (segment.value(name) for name in LEVEL_FIELDS[segment.kind.name])
    return level, parent, location or (0, 0)


def _in_the_picture(draft: Draft, chip: Sequence[DraftSegment]) -> list[DraftSegment]:
    """Grids, and the legends and insets of a map, lie apart unless they are attached."""
    insets = named_in(chip, "SOURCB", "INT")
    return [
        segment
        for segment in draft.segments
        if segment.kind.name in LEVEL_FIELDS
        and (
            _levels(segment)[1]
            or not (
                segment.value("ICAT") in AUXILIARY_CATEGORIES or segment.value("IID1") in insets
            )
        )
    ]


def _clear_of_the_origin(
    others: Sequence[DraftSegment], image: DraftSegment, offset: tuple[int, int]
) -> bool:
    """Whether all the others can move back by `offset` and stay in the common system."""
    names = ("NROWS", "NCOLS", "SBND1", "SBND2")
    fields: list[tuple[str, Any]] = [
        (each.kind.name, {n: each.value(n) for n in (*LEVEL_FIELDS[each.kind.name], *names)})
        for each in (image, *others)
    ]
    rest = [placed for placed in place(fields) if placed.fields is not fields[0][1]]
    corners = [corner for placed in rest for corner in (placed.origin, placed.near_corner)]
    return all(row >= offset[0] and col >= offset[1] for row, col in corners)
