"""The text of IGEOLO (STANAG 4545 Table C-1-3). Nothing here needs a projection library."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rio_nsif.reports.errors import FieldError
from rio_nsif.runtime.settings import ignoring

CORNER_SIZE = 15
UPS_ZONE = 61
SOUTHERN_ORIGIN = 10_000_000
ARC_SECOND = 1 / 3600
_HEMISPHERE_SPREAD = 5_000_000  # Annex C, Appendix 3, 15

# Digits that are not significant may be spaces.
_SEXAGESIMAL = r"(\d\d[\d ]{4})([NS])(\d{3}[\d ]{4})([EW])", "ddmmssXdddmmssY"
_PLAIN_UTM = r"(\d\d)(\d[\d ]{5})(\d[\d ]{6})", "zzeeeeeennnnnnn"
# GDAL gives what lies south of the equator, in a northern zone, a negative northing.
_SIGNED_UTM = r"(\d\d)(\d[\d ]{5})([-\d][\d ]{6})"
_FORMS = {
    "G": _SEXAGESIMAL,
    "C": _SEXAGESIMAL,  # NITF 2.0's geocentric form
    "D": (r"([+-]\d\d[. ][\d ]{3})([+-]\d{3}[. ][\d ]{3})", "±dd.ddd±ddd.ddd"),
    "N": _PLAIN_UTM,
    "S": _PLAIN_UTM,
    "P": (r"([NS])(\d[\d ]{6})(\d[\d ]{6})", "Xeeeeeeennnnnnn"),
    "U": (r"([\d ]{2}[A-Z]{3})([\d ]{5})([\d ]{5})", "zzBJKeeeeennnnn"),
}


class Corner(NamedTuple):
    """Degrees where `zone` is 0; else metres in that UTM zone, negative in the south, 61 for UPS.

    `unit` is the value of the last digit given.
    """

    x: float
    y: float
    zone: int
    unit: float


def parse_corners(form: str, text: str, *, strict: bool = False) -> list[Corner]:
    """The four corners. Raises FieldError, naming the corner, if they do not follow the form."""
    if form not in _FORMS:
        raise FieldError(f"ICORDS {form!r} is no known form for IGEOLO")
    pattern, words = _FORMS[form]
    pattern = _SIGNED_UTM if form == "N" and not strict else pattern
    corners = []
    for index in range(4):
        piece = text[index * CORNER_SIZE :][:CORNER_SIZE].ljust(CORNER_SIZE)
        match = re.fullmatch(pattern, piece, re.ASCII)
        corner = _corner(form, match.groups()) if match else None
        if corner is None:
            raise FieldError(
                f"IGEOLO corner {index + 1} is {piece!r}; expected a place on earth as {words}"
            )
        corners.append(corner)
    if form == "N":
        southern = max(0, min(corner.y for corner in corners)) + _HEMISPHERE_SPREAD
        return [c._replace(zone=-c.zone) if c.y > southern else c for c in corners]
    return corners


def _blanks(digits: str) -> int:
    return len(digits) - len(digits.rstrip())


def _corner(form: str, parts: Sequence[str]) -> Corner | None:
    if any(re.search(r" \d", part) for part in (parts[1:] if form == "U" else parts)):
        return None
    if form in "GCD":
        corner = _decimal(*parts) if form == "D" else _sexagesimal(*parts)
        return corner if corner and abs(corner.x) <= 180 and abs(corner.y) <= 90 else None
    zone, easting, northing = parts
    x, y = (int(digits.replace(" ", "0")) for digits in (easting, northing))
    unit = 10.0 ** max(_blanks(easting), _blanks(northing))
    if form == "U":
        return _from_mgrs(f"{zone.strip()}{x:05}{y:05}", unit)
    if form == "P":
        return Corner(x, y, UPS_ZONE if zone == "N" else -UPS_ZONE, unit)
    if not 1 <= int(zone) <= UPS_ZONE:
        return None
    return Corner(x, y, int(zone) if form == "N" else -int(zone), unit)


def _decimal(latitude: str, longitude: str) -> Corner:
    unit = min(1, 10.0 ** (max(_blanks(latitude), _blanks(longitude)) - 3))
    return Corner(float(longitude), float(latitude), 0, unit)


def _sexagesimal(latitude: str, north: str, longitude: str, east: str) -> Corner | None:
    angles = []
    for digits, positive in ((longitude, east == "E"), (latitude, north == "N")):
        filled = digits.replace(" ", "0")
        degrees, minutes, seconds = int(filled[:-4]), int(filled[-4:-2]), int(filled[-2:])
        if minutes > 59 or seconds > 59:
            return None
        angles.append((degrees * 3600 + minutes * 60 + seconds) / (3600 if positive else -3600))
    unit = (1, 10, 60, 600, 3600)[max(_blanks(latitude), _blanks(longitude))] * ARC_SECOND
    return Corner(angles[0], angles[1], 0, unit)


def _from_mgrs(reference: str, unit: float) -> Corner | None:
    import mgrs

    with ignoring(RuntimeWarning):  # of a square that strays over its band's edge
        try:
            if reference[0].isalpha():  # the polar caps have no zone number
                latitude, longitude = mgrs.MGRS().toLatLon(reference)
                return Corner(longitude, latitude, 0, unit * ARC_SECOND / 30)
            zone, hemisphere, x, y = mgrs.MGRS().MGRSToUTM(reference)
        except mgrs.core.MGRSError:
            return None
    return Corner(x, y, zone if hemisphere == "N" else -zone, unit)


def format_degrees(form: str, longitude: float, latitude: float) -> str:
    """One corner in form G or D."""
    if abs(longitude) > 180:
        longitude = (longitude + 180) % 360 - 180
    if form == "D":
        return f"{round(latitude, 3) + 0.0:+07.3f}{round(longitude, 3) + 0.0:+08.3f}"
    text = ""
    for angle, width, sides in ((latitude, 2, "NS"), (longitude, 3, "EW")):
        total = round(abs(angle) * 3600)
        side = sides[angle < 0 and total > 0]
        text += f"{total // 3600:0{width}}{total // 60 % 60:02}{total % 60:02}{side}"
    return text


def format_utm(zone: int, eastings: Sequence[float], northings: Sequence[float]) -> tuple[str, str]:
    """ICORDS and IGEOLO for corners in a zone; northings are negative south of the equator."""
    metres = [(round(x), round(y)) for x, y in zip(eastings, northings, strict=True)]
    form = "N" if max(y for _, y in metres) >= 0 else "S"
    text = "".join(f"{zone:02}{x:06}{y % SOUTHERN_ORIGIN:07}" for x, y in metres)
    if all(0 <= x < 1_000_000 for x, _ in metres):
        read = [(c.x, c.y - SOUTHERN_ORIGIN * (c.zone < 0)) for c in parse_corners(form, text)]
        if read == metres:
            return form, text
    raise FieldError(f"IGEOLO cannot hold these corners in UTM zone {zone}; use ICORDS=G")
