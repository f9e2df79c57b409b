"""Find the markings in an XML document, even in one that is malformed. It needs no XML library."""

import re
from collections.abc import Iterator

from rio_nsif.marking.ism import read_ism
from rio_nsif.marking.levels import rank
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.value import Marking, marked

_ISM = r"""xmlns:([\w.-]+)\s*=\s*["']urn:us:gov:ic:ism"""
_ATTRIBUTE = r"""(?<![\w.:-])([\w.:-]{1,80})\s*=\s*(?:"([^"]*)"|'([^']*)')"""
_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}
#: The elements whose attributes are a marking, whatever their prefix.
_MARKED_ELEMENTS = ("Classification", "capcoMarking")
#: ISO 19115's codes.
CLASSIFICATION_CODES = dict(
    zip("URCST", "unclassified restricted confidential secret topSecret".split(), strict=True)
)
CLASSIFIED = "classified"  # NMIS 2.2 has this one code for every level above U


def is_xml(opening: bytes) -> bool:
    return opening.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def xml_statements(document: bytes) -> Statements:
    """Every ISM marking, ISO 19115 classification, and banner of SICD or its kin."""
    text = _text(document)
    prefixes = {"ism", *re.findall(_ISM, text)}
    is_radar = bool(re.search(r"<(?:[\w.-]+:)?(?:SICD|SIDD|CPHD|CRSD\w*)[\s>]", text))
    found, codes = Statements(), []
    for name, attributes, content in _elements(text):
        owned = is_radar or name == "capcoMarking"
        keys = {"classification"} if owned and name in _MARKED_ELEMENTS else set()
        keys |= {f"{prefix}:classification" for prefix in prefixes}
        if keys & attributes.keys():
            found.markings.append(read_ism(attributes))
        if is_radar and name == "Classification" and content:
            found.banners.append(content)
        if name == "MD_ClassificationCode":
            codes.append(attributes.get("codeListValue") or content)
    levels = {code.lower(): level for level, code in CLASSIFICATION_CODES.items()}
    explained = any(each.is_classified for each in found.markings)
    found.markings += [
        marked(levels.get(code.lower(), code))
        for code in codes
        if code and not (code == CLASSIFIED and explained)
    ]
    return found


def xml_marking(document: bytes) -> Marking:
    return xml_statements(document).marking()


def _text(document: bytes) -> str:
    if document.startswith((b"\xff\xfe", b"\xfe\xff")) and document[2:4] != b"\0\0":
        return document.decode("utf-16", "replace")
    document = document.replace(b"\0", b"")
    try:
        return document.decode()
    except UnicodeDecodeError:
        return document.decode("latin-1")


def _elements(text: str) -> Iterator[tuple[str, dict[str, str], str]]:
    """The local name, attributes and text of each element that speaks of classification."""
    first, *commented = text.split("<!--")
    text = first + "".join(
        piece.partition("-->")[2] if "-->" in piece else piece for piece in commented
    )
    for piece in text.replace("<![CDATA[", "").replace("]]>", "").split("<"):
        if "lassification" in piece and (name := re.match(r"(?:[\w.-]+:)?([\w.-]+)", piece)):
            tag, _, content = piece.rpartition(">") if ">" in piece else (piece, "", "")
            pairs = ((key, double or single) for key, double, single in re.findall(_ATTRIBUTE, tag))
            attributes = {
                key: unescaped(value) for key, value in pairs if not key.startswith("xmlns")
            }
            yield name[1], attributes, unescaped(content).strip()


def unescaped(text: str) -> str:
    """With XML's own entities and character references resolved."""

    def character(match: re.Match[str]) -> str:
        if match[1] in _ENTITIES:
            return _ENTITIES[match[1]]
        number = int(match[1][2:], 16) if match[1][1] == "x" else int(match[1][1:])
        return chr(number) if number < 0xD800 or 0xDFFF < number < 0x110000 else match[0]

    return re.sub(r"&(lt|gt|amp|quot|apos|#[0-9]{1,7}|#x[0-9a-fA-F]{1,6});", character, text)


def iso_code(level: str | None, namespace: str) -> str:
    """The code for a level, in a document whose root has this namespace."""
    is_later = namespace.endswith("/5.0/nas")
    return CLASSIFIED if is_later and rank(level) > 0 else CLASSIFICATION_CODES[level or "U"]
