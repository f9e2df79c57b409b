"""Where the images of a source lie, without decoding any pixels."""

from contextlib import ExitStack
from typing import TYPE_CHECKING, NamedTuple

from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.conversion.open import open_product
from rio_nsif.files.detect import Source, family_of, own_bytes, unwrapped
from rio_nsif.files.origins import origin_of
from rio_nsif.files.sources import name_of
from rio_nsif.geo.georeference import Georeference
from rio_nsif.nsif.catalogue import is_catalogue
from rio_nsif.nsif.headers import describe
from rio_nsif.nsif.opening import read_nsif
from rio_nsif.nsif.read.position import read_position
from rio_nsif.nsif.security import file_marking
from rio_nsif.nsif.segments import is_whole, main_images, pick_image, raster_size
from rio_nsif.product.description import Description
from rio_nsif.profiles.sidd.products import documents_of, group_of
from rio_nsif.reports.errors import naming

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry


class ImagePosition(NamedTuple):
    number: int
    georeference: Georeference | None
    description: Description
    file: ParsedFile | None = None
    parts: tuple[ParsedSegment, ...] = ()
    #: What it covers of its grid, in pixels, if not all.
    area: "BaseGeometry | None" = None


def image_positions(
    source: Source, image: int | None, *, every: bool = False
) -> list[ImagePosition]:
    """The chosen image, or with `every` each main one."""
    if (origin := origin_of(source)) and origin.picks:
        (source, image), every = unwrapped(source, image), False
    with naming(name_of(source)), ExitStack() as stack:
        data = own_bytes(source)
        if not data or family_of(data) != "biif" or is_catalogue(data):
            first = open_product(source, image, stack)
            rest = [open_product(source, n, stack) for n in first.images[1:] if every]
            return [
                ImagePosition(
                    o.number, o.product.layer.georeference, o.product.description, area=o.area
                )
                for o in (first, *rest)
            ]
        file = read_nsif(data)
        return [
            position_of(file, parts)
            for parts in (main_images(file) if every else [pick_image(file, image)])
        ]


def position_of(file: ParsedFile, parts: list[ParsedSegment]) -> ImagePosition:
    if not is_whole(parts[0]):
        known = Description(security=file_marking(file))
        return ImagePosition(parts[0].number, None, known, file, tuple(parts))
    georeference, description = read_position(file, parts), describe(file, parts[0])
    if documents_of(file):
        from rio_nsif.profiles.sicd.read import sicd_position
        from rio_nsif.profiles.sidd.read import from_xml

        if (group := group_of(file, parts)) and group.document:
            exact, description = from_xml(
                group.document.read(), file.name, raster_size(parts), description
            )
            georeference = exact or georeference
        georeference = sicd_position(file, parts) or georeference
    return ImagePosition(parts[0].number, georeference, description, file, tuple(parts))
