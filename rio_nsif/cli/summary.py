"""The lines that `info` prints for a person."""

import re
import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from rio_nsif.biif.unknown_time import is_stand_in
from rio_nsif.reports.wording import counted, printable

Json = Mapping[str, Any]
_WIDTH = 100
_MOST_ENTRIES = 4
_LONGEST_VALUE = 400
_TIFF_ROWS = {
    "Describes": "ImageDescription",
    "From": "Artist",
    "Time": "DateTime",
    "Rights": "Copyright",
    "Software": "Software",
    "Nodata": "GDAL_NODATA",
}
_NAMING_FIELDS = {
    "graphics": ("Graphic", "SID", "SNAME"),
    "labels": ("Label", "LID"),
    "texts": ("Text", "TEXTID", "TXTITL", "TXTFMT"),
    "des": ("DES", "DESID", "DESOFLW"),
    "res": ("RES", "RESID"),
}


def summary(found: Json) -> Iterator[str]:
    yield found["banner"]
    yield f"{found['path']}: {found['format']}, profile {found['profile']}, {found['size']:,} bytes"
    yield from (
        _tiff(found) if "TIFF" in found["format"] else _biif(found) if found["header"] else ()
    )
    for series in found.get("series", ()):
        yield from ("", f"Series {series['number']}: {series['name']}")
        yield from _row(
            "Size",
            series["shape"]
            and "{2} x {1} pixels, {0} x ".format(*series["shape"]) + series["dtype"],
        )
        yield from _row("Frames", series["frames"])
        yield from _row("Missing", _joined(*series["missing"]))
    for product in found["products"]:
        yield from (
            "",
            f"Product {product['number']}: {product['name']}{_own_banner(product, found)}",
        )
        size = f"{product['columns']} x {product['rows']} pixels"
        yield from _row("Kind", _joined(product["namespace"], product["pixel_type"], size))
        yield from _row("Projection", product["projection"])
        yield from _row("Collected", _joined(product["collected"], product["sensor"]))
        yield from _row("Segments", _joined(*product["images"]))
        yield from _row("Legends", _joined(*product["legends"]))
    yield from [""] * bool(found["xml"])
    for document in found["xml"]:
        size = counted(document["length"], "byte")
        yield f"XML in {document['where']}: {document['root']}, {size}"


def _tiff(found: Json) -> Iterator[str]:
    for image in found["images"]:
        bands, rows, columns = image["shape"]
        yield from (
            "",
            f"IFD {image['number']}: {columns} x {rows} pixels, {bands} x {image['dtype']}",
        )
        for label, name in _TIFF_ROWS.items():
            yield from _row(label, image["fields"].get(name))
        yield from _row("Transform", image["transform"])
        yield from _position(image["position"])
        yield from _row("GeoKeys", _fields(image["geokeys"]))


def _biif(found: Json) -> Iterator[str]:
    header = found["header"]
    yield from _row("Title", header["FTITLE"])
    yield from _row("From", _joined(header["OSTAID"], header["ONAME"], header["OPHONE"]))
    yield from _row("Written", _time(header["FDT"]))
    yield from _row("Complexity", f"level {header['CLEVEL']}")
    yield from _tres(found["tres"])
    for image in found["images"]:
        yield ""
        yield from _image(image, found)
    for key, (word, *names) in _NAMING_FIELDS.items():
        yield from [""] * bool(found[key])
        for entry in found[key]:
            facts = _joined(*map(entry["fields"].get, names), counted(entry["data_length"], "byte"))
            yield f"{word} {entry['number']}: {facts}{_own_banner(entry, found)}"
            yield from _row("Subheader", _fields(entry.get("user_fields") or {}))
            yield from _row("Data", _fields(entry.get("data_fields") or {}))
            yield from _row("Unread", entry.get("unread"))
            yield from _tres(entry["tres"])


def _joined(*parts: object) -> str:
    return ", ".join(str(part) for part in parts if part)


def _row(label: str, text: object) -> Iterator[str]:
    if text:
        indent = f"  {label:<11} "
        lines = textwrap.wrap(printable(str(text)), _WIDTH - len(indent), break_on_hyphens=False)
        yield from (f"{' ' * len(indent) if n else indent}{line}" for n, line in enumerate(lines))


def _time(text: str) -> str:
    if not text.strip("0-"):
        return "unknown"
    return re.sub(r"^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)$", r"\1-\2-\3 \4:\5:\6 UTC", text)


