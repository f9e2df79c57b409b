"""Where an image lies, from the most exact thing that its file says."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
from affine import Affine
from pyproj import CRS

from rio_nsif.biif.codes import CARTOGRAPHIC_GRID, GEOGRAPHIC_GRID
from rio_nsif.biif.extension import first_fields, tagged
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.fields import Values
from rio_nsif.geo import models
from rio_nsif.geo.corners import corner_degrees, from_corners, rounding_metres
from rio_nsif.geo.georeference import (
    EXACT_PIXELS,
    Georeference,
    corner_centres,
    from_points,
    horizontal,
    metres_between,
    reproject,
    stacked,
    wgs84,
)
from rio_nsif.geo.igeolo import Corner, parse_corners
from rio_nsif.geo.models import AffineModel, Grid, GridModel, Reprojected
from rio_nsif.geo.preference import preferred
from rio_nsif.nsif.geosde.system import System, read_system
from rio_nsif.nsif.geosde.wkt_text import WktText, read_wkt_text
from rio_nsif.nsif.read.fine_corners import fine_corners
from rio_nsif.nsif.read.pixels import raster_of
from rio_nsif.nsif.read.sensor import image_sensor
from rio_nsif.nsif.segments import image_named
from rio_nsif.pixels.raster import equals
from rio_nsif.reports.errors import FieldError, ReadError
from rio_nsif.reports.notes import warn
from rio_nsif.tre.spatial import LENGTH_UNITS, UNITS_PER_DEGREE

MAX_GRID_NODES = 16_000_000
Reader = Callable[[ParsedFile, ParsedSegment, Values], Georeference | None]


def image_size(image: ParsedSegment) -> tuple[int, int]:
    return image.fields.number("NCOLS"), image.fields.number("NROWS")


def igeolo_corners(image: ParsedSegment) -> list[Corner] | None:
    with suppress(FieldError):
        if "IGEOLO" in image.fields:
            return parse_corners(image.fields["ICORDS"], image.fields["IGEOLO"])
    return None


def system_of(file: ParsedFile, image: ParsedSegment, *, projected: bool = False) -> System:
    # Some writers put GEOPSB on the image, where the standard does not allow it.
    return read_system([*image.tres, *file.tres], projected=projected)


def read_position(file: ParsedFile, parts: Sequence[ParsedSegment]) -> Georeference | None:
    """The position of a raster, with a warning where a location GeoSDE cannot be used."""
    stated = [geosde_positions(file, part) for part in parts]
    whole = whole_position(file, parts, [usable for usable, _ in stated])
    if flaws := [flaw for _, unusable in stated for flaw in unusable]:
        instead = f", so {whole.source} places the image" if whole else ""
        message = f"{file.name}: {flaws[0]}{instead}; see `nsif validate`"
        warn(message)
    return whole


def whole_position(
    file: ParsedFile, parts: Sequence[ParsedSegment], stated: Sequence[Sequence[Georeference]]
) -> Georeference | None:
    """The position of a raster, given what the GeoSDEs of each of its segments state."""
    found = [
        _segment_position(file, part, usable) for part, usable in zip(parts, stated, strict=True)
    ]
    size = image_size(parts[0])[0], sum(image_size(part)[1] for part in parts)
    whole = stacked(found, [image_size(part)[1] for part in parts], size)
    wkt = read_wkt_text(file, parts[0])
    return _restored(whole, wkt, size) if wkt else whole


def geosde_positions(
    file: ParsedFile, image: ParsedSegment
) -> tuple[list[Georeference], list[str]]:
    """What each usable location GeoSDE of a segment gives, the most exact first; and the flaws."""
    found, flaws = [], []
    for tag, reader in _READERS.items():
        if not tagged(image.tres, tag):
            continue
        cause = ""
        try:
            fields = first_fields(image.tres, tag)
            if fields is not None and (georeference := reader(file, image, fields)):
                found.append(georeference)
                continue
        except (FieldError, ReadError) as error:
            cause = f" ({error.message})"
        flaws.append(f"the {tag} of {image} cannot be used{cause}")
    if not found:
        older = tagged(image.tres, *(f"{tag[:-1]}A" for tag in _READERS))
        flaws += [f"the {tre.tag} of {image} is of version A, which is not read" for tre in older]
    return found, flaws


def _segment_position(
    file: ParsedFile, image: ParsedSegment, stated: Sequence[Georeference]
) -> Georeference | None:
    size, corners = image_size(image), igeolo_corners(image)
    readers: dict[str, Callable[[], Georeference | None]] = {
        each.source: partial(replace, each) for each in stated if each.crs is not None
    }
    if sensor := image_sensor(file, image, corners, size):
        readers[sensor.source.partition("s of")[0]] = lambda: sensor
    readers |= fine_corners(file, image, size, corners)
    readers["IGEOLO"] = lambda: from_corners(corners, size) if corners else None
    found = preferred(readers) or next(iter(stated), None)
    return replace(found, sensor=sensor) if found and sensor and found is not sensor else found


def _restored(
    stored: Georeference | None, wkt: WktText, size: tuple[int, int]
) -> Georeference | None:
    """The source's own system and grid, unless another tool has since moved the image."""
    crs, transform = wkt
    if transform is None:
        if stored is None or stored.crs is None or crs is None:
            return stored
        return replace(stored, crs=crs, model=_moved(stored, wkt))
    name = f"{stored.source} and WKT" if stored else "WKT"
    restored = Georeference(crs, AffineModel(transform), size, name, stored and stored.sensor)
    if stored is None:
        return restored
    cols, rows = models.anchors(stored.model, size)
    off = restored.distance(cols, rows, wgs84(), stored.to_ground(cols, rows, wgs84()))
    # Datum shifts differ by a few metres between installations of PROJ.
    shifts = stored.crs is not None and crs is not None and not _same_datum(stored.crs, crs)
    near = (off[0] < 0.5) | (off[1] < (5 if shifts else 0))
    numbers = np.column_stack(stored.to_ground(cols, rows, None))
    same_numbers = models.misfit(transform, np.column_stack([cols, rows]), numbers) < 0.5
    return restored if same_numbers or near.mean() > 0.9 else stored


