"""The opening bytes of compressed images and graphics against their subheaders."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from rio_nsif.biif import codes
from rio_nsif.biif.mask import ABSENT, read_mask
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.files.sources import ByteSource, Spliced
from rio_nsif.nsif.rules.checked_file import CheckedFile, at, images, is_cut_off
from rio_nsif.nsif.samples import block_layout
from rio_nsif.pixels.codecs.frames import JpegFrame, WaveletFrame, jpeg_frame, wavelet_frame
from rio_nsif.reports.errors import FieldError, ReadError
from rio_nsif.reports.findings import Fault, RuleSet

rule = RuleSet("Compressed data and graphics")
_FORMAT = "STANAG 4545 Annex C, 18c(2)"
_SUBHEADER = "STANAG 4545 Table C-1-3"
_READERS: dict[str, Callable[[ByteSource, int, int], JpegFrame | WaveletFrame]] = {
    **dict.fromkeys(("C3", "C5", "I1"), jpeg_frame),
    **dict.fromkeys(codes.WAVELET_COMPRESSIONS, wavelet_frame),
}
_BEGIN_METAFILE = 1  # class 0, element 1, in the top 11 bits of the first word
_LARGEST_MCU = 16


class Opening(NamedTuple):
    """An image's first stream: where it is, which block it holds, and its frame or its fault."""

    image: ParsedSegment
    offset: int
    block: int
    frame: JpegFrame | WaveletFrame | ReadError


def _first_stream(image: ParsedSegment) -> tuple[int, int] | None:
    """Its offset in the data and its block, unless every block is empty."""
    if not codes.is_masked(image.fields["IC"]):
        return 0, 0
    mask = read_mask(image)
    if not mask.blocks or codes.unmasked(image.fields["IC"]) in codes.WAVELET_COMPRESSIONS:
        return mask.head["IMDATOFF"], 0
    offset, block = min((offset, block) for block, offset in enumerate(mask.blocks))
    return None if offset == ABSENT else (mask.head["IMDATOFF"] + offset, block)


def _opening(image: ParsedSegment) -> Opening | None:
    reader = _READERS.get(codes.unmasked(image.fields["IC"]))
    if reader is None or is_cut_off(image) or (first := _first_stream(image)) is None:
        return None
    source, start = image.source, image.data_offset + first[0]
    end = image.data_offset + image.data_length
    if isinstance(source, Spliced) and not any(source.read(start, min(16, end - start))):
        return None  # a planned file has zeros for data that is yet to be coded
    try:
        frame = reader(source, start, end)
    except ReadError as error:
        return Opening(image, min(start, source.size), first[1], error)
    return Opening(image, start, first[1], frame)


def _openings(checked: CheckedFile) -> Iterator[Opening]:
    for image in images(checked):
        with suppress(FieldError, ReadError):  # a broken mask table has findings of its own
            if opening := _opening(image):
                yield opening


@rule("stream-format", _FORMAT, each=_openings)
def data_is_what_ic_names(checked: CheckedFile, opening: Opening) -> Iterator[Fault]:
    """JPEG and JPEG 2000 data opens as such, and JPEG is lossless just where IC says so."""
    image, frame, code = opening.image, opening.frame, opening.image.fields["IC"]
    if isinstance(frame, ReadError):
        name = codes.COMPRESSION_NAMES[codes.unmasked(code)]
        message = f"IC is {code}, but the data does not open as {name}: {frame.message}"
        yield Fault(str(image), "IC", opening.offset, message)
    elif isinstance(frame, JpegFrame) and frame.lossless != (codes.unmasked(code) == "C5"):
        yield at(
            image, "IC", f"is {code}, but the JPEG is {'lossless' if frame.lossless else 'DCT'}"
        )


@rule("stream-size", _FORMAT, each=_openings)
def stream_has_the_stated_size(checked: CheckedFile, opening: Opening) -> Iterator[Fault]:
    """The first JPEG stream is the size of a block, and JPEG 2000 the size of the image."""
    if isinstance(opening.frame, JpegFrame):
        yield from _jpeg_size(opening.image, opening.block, opening.frame)
    elif isinstance(opening.frame, WaveletFrame):
        yield from _wavelet_size(opening.image, opening.frame)


