"""What GDAL knows of a layer and no header field holds, as the labelled values of an ENGRDA.

A label is `tag/NAME`, `tag/DOMAIN/NAME`, `band/N/KEY` or `band/N/tag/NAME`. Labels and values are
percent-encoded UTF-8, and a label that comes again continues its value.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from math import isclose
from string import punctuation
from typing import Any
from urllib.parse import quote, unquote

from rio_nsif.biif import codes
from rio_nsif.biif.extension import Tre, whole_fields
from rio_nsif.nsif.tres import make_tre
from rio_nsif.product.description import SPECTRAL_ROLES
from rio_nsif.product.layer import RGB, Band, Layer
from rio_nsif.product.user_tags import is_users, user_tags

TAG, _MAKER = "ENGRDA", "GDAL METADATA"
_PLAIN = " " + punctuation.replace("%", "")
_LONGEST_LABEL, _LONGEST_VALUE, _RECORD_BYTES = 99, 9999, 22
_MOST_RECORDS, _MOST_BYTES = 999, 99_900
_FURTHER_ROLES = {*SPECTRAL_ROLES, "alpha"}
#: A band of these is shown in grey, so IREPBAND M does not gainsay them.
_GREY_ROLES = {*SPECTRAL_ROLES} - {*RGB}
#: How near a single-precision field comes.
_SINGLE = 1e-6
Label = tuple[str, ...]


def is_labels(tre: Tre) -> bool:
    return tre.tag == TAG and tre.data.startswith(_MAKER.ljust(20).encode())


def label_tres(layer: Layer, fields: Mapping[str, Any], *, offset: float = 0) -> list[Tre]:
    """`fields` are those of its subheader, and `offset` the ZOR of its file."""
    values: dict[Label, str] = {
        ("tag", *filter(None, key)): text for key, text in user_tags(layer).items()
    }
    for number, (band, entry) in enumerate(zip(layer.bands, fields["bands"], strict=False), 1):
        code = entry["IREPBAND"].strip()
        has_role = bool(code) and not (code in ("M", b"M") and band.role in _GREY_ROLES)
        for key, text in _unsaid(band, has_role, str(fields["ICAT"]), offset):
            values["band", str(number), *key] = text
    groups: list[list[dict[str, object]]] = []
    size = _MOST_BYTES
    for label, text in _records(values):
        size += (needed := _RECORD_BYTES + len(label) + len(text))
        if size > _MOST_BYTES or len(groups[-1]) == _MOST_RECORDS:
            groups.append([])
            size = needed
        counts = {"ENGLN": len(label), "ENGMTXC": len(text), "ENGDATC": len(text)}
        groups[-1].append({"ENGLBL": label, "ENGDATA": text.encode(), **counts})
    return [make_tre(TAG, {"RESRC": _MAKER, "records": group}) for group in groups]


def _unsaid(
    band: Band, has_role: bool, category: str, offset: float
) -> Iterator[tuple[Label, str]]:
    is_centre = category in codes.SPECTRAL_CATEGORIES and len(band.wavelength_nm) == 1
    is_held = is_centre and len(f"{band.centre_nm!r}".removesuffix(".0")) <= 6
    facts = {
        "name": band.name,
        "role": band.role in _FURTHER_ROLES and not has_role and band.role,
        "wavelength_nm": not is_held and " ".join(map(repr, band.wavelength_nm)),
        "unit": category != "DTEM" and band.unit,
        "scale": band.scale != 1 and repr(band.scale),
        "offset": band.offset != offset and repr(band.offset),
    }
    yield from (((key,), text) for key, text in facts.items() if text)
    yield from ((("tag", name), text) for name, text in band.tags)


def _records(values: Mapping[Label, str]) -> Iterator[tuple[str, str]]:
    for parts, value in values.items():
        label = "/".join(quote(part, "#:()", errors="replace") for part in parts)
        text = quote(value, _PLAIN, errors="replace")
        for start in range(0, len(text), _LONGEST_VALUE) if len(label) <= _LONGEST_LABEL else ():
            yield label, text[start : start + _LONGEST_VALUE]


def labelled(layer: Layer, tres: Sequence[Tre]) -> Layer:
    """With all that these TREs say of it."""
    values: dict[str, str] = defaultdict(str)
    for fields in filter(None, map(whole_fields, filter(is_labels, tres))):
        for record in fields["records"]:
            values[record["ENGLBL"]] += record.raw("ENGDATA").decode("latin-1")
    if not values:
        return layer
    tags, bands = {domain: dict(items) for domain, items in layer.tags.items()}, list(layer.bands)
    for label, coded in values.items():
        text = unquote(coded)
        match [unquote(part) for part in label.split("/")]:
            case ["tag", *domain, name] if is_users(name) and ":" not in "".join(domain):
                tags.setdefault("".join(domain), {}).setdefault(name, text)
            case ["band", number, *key] if number.isdecimal() and 0 < int(number) <= len(bands):
                with suppress(ValueError):
                    bands[int(number) - 1] = _with_fact(bands[int(number) - 1], key, text)
    return replace(layer, bands=tuple(bands), tags=tags)


def _with_fact(band: Band, key: list[str], text: str) -> Band:
    """A header field or BANDSB wins, as it may have been edited since."""
    match key:
        case ["name"]:
            return replace(band, name=text)
        case ["unit"]:
            return replace(band, unit=band.unit or text)
        case ["scale"] if band.scale == 1 or isclose(band.scale, float(text), rel_tol=_SINGLE):
            return replace(band, scale=float(text))
        case ["offset"] if band.offset % 1 == 0 or isclose(
            band.offset, float(text), rel_tol=_SINGLE
        ):
            return replace(band, offset=float(text))
        case ["role"] if band.role == "undefined" and text in _FURTHER_ROLES:
            return replace(band, role=text)
        case ["role"] if band.role == "gray" and text in _GREY_ROLES:
            return replace(band, role=text)
        case ["wavelength_nm"]:
            new = replace(band, wavelength_nm=tuple(map(float, text.split()[:2])))
            agrees = not band.centre_nm or abs((new.centre_nm or 0) - band.centre_nm) < 1
            return new if agrees else band
        case ["tag", name] if name not in dict(band.tags):
            return replace(band, tags=(*band.tags, (name, text)))
    return band
