"""A graphic's CGM against MIL-STD-2301A, and against its subheader."""

import math
import struct
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.cgm import profile
from rio_nsif.cgm.elements import Element, Parameters, string_count
from rio_nsif.cgm.profile import Code
from rio_nsif.nsif.rules.checked_file import CheckedFile, at
from rio_nsif.reports.errors import ReadError
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import counted, listing

if TYPE_CHECKING:
    from rio_nsif.cgm.survey import Survey

rule = RuleSet("CGM graphics", bars=False)

_MOST_BYTES = 2 << 20  # of all a file's graphics, at any complexity level
_MOST_FAULTS = 10  # of one rule in one graphic
_SLACK_PIXELS = 2
_MOST_DESCRIPTION = 1024
_CLOSED = Code.CIRCULAR_ARC_CENTRE_CLOSE, Code.ELLIPTICAL_ARC_CLOSE
_MEASURED = {*profile.SIZES, *_CLOSED, Code.CHARACTER_ORIENTATION}
_MODE_CLAUSES = "MIL-STD-2301A 5.2.2.1.8, 5.2.2.1.9"
#: Table CXVIII permits these too, at their default values.
_DEFAULTED = {(1, 3), (1, 4), (1, 6), (1, 7), (1, 10), (3, 1)}


class Graphic(NamedTuple):
    segment: ParsedSegment
    survey: "Survey"

    def fault(self, offset: int, message: str) -> Fault:
        return Fault(str(self.segment), None, self.segment.data_offset + offset, message)

    def faults(
        self, items: Iterable[tuple[Code, Element]], flaw: Callable[[Code, Element], str | None]
    ) -> Iterator[Fault]:
        """A flaw that recurs is given where it first occurs."""
        first: dict[str, int] = {}
        for code, element in items:
            if len(first) < _MOST_FAULTS and (words := flaw(code, element)):
                first.setdefault(f"{code} {words}", element.offset)
        return (self.fault(offset, words) for words, offset in first.items())


_surveyed = WeakKeyDictionary[CheckedFile, list[Graphic]]()


def _metafiles(checked: CheckedFile) -> list[ParsedSegment]:
    return [s for s in checked.segments if s.kind == "graphic" and s.fields.get("SFMT") == "C"]


def _graphics(checked: CheckedFile) -> list[Graphic]:
    """Other rules find those that are cut off, too large, or no CGM at all."""
    if checked not in _surveyed:
        found, room = [], _MOST_BYTES
        for segment in _metafiles(checked):
            if segment.data_length <= min(room, segment.source.size - segment.data_offset):
                from rio_nsif.cgm.survey import Survey

                room -= len(data := segment.read())
                if len(data) > 1 and int.from_bytes(data[:2]) >> 5 == Code.BEGIN_METAFILE:
                    found.append(Graphic(segment, Survey(data)))
        _surveyed[checked] = found
    return _surveyed[checked]


@rule.omissions
def _not_followed(checked: CheckedFile) -> Iterator[str]:
    surveys = {graphic.segment.number: graphic.survey for graphic in _graphics(checked)}
    for segment in _metafiles(checked):
        if (survey := surveys.get(segment.number)) is None:
            yield f"the CGM elements of {segment}, which is cut off, too large or no CGM"
        elif not survey.drawn.is_whole:
            yield f"SBND and SCOLOR of {segment} against the part that could not be followed"


@rule("cgm-length", "MIL-STD-2301A 4.2, 5.1", each=_graphics)
def elements_are_whole(checked: CheckedFile, graphic: Graphic) -> Iterator[Fault]:
    """Each element ends within the data, and has the length that its parameters take."""
    survey = graphic.survey
    if survey.is_cut_off:
        yield graphic.fault(survey.end, "a CGM element runs past the end of the graphic's data")
    yield from graphic.faults(() if survey.recodings else survey.listed, _wrong_length)


def _wrong_length(code: Code, element: Element) -> str | None:
    length = len(element.data)
    if profile.LENGTHS.get(code, length) != length:
        return f"has {counted(length, 'byte')} of parameters; expected {profile.LENGTHS[code]}"
    if (step := profile.VERTEX_BYTES.get(code)) and (length % step or not length):
        return f"has {counted(length, 'byte')} of parameters; expected vertices of {step} each"
    if code is Code.METAFILE_ELEMENT_LIST and length != 2 + 4 * int.from_bytes(element.data[:2]):
        return f"has {counted(length, 'byte')} of parameters, which its count does not match"
    if code is Code.FONT_LIST:
        return "has a name that runs past its end" if string_count(element.data) is None else None
    if code in profile.STRING_OFFSETS and (length or code is Code.TEXT):
        given = Parameters(element.data)
        try:
            given.take(profile.STRING_OFFSETS[code])
            given.string()
        except ReadError:
            return "has a string that runs past its end"
    return None


