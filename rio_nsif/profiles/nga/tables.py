"""The tags, keys and codes of the profile (Appendix A). Whatever is not listed is prohibited."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from rio_nsif.tiff.geokeys import Key
from rio_nsif.tiff.ifd import Tag, Type


def clause(part: str) -> str:
    return f"NGA.IP.0001 {part}"


class Use(NamedTuple):
    """R is required, O optional and C conditional. A `length` of "bands" is one for each band."""

    need: Literal["R", "O", "C"]
    types: Collection[int]
    length: int | Literal["bands"] | None = None
    values: Collection[int] = ()


_TEXT, _SHORT, _WHOLE = (Type.ASCII,), (Type.SHORT,), (Type.SHORT, Type.LONG)
_DOUBLE = (Type.DOUBLE,)
_SAMPLES = (Type.BYTE, Type.SBYTE, Type.SSHORT, Type.SLONG, Type.FLOAT, Type.DOUBLE, *_WHOLE)
TAGS = {
    Tag.NewSubfileType: Use("C", (Type.LONG,), 1),
    Tag.ImageWidth: Use("R", _WHOLE, 1),
    Tag.ImageLength: Use("R", _WHOLE, 1),
    Tag.BitsPerSample: Use("R", _SHORT, "bands"),
    Tag.Compression: Use("O", _SHORT, 1, (1,)),
    Tag.PhotometricInterpretation: Use("R", _SHORT, 1, (1, 2, 3, 4)),
    Tag.Thresholding: Use("O", _SHORT, 1, (1,)),
    Tag.FillOrder: Use("O", _SHORT, 1, (1,)),
    Tag.ImageDescription: Use("R", _TEXT),
    Tag.Make: Use("O", _TEXT),
    Tag.Model: Use("O", _TEXT),
    Tag.StripOffsets: Use("C", _WHOLE),
    Tag.Orientation: Use("O", _SHORT, 1, (1,)),
    Tag.SamplesPerPixel: Use("R", _SHORT, 1, (1, 3, 4, 5, 6, 7, 8)),
    Tag.RowsPerStrip: Use("C", _WHOLE, 1),
    Tag.StripByteCounts: Use("C", _WHOLE),
    Tag.MinSampleValue: Use("C", _SHORT, "bands"),
    Tag.MaxSampleValue: Use("C", _SHORT, "bands"),
    Tag.XResolution: Use("C", (Type.RATIONAL,), 1),
    Tag.YResolution: Use("C", (Type.RATIONAL,), 1),
    Tag.PlanarConfiguration: Use("C", _SHORT, 1, (1, 2)),
    Tag.ResolutionUnit: Use("C", _SHORT, 1),
    Tag.Software: Use("R", _TEXT),
    Tag.DateTime: Use("R", _TEXT, 20),
    Tag.Artist: Use("R", _TEXT),
    Tag.HostComputer: Use("O", _TEXT),
    Tag.ColorMap: Use("C", _SHORT),
    Tag.TileWidth: Use("C", _WHOLE, 1),
    Tag.TileLength: Use("C", _WHOLE, 1),
    Tag.TileOffsets: Use("C", (Type.LONG,)),
    Tag.TileByteCounts: Use("C", _WHOLE),
    Tag.ExtraSamples: Use("C", _SHORT, None, (0,)),
    Tag.SampleFormat: Use("R", _SHORT, "bands", (1, 2, 3)),
    Tag.SMinSampleValue: Use("C", _SAMPLES, "bands"),
    Tag.SMaxSampleValue: Use("C", _SAMPLES, "bands"),
    Tag.Copyright: Use("R", _TEXT),
    Tag.ModelPixelScaleTag: Use("C", _DOUBLE, 3),
    Tag.ModelTiepointTag: Use("C", _DOUBLE, 6),
    Tag.ModelTransformationTag: Use("C", _DOUBLE, 16),
    Tag.GeoKeyDirectoryTag: Use("R", _SHORT),
    Tag.GeoAsciiParamsTag: Use("R", _TEXT),
    Tag.GDAL_NODATA: Use("C", _TEXT),
    Tag.GEO_METADATA: Use("C", (Type.ASCII, Type.BYTE)),  # GDAL writes it as BYTE
}
GEO_TAGS = tuple(tag for tag in TAGS if Tag.ModelPixelScaleTag <= tag <= Tag.GeoAsciiParamsTag)
RESOLUTION_TAGS = (Tag.XResolution, Tag.YResolution, Tag.ResolutionUnit)

CONFIGURATION_KEYS = (Key.GTModelTypeGeoKey, Key.GTRasterTypeGeoKey, Key.GTCitationGeoKey)
GEOGRAPHIC_KEYS = (Key.GeographicTypeGeoKey, Key.GeogCitationGeoKey)
PROJECTED_KEYS = (Key.ProjectedCSTypeGeoKey, Key.PCSCitationGeoKey)
VERTICAL_KEYS = (Key.VerticalCSTypeGeoKey, Key.VerticalCitationGeoKey, Key.VerticalUnitsGeoKey)
KEYS = (*CONFIGURATION_KEYS, *GEOGRAPHIC_KEYS, *PROJECTED_KEYS, *VERTICAL_KEYS)

PROFILE_CITATION = "GeoTIFF Revision 1.0, Version 1.8.2, NGA Implementation Profile Version 2.0"
GEOGRAPHIC_CITATION = "NIMA TR 8350.2"
UTM_CITATION = "UTM Grid System [NIMA TM 8358.2]"
METRE = 9001
MASK_ABSTRACT = "transparency mask"

WGS84_GEOGRAPHIC = (4326, 4030)
WGS84_UTM = (*range(32601, 32661), *range(32701, 32761))
NAD_GEOGRAPHIC = (4267, 4269)
NAD_UTM = (*range(26701, 26723), *range(26901, 26924))


class Vertical(NamedTuple):
    """`nmis` is its code in the NSG's register of coordinate reference systems."""

    code: int
    citation: str
    nmis: str | None


VERTICALS = {
    "ellipsoid": Vertical(4979, "WGS84 Ellipsoid [NIMA TR8350.2]", "WGS84E_3D"),
    "EGM2008": Vertical(
        3855,
        "EGM 2008 [http://earth-info.nga.mil/GandG/wgs84/gravitymod/egm2008/index.html]",
        "EGM08_H",
    ),
    "EGM96": Vertical(5773, "EGM84/96 [NIMA TR8350.2]", "EGM96_H"),
    "EGM84": Vertical(5798, "EGM84/96 [NIMA TR8350.2]", None),
}
OLDER_VERTICAL_CODES = {5030: 4979, 5171: 5773, 5203: 5798}  # those of Table C.2.2


def system_code(epsg: int) -> str | None:
    """The NSG register's code for a horizontal system."""
    if epsg in WGS84_UTM:
        return f"WGS84E_UTM{epsg % 100:02}{'N' if epsg < 32700 else 'S'}"
    return "WGS84E_2D" if epsg in WGS84_GEOGRAPHIC else None
