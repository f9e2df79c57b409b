"""The two subheaders that only NITF 2.0 has."""

from rio_nsif.biif.common import encryption, extension_areas, free_text
from rio_nsif.biif.dialect import GRAPHIC, LABEL, Dialect
from rio_nsif.biif.security import security_fields
from rio_nsif.fields import Binary, Integer, Location, Record, Text

_DIALECT = Dialect.NITF_2_0

SYMBOL = Record(
    "Symbol subheader",
    Text("SY", 2, "Part type", codes=("SY",)),
    free_text("SID", 10, "Symbol identifier", _DIALECT),
    free_text("SNAME", 20, "Symbol name", _DIALECT),
    *security_fields(GRAPHIC.security_prefix, _DIALECT),
    encryption(),
    Text("STYPE", 1, "Symbol type", codes=("B", "C", "O")),
    Integer("NLIPS", 4, "Rows of a bit map"),
    Integer("NPIXPL", 4, "Columns of a bit map"),
    Integer("NWDTH", 4, "Line width"),
    Integer("NBPP", 1, "Bits per pixel"),
    Integer("SDLVL", 3, "Display level", minimum=1),
    Integer("SALVL", 3, "Attachment level"),
    Location("SLOC", 10, "Offset from what it is attached to"),
    Location("SLOC2", 10, "Second location", default=None, blank=True),
    Text("SCOLOR", 1, "Colour", blank=True),
    Integer("SNUM", 6, "Object number", blank=True),
    Integer("SROT", 3, "Rotation"),
    Integer("NELUT", 3, "Entries in the look-up table"),
    Binary("DLUT", lambda values: 3 * (values["NELUT"] or 0), "Look-up table"),
    *extension_areas(GRAPHIC.areas, _DIALECT),
    clause="NITF 2.0 layout",
)

LABEL_SUBHEADER = Record(
    "Label subheader",
    Text("LA", 2, "Part type", codes=("LA",)),
    free_text("LID", 10, "Label identifier", _DIALECT),
    *security_fields(LABEL.security_prefix, _DIALECT),
    encryption(),
    free_text("LFS", 1, "Font style", _DIALECT),
    Integer("LCW", 2, "Cell width", blank=True),
    Integer("LCH", 2, "Cell height", blank=True),
    Integer("LDLVL", 3, "Display level", minimum=1),
    Integer("LALVL", 3, "Attachment level"),
    Location("LLOC", 10, "Offset from what it is attached to"),
    Binary("LTC", 3, "Text colour"),
    Binary("LBC", 3, "Background colour"),
    *extension_areas(LABEL.areas, _DIALECT),
    clause="NITF 2.0 layout",
)
