"""Which of the changes from a source to its output are losses, and how a note says them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from rio_nsif.comparison.changes import by_kind, changes
from rio_nsif.comparison.holdings import BESIDE, CONTENT, FILE
from rio_nsif.comparison.inventory import FACTS, HEADER, MARKING, PIXELS, TAGS, TRES, XML, Item
from rio_nsif.comparison.positions import POSITION
from rio_nsif.reports.changes import Change
from rio_nsif.reports.wording import listing

_MOST_NAMED = 40
#: How the names of several items are led in. Any other place follows them, as in "of band 2".
_LEADS = {
    HEADER: "the fields ",
    TRES: "the TREs ",
    TAGS: "the metadata ",
    BESIDE: "the side-car files ",
}
_LEADS |= {FACTS: "the ", PIXELS: "the ", FILE: "the ", POSITION: "the ", XML: "the "}
_LEADS |= {"TIFF tags": "the TIFF tags "}


def losses(old: Sequence[Item], new: Sequence[Item]) -> Iterator[Change]:
    """Words that the output has in another place are not lost. Markings have their own guard."""
    found = [c for c in changes(old, new, by_kind) if c.old is not None and c.where != MARKING]
    values = {item.value for item in new}
    has_xml = any(item.name.endswith(XML) for item in old)
    keeps_xml = has_xml and not any(c.field.endswith(XML) and c.new is None for c in found)
    for change in found:
        is_words = change.where in (HEADER, FACTS, "TIFF tags")
        has_moved = (is_words and change.old in values) or (change.where == FACTS and keeps_xml)
        if not (has_moved or (change.where, change.field) == (PIXELS, "size")):
            yield change


def worded(found: Collection[Change]) -> Iterator[str]:
    if lost := [change for change in found if change.new is None]:
        yield f"not carried over from the source: {_named(lost)}"
    if altered := [change for change in found if change.new is not None]:
        yield f"changed from the source: {_named(altered)}"


def _named(found: Iterable[Change]) -> str:
    names: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for change in found:
        is_telling = change.new is not None and change.where in (PIXELS, POSITION)
        names[change.where][change.field + f" (now {change.new})" * is_telling] = None
    # Bands that lost the same are named together.
    places: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    for where, fields in names.items():
        places[(*fields, "" if where.startswith("band ") else where)].append(where)
    return "; ".join(_phrase(fields[:-1], wheres) for fields, wheres in places.items())


def _phrase(names: Sequence[str], places: Sequence[str]) -> str:
    where = places[0] if len(places) == 1 else f"bands {_some([p.split()[1] for p in places])}"
    if where in _LEADS:
        lead = _LEADS[where] if len(names) > 1 else _LEADS[where].replace("s ", " ")
        return lead + _some(names)
    if names[0] == CONTENT:
        return f"{where}, with its {_some(names[1:])}" if names[1:] else where
    return f"the {_some(names)} of {where}"


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listing([*names[:_MOST_NAMED], *[f"{more} more (see `nsif diff`)"] * (more > 0)], "and")
