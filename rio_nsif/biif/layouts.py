"""The file header and the subheaders (STANAG 4545 Annex C, Appendix 1).

NITF 2.0 differs field by field; its symbol and label subheaders are in `legacy`.
"""

from functools import cache

from rio_nsif.biif import codes, legacy
from rio_nsif.biif.common import encryption, extension_areas, free_text, timestamp
from rio_nsif.biif.dialect import (
    DES,
    GRAPHIC,
    HEADER_AREAS,
    IMAGE,
    KINDS,
    LABEL,
    LEGACY_OVERFLOW,
    MAX_BLOCK_SIZE,
    RES,
    TEXT,
    TRE_OVERFLOW,
    Dialect,
    Kind,
)
from rio_nsif.biif.security import security_fields
from rio_nsif.biif.text import FORMATS
from rio_nsif.fields import Binary, Integer, Location, Record, Repeat, Text, When
from rio_nsif.fields.kinds import Scope
from rio_nsif.fields.record import Item

MAX_COMMENTS = 9
COMMENT_SIZE = 80
_MAGNIFICATION = (r"\d+\.?\d*|\.\d+|/\d+", "a decimal, or a reduction such as /2")
_FIRST_MAGNIFICATION = (r"\d+\.?\d*|\.\d+|/(2|4|8|16|32|64|128)", "a decimal, or /2, /4 up to /128")


def _clause(table: str, dialect: Dialect) -> str:
    return "NITF 2.0 layout" if dialect.legacy else f"STANAG 4545 Table {table}"


def _lengths(kind: Kind, dialect: Dialect) -> tuple[Item, ...]:
    least_subheader, least_data = (0, 0) if dialect.legacy else (kind.least_subheader, 1)
    return (
        Integer(kind.counter, 3, f"Number of {kind.name} segments"),
        Repeat(
            kind.name,
            kind.counter,
            Integer(*kind.subheader_length, "Length of the subheader", minimum=least_subheader),
            Integer(*kind.data_length, "Length of the data", minimum=least_data),
            digits=3,
        ),
    )


@cache
def file_header(dialect: Dialect) -> Record:
    old = dialect.legacy
    background = Binary("FBKGC", 3, "Background colour", default=bytes(3))
    reserved = Integer("NUMX", 3, "Reserved", maximum=0, default=0)
    return Record(
        "File header",
        Text("FHDR", 4, "Profile name", default=dialect.value[:4]),
        Text("FVER", 5, "Version", default=dialect.value[4:]),
        Integer("CLEVEL", 2, "Complexity level", minimum=1),
        Text(
            "STYPE", 4, "Standard type", default="BF01", codes=() if old else ("BF01",), blank=old
        ),
        Text("OSTAID", 10, "Originating station", blank=old),
        timestamp("FDT", "File date and time", dialect),
        free_text("FTITLE", 80, "File title", dialect),
        *security_fields("FS", dialect),
        Integer("FSCOP", 5, "Copy number", default=0, blank=old),
        Integer("FSCPYS", 5, "Number of copies", default=0, blank=old),
        encryption(),
        *([] if old else [background]),
        free_text("ONAME", 27 if old else 24, "Originator's name", dialect),
        free_text("OPHONE", 18, "Originator's phone number", dialect),
        Integer("FL", 12, "File length"),
        Integer("HL", 6, "Header length"),
        *_lengths(IMAGE, dialect),
        *_lengths(GRAPHIC, dialect),
        *(_lengths(LABEL, dialect) if old else [reserved]),
        *_lengths(TEXT, dialect),
        *_lengths(DES, dialect),
        *_lengths(RES, dialect),
        *extension_areas(HEADER_AREAS, dialect),
        clause=_clause("C-1-1", dialect),
    )


def band_count(values: Scope) -> int:
    return values["NBANDS"] or values.get("XBANDS") or 0


