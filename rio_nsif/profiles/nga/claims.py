"""Whether a TIFF says that it follows the NGA profile."""

from rio_nsif.geotiff.side_cars import xml_beside
from rio_nsif.profiles.nga import tables
from rio_nsif.tiff.ifd import XML_TAGS, Tag
from rio_nsif.tiff.reader import Tiff


def claims_nga(tiff: Tiff) -> bool:
    """A banner is no claim, as every marked export has one."""
    image, *others = tiff.directories
    return (
        any(tag in ifd for ifd in tiff.directories for tag in XML_TAGS)
        or tables.PROFILE_NAME.lower() in image.text(Tag.GeoAsciiParamsTag).lower()
        or any(tables.MASK_ABSTRACT in ifd.text(Tag.ImageDescription).lower() for ifd in others)
        or bool(xml_beside(tiff))
    )
