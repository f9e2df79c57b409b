"""BANDSB as the names, wavelengths, gains and offsets of bands, and back."""

import math
from collections.abc import Sequence
from dataclasses import replace

from rio_nsif.biif.extension import Tre, laid_out, tagged, whole_fields
from rio_nsif.fields import Values
from rio_nsif.fields.kinds import Raw
from rio_nsif.fields.values import editable
from rio_nsif.product.layer import Band
from rio_nsif.reports.notes import warn
from rio_nsif.tre.registry import BUILT_IN

TAG = "BANDSB"
_UNITS = {
    "P": "%",
    "E": "W/m2",
    "K": "K",
    "L": "W/(m2 sr)",
    "F": "W",
    "X": "W/(m2 um)",
    "S": "W/(m2 sr um)",
    "U": "uW/(cm2 sr um)",
    "V": "V",
}
_NAME, _HEALTH, _CENTRE, _WIDTH, _LIMITS, _GAIN = (1 << bit for bit in (28, 27, 24, 23, 19, 18))
#: These fields travel as tags of a band.
_QUANTITY, _BAD = "RADIOMETRIC_QUANTITY", "BAD_BAND"
_UNCALIBRATED = "UNCALIBRATED"
_LONGEST_NAME, _MOST_BANDS, _LONGEST_NM = 50, 999, 9e6
_SPACINGS = {
    "ROW_GSD": "ROW_GSD_UNIT",
    "COL_GSD": "COL_GSD_UNIT",
    "SPT_RESP_ROW": "SPT_RESP_UNIT_ROW",
    "SPT_RESP_COL": "SPT_RESP_UNIT_COL",
}


def _fields(tres: Sequence[Tre], count: int) -> Values | None:
    """By our own layout, whatever another package offers."""
    found = (whole_fields(laid_out(TAG, tre.data, BUILT_IN[TAG])) for tre in tagged(tres, TAG))
    return next((fields for fields in found if fields and fields["COUNT"] == count), None)


def with_spectra(bands: Sequence[Band], tres: Sequence[Tre], where: str) -> tuple[Band, ...]:
    """An ISUBCAT that BANDSB gainsays wins, as it may have been edited since."""
    if not (cube := _fields(tres, len(bands))):
        if tagged(tres, TAG):
            warn(f"{where}: its {TAG} does not fit its bands, and is not used")
        return tuple(bands)
    gain, offset = _line(cube)
    found, gainsaid, is_unsure = list[Band](), list[int](), False
    quantity = cube[_QUANTITY] * (cube[_QUANTITY] != _UNCALIBRATED)
    for band, entry in zip(bands, cube["bands"], strict=True):
        # An entry that lacks these fields would give the cube's, which have the same names.
        own_gain, own_offset = _line(entry) if cube["EXISTENCE_MASK"] & _GAIN else (1.0, 0.0)
        is_unsure |= not math.isclose(own_offset * gain + offset, offset * own_gain + own_offset)
        span = _wavelength(entry, cube.get("WAVE_LENGTH_UNIT"))
        is_agreed = span and span[0] - 1 < (band.centre_nm or span[0]) < span[-1] + 1
        gainsaid += [len(found) + 1] * bool(span and not is_agreed)
        tags = {_QUANTITY: quantity, _BAD: "YES" * (entry.get(_BAD) == 0)}
        found.append(
            replace(
                band,
                name=band.name or entry.get("BANDID") or "",
                wavelength_nm=span if is_agreed else band.wavelength_nm,
                unit=band.unit or _UNITS.get(cube["RADIOMETRIC_QUANTITY_UNIT"], ""),
                tags=tuple(tag for tag in tags.items() if tag[1]),
                scale=own_gain * gain,
                offset=band.offset + own_offset * gain + offset,
            )
        )
    if gainsaid:
        warn(f"{where}: ISUBCAT{gainsaid[0]} and {TAG} give other wavelengths; ISUBCAT is taken")
    if is_unsure:
        warn(
            f"{where}: {TAG} scales both each band and the whole cube; the band's factors are "
            "applied first, and that order is not verified"
        )
    return tuple(found)


def _line(values: Values) -> tuple[float, float]:
    return values.get("SCALE_FACTOR") or 1.0, values.get("ADDITIVE_FACTOR") or 0.0


