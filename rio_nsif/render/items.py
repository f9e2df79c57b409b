"""The things that are displayed, and their stacking into one picture."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from PIL import Image

from rio_nsif.cgm import lettering
from rio_nsif.cgm.paint import Painter
from rio_nsif.cgm.shapes import BLACK, Box, Colour, Point, Shape, Text
from rio_nsif.marking.value import Marking
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.notes import Notes


class Bitmap(NamedTuple):
    """`make` gives all of it as RGBA, at the (width, height) that it is asked for."""

    name: str
    box: Box
    make: Callable[[tuple[int, int]], Image.Image]


class Figure(NamedTuple):
    name: str
    box: Box
    origin: Point
    shapes: Sequence[Shape]


class Scene(NamedTuple):
    """Items from bottom to top, with boxes in the common coordinate system."""

    items: Sequence[Bitmap | Figure]
    marking: Marking
    background: Colour = BLACK

    @property
    def size(self) -> tuple[int, int]:
        boxes = [item.box for item in self.items]
        return (
            max(1, math.ceil(max((box.right for box in boxes), default=1))),
            max(1, math.ceil(max((box.bottom for box in boxes), default=1))),
        )


def box_at(origin: Point, size: tuple[int, int]) -> Box:
    return Box(*origin, origin[0] + size[0], origin[1] + size[1])


def figure(name: str, origin: Point, shapes: Sequence[Shape], reach: Sequence[Point]) -> Figure:
    """`reach` holds any further points that its box must take in."""
    corners = [corner for shape in shapes for corner in lettering.extent(shape).corners]
    placed = [(origin[0] + x, origin[1] + y) for x, y in corners]
    return Figure(name, Box.around([*placed, *reach] or [origin]), origin, shapes)


def compose(scene: Scene, scale: float, notes: Notes) -> tuple[Image.Image, list[str]]:
    """The picture, and the names of the items in it. If every item fails, so does this."""
    width, height = (max(1, round(side * scale)) for side in scene.size)
    picture = Image.new("RGB", (width, height), scene.background)
    painter, drawn, failures = Painter(picture), [], []
    for item in scene.items:
        try:
            if isinstance(item, Bitmap):
                _paste(item, picture, scale)
            else:
                _paint(item, painter, scale, notes)
            drawn.append(item.name)
        except ReadError as error:
            failures.append(error)
            notes(not_drawn(item.name, error))
    if failures and not drawn:
        raise failures[0]
    return picture, drawn


def not_drawn(name: str, error: ReadError) -> str:
    return f"{name} is not drawn: {error.message.removeprefix(f'{name}: ')}"


def _paste(item: Bitmap, picture: Image.Image, scale: float) -> None:
    left, top, right, bottom = (round(edge * scale) for edge in item.box)
    if item.box.right <= 0 or item.box.bottom <= 0:
        raise ReadError("it lies outside the common coordinate system")
    if (right - left) * (bottom - top) > 4 * picture.width * picture.height + (1 << 24):
        raise ReadError("most of it lies outside the common coordinate system")
    rgba = item.make((max(1, right - left), max(1, bottom - top)))
    picture.paste(rgba, (min(left, picture.width - 1), min(top, picture.height - 1)), rgba)


def _paint(item: Figure, painter: Painter, scale: float, notes: Notes) -> None:
    if any(isinstance(shape, Text) and not shape.words.isascii() for shape in item.shapes):
        notes(f"{item.name}: its text is drawn in plain ASCII")
    try:
        painter.paint(item.shapes, (item.origin[0] * scale, item.origin[1] * scale), scale)
    except ReadError as error:
        notes(f"{item.name} is not drawn in full: {error.message}")
