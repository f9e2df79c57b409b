"""Files that plain GDAL shows wrongly, and the ways in which we hand them to a GIS."""

import struct
from pathlib import Path

import numpy as np
import rasterio

import rio_nsif
from rio_nsif.nsif.tres import make_tre
from tests.support import noise, patched
from tests.support.geo import converted

HOSTILE = '</MDI><VRTDataset a="&amp;">]]><!-- é //[x]!?'
WAYS = ("gtiff", "gtiff by GDAL", "cog", "vrt")


def handed(source, way, folder=None, **options):
    """The path of an export or a VRT of `source`."""
    target = (folder or Path(source).parent) / ("gis.vrt" if way == "vrt" else "gis.tif")
    if way == "vrt":
        rio_nsif.vrt(source, target, overwrite=True, **options)
        return target
    options |= {"creation_options": {"compress": "lzw"}} if "GDAL" in way else {}
    chosen = rio_nsif.Options(**options)
    rio_nsif.convert(source, target, profile=way.split()[0], options=chosen, overwrite=True)
    return target


def seen(source, way, folder=None, **options):
    """The dataset that a user gets; the way "open" is rio_nsif.open."""
    if way == "open":
        return rio_nsif.open(source, **options)
    return rasterio.open(handed(source, way, folder, **options))


def with_blocks_left_out(folder, bands=1):
    """A file with no pad value and three blocks absent, and where it holds data."""
    array = noise((bands, 70, 90))
    array[:, :32, 32:64] = array[:, 32:64, :32] = array[:, 64:, 64:] = 0
    path = Path(converted(folder, array, nodata=0, options={"blocksize": 32}).path)
    start, data = rio_nsif.inspect(path).images[0].data_offset, path.read_bytes()
    pixels_at, _, pad_records, _ = struct.unpack_from(">IHHH", data, start)
    table_end = start + pixels_at
    offsets = data[start + 11 : table_end - (table_end - start - 11) // 2 * bool(pad_records)]
    path.write_bytes(patched(data, start + 6, bytes(4) + offsets))
    return path, array[0] > 0


def in_arc_seconds(path):
    """60 by 40 pixels of 1 arc second from 10 E, 45 N, whose GEOLOB counts in seconds."""
    builder = rio_nsif.Builder(tres=[make_tre("GEOPSB", {"TYP": "GEO", "UNI": "SEC"})])
    grid = {"ARV": 360 * 3600, "BRV": 360 * 3600, "LSO": 10 * 3600, "PSO": 45 * 3600}
    builder.add_image(noise((40, 60)), tres=[make_tre("GEOLOB", grid)])
    builder.write(path)
    return path


def points_of(dataset):
    """Columns, rows, x and y of the control points."""
    return np.array([(p.col, p.row, p.x, p.y) for p in dataset.gcps[0]]).T
