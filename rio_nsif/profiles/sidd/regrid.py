"""Bring SIDD XML up to date with a warp of its image."""

import copy
from contextlib import suppress

import numpy as np

from rio_nsif.files.xml import find_all, local_name, namespace_of, serialised
from rio_nsif.geo.georeference import outer_corners, wgs84
from rio_nsif.geo.sensor import Radar, to_geodetic
from rio_nsif.product.layer import Layer
from rio_nsif.product.request import Warp
from rio_nsif.profiles.sidd.chip import reprocessing_of
from rio_nsif.profiles.sidd.document import Sidd, full_tables, numbers
from rio_nsif.profiles.sidd.elements import Maker
from rio_nsif.profiles.sidd.events import add_table, warp_event
from rio_nsif.profiles.sidd.measurement import Measurement, resolution_on
from rio_nsif.profiles.sidd.outline import set_numbers, set_outline, valid_ring
from rio_nsif.profiles.sidd.projection import georeference_of
from rio_nsif.reports.errors import ReadError, UsageError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.wording import listing

#: These are angles on the old image, or functions of its pixels.
_OF_OLD_GRID = (
    "ExploitationFeatures/Collection/Phenomenology",
    "ExploitationFeatures/Product/North",
    "Radiometric",
)


def regridded(sidd: Sidd, layer: Layer, warp: Warp, notes: Notes) -> Sidd:
    old, new, root = georeference_of(sidd), layer.georeference, copy.deepcopy(sidd.root)
    assert new
    if not sidd.projection:
        raise UsageError("its SIDD XML has no projection to bring up to date; use profile gtiff")
    make = Maker(sidd.namespace, namespace_of(find_all(root, "Measurement/PixelFootprint/Row")[0]))
    projection = find_all(root, f"Measurement/{sidd.projection}Projection")[0]
    height = warp.height
    if height is None:
        height = float(to_geodetic(np.array(numbers(projection, "ReferencePoint/ECEF", *"XYZ")))[2])
    radar = old.sensor.model if old.sensor and isinstance(old.sensor.model, Radar) else None
    projection.addnext(stated := Measurement(new, height, radar).element(make))
    if not radar:  # its times cannot be followed to the new pixels, so the first stands for all
        times = find_all(projection, "TimeCOAPoly/Coef")
        for term in find_all(stated, "TimeCOAPoly/Coef") if times else ():
            term.text = times[0].text
    ring = valid_ring(root).T if len(valid_ring(root)) else outer_corners(*old.size)
    seen = old.sensor if old.sensor and warp.drapes else old
    valid = new.to_pixel(*seen.to_ground(ring[0], ring[1], wgs84(), height), wgs84())
    set_outline(root, new, np.column_stack(outer_corners(*new.size) if warp.dem else valid))
    for resolution in find_all(root, "ExploitationFeatures/Product/Resolution"):
        with suppress(ReadError):
            metres = np.ravel(old.pixel_metres(*np.divide(old.size, 2)))[::-1]
            down, across = resolution_on(new, old, numbers(resolution, ".", "Row", "Col") / metres)
            set_numbers(resolution, Row=round(down, 6), Col=round(across, 6))
    stale = [each for path in _OF_OLD_GRID for each in find_all(root, path)]
    for each in (projection, *stale):
        each.getparent().remove(each)  # type: ignore[union-attr]
    reprocessing_of(root, early=sidd.is_early).append(warp_event(make, warp))
    tables = layer.bands[0].tables
    is_held = sidd.tables() or full_tables(tables) == full_tables(sidd.remapping())
    if tables and len(tables) in sidd.pixels.tables and not is_held:
        add_table(root, make, full_tables(tables), early=sidd.is_early)
    notes(f"the SIDD XML is rewritten with the new grid, as a {local_name(stated)}")
    if names := list(dict.fromkeys(map(local_name, stale))):
        notes(f"its {listing(names, 'and')} held only for the old grid, and cannot be kept")
    return Sidd(serialised(root))
