"""Lay out little-endian TIFF and BigTIFF image file directories."""

import struct
from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any


class Tag(IntEnum):
    """Named as in the TIFF and GeoTIFF standards."""

    NewSubfileType = 254
    ImageWidth = 256
    ImageLength = 257
    BitsPerSample = 258
    Compression = 259
    PhotometricInterpretation = 262
    Thresholding = 263
    FillOrder = 266
    ImageDescription = 270
    Make = 271
    Model = 272
    StripOffsets = 273
    Orientation = 274
    SamplesPerPixel = 277
    RowsPerStrip = 278
    StripByteCounts = 279
    MinSampleValue = 280
    MaxSampleValue = 281
    XResolution = 282
    YResolution = 283
    PlanarConfiguration = 284
    ResolutionUnit = 296
    Software = 305
    DateTime = 306
    Artist = 315
    HostComputer = 316
    ColorMap = 320
    TileWidth = 322
    TileLength = 323
    TileOffsets = 324
    TileByteCounts = 325
    ExtraSamples = 338
    SampleFormat = 339
    SMinSampleValue = 340
    SMaxSampleValue = 341
    Copyright = 33432
    ModelPixelScaleTag = 33550
    ModelTiepointTag = 33922
    ModelTransformationTag = 34264
    GeoKeyDirectoryTag = 34735
    GeoDoubleParamsTag = 34736
    GeoAsciiParamsTag = 34737
    GDAL_METADATA = 42112
    GDAL_NODATA = 42113
    RPCCoefficientTag = 50844
    GEO_METADATA = 50909
    SICDXMLTag = 52766
    SIDDXMLTag = 58543


class Type(IntEnum):
    BYTE = 1
    ASCII = 2
    SHORT = 3
    LONG = 4
    RATIONAL = 5
    SBYTE = 6
    UNDEFINED = 7
    SSHORT = 8
    SLONG = 9
    FLOAT = 11
    DOUBLE = 12
    LONG8 = 16


SAMPLE_FORMATS = {"u": 1, "i": 2, "f": 3, "c": 6}
TIME_FORMAT = "%Y:%m:%d %H:%M:%S"
MAX_CLASSIC_BYTES = (1 << 32) - 1
_NUMBERS = dict(zip(Type, "u1 u1 u2 u4 u4 i1 u1 i2 i4 f4 f8 u8".split(), strict=True))
#: A tag's type, with its numbers or its bytes. ASCII bytes include their last NUL.
XML_TAGS = (Tag.GEO_METADATA, Tag.SIDDXMLTag, Tag.SICDXMLTag)
Entry = tuple[Type, Any]
Directory = Mapping[int, Entry]


def ascii_entry(*texts: str | bytes) -> Entry:
    encoded = (text.encode() if isinstance(text, str) else text for text in texts)
    return Type.ASCII, b"".join(text + b"\0" for text in encoded)


def header_bytes(first_directory: int, *, big: bool) -> bytes:
    if big:
        return struct.pack("<2sHHHQ", b"II", 43, 8, 0, first_directory)
    return struct.pack("<2sHI", b"II", 42, first_directory)


def tiff_head(directories: Sequence[Directory], *, big: bool) -> bytes:
    """A header with its directories. Their length does not depend on the numbers in them."""
    head = header_bytes(len(header_bytes(0, big=big)), big=big)
    for number, entries in enumerate(directories, 1):
        head += directory_bytes(entries, len(head), big=big, last=number == len(directories))
    return head


def directory_bytes(entries: Directory, offset: int, *, big: bool, last: bool) -> bytes:
    """A directory that stands at `offset`, followed by the values that do not fit in it."""
    import numpy as np  # reading needs this module's names, and no NumPy

    count, word = ("<Q", "Q") if big else ("<H", "I")
    room = struct.calcsize(word)
    entry = struct.Struct(f"<HH{word}{room}s")
    spill_offset = offset + struct.calcsize(count) + entry.size * len(entries) + room
    table, spill = [struct.pack(count, len(entries))], b""
    for tag, (kind, values) in sorted(entries.items()):
        numbers = np.dtype(f"<{_NUMBERS[kind]}")
        data = values if isinstance(values, bytes) else np.asarray(values, numbers).tobytes()
        items = len(data) // numbers.itemsize // (2 if kind is Type.RATIONAL else 1)
        if len(data) > room:
            data, spill = struct.pack(f"<{word}", spill_offset + len(spill)), spill + data
            spill += bytes(len(spill) % 2)
        table.append(entry.pack(tag, kind, items, data))
    following = 0 if last else spill_offset + len(spill)
    return b"".join([*table, struct.pack(f"<{word}", following), spill])
