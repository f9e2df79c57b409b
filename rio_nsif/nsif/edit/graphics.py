"""The bounds and colour of a graphic segment, from its CGM."""

import math

from rio_nsif.biif.dialect import Dialect
from rio_nsif.biif.draft import DraftSegment
from rio_nsif.biif.layouts import subheader
from rio_nsif.cgm import lettering
from rio_nsif.cgm.reader import CgmReader
from rio_nsif.cgm.shapes import Box
from rio_nsif.cgm.survey import Survey
from rio_nsif.fields.record import field_of
from rio_nsif.reports.errors import UsageError


def drawn_fields(graphic: DraftSegment, cgm: bytes) -> dict[str, object]:
    """The fields that follow from what it draws."""
    drawn = Survey(cgm).drawn
    is_grey = drawn.is_whole and not drawn.has_colour
    return {**bounds_of(graphic, cgm), "SCOLOR": "M" if is_grey else "C"}


def bounds_of(graphic: DraftSegment, cgm: bytes) -> dict[str, tuple[int, int]]:
    """SBND1 and SBND2, which count from the same point as SLOC."""
    shapes, problems = CgmReader().read(cgm)
    if problems and not shapes:
        raise UsageError(f"the new graphic is refused: {problems[0]}")
    place = field_of(subheader(graphic.kind, Dialect.NITF_2_1), "SLOC")
    row, col = place.decode(place.encode(graphic.value("SLOC") or (0, 0), 10, "SLOC"))
    corners = [corner for shape in shapes for corner in lettering.extent(shape).corners]
    box = Box.around([(col + x, row + y) for x, y in corners or [(0, 0)]])
    first = math.floor(box.top), math.floor(box.left)
    last = max(math.ceil(box.bottom) - 1, first[0]), max(math.ceil(box.right) - 1, first[1])
    return {"SBND1": first, "SBND2": last}
