"""Display and attachment levels, and the places that they give (Annex C, 12 to 15)."""

from collections.abc import Iterable
from typing import NamedTuple

from rio_nsif.fields import Values


class LevelFields(NamedTuple):
    display: str
    attachment: str
    location: str


LEVEL_FIELDS = {
    "image": LevelFields("IDLVL", "IALVL", "ILOC"),
    "graphic": LevelFields("SDLVL", "SALVL", "SLOC"),
    "label": LevelFields("LDLVL", "LALVL", "LLOC"),
}


class Placed(NamedTuple):
    """A displayable segment in the common coordinate system, as (row, column) pairs."""

    kind: str
    fields: Values
    origin: tuple[int, int]
    near_corner: tuple[int, int]
    far_corner: tuple[int, int]


def place(subheaders: Iterable[tuple[str, Values]]) -> list[Placed]:
    """Follow the attachments. A segment with unusable fields or no parent is left out."""
    usable = [
        (kind, fields)
        for kind, fields in subheaders
        if kind in LEVEL_FIELDS and all(fields.get(n) is not None for n in LEVEL_FIELDS[kind])
    ]
    origins = {0: (0, 0)}
    placed = []
    for kind, fields in sorted(usable, key=lambda pair: pair[1][LEVEL_FIELDS[pair[0]].display]):
        level, attachment, location = (fields[name] for name in LEVEL_FIELDS[kind])
        if attachment not in origins:
            continue
        parent = origins[attachment]
        origin = _sum(parent, location)
        origins.setdefault(level, origin)
        if kind == "image":
            near = origin
            far = _sum(origin, ((fields["NROWS"] or 1) - 1, (fields["NCOLS"] or 1) - 1))
        else:
            near, far = (_sum(parent, fields.get(name) or location) for name in ("SBND1", "SBND2"))
        placed.append(Placed(kind, fields, origin, near, far))
    return placed


def _sum(first: tuple[int, int], second: tuple[int, int]) -> tuple[int, int]:
    return first[0] + second[0], first[1] + second[1]
