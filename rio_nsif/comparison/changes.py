"""How one inventory differs from another."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator

from rio_nsif.comparison.inventory import XML, Item
from rio_nsif.reports.changes import Change


def by_place(item: Item) -> Hashable:
    """A segment or a document is the same wherever it has moved. A band is not."""
    return item[:2] if item.where.startswith("band ") else by_kind(item)


def by_kind(item: Item) -> Hashable:
    return item.name if item.name.endswith(XML) else (item.where.rstrip("0123456789"), item.name)


def changes(
    old: Iterable[Item], new: Iterable[Item], kind: Callable[[Item], Hashable]
) -> Iterator[Change]:
    """Among items of one kind, equal ones cancel, and the rest are paired in order."""
    spare: defaultdict[Hashable, list[Item]] = defaultdict(list)
    for item in new:
        spare[kind(item)].append(item)
    gone = []
    for item in old:
        others = spare[kind(item)]
        if (same := next((n for n, o in enumerate(others) if o.value == item.value), None)) is None:
            gone.append(item)
        else:
            del others[same]
    for item in gone:
        others = spare[kind(item)]
        yield Change(*item, others.pop(0).value if others else None)
    for where, name, value in (item for others in spare.values() for item in others):
        yield Change(where, name, None, value)
