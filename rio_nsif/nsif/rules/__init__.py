"""The rules that every NSIF and NITF file is judged by."""

from rio_nsif.nsif.rules import (
    corners,
    fields,
    geometry,
    geosde,
    graphics,
    images,
    jpeg_streams,
    lengths,
    levels,
    masks,
    meanings,
    other_streams,
    pixels,
    security,
    segments,
    streams,
    wavelet_streams,
)

_TOPICS = (fields, lengths, segments, images, masks, streams, levels, security, corners)
_OF_DATA = (jpeg_streams, wavelet_streams, other_streams, graphics, pixels)
RULES = tuple(topic.rule for topic in (*_TOPICS, geosde, geometry, meanings, *_OF_DATA))
