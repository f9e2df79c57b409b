"""What headers and descriptive GeoSDEs say of a product. Nothing here needs NumPy."""

import datetime as dt
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rio_nsif.biif.extension import Tre, first_fields, tagged, whole_fields
from rio_nsif.biif.layouts import COMMENT_SIZE, MAX_COMMENTS
from rio_nsif.biif.originals import FREE_TEXT, Originals
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.biif.unknown_time import is_stand_in
from rio_nsif.fields.charsets import BCS_A, ECS_A, Charset
from rio_nsif.fields.kinds import parse_date
from rio_nsif.fields.respelling import Respelt, holds, original_of, piece_of, respelt
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.conventions import IIF_STATION, UNKNOWN
from rio_nsif.nsif.security import file_marking
from rio_nsif.product.description import Accuracy, Contact, Description, Map, Sensor
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.spelling import PUNCTUATION
from rio_nsif.reports.wording import one_line
from rio_nsif.tre.registry import ACCURACY_TAGS
from rio_nsif.tre.spatial import LENGTH_UNITS

ACCURACY_KEYS = {
    "AAH": "horizontal_m",
    "AAV": "vertical_m",
    "APH": "relative_horizontal_m",
    "APV": "relative_vertical_m",
}
_RIGHTS, _KEYWORDS = "Rights: ", "Keywords: "
_MONTHS = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"


def read_time(text: str) -> dt.datetime | None:
    """A header's date and time, in today's form or that of NITF 2.0."""
    with suppress(ValueError):
        if text[8:9] == "Z" and text[9:12].isalpha():
            century, month = "20" if text[12:] < "60" else "19", _MONTHS.index(text[9:12]) // 3 + 1
            text = f"{century}{text[12:]}{month:02}{text[:8]}"
    return parse_date(text)


def describe_fields(
    fields: Mapping[str, Any], comments: Sequence[str], marking: Marking
) -> Description:
    """From the fields of a file header and an image subheader together."""
    said = {"": "", _RIGHTS: "", _KEYWORDS: ""}
    lead = ""
    for comment in comments:
        lead = next((word for word in (_RIGHTS, _KEYWORDS) if comment.startswith(word)), lead)
        said[lead] += comment.removeprefix(lead) + ("" if len(comment) == COMMENT_SIZE else " ")
    station = fields.get("OSTAID") if fields.get("OSTAID") not in (UNKNOWN, IIF_STATION) else None
    time = fields.get("IDATIM", "")
    return Description(
        title=fields.get("FTITLE") or fields.get("IID2") or None,
        abstract=said[""].strip() or None,
        identifier=fields.get("IID1") or None,
        originator=fields.get("ONAME") or station or None,
        station=station or None,
        collected=None if is_stand_in(fields, time) else read_time(time),
        rights=said[_RIGHTS].strip() or None,
        keywords=tuple(filter(None, map(str.strip, said[_KEYWORDS].split(",")))),
        category=fields.get("ICAT") or None,
        security=marking,
        contact=Contact(phone=fields.get("OPHONE") or None),
    )


def fitted(
    text: str | None, size: int, subject: str, field: str, notes: Notes, charset: Charset = ECS_A
) -> str:
    """A fact as its field can hold it. It is respelt first, as that may lengthen it."""
    text = unicodedata.normalize("NFC", text or "")
    if holds(charset, one_line(text.translate(PUNCTUATION))[:size]):
        return notes.cut(text, size, subject, field)
    whole = respelt(one_line(text), charset)
    plain = notes.cut(str(whole), size, subject, field)
    return Respelt(plain, original_of(piece_of(whole, 0, size)) or plain)


def comments_of(description: Description, notes: Notes) -> list[str]:
    """The abstract, rights and keywords, as ICOM lines."""
    texts = {
        "the abstract": description.abstract,
        "rights": description.rights and _RIGHTS + description.rights,
        "the keyword list": description.keywords and _KEYWORDS + ", ".join(description.keywords),
    }
    lines: dict[str, list[str]] = {}
    for subject in ("rights", "the keyword list", "the abstract"):  # the last gives way first
        room = MAX_COMMENTS - sum(map(len, lines.values())) - (subject != "the abstract")
        text = fitted(texts[subject] or "", room * COMMENT_SIZE, subject, "ICOM", notes)
        starts = range(0, len(text), COMMENT_SIZE)
        lines[subject] = [piece_of(text, at, at + COMMENT_SIZE) for at in starts]
    return [line for subject in texts for line in lines[subject]]


