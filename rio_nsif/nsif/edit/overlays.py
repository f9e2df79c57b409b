"""A graphic segment from GeoJSON, attached to the image whose position places it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any

from rio_nsif.biif.dialect import GRAPHIC
from rio_nsif.biif.draft import Draft, DraftSegment
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.marking.banner import parse_banner, read_banner
from rio_nsif.marking.checks import lacking
from rio_nsif.nsif.edit.graphics import bounds_of
from rio_nsif.nsif.edit.segments import new_segment
from rio_nsif.nsif.read.position import read_position
from rio_nsif.nsif.segments import is_whole, main_images, split_images
from rio_nsif.nsif.write.security import marking_in
from rio_nsif.nsif.write.set_fields import Setting
from rio_nsif.product.marks import features_in, marks_on
from rio_nsif.product.overlay import overlay_of
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes

_FARTHEST = 99_999  # that SBND2 holds
_PORTION = re.compile(r"\(([A-Z]*//[^()]+|TS|S)\) ")
_MAY_MARK = "classification", "marking", "security"


def new_overlay(
    file: ParsedFile,
    draft: Draft,
    geojson: Mapping[str, Any],
    settings: Sequence[Setting],
    notes: Notes,
) -> DraftSegment:
    """It goes on the first main image, or on the one whose display level is set as its SALVL."""
    number = len(draft.of(GRAPHIC)) + 1
    stated = {s.name: s.value for s in settings if s.reaches(GRAPHIC.name, number)}
    if "SLOC" in stated:
        raise UsageError("its features place it, so it takes no SLOC")
    parts = _image(file, stated.get("SALVL"))
    if not (is_whole(parts[0]) and (position := read_position(file, parts))):
        raise UsageError(f"{parts[0]} has no position, so GeoJSON cannot be placed on it")
    data, (col, row) = overlay_of(marks_on(position, geojson, notes), position.size)
    # The fields count from one segment of a split image: the nearest, unless another is named.
    tops = [0, *accumulate(part.fields["NROWS"] or 0 for part in parts[:-1])]
    top, part = [
        (top, part)
        for top, part in zip(tops, parts, strict=True)
        if (_has_level(part, stated["SALVL"]) if "SALVL" in stated else top <= row)
    ][-1]
    segment = new_segment(draft, GRAPHIC, data, "")
    segment.fields |= {"SALVL": part.fields["IDLVL"], "SLOC": (row - top, col)}
    if max(row - top, col) > _FARTHEST or max(bounds_of(segment, data)["SBND2"]) > _FARTHEST:
        raise UsageError(
            f"it reaches past row or column {_FARTHEST:,} of {part}, as no graphic may"
        )
    notes(f"graphic {number} is placed on {part} by its {position.source}")
    return segment


def check_banners(
    draft: Draft, graphic: DraftSegment, geojson: Mapping[str, Any], notes: Notes
) -> None:
    """`footprint` gives each feature the banner of its source, which must not be weakened."""
    for banner in sorted(set(_banners(geojson, notes))):
        if any(lacking(marking_in(draft, own), read_banner(banner)) for own in (draft, graphic)):
            words = f"the GeoJSON is marked {banner}, which is above the file's marking"
            raise UsageError(f"{words}; raise that with --marking")


def _banners(geojson: Mapping[str, Any], notes: Notes) -> Iterator[str]:
    own = geojson.get("properties")
    whole = {**geojson, **(own if isinstance(own, Mapping) else {})}
    for stated in (whole, *(properties for _, properties in features_in(geojson))):
        for key, value in stated.items():
            yield from _stated(str(key).lower().rpartition(":")[2], value, notes)


def _stated(key: str, value: object, notes: Notes) -> Iterator[str]:
    if key in _MAY_MARK and isinstance(value, Mapping):
        yield from (str(value[name]) for name in ("banner", "classification") if value.get(name))
    elif not (isinstance(value, str) and (text := value.strip())):
        return
    elif key == "banner" or (key in _MAY_MARK and len(text) > 1 and parse_banner(text)):
        yield text
    elif key in _MAY_MARK and text.upper() != "U":  # these keys also class roads and land
        mend = "if it is one, see --marking"
        notes(f"the GeoJSON's {key} {text!r} is not taken for a security marking; {mend}")
    elif (portion := _PORTION.match(text)) and parse_banner(portion[1]):
        yield portion[1]


def _image(file: ParsedFile, level: object) -> list[ParsedSegment]:
    if level is None:
        if not (images := main_images(file)):
            raise UsageError("the file holds no image to place GeoJSON on")
        return images[0]
    for parts in split_images(file):
        if any(_has_level(part, level) for part in parts):
            return parts
    raise UsageError(f"SALVL is {level}; GeoJSON needs the display level of an image")


def _has_level(image: ParsedSegment, level: object) -> bool:
    return str(level).isdecimal() and int(str(level)) == image.fields.get("IDLVL")
