"""What an NSIF or NITF file displays, and where (STANAG 4545 Annex B, 8; Annex C, 12 to 15)."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from rio_nsif.biif.display_levels import LEVEL_FIELDS, Placed, place
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.cgm.reader import CgmReader
from rio_nsif.cgm.shapes import BLACK, Box
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.read.bit_maps import bit_map_size
from rio_nsif.nsif.read.product import read_layer
from rio_nsif.nsif.segments import is_whole, pick_image, split_images
from rio_nsif.product.layer import RGB, Layer, Product
from rio_nsif.profiles.sicd.claims import PAIRS
from rio_nsif.profiles.sidd.products import documents_of
from rio_nsif.render import legacy
from rio_nsif.render.items import Bitmap, Figure, Scene, box_at, figure, not_drawn
from rio_nsif.render.tones import displayed
from rio_nsif.reports.errors import NsifError, ReadError
from rio_nsif.reports.notes import Notes

_RADAR = ("SAR", "SARIQ", "RD", "SL", "HR")
_FAX, _FAX_TONES = ("C1", "M1"), bytes([255, 0])  # its white runs decode as 0


def scene_of(file: ParsedFile, marking: Marking, image: int | None, notes: Notes) -> Scene:
    """With `image`, that image alone."""
    ground = file.header.get("FBKGC")
    background = legacy.rgb(ground) if ground else BLACK
    if image is None:
        return Scene(_items(file, notes), marking, background)
    return Scene([_image(file, pick_image(file, image), (0, 0))], marking, background)


def _items(file: ParsedFile, notes: Notes) -> list[Bitmap | Figure]:
    shown = [segment for segment in file.segments if segment.kind in LEVEL_FIELDS]
    places = {id(p.fields): p for p in place((s.kind, s.fields) for s in shown if is_whole(s))}
    groups = [*_displayable(file, shown, notes), *([s] for s in shown if s.kind != "image")]
    items: list[Bitmap | Figure] = []
    failures, reader = [], CgmReader()
    for parts in sorted(groups, key=lambda parts: _level(parts[0])):
        first, placed = parts[0], places.get(id(parts[0].fields))
        try:
            items.append(_item(file, parts, placed, reader, notes))
        except ReadError as error:
            failures.append(not_drawn(str(first), error))
            notes(failures[-1])
    if failures and not items:
        raise ReadError(failures[0], file.name)
    _report_unseen(items, notes)
    return items


def _level(segment: ParsedSegment) -> int:
    return segment.fields.get(LEVEL_FIELDS[segment.kind].display) or 0


def _displayable(
    file: ParsedFile, shown: Sequence[ParsedSegment], notes: Notes
) -> Iterator[list[ParsedSegment]]:
    """The parts of a split image share one stretch, unless something is stacked between them."""
    groups = split_images(file)
    meant = [parts for parts in groups if _is_for_display(parts[0])]
    meant = meant or [parts for parts in groups if parts[0].fields.get("ICAT") != "LOCG"][:1]
    for parts in groups:
        low, high = _level(parts[0]), _level(parts[-1])
        if parts not in meant:
            notes(f"{parts[0]} is not meant for display; --image {parts[0].number} draws it")
        elif sum(low <= _level(segment) <= high for segment in shown) > len(parts):
            yield from ([part] for part in parts)
        else:
            yield parts


def _is_for_display(image: ParsedSegment) -> bool:
    return not (image.fields.get("IREP") == "NODISPLY" or image.fields.get("ICAT") == "LOCG")


def _item(
    file: ParsedFile,
    parts: Sequence[ParsedSegment],
    placed: Placed | None,
    reader: CgmReader,
    notes: Notes,
) -> Bitmap | Figure:
    first = parts[0]
    if not is_whole(first):
        raise ReadError("its subheader is cut off or damaged")
    if placed is None:
        notes(f"{first} has no usable location or attachment, so it is drawn at the origin")
    origin = placed.origin[::-1] if placed else (0, 0)
    if first.kind == "image":
        return _image(file, parts, origin)
    if first.kind == "label":
        return figure(str(first), origin, legacy.label_shapes(first), [])
    if first.fields.get("STYPE", "C") == "C":
        shapes, problems = reader.read(first.read())
        if problems and not shapes:
            raise ReadError("; ".join(problems))
        for problem in problems:
            notes(f"{first}: {problem}")
        far = [(placed.far_corner[1] + 1, placed.far_corner[0] + 1)] if placed else []
        return figure(str(first), origin, shapes, far)
    if first.fields["STYPE"] != "B":
        raise ReadError(f"its symbol type STYPE {first.fields['STYPE']!r} is not supported")
    box = box_at(origin, bit_map_size(first))
    return Bitmap(str(first), box, partial(legacy.symbol_picture, first))


def _image(file: ParsedFile, parts: Sequence[ParsedSegment], origin: tuple[int, int]) -> Bitmap:
    """IMAG tells how the stored pixels were made from their source, so it scales nothing."""
    layer = _to_show(file, parts)
    radar = parts[0].fields["ICAT"] in _RADAR

    return Bitmap(str(parts[0]), box_at(origin, layer.size), partial(displayed, layer, radar=radar))


def _to_show(file: ParsedFile, parts: Sequence[ParsedSegment]) -> Layer:
    layer, fields = read_layer(file, parts), parts[0].fields
    marks = [band["IREPBAND"] for band in fields["bands"]]
    if "LU" in marks and not set(RGB) <= set(layer.roles):
        return layer.picked([marks.index("LU") + 1])
    if fields["IC"] in _FAX and not any(band.tables for band in layer.bands):
        return replace(layer, bands=tuple(replace(b, tables=(_FAX_TONES,)) for b in layer.bands))
    if tuple(band.subcategory for band in layer.bands) in PAIRS:
        from rio_nsif.profiles.sicd.read import complex_layer

        documents = tuple(d.read() for d in documents_of(file) if d.kind == "SICD")
        with suppress(NsifError, ValueError):  # then the first band is shown
            return complex_layer(Product(file.name, layer, documents=documents))
    return layer


def _report_unseen(items: Sequence[Bitmap | Figure], notes: Notes) -> None:
    images = [item for item in items if item.name.startswith("image")]
    for index, image in enumerate(images):
        if min(image.box) < 0:
            notes(f"{image.name} starts above or left of the origin, and is cut there")
        if above := next((i for i in images[index + 1 :] if _covers(i.box, image.box)), None):
            notes(f"{image.name} lies under {above.name}; --{image.name} draws it alone")


def _covers(upper: Box, lower: Box) -> bool:
    return Box.around([*upper.corners, *lower.corners]) == upper
