"""Every JPEG stream of an image, against its syntax and the subheader."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rio_nsif.biif.mask import ABSENT, blocks_of
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.nsif.rules.checked_file import CheckedFile, at, coded_images, in_data, is_far
from rio_nsif.nsif.samples import block_layout
from rio_nsif.pixels.codecs.jpeg_markers import APP6_FIELDS, EOI, LOSSLESS_FRAMES
from rio_nsif.pixels.codecs.jpeg_walk import BrokenStreamError, Walked, strays_in, walk
from rio_nsif.reports.errors import FieldError, ReadError, SourceError
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import counted, listing

rule = RuleSet("JPEG streams")
_BLOCKS = "STANAG 4545 Annex C, 18c(2)"
_PROFILE = "MIL-STD-188-198A"
_MOST_FETCHED = 64 << 10
_LARGEST_MCU = 16
#: By the marker of a frame, the numbers that APP6 has for its process.
_PROCESSES = {0xC0: (1,), 0xC1: (1, 2, 4), 0xC3: (14,)}


class Streams(NamedTuple):
    """`frames` are those that were walked before any break. `whole` says that none was left."""

    image: ParsedSegment
    data: range
    records: Sequence[int]
    frames: list[Walked]
    broken: BrokenStreamError | None
    whole: bool


def _walk_all(checked: CheckedFile) -> list[Streams]:
    found = []
    for image in coded_images(checked, "C3", "C5", "I1"):
        try:
            data, records = blocks_of(image)
        except (FieldError, ReadError) as error:  # a broken mask table has findings of its own
            if isinstance(error, SourceError):
                raise
            continue
        if is_far(checked) and len(data) > _MOST_FETCHED:
            checked.skipped.append(
                f"the JPEG streams of {image} in full, as it is remote; see --pixels"
            )
            ending = image.source.read(data.stop - 16, 16).rstrip(b"\0\xff")
            cut = BrokenStreamError(data.stop, "is the last, and has no EOI")
            found.append(
                Streams(
                    image, data, records, [], None if ending[-1:] == bytes([EOI]) else cut, False
                )
            )
            continue
        streams: list[Walked] = []
        broken = None
        try:
            for stream in walk(image.source, data.start, data.stop):
                streams.append(stream)
        except BrokenStreamError as error:
            broken = error
        frames = []
        for before, stream in zip([None, *streams], streams, strict=False):
            if before and not before.process:  # a stream of tables belongs to the next
                stream.start, stream.app6 = before.start, stream.app6 or before.app6
                stream.tables |= before.tables
            frames += [stream] * bool(stream.process)
        found.append(Streams(image, data, records, frames, broken, not broken))
    return found


def _streams(checked: CheckedFile) -> list[Streams]:
    return checked.once(_walk_all)


def _opened(checked: CheckedFile) -> list[Streams]:
    return [each for each in _streams(checked) if each.frames]


@rule("jpeg-markers", "ISO/IEC 10918-1 Annex B", each=_streams)
def markers_are_in_order(checked: CheckedFile, each: Streams) -> Iterator[Fault]:
    """Each JPEG stream runs from SOI to EOI, with whole tables, a frame, scans and restarts.

    Bytes that belong to no stream are a warning.
    """
    image, frames = each.image, each.frames
    if each.broken:
        name = (
            f"JPEG stream {len(frames) + 1}" if frames or not is_far(checked) else "a JPEG stream"
        )
        yield in_data(image, each.broken.offset, f"{name} {each.broken.words}")
    strays = [(frame.start - frame.strays, frame.strays) for frame in frames if frame.strays]
    if each.whole and frames and (count := strays_in(image.source, frames[-1].end, each.data.stop)):
        strays.append((frames[-1].end, count))
    for offset, count in strays[:1]:
        yield in_data(
            image, offset, f"no JPEG stream holds {counted(count, 'byte')} here"
        ).softened()


def _blocks(each: Streams) -> list[int]:
    """The block of each stream that there should be."""
    layout = block_layout(each.image.fields)
    present = (
        [n for n, offset in enumerate(each.records) if offset != ABSENT] if each.records else None
    )
    by_band = bool(each.frames) and len(each.frames[0].components) < layout.bands
    if present is not None and (len(each.records) > layout.blocks and by_band):
        return [n % layout.blocks for n in sorted(present, key=each.records.__getitem__)]
    blocks = range(layout.blocks) if present is None else [n for n in present if n < layout.blocks]
    if by_band and layout.interleave == "S":
        return [*blocks] * layout.bands
    return [block for block in blocks for _ in range(layout.bands if by_band else 1)]


def _is_countable(each: Streams) -> bool:
    """A header may claim more blocks than the data has bytes."""
    layout = block_layout(each.image.fields)
    return bool(each.records) or 0 < layout.blocks <= len(each.data)


@rule("jpeg-blocks", _BLOCKS, each=_streams)
def each_block_has_its_stream(checked: CheckedFile, each: Streams) -> Iterator[Fault]:
    """There is one JPEG stream for each recorded block, or band of one, where its record says."""
    if not each.whole:
        return
    image, count = each.image, len(each.frames)
    due = len(_blocks(each)) if _is_countable(each) else block_layout(image.fields).blocks
    if count != due:
        words = f"and NBPC call for {counted(due, 'JPEG stream')}; the data has {count}"
        yield at(image, "NBPR", words)
    starts = {frame.start for frame in each.frames}
    for number, offset in enumerate(each.records, 1):
        if offset != ABSENT and (start := each.data.start + offset) not in starts:
            lead = image.source.read(start, 64)
            if start + len(lead) - len(lead.lstrip(b"\xff")) - 1 not in starts:
                yield Fault(
                    str(image), f"BMR{number}", start, f"BMR{number} leads to no JPEG stream"
                )
                return


@rule("jpeg-frames", _BLOCKS, each=_opened)
def frames_are_alike(checked: CheckedFile, each: Streams) -> Iterator[Fault]:
    """Each later JPEG stream has its block's size, and the samples and process of the first."""
    image, first, layout = each.image, each.frames[0], block_layout(each.image.fields)
    if not (layout.covers_image and _is_countable(each)):
        return
    for number, (frame, block) in enumerate(zip(each.frames, _blocks(each), strict=False), 1):
        row, col = divmod(block, layout.across)
        tall, wide = layout.block_height, layout.block_width
        fits = (
            min(tall, layout.height - row * tall) <= (frame.rows or tall) < tall + _LARGEST_MCU
            and min(wide, layout.width - col * wide) <= frame.cols < wide + _LARGEST_MCU
        )
        if frame is not first and not fits:
            words = f"is {frame.cols} by {frame.rows} pixels; a block is {wide} by {tall}"
        elif _kind(frame) != _kind(first):
            words = f"has {_kind(frame)}; the first has {_kind(first)}"
        else:
            continue
        yield in_data(image, frame.start, f"JPEG stream {number} {words}")
        return