def _same_datum(stored: CRS, own: CRS) -> bool:
    """Whether the GeoSDEs kept the source's datum, and so no shift went into them."""
    on_wgs84 = [horizontal(crs).geodetic_crs == wgs84() for crs in (stored, own)]
    return on_wgs84 != [True, False]


def _moved(stored: Georeference, wkt: WktText) -> models.Model:
    def move(x: models.Array, y: models.Array) -> models.Pair:
        return reproject(stored.crs, wkt.crs, x, y)

    if isinstance(stored.model, models.PointModel):
        return replace(stored.model, ground=np.column_stack(move(*stored.model.ground.T)))
    return Reprojected(stored.model, move)


def _rectified(
    image: ParsedSegment, system: System, fields: Values, steps: tuple[float, float], tag: str
) -> Georeference | None:
    """LSO and PSO are the outer corner; IGEOLO gives the direction of each axis (D1.2.3)."""
    if min(steps) <= 0:
        return None
    x, y = system.points([fields], "LSO", "PSO")[0].tolist()
    size, corners = image_size(image), igeolo_corners(image)
    ways = [
        Georeference(system.crs, AffineModel(Affine(dx, 0, x, 0, dy, y)), size, tag)
        for dx in (steps[0], -steps[0])
        for dy in (-steps[1], steps[1])
    ]
    if corners is None or system.crs is None:
        return ways[0]
    degrees, slack = corner_degrees(corners), 2 * rounding_metres(corners)
    best, least = ways[0], np.inf
    for way in ways:
        ground = np.array(way.to_ground(*corner_centres(*size), wgs84()))
        ground += (np.array(degrees) - ground)[:, :1]  # compare shapes, not places
        off = metres_between((ground[0], np.clip(ground[1], -90, 90)), degrees).max()
        if way is ways[0] and not off > slack:
            return way
        if off < (least - slack) / 4:
            best, least = way, off
    return best


