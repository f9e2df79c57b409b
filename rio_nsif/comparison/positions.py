"""How the positions and sensor models of two layers differ."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rio_nsif.geo.georeference import EXACT_PIXELS, Georeference, same_plane
from rio_nsif.geo.models import lattice
from rio_nsif.geo.vertical import vertical_datum
from rio_nsif.product.layer import Layer
from rio_nsif.reports.changes import Change

POSITION = "position"


def pixels_apart(old: Georeference | None, new: Georeference | None) -> float | None:
    """How far the same pixels lie apart at most, in the old one's; None if that cannot be told."""
    if old is None or new is None:
        return None
    # Pixel centres, as the outer edge of a global grid has two longitudes.
    cols, rows = (
        np.clip(v, 0.5, n - 0.5) for v, n in zip(lattice(*old.size, 4), old.size, strict=True)
    )
    if _is_same_system(old, new):
        new = replace(new, crs=old.crs)
    found = old.to_pixel(*new.to_ground(cols, rows, None), new.crs)
    own = old.to_pixel(*old.to_ground(cols, rows, None), None)  # a folded model has no true inverse
    apart = np.hypot(*np.subtract(found, own))
    return float(np.nanmax(apart)) if np.isfinite(apart).any() else None


def _is_same_system(old: Georeference, new: Georeference) -> bool:
    if old.crs is None or new.crs is None:
        return True
    return same_plane(old.crs, new.crs)


def position_changes(old: Layer, new: Layer) -> Iterator[Change]:
    first, second = old.georeference, new.georeference
    apart = pixels_apart(first, second)
    sources = [each.source if each else None for each in (first, second)]
    if (first or second) and not (apart is not None and apart <= EXACT_PIXELS):
        moved = f"{sources[1]}, {apart:.3g} pixels away" if apart else sources[1]
        yield Change(POSITION, POSITION, sources[0], moved)
    systems = [each.crs if each else None for each in (first, second)]
    if (systems[0] is None) != (systems[1] is None) or _has_other_coordinates(first, second):
        yield Change(
            POSITION, "coordinate system", *(each.name if each else None for each in systems)
        )
    datums = vertical_datum(systems[0]), vertical_datum(systems[1])
    if datums[0] != datums[1]:
        yield Change(POSITION, "vertical datum", *datums)
    if (old.rpc is None) != (new.rpc is None):
        yield Change(POSITION, "RPCs", old.rpc and "present", new.rpc and "present")  # type: ignore[arg-type]
    elif old.rpc and new.rpc and (apart := old.rpc.pixels_from(new.rpc)) > EXACT_PIXELS:
        yield Change(POSITION, "RPCs", "present", f"{apart:.3g} pixels away")


def _has_other_coordinates(old: Georeference | None, new: Georeference | None) -> bool:
    """A system under another name is no other system."""
    if old is None or new is None or _is_same_system(old, new):
        return False
    return (pixels_apart(old, replace(new, crs=old.crs)) or 0) > (pixels_apart(old, new) or 0) + 1
