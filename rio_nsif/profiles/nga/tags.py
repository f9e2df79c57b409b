"""The tags and GeoKeys of one output file."""

import numpy as np

from rio_nsif import __version__
from rio_nsif.geo.vertical import is_depth, is_hydrographic, vertical_datum
from rio_nsif.geotiff.writer import palette_entry, text_entry
from rio_nsif.marking.tiff import check_ascii, with_banner
from rio_nsif.pixels.raster import Pixels
from rio_nsif.product.description import Description
from rio_nsif.product.layer import Layer
from rio_nsif.profiles.nga import tables
from rio_nsif.profiles.nga.raster_limits import has_palette
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.tiff import geokeys
from rio_nsif.tiff.geokeys import Key
from rio_nsif.tiff.ifd import TIME_FORMAT, Entry, Tag, Type, ascii_entry

_METRES = ("m", "metre", "metres", "meter", "meters")
_SAMPLE_TYPES = {
    "i1": Type.SBYTE,
    "i2": Type.SSHORT,
    "i4": Type.SLONG,
    "u4": Type.LONG,
    "f4": Type.FLOAT,
}


def descriptive_tags(description: Description, notes: Notes) -> dict[int, Entry]:
    check_ascii(description.security)
    texts = {
        Tag.ImageDescription: with_banner(description.security, description.abstract or ""),
        Tag.Software: f"rio-nsif {__version__}",
        **described_texts(description),
    }
    return {tag: text_entry(text, tag.name, notes) for tag, text in texts.items()}


def described_texts(description: Description) -> dict[Tag, str]:
    """The tags that each hold one fact, as far as those are given."""
    collected = description.collected
    texts = {
        Tag.Artist: description.originator,
        Tag.Copyright: description.rights,
        Tag.DateTime: collected.strftime(TIME_FORMAT).zfill(19) if collected else None,
        Tag.Model: " ".join(filter(None, (description.sensor.platform, description.sensor.name))),
    }
    return {tag: text for tag, text in texts.items() if text}


def sample_tags(layer: Layer) -> dict[int, Entry]:
    count, dtype, palette = len(layer.bands), layer.raster.dtype, has_palette(layer)
    tags: dict[int, Entry] = {
        Tag.PhotometricInterpretation: (Type.SHORT, [3 if palette else 1 if count == 1 else 2]),
        Tag.Orientation: (Type.SHORT, [1]),
    }
    if palette:
        tags[Tag.ColorMap] = palette_entry(layer.bands[0].tables, 8 * dtype.itemsize)
    if count > 3:
        tags[Tag.ExtraSamples] = Type.SHORT, [0] * (count - 3)
    if layer.nodata is not None:
        tags[Tag.GDAL_NODATA] = ascii_entry(repr(float(layer.nodata)).removesuffix(".0"))
    return tags


def range_tags(ranges: Pixels) -> dict[int, Entry]:
    """The whole file's range. libtiff opens no file whose SHORT tags are signed or vary by band."""
    lows, highs = np.full_like(ranges[0], ranges.min()), np.full_like(ranges[1], ranges.max())
    tags: dict[int, Entry] = {}
    if ranges.dtype.kind != "f":
        for tag, values in ((Tag.MinSampleValue, lows), (Tag.MaxSampleValue, highs)):
            tags[tag] = Type.SHORT, np.clip(values.astype(np.int64), 0, 65535)
    if kind := _SAMPLE_TYPES.get(ranges.dtype.str[1:]):
        tags |= {Tag.SMinSampleValue: (kind, lows), Tag.SMaxSampleValue: (kind, highs)}
    return tags


def vertical_of(layer: Layer, description: Description) -> tables.Vertical | None:
    """What the heights of an elevation grid are from; None for any other raster."""
    crs = layer.georeference.crs if layer.georeference else None
    datum = vertical_datum(crs) or description.elevation.datum
    if datum is None or len(layer.bands) > 1 or description.category not in (None, "DTEM"):
        return None
    band = layer.bands[0]
    axes = crs.axis_info[2:] if crs else []
    unit = description.elevation.unit or band.unit or (axes[0].unit_name if axes else "M")
    if unit.lower() not in _METRES or band.scale != 1:
        found = "scaled samples" if unit.lower() in _METRES else unit
        raise UsageError(
            f"the NGA profile needs heights in metres, not {found}; "
            "convert them first, as `rio calc` can"
        )
    citation = plain_ascii(datum) + tables.HYDROGRAPHIC_CITATION * is_hydrographic(datum)
    other = tables.Vertical(geokeys.USER_DEFINED, citation, "MSL_H" if datum == "MSL" else None)
    return tables.VERTICALS.get(datum, other)


def note_heights(layer: Layer, vertical: tables.Vertical, notes: Notes) -> None:
    """What a reader who looks only at the samples would get wrong."""
    if offset := layer.bands[0].offset:
        notes(
            f"heights are the samples plus the tie point's Z of {offset:g} m; plain GDAL gives "
            "that offset only with GTIFF_REPORT_COMPD_CS=YES"
        )
    if is_depth(vertical.citation.removesuffix(tables.HYDROGRAPHIC_CITATION)):
        notes("the samples are depths, positive down, which only VerticalCitationGeoKey says")


def position_tags(layer: Layer, epsg: int, vertical: tables.Vertical | None) -> dict[int, Entry]:
    assert layer.georeference is not None
    assert layer.georeference.transform is not None
    geographic = epsg in tables.WGS84_GEOGRAPHIC + tables.NAD_GEOGRAPHIC
    posts = vertical is not None or (layer.posts and layer.raster.dtype.kind != "u")
    keys: dict[Key, int | str] = {
        Key.GTModelTypeGeoKey: geokeys.GEOGRAPHIC if geographic else geokeys.PROJECTED,
        Key.GTRasterTypeGeoKey: geokeys.PIXEL_IS_POINT if posts else geokeys.PIXEL_IS_AREA,
        Key.GTCitationGeoKey: tables.PROFILE_CITATION,
    }
    citation = tables.GEOGRAPHIC_CITATION if geographic else tables.UTM_CITATION
    keys |= dict(
        zip(
            tables.GEOGRAPHIC_KEYS if geographic else tables.PROJECTED_KEYS,
            (epsg, citation),
            strict=True,
        )
    )
    if vertical:
        keys |= dict(
            zip(tables.VERTICAL_KEYS, (vertical.code, vertical.citation, tables.METRE), strict=True)
        )
    grid = geokeys.grid_entries(
        tuple(layer.georeference.transform),
        posts=posts,
        z_scale=bool(vertical),
        z_offset=layer.bands[0].offset if vertical else 0,
    )
    if vertical and layer.bands[0].offset and Tag.ModelTiepointTag not in grid:
        raise UsageError(  # GDAL reads none from a matrix
            "heights with an offset need a north-up grid, whose tie point holds it; see --dst-crs"
        )
    return geokeys.key_entries(keys) | grid
