"""The groups of SNSPSB and SOURCB that are present only where their facts are given."""

import numpy as np

from rio_nsif.geo.digest_codes import MEAN_SEA_LEVEL, UNKNOWN_DATUM
from rio_nsif.geo.georeference import reproject, wgs84
from rio_nsif.geo.models import as_arrays
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.product.description import Magnetic, Sensor, Source
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing
from rio_nsif.tre.spatial import LENGTH_UNITS

_SEA_LEVEL_NAMES = ("MSL", "MEAN SEA", "MEAN SEA LEVEL")


def _are_given(facts: object, table: str, *keys: str) -> bool:
    """Whether all of these keys are. Only some of them is refused, as the rest has no default."""
    absent = [key for key in keys if getattr(facts, key) is None]
    if absent and len(absent) < len(keys):
        there = next(key for key in keys if key not in absent)
        raise UsageError(
            f"{table}.{there} needs {listing([f'{table}.{k}' for k in absent], 'and')}"
        )
    return not absent


def _within(facts: object, table: str, key: str, least: float, most: float) -> float | None:
    value: float | None = getattr(facts, key)
    if value is not None and not least <= value <= most:
        raise UsageError(f"{table}.{key} is {value:g}; expected {least} to {most}")
    return value


def sun_fields(source: Source, sensor: Sensor) -> dict[str, object]:
    for table, facts in (("sources", source), ("sensor", sensor)):
        if _are_given(facts, table, "sun_azimuth_deg", "sun_elevation_deg"):
            return {
                "SAZ": _within(facts, table, "sun_azimuth_deg", 0, 360),
                "SEL": _within(facts, table, "sun_elevation_deg", -90, 90),
            }
    return {}


def sheet_fields(frame: Frame, source: Source, notes: Notes) -> dict[str, object]:
    """Contours, the code of the sounding datum, and magnetic information."""
    fields: dict[str, object] = {"magnetic": [_magnetic(frame, each) for each in source.magnetic]}
    if _are_given(source, "sources", "contour_interval", "contour_unit"):
        if (unit := str(source.contour_unit).upper()) not in LENGTH_UNITS:
            raise UsageError(f"sources.contour_unit is {unit!r}; expected {listing(LENGTH_UNITS)}")
        fields |= {"UNIPCI": unit, "PCI": source.contour_interval}
    if source.sounding_datum_code:
        _are_given(source, "sources", "sounding_datum_code", "sounding_datum")
        fields["VDCSDA"] = source.sounding_datum_code.upper()
    elif (source.sounding_datum or "").upper() in _SEA_LEVEL_NAMES:
        fields["VDCSDA"] = MEAN_SEA_LEVEL
    elif source.sounding_datum:
        notes(f"sources.sounding_datum_code is not given, so VDCSDA in SOURCB is {UNKNOWN_DATUM}")
        fields["VDCSDA"] = UNKNOWN_DATUM
    return fields


def _magnetic(frame: Frame, facts: Magnetic) -> dict[str, object]:
    table = "sources.magnetic"
    if not _are_given(facts, table, "date", "angle_deg", "annual_change_deg"):
        raise UsageError(f"each of {table} needs a date, angle_deg and annual_change_deg")
    angles = {"GMA": "angle_deg", "RAT": "annual_change_deg", "GCA": "convergence_deg"}
    fields: dict[str, object] = {"CDV30": facts.date}
    fields |= {name: _within(facts, table, key, -180, 180) for name, key in angles.items()}
    if _are_given(facts, table, "longitude", "latitude"):
        _within(facts, table, "longitude", -180, 180)
        _within(facts, table, "latitude", -90, 90)
        place = as_arrays(facts.longitude or 0, facts.latitude or 0)
        x, y = np.ravel(frame.stored(*reproject(wgs84(), frame.georeference.crs, *place)))
        fields |= {"LONGMA": float(x), "LATGMA": float(y)}
    return fields