def described_file_fields(description: Description, notes: Notes) -> dict[str, object]:
    """The file header's fields that a description has facts for."""
    fields = {
        "OSTAID": description.station and respelt(description.station, BCS_A),
        "FTITLE": fitted(description.title, 80, "the title", "FTITLE", notes),
        "ONAME": fitted(description.originator, 24, "the originator", "ONAME", notes),
        "OPHONE": fitted(description.contact.phone, 18, "contact.phone", "OPHONE", notes),
    }
    return {name: value for name, value in fields.items() if value}


def described_image_fields(description: Description, notes: Notes) -> dict[str, Any]:
    """The subheader fields that a description has facts for."""
    sensor = " ".join(filter(None, (description.sensor.platform, description.sensor.name)))
    fields = {
        "IID1": fitted(description.identifier, 10, "the identifier", "IID1", notes, BCS_A),
        "IID2": fitted(description.title, 80, "the title", "FTITLE", notes),
        "IDATIM": description.collected,
        "ISORCE": fitted(sensor, 42, "the sensor's name", "ISORCE", notes),
        "comments": [{"ICOM": line} for line in comments_of(description, notes)],
    }
    return {name: value for name, value in fields.items() if value}


def original_fields(file: ParsedFile, image: ParsedSegment | None) -> dict[str, str]:
    """The fields of the file header and a subheader that were respelt, as they were given."""
    found = {}
    for owner, fields in [(None, file.header), *([(image, image.fields)] if image else [])]:
        originals = Originals(file, owner)
        for name in FREE_TEXT:
            if original := originals.get(name, fields.get(name, "")):
                found[name] = original
    return found


def original_comments(file: ParsedFile, image: ParsedSegment) -> list[str]:
    """The ICOM lines as they were given. Full lines flow on, so they are filled anew."""
    originals, runs, flows = Originals(file, image), [], False
    for line in (entry["ICOM"] for entry in image.fields.get("comments", ())):
        if not flows or line.startswith((_RIGHTS, _KEYWORDS)):
            runs.append("")
        runs[-1] += originals.restored("ICOM", line)
        flows = len(line) == COMMENT_SIZE
    size = COMMENT_SIZE
    return [run[at : at + size] for run in runs for at in range(0, len(run) or 1, size)]


def describe(file: ParsedFile, image: ParsedSegment | None) -> Description:
    fields: dict[str, Any] = {**file.header, **image.fields} if image else {**file.header}
    fields |= original_fields(file, image)
    if image is None:
        return describe_fields(fields, (), file_marking(file))
    found = describe_fields(fields, original_comments(file, image), file_marking(file))
    source = first_fields(image.tres, "SOURCB")
    return replace(
        found,
        accuracy=_worst_accuracy(image.tres),
        sensor=_sensor(image.tres),
        map=Map(scale=(source and source["IS_SCA"]) or None),
    )


def region_metres(region: Mapping[str, Any]) -> dict[str, float]:
    """The accuracies that a region states, under their --meta keys."""
    return {
        key: round(region[name] * LENGTH_UNITS[region[f"UNI{name}"]], 6)
        for name, key in ACCURACY_KEYS.items()
        if region.get(name) is not None and region[f"UNI{name}"] in LENGTH_UNITS
    }


def _worst_accuracy(tres: Sequence[Tre]) -> Accuracy:
    worst: dict[str, Any] = {}
    for fields in filter(None, map(whole_fields, tagged(tres, *ACCURACY_TAGS))):
        for region in fields["regions"]:
            worst |= {key: max(m, worst.get(key, 0)) for key, m in region_metres(region).items()}
    return Accuracy(**worst)


def _sensor(tres: Sequence[Tre]) -> Sensor:
    fields = first_fields(tres, "SNSPSB")
    if not fields or not fields["scenes"]:
        return Sensor()
    names = (fields["scenes"][0][name] for name in ("INS", "PLTFM", "MOD", "PRL"))
    name, platform, mode, level = (None if text in ("", UNKNOWN) else text for text in names)
    sensor, scenes = Sensor(name, platform, mode, level), fields["scenes"]
    suns = {tuple(scene.get(name) for name in ("UNISAE", "SAZ", "SEL")) for scene in scenes}
    unit, azimuth, elevation = suns.pop()
    if suns or unit not in ("DEG", "DEC") or None in (azimuth, elevation):
        return sensor
    is_sound = 0 <= azimuth <= 360 and abs(elevation) <= 90
    return (
        replace(sensor, sun_azimuth_deg=azimuth, sun_elevation_deg=elevation)
        if is_sound
        else sensor
    )
