"""Where the images of a source lie, without decoding any pixels."""

from contextlib import ExitStack
from typing import NamedTuple

from rio_nsif.api.files import Source, family_of, read_biif
from rio_nsif.api.sources import open_product, own_bytes
from rio_nsif.biif.file import File, Segment
from rio_nsif.errors import naming
from rio_nsif.geo.georeference import Georeference
from rio_nsif.product.description import Description
from rio_nsif.profiles.nsif.headers import describe
from rio_nsif.profiles.nsif.parse import is_whole, main_images, pick_image
from rio_nsif.profiles.nsif.position import read_position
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
            product = open_product(source, image, stack).product
            return [Place(1, product.layer.georeference, product.description)]
        file = read_biif(data)
        groups = main_images(file) if every else [pick_image(file, image)]
        return [
            Place(
                parts[0].number,
                read_position(file, parts) if is_whole(parts[0]) else None,
                describe(file, parts[0]),
                file,
                tuple(parts),
            )
            for parts in groups
        ]
