"""The positional accuracy GeoSDEs (DIGEST Annex D, D1.3.2)."""

from typing import Any

from rio_nsif.fields import Integer, Real, Record, Repeat, Text, When
from rio_nsif.fields.record import Item
from rio_nsif.tre.spatial import LENGTH_UNITS, ring, table

MAX_REGION_POINTS = 999
MAX_REGIONS = 99
MEASURES = {
    "AAH": "Absolute horizontal accuracy",
    "AAV": "Absolute vertical accuracy",
    "APH": "Point-to-point horizontal accuracy",
    "APV": "Point-to-point vertical accuracy",
}
MEASURES_OF = {"ACCPOB": tuple(MEASURES), "ACCHZB": ("AAH", "APH"), "ACCVTB": ("AAV", "APV")}


class _Figure(Real):
    """The tables keep only AAH to digits. The others may have a point, and need none if whole."""

    def decode(self, raw: bytes) -> float | None:
        return int(raw) if raw.isdigit() else super().decode(raw)

    def _format(self, value: Any, size: int) -> bytes:
        number = float(value)
        return b"%0*d" % (size, number) if number.is_integer() else super()._format(value, size)


def _measure(name: str) -> Item:
    if name == "AAH":
        return Integer(name, 5, MEASURES[name])
    return _Figure(name, 5, MEASURES[name], signed=False, minimum=0, maximum=99999)


def with_unit(unit: Text, *items: Item, usual: str | None = None) -> tuple[Item, ...]:
    """A unit, then the values in it. A blank unit means unknown, and the values are left out.

    Values that are given without a unit are in the `usual` one, where the table names that.
    """
    words, implies = f"{unit.name} is not blank", {unit.name: usual} if usual else None
    return unit, When(words, lambda values: values[unit.name], *items, implies=implies)


def _accuracy(title: str, tag: str, count: str, number: str) -> Record:
    measures = (
        item
        for name in MEASURES_OF[tag]
        for item in with_unit(
            Text(f"UNI{name}", 3, f"Unit of {name}", blank=True, known=tuple(LENGTH_UNITS)),
            _measure(name),
        )
    )
    points = Integer("NUM_PTS", 3, "Points in its polygon; 0 for all", minimum=4, also=(0,))
    return Record(
        title,
        Integer(count, 2, "Number of regions", minimum=1),
        Repeat("regions", count, *measures, *ring(points)),
        clause=table(number),
    )


ACCPOB = _accuracy("Positional accuracy", "ACCPOB", "NUM_ACPO", "D1-10")
ACCHZB = _accuracy("Horizontal accuracy", "ACCHZB", "NUM_ACHZ", "D1-11")
ACCVTB = _accuracy("Vertical accuracy", "ACCVTB", "NUM_ACVT", "D1-12")
