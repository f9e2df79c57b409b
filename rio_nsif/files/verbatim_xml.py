"""An XML document that keeps its own spelling wherever its tree is not changed."""

import re
from dataclasses import dataclass
from xml.sax.saxutils import escape

from lxml import etree

from rio_nsif.files.xml import Element, attributes_of, parse_xml
from rio_nsif.reports.errors import ReadError

_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
_MARKUP = re.compile(rf"""<!--.*?-->|<!\[CDATA\[.*?]]>|<\?.*?\?>|<(?:[^>"']|{_QUOTED})*>""", re.S)
_ATTRIBUTE = re.compile(rf"(\s+)([^\s=]+)(\s*=\s*)({_QUOTED})")
_IN_QUOTES = {'"': "&quot;", "'": "&apos;", "\n": "&#10;", "\t": "&#9;", "\r": "&#13;"}
_WIDE = {b"\xff\xfe": "utf-16-le", b"<\0": "utf-16-le", b"\xfe\xff": "utf-16-be"}


@dataclass
class _Spelling:
    """An element as it was read. `lead` is all that stands between it and the tag before it."""

    lead: str
    opening: str
    attributes: dict[str, str]
    text: str | None
    rest: str = ""
    closing: str = ""


def _ascii(text: str) -> str:
    return text.encode("ascii", "xmlcharrefreplace").decode()


class Verbatim:
    """Change `root`, then take `bytes()` of this. Elements may be added and removed, not moved."""

    def __init__(self, data: bytes) -> None:
        self.root = parse_xml(data)
        declared = self.root.getroottree().docinfo.encoding
        self._encoding = _WIDE.get(data[:2]) or declared or "utf-8"
        try:
            text = data.decode(self._encoding)
        except (LookupError, UnicodeError):
            raise ReadError(f"XML in {self._encoding} cannot be edited") from None
        self._spellings: dict[Element, _Spelling] = {}
        elements, unclosed, done = self.root.iter("{*}*"), list[_Spelling](), 0
        for match in _MARKUP.finditer(text):
            if (tag := match[0])[1] in "!?":
                continue
            between, done = text[done : match.start()], match.end()
            if tag[1] == "/":
                closed = unclosed.pop()
                closed.rest, closed.closing = between, tag
                continue
            element = next(elements)
            self._spellings[element] = _Spelling(between, tag, attributes_of(element), element.text)
            if not tag.endswith("/>"):
                unclosed.append(self._spellings[element])
        self._ending = text[done:]

    def __bytes__(self) -> bytes:
        text = self._spellings[self.root].lead + self._spelt(self.root) + self._ending
        return text.encode(self._encoding)

    def _spelt(self, element: Element) -> str:
        old, children = self._spellings[element], element.findall("{*}*")
        leads = [self._spellings[child].lead for child in children if child in self._spellings]
        lead = leads[0] if leads else old.rest + "  " * ("\n" in old.rest)
        indent = found[0] if (found := re.search(r"\r?\n[ \t]*\Z", lead)) else ""
        content = "".join(
            self._spellings[child].lead + self._spelt(child)
            if child in self._spellings
            else indent + _fresh(child, element, indent)
            for child in children
        )
        if element.text == old.text:
            content += old.rest
        else:
            content += _ascii(escape(element.text or "", {"\r": "&#13;"}))
        opening = _opening(element, old)
        if content and not old.closing:
            name = opening[1:-2].split()[0]
            return f"{opening[:-2]}>{content}</{name}>"
        return opening + content + old.closing


def _opening(element: Element, old: _Spelling) -> str:
    new = attributes_of(element)
    if new == old.attributes:
        return old.opening
    names = iter(old.attributes)

    def respelt(match: re.Match[str]) -> str:
        if match[2].partition(":")[0] == "xmlns":
            return match[0]
        if (name := next(names)) not in new or new[name] == old.attributes[name]:
            return match[0] * (name in new)
        quote = match[4][0]
        return (
            f"{match[1]}{match[2]}{match[3]}{quote}{_ascii(escape(new[name], _IN_QUOTES))}{quote}"
        )

    opening, added = _ATTRIBUTE.sub(respelt, old.opening), ""
    prefixes = {uri: prefix for prefix, uri in element.nsmap.items() if prefix}
    for name in (etree.QName(key) for key in new if key not in old.attributes):
        prefix = f"{prefixes[name.namespace]}:" if name.namespace else ""
        added += f' {prefix}{name.localname}="{_ascii(escape(new[name.text], _IN_QUOTES))}"'
    end = len(opening) - (1 if old.closing else 2)
    return opening[:end] + added + opening[end:]


def _fresh(element: Element, parent: Element, indent: str) -> str:
    """A new element, without the namespace declarations that its parent has in scope."""
    etree.cleanup_namespaces(element)
    if indent:
        etree.indent(element)
    text = etree.tostring(element, encoding="ascii", with_tail=False).decode()
    opening, rest = text.split(">", 1)
    for prefix, uri in parent.nsmap.items():
        name = f"xmlns:{prefix}" if prefix else "xmlns"
        opening = opening.replace(f' {name}="{uri}"', "")
    return re.sub(r"(?<=>)\n(?= *<)", indent, f"{opening}>{rest}")