def _bands(dialect: Dialect) -> tuple[Item, ...]:
    return (
        Integer("NBANDS", 1, "Number of bands"),
        When(
            "NBANDS is 0",
            lambda values: values["NBANDS"] == 0 and not dialect.legacy,
            Integer("XBANDS", 5, "Number of bands, above nine", minimum=10),
        ),
        Repeat(
            "bands",
            band_count,
            Text("IREPBAND", 2, "Band representation", blank=True),
            Text("ISUBCAT", 6, "Band subcategory", blank=True),
            Text("IFC", 1, "Filter condition", default="N", codes=("N",)),
            Text("IMFLT", 3, "Filter code, reserved", blank=True, form=("", "spaces")),
            Integer("NLUTS", 1, "Number of look-up tables", maximum=4),
            When(
                "NLUTS is not 0",
                lambda values: values["NLUTS"],
                Integer("NELUT", 5, "Entries in each table", minimum=1, maximum=65536),
            ),
            Repeat("tables", "NLUTS", Binary("LUTD", "NELUT", "Look-up table")),
        ),
    )


def _image(dialect: Dialect) -> Record:
    first, old = dialect.first_edition, dialect.legacy
    least_size, least_block = (2, 1) if first else (1, 0)
    forms = tuple("UGCN" if old else "UGNSD" if first else "UGNSDP")
    no_corners = ("", "N") if old else ("",)
    compressions = (*codes.COMPRESSIONS, *(() if first else codes.LATER_COMPRESSIONS))
    compressions = (*codes.with_masked_forms(compressions), *(["C2"] if old else []))
    largest_block = None if old else MAX_BLOCK_SIZE
    categories = tuple(codes.CATEGORIES)
    magnification = _FIRST_MAGNIFICATION if first else _MAGNIFICATION
    return Record(
        "Image subheader",
        Text("IM", 2, "Part type", default="IM", codes=("IM",)),
        Text("IID1", 10, "Image identifier", blank=old or "tolerated"),
        timestamp("IDATIM", "Date and time of collection", dialect),
        Text("TGTID", 17, "Target identifier", blank=True, justified=False),
        free_text("IID2", 80, "Image title", dialect),
        *security_fields(IMAGE.security_prefix, dialect),
        encryption(),
        free_text("ISORCE", 42, "Image source", dialect),
        Integer("NROWS", 8, "Significant rows", minimum=least_size),
        Integer("NCOLS", 8, "Significant columns", minimum=least_size),
        Text("PVTYPE", 3, "Pixel value type", codes=tuple(codes.STORAGE_BITS)),
        Text("IREP", 8, "Representation", codes=() if old else tuple(codes.REPRESENTATIONS)),
        Text("ICAT", 8, "Category", codes=categories if first else (), known=categories),
        Integer("ABPP", 2, "Significant bits per sample", minimum=1, maximum=96),
        Text("PJUST", 1, "Justification of those bits", default="R", codes=("L", "R")),
        Text("ICORDS", 1, "Form of the corners", codes=forms, blank=True),
        When(
            "ICORDS is not blank",
            lambda values: values["ICORDS"] not in no_corners,
            Text("IGEOLO", 60, "Approximate corners", justified=False),
        ),
        Integer("NICOM", 1, "Number of comments"),
        Repeat(
            "comments", "NICOM", free_text("ICOM", COMMENT_SIZE, "Comment", dialect, flows=True)
        ),
        Text("IC", 2, "Compression", default="NC", codes=compressions),
        When(
            "IC is not NC or NM",
            lambda values: values["IC"] not in codes.UNCOMPRESSED,
            Text("COMRAT", 4, "Compression rate", blank=old),
        ),
        *_bands(dialect),
        Integer("ISYNC", 1, "Sync code, reserved", default=0, maximum=4 if old else 0),
        Text("IMODE", 1, "Interleave", default="B", codes=("B", "P", "R", "S")),
        Integer("NBPR", 4, "Blocks per row", minimum=1),
        Integer("NBPC", 4, "Blocks per column", minimum=1),
        Integer("NPPBH", 4, "Block width", minimum=least_block, maximum=largest_block),
        Integer("NPPBV", 4, "Block height", minimum=least_block, maximum=largest_block),
        Integer("NBPP", 2, "Stored bits per sample", minimum=1, maximum=96),
        Integer("IDLVL", 3, "Display level", minimum=1),
        Integer("IALVL", 3, "Attachment level", default=0, maximum=998),
        Location("ILOC", 10, "Offset from what it is attached to"),
        Text("IMAG", 4, "Magnification", default="1.0", form=magnification),
        *extension_areas(IMAGE.areas, dialect),
        clause=_clause("C-1-3", dialect),
    )