@rule("cgm-required", "MIL-STD-2301A 5.2.2.2.1", each=_graphics)
def required_elements_are_present(checked: CheckedFile, graphic: Graphic) -> Iterator[Fault]:
    """The five delimiters, version, element list, description, colour mode and extent are there."""
    present = {code for code, _ in graphic.survey.listed}
    missing = [code for code in profile.REQUIRED if code not in present]
    if missing and not graphic.survey.is_cut_off:
        yield graphic.fault(0, f"its CGM lacks {listing(missing, 'and')}")
    for width, mode in profile.WIDTH_MODES.items():
        if width in present and mode not in present:
            words = f"its CGM has {width} but lacks {mode}, which makes that a number of pixels"
            yield graphic.fault(0, words)._replace(minor=True, clause=_MODE_CLAUSES)


@rule("cgm-order", "MIL-STD-2301A 4.3, 5.2.1.2", each=_graphics)
def elements_are_in_order(checked: CheckedFile, graphic: Graphic) -> Iterator[Fault]:
    """There is one picture, and descriptors and drawing each lie between their own delimiters."""
    last = Code.BEGIN_METAFILE
    present = {code for code, _ in graphic.survey.listed}
    for code, element in graphic.survey.listed[1:]:
        if code in profile.DELIMITERS:
            fits = profile.DELIMITERS.index(code) > profile.DELIMITERS.index(last)
        else:
            place = profile.PLACES[element.code[0]]
            fits = place is last or place not in present  # which has a finding of its own
        if not fits:
            yield graphic.fault(element.offset, f"{code} is out of place after {last}")
            return
        last = code if code in profile.DELIMITERS else last


@rule("cgm-trailing", "MIL-STD-2301A 4.3", each=_graphics)
def nothing_follows_the_end(checked: CheckedFile, graphic: Graphic) -> Iterator[Fault]:
    """END METAFILE ends the data. Zeros after it are a warning."""
    survey = graphic.survey
    if not survey.is_cut_off and (rest := survey.size - survey.end) > 0:
        words = f"END METAFILE is followed by {counted(rest, 'byte')}"
        yield graphic.fault(survey.end, words).softened(not any(graphic.segment.read()[-rest:]))


@rule("cgm-element", "MIL-STD-2301A 4.1", "warning", each=_graphics)
def elements_are_listed(checked: CheckedFile, graphic: Graphic) -> Iterator[Fault]:
    """Each element is one that the standard lists. A reader may discard any other."""
    first: dict[tuple[int, int], int] = {}
    for element in graphic.survey.elements:
        if element.code not in profile.LISTED and element.code not in _DEFAULTED:
            first.setdefault(element.code, element.offset)
    for (kind, number), offset in list(first.items())[:_MOST_FAULTS]:
        words = f"CGM element {number} of class {kind} is not one that a reader must draw"
        yield graphic.fault(offset, words)


@rule("cgm-value", "MIL-STD-2301A 4.1, 5.2.2.2", each=_graphics)
def parameters_are_permitted(checked: CheckedFile, graphic: Graphic) -> Iterator[Fault]:
    """Version, precisions, styles and flags are as listed. An unusual mode or size is a warning."""
    for element in graphic.survey.recodings[:_MOST_FAULTS]:
        words = "CGM element {1} of class {0} departs from the default encoding"
        fault = graphic.fault(element.offset, words.format(*element.code))
        yield fault.softened(element.code not in _DEFAULTED)
    listed = () if graphic.survey.recodings else graphic.survey.listed
    yield from graphic.faults(listed, _unlisted_value)
    yield from (fault.softened() for fault in graphic.faults(listed, _unusual_value))
    yield from (fault.softened() for fault in graphic.faults(listed, _meaningless_value))


def _unlisted_value(code: Code, element: Element) -> str | None:
    return _not_among(profile.VALUES.get(code, ()), element)


