"""A drawing as SVG, one unit to a pixel, with the graphic's origin at (0, 0)."""

import math
from collections.abc import Sequence

from lxml import etree

from rio_nsif.cgm import lettering
from rio_nsif.cgm.shapes import (
    HATCH_SPACING,
    MITRE_LIMIT,
    Box,
    Colour,
    Fill,
    Point,
    Shape,
    Stroke,
    Text,
)
from rio_nsif.reports.wording import printable

_NAMESPACE = "http://www.w3.org/2000/svg"
_FAMILIES = {"TIMES": "Times, serif", "COURIER": "Courier, monospace"}


def to_svg(shapes: Sequence[Shape], title: str) -> bytes:
    corners = [corner for shape in shapes for corner in lettering.extent(shape).corners]
    box = Box.around(corners or [(0, 0)], margin=1)
    left, top = math.floor(box.left), math.floor(box.top)
    width, height = math.ceil(box.right) - left, math.ceil(box.bottom) - top
    root = etree.Element(f"{{{_NAMESPACE}}}svg", nsmap={None: _NAMESPACE})  # type: ignore[dict-item]
    root.attrib.update(
        {"width": str(width), "height": str(height), "viewBox": f"{left} {top} {width} {height}"}
    )
    _add(root, "title").text = printable(title)
    patterns: dict[object, str] = {}
    for shape in shapes:
        match shape:
            case Stroke():
                _stroke(root, shape)
            case Fill():
                _fill(root, shape, patterns)
            case Text():
                _text(root, shape)
    return etree.tostring(root, encoding="utf-8", xml_declaration=True, pretty_print=True)


def _add(parent: etree._Element, tag: str, **attributes: str | float | None) -> etree._Element:
    spelt = {
        name.replace("_", "-"): value if isinstance(value, str) else _number(value)
        for name, value in attributes.items()
        if value is not None
    }
    return etree.SubElement(parent, f"{{{_NAMESPACE}}}{tag}", spelt)


def _number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _hex(colour: Colour) -> str:
    return f"#{bytes(colour).hex()}"


def _path(points: Sequence[Point], *, closed: bool) -> str:
    return "M" + " L".join(f"{_number(x)},{_number(y)}" for x, y in points) + " Z" * closed


def _stroke(root: etree._Element, stroke: Stroke) -> None:
    _add(
        root,
        "path",
        d=_path(stroke.points, closed=stroke.closed),
        fill="none",
        stroke=_hex(stroke.colour),
        stroke_width=stroke.width,
        stroke_miterlimit=MITRE_LIMIT,
        stroke_dasharray=" ".join(_number(n * stroke.width) for n in stroke.dashes) or None,
    )


def _fill(root: etree._Element, fill: Fill, patterns: dict[object, str]) -> None:
    paint = _hex(fill.colour)
    key = fill.hatch, fill.colour
    if fill.hatch and key not in patterns:
        side, name = HATCH_SPACING, f"hatch{len(patterns)}"
        defs = _add(root, "defs")
        tile = _add(
            defs, "pattern", id=name, width=side, height=side, patternUnits="userSpaceOnUse"
        )
        pixels = (
            f"M{x},{y}h1v1h-1z"
            for x in range(side)
            for y in range(side)
            if any((a * x + b * y) % side == 0 for a, b in fill.hatch)
        )
        _add(tile, "path", d="".join(pixels), fill=paint)
        patterns[key] = f"url(#{name})"
    outline = " ".join(_path(ring, closed=True) for ring in fill.rings)
    _add(root, "path", d=outline, fill=patterns.get(key, paint), fill_rule="evenodd")


def _text(root: etree._Element, text: Text) -> None:
    x, y = text.start
    families = (family for word, family in _FAMILIES.items() if word in text.font.upper())
    element = _add(
        root,
        "text",
        x=x,
        y=y,
        fill=_hex(text.colour),
        font_family=next(families, "Helvetica, Arial, sans-serif"),
        font_size=text.size,
        font_weight="bold" if text.bold else None,
        font_style="italic" if text.italic else None,
        textLength=lettering.length(text),
        lengthAdjust="spacingAndGlyphs",
        transform=f"rotate({' '.join(map(_number, (text.angle, x, y)))})" if text.angle else None,
    )
    element.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
    element.text = text.words
