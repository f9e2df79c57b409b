"""SIDD's pixel types, DES layout and segmentation (SIDD File Format, sections 2 and 3)."""

import re
from typing import NamedTuple

from rio_nsif.biif.dialect import MAX_IMAGE_BYTES, MAX_LOCATION
from rio_nsif.product.request import SiddOptions
from rio_nsif.tiff.ifd import Tag

DRAFT = "0.1"
XML_DES = "XML_DATA_CONTENT"
DRAFT_DES = {"SIDD": "SIDD_XML", "SICD": "SICD_XML"}
DRAFT_TAGS = {"SIDD": Tag.SIDDXMLTag, "SICD": Tag.SICDXMLTag}
WAVELET_BLOCK = 1024
RADAR_MODES = ("SPOTLIGHT", "STRIPMAP", "DYNAMIC STRIPMAP", "SCANSAR")
TITLE_PREFIX = "SIDD: "
ELEVATION = "DED"  # the ICAT of the elevation grid with which later editions may end


def clause(part: str) -> str:
    return f"SIDD File Format {part}"


class PixelType(NamedTuple):
    """Tables 2.4-1 and 3.2-4, with the draft's band and table counts corrected."""

    representation: str
    roles: tuple[str, ...]
    tables: tuple[int, ...]
    bits: int
    interleave: str
    photometric: int

    @property
    def dtype(self) -> str:
        return f"uint{self.bits}"

    @property
    def pixel_bytes(self) -> int:
        return len(self.roles) * self.bits // 8


PIXEL_TYPES = {
    "MONO8I": PixelType("MONO", ("M",), (0,), 8, "B", 1),
    "MONO8LU": PixelType("MONO", ("LU",), (1, 2), 8, "B", 1),
    "MONO16I": PixelType("MONO", ("M",), (0,), 16, "B", 1),
    "RGB8LU": PixelType("RGB/LUT", ("LU",), (3,), 8, "B", 3),
    "RGB24I": PixelType("RGB", ("R", "G", "B"), (0,), 8, "P", 2),
}

XML_SUBHEADER_SIZE = 773
SPECIFICATION = "{} Volume 1 Design & Implementation Description Document"
# For each namespace, DESSHSV and the date of DESSHSD.
SPECIFICATIONS = {
    "urn:SIDD:1.0.0": ("1.0", "2011-08-01"),
    "urn:SIDD:2.0.0": ("2.0", "2019-05-31"),
    "urn:SIDD:3.0.0": ("3.0", "2021-11-30"),
    "urn:SICD:1.0.0": ("1.0", "2011-09-28"),
    "urn:SICD:1.0.1": ("1.0", "2011-09-28"),
    "urn:SICD:1.1.0": ("1.1", "2014-09-30"),
    "urn:SICD:1.2.0": ("1.2", "2016-06-30"),
    "urn:SICD:1.2.1": ("1.2.1", "2018-12-13"),
    "urn:SICD:1.3.0": ("1.3.0", "2021-11-30"),
    "urn:SICD:1.4.0": ("1.4.0", "2023-10-26"),
    "urn:SICD:1.5": ("1.5", "2025-06-10"),
}


def segment_name(product: int, segment: int) -> str:
    return f"SIDD{product:03}{segment:03}"


def segment_numbers(identifier: str) -> tuple[int, int] | None:
    match = re.fullmatch(r"SIDD([0-9]{3})([0-9]{3})", identifier)
    return (int(match[1]), int(match[2])) if match else None


def segment_rows(rows: int, row_bytes: int, limit: int = MAX_IMAGE_BYTES) -> list[int]:
    """The rows of each segment (2.4.2.1)."""
    if rows * row_bytes <= limit:
        return [rows]
    most = max(1, min(limit // row_bytes, MAX_LOCATION))
    return [min(most, rows - top) for top in range(0, rows, most)]


def wants_draft(options: SiddOptions) -> bool:
    return options.sidd_edition == DRAFT
