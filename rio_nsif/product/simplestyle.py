"""How a GeoJSON feature asks to be drawn, by the properties of simplestyle."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from rio_nsif.cgm.shapes import Colour
from rio_nsif.cgm.writer import LONGEST_TEXT
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.reports.wording import listing, one_line

_YELLOW = 255, 255, 0  # simplestyle's own greys would be lost on imagery
_RADII = {"small": 3, "medium": 5, "large": 8}
_WIDEST = 100
_LABELS = "label", "title", "name"


class Style(NamedTuple):
    """A `width` of 0 draws no line, and a `fill` of None no interior."""

    stroke: Colour
    width: int
    fill: Colour | None
    hatched: bool
    marker: Colour
    radius: int
    label: str


def style_of(properties: Mapping[str, Any], notes: Notes) -> Style:
    given = {key: value for key, value in properties.items() if value not in (None, "")}
    stroke = _colour(given, "stroke", _YELLOW)
    width = _number(given, "stroke-width", 2, _WIDEST)
    line_opacity = _number(given, "stroke-opacity", 1, 1)
    opacity = _number(given, "fill-opacity", float("fill" in given), 1)
    if (size := str(given.get("marker-size", "medium"))) not in _RADII:
        raise UsageError(f"marker-size is {size!r}; expected {listing(_RADII)}")
    if 0 < opacity < 1 or 0 < line_opacity < 1:
        notes(
            "CGM has no opacity, so a translucent fill is hatched and a translucent line is solid"
        )
    if width % 1:
        notes("a stroke-width is rounded to whole pixels")
    if "marker-symbol" in given:
        notes("marker-symbol is not drawn; each point is a dot")
    return Style(
        stroke,
        max(1, round(width)) if width and line_opacity else 0,
        _colour(given, "fill", stroke) if opacity else None,
        opacity < 1,
        _colour(given, "marker-color", stroke),
        _RADII[size],
        _label(given, notes),
    )


def _colour(given: Mapping[str, Any], key: str, default: Colour) -> Colour:
    if key not in given:
        return default
    if not (match := re.fullmatch(r"#?((?:[0-9a-f]{3}){1,2})", str(given[key]), re.I)):
        raise UsageError(f"{key} is {given[key]!r}; expected a colour such as #ff8800")
    digits = match[1] if len(match[1]) == 6 else "".join(digit * 2 for digit in match[1])
    red, green, blue = bytes.fromhex(digits)
    return red, green, blue


def _number(given: Mapping[str, Any], key: str, default: float, most: float) -> float:
    try:
        if 0 <= (number := float(given.get(key, default))) <= most:
            return number
    except (TypeError, ValueError):
        pass
    raise UsageError(f"{key} is {given[key]!r}; expected a number from 0 to {most}")


def _label(given: Mapping[str, Any], notes: Notes) -> str:
    words = one_line(next((str(given[key]) for key in _LABELS if key in given), ""))
    plain = "".join(c if c.isprintable() else "?" for c in plain_ascii(words))
    if len(plain) > LONGEST_TEXT:
        raise UsageError(f"its label has {len(plain)} characters; CGM text holds {LONGEST_TEXT}")
    if plain != words:
        notes(f"the label {words!r} is written in ASCII, as {plain!r}")
    return plain
