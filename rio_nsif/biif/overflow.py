"""Pack TREs into their areas, and what does not fit into DES (STANAG 4545 Annex C, 27c(1))."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rio_nsif.biif.dialect import (
    DES,
    HEADER_AREAS,
    KINDS,
    LEGACY_OVERFLOW,
    OVERFLOW_FIELD_SIZE,
    TRE_OVERFLOW,
    Area,
)
from rio_nsif.biif.draft import Draft, DraftSegment, Held, Owner
from rio_nsif.biif.extension import Tre, tre_bytes
from rio_nsif.biif.security import security_of, with_prefix
from rio_nsif.reports.errors import FieldError


def packed(draft: Draft, *, relink: bool = False) -> Draft:
    """The draft with its TREs in its fields, in file order.

    An area that is as it was read keeps its bytes and its DES; its links change only if segments
    have moved, or with `relink`.
    """
    copies = {s: replace(s, fields=dict(s.fields), tres=[]) for s in draft.segments}
    result = replace(draft, fields=dict(draft.fields), tres=[])
    result.segments = [copy for copy in copies.values() if not copy.continues]
    links: list[tuple[dict[str, object], Area, DraftSegment | None, int, bool]] = []
    for owner, number, areas in _owners(draft):
        fields = result.fields if isinstance(owner, Draft) else copies[owner].fields
        for area in areas:
            spills = [copy for copy in copies.values() if copy.continues == (owner, area.name)]
            tres = _in_area(owner.tres, area, areas)
            changed = not owner.origin or tres != _in_area(owner.origin.tres, area, areas)
            if changed:
                spilt = _fill(fields, area, tres, has_des=bool(spills))
                spills = (spills or [_new_des(draft, owner, area)])[: bool(spilt)]
                for des in spills:
                    des.payload = Held(spilt)
            result.segments += spills
            links.append((fields, area, spills[0] if spills else None, number, changed or relink))
            if spills and (relink or number != getattr(owner.origin, "number", 0)):
                spills[0].fields["DESITEM"] = number
    order = {copy: index for index, copy in enumerate(copies.values())}
    result.segments.sort(key=lambda segment: order.get(segment, len(order)))
    result.segments = result.in_file_order()
    for fields, area, spill, number, forced in links:
        at = result.of(DES).index(spill) + 1 if spill else 0
        if spill and not spill.origin:
            spill.fields["DESITEM"] = number
        if spill and (forced or not spill.origin or spill.origin.number != at):
            fields[area.overflow] = at
            if area.name not in fields:
                fields |= {area.length: OVERFLOW_FIELD_SIZE, area.name: b""}
        elif not spill and forced and area.overflow in fields:
            fields[area.overflow] = 0
    return result


def _owners(draft: Draft) -> Iterator[tuple[Owner, int, Sequence[Area]]]:
    yield draft, 0, HEADER_AREAS
    for kind in KINDS.values():
        room = 10 ** kind.subheader_length[1] - 2 - kind.least_subheader
        areas = [area._replace(capacity=min(area.capacity, room)) for area in kind.areas]
        for number, segment in enumerate(draft.of(kind), 1):
            if segment.tres and not areas:
                raise FieldError(f"TRE {segment.tres[0].tag} cannot go in {kind.name} {number}")
            yield segment, number, areas


def _in_area(tres: Sequence[Tre], area: Area, areas: Sequence[Area]) -> list[Tre]:
    names = [each.name for each in areas]
    for tre in tres:
        if (tre.area or names[-1]) not in names:
            raise FieldError(
                f"TRE {tre.tag} cannot go in {tre.area}; expected {' or '.join(names)}"
            )
    return [tre for tre in tres if (tre.area or names[-1]) == area.name]


def _fill(fields: dict[str, object], area: Area, tres: Sequence[Tre], *, has_des: bool) -> bytes:
    """Set an area's fields, and return what overflows: whole TREs, in order."""
    held, spilt = bytearray(), bytearray()
    for tre in tres:
        data = tre_bytes(tre)
        full = OVERFLOW_FIELD_SIZE + len(held) + len(data) > area.capacity
        if spilt or full or (has_des and tre.overflow):
            spilt += data
        else:
            held += data
    for name in area[:3]:
        fields.pop(name, None)
    if held or spilt:
        fields |= {area.length: OVERFLOW_FIELD_SIZE + len(held), area.name: bytes(held)}
    return bytes(spilt)


def _new_des(draft: Draft, owner: Owner, area: Area) -> DraftSegment:
    prefix = "FS" if isinstance(owner, Draft) else owner.kind.security_prefix
    legacy_name = LEGACY_OVERFLOW[not area.name.startswith("UD")]
    link = {"DESID": legacy_name if draft.dialect.legacy else TRE_OVERFLOW, "DESOFLW": area.name}
    return DraftSegment(
        DES, link | with_prefix(security_of(owner.fields, prefix), "DES"), Held(b"")
    )
