"""Checks of SIDD and SICD XML that hold in either container."""

from collections.abc import Iterator, Sequence
from importlib import import_module

from rio_nsif.files.sources import PathLike
from rio_nsif.files.xml import Element, local_name, namespace_of, parse_xml, schema_errors
from rio_nsif.profiles.sidd.document import Sidd, corners_of
from rio_nsif.profiles.sidd.projection import georeference_of
from rio_nsif.profiles.sidd.tables import DRAFT_DES, SPECIFICATIONS
from rio_nsif.reports.errors import ReadError, UsageError, needing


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
