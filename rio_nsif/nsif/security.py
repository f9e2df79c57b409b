"""All that marks an NSIF or NITF file: its headers, its XML, SECURA and RPFHDR."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from rio_nsif.biif.extension import Tre
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment, kind_of
from rio_nsif.biif.security import read_marking
from rio_nsif.files.sources import Span
from rio_nsif.files.text import MAX_TEXT_BYTES
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.levels import CLASSIFICATIONS
from rio_nsif.marking.statements import Statements
from rio_nsif.marking.value import UNKNOWN_LEVEL, Marking
from rio_nsif.marking.xml import is_xml, xml_statements
from rio_nsif.nsif import rpf, secura
from rio_nsif.nsif.rpf import header_fields

_OPENING_BYTES = 1024


class Embedded(NamedTuple):
    """A marking outside the security fields: in the data of a DES, or in a TRE."""

    owner: ParsedFile | ParsedSegment
    tre: Tre | None
    statements: Statements

    @property
    def marking(self) -> Marking:
        return self.statements.marking()


_embedded = WeakKeyDictionary[ParsedFile, list[tuple[int, Tre | None, Statements]]]()


def own_marking(file: ParsedFile, owner: ParsedFile | ParsedSegment) -> Marking:
    """What the security fields of one header say."""
    if isinstance(owner, ParsedFile):
        return read_marking(owner.header, "FS", file.dialect)
    return read_marking(owner.fields, kind_of(owner).security_prefix, file.dialect)


def file_marking(file: ParsedFile) -> Marking:
    """The marking of the whole file."""
    found = Statements(*(own_marking(file, owner) for owner in _owners(file)))
    for each in embedded(file):
        found.add(each.statements)
    return found.marking()


def header_covers_all(file: ParsedFile) -> bool:
    """A level that cannot be read is left out, as no header could say it."""
    parts = [*(own_marking(file, s) for s in file.segments), *(e.marking for e in embedded(file))]
    return not any(lacking(own_marking(file, file), replace(part, unranked=())) for part in parts)


def embedded(file: ParsedFile) -> list[Embedded]:
    if file not in _embedded:
        _embedded[file] = list(_search(file))
    owners = _owners(file)
    return [Embedded(owners[index], *rest) for index, *rest in _embedded[file]]  # type: ignore[arg-type]


def _owners(file: ParsedFile) -> list[ParsedFile | ParsedSegment]:
    return [file, *file.segments]


def _search(file: ParsedFile) -> Iterator[tuple[int, Tre | None, Statements]]:
    """Owners go by number, so that what is remembered of a file does not keep it alive."""
    for index, owner in enumerate(_owners(file)):
        for tre in owner.tres:
            if tre.tag == secura.TAG:
                yield index, tre, secura.secura_statements(tre.data)
            elif tre.tag == rpf.HEADER and (level := rpf_level(tre)):
                yield index, tre, Statements(Marking(level))
        if isinstance(owner, ParsedSegment) and owner.kind == "des":
            span = Span(owner.source, owner.data_offset, owner.data_length)
            if holds_xml(span):
                yield index, None, _of_xml(span, str(owner))


def rpf_level(tre: Tre) -> str | None:
    level = header_fields(tre.data).get("CLASS")
    return level if level in CLASSIFICATIONS else None


def holds_xml(span: Span) -> bool:
    return is_xml(span.source.read(span.offset, min(span.length, _OPENING_BYTES)))


def _of_xml(span: Span, where: str) -> Statements:
    if min(span.length, span.source.size - span.offset) > MAX_TEXT_BYTES:
        return Statements(
            Marking(unranked=(f"{UNKNOWN_LEVEL} in {where}, whose XML is too long to search",))
        )
    return xml_statements(span.source.read(span.offset, span.length))
