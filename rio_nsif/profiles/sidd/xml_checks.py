"""Checks of SIDD and SICD XML that hold in either container."""

from collections.abc import Iterator, Sequence
from importlib import import_module

from rio_nsif.errors import ReadError
from rio_nsif.profiles.sidd.document import Sidd, corners_of
from rio_nsif.profiles.sidd.tables import SPECIFICATIONS
from rio_nsif.storage import PathLike
from rio_nsif.xmlfile import Element, find, local_name, namespace_of, parse_xml, schema_errors

_INSTALL = 'pass --schema, or install the schemas with pip install "rio-nsif[sidd]"'


def usable(data: bytes) -> Sidd | None:
    try:
        return Sidd(data)
    except ReadError:
        return None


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
        from rio_nsif.profiles.sidd.model import georeference_of

        georeference_of(sidd)
    except ReadError as error:
        yield error.message, False


def _schema_for(root: Element, given: PathLike | None) -> PathLike | None:
    kind, namespace = local_name(root), namespace_of(root)
    if given and kind == "SIDD":
        return given
    try:
        listed = (
            import_module(f"sarkit.{kind.lower()}").VERSION_INFO if kind in ("SIDD", "SICD") else {}
        )
    except ImportError:
        return None
    return str(listed[namespace]["schema"]) if namespace in listed else None


def schema_problems(data: bytes, given: PathLike | None) -> list[str]:
    try:
        root = parse_xml(data)
    except ReadError:
        return []
    schema = _schema_for(root, given)
    return schema_errors(root, schema) if schema else []


def unchecked(documents: Sequence[bytes], given: PathLike | None) -> tuple[str, ...]:
    """A statement for each namespace that no schema was at hand for."""
    found: dict[str, None] = {}
    for data in documents:
        try:
            root = parse_xml(data)
        except ReadError:
            continue
        if _schema_for(root, given) is None:
            mend = f"; {_INSTALL}" * (find(root, "Measurement") is not None)
            found[f"the {local_name(root)} XML ({namespace_of(root)}) against its XSD{mend}"] = None
    return tuple(found)
