"""A TIFF file under judgement, and the rules of TIFF 6.0 and GeoTIFF 1.0 on its structure."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from rio_nsif.files.sources import PathLike
from rio_nsif.marking.checks import contradictions
from rio_nsif.marking.tiff import split_banner
from rio_nsif.marking.value import Marking
from rio_nsif.marking.xml import xml_marking
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.tiff.geokeys import GeoKey, key_name, read_keys
from rio_nsif.tiff.ifd import MAX_CLASSIC_BYTES, XML_TAGS, Tag, Type
from rio_nsif.tiff.reader import Ifd, Tiff, tag_name

rule = RuleSet("TIFF structure")
_STRUCTURE = "TIFF 6.0, Section 2"


@dataclass(frozen=True)
class CheckedTiff:
    """`beside` holds the XML files beside it, by name. `schema` is the user's XSD."""

    tiff: Tiff
    beside: dict[str, bytes] = field(default_factory=dict)
    schema: PathLike | None = None


def directories(checked: CheckedTiff) -> list[Ifd]:
    return checked.tiff.directories


def at(ifd: Ifd, code: int, words: str) -> Fault:
    """A fault in a tag, present or not, worded to follow its name."""
    found, name = ifd.get(code), tag_name(code)
    return Fault(str(ifd), name, found.offset if found else None, f"{name} ({code}) {words}")


def at_key(ifd: Ifd, key: GeoKey | int, words: str) -> Fault:
    code, offset = (key.code, key.offset) if isinstance(key, GeoKey) else (key, None)
    return Fault(str(ifd), key_name(code), offset, f"{key_name(code)} ({code}) {words}")


@rule("tiff-structure", _STRUCTURE)
def file_is_whole(checked: CheckedTiff) -> Iterator[Fault]:
    """The file is a classic TIFF of under 4 GB whose directories can all be read."""
    if checked.tiff.big:
        yield Fault("TIFF header", None, 2, "it is a BigTIFF; expected a classic TIFF")
    elif checked.tiff.size > MAX_CLASSIC_BYTES:
        yield Fault("TIFF header", None, None, f"it has {checked.tiff.size:,} bytes, past 4 GB")
    for damage in checked.tiff.damage:
        yield Fault("TIFF header", None, None, f"part of it cannot be read: {damage}")


