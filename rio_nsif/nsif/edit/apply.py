"""Apply edits to a drafted file."""

import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from rio_nsif.biif.dialect import DES, GRAPHIC, IMAGE, KINDS, RES, Kind
from rio_nsif.biif.draft import Draft, DraftSegment, Held, Owner
from rio_nsif.biif.extension import Tre, laid_out
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.files.sources import PathLike, name_of
from rio_nsif.files.text import decoded, encoding_of, read_bytes
from rio_nsif.marking.checks import lacking
from rio_nsif.marking.stated import applied
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.edit import segments
from rio_nsif.nsif.edit.header_fields import set_description
from rio_nsif.nsif.edit.marking import set_marking
from rio_nsif.nsif.security import file_marking
from rio_nsif.nsif.segments import main_images
from rio_nsif.nsif.tres import make_tre
from rio_nsif.nsif.write import defaults
from rio_nsif.nsif.write.originals import keep_originals
from rio_nsif.nsif.write.security import marking_in
from rio_nsif.nsif.write.set_fields import (
    OWNER_PREFIX,
    Setting,
    apply_settings,
    owners_of,
    read_settings,
)
from rio_nsif.product.description import Description
from rio_nsif.product.edits import Edits
from rio_nsif.product.facts import given
from rio_nsif.product.geosde_keys import keys_without_place
from rio_nsif.reports.errors import UsageError, naming
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing, suggestion
from rio_nsif.tre.registry import SYSTEM_TAGS, layout_of

#: Opens any raster as the segments of an image in an NSIF or NITF file.
ImageOpener = Callable[[object], tuple[ParsedFile, list[ParsedSegment]]]
_TRE_KEY = re.compile(OWNER_PREFIX + r"([^.]{1,6})", re.I)
_PLACING = ("ICORDS", "IGEOLO", "IDLVL")
_NOT_EDITED = ("accuracy", "elevation", "map", "bands", "sources", "attributes", "category")


def apply_edits(
    file: ParsedFile,
    draft: Draft,
    edits: Edits,
    stated: Description,
    notes: Notes,
    image: ImageOpener,
) -> None:
    removed = [_segment(draft, key) for key in edits.remove]
    settings = read_settings({**(stated.fields or {}), **edits.fields}, draft.dialect)
    overlays = {}
    for old, content in [(_segment(draft, key), c) for key, c in edits.replace.items()]:
        if old.kind is IMAGE:
            segments.insert_image(draft, segments.foreign_image(draft, *image(content), notes), old)
        elif isinstance(held := _held(old.kind, content), bytes):
            segments.set_data(old, held, name_of(content))
        else:
            raise UsageError("GeoJSON replaces no graphic; --remove the old one and --add the new")
    for name, content in edits.add:
        if (kind := _kind(name)) is IMAGE:
            segments.insert_image(
                draft, segments.foreign_image(draft, *image(content), notes), None
            )
        elif isinstance(held := _held(kind, content), bytes):
            draft.segments.append(segments.new_segment(draft, kind, held, name_of(content)))
        else:
            from rio_nsif.nsif.edit.overlays import new_overlay

            _check_position_stays(edits, stated, settings)
            with naming(name_of(content) if isinstance(content, str | os.PathLike) else file.name):
                draft.segments.append(new_overlay(file, draft, held, settings, notes))
            overlays[draft.segments[-1]] = held
    _edit_tres(draft, edits)
    _describe(file, draft, stated, notes)
    if given(stated.security):
        set_marking(draft, _new_marking(file, stated.security), notes, leaving=removed)
    defaults.fill_defaults(draft)
    apply_settings(draft, settings)
    _check_new_segments(draft, settings)
    for graphic, features in overlays.items():
        from rio_nsif.nsif.edit.overlays import check_banners

        check_banners(draft, graphic, features, notes)
    segments.remove(draft, [each for each in dict.fromkeys(removed) if each in draft.segments])
    keep_originals(draft, notes)


def _held(kind: Kind, content: Any) -> bytes | Mapping[str, Any]:
    """A new segment's data, or the GeoJSON that a graphic is to be drawn from."""
    if kind is not GRAPHIC:
        return _bytes(content)
    if isinstance(given := getattr(content, "__geo_interface__", content), Mapping):
        if (crs := getattr(content, "crs", None)) is not None:  # as a GeoDataFrame has
            return {**given, "crs": {"properties": {"name": crs.to_string()}}}
        return given
    data = _bytes(content)
    if not data.decode(encoding_of(data), "replace").lstrip("\ufeff \t\r\n").startswith("{"):
        return data
    try:
        return dict(json.loads(decoded(data, name_of(content))))
    except (ValueError, RecursionError) as error:
        raise UsageError(f"it is not valid GeoJSON: {error}", name_of(content)) from None


def _check_position_stays(edits: Edits, stated: Description, settings: list[Setting]) -> None:
    """GeoJSON is placed by the position that the file has before the edit."""
    of_images = any(key.lower().startswith(IMAGE.name) for key in (*edits.remove, *edits.replace))
    of_tres = edits.add_tres or edits.replace_tres or edits.remove_tres or stated.tres
    if of_images or of_tres or any(each.tag or each.name in _PLACING for each in settings):
        raise UsageError("this edit may move the image; make it first, and add the GeoJSON after")