def _graphic(dialect: Dialect) -> Record:
    if dialect.legacy:
        return legacy.SYMBOL
    return Record(
        "Graphic subheader",
        Text("SY", 2, "Part type", default="SY", codes=("SY",)),
        Text("SID", 10, "Graphic identifier", blank="tolerated"),
        free_text("SNAME", 20, "Graphic name", dialect),
        *security_fields(GRAPHIC.security_prefix, dialect),
        encryption(),
        Text("SFMT", 1, "Graphic type", default="C", codes=("C",)),
        Integer("SSTRUCT", 13, "Reserved", default=0),
        Integer("SDLVL", 3, "Display level", minimum=1),
        Integer("SALVL", 3, "Attachment level", default=0, maximum=998),
        Location("SLOC", 10, "Offset from what it is attached to"),
        Location("SBND1", 10, "Upper left of the bounding box"),
        Text("SCOLOR", 1, "Colour or monochrome", default="C", codes=("C", "M")),
        Location("SBND2", 10, "Lower right of the bounding box"),
        Integer("SRES2", 2, "Reserved", default=0),
        *extension_areas(GRAPHIC.areas, dialect),
        clause=_clause("C-1-5", dialect),
    )


def _text(dialect: Dialect) -> Record:
    old = dialect.legacy
    attachment = Integer("TXTALVL", 3, "Attachment level", default=0, maximum=998)
    return Record(
        "Text subheader",
        Text("TE", 2, "Part type", default="TE", codes=("TE",)),
        Text("TEXTID", 10 if old else 7, "Text identifier", blank=old or "tolerated"),
        *([] if old else [attachment]),
        timestamp("TXTDT", "Date and time of the text", dialect),
        free_text("TXTITL", 80, "Text title", dialect),
        *security_fields(TEXT.security_prefix, dialect),
        encryption(),
        Text("TXTFMT", 3, "Text format", default="STA", codes=() if old else tuple(FORMATS)),
        *extension_areas(TEXT.areas, dialect),
        clause=_clause("C-1-6", dialect),
    )


def _des(dialect: Dialect) -> Record:
    overflow_ids = LEGACY_OVERFLOW if dialect.legacy else (TRE_OVERFLOW,)
    kinds = [kind for kind in KINDS.values() if dialect.legacy or kind is not LABEL]
    areas = [*HEADER_AREAS, *(area for kind in kinds for area in kind.areas)]
    return Record(
        "Data extension subheader",
        Text("DE", 2, "Part type", default="DE", codes=("DE",)),
        Text("DESID", 25, "Type identifier"),
        Integer("DESVER", 2, "Version of the definition", default=1, minimum=1),
        *security_fields(DES.security_prefix, dialect),
        When(
            f"DESID is {TRE_OVERFLOW}",
            lambda values: values["DESID"] in overflow_ids,
            Text("DESOFLW", 6, "Area that overflowed", codes=tuple(area.name for area in areas)),
            Integer("DESITEM", 3, "Segment that overflowed"),
        ),
        Integer("DESSHL", 4, "Length of the user-defined fields"),
        Binary("DESSHF", "DESSHL", "User-defined fields"),
        clause=_clause("C-1-8", dialect),
    )


def _res(dialect: Dialect) -> Record:
    return Record(
        "Reserved extension subheader",
        Text("RE", 2, "Part type", default="RE", codes=("RE",)),
        Text("RESID", 25, "Type identifier"),
        Integer("RESVER", 2, "Version of the definition", default=1, minimum=1),
        *security_fields(RES.security_prefix, dialect),
        Integer("RESSHL", 4, "Length of the user-defined fields"),
        Binary("RESSHF", "RESSHL", "User-defined fields"),
        clause=_clause("C-1-9", dialect),
    )


@cache
def subheader(kind: Kind, dialect: Dialect) -> Record:
    if kind is LABEL:
        return legacy.LABEL_SUBHEADER
    return {IMAGE: _image, GRAPHIC: _graphic, TEXT: _text, DES: _des, RES: _res}[kind](dialect)
