"""The footprint and clouds that a commercial product holds as shapefiles in CSSHPA segments."""

import io
import struct

import shapely
from shapely.geometry import shape

from rio_nsif.biif.extension import laid_out, whole_fields
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.geo.outlines import polygons_in
from rio_nsif.reports.notes import warn
from rio_nsif.tre.registry import BUILT_IN

FOOTPRINT, CLOUDS = "IMAGE_SHAPE", "CLOUD_SHAPES"
_SHP_HEADER = 100


def shapes_in(file: ParsedFile, use: str) -> list[shapely.Polygon] | None:
    """In longitude and latitude. None where the file has no readable shapefile of that use."""
    found = [
        _polygons(file, des)
        for des in file.des
        if str(des.fields.get("DESID")).startswith("CSSHPA")
        and _subheader(des).startswith(use.encode())
    ]
    if not found or None in found:
        return None
    return [polygon for polygons in found for polygon in polygons or ()]


def _subheader(des: ParsedSegment) -> bytes:
    return des.fields.raw("DESSHF") if "DESSHF" in des.fields else b""


def _polygons(file: ParsedFile, des: ParsedSegment) -> list[shapely.Polygon] | None:
    import shapefile

    try:
        reader = shapefile.Reader(shp=io.BytesIO(_main_file(des)))
        drawn = [shape(each.__geo_interface__) for each in reader.iterShapes() if each.points]
        polygons = [part for each in drawn for part in polygons_in(shapely.make_valid(each))]
        if any(max(abs(p.bounds[1]), abs(p.bounds[3])) > 90 for p in polygons):
            raise ValueError("it is not in degrees")
    except (ValueError, KeyError, IndexError, struct.error, shapefile.ShapefileException) as error:
        warn(f"{file.name}: the shapefile in {des} cannot be read, and is not used: {error}")
        return None
    return polygons


def _main_file(des: ParsedSegment) -> bytes:
    fields = whole_fields(laid_out("CSSHPA", _subheader(des), BUILT_IN["CSSHPA"]))
    if not fields:
        raise ValueError("its subheader does not fit CSSHPA")
    starts = {fields[f"SHAPE{n}_NAME"].upper(): fields[f"SHAPE{n}_START"] for n in (1, 2, 3)}
    data = des.read()[starts.get("SHP") :] if "SHP" in starts else b""
    length = 2 * int.from_bytes(data[24:28])
    if not _SHP_HEADER <= length <= len(data):
        raise ValueError("its SHP part is missing or cut off")
    return data[:length]
