"""Fill in what a draft's segments still lack: levels, times and markings."""

from collections.abc import Sequence
from itertools import pairwise

from rio_nsif.biif.common import unknown_time
from rio_nsif.biif.dialect import GRAPHIC, IMAGE, TEXT
from rio_nsif.biif.display_levels import LEVEL_FIELDS
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.security import security_name, security_of, with_prefix
from rio_nsif.runtime.clock import now


def assign_levels(draft: Draft) -> None:
    """Give each displayed segment that has no level the next one up."""
    displayed = [
        (s, LEVEL_FIELDS[s.kind.name].display) for s in (*draft.of(IMAGE), *draft.of(GRAPHIC))
    ]
    level = max((int(segment.value(name) or 0) for segment, name in displayed), default=0)
    for segment, name in displayed:
        if name not in segment.fields:
            level += 1
            segment.fields[name] = level


def attach_in_order(segments: Sequence[DraftSegment]) -> None:
    """Attach each segment of a split image below the one before it."""
    for above, segment in pairwise(segments):
        segment.fields |= {"IALVL": above.value("IDLVL"), "ILOC": (above.value("NROWS"), 0)}


def fill_defaults(draft: Draft) -> None:
    """A segment with no marking takes the file's. Times that are not given are now, or unknown."""
    draft.fields.setdefault("FDT", now())
    security = security_of(draft.fields, "FS")
    assign_levels(draft)
    for segment in draft.segments:
        if segment.origin and segment.origin.kind == segment.kind.name:
            continue
        prefix = segment.kind.security_prefix
        defaults: dict[str, object] = {}
        if security_name(prefix, "CLAS") not in segment.fields:
            defaults |= with_prefix(security, prefix)
        if segment.kind is IMAGE:
            defaults["IDATIM"] = unknown_time(draft.dialect)
        elif segment.kind is TEXT:
            defaults["TXTDT"] = draft.fields["FDT"]
        segment.fields = defaults | segment.fields
