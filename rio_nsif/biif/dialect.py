"""The versions of the format, and the kinds of segment and TRE area that they share."""

from enum import Enum
from typing import NamedTuple


class Dialect(Enum):
    """A version, by the nine characters that open its files."""

    NSIF_1_0 = "NSIF01.00"
    NSIF_1_1 = "NSIF01.01"
    NITF_2_1 = "NITF02.10"
    NITF_2_0 = "NITF02.00"

    @property
    def legacy(self) -> bool:
        """NITF 2.0 has layouts of its own. It is read, never written."""
        return self is Dialect.NITF_2_0

    @property
    def first_edition(self) -> bool:
        """Bound by STANAG 4545 Edition 1 to the letter, without later additions."""
        return self is Dialect.NSIF_1_0

    def citing(self, clause: str) -> str:
        """A clause of STANAG 4545 as it binds this version. Later texts were not at hand."""
        if not clause.startswith("STANAG 4545"):
            return clause
        own, _, others = clause.partition(";")
        if self.first_edition:
            return f"{own} (Edition 1){';' * bool(others)}{others}"
        text = {"NITF02.10": "MIL-STD-2500C and JBP, ", "NSIF01.01": "JBP, "}.get(self.value, "")
        return f"{text}{self.value[:4]} {self.value[4:]}, after {clause}"


class Area(NamedTuple):
    """A place for TREs: its three fields, and the most that its length field may say."""

    name: str
    length: str
    overflow: str
    capacity: int = 99999


class Kind(NamedTuple):
    """A kind of segment, with the file header's fields that count and measure it."""

    name: str
    marker: str
    security_prefix: str
    counter: str
    subheader_length: tuple[str, int]
    data_length: tuple[str, int]
    least_subheader: int
    areas: tuple[Area, ...] = ()


OVERFLOW_FIELD_SIZE = 3
HEADER_AREAS = (Area("UDHD", "UDHDL", "UDHOFL"), Area("XHD", "XHDL", "XHDLOFL"))
_IMAGE_AREAS = (Area("UDID", "UDIDL", "UDOFL"), Area("IXSHD", "IXSHDL", "IXSOFL"))
_GRAPHIC_AREAS = (Area("SXSHD", "SXSHDL", "SXSOFL", 9741),)
_LABEL_AREAS = (Area("LXSHD", "LXSHDL", "LXSOFL"),)
_TEXT_AREAS = (Area("TXSHD", "TXSHDL", "TXSOFL", 9717),)

IMAGE = Kind("image", "IM", "IS", "NUMI", ("LISH", 6), ("LI", 10), 439, _IMAGE_AREAS)
GRAPHIC = Kind("graphic", "SY", "SS", "NUMS", ("LSSH", 4), ("LS", 6), 258, _GRAPHIC_AREAS)
LABEL = Kind("label", "LA", "LS", "NUML", ("LLSH", 4), ("LL", 3), 212, _LABEL_AREAS)
TEXT = Kind("text", "TE", "TS", "NUMT", ("LTSH", 4), ("LT", 5), 282, _TEXT_AREAS)
DES = Kind("des", "DE", "DES", "NUMDES", ("LDSH", 4), ("LD", 9), 200)
RES = Kind("res", "RE", "RE", "NUMRES", ("LRESH", 4), ("LRE", 7), 200)
KINDS = {kind.name: kind for kind in (IMAGE, GRAPHIC, LABEL, TEXT, DES, RES)}  # in file order
ALL_AREAS = (*HEADER_AREAS, *(area for kind in KINDS.values() for area in kind.areas))
AREA_FIELDS = frozenset(area.name for area in ALL_AREAS)

TRE_OVERFLOW = "TRE_OVERFLOW"
STREAMING_FILE_HEADER = "STREAMING_FILE_HEADER"
LEGACY_OVERFLOW = ("Registered Extensions", "Controlled Extensions")

# All nines in a length field mean "not known yet", so the largest real length is one less.
MAX_IMAGE_BYTES = 10 ** IMAGE.data_length[1] - 2
MAX_LOCATION = 99999
MAX_BLOCK_SIZE = 8192
MAX_BLOCKS = 9999