def _kind(frame: Walked) -> str:
    process = "lossless" if frame.process in LOSSLESS_FRAMES else "DCT"
    return f"{counted(len(frame.components), 'component')} of {frame.bits} bits, {process}"


@rule("jpeg-process", _PROFILE, each=_opened)
def process_is_sequential(checked: CheckedFile, each: Streams) -> Iterator[Fault]:
    """A stream's quantisation tables are given. One that is not sequential Huffman is a warning."""
    image, first = each.image, each.frames[0]
    for frame in [frame for frame in each.frames if frame.process not in _PROCESSES][:1]:
        words = f"a JPEG frame is of type SOF{frame.process - 0xC0}; expected SOF0, SOF1 or SOF3"
        yield in_data(image, frame.start, words).softened()
    for number, frame in enumerate(each.frames if first.tables else (), 1):
        used = {table for *_, table in frame.components.values()}
        if frame.process not in LOSSLESS_FRAMES and (absent := used - frame.tables - first.tables):
            words = f"JPEG stream {number} uses quantisation table {min(absent)}, which it lacks"
            yield in_data(image, frame.start, words)
            return


@rule("jpeg-app6", _PROFILE, each=_opened)
def app6_describes_the_image(checked: CheckedFile, each: Streams) -> Iterator[Fault]:
    """The first stream's APP6 gives the image's blocks. Its lack, or another slip, is a warning."""
    image, fields, first = each.image, each.image.fields, each.frames[0]
    if first.app6 is None:
        yield in_data(
            image, first.start, "the first JPEG stream has no NITF APP6 segment"
        ).softened()
        return
    offset, body = first.app6
    if len(body) != APP6_FIELDS.size:
        yield in_data(image, offset, f"APP6 has {len(body)} bytes; expected {APP6_FIELDS.size}")
        return
    _, version, mode, across, down, colour, bits, _, process, quality, stored, depth, *_ = (
        APP6_FIELDS.unpack(body)
    )
    for name, count in (("NBPR", across), ("NBPC", down)):
        if count != fields.number(name):
            yield at(image, name, f"is {fields[name]}; the JPEG's APP6 says {count}")
    is_mono, level = len(fields["bands"]) == 1, (fields["COMRAT"] or " ")[-1]
    modes = "BPS" if is_mono else fields["IMODE"]
    expectations: list[tuple[str, object, Sequence[object]]] = [
        ("version", version >> 8, [2]),
        ("IMODE", mode.decode("latin-1"), [*modes]),
        ("image colour", colour, [0] if is_mono else [0, 1]),
        ("stream colour", stored, [0] if is_mono else [0, 1, 2]),
        ("image bits", bits, sorted({first.bits, fields["ABPP"] or first.bits})),
        ("stream bits", depth, [first.bits]),
        ("process", process, _PROCESSES.get(first.process, [process])),
        ("quality", quality, [0, int(level)] if level in "12345" else range(6)),
    ]
    for name, value, expected in expectations:
        if value not in expected:
            words = f"APP6 gives {value} as its {name}; expected {listing(expected)}"
            yield in_data(image, offset, words).softened()
