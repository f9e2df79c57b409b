"""Overflow links, and what is particular to text, graphic and extension segments."""

from collections.abc import Iterator

from rio_nsif.biif.dialect import HEADER_AREAS, STREAMING_FILE_HEADER, TRE_OVERFLOW, Area
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment, kind_of
from rio_nsif.biif.reader import overflow_owner
from rio_nsif.biif.text import FORMATS, first_stray
from rio_nsif.fields.charsets import BCS_A
from rio_nsif.nsif import rpf
from rio_nsif.nsif.des import data_part, user_part
from rio_nsif.nsif.rules.checked_file import HEADER, CheckedFile, Depth, Owner, at, fields_of, where
from rio_nsif.reports.findings import Fault, RuleSet

rule = RuleSet("Segments and overflow")
_REGISTERED = {TRE_OVERFLOW, STREAMING_FILE_HEADER} | set(
    """XML_DATA_CONTENT SICD_XML SIDD_XML CSATTA CSATTB CSEPHB CSSFAB CSCSDB CSSHPA CSSHPB LIDARA
    EXT_DEF_CONTENT MRGXMA WEATHER_DATA MOVING_TARGET_REPORT WBRD_Frame""".split()
)


def _current(checked: CheckedFile, kind: str) -> list[ParsedSegment]:
    return [s for s in checked.segments if s.kind == kind and not checked.dialect.legacy]


def _areas(owner: Owner) -> tuple[Area, ...]:
    return HEADER_AREAS if isinstance(owner, ParsedFile) else kind_of(owner).areas


@rule("overflow-link", "STANAG 4545 Annex C, 27c(1)", each=lambda checked: checked.owners)
def overflow_names_its_des(checked: CheckedFile, owner: Owner) -> Iterator[Fault]:
    """An overflow field names a TRE_OVERFLOW DES that names the same area and segment."""
    file = checked.file
    for area in _areas(owner):
        number = fields_of(owner).get(area.overflow)
        if not number or file.lost:
            continue
        des = next((des for des in file.des if des.number == number), None)
        if des is None:
            yield at(owner, area.overflow, f"is {number}; the file has {len(file.des)} DES")
        elif des.fields.get("DESOFLW") != area.name or overflow_owner(file, des) is not owner:
            yield at(owner, area.overflow, f"is {number}, but {des} is not this area's overflow")


@rule("overflow-owner", "STANAG 4545 Table C-1-8(A)")
def overflow_has_an_owner(checked: CheckedFile) -> Iterator[Fault]:
    """A TRE_OVERFLOW DES names a header or segment that names it in turn."""
    for des in checked.segments:
        if "DESOFLW" not in des.fields:
            continue
        owner, name = overflow_owner(checked.file, des), des.fields["DESOFLW"]
        if owner is None:
            yield at(des, "DESITEM", f"is {des.fields['DESITEM']}; no such segment has a {name}")
            continue
        if isinstance(owner, ParsedFile) and des.fields["DESITEM"]:
            yield at(des, "DESITEM", f"is {des.fields['DESITEM']}; expected 0 for the file header")
        link = next(area.overflow for area in _areas(owner) if area.name == name)
        if (number := fields_of(owner).get(link)) != des.number:
            words = f"is {name}, but {link} of {where(owner)} is {number or 0}, not {des.number}"
            yield at(des, "DESOFLW", words)


@rule("des-subheader", "STANAG 4545 Table C-1-8", each=lambda checked: _current(checked, "des"))
def des_subheader_suits_its_type(checked: CheckedFile, des: ParsedSegment) -> Iterator[Fault]:
    """The standard's two DES are version 1 with no user fields; others' user fields are text."""
    fields = des.fields
    if fields["DESID"] in (TRE_OVERFLOW, STREAMING_FILE_HEADER):
        for name, expected in (("DESVER", 1), ("DESSHL", 0)):
            if fields.number(name) != expected:
                yield at(des, name, f"is {fields[name]}; {fields['DESID']} needs {expected}")
    else:
        yield from _binary_user_fields(des, "DESSHF")


@rule("des-layout", "STDI-0002", "warning", each=lambda checked: _current(checked, "des"))
def des_fills_its_layout(checked: CheckedFile, des: ParsedSegment) -> Iterator[Fault]:
    """The user fields and data of a DES of known layout have the bytes that their fields take."""
    if (part := user_part(des)) and part.misfit:
        yield at(des, "DESSHL", f"is {des.fields['DESSHL']}, but {part.misfit}")
    part = data_part(des) if checked.depth >= Depth.STREAMS else None
    if part and part.misfit and not part.is_partial:
        words = f"the data has {des.data_length} bytes, but {part.misfit}"
        yield Fault(str(des), None, des.data_offset, words)


