"""Find the products, legends and XML documents of a SIDD file."""

from collections.abc import Sequence
from typing import NamedTuple

from rio_nsif.biif.file import File, Segment
from rio_nsif.profiles.nsif.parse import is_whole
from rio_nsif.profiles.sidd.tables import DRAFT_DES, DRAFT_TAGS, XML_DES, segment_numbers
from rio_nsif.textfile import MAX_TEXT_BYTES
from rio_nsif.tiff.ifd import Tag
from rio_nsif.tiff.reader import Ifd

_OPENING_BYTES = 65536


class Document(NamedTuple):
    """An XML DES. `kind` is the name of its root: SIDD, SICD, or that of a support document."""

    des: Segment
    kind: str

    def read(self) -> bytes:
        return self.des._source.read(
            self.des.data_offset, min(self.des.data_length, MAX_TEXT_BYTES)
        )


class Group(NamedTuple):
    """The segments whose IID1 names product `number`, and that product's XML."""

    number: int
    segments: list[Segment]
    legends: list[Segment]
    document: Document | None


def documents_of(file: File) -> list[Document]:
    listed = [des for des in file.des if des.fields.get("DESID") in (XML_DES, *DRAFT_DES.values())]
    if not listed:
        return []
    from rio_nsif.xmlfile import root_name

    drafts = {identifier: kind for kind, identifier in DRAFT_DES.items()}
    found = []
    for des in listed:
        opening = des._source.read(des.data_offset, min(des.data_length, _OPENING_BYTES))
        found.append(Document(des, drafts.get(des.fields["DESID"]) or root_name(opening)))
    return found


def claims_sidd(file: File) -> bool:
    if any(segment_numbers(image.fields.get("IID1", "")) for image in file.images[:1]) and file.des:
        return True
    return any(document.kind == "SIDD" for document in documents_of(file))


def groups_of(file: File) -> list[Group]:
    documents = [document for document in documents_of(file) if document.kind == "SIDD"]
    groups: dict[int, Group] = {}
    for image in filter(is_whole, file.images):
        if named := segment_numbers(image.fields["IID1"]):
            number = named[0]
            document = documents[number - 1] if 0 < number <= len(documents) else None
            group = groups.setdefault(number, Group(number, [], [], document))
            (group.legends if image.fields["ICAT"] == "LEG" else group.segments).append(image)
    return list(groups.values())


def group_of(file: File, parts: Sequence[Segment]) -> Group | None:
    """The SIDD product that some segments make up, if they do."""
    return next((g for g in groups_of(file) if g.document and g.segments == list(parts)), None)


def tiff_documents(ifd: Ifd) -> list[bytes]:
    """A directory's XML, with the SIDD document first, or nothing if it has none."""
    from rio_nsif.xmlfile import root_name

    found = ifd.documents(*DRAFT_TAGS.values()) or ifd.documents(Tag.GEO_METADATA)
    return found if any(root_name(document) == "SIDD" for document in found) else []
