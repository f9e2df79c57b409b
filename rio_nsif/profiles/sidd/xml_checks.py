"""Checks of SIDD and SICD XML that hold in either container."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import import_module

import numpy as np

from rio_nsif.files.sources import PathLike
from rio_nsif.files.xml import (
    Element,
    find_all,
    local_name,
    namespace_of,
    parse_xml,
    schema_errors,
    text_at,
)
from rio_nsif.geo.georeference import metres_between, outer_corners
from rio_nsif.profiles.sidd.document import Sidd, corners_of
from rio_nsif.profiles.sidd.projection import georeference_of
from rio_nsif.profiles.sidd.tables import DRAFT_DES, SPECIFICATIONS
from rio_nsif.reports.errors import ReadError, UsageError, needing

_ROUGH, _ROUGH_METRES = 0.05, 5


def content_problems(data: bytes) -> Iterator[tuple[str, bool]]:
    """What a document lacks of all that its container is made from, and whether that is minor."""
    try:
        if local_name(parse_xml(data)) != "SIDD":
            return
        sidd = Sidd(data)
        facts = {"ProductName": sidd.name, "CollectionDateTime": sidd.collected}
        facts |= {"ism:classification": sidd.marking.classification, "projection": sidd.projection}
        # The draft's container asks for neither a marking nor a projection in the XML.
        optional = () if sidd.namespace in SPECIFICATIONS else ("ism:classification", "projection")
        for name in (name for name, value in facts.items() if not value):
            yield f"the XML has no usable {name}", name in optional
        corners_of(sidd.root)
        sidd.tables()

        georeference_of(sidd)
    except ReadError as error:
        yield error.message, False


def _schema_for(root: Element, given: PathLike | None, of: str) -> PathLike | None:
    """Raises UsageError if the extra would be asked for one, and is not installed."""
    kind, namespace = local_name(root), namespace_of(root)
    if given and kind == of:
        return given
    if kind not in DRAFT_DES:
        return None
    with needing("sidd", "that"):
        listed = import_module(f"sarkit.{kind.lower()}").VERSION_INFO
    return str(listed[namespace]["schema"]) if namespace in listed else None


def schema_problems(data: bytes, given: PathLike | None, of: str = "SIDD") -> list[str]:
    """`given` is the user's schema, for a document whose root is `of`."""
    try:
        root = parse_xml(data)
        schema = _schema_for(root, given, of)
    except (ReadError, UsageError):
        return []
    return schema_errors(root, schema) if schema else []


def unchecked(
    documents: Sequence[bytes], given: PathLike | None, of: str = "SIDD"
) -> tuple[str, ...]:
    """A statement for each namespace that no schema was at hand for."""
    found: dict[str, None] = {}
    for data in documents:
        try:
            root = parse_xml(data)
        except ReadError:
            continue
        mend = "; --schema names your own" * (local_name(root) == of)
        try:
            if _schema_for(root, given, of):
                continue
        except UsageError as error:
            mend = f"; {error.message}" * (namespace_of(root) in SPECIFICATIONS) or mend
        found[f"the {local_name(root)} XML ({namespace_of(root)}) against its XSD{mend}"] = None
    return tuple(found)


def contradictions(data: bytes) -> Iterator[tuple[str, bool]]:
    """What a document says against itself, and whether that is minor."""
    with suppress(ReadError):
        root = parse_xml(data)
        yield from ((words, False) for words in _miscounts(root))
        if local_name(root) == "SIDD":
            yield from _misplacement(Sidd(data))


def _miscounts(root: Element) -> Iterator[str]:
    for element in root.iter("{*}*"):
        where = f"{local_name(element)} (line {element.sourceline})"
        if vertices := element.get("size") and find_all(element, "Vertex"):
            indexes = sorted(vertex.get("index", "").strip().zfill(9) for vertex in vertices)
            if element.get("size", "").strip() != str(len(vertices)):
                yield f"{where} has size {element.get('size')}, and {len(vertices)} vertices"
            elif len(set(indexes)) < len(indexes):
                yield f"{where} has two vertices of one index"
        for axis in (n for n in "12" if element.get(f"order{n}", "").isdecimal()):
            powers = (term.get(f"exponent{axis}", "") for term in find_all(element, "Coef"))
            order = int(element.get(f"order{axis}", ""))
            if any(power.isdecimal() and int(power) > order for power in powers):
                yield f"{where} has a term above its order{axis} of {order}"
        parts = find_all(element, "*") if local_name(element) == "Resolution" else ()
        if any((text_at(part, ".") or "").startswith("-") for part in parts):
            yield f"{where} is negative"


def _misplacement(sidd: Sidd) -> Iterator[tuple[str, bool]]:
    """Corners may be rough, and start at any of the four."""
    position, stated = georeference_of(sidd), np.transpose(corners_of(sidd.root))
    own = position.to_ground(*outer_corners(*position.size), None)
    turns = (np.roll(stated[:, ::way], n, axis=1) for n in range(4) for way in (1, -1))
    off = min(metres_between(own, (x, y)).max() for x, y in turns)
    across = metres_between(own, (np.roll(own[0], 2), np.roll(own[1], 2))).max()
    if off > _ROUGH * across + _ROUGH_METRES:
        yield (
            f"its corners lie {off:,.0f} m from where its projection puts them",
            True,
        )
