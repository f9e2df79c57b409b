"""What an image says of its bands and its collection, under STAC's names."""

import math
from collections.abc import Iterator
from typing import Any

import shapely
from shapely.geometry import shape

from rio_nsif.biif.extension import first_fields, tagged
from rio_nsif.inspection.outlines import Json, clouds_over
from rio_nsif.inspection.positions import ImagePosition
from rio_nsif.product.layer import Band

_INCH = 0.0254
_COMMON_NAMES = {r: r for r in "coastal blue green yellow red rededge nir lwir pan".split()}
#: Each property's range, and the fields that may hold it, the best first.
_ANGLES = {
    "view:sun_azimuth": (0, 360, "CSEXRA.SUN_AZIMUTH CSEXRB.SUN_AZIMUTH USE00A.SUN_AZ"),
    "view:sun_elevation": (-90, 90, "CSEXRA.SUN_ELEVATION CSEXRB.SUN_ELEVATION USE00A.SUN_EL"),
    "view:incidence_angle": (0, 90, "CSEXRA.OBLIQUITY_ANGLE CSEXRB.OBLIQUITY_ANGLE USE00A.OBL_ANG"),
    "view:azimuth": (0, 360, "CSEXRA.AZ_OF_OBLIQUITY CSEXRB.AZ_OF_OBLIQUITY"),
}


def collection_facts(place: ImagePosition, outline: Json | None) -> Json:
    sensor = place.description.sensor
    instrument = sensor.name or _text(place, "PIAIMC.SENSNAME PIAIMB.SENSNAME ACFTB.SENSOR_ID")
    satellite = "".join(_text(place, f"CSDIDA.{n}") or "" for n in ("PLATFORM_CODE", "VEHICLE_ID"))
    facts: Json = {name: _number(place, *where) for name, where in _ANGLES.items()}
    stated = {
        "view:sun_azimuth": sensor.sun_azimuth_deg,
        "view:sun_elevation": sensor.sun_elevation_deg,
        "platform": sensor.platform or satellite or _text(place, "STDIDC.MISSION"),
        "instruments": [instrument] if instrument else None,
        "gsd": _ground_sample(place),
        "eo:cloud_cover": _cloud_cover(place, outline),
    }
    return _known(facts) | _known(stated)


def band_facts(bands: tuple[Band, ...], data_type: str, nodata: float | None) -> Json:
    """Properties of the asset."""
    kind = {"complex64": "cfloat32", "complex128": "cfloat64"}.get(data_type, data_type)
    void = nodata if nodata is None or math.isfinite(nodata) else str(nodata)
    stored = [
        {"data_type": kind, "nodata": void, "unit": band.unit or None}
        | ({"scale": band.scale, "offset": band.offset} if _is_scaled(band) else {})
        for band in bands
    ]
    facts = {"raster:bands": list(map(_known, stored))}
    if any(band.wavelength_nm or band.role in _COMMON_NAMES for band in bands):
        facts["eo:bands"] = [_spectrum(number, band) for number, band in enumerate(bands, 1)]
    return facts


def _is_scaled(band: Band) -> bool:
    return (band.scale, band.offset) != (1, 0)


def _spectrum(number: int, band: Band) -> Json:
    span = band.wavelength_nm
    return _known(
        {
            "name": band.name or f"band {number}",
            "common_name": _COMMON_NAMES.get(band.role),
            "center_wavelength": band.centre_nm and round(band.centre_nm / 1000, 7),
            "full_width_half_max": round(abs(span[1] - span[0]) / 1000, 7) if span[1:] else None,
        }
    )


def _known(facts: Json) -> Json:
    return {name: value for name, value in facts.items() if value is not None}


def _held(place: ImagePosition, names: str) -> Iterator[Any]:
    tres = [*place.parts[0].tres, *place.file.tres] if place.file else []
    for tag, name in (each.split(".") for each in names.split()):
        if fields := first_fields(tres, tag):
            yield fields.get(name)


def _text(place: ImagePosition, names: str) -> str | None:
    return next((text for text in _held(place, names) if text and isinstance(text, str)), None)


def _number(place: ImagePosition, low: float, high: float, names: str) -> float | None:
    """Values out of range are these TREs' ways to say that they do not know."""
    numbers = (each for each in _held(place, names) if isinstance(each, int | float))
    return next((number for number in numbers if low <= number <= high), None)


def _ground_sample(place: ImagePosition) -> float | None:
    """At the sensor, where that is recorded; else the size of the middle pixel."""
    if place.description.sensor.resolution_m:
        return place.description.sensor.resolution_m
    names = "CSEXRA.GEO_MEAN_GSD CSEXRB.GEO_MEAN_GSD USE00A.MEAN_GSD"
    if inches := _number(place, 0.1, 999.8, names):
        return round(inches * _INCH, 4)
    if not (position := place.georeference) or not position.crs:
        return None
    across, down = position.pixel_metres(position.size[0] / 2, position.size[1] / 2)
    side = math.sqrt(across[0] * down[0])
    return float(f"{side:.4g}") if 0 < side < math.inf else None


def _cloud_cover(place: ImagePosition, outline: Json | None) -> float | None:
    if outline and (clouds := clouds_over(place)) is not None:
        whole, covered = shape(outline), shapely.union_all([shape(each) for each in clouds])
        return round(100 * whole.intersection(covered).area / whole.area, 1)
    if place.parts and tagged(place.parts[0].tres, "ICHIPB"):
        return None  # a figure for the whole scene says nothing of a chip
    return _number(place, 0, 100, "PIAIMC.CLOUDCVR PIAIMB.CLOUDCVR CSEXRB.CLOUDCOVER")
