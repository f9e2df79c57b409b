"""The types and counts that TIFF 6.0 and GeoTIFF 1.0 give the tags that the profiles use."""

from typing import Literal, NamedTuple

from rio_nsif.reports.wording import listing
from rio_nsif.tiff.ifd import Tag, Type
from rio_nsif.tiff.reader import Field, Ifd


class Form(NamedTuple):
    """A `length` of "bands" is one value for each band."""

    types: tuple[Type, ...]
    length: int | Literal["bands"] | None = None


_SHORT, _WHOLE, _DOUBLE = (Type.SHORT,), (Type.SHORT, Type.LONG), (Type.DOUBLE,)
_SAMPLES = (Type.BYTE, Type.SBYTE, Type.SSHORT, Type.SLONG, Type.FLOAT, Type.DOUBLE, *_WHOLE)
_NAMES = {
    Form((Type.LONG,), 1): "NewSubfileType",
    Form(_WHOLE, 1): "ImageWidth ImageLength RowsPerStrip TileWidth TileLength",
    Form(_WHOLE): "StripOffsets StripByteCounts TileByteCounts",
    Form((Type.LONG,)): "TileOffsets",
    Form(_SHORT, 1): """Compression PhotometricInterpretation Thresholding FillOrder Orientation
        SamplesPerPixel PlanarConfiguration ResolutionUnit""",
    Form(_SHORT, "bands"): "BitsPerSample MinSampleValue MaxSampleValue SampleFormat",
    Form(_SHORT): "ColorMap ExtraSamples GeoKeyDirectoryTag",
    Form(_SAMPLES, "bands"): "SMinSampleValue SMaxSampleValue",
    Form((Type.RATIONAL,), 1): "XResolution YResolution",
    Form((Type.ASCII,)): """ImageDescription Make Model Software Artist HostComputer Copyright
        GeoAsciiParamsTag GDAL_NODATA""",
    Form((Type.ASCII,), 20): "DateTime",
    Form(_DOUBLE, 3): "ModelPixelScaleTag",
    Form(_DOUBLE, 16): "ModelTransformationTag",
    Form(_DOUBLE): "ModelTiepointTag GeoDoubleParamsTag",
    Form((Type.ASCII, Type.BYTE)): "GEO_METADATA",  # GDAL writes it as BYTE
    Form((Type.UNDEFINED,)): "SIDDXMLTag SICDXMLTag",
}
FORMS: dict[int, Form] = {
    Tag[name]: form for form, names in _NAMES.items() for name in names.split()
}


def misform(ifd: Ifd, entry: Field, length: int | None = None) -> str | None:
    """What is wrong with an entry's type or count. `length` is a profile's narrower count."""
    if (form := FORMS.get(entry.code)) is None:
        return None
    if entry.type not in form.types:
        found = Type(entry.type).name if entry.type in list(Type) else entry.type
        return f"has type {found}; expected {listing(kind.name for kind in form.types)}"
    count = length or (ifd.first(Tag.SamplesPerPixel, 1) if form.length == "bands" else form.length)
    return None if count in (None, entry.count) else f"has {entry.count} values; expected {count}"