def _own_banner(entry: Json, found: Json) -> str:
    return "" if entry["banner"] == found["banner"] else f" ({entry['banner']})"


def _image(image: Json, found: Json) -> Iterator[str]:
    fields = image["fields"]
    names = _joined(fields.get("IID1"), fields.get("IID2"))
    yield f"Image {image['number']}: {names}{_own_banner(image, found)}"
    if image["shape"] is None:
        yield "  Its subheader is cut off or damaged."
        return
    bands, rows, columns = image["shape"]
    roles = " ".join(fields[f"IREPBAND{n + 1}"] or "-" for n in range(min(bands, 12)))
    bits = f"{fields['ABPP']} of {fields['NBPP']} bits, justified {fields['PJUST']}"
    yield from _row(
        "Size", f"{columns} x {rows} pixels, {counted(bands, 'band')} of {image['dtype']}"
    )
    yield from _row(
        "Kind",
        _joined(
            fields["ICAT"], f"{fields['IREP']} ({roles})", bits * (fields["ABPP"] != fields["NBPP"])
        ),
    )
    blocks = f"{fields['NBPR']} x {fields['NBPC']} blocks of {fields['NPPBH']} x {fields['NPPBV']}"
    coding = " ".join(filter(None, (fields["IC"], fields.get("COMRAT"))))
    yield from _row(
        "Storage", f"{image['compression']} ({coding}), IMODE {fields['IMODE']}, {blocks}"
    )
    repeats = is_stand_in(found["header"], fields["IDATIM"])
    yield from _row(
        "Collected", "unknown (IDATIM repeats FDT)" if repeats else _time(fields["IDATIM"])
    )
    yield from _row("Source", fields["ISORCE"])
    if len(found["images"]) + len(found["graphics"]) > 1:
        attached = f"attached to level {fields['IALVL']}" if fields["IALVL"] else "unattached"
        yield from _row("Display", f"level {fields['IDLVL']}, {attached}, at {fields['ILOC']}")
    parts = next(group for group in found["rasters"] if image["number"] in group)
    yield from _row("Split", len(parts) > 1 and f"images {_joined(*parts)} make one raster")
    yield from _row(
        "Corners", _corners(image["corners"]) if image["corners"] else fields.get("IGEOLO")
    )
    yield from _position(image["position"])
    comments = (fields[f"ICOM{n + 1}"].ljust(80) for n in range(fields["NICOM"] or 0))
    yield from _row("Comments", " ".join("".join(comments).split()))
    yield from _tres(image["tres"])


def _position(facts: Json | None) -> Iterator[str]:
    if facts:
        by = facts["height_by"]
        height = f"{by} takes a height" if by else "it cannot use a height"
        height = "it takes a height" if by == facts["source"] else height
        yield from _row("Position", f"{facts['source']}: {facts['quality']}; {height}")


def _corners(corners: list[Json]) -> str:
    if zone := corners[0]["zone"]:
        places = (f"({corner['x']:.0f} E, {corner['y']:.0f} N)" for corner in corners)
        return f"zone {abs(zone)}{'N' if zone > 0 else 'S'}: {' '.join(places)}"
    return " ".join(
        f"({abs(c['y']):.4f}{'NS'[c['y'] < 0]} {abs(c['x']):.4f}{'EW'[c['x'] < 0]})"
        for c in corners
    )


def _tres(tres: list[Json]) -> Iterator[str]:
    for tre in tres:
        place = f" (in DES {tre['overflow']})" if tre["overflow"] else ""
        content = _fields(tre["fields"] or {}) or counted(tre["length"], "byte")
        if tre["fits"] is False:
            size = counted(tre["length"], "byte")
            content = f"{size}, not as its layout has them: {_cut(tre['data'])}"
        yield from _row(f"TRE {tre['tag']}", content + place)


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _WIDTH // 2]}..."


def _fields(fields: Json) -> str:
    parts = []
    for name, value in fields.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            more = [f"{len(value) - _MOST_ENTRIES} more"] * (len(value) > _MOST_ENTRIES)
            parts.append(f"[{'; '.join([*map(_fields, value[:_MOST_ENTRIES]), *more])}]")
        elif value not in (None, "", []):
            parts.append(f"{name}={_cut(str(value))}")
    return " ".join(parts)
