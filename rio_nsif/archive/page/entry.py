"""What a worker finds out about one file of a delivery."""

import base64
import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from PIL import Image
from shapely import Polygon
from shapely.geometry import shape

import rio_nsif
from rio_nsif.archive.page.mends import Mend, mends_for
from rio_nsif.archive.tasks import Outcome, Task, validate_one
from rio_nsif.biif.file_to_draft import damage_of
from rio_nsif.conversion.markings import marking_of
from rio_nsif.files.detect import bytes_of, family_of
from rio_nsif.files.sources import ByteSource, PathSource
from rio_nsif.files.xml import parse_xml
from rio_nsif.geo.outlines import polygons_in
from rio_nsif.inspection.outlines import outline_of
from rio_nsif.inspection.positions import image_positions
from rio_nsif.marking.value import Marking
from rio_nsif.marking.xml import xml_marking
from rio_nsif.nsif.segments import parse
from rio_nsif.reports.errors import NsifError
from rio_nsif.reports.keywords import in_flags
from rio_nsif.reports.notes import log, unwarned
from rio_nsif.reports.wording import counted
from rio_nsif.runtime.settings import overheard
from rio_nsif.tiff.reader import Tiff

_HASHED_BYTES = 4 << 20
_PREVIEW_SIDE, _THUMBNAIL_SIDE, _THUMBNAIL_QUALITY = 256, 128, 60


@dataclass
class Entry:
    """`marking` is what could be read. Unless `is_marking_known`, the true one may be higher."""

    outcome: Outcome
    marking: Marking = field(default_factory=Marking)
    is_marking_known: bool = False
    sha256: str = ""
    facts: dict[str, str] = field(default_factory=dict)
    outlines: list[Polygon] = field(default_factory=list)
    #: A JPEG in base 64.
    thumbnail: str = ""
    #: One for each finding, in their order.
    mends: list[Mend] = field(default_factory=list)
    #: What the page cannot show of it, and why.
    gaps: list[str] = field(default_factory=list)


def entry_of(validation: dict[str, Any], strict: bool, task: Task) -> Entry:
    try:
        # Opened first and hashed last, so that the digest is of the bytes that were judged.
        data = bytes_of(task.source)
        entry = Entry(validate_one(validation, strict, task))
        with in_flags(), unwarned(), overheard(log.name):
            if family_of(data):
                _describe(entry, data, task.source)
            elif entry.outcome.report:  # bare XML, which validation has found short enough
                with _or_gap(entry, "Its marking"):
                    _read_xml_marking(entry, data)
            if report := entry.outcome.report:
                entry.mends = mends_for(report, task.source)
        entry.sha256 = _digest(data)
    except NsifError as error:
        return Entry(task.failed(error.message))
    entry.facts["Size"] = counted(data.size, "byte")
    return entry


def _describe(entry: Entry, data: ByteSource, source: str) -> None:
    with _or_gap(entry, "Its marking"):
        _read_marking(entry, data)
    with _or_gap(entry, "Its position"):
        _read_position(entry, source)
    with _or_gap(entry, "Its contents"):
        _read_contents(entry, source)
    with _or_gap(entry, "Its picture"):
        _draw(entry, source)


@contextmanager
def _or_gap(entry: Entry, subject: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # one bad file stops nothing
        cause = error.message if isinstance(error, NsifError) else repr(error)
        entry.gaps.append(f"{subject} could not be read: {cause}")


def _read_marking(entry: Entry, data: ByteSource) -> None:
    if family_of(data) == "biif":
        entry.marking, damage = marking_of(file := parse(data)), damage_of(file)
    else:
        entry.marking, damage = marking_of(tiff := Tiff(data)), next(iter(tiff.damage), None)
    if damage:
        entry.gaps.append(f"A higher marking may lie in what cannot be read: {damage}")
    entry.is_marking_known = not damage and entry.outcome.status != "failed"


def _read_xml_marking(entry: Entry, data: ByteSource) -> None:
    entry.marking = xml_marking(document := data.read(0, data.size))
    parse_xml(document)  # one that is cut off may have lost a higher marking
    entry.is_marking_known = True


def _read_position(entry: Entry, source: str) -> None:
    places = image_positions(source, None, every=True)
    outlines = filter(None, map(outline_of, places))
    entry.outlines = [part for outline in outlines for part in polygons_in(shape(outline))]
    if not places:
        return
    described, position = places[0].description, places[0].georeference
    facts = {
        "Title": described.title,
        "Originator": described.originator,
        "Collected": described.collected and described.collected.isoformat(" ", "seconds"),
        "Position": position and position.crs and f"{position.crs.name}, by {position.source}",
    }
    entry.facts |= {name: str(value) for name, value in facts.items() if value}


def _read_contents(entry: Entry, source: str) -> None:
    held = rio_nsif.info(source)
    if title := held["header"].get("FTITLE"):
        entry.facts["Title"] = title
    entry.facts["Format"] = held["format"]
    nouns = {"images": "image", "graphics": "graphic", "texts": "text", "des": "data extension"}
    counts = [counted(len(held[key]), noun) for key, noun in nouns.items() if held[key]]
    entry.facts["Holds"] = ", ".join(counts) or "nothing"
    if held["images"] and (first := held["images"][0])["shape"]:
        bands, rows, cols = first["shape"]
        words = (
            f"{cols} by {rows}",
            counted(bands, "band"),
            first["dtype"],
            first.get("compression"),
        )
        entry.facts["Image 1"] = ", ".join(filter(None, words))


def _draw(entry: Entry, source: str) -> None:
    shown = rio_nsif.preview(source, png := io.BytesIO(), size=_PREVIEW_SIDE)
    entry.gaps += [f"Thumbnail: {note}" for note in shown.notes if "not drawn" in note]
    if shown.drawn:
        # The preview's banners would be too small to read, and know nothing of damage.
        picture = Image.open(png).crop((0, shown.top, shown.width, shown.height - shown.top))
        picture.thumbnail((_THUMBNAIL_SIDE, _THUMBNAIL_SIDE))
        picture.save(jpeg := io.BytesIO(), "JPEG", quality=_THUMBNAIL_QUALITY, optimize=True)
        entry.thumbnail = base64.b64encode(jpeg.getvalue()).decode()


def _digest(data: ByteSource) -> str:
    digest = hashlib.sha256()
    for offset in range(0, data.size, _HASHED_BYTES):
        digest.update(data.read(offset, _HASHED_BYTES))
    if isinstance(data, PathSource):
        data.check_unchanged()
    return digest.hexdigest()
