"""Whether the values in a GeoSDE can mean what their fields do."""

import math
from collections.abc import Collection, Iterator
from typing import Any

from rio_nsif.fields.values import Values
from rio_nsif.geo import digest_codes
from rio_nsif.geo.digest_names import codes_named, suits
from rio_nsif.nsif.rules.checked_file import CheckedFile, OwnedTre, at, fields_of, having
from rio_nsif.nsif.rules.geosde import in_its_table
from rio_nsif.reports.findings import Fault, RuleSet
from rio_nsif.reports.wording import listing
from rio_nsif.tre.accuracy import MEASURES
from rio_nsif.tre.registry import GEOSDES
from rio_nsif.tre.sources import INSET_ABSOLUTE, INSET_RELATIVE
from rio_nsif.tre.spatial import LENGTH_UNITS, UNITS_PER_DEGREE, table

rule = RuleSet("The meaning of GeoSDEs", bars=False)
_TABLES = "DIGEST Annex D, Tables D1-3 to D1-15"
#: Each name with its code, the codes known here, and the default, which has no other name.
_NAMED: list[tuple[str, str, Collection[str], str]] = [
    ("DAG", "DCD", [*digest_codes.DATUMS], "WGE"),
    ("ELL", "ELC", [*digest_codes.ELLIPSOIDS], "WE"),
    ("PRN", "PCO", [*digest_codes.PROJECTIONS], "TC"),
    ("DVR", "VDCDVR", (digest_codes.ELLIPSOIDAL_HEIGHT, digest_codes.MEAN_SEA_LEVEL), ""),
    ("GRN", "GRD", (digest_codes.UTM_GRID, digest_codes.UPS_GRID), ""),
]
_PER_DEGREE = UNITS_PER_DEGREE | {"DEC": 1.0}  # Table D1-13 has that spelling
_UNITS = {
    "length": {*LENGTH_UNITS},
    "angle": {*_PER_DEGREE},
    "time": {"S", "MS"},
    "area": {"KM2", "M2"},
    "angle over time": {f"{angle}/S" for angle in _PER_DEGREE},
}
_QUANTITIES = {
    name: quantity
    for quantity, names in {
        "length": "UNILOA UNIAAH UNIAAV UNIAPH UNIAPV UNIRES UNIALT UNIPCI UNIHKE",
        "angle": "UNINOA UNIANG UNISAE UNIRPY UNIRAT UNIGMA UNIGCA",
        "time": "UNIPXT",
        "area": "UNISQU",
        "angle over time": "UNISPE",
    }.items()
    for name in names.split()
}
#: Each angle's unit, and the most degrees that it can have either way.
_ANGLES = {
    "NOA": ("UNINOA", 360),
    "ANG": ("UNIANG", 90),
    "SAZ": ("UNISAE", 360),
    "SEL": ("UNISAE", 90),
}
_ANGLES |= dict.fromkeys(("ROL", "PIT", "YAW"), ("UNIRPY", 360))
_ANGLES |= {"RAT": ("UNIRAT", 90), "GMA": ("UNIGMA", 360), "GCA": ("UNIGCA", 180)}
_POSITIONS = (
    ("LON", "LAT"),
    ("LONHKE", "LATHKE"),
    ("LONGMA", "LATGMA"),
    *INSET_ABSOLUTE,
    *INSET_RELATIVE,
)
_FARTHEST_METRES = 1e8  # past any map of the earth, with its false origin
_GROUPS = ("regions", "scenes", "sources", "magnetic", "insets", "polygons", "points")


class _Group(dict[str, Any]):
    """The fields of one entry alone: `Values` answers for those around it too."""

    def __init__(self, fields: Values) -> None:
        super().__init__(fields)
        self.fields = fields


def _groups(fields: Values, *, points: bool = False) -> Iterator[_Group]:
    """A GeoSDE's fields, and each entry of its loops."""
    yield (group := _Group(fields))
    for name in _GROUPS if points else _GROUPS[:-2]:
        for entry in group.get(name, ()):
            yield from _groups(entry, points=points)


def _at(held: OwnedTre, name: str, words: str, group: _Group) -> Fault:
    return in_its_table(held, at(held, name, words, group.fields))


