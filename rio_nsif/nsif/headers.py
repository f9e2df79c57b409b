"""What headers and descriptive GeoSDEs say of a product. Nothing here needs NumPy."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from rio_nsif.biif.extension import Tre, first_fields, tagged, whole_fields
from rio_nsif.biif.layouts import COMMENT_SIZE, MAX_COMMENTS
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields.kinds import parse_date
from rio_nsif.marking.value import Marking
from rio_nsif.nsif.conventions import IIF_STATION, UNKNOWN
from rio_nsif.nsif.security import file_marking
from rio_nsif.product.description import Accuracy, Contact, Description, Map, Sensor
from rio_nsif.reports.notes import Notes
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
    return Description(
        title=fields.get("FTITLE") or fields.get("IID2") or None,
        abstract=said[""].strip() or None,
        identifier=fields.get("IID1") or None,
        originator=fields.get("ONAME") or station or None,
        station=station or None,
        collected=read_time(fields.get("IDATIM", "")),
        rights=said[_RIGHTS].strip() or None,
        keywords=tuple(filter(None, map(str.strip, said[_KEYWORDS].split(",")))),
        category=fields.get("ICAT") or None,
        security=marking,
        contact=Contact(phone=fields.get("OPHONE") or None),
    )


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
        text = notes.cut(texts[subject] or "", room * COMMENT_SIZE, subject, "ICOM")
        lines[subject] = [text[at : at + COMMENT_SIZE] for at in range(0, len(text), COMMENT_SIZE)]
    return [line for subject in texts for line in lines[subject]]


def described_file_fields(description: Description, notes: Notes) -> dict[str, object]:
    """The file header's fields that a description has facts for."""
    fields = {
        "OSTAID": description.station,
        "FTITLE": notes.cut(description.title or "", 80, "the title", "FTITLE"),
        "ONAME": notes.cut(description.originator or "", 24, "the originator", "ONAME"),
        "OPHONE": notes.cut(description.contact.phone or "", 18, "contact.phone", "OPHONE"),
    }
    return {name: value for name, value in fields.items() if value}


def described_image_fields(description: Description, notes: Notes) -> dict[str, Any]:
    """The subheader fields that a description has facts for."""
    sensor = " ".join(filter(None, (description.sensor.platform, description.sensor.name)))
    fields = {
        "IID1": notes.cut(description.identifier or "", 10, "the identifier", "IID1"),
        "IID2": notes.cut(description.title or "", 80, "the title", "FTITLE"),
        "IDATIM": description.collected,
        "ISORCE": notes.cut(sensor, 42, "the sensor's name", "ISORCE"),
        "comments": [{"ICOM": line} for line in comments_of(description, notes)],
    }
    return {name: value for name, value in fields.items() if value}


def describe(file: ParsedFile, image: ParsedSegment | None) -> Description:
    if image is None:
        return describe_fields(file.header, (), file_marking(file))
    comments = [entry["ICOM"] for entry in image.fields.get("comments", ())]
    found = describe_fields({**file.header, **image.fields}, comments, file_marking(file))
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
    return Sensor(name, platform, mode, level)
