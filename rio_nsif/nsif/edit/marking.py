"""Replace every marking in a drafted file."""

from collections.abc import Collection
from dataclasses import replace

from rio_nsif.biif.dialect import DES
from rio_nsif.biif.draft import Copied, Draft, DraftSegment, Held, Owner
from rio_nsif.biif.extension import Tre, tagged
from rio_nsif.files.text import MAX_TEXT_BYTES
from rio_nsif.marking.value import Marking
from rio_nsif.marking.xml import is_xml
from rio_nsif.nsif import rpf, secura
from rio_nsif.nsif.rpf import header_fields
from rio_nsif.nsif.security import holds_xml, rpf_level
from rio_nsif.nsif.write.security import mark
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes


def set_marking(
    draft: Draft,
    marking: Marking,
    notes: Notes,
    system: str | None = None,
    leaving: Collection[DraftSegment] = (),
) -> None:
    """In the headers, the XML and the TREs. The segments in `leaving` are about to be removed."""
    owners: list[Owner] = [draft, *(each for each in draft.segments if each not in leaving)]
    for owner in owners:
        mark(draft, owner, marking, notes, system)
        if tagged(owner.tres, secura.TAG):
            notes(f"{secura.TAG} holds the old marking, so it is removed")
        owner.tres[:] = [_with_level(t, marking) for t in owner.tres if t.tag != secura.TAG]
    for number, des in enumerate(draft.of(DES), 1):
        if des in owners and (old := _xml_of(des, f"des {number}")):
            from rio_nsif.product.marking_xml import remarked

            if (new := remarked(old, marking, f"des {number}")) != old:
                des.payload = Held(new)


def _with_level(tre: Tre, marking: Marking) -> Tre:
    if tre.tag != rpf.HEADER or not rpf_level(tre):
        return tre
    level = (marking.classification or "U").encode()
    at = header_fields(tre.data).offset("CLASS")
    return replace(tre, data=tre.data[:at] + level + tre.data[at + 1 :])


def _xml_of(des: DraftSegment, where: str) -> bytes | None:
    if not isinstance(des.payload, Copied):
        return data if is_xml((data := des.payload.outline()[0])[:1024]) else None
    source, offset, length = des.payload.span
    if not holds_xml(des.payload.span):
        return None
    if min(length, source.size - offset) > MAX_TEXT_BYTES:
        raise UsageError(f"the XML in {where} is too long to search for the old marking; remove it")
    return source.read(offset, length)