@rule("tiff-entries", _STRUCTURE, each=directories)
def entries_are_in_order(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """Tags ascend without repeats, and directories and values start on even bytes."""
    if ifd.offset % 2:
        yield Fault(str(ifd), None, ifd.offset, "it starts on an odd byte").softened()
    for before, entry in pairwise(ifd.fields):
        if entry.code <= before.code:
            repeated = entry.code == before.code
            fault = at(ifd, entry.code, "repeats" if repeated else f"comes after tag {before.code}")
            yield fault._replace(
                offset=entry.offset, minor=repeated and entry.code == Tag.GEO_METADATA
            )
    for entry in ifd.fields:
        if entry.start % 2 and entry.size > 4:
            yield at(ifd, entry.code, "has its value on an odd byte").softened()


@rule("tiff-ascii", _STRUCTURE, each=directories)
def text_is_terminated_ascii(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """Text is 7-bit ASCII and ends with a NUL. Embedded XML in UTF-8 is only a warning."""
    for entry in ifd.fields:
        if entry.is_text and not entry.data.endswith(b"\0"):
            yield at(ifd, entry.code, "does not end with a NUL")
        elif entry.is_text and not entry.data.isascii():
            yield at(ifd, entry.code, "holds bytes beyond ASCII").softened(
                entry.code == Tag.GEO_METADATA
            )


@rule("tiff-pixels", "TIFF 6.0, Sections 3 and 15", each=directories)
def pixels_are_all_there(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """Strips or tiles cover the image and lie within the file, and uncompressed ones are whole."""
    tiled = Tag.TileWidth in ifd
    width, height = ifd.whole(Tag.ImageWidth, 0), ifd.whole(Tag.ImageLength, 0)
    wide, rows = ifd.whole(Tag.TileWidth, width), ifd.whole(Tag.RowsPerStrip, height)
    tall = ifd.whole(Tag.TileLength, 0) if tiled else min(rows, height)
    tags = (
        (Tag.TileOffsets, Tag.TileByteCounts) if tiled else (Tag.StripOffsets, Tag.StripByteCounts)
    )
    if min(width, height, wide, tall) < 1:
        yield at(
            ifd,
            Tag.ImageWidth,
            f"and the other sizes give {width} by {height} in blocks of {wide} by {tall}",
        )
        return
    if tiled and (wide % 16 or tall % 16):
        yield at(
            ifd, Tag.TileWidth, f"and TileLength are {wide} and {tall}; expected multiples of 16"
        )
    bands = ifd.whole(Tag.SamplesPerPixel, 1)
    planes = bands if ifd.first(Tag.PlanarConfiguration) == 2 else 1
    down = math.ceil(height / tall)
    expected = planes * down * math.ceil(width / wide)
    offsets, lengths = map(ifd.numbers, tags)
    if wrong := [tag for tag in tags if len(ifd.numbers(tag)) != expected]:
        yield at(
            ifd, wrong[0], f"has {len(ifd.numbers(wrong[0]))} values; the image needs {expected}"
        )
        return
    row_bytes = math.ceil(wide * ifd.whole(Tag.BitsPerSample, 1) * bands / (planes or 1) / 8)
    for index, (offset, length) in enumerate(zip(offsets, lengths, strict=True)):
        needed = row_bytes * (tall if tiled else min(tall, height - index % down * tall))
        if offset + length > checked.tiff.size:
            yield at(
                ifd, tags[0], f"puts block {index + 1} past the file's {checked.tiff.size} bytes"
            )
            return
        if length < needed and ifd.first(Tag.Compression, 1) == 1:
            yield at(ifd, tags[1], f"gives block {index + 1} {length} bytes; it needs {needed}")
            return


@rule("geokey-directory", "GeoTIFF 1.0, 2.4", each=directories)
def key_directory_is_sound(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """The GeoKey directory is version 1 and holds its keys in order, each value within its tag.

    A text that does not end with a vertical bar is a warning.
    """
    entry = ifd.get(Tag.GeoKeyDirectoryTag)
    if entry is None:
        return
    shorts, keys = entry.numbers, read_keys(ifd)
    if entry.type != Type.SHORT or len(shorts) < 4 or shorts[3] != len(keys):
        yield at(ifd, entry.code, "does not hold the SHORT values of as many keys as it counts")
    elif shorts[:2] != (1, 1):
        yield at(
            ifd, entry.code, f"has version {shorts[0]}, revision {shorts[1]}; expected 1 and 1"
        )
    for before, key in pairwise(keys):
        if key.code <= before.code:
            yield at_key(ifd, key, f"comes after key {before.code}")
    texts = ifd.get(Tag.GeoAsciiParamsTag)
    for key, location, count, start in zip(keys, *(shorts[n::4] for n in (5, 6, 7)), strict=False):
        if key.value is None:
            yield at_key(ifd, key, "has its value outside the tag that should hold it")
        elif not location and count != 1:
            yield at_key(ifd, key, f"counts {count} values; a SHORT key has 1")
        elif texts and location == texts.code:
            end = start + count  # some writers leave the bar out of the count
            if b"|" not in texts.data[max(end - 1, 0) : end + 1]:
                yield at_key(ifd, key, "does not end with |").softened()


@rule("tiff-contradiction", "NGA.IP.0001 7.3; SIDD Volume 3", each=directories)
def marking_agrees_with_itself(checked: CheckedTiff, ifd: Ifd) -> Iterator[Fault]:
    """No banner or XML has NOFORN with a release list, or a codeword that its level rules out."""
    banner = split_banner(ifd.text(Tag.ImageDescription))[0] or Marking()
    told = [(code, xml_marking(each)) for code in XML_TAGS for each in ifd.documents(code)]
    for code, marking in [(Tag.ImageDescription, banner), *told]:
        for words in contradictions(marking):
            yield at(ifd, code, f"is marked {marking.banner}, which {words}")
