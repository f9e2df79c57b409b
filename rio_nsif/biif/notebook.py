"""A file's headers and TREs, as a notebook shows them."""

from collections.abc import Sequence

from rio_nsif.biif.extension import Tre
from rio_nsif.biif.parsed import ParsedFile
from rio_nsif.fields.values import Values, slots
from rio_nsif.reports.html import Html, element, folded, heading, table
from rio_nsif.reports.wording import counted

_LONGEST_VALUE = 200
_BANNER_STYLE = "text-align:center;font-weight:bold;border:1px solid;padding:2px"


def file_html(file: ParsedFile, banner: str | None) -> Html:
    parts = [folded("file header", *_header(file.header, file.tres))]
    for segment in file.segments:
        summary = f"{segment}, {counted(segment.data_length, 'byte')}"
        parts.append(folded(summary, *_header(segment.fields, segment.tres)))
    return element(
        "div",
        *[element("p", banner, style=_BANNER_STYLE)] * bool(banner),
        heading(f"{file.name}: {file.format}, {counted(file.size, 'byte')}"),
        *parts,
    )


def _header(fields: Values, tres: Sequence[Tre]) -> list[Html]:
    held = (
        folded(f"TRE {tre.tag}, {counted(len(tre.data), 'byte')}", _fields(tre.fields))
        for tre in tres
    )
    return [_fields(fields), element("div", *held, style="margin-left:1em")]


def _fields(values: Values | None) -> Html:
    found = ((slot, slot.field.decode(slot.raw)) for slot in (slots(values) if values else ()))
    rows = (
        (slot.label, _shown(value), slot.field.title)
        for slot, value in found
        if value not in (None, "")
    )
    return table(("Field", "Value", "Meaning"), rows)


def _shown(value: object) -> str:
    if isinstance(value, bytes):
        return value.hex() if len(value) <= 8 else counted(len(value), "byte")
    return str(value)[:_LONGEST_VALUE] + "…" * (len(str(value)) > _LONGEST_VALUE)