def _unusual_value(code: Code, element: Element) -> str | None:
    if (step := profile.VERTEX_BYTES.get(code)) and len(
        element.data
    ) > step * profile.MOST_VERTICES:
        return f"has more than the {profile.MOST_VERTICES} vertices that a reader must take"
    if code is Code.METAFILE_DESCRIPTION and len(element.data) > _MOST_DESCRIPTION + 3:
        return f"has more than {_MOST_DESCRIPTION} characters"
    return _not_among(profile.USUAL_VALUES.get(code, ()), element)


def _meaningless_value(code: Code, element: Element) -> str | None:
    length = len(element.data)
    if least := profile.LEAST_VERTICES.get(code):
        count, rest = divmod(length, profile.VERTEX_BYTES[code])
        return f"has fewer than {least} vertices" if 0 < count < least and not rest else None
    if code not in _MEASURED or length != profile.LENGTHS[code]:
        return None
    numbers = struct.unpack_from(f">{length // 2}h", element.data)
    if (size := profile.SIZES.get(code)) and numbers[size[0]] < size[1]:
        return f"has a size of {numbers[size[0]]}; expected {size[1]} or more"
    if code in _CLOSED and numbers[-1] not in (0, 1):
        return f"has close type {numbers[-1]}; expected 0 (pie) or 1 (chord)"
    if code is Code.CHARACTER_ORIENTATION and [*map(bool, numbers)] != [False, True, True, False]:
        return f"is {numbers}; expected (0, Y, X, 0), for level text"
    return None


def _not_among(values: Iterable[int], element: Element) -> str | None:
    value = int.from_bytes(element.data[:2], signed=True)
    is_wrong = values and len(element.data) == 2 and value not in values
    return f"is {value}; expected {listing(values)}" if is_wrong else None


@rule("cgm-font", "MIL-STD-2301A 5.1.2.4.3", "warning", each=_graphics)
def fonts_are_listed(checked: CheckedFile, graphic: Graphic) -> Iterator[Fault]:
    """Each TEXT FONT INDEX picks a font of the FONT LIST."""
    listed = () if graphic.survey.recodings else graphic.survey.listed
    counts = [string_count(element.data) for code, element in listed if code is Code.FONT_LIST]
    if None in counts:  # it has a finding of its own
        return iter(())
    fonts = sum(filter(None, counts))

    def flaw(code: Code, element: Element) -> str | None:
        is_wrong = not 1 <= (index := int.from_bytes(element.data[:2], signed=True)) <= fonts
        return f"is {index}, but FONT LIST names {counted(fonts, 'font')}" if is_wrong else None

    return graphic.faults((each for each in listed if each[0] is Code.TEXT_FONT_INDEX), flaw)


@rule("cgm-bounds", "STANAG 4545 Annex C, 22", "warning", each=_graphics)
def drawing_is_within_its_bounds(checked: CheckedFile, graphic: Graphic) -> Iterator[Fault]:
    """SBND1 and SBND2 hold all lines, areas and points of text, and little more."""
    segment, box = graphic.segment, graphic.survey.drawn.box
    origin, first, second = (segment.fields[name] for name in ("SLOC", "SBND1", "SBND2"))
    if not (box and origin and first and second):
        return
    near = round(origin[0] + box.top), round(origin[1] + box.left)
    far = round(origin[0] + box.bottom), round(origin[1] + box.right)
    drawn = graphic.survey.drawn
    spare = drawn.overhang if drawn.is_whole else math.inf

    def misses(*margins: int) -> bool:
        return min(margins) < -_SLACK_PIXELS or max(margins) > spare + _SLACK_PIXELS

    if misses(near[0] - first[0], near[1] - first[1]):
        yield at(segment, "SBND1", f"is {first}, but the drawing starts at {near}")
    if misses(second[0] - far[0], second[1] - far[1]):
        yield at(segment, "SBND2", f"is {second}, but the drawing reaches {far}")


@rule("cgm-colour", "STANAG 4545 Table C-1-5", each=_graphics)
def colour_is_declared(checked: CheckedFile, graphic: Graphic) -> Iterator[Fault]:
    """SCOLOR is C if anything is drawn in colour. C for a drawing all in greys is a warning."""
    stated, drawn = graphic.segment.fields["SCOLOR"], graphic.survey.drawn
    if stated == "M" and drawn.has_colour:
        yield at(graphic.segment, "SCOLOR", "is M, but the drawing has colour; expected C")
    elif stated == "C" and drawn.box and drawn.is_whole and not drawn.has_colour:
        yield at(graphic.segment, "SCOLOR", "is C, but the drawing is grey; expected M").softened()
