"""A JPEG 2000 codestream, against its syntax and the subheader."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from rio_nsif.biif import codes
from rio_nsif.biif.mask import ABSENT, blocks_of
from rio_nsif.biif.parsed import ParsedSegment
from rio_nsif.nsif.rules.checked_file import CheckedFile, at, coded_images, in_data, is_far
from rio_nsif.pixels.codecs import codestream
from rio_nsif.pixels.codecs.codestream import (
    COC,
    EOC,
    QCD,
    SOT,
    TILE_HEAD,
    TLM,
    MainHeader,
    style_of,
)
from rio_nsif.reports.errors import FieldError, ReadError, SourceError
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import counted

rule = RuleSet("JPEG 2000 codestreams")
_SYNTAX, _PROFILE = "ISO/IEC 15444-1 Annex A", "BPJ2K01.10"
_PROGRESSIONS, _MOST_LEVELS = 5, 32
_MOST_FETCHED = 64 << 10
_RATE = re.compile(r"([NV]?)([0-9]{3,4}|[0-9]+\.[0-9]+)")
_LEAST_JUDGED_BYTES = 4096  # in a smaller stream, headers outweigh the samples
_RATE_SLACK = 1.3


class Stream(NamedTuple):
    """`end` is that of the codestream, which further JP2 boxes may follow."""

    image: ParsedSegment
    start: int
    end: int
    header: MainHeader | ReadError


def _read_all(checked: CheckedFile) -> list[Stream]:
    found = []
    for image in coded_images(checked, *codes.WAVELET_COMPRESSIONS):
        try:
            data = blocks_of(image)[0]
            start, end = codestream.find_codestream(image.source, data.start, data.stop), data.stop
        except (FieldError, ReadError) as error:  # other rules tell of these
            if isinstance(error, SourceError):
                raise
            continue
        box = image.source.read(start - 8, 8) if start > data.start else b""
        if box.endswith(b"jp2c") and (length := int.from_bytes(box[:4])) > 8:
            end = min(end, start - 8 + length)
        try:
            found.append(
                Stream(image, start, end, codestream.read_main_header(image.source, start, end))
            )
        except SourceError:
            raise
        except ReadError as error:
            found.append(Stream(image, start, end, error))
    return found


def _streams(checked: CheckedFile) -> list[Stream]:
    return checked.once(_read_all)


def _sound(checked: CheckedFile) -> list[tuple[Stream, MainHeader]]:
    return [
        (each, each.header) for each in _streams(checked) if isinstance(each.header, MainHeader)
    ]


def _is_irreversible(header: MainHeader) -> bool:
    """Whether any component is. Its own COC takes the place of COD."""
    components = len(header.size.depths)
    at = 6 + (components > 256)
    wavelets = [body[at] for code, body in header.others if code == COC and len(body) > at]
    if len(wavelets) < components and (style := style_of(header)):
        wavelets.append(style[9])
    return not all(wavelets)


@rule("jpeg2000-header", _SYNTAX, each=_streams)
def main_header_is_whole(checked: CheckedFile, each: Stream) -> Iterator[Fault]:
    """The main header has a sound SIZ, COD and QCD, and leads to a tile-part."""
    if isinstance(header := each.header, ReadError):
        yield in_data(each.image, each.start, f"in the codestream, {header.message}")
    elif (style := style_of(header)) is None or all(code != QCD for code, _ in header.others):
        yield in_data(each.image, each.start, "the codestream's main header lacks COD or QCD")
    elif (
        style[1] >= _PROGRESSIONS
        or not any(style[2:4])
        or style[5] > _MOST_LEVELS
        or max(style[6:8]) > 8
        or sum(style[6:8]) > 8
    ):
        words = "COD has a progression, count of layers or levels, or code-block size out of range"
        yield in_data(each.image, each.start, words)
    elif style[4] and len(header.size.depths) < 3:
        words = "COD asks for a colour transform, which needs three components"
        yield in_data(each.image, each.start, words)


@rule("jpeg2000-parts", _SYNTAX, each=_sound)
def tile_parts_fill_the_stream(
    checked: CheckedFile, sound: tuple[Stream, MainHeader]
) -> Iterator[Fault]:
    """Tile-parts follow one another up to EOC, as any TLM says; each tile has all of its own."""
    each, header = sound
    image, source = each.image, each.image.source
    listed, tiles = (
        codestream.listed_parts(header, each.end),
        header.size.x.tiles * header.size.y.tiles,
    )
    walked: list[tuple[int, int, int]] = []
    place, seen, due = header.end, Counter[int](), dict[int, int]()
    while (head := source.read(place, min(TILE_HEAD.size, each.end - place)))[:2] != EOC:
        if is_far(checked) and each.end - place - int.from_bytes(head[6:10]) > _MOST_FETCHED:
            checked.skipped.append(f"the tile-parts of {image}, as it is remote; see --pixels")
            if source.read(each.end - 2, 2) != EOC:
                yield in_data(image, each.end, "the codestream does not end with EOC")
            return
        marker, size, tile, length, index, count = TILE_HEAD.unpack(
            head.ljust(TILE_HEAD.size, b"\0")
        )
        length = length or each.end - len(EOC) - place
        if words := _broken(head, (marker, size), length, each.end - place):
            yield in_data(
                image, place, f"after {counted(len(walked), 'tile-part')}, the codestream {words}"
            )
            return
        if tile >= tiles or index != seen[tile]:
            yield in_data(
                image,
                place,
                f"part {index} of tile {tile} is out of turn among {counted(tiles, 'tile')}",
            )
            return
        walked.append((tile, place, length))
        seen[tile], due[tile], place = index + 1, count or due.get(tile, 0), place + length
    # The tiles that a mask table leaves out need not be there.
    if len(seen) < tiles - sum(offset == ABSENT for offset in blocks_of(image)[1]):
        yield in_data(image, place, f"the codestream has {len(seen)} of its {tiles} tiles")
    for tile in [tile for tile, count in due.items() if count not in (0, seen[tile])][:1]:
        words = f"tile {tile} has {seen[tile]} of its {due[tile]} parts"
        yield in_data(image, place, words).softened(seen[tile] > due[tile])
    if spare := each.end - place - len(EOC):
        yield in_data(image, place, f"EOC is followed by {counted(spare, 'byte')}").softened()
    elif any(code == TLM for code, _ in header.others) and listed != walked:
        yield in_data(image, each.start, "TLM does not give the tile-parts as they are")


def _broken(head: bytes, opening: tuple[int, int], length: int, room: int) -> str | None:
    if not head:
        return "does not end with EOC"
    if opening != (SOT, TILE_HEAD.size - 2) or len(head) < TILE_HEAD.size:
        return "has neither SOT nor EOC"
    return (
        None
        if TILE_HEAD.size <= length <= room
        else f"has one of {length} bytes, where {room} remain"
    )


@rule("jpeg2000-tiles", _PROFILE, "warning", each=_sound)
def tiles_are_the_blocks(checked: CheckedFile, sound: tuple[Stream, MainHeader]) -> Iterator[Fault]:
    """The subheader's blocks are the codestream's tiles."""
    image, size = sound[0].image, sound[1].size
    for axis, count, side in ((size.x, "NBPR", "NPPBH"), (size.y, "NBPC", "NPPBV")):
        if axis.start != axis.tile_start or axis.step > 1 or size.uneven:
            continue  # such tiles make no equal blocks
        if axis.tiles != image.fields.number(count):
            tiles = counted(axis.tiles, "tile")
            yield at(image, count, f"is {image.fields[count]}; the codestream has {tiles} that way")
        elif axis.tiles > 1 and axis.tile != image.fields.number(side):
            yield at(
                image, side, f"is {image.fields[side]}; the codestream's tiles have {axis.tile}"
            )


@rule("jpeg2000-rate", _PROFILE, each=_sound)
def rate_is_the_streams(checked: CheckedFile, sound: tuple[Stream, MainHeader]) -> Iterator[Fault]:
    """COMRAT says lossless only of the reversible wavelet. A wrong form or rate is a warning."""
    (image, start, end, _), header = sound
    rate = image.fields["COMRAT"] or ""
    if not (stated := _RATE.fullmatch(rate)):
        if rate.strip("-"):
            yield at(image, "COMRAT", f"is {rate!r}; expected Nnnn, Vnnn or nnnn").softened()
        return
    if stated[1] == "N" and _is_irreversible(header):
        yield at(image, "COMRAT", f"is {rate}, for lossless, but the wavelet is irreversible")
    said = float(stated[2]) / (1 if "." in rate else 10 if stated[1] else 100)
    pixels = len(header.size.x.span()) * len(header.size.y.span())
    found = 8 * (end - start) / (pixels * len(header.size.depths) or 1)
    is_near = any(
        said / _RATE_SLACK - 0.1 <= each <= said * _RATE_SLACK + 0.1
        for each in (found, found * len(header.size.depths))  # some count the bits of a pixel
    )
    if said and end - start >= _LEAST_JUDGED_BYTES and not is_near:
        words = f"is {rate}, or {said:g} bits a sample; the codestream has {found:.2f}"
        yield at(image, "COMRAT", words).softened()


@rule("jpeg2000-layers", _PROFILE, "warning", each=_sound)
def layers_are_as_stated(checked: CheckedFile, sound: tuple[Stream, MainHeader]) -> Iterator[Fault]:
    """J2KLRA gives the codestream's wavelet levels, components and layers."""
    if (style := style_of(sound[1])) is None:
        return
    found = {
        "NLEVELS": style[5],
        "NBANDS": len(sound[1].size.depths),
        "NLAYERS": int.from_bytes(style[2:4]),
    }
    for held in checked.sound("J2KLRA", of=sound[0].image):
        for stem, count in found.items():
            name = f"{stem}_I" if f"{stem}_I" in held.fields else f"{stem}_O"
            if held.fields.number(name) != count:
                yield at(held, name, f"is {held.fields[name]}; the codestream has {count}")
