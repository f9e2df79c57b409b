"""The tables of contents of map catalogues: RPF's A.TOC and ECRG's TOC.xml."""

import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from rio_nsif.biif.extension import tagged
from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.files.detect import family_of
from rio_nsif.files.side_cars import beside
from rio_nsif.files.sources import ByteSource, is_local
from rio_nsif.files.text import all_of
from rio_nsif.nsif import rpf
from rio_nsif.nsif.segments import parse
from rio_nsif.reports.errors import ReadError, UsageError
from rio_nsif.reports.wording import counted, listing

_OPENING_BYTES = 2048
_RECTANGLES_HEAD, _RECTANGLES, _FRAMES_HEAD, _FRAMES = range(148, 152)
_NO_FRAMES = (".OVR", ".LGD")  # overviews and legends
_MOST_NAMED = 10
_LEVEL_AT = 28  # in the record of a frame
#: A frame's series, path and classification.
_Listed = tuple[tuple[object, str], str, str]


class Series(NamedTuple):
    """Frames of one kind, scale and zone, by their listed paths. A missing one has no source."""

    number: int
    name: str
    frames: dict[str, str | None]

    @property
    def found(self) -> list[str]:
        return [source for source in self.frames.values() if source]

    @property
    def missing(self) -> list[str]:
        return [listed for listed, source in self.frames.items() if not source]

    def words_on_missing(self) -> str:
        names = [*self.missing[:_MOST_NAMED], *["more"] * (len(self.missing) > _MOST_NAMED)]
        count = f"{len(self.missing):,} of its {counted(len(self.frames), 'frame')}"
        return f"series {self.number} lacks {count}: {listing(names, 'and')}"


class Catalogue(NamedTuple):
    """`file` is the NITF file around an A.TOC, and `levels` the classifications in it."""

    name: str
    format: str
    series: list[Series]
    file: ParsedFile | None = None
    levels: tuple[str, ...] = ()

    def pick(self, number: int | None) -> Series:
        if not 1 <= (number or 1) <= len(self.series):
            held = f"it lists {len(self.series)}, counted from 1"
            raise UsageError(f"it has no series {number or 1}; {held}", self.name)
        return self.series[(number or 1) - 1]


def is_catalogue(data: ByteSource | None) -> bool:
    if data is None or (family := family_of(data)) == "tiff":
        return False
    opening = data.read(0, _OPENING_BYTES)
    if family == "biif":
        with suppress(ReadError):
            if rpf.HEADER.encode() in opening and not (file := parse(data)).images:
                return bool(tagged(file.tres, rpf.HEADER))
        return False
    is_bare = opening[:3] in (b"\0\0\x30", b"\xff\x30\0") and b"A.TOC" in opening[3:15].upper()
    return is_bare or b"<Table_of_Contents" in opening.replace(b"\0", b"")


def read_catalogue(data: ByteSource) -> Catalogue:
    file = parse(data) if family_of(data) else None
    header = tagged(file.tres, rpf.HEADER)[0].data if file else data.read(0, rpf.HEADER_BYTES)
    is_rpf = bool(file) or header[:3] in (b"\0\0\x30", b"\xff\x30\0")
    listed: dict[tuple[object, str], list[str]] = defaultdict(list)
    levels: set[str] = set()
    try:
        for key, path, level in _rpf_frames(all_of(data), header) if is_rpf else _ecrg_frames(data):
            listed[key].append(path)
            levels.add(level)
    except (struct.error, LookupError):
        raise ReadError("its table of frames is cut off or damaged", data.name) from None
    finder = _Finder(data)
    keys = sorted(listed, key=str) if is_rpf else listed
    series = [
        Series(number, key[1], {path: finder.source_of(path) for path in listed[key]})
        for number, key in enumerate(keys, 1)
    ]
    if not is_rpf:
        return Catalogue(data.name, "ECRG TOC.xml", series)
    levels.add(rpf.header_fields(header).get("CLASS", "").strip("\0"))
    return Catalogue(data.name, "RPF A.TOC", series, file, tuple(sorted(levels - {""})))


def _text(raw: bytes) -> str:
    return raw.decode("latin-1").strip("\0 ")


def _rpf_frames(data: bytes, header: bytes) -> Iterator[_Listed]:
    order = "<" if header[:1] == b"\xff" else ">"
    (start,) = struct.unpack(f"{order}I", header[rpf.HEADER_BYTES - 4 : rpf.HEADER_BYTES])
    at = {each.component: each.to for each in rpf.components(data[start:], start, order)}
    _, rectangles, rectangle_bytes = struct.unpack_from(f"{order}IHH", data, at[_RECTANGLES_HEAD])
    count, _, step = struct.unpack_from(f"{order}5xIHH", data, at[_FRAMES_HEAD])
    first = None
    for place in range(at[_FRAMES], at[_FRAMES] + count * step, step or 1):
        number, offset, name = struct.unpack_from(f"{order}H4xI12s", data, place)
        first = min(number, 1) if first is None else first  # old tables count from 1
        (length,) = struct.unpack_from(f"{order}H", data, at[_FRAMES] + offset)
        folder = _text(data[at[_FRAMES] + offset + 2 :][:length])
        index = range(rectangles)[max(number - first, 0)]
        kind, scale, zone = map(
            _text, struct.unpack_from("5s5x12sc", data, at[_RECTANGLES] + index * rectangle_bytes)
        )
        level = _text(data[place : place + step][_LEVEL_AT : _LEVEL_AT + 1])
        if not _text(name).upper().endswith(_NO_FRAMES):
            path = _joined(folder, _text(name))
            yield (f"{index:05}", f"{kind} {scale}, zone {zone}"), path, level


def _ecrg_frames(data: ByteSource) -> Iterator[_Listed]:
    from rio_nsif.files.xml import find_all, parse_xml, text_at

    for product in find_all(parse_xml(all_of(data)), "product"):
        for disc in find_all(product, "disc"):
            for scale in find_all(disc, "frame_list/scale"):
                names = product.get("product_title"), disc.get("id"), scale.get("size")
                for frame in find_all(scale, "frame"):
                    zone = text_at(frame, "frame_zone")
                    path = _joined(text_at(frame, "frame_path") or "", frame.get("name", ""))
                    yield (None, f"{' '.join(filter(None, names))}, zone {zone}"), path, ""


def _joined(folder: str, name: str) -> str:
    return str(PurePosixPath(folder.replace("\\", "/").lstrip("/"), name))


class _Finder:
    """Discs are mounted in either letter case, and some tables count from the folder above."""

    def __init__(self, table: ByteSource) -> None:
        self._table, self._entries = table, cache(self._listed)

    def source_of(self, listed: str) -> str | None:
        if (own := getattr(self._table, "path", None)) is None:
            last = PurePosixPath(listed)
            names = dict.fromkeys((listed, listed.lower(), str(last.with_name(last.name.lower()))))
            found = (s for name in names for s in beside(self._table, [name]).values())
            return getattr(next(found, None), "url", None)
        for place in (own.parent, own.parent.parent):
            for part in PurePosixPath(listed).parts:
                place = place / self._entries(place).get(
                    part, self._entries(place).get(part.lower(), part)
                )
            if is_local(place):
                return str(place)
        return None

    @staticmethod
    def _listed(folder: Path) -> dict[str, str]:
        with suppress(OSError, ValueError):
            names = [entry.name for entry in folder.iterdir()]
            return {name.lower(): name for name in names} | {name: name for name in names}
        return {}
