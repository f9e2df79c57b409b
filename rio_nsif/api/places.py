"""Where the images of a source lie, without decoding any pixels."""

from contextlib import ExitStack
from typing import NamedTuple

from rio_nsif.api.files import Source, family_of, read_biif
from rio_nsif.api.sources import open_product, own_bytes
from rio_nsif.biif.file import File, Segment
from rio_nsif.errors import naming
from rio_nsif.geo.georeference import Georeference
from rio_nsif.product.description import Description
from rio_nsif.profiles.nsif.headers import describe, file_marking
from rio_nsif.profiles.nsif.parse import is_whole, main_images, pick_image
from rio_nsif.profiles.nsif.position import read_position
from rio_nsif.profiles.sidd.parts import documents_of, group_of
from rio_nsif.storage import name_of


class Place(NamedTuple):
    number: int
    georeference: Georeference | None
    description: Description
    file: File | None = None
    parts: tuple[Segment, ...] = ()


def places(source: Source, image: int | None, *, every: bool = False) -> list[Place]:
    """The chosen image, or with `every` each main one."""
    with naming(name_of(source)), ExitStack() as stack:
        data = own_bytes(source)
        if not data or family_of(data) != "biif":
            first = open_product(source, image, stack)
            rest = [open_product(source, n, stack) for n in first.images[1:] if every]
            return [
                Place(o.number, o.product.layer.georeference, o.product.description)
                for o in (first, *rest)
            ]
        file = read_biif(data)
        return [
            _place(file, parts)
            for parts in (main_images(file) if every else [pick_image(file, image)])
        ]


def _place(file: File, parts: list[Segment]) -> Place:
    if not is_whole(parts[0]):
        known = Description(security=file_marking(file))
        return Place(parts[0].number, None, known, file, tuple(parts))
    georeference, description = read_position(file, parts), describe(file, parts[0])
    if documents_of(file):
        from rio_nsif.profiles.sidd.read import from_xml

        if (group := group_of(file, parts)) and group.document:
            size = parts[0].fields["NCOLS"], sum(part.fields["NROWS"] or 0 for part in parts)
            exact, description = from_xml(group.document.read(), file.name, size, description)
            georeference = exact or georeference
    return Place(parts[0].number, georeference, description, file, tuple(parts))