@rule("geosde-names", _TABLES, each=having("GEOPSB", "PRJPSB", "SOURCB"))
def names_suit_their_codes(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A datum, ellipsoid, projection or grid does not have the name of another.

    A default code with a name that is not known here is a warning.
    """
    for group in _groups(held.fields):
        for name, field, known, default in (row for row in _NAMED if group.get(row[0])):
            code = group[field][: 3 if field == "DCD" else None]
            if suits(field, group[name], code):
                continue
            named = codes_named(field, group[name])
            if code == default != "" or (named and code in known):
                other = f"that of {listing(named)}" if named else "no name that is known for it"
                words = f"is {group[name]!r}, but {field} is {group[field]}; it is {other}"
                yield _at(held, name, words, group).softened(not named)


@rule("projection-parameters", table("D1-4"), each=having("PRJPSB", "SOURCB"))
def parameters_suit_the_projection(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A projection has no more parameters than it takes, and each is within its range.

    Too few, which are read as zeros, and spare zeros are a warning.
    """
    for group in (group for group in _groups(held.fields) if "PCO" in group):
        code = digest_codes.PROJECTION_ALIASES.get(group["PCO"], group["PCO"])
        if (projection := digest_codes.PROJECTIONS.get(code)) is None:
            continue
        names, entries = projection.parameters.split(), group["parameters"]
        given = [entry.number("PRJ") for entry in entries]
        # A sphere's radius may go unsaid, and a sheet in degrees has no parameters at all.
        fewest = 0 if code == "CP" else len(names) - (names[-1] == "R") - (code in ("MC", "BF"))
        if not fewest <= len(given) <= len(names):
            words = f"is {len(given)}; {code} takes {len(names)}"
            yield _at(held, "NUM_PRJ", words, group).softened(not any(given[len(names) :]))
        values = dict(zip(names, given, strict=False))
        angles = [value for name, value in values.items() if name not in digest_codes.NOT_ANGLES]
        per_degree = 3600 if max(map(abs, angles), default=0) > 360 else 1
        for (name, value), entry in zip(values.items(), entries, strict=False):
            if expected := _out_of_range(name, value, per_degree):
                yield _at(held, "PRJ", f"is {value:g}; {code} has {expected} there", _Group(entry))


def _out_of_range(name: str, value: float, per_degree: int) -> str | None:
    if name == "k_0":
        return None if 0.1 < value < 10 else "a scale factor near 1"
    if name == "R":
        return None if not value or 6e6 < value < 7e6 else "the earth's radius in metres"
    if name.startswith("lat"):
        return None if abs(value) <= 90 * per_degree else "a latitude"
    return None if abs(value) <= 360 * per_degree else "a longitude or an azimuth"


@rule("geosde-quantities", _TABLES, each=having(*GEOSDES))
def units_suit_their_quantities(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A unit is one of its quantity. One that is not known here is a warning."""
    for group in _groups(held.fields):
        for name in (name for name in _QUANTITIES if group.get(name)):
            unit, quantity = group[name], _QUANTITIES[name]
            own = next((kind for kind, units in _UNITS.items() if unit in units), None)
            is_told = own is None and name[3:] in ("LOA", *MEASURES)  # by its own field
            if own != quantity and not is_told:
                found = f"a unit of {own}" if own else "no unit that is known here"
                words = f"is {unit}, {found}; expected one of {quantity}"
                yield _at(held, name, words, group).softened(own is None)


@rule("geosde-angles", _TABLES, each=having("SNSPSB", "SOURCB"))
def angles_are_in_range(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """An angle is within a turn, and an elevation or an incidence within a right angle."""
    for group in _groups(held.fields):
        for name, (unit, most) in _ANGLES.items():
            if (value := group.get(name)) and abs(value) > most * _PER_DEGREE.get(
                group[unit], math.inf
            ):
                yield _at(held, name, f"is {value:g} {group[unit]}, beyond {most} degrees", group)


@rule("geosde-scales", _TABLES, each=having("SNSPSB", "SOURCB"))
def scales_are_above_zero(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A map and its insets have a scale. Any other scale or resolution of 0 is a warning."""
    is_map = fields_of(held.owner).get("ICAT") == "MAP"
    for group in _groups(held.fields):
        for name in (*["IS_SCA"] * is_map, "INS_SCA", "SCA", "REX", "REY", "GSX", "GSY"):
            if (value := group.get(name)) is not None and value <= 0:
                words = f"is {value:g}, which nothing has"
                yield _at(held, name, words, group).softened("_" not in name and not value)


@rule("geosde-positions", _TABLES, each=having(*GEOSDES))
def positions_are_on_earth(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """A position in the unit of GEOPSB is on the earth."""
    unit = next((each.fields["UNI"] for each in checked.sound("GEOPSB")), "")
    per_degree = UNITS_PER_DEGREE.get(unit)
    # The edge of a pixel whose centre is on a pole lies a little past it.
    limits = (540 * per_degree, 91 * per_degree) if per_degree else (_FARTHEST_METRES,) * 2
    pairs = (*_POSITIONS, *[("LSO", "PSO")] * (held.tre.tag == "MAPLOB"))
    for group in _groups(held.fields, points=True) if unit else ():
        for pair in pairs[:1] if len(group) == 2 else pairs:
            for name, most in zip(pair, limits, strict=True):
                if abs(group.get(name) or 0) > most:
                    yield _at(
                        held, name, f"is {group[name]:g} {unit}, which is not on the earth", group
                    )
                    return


@rule("source-dates", _TABLES, "warning", each=having("SNSPSB", "SOURCB"))
def sources_come_before_the_file(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """No scene or sheet is dated after its file, nor perishes before its own date."""
    written = checked.file.header["FDT"][:8]
    for group in _groups(held.fields):
        for name in ("ACT", "CDV"):
            if (
                written.isdecimal()
                and (day := (group.get(name) or "")[:8]) > written
                and day.isdecimal()
            ):
                yield _at(held, name, f"is {day}, after the file's FDT of {written}", group)
        if "" < (group.get("CDV27") or "") < (group.get("CDV") or ""):
            yield _at(
                held, "CDV27", f"is {group['CDV27']}, before the sheet's {group['CDV']}", group
            )


@rule("attribute-unique", table("D1-15"), each=having("FACCBB"))
def values_have_one_meaning(checked: CheckedFile, held: OwnedTre) -> Iterator[Fault]:
    """An attribute gives each value one meaning."""
    for attribute in held.fields["attributes"]:
        meanings: dict[str, str] = {}
        for entry in attribute["values"]:
            if meanings.setdefault(entry["VAL"], entry["DESC"]) != entry["DESC"]:
                yield at(
                    held, "VAL", f"is {entry['VAL']!r}, which has another meaning before", entry
                )