def _geolob(file: ParsedFile, image: ParsedSegment, fields: Values) -> Georeference | None:
    system = system_of(file, image)
    densities = fields.number("ARV"), fields.number("BRV")
    if system.unit not in UNITS_PER_DEGREE or not all(densities):
        return None
    return _rectified(image, system, fields, (360 / densities[0], 360 / densities[1]), "GEOLOB")


def _maplob(file: ParsedFile, image: ParsedSegment, fields: Values) -> Georeference | None:
    system, metres = system_of(file, image, projected=True), LENGTH_UNITS.get(fields["UNILOA"])
    if system.unit in UNITS_PER_DEGREE or metres is None:
        return None
    across, down = (round(fields.number(name) * metres, 9) for name in ("LOD", "LAD"))
    return _rectified(image, system, fields, (across, down), "MAPLOB")


def _regptb(file: ParsedFile, image: ParsedSegment, fields: Values) -> Georeference | None:
    system, points = system_of(file, image), fields["points"]
    pixels = np.array([(p.number("DIX"), p.number("DIY")) for p in points], float) + 0.5
    heights, names = [p["ZVL"] for p in points], [p["PID"] for p in points]
    model = models.PointModel(pixels.reshape(-1, 2), system.points(points), heights, names)
    return from_points(system.crs, model, image_size(image), "REGPTB", EXACT_PIXELS / 2)


def _grdpsb(file: ParsedFile, image: ParsedSegment, fields: Values) -> Georeference | None:
    system = system_of(file, image)
    grids = [_grid(file, system, entry) for entry in fields["grids"]]
    by_height = {grid.height: grid for grid in grids if grid.height is not None}
    chosen = [by_height[height] for height in sorted(by_height)] or grids[:1]
    return (
        Georeference(system.crs, GridModel(chosen), image_size(image), "GRDPSB") if grids else None
    )


def _grid(file: ParsedFile, system: System, entry: Values) -> Grid:
    segment = image_named(file, entry["BAD"])
    if segment is None:
        raise ReadError(f"no image has IID1 {entry['BAD']!r}")
    raster, pad = raster_of([segment])
    step = entry.number("LOD"), entry.number("LAD")
    shape = raster.count, raster.height, raster.width
    if shape[0] != 2 or min(shape) < 2 or min(step) <= 0:
        raise ReadError(f"{segment} is no usable location grid")
    if shape[1] * shape[2] > MAX_GRID_NODES:
        raise ReadError(f"{segment} has over {MAX_GRID_NODES:,} nodes")
    stored = np.empty(shape, raster.dtype)
    raster.read(stored, (0, 1), 0, 0)
    nodes = stored.real.astype(float)
    if pad is not None:
        nodes[:, equals(stored, pad).any(axis=0)] = np.nan
    if segment.fields["ISUBCAT1"] in (CARTOGRAPHIC_GRID[1], GEOGRAPHIC_GRID[1]):
        nodes = nodes[::-1]
    origin = entry.number("LSO") + 0.5, entry.number("PSO") + 0.5
    grid = Grid(nodes[0], nodes[1], origin, step, entry["ZVL"])
    if system.unit not in UNITS_PER_DEGREE:
        return grid
    # D1.2.4 asks for arc seconds, whatever UNI says.
    nodes /= 3600 if system.unit == "SEC" or (np.abs(nodes) > 360).any() else 1
    return replace(grid, x=models.continuous_longitudes(nodes[0], *grid.nodes()))


_READERS: dict[str, Reader] = {
    "GEOLOB": _geolob,
    "MAPLOB": _maplob,
    "GRDPSB": _grdpsb,
    "REGPTB": _regptb,
}
