"""The rules that an NGA GeoTIFF is judged by."""

from rio_nsif.geotiff import rules as structure
from rio_nsif.profiles.nga.rules import agreement, nmis_document, nmis_extensions, tags

RULES = tuple(topic.rule for topic in (structure, tags, nmis_document, nmis_extensions, agreement))
