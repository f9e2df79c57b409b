"""A table of contents over one CADRG frame, as MIL-STD-2411 lays it out."""

import io
import struct
from itertools import accumulate

import rasterio

import rio_nsif

_FIRST_COMPONENT = 148
_LOCATIONS_BYTES = 14 + 4 * 10


def _header(locations):
    return struct.pack(
        ">BH12sB23s5sI", 0, 48, b"A.TOC".rjust(12), 0, b" " * 23, b"U    ", locations
    )


def _sections(frame, start):
    with rasterio.open(frame) as dataset:
        (west, south, east, north), (across, down) = dataset.bounds, dataset.res
    corners = north, west, south, west, north, east, south, east
    components = [
        struct.pack(">IHH", 0, 1, 132),
        b"CADRG55:1 1:1M        1DMAAC"
        + struct.pack(">12d2I", *corners, 150, 150, down, across, 1, 1),
        struct.pack(">cIIHH", b"U", 0, 1, 1, 33),
        struct.pack(">3HI12s11sH2s", 0, 0, 0, 33, frame.encode(), b"      U    ", 2, b"./"),
    ]
    places = accumulate(map(len, components), initial=start + _LOCATIONS_BYTES)
    table = b"".join(
        struct.pack(">HII", _FIRST_COMPONENT + n, len(data), place)
        for n, (data, place) in enumerate(zip(components, places, strict=False))
    )
    return struct.pack(">HIHHI", _LOCATIONS_BYTES, 14, 4, 10, 0) + table + b"".join(components)


def contents(frame, *, wrapped):
    """The bytes of an UNCLASSIFIED A.TOC, bare or within NITF."""
    if not wrapped:
        return _header(48) + _sections(frame, 48)

    def built(start):
        builder = rio_nsif.Builder(
            "nitf", tres=[rio_nsif.Tre("RPFHDR", _header(start))], FTITLE="A.TOC"
        )
        builder.add_des(_sections(frame, start), DESID="RPFDES")
        builder.write(file := io.BytesIO())
        return file.getvalue()

    return built(len(built(0)) - len(_sections(frame, 0)))
