"""Find the products, legends and XML documents of a SIDD file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.files.text import MAX_TEXT_BYTES, root_name
from rio_nsif.nsif.segments import is_whole, pick_image
from rio_nsif.product.request import Request
from rio_nsif.profiles.sidd.tables import DRAFT_DES, DRAFT_TAGS, XML_DES, segment_numbers
from rio_nsif.tiff.ifd import Tag

if TYPE_CHECKING:
    from rio_nsif.tiff.reader import Ifd

_OPENING_BYTES = 65536


class Document(NamedTuple):
    """An XML DES. `kind` is the name of its root: SIDD, SICD, or that of a support document."""

    des: ParsedSegment
    kind: str

    def read(self) -> bytes:
        return self.des.source.read(self.des.data_offset, min(self.des.data_length, MAX_TEXT_BYTES))


class Group(NamedTuple):
    """The segments whose IID1 names product `number`, and that product's XML."""

    number: int
    segments: list[ParsedSegment]
    legends: list[ParsedSegment]
    document: Document | None


def documents_of(file: ParsedFile) -> list[Document]:
    listed = [des for des in file.des if des.fields.get("DESID") in (XML_DES, *DRAFT_DES.values())]
    if not listed:
        return []

    drafts = {identifier: kind for kind, identifier in DRAFT_DES.items()}
    found = []
    for des in listed:
        opening = des.source.read(des.data_offset, min(des.data_length, _OPENING_BYTES))
        found.append(Document(des, drafts.get(des.fields["DESID"]) or root_name(opening)))
    return found


def claims_sidd(file: ParsedFile) -> bool:
    if any(segment_numbers(image.fields.get("IID1", "")) for image in file.images[:1]) and file.des:
        return True
    return any(document.kind == "SIDD" for document in documents_of(file))


def groups_of(file: ParsedFile) -> list[Group]:
    documents = [document for document in documents_of(file) if document.kind == "SIDD"]
    groups: dict[int, Group] = {}
    for image in filter(is_whole, file.images):
        if named := segment_numbers(image.fields["IID1"]):
            number = named[0]
            document = documents[number - 1] if 0 < number <= len(documents) else None
            group = groups.setdefault(number, Group(number, [], [], document))
            (group.legends if image.fields["ICAT"] == "LEG" else group.segments).append(image)
    return list(groups.values())


def group_of(file: ParsedFile, parts: Sequence[ParsedSegment]) -> Group | None:
    """The SIDD product that some segments make up, if they do."""
    return next((g for g in groups_of(file) if g.document and g.segments == list(parts)), None)


def tiff_documents(ifd: "Ifd") -> list[bytes]:
    """A directory's XML, with the SIDD document first, or nothing if it has none."""

    found = ifd.documents(*DRAFT_TAGS.values()) or ifd.documents(Tag.GEO_METADATA)
    return found if any(root_name(document) == "SIDD" for document in found) else []


def stays_the_same_sidd(file: ParsedFile, request: Request) -> bool:
    """Whether a SIDD file can be copied under a request, its XML and legends with it."""
    selection, encoding = request.selection, request.encoding
    if any(request.sidd) or selection.bidx or selection.dtype or selection.revalues:
        return False
    draft = any(des.fields.get("DESID") == DRAFT_DES["SIDD"] for des in file.des)
    if (draft and encoding.compress == "jpeg2000") or (selection.window and file.graphics):
        return False  # the draft has no JPEG 2000, and a SIDD chip cannot move under its graphics
    changes = selection.window or selection.image or encoding.compress or encoding.segment_bytes
    return not changes or bool(group_of(file, pick_image(file, selection.image)))