@rule(
    "des-unregistered", "STANAG 4545 Annex C, 27b(1)", "warning", each=lambda s: _current(s, "des")
)
def des_is_registered(checked: CheckedFile, des: ParsedSegment) -> Iterator[Fault]:
    """A DES is of a registered type. The register is not public, so this knows only the usual."""
    if (name := des.fields["DESID"]) and name.removesuffix(" DES") not in _REGISTERED:
        yield at(des, "DESID", f"is {name!r}, which is no registered type that is known here")


def _binary_user_fields(segment: ParsedSegment, name: str) -> Iterator[Fault]:
    if strays := BCS_A.strays(segment.fields[name]):
        yield at(segment, name, f"holds byte 0x{strays[0]:02X}, outside BCS-A").softened()


@rule("res-unapproved", "STANAG 4545 Table E-1", "warning", each=lambda s: _current(s, "res"))
def no_reserved_segments(checked: CheckedFile, res: ParsedSegment) -> Iterator[Fault]:
    """No type of reserved extension segment is approved."""
    yield at(res, "RESID", f"is {res.fields['RESID']!r}; no type of RES is approved")


@rule("res-subheader", "STANAG 4545 Table C-1-9", "warning", each=lambda s: _current(s, "res"))
def res_user_fields_are_text(checked: CheckedFile, res: ParsedSegment) -> Iterator[Fault]:
    """The user-defined fields of a RES are text."""
    yield from _binary_user_fields(res, "RESSHF")


@rule("text-characters", "STANAG 4545 Annex C, 25", each=lambda checked: _current(checked, "text"))
def text_suits_its_format(checked: CheckedFile, segment: ParsedSegment) -> Iterator[Fault]:
    """A text holds only the characters of its format."""
    text_format = segment.fields["TXTFMT"]
    if text_format not in FORMATS:
        return
    data, encoding = segment.read(), FORMATS[text_format][1]
    text = data.decode(encoding, "surrogateescape")
    if (stray := first_stray(text, text_format)) is not None:
        offset = len(text[:stray].encode(encoding))
        message = f"its data holds byte 0x{data[offset]:02X}, outside format {text_format}"
        # Later editions let U8S hold all of UTF-8.
        later = text_format == "U8S" and not checked.dialect.first_edition and text[stray] > "\xff"
        minor = later and not "\udc80" <= text[stray] <= "\udcff"
        yield Fault(str(segment), "TXTFMT", segment.data_offset + offset, message, minor)


@rule("text-line-ends", "STANAG 4545 Annex C, 25", "warning", each=lambda s: _current(s, "text"))
def lines_end_in_pairs(checked: CheckedFile, segment: ParsedSegment) -> Iterator[Fault]:
    """Lines of text are separated by a carriage return and a line feed."""
    data = segment.read().replace(b"\r\n", b"  ").replace(b"\r", b"\n")
    if segment.fields["TXTFMT"] != "MTF" and (offset := data.find(b"\n")) >= 0:
        message = "a line ends with a lone CR or LF; expected the pair"
        yield Fault(str(segment), "TXTFMT", segment.data_offset + offset, message)


@rule("text-message", "STANAG 4545 Annex C, 25b", "warning", each=lambda s: _current(s, "text"))
def message_text_has_sets(checked: CheckedFile, segment: ParsedSegment) -> Iterator[Fault]:
    """A text in the message text format has sets, which end in two slashes."""
    if segment.fields["TXTFMT"] == "MTF" and b"//" not in segment.read():
        yield at(segment, "TXTFMT", "is MTF, but the text holds no set, which would end in //")


@rule("graphic-bounds", "STANAG 4545 Annex C, 22", each=lambda s: _current(s, "graphic"))
def bounds_are_in_order(checked: CheckedFile, graphic: ParsedSegment) -> Iterator[Fault]:
    """SBND1 is the upper left of a graphic's bounding box, and SBND2 its lower right."""
    first, second = graphic.fields["SBND1"], graphic.fields["SBND2"]
    if first and second and (first[0] > second[0] or first[1] > second[1]):
        yield at(graphic, "SBND2", f"is {second}, which is above or left of SBND1 at {first}")


@rule("rpf-offsets", "MIL-STD-2411")
def rpf_offsets_lead_to_rpf(checked: CheckedFile) -> Iterator[Fault]:
    """The offsets of RPFHDR and of its location section lead to RPF's own TREs and data."""
    for pointer in rpf.pointers(checked.file):
        if (
            pointer.to
            and (pointer.length or pointer.component is None)
            and not rpf.is_sound(checked.file, pointer)
        ):
            part = f"component {pointer.component}" if pointer.component else "location section"
            words = f"the RPF {part} is not at its stated offset {pointer.to}; GDAL will misread it"
            yield Fault(HEADER, rpf.HEADER, pointer.at, words)
