"""SNSPSB, SOURCB and FACCBB, from a description."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from rio_nsif.biif.extension import MAX_TRE_BYTES, Tre
from rio_nsif.geo import digest_codes, models
from rio_nsif.geo.encode import encode
from rio_nsif.geo.georeference import Georeference, nearest_turn, read_crs, reproject, wgs84
from rio_nsif.geo.outlines import polygons_in, unbroken, without_holes
from rio_nsif.nsif.conventions import UNKNOWN
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.nsif.geosde.optional_groups import sheet_fields, sun_fields
from rio_nsif.nsif.geosde.rings import ring_of
from rio_nsif.nsif.geosde.system import datum_fields, projection_fields
from rio_nsif.nsif.tres import make_tre
from rio_nsif.product.description import Attribute, Description, Inset, Source
from rio_nsif.product.geojson import whole_area
from rio_nsif.product.layer import Band, Layer
from rio_nsif.product.tiles import Tile, source_on
from rio_nsif.reports.errors import UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.tre.sources import INSET_ABSOLUTE, INSET_RELATIVE
from rio_nsif.tre.spatial import LENGTH_UNITS

_AS_MARKED = "AS THE FILE IS MARKED"
_POINTS_IN_A_TRE = 2000
_MOST_BANDS = _MOST_ENTRIES = 99


def _text(value: str | None, size: int, key: str, field: str, notes: Notes) -> str:
    """Text for a GeoSDE, which holds only ASCII."""
    text = notes.cut(value or "", size, key, field)
    if (plain := plain_ascii(text)[:size]) != text:
        notes(f"{field} holds only ASCII, so {key} is written there as {plain!r}")
    return plain


def _name(source: Source, size: int, key: str, field: str, notes: Notes) -> str:
    """The names of tiles differ at their ends, and are kept whole among the tags."""
    text = getattr(source, key)
    if not (isinstance(source, Tile) and text in (source.file, PurePath(source.file).stem)):
        return _text(text, size, f"sources.{key}", field, notes)
    if len(plain := plain_ascii(text)) > size:
        notes(f"{field} holds the last {size} characters of each source's name")
    return plain[-size:].strip()


def _in_tres(
    tag: str, fields: Mapping[str, object], loop: str, entries: Sequence[object]
) -> list[Tre]:
    """In as few as hold them."""
    if len(entries) <= _MOST_ENTRIES:
        tre = make_tre(tag, {**fields, loop: entries})
        if len(tre.data) <= MAX_TRE_BYTES or len(entries) == 1:
            return [tre]
    halves = entries[: len(entries) // 2], entries[len(entries) // 2 :]
    return [tre for half in halves for tre in _in_tres(tag, fields, loop, half)]


def _on_part(
    frame: Frame, part: Georeference, sources: Sequence[Source]
) -> list[tuple[Source, list[dict[str, object]]]]:
    """The sources that touch an image, each with its polygons there; none means all of it."""
    found: list[tuple[Source, list[dict[str, object]]]] = []
    for source in sources:
        area = source_on(source, part)
        pieces = [p for piece in polygons_in(area) for p in without_holes(piece)] if area else []
        pieces = (
            pieces
            if len(pieces) <= _MOST_ENTRIES
            else polygons_in(shapely.union_all(pieces).convex_hull)
        )
        most = max(8, min(999, _POINTS_IN_A_TRE // (len(sources) * len(pieces) or 1)))
        rings = filter(None, (ring_of(frame, part, piece, most) for piece in pieces))
        if pieces or area is None:
            found.append((source, [{"points": ring} for ring in rings]))
    if not found and part.size == frame.georeference.size and sources[0].area:
        raise UsageError("no sources.area touches the image")
    return found or [(sources[0], [])]


def sensor_tres(frame: Frame, layer: Layer, description: Description, notes: Notes) -> list[Tre]:
    """SNSPSB, with a scene for each source of a mosaic."""
    part, sensor = layer.georeference, description.sensor
    assert part is not None
    texts = {"PLTFM": (8, "platform"), "INS": (8, "name"), "MOD": (4, "mode")}
    common: dict[str, Any] = {"bands": _bands(layer.bands, notes)}
    for field, (size, key) in (texts | {"PRL": (5, "processing_level")}).items():
        common[field] = _text(getattr(sensor, key), size, f"sensor.{key}", field, notes) or UNKNOWN
        if not getattr(sensor, key):
            notes(f"sensor.{key} is not given, so {field} in SNSPSB is {UNKNOWN}")
    middle = part.size[0] / 2, part.size[1] / 2
    spacing = [float(np.nan_to_num(metres[0])) for metres in part.pixel_metres(*middle)]
    if part.transform and frame.unit == "M" and frame.naming.rescale:
        grid = models.composed(frame.naming.rescale, part.transform)
        spacing = [np.hypot(grid.a, grid.d), np.hypot(grid.b, grid.e)]
    spacing = [sensor.resolution_m or metres for metres in spacing]
    # These fields hold six characters.
    common["UNIRES"] = "KM" if max(spacing) > 99999 else "MM" if 0 < min(spacing) < 0.01 else "M"
    for axis, metres in zip("XY", spacing, strict=True):
        common[f"RE{axis}"] = common[f"GS{axis}"] = metres / LENGTH_UNITS[common["UNIRES"]]
    scenes = []
    for source, polygons in _on_part(frame, part, description.sources or [Source()]):
        centre = part.to_ground(*middle, wgs84())
        if source.area:
            area = whole_area(source.area, "sources.area")
            point = unbroken(area).centroid
            centre = models.as_arrays(point.x, point.y)
        elif pixels := source_on(source, part):
            point = pixels.centroid
            centre = part.to_ground(point.x, point.y, wgs84())
        longitude, latitude = np.nan_to_num([nearest_turn(centre[0], 0), centre[1]]) * 3600
        scene = {"polygons": polygons, "LONSCC": longitude, "LATSCC": latitude}
        scene |= sun_fields(source, sensor)
        scene["SID"] = _name(source, 10, "id", "SID", notes)
        scenes.append(common | scene | {"ACT": source.date or description.collected})
    return _in_tres("SNSPSB", {}, "scenes", scenes)


def _bands(bands: Sequence[Band], notes: Notes) -> list[tuple[str, int, int]]:
    if len(bands) > _MOST_BANDS:
        notes(f"SNSPSB lists the first {_MOST_BANDS} of the {len(bands)} bands")
    if not all(band.wavelength_nm for band in bands):
        notes("bands.wavelength_nm is not given, so WS1 and WS2 in SNSPSB are 0")
    limits = (band.wavelength_nm or (0,) for band in bands[:_MOST_BANDS])
    names = [band.name if band.name.isascii() and 0 < len(band.name) <= 5 else "" for band in bands]
    return [
        (names[index] or str(index + 1), round(min(pair)), round(max(pair)))
        for index, pair in enumerate(limits)
    ]


def map_tres(
    frame: Frame,
    layer: Layer,
    description: Description,
    pictures: Mapping[Path, tuple[str, Layer]],
    notes: Notes,
) -> list[Tre]:
    """SOURCB. `pictures` has the IID1 and layer of each legend, inset and colour patch."""
    assert layer.georeference is not None
    entries = []
    for source, polygons in _on_part(frame, layer.georeference, description.sources):
        texts = {
            "PRT": (10, "series"),
            "URF": (20, "id"),
            "EDN": (7, "edition"),
            "NAM": (20, "name"),
        }
        entry: dict[str, object] = {
            field: _name(source, size, key, field, notes) for field, (size, key) in texts.items()
        }
        if not source.edition:
            notes(f"sources.edition is not given, so EDN in SOURCB is {UNKNOWN}")
            entry["EDN"] = UNKNOWN
        entry |= {
            "polygons": polygons,
            "CDV": source.date or description.collected,
            "SCA": source.scale or description.map.scale,
        }
        entry |= {"legends": [pictures[path][0] for path in source.legends]}
        entry |= {"insets": [_inset(frame, inset, pictures) for inset in source.insets]}
        entry["SDA"] = _text(source.sounding_datum, 80, "sources.sounding_datum", "SDA", notes)
        entry |= sheet_fields(frame, source, notes)
        entries.append(entry | _restrictions(source, description, notes) | _system(frame, source))
    patch = description.map.colour_patch
    if not description.map.scale:
        notes("map.scale is not given, so IS_SCA in SOURCB is 0")
    fields = {"IS_SCA": description.map.scale or 0, "CPATCH": patch and pictures[patch][0]}
    return _in_tres("SOURCB", fields, "sources", entries)


def _restrictions(source: Source, description: Description, notes: Notes) -> dict[str, object]:
    marking = description.security
    level = source.classification or marking.classification or "U"
    date = level != "U" and (marking.downgrade_on or marking.declassify_on)
    caveats = marking.caveats
    if len(caveats) > 80 or not caveats.isascii():  # cut or respelt, they would be others
        notes(f"QLE in SOURCB cannot hold the marking's caveats, so it says {_AS_MARKED}")
        caveats = _AS_MARKED
    rights = (isinstance(source, Tile) and source.rights) or description.rights
    if not rights:
        notes(f"rights is not given, so CPY in SOURCB is {UNKNOWN}")
    return {
        "QSS": level,
        "QOD": "N" if level == "U" or date else "Y",
        "CDV10": date or None,
        "QLE": caveats or None,
        "CPY": _text(rights, 80, "rights", "CPY", notes) or UNKNOWN,
    }


def _system(frame: Frame, source: Source) -> dict[str, object]:
    """The coordinate system of the printed sheet."""
    naming, whole = frame.naming, frame.georeference
    if source.crs:
        crs: CRS = read_crs(source.crs, "sources.crs")
        naming = encode(
            crs, reproject(whole.crs, crs, *whole.to_ground(*models.lattice(*whole.size, 3), None))
        )
    if naming.codes.projection:
        return datum_fields(naming.codes) | projection_fields(naming.codes)
    # The table has no way to say "none": a geographic grid is an equirectangular one.
    code = "CP" if naming.rescale else digest_codes.OTHER_PROJECTION
    name = digest_codes.PROJECTIONS[code].name if naming.rescale else "Other known projection"
    return datum_fields(naming.codes) | {"PRN": name, "PCO": code}


def _inset(
    frame: Frame, inset: Inset, pictures: Mapping[Path, tuple[str, Layer]]
) -> dict[str, object]:
    if not inset.file or not inset.scale or len(inset.window) != 4:
        raise UsageError(
            "each of sources.insets needs a file, a scale and a window of four numbers"
        )
    identifier, layer = pictures[inset.file]
    if layer.georeference is None or layer.georeference.crs is None:
        raise UsageError("an inset needs a coordinate system and a position", str(inset.file))
    whole, (col, row, width, height) = frame.georeference, inset.window
    across, down = np.array([0, 0, 1, 1]), np.array([1, 0, 0, 1])  # from the lower left, clockwise
    shown = layer.georeference.to_ground(across * layer.size[0], down * layer.size[1], whole.crs)
    printed = whole.to_ground(col + across * width, row + down * height, None)
    entry: dict[str, object] = {"INT": identifier, "INS_SCA": inset.scale}
    for names, ground in ((INSET_ABSOLUTE, shown), (INSET_RELATIVE, printed)):
        values = np.column_stack(frame.stored(*ground)).ravel().tolist()
        entry |= dict(zip((name for pair in names for name in pair), values, strict=True))
    return entry


def attributes_tre(attributes: Sequence[Attribute], notes: Notes) -> Tre:
    entries = [
        {
            "CODE": attribute.code,
            "NAME": _text(attribute.name, 80, "attributes.name", "NAME", notes),
            "UNITS": attribute.units,
            "values": [
                {
                    "VAL": str(value),
                    "DESC": _text(str(meaning), 80, "attributes.values", "DESC", notes),
                }
                for value, meaning in (attribute.values or {}).items()
            ],
        }
        for attribute in attributes
    ]
    return make_tre("FACCBB", {"attributes": entries})
