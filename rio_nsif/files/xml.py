"""XML that is read without entities or network, and written so that text stays text."""

import re
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, cast

from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.files.text import first_stray
from rio_nsif.reports.errors import ReadError

if TYPE_CHECKING:
    from lxml import etree

    Element = etree._Element
else:  # most jobs meet no XML, and need not load lxml
    Element = object

_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")
_MOST_SCHEMA_ERRORS = 20


def _parser() -> "etree.XMLParser":
    from lxml import etree

    return etree.XMLParser(resolve_entities=False, no_network=True, load_dtd=False)


def parse_xml(data: bytes) -> Element:
    from lxml import etree

    wide = b"\0" in data[:4]  # in UTF-16, a last zero byte is no padding
    try:
        root = etree.fromstring(data if wide else data.strip(b"\0 \r\n\t"), _parser())
    except etree.XMLSyntaxError as error:
        cause = None if wide else _wrong_encoding(data)
        raise ReadError(f"the XML is not well formed: {cause or error.msg}") from None
    if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
        raise ReadError("the XML has a DOCTYPE, whose entities are never resolved; remove it")
    return root


def _wrong_encoding(data: bytes) -> str | None:
    """How bytes that are not UTF-16 disagree with their declaration."""
    declared = match[1].decode().upper() if (match := _DECLARED.match(data)) else "UTF-8"
    if declared.startswith(("UTF-16", "UTF-32")):
        return f"it declares {declared}, but is not saved so; declare the encoding that it has"
    if declared == "UTF-8" and (stray := first_stray(data)):
        return f"{stray}, which is not UTF-8; save it as UTF-8, or declare its code page"
    return None


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def namespace_of(element: Element) -> str:
    return element.tag.rpartition("}")[0].removeprefix("{")


def find_all(element: Element, path: str) -> list[Element]:
    """The elements on a path of local names, in any namespace."""
    steps = (step if step in ("", ".", "*") else f"{{*}}{step}" for step in path.split("/"))
    return element.findall("/".join(steps))


def find(element: Element, *paths: str) -> Element | None:
    """The first element on the first path that has one."""
    return next((found for path in paths for found in find_all(element, path)), None)


def text_at(element: Element, *paths: str) -> str | None:
    found = find(element, *paths)
    return None if found is None else str(found.xpath("string()")).strip() or None


def own_text(element: Element) -> str:
    """Without that of its children. A comment may stand in the middle of it."""
    return "".join([element.text or "", *(child.tail or "" for child in element)]).strip()


def xml_text(text: object) -> str:
    """Text without the control codes that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", str(text))


def serialised(root: Element, encoding: str = "utf-8") -> bytes:
    """Under "ascii", other characters become references, so the bytes are UTF-8 all the same."""
    from lxml import etree

    body = cast(bytes, etree.tostring(root, encoding=encoding))
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + body + b"\n"


@lru_cache(maxsize=8)
def _schema(path: Path, changed: float) -> "etree.XMLSchema":
    from lxml import etree

    return etree.XMLSchema(etree.parse(str(path), _parser()))


def load_schema(path: PathLike) -> "etree.XMLSchema":
    from lxml import etree

    try:
        return _schema(Path(path).absolute(), Path(path).stat().st_mtime)
    except (OSError, etree.XMLSyntaxError, etree.XMLSchemaParseError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ReadError(f"it is no XML schema that loads offline: {cause}", name_of(path)) from None


def schema_errors(root: Element, schema: PathLike) -> list[str]:
    checker = load_schema(schema)
    checker.validate(root)
    found = [f"line {e.line}: {re.sub('{[a-z]+:[^}]*}', '', e.message)}" for e in checker.error_log]  # type: ignore[attr-defined]
    return found[:_MOST_SCHEMA_ERRORS]


def attributes_of(element: Element) -> dict[str, str]:
    return {str(name): str(value) for name, value in element.attrib.items()}