def _wavelength(entry: Values, unit: str | None) -> tuple[float, ...]:
    centre, width = entry.get("CWAVE") or entry.get("NOM_WAVE"), entry.get("FWHM")
    low, high = entry.get("LBOUND"), entry.get("UBOUND")
    if centre and width:
        span = [centre - width / 2, centre + width / 2]
    elif low and high and (not centre or math.isclose(centre, (low + high) / 2, rel_tol=1e-3)):
        span = [low, high]
    else:
        span = [centre or 0]
    if min(span) <= 0 or unit not in ("U", "W"):
        return ()
    if unit == "W":  # limits in wavenumbers lie unevenly about the centre's wavelength
        middle, ends = 1e7 / (sum(span) / len(span)), [1e7 / each for each in span]
        reach = abs(ends[0] - ends[-1]) / 2
        span = [(middle - reach) / 1000, (middle + reach) / 1000][: len(span)]
    return tuple(sorted(round(1000 * each, 4) for each in span))


def picked(tre: Tre, count: int, indexes: Sequence[int]) -> Tre | None:
    """With the entries of some of its `count` bands, byte for byte."""
    if not (fields := _fields([tre], count)):
        return None
    values = editable(fields, raw=True)
    for owner in (values, *values.get("band_parameters", ())):
        owner["bands"] = [owner["bands"][index - 1] for index in indexes]
    return replace(tre, data=BUILT_IN[TAG].build(values | {"COUNT": len(indexes)}))


def is_gainsaid(tres: Sequence[Tre], bands: Sequence[Band]) -> bool:
    """Whether a BANDSB has other wavelengths than these bands."""
    if not (cube := _fields(tres, len(bands))):
        return False
    spans = (_wavelength(entry, cube.get("WAVE_LENGTH_UNIT")) for entry in cube["bands"])
    return any(
        span and band.centre_nm and abs(sum(span) / len(span) - band.centre_nm) >= 1
        for span, band in zip(spans, bands, strict=True)
    )


def spectra_tres(bands: Sequence[Band]) -> list[Tre]:
    """One, where every band has a wavelength."""
    if len(bands) > _MOST_BANDS or not all(1 <= (b.centre_nm or 0) < _LONGEST_NM for b in bands):
        return []
    mask = _CENTRE
    mask |= _NAME * all(_is_name(band.name) for band in bands)
    mask |= (_WIDTH | _LIMITS) * all(len(band.wavelength_nm) == 2 for band in bands)
    mask |= _GAIN * any((band.scale, band.offset) != (1, 0) for band in bands)
    mask |= _HEALTH * any((_BAD, "YES") in band.tags for band in bands)
    units, quantities = {b.unit for b in bands}, {dict(b.tags).get(_QUANTITY, "") for b in bands}
    quantity = quantities.pop()
    if quantities or not _is_name(quantity[:24]):
        quantity = "" if mask & _GAIN or any(units) else _UNCALIBRATED
    values: dict[str, object] = {
        _QUANTITY: quantity[:24],
        "RADIOMETRIC_QUANTITY_UNIT": next((c for c, u in _UNITS.items() if {u} == units), "N"),
        **dict.fromkeys(_SPACINGS, Raw(b"-------")),
        **dict.fromkeys(_SPACINGS.values(), "M"),
        "EXISTENCE_MASK": mask,
        "WAVE_LENGTH_UNIT": "U",
        "bands": [_entry(band, mask) for band in bands],
    }
    return [laid_out(TAG, BUILT_IN[TAG].build(values), BUILT_IN[TAG])]


def _is_name(name: str) -> bool:
    return 0 < len(name) <= _LONGEST_NAME and name.isascii() and name.isprintable()


def _entry(band: Band, mask: int) -> dict[str, object]:
    low, high = min(band.wavelength_nm) / 1000, max(band.wavelength_nm) / 1000
    groups: dict[int, dict[str, object]] = {
        _NAME: {"BANDID": band.name},
        _HEALTH: {_BAD: int((_BAD, "YES") not in band.tags)},
        _CENTRE: {"CWAVE": (low + high) / 2},
        _WIDTH: {"FWHM": high - low},
        _LIMITS: {"LBOUND": low, "UBOUND": high},
        _GAIN: {"SCALE_FACTOR": band.scale, "ADDITIVE_FACTOR": band.offset},
    }
    return {name: v for bit, group in groups.items() if mask & bit for name, v in group.items()}
