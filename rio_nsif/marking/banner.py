"""Read a banner line."""

import re

from rio_nsif.marking.levels import level_of
from rio_nsif.marking.value import TRIGRAPHS, Marking

_NATO_LEVELS = ("NU", "NR", "NC", "NS", "CTS")  # these name their owner too
_LEVEL_WORDS = re.compile(
    r"(?<![A-Z])(TOP[\W_]*SECRET|SECRET|CONFIDENTIAL|RESTRICTED|UNCLASSIFIED)(?![A-Z])"
)


def implied_owner(level: str) -> str | None:
    """NATO, for one of its own abbreviations of a classification."""
    return "NATO" if level.strip().upper() in _NATO_LEVELS else None


def parse_banner(banner: str) -> Marking | None:
    """The marking that a banner line states, or None unless it names just one classification."""
    first, *rest = " ".join(banner.upper().split()).strip("/").split("//")
    pieces = _LEVEL_WORDS.split(first)
    before, words, after = pieces if len(pieces) == 3 else ("", first, "")
    level = level_of(re.sub(r"[\W_]", "", words))
    if level is None:
        return None
    owner = before.strip(" -_").replace("COSMIC", "NATO") or implied_owner(words) or ""
    caveats = [c.strip(" -_.") for part in [after, *rest] for c in part.split("/")]
    released = [c.removeprefix("REL TO") for c in caveats if c.startswith("REL TO")]
    return Marking(
        level,
        TRIGRAPHS.get(owner, owner) or None,
        controls=tuple(c for c in caveats if c and not c.startswith("REL TO")),
        releasable_to=tuple(re.findall(r"[A-Z]+", " ".join(released).replace(" AND ", " "))),
    )
