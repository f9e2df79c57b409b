"""The coordinate system that GEOPSB and PRJPSB state, read and written."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS

from rio_nsif.biif.extension import Tre, first_fields
from rio_nsif.fields import Values
from rio_nsif.geo import digest_codes
from rio_nsif.geo.decode import Codes, decode, zone_projection
from rio_nsif.geo.georeference import wgs84
from rio_nsif.geo.igeolo import UPS_ZONE
from rio_nsif.geo.models import Array
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.tre.spatial import UNITS_PER_DEGREE

#: A code, with its parameters and false origin. A number that is unusable is None.
Projection = tuple[str | None, tuple[Any, ...], tuple[Any, ...]]
_GEOGRAPHIC: Projection = None, (), (0, 0)


@dataclass(frozen=True)
class System:
    """`unit` is UNI. `doubts` holds (field, message) for each code that is not plain."""

    crs: CRS | None
    unit: str
    codes: Codes | None = None
    doubts: tuple[tuple[str, str], ...] = ()

    @property
    def per_unit(self) -> float:
        """Stored units in a degree or a metre."""
        return UNITS_PER_DEGREE.get(self.unit, 1.0)

    def points(self, entries: Sequence[Values], x: str = "LON", y: str = "LAT") -> Array:
        """The positions in a loop, as (n, 2) in the units of `crs`."""
        pairs = [(entry.number(x), entry.number(y)) for entry in entries]
        return np.asarray(np.reshape(pairs, (-1, 2)) / self.per_unit, float)


def read_system(tres: Sequence[Tre], *, projected: bool = False) -> System:
    """Without GEOPSB, the defaults of its table hold for angles; metres then mean nothing."""
    geopsb, prjpsb = first_fields(tres, "GEOPSB"), first_fields(tres, "PRJPSB")
    if geopsb is None:
        return System(None, "M") if projected else System(wgs84(), "DEG")
    unit, zone = geopsb["UNI"], geopsb["ZNA"] or 0
    projection: Projection = _GEOGRAPHIC
    if unit not in UNITS_PER_DEGREE:
        if prjpsb is not None and None not in (found := _projection(prjpsb))[1] + found[2]:
            projection = found
        elif prjpsb is None and 1 <= abs(zone) <= UPS_ZONE:
            projection = zone_projection(zone)  # D1.2.6
        else:
            return System(None, unit)
    codes = _codes(geopsb, projection)
    decoded = decode(codes)
    return System(decoded.crs, unit, codes, decoded.doubts)


def sheet_codes(source: Values) -> Codes:
    """The system of a map sheet in SOURCB, without its projection if a number is unusable."""
    found = _projection(source)
    return _codes(source, _GEOGRAPHIC if None in found[1] + found[2] else found)


def _codes(fields: Values, projection: Projection) -> Codes:
    code, parameters, origin = projection
    return Codes(
        fields["DCD"],
        fields["ELC"],
        fields["DAG"],
        fields["ELL"],
        projection=code,
        parameters=parameters,
        false_origin=origin,
        grid=fields["GRD"],
        zone=fields["ZNA"] or 0,
        vertical=fields["VDCDVR"],
        vertical_name=fields["DVR"],
    )


def _projection(prjpsb: Values) -> Projection:
    # Other writers give false origins with signs and decimals.
    origin = tuple(_lenient(prjpsb.raw(name)) for name in ("XOR", "YOR"))
    return prjpsb["PCO"], tuple(entry["PRJ"] for entry in prjpsb["parameters"]), origin


def _lenient(raw: bytes) -> float | None:
    try:
        number = float(raw)
    except ValueError:
        return None
    return number if np.isfinite(number) else None


def datum_fields(codes: Codes) -> dict[str, object]:
    """The fields of GEOPSB and SOURCB that name the datums and the grid."""
    grids = {
        digest_codes.UTM_GRID: "Universal Transverse Mercator",
        digest_codes.UPS_GRID: "Universal Polar Stereographic",
    }
    names = {"DAG": codes.datum_name, "ELL": codes.ellipsoid_name, "DVR": codes.vertical_name}
    return {field: plain_ascii(name)[:80] for field, name in names.items()} | {
        "DCD": codes.datum,
        "ELC": codes.ellipsoid,
        "VDCDVR": codes.vertical,
        "GRD": codes.grid,
        "GRN": grids.get(codes.grid),
        "ZNA": codes.zone,
    }


def projection_fields(codes: Codes) -> dict[str, object]:
    assert codes.projection is not None
    return {
        "PRN": digest_codes.PROJECTIONS[codes.projection].name,
        "PCO": codes.projection,
        "parameters": list(codes.parameters),
        "XOR": codes.false_origin[0],
        "YOR": codes.false_origin[1],
    }