def _check_new_segments(draft: Draft, settings: list[Setting]) -> None:
    for number, graphic in enumerate(draft.of(GRAPHIC), 1):
        if isinstance(graphic.payload, Held) and not draft.dialect.legacy:
            from rio_nsif.nsif.edit.graphics import drawn_fields

            stated = {each.name for each in settings if each.reaches(GRAPHIC.name, number)}
            drawn = drawn_fields(graphic, graphic.payload.data)
            graphic.fields |= {k: v for k, v in drawn.items() if k not in stated}
    overall = marking_in(draft, draft)
    for own in (marking_in(draft, image) for image in draft.of(IMAGE) if not image.origin):
        if lacking(overall, own):
            words = f"the new image is {own.banner}, which is above the file's marking"
            raise UsageError(f"{words}; raise that with --marking")
    for kind, name in ((DES, "DESID"), (RES, "RESID")):
        for number, segment in enumerate(draft.of(kind), 1):
            if not segment.origin and name not in segment.fields:
                raise UsageError(f"a new {kind.name} needs --set {kind.name}.{number}.{name}=...")


def _new_marking(file: ParsedFile, stated: Marking) -> Marking:
    if not stated.classification:
        raise UsageError("a new marking replaces the old one whole, so it needs a classification")
    new = applied(file_marking(file), stated, Notes())
    if new.is_classified and not (new.owner or new.system or file.dialect.legacy):
        raise UsageError(
            'a classified marking needs its owner, as in "NATO SECRET" or "USA SECRET"'
        )
    return new


def _describe(file: ParsedFile, draft: Draft, stated: Description, notes: Notes) -> None:
    main = [part for group in main_images(file) for part in group]
    set_description(draft, [each for each in draft.segments if each.origin in main], stated, notes)
    if stated.tres or stated.texts:
        from rio_nsif.nsif.write.extensions import add_stated_tres_and_texts

        add_stated_tres_and_texts(draft, stated)
    blank = Description()
    unused = [key for key in _NOT_EDITED if getattr(stated, key) != getattr(blank, key)]
    if unused := unused + keys_without_place(Description(sensor=stated.sensor)):
        notes(f"edit does not apply {listing(unused, 'and')} from --meta; convert does")


def _bytes(content: bytes | PathLike) -> bytes:
    return content if isinstance(content, bytes) else read_bytes(content)


def _kind(name: str) -> Kind:
    if name.lower() not in KINDS:
        raise UsageError(f"{name!r} is no kind of segment; expected {listing(KINDS)}")
    return KINDS[name.lower()]


def _segment(draft: Draft, key: str) -> DraftSegment:
    name, _, number = key.partition(".")
    held = draft.of(_kind(name))
    if not (number.isdecimal() and 1 <= int(number) <= len(held)):
        raise UsageError(f"there is no {key}; it has {len(held)} of those, named as in {name}.1")
    return held[int(number) - 1]


def _reached(draft: Draft, key: str) -> tuple[str, list[Owner], bool]:
    """A key's tag, the headers that it reaches, and whether it names any."""
    if (match := _TRE_KEY.fullmatch(key.strip())) is None:
        raise UsageError(f"{key!r} names no TRE; expected one like RPC00B or image.2.RPC00B")
    wanted, number = (match[1] or "").lower(), int(match[2]) if match[2] else None
    owners = [o for kind, n, o in owners_of(draft) if wanted in ("", kind) and number in (None, n)]
    if not owners:
        raise UsageError(f"{key}: there is no such segment")
    tags = {tre.tag for owner in owners for tre in owner.tres}
    return match[3] if match[3] in tags else match[3].upper(), owners, bool(wanted)


def _holders(draft: Draft, key: str) -> tuple[str, list[Owner]]:
    tag, owners, _ = _reached(draft, key)
    tags = {tre.tag for owner in owners for tre in owner.tres}
    if tag not in tags:
        raise UsageError(f"there is no TRE {key}{suggestion(tag, tags)}")
    return tag, owners


def _tre(tag: str, content: bytes | PathLike | Mapping[str, object]) -> Tre:
    if isinstance(content, Mapping):
        return make_tre(tag, content)
    return laid_out(tag, _bytes(content), layout_of(tag))


def _edit_tres(draft: Draft, edits: Edits) -> None:
    for key in edits.remove_tres:
        tag, owners = _holders(draft, key)
        for owner in owners:
            owner.tres[:] = [tre for tre in owner.tres if tre.tag != tag]
    for key, content in edits.replace_tres.items():
        tag, owners = _holders(draft, key)
        data = _tre(tag, content).data
        for owner in owners:
            owner.tres[:] = [replace(t, data=data) if t.tag == tag else t for t in owner.tres]
    for key, content in edits.add_tres:
        tag, owners, named = _reached(draft, key)
        if not named:
            owners = [draft] if tag in SYSTEM_TAGS or not draft.of(IMAGE) else [draft.of(IMAGE)[0]]
        for owner in owners:
            owner.tres.append(_tre(tag, content))