def _jpeg_size(image: ParsedSegment, block: int, frame: JpegFrame) -> Iterator[Fault]:
    layout = block_layout(image.fields)
    if not layout.blocks or not layout.covers_image:
        return
    row, column = divmod(block % layout.blocks, layout.across)
    for name, found, side, left in (
        ("NPPBV", frame.rows, layout.block_height, layout.height - row * layout.block_height),
        ("NPPBH", frame.cols, layout.block_width, layout.width - column * layout.block_width),
    ):
        # I1 is smaller by design, and 0 rows means that a later marker gives the number.
        least = (
            0 if image.fields["IC"] == "I1" or (name, found) == ("NPPBV", 0) else min(side, left)
        )
        if not least <= found <= side:
            words = f"gives {side} pixels; the first JPEG stream has {found}"
            yield at(image, name, words).softened(side < found < side + _LARGEST_MCU)


def _wavelet_size(image: ParsedSegment, frame: WaveletFrame) -> Iterator[Fault]:
    for name, span, step in zip(
        ("NROWS", "NCOLS"), (frame.rows, frame.cols), frame.steps, strict=True
    ):
        stated, samples = image.fields.number(name), -(-span.stop // step) + span.start // -step
        if stated not in (len(span), samples):
            # Spare pixels do no harm, and no rule says how subsampled components are counted.
            minor = stated < samples or frame.steps != (1, 1)
            yield at(image, name, f"is {stated}; the codestream has {samples}").softened(minor)


@rule("stream-samples", _SUBHEADER, each=_openings)
def stream_has_the_stated_samples(checked: CheckedFile, opening: Opening) -> Iterator[Fault]:
    """The first stream's components suit NBANDS and IMODE; its samples, ABPP, NBPP and PVTYPE."""
    image, frame, fields = opening.image, opening.frame, opening.image.fields
    if isinstance(frame, ReadError):
        return
    bands = len(fields["bands"])
    counts = {"B": (1, bands), "S": (1,)} if isinstance(frame, JpegFrame) else {}
    if frame.bands not in counts.get(fields["IMODE"], (bands,)):
        words = f"gives {bands} under IMODE {fields['IMODE']}; the first stream has {frame.bands}"
        yield at(image, "NBANDS", words)
    if frame.bits > fields.number("NBPP"):
        yield at(image, "NBPP", f"is {fields['NBPP']}; the stream has {frame.bits} bits")
    elif frame.bits < fields.number("ABPP"):
        yield at(image, "ABPP", f"is {fields['ABPP']}; the stream has only {frame.bits} bits")
    signed = isinstance(frame, WaveletFrame) and frame.signed
    if fields["PVTYPE"] == ("INT" if signed else "SI"):
        words = (
            f"is {fields['PVTYPE']}; the stream's samples are {'signed' if signed else 'unsigned'}"
        )
        yield at(image, "PVTYPE", words)


@rule("stream-tables", _SUBHEADER, each=_openings)
def quantisation_is_given(checked: CheckedFile, opening: Opening) -> Iterator[Fault]:
    """Lossy JPEG has quantisation tables, or COMRAT or APP6 names default ones."""
    image, frame = opening.image, opening.frame
    lacking = isinstance(frame, JpegFrame) and not (frame.lossless or frame.quantised)
    if lacking and (rate := image.fields["COMRAT"])[-1:] not in tuple("12345"):
        yield at(image, "COMRAT", f"is {rate!r}, which names no table, and the JPEG has none")


def _metafiles(checked: CheckedFile) -> list[ParsedSegment]:
    graphics = (segment for segment in checked.segments if segment.kind == "graphic")
    return [g for g in graphics if g.fields.get("SFMT", g.fields.get("STYPE")) == "C"]


@rule("graphic-format", "STANAG 4545 Annex C, 21", each=_metafiles)
def graphic_is_a_metafile(checked: CheckedFile, graphic: ParsedSegment) -> Iterator[Fault]:
    """A graphic's data opens with the BEGIN METAFILE element of binary CGM."""
    if is_cut_off(graphic):
        return
    word = graphic.source.read(graphic.data_offset, min(2, graphic.data_length))
    if len(word) < 2 or int.from_bytes(word) >> 5 != _BEGIN_METAFILE:
        message = "its data does not open with BEGIN METAFILE, as binary CGM does"
        yield Fault(str(graphic), None, graphic.data_offset, message)
