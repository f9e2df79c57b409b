"""The container's rules, in order. Those of data are loaded only for a file that has such data."""

from rio_nsif.biif.codes import UNCOMPRESSED
from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.nsif.rules import (
    corners,
    fields,
    geometry,
    geosde,
    images,
    lengths,
    levels,
    masks,
    meanings,
    pixels,
    security,
    segments,
    streams,
)
from rio_nsif.reports.findings import RuleSet

_OF_HEADERS = (fields, lengths, segments, images, masks, streams, levels, security, corners)


def rule_sets(file: ParsedFile | None) -> list[RuleSet]:
    """All of them, without a file."""
    topics = [*_OF_HEADERS, geosde, geometry, meanings]
    if not file or any(image.fields.get("IC") not in UNCOMPRESSED for image in file.images):
        from rio_nsif.nsif.rules import jpeg_streams, other_streams, wavelet_streams

        topics += jpeg_streams, wavelet_streams, other_streams
    if not file or file.graphics or file.labels:
        from rio_nsif.nsif.rules import graphics

        topics.append(graphics)
    return [topic.rule for topic in (*topics, pixels)]
