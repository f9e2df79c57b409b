"""The tags, keys and codes of the profile (Appendix A). Whatever is not listed is prohibited."""

from collections.abc import Collection
from typing import Literal, NamedTuple

from rio_nsif.tiff.geokeys import Key
from rio_nsif.tiff.ifd import Tag


def clause(part: str) -> str:
    return f"NGA.IP.0001 {part}"


class Use(NamedTuple):
    """R is required, O optional and C conditional. `length` narrows the count that TIFF allows."""

    need: Literal["R", "O", "C"]
    values: Collection[int] = ()
    length: int | None = None


TAGS = {
    Tag.NewSubfileType: Use("C"),
    Tag.ImageWidth: Use("R"),
    Tag.ImageLength: Use("R"),
    Tag.BitsPerSample: Use("R"),
    Tag.Compression: Use("O", (1,)),
    Tag.PhotometricInterpretation: Use("R", (1, 2, 3, 4)),
    Tag.Thresholding: Use("O", (1,)),
    Tag.FillOrder: Use("O", (1,)),
    Tag.ImageDescription: Use("R"),
    Tag.Make: Use("O"),
    Tag.Model: Use("O"),
    Tag.StripOffsets: Use("C"),
    Tag.Orientation: Use("O", (1,)),
    Tag.SamplesPerPixel: Use("R", (1, 3, 4, 5, 6, 7, 8)),
    Tag.RowsPerStrip: Use("C"),
    Tag.StripByteCounts: Use("C"),
    Tag.MinSampleValue: Use("C"),
    Tag.MaxSampleValue: Use("C"),
    Tag.XResolution: Use("C"),
    Tag.YResolution: Use("C"),
    Tag.PlanarConfiguration: Use("C", (1, 2)),
    Tag.ResolutionUnit: Use("C"),
    Tag.Software: Use("R"),
    Tag.DateTime: Use("R"),
    Tag.Artist: Use("R"),
    Tag.HostComputer: Use("O"),
    Tag.ColorMap: Use("C"),
    Tag.TileWidth: Use("C"),
    Tag.TileLength: Use("C"),
    Tag.TileOffsets: Use("C"),
    Tag.TileByteCounts: Use("C"),
    Tag.ExtraSamples: Use("C", (0,)),
    Tag.SampleFormat: Use("R", (1, 2, 3)),
    Tag.SMinSampleValue: Use("C"),
    Tag.SMaxSampleValue: Use("C"),
    Tag.Copyright: Use("R"),
    Tag.ModelPixelScaleTag: Use("C"),
    Tag.ModelTiepointTag: Use("C", length=6),
    Tag.ModelTransformationTag: Use("C"),
    Tag.GeoKeyDirectoryTag: Use("R"),
    Tag.GeoAsciiParamsTag: Use("R"),
    Tag.GDAL_NODATA: Use("C"),
    Tag.GEO_METADATA: Use("C"),
}
GEO_TAGS = tuple(tag for tag in TAGS if Tag.ModelPixelScaleTag <= tag <= Tag.GeoAsciiParamsTag)
RESOLUTION_TAGS = (Tag.XResolution, Tag.YResolution, Tag.ResolutionUnit)

CONFIGURATION_KEYS = (Key.GTModelTypeGeoKey, Key.GTRasterTypeGeoKey, Key.GTCitationGeoKey)
GEOGRAPHIC_KEYS = (Key.GeographicTypeGeoKey, Key.GeogCitationGeoKey)
PROJECTED_KEYS = (Key.ProjectedCSTypeGeoKey, Key.PCSCitationGeoKey)
VERTICAL_KEYS = (Key.VerticalCSTypeGeoKey, Key.VerticalCitationGeoKey, Key.VerticalUnitsGeoKey)
KEYS = (*CONFIGURATION_KEYS, *GEOGRAPHIC_KEYS, *PROJECTED_KEYS, *VERTICAL_KEYS)

PROFILE_NAME = "NGA Implementation Profile"
PROFILE_CITATION = f"GeoTIFF Revision 1.0, Version 1.8.2, {PROFILE_NAME} Version 2.0"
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
HYDROGRAPHIC_CITATION = ": [NOAA Special Publication NOS CO-OPS 1]"  # after the datum's name
OLDER_VERTICAL_CODES = {5030: 4979, 5171: 5773, 5203: 5798}  # those of Table C.2.2


def system_code(epsg: int) -> str | None:
    """The NSG register's code for a horizontal system."""
    if epsg in WGS84_UTM:
        return f"WGS84E_UTM{epsg % 100:02}{'N' if epsg < 32700 else 'S'}"
    return "WGS84E_2D" if epsg in WGS84_GEOGRAPHIC else None
