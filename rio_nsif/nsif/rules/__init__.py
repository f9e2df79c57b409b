"""The rules that every NSIF and NITF file is judged by."""

from rio_nsif.nsif.rules import (
    corners,
    fields,
    geometry,
    geosde,
    graphics,
    images,
    lengths,
    levels,
    masks,
    security,
    segments,
    streams,
)

_TOPICS = (fields, lengths, segments, images, masks, streams, levels, security, corners)
RULES = tuple(topic.rule for topic in (*_TOPICS, graphics, geosde, geometry))
