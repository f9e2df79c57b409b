"""Registration points and location grids, for positions that GEOLOB and MAPLOB cannot hold."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rio_nsif.biif.extension import Tre
from rio_nsif.geo import models
from rio_nsif.geo.georeference import EXACT_PIXELS, Georeference
from rio_nsif.geo.models import Array, Grid, PointModel
from rio_nsif.nsif.geosde.frame import Frame
from rio_nsif.nsif.tres import make_tre
from rio_nsif.reports.errors import WriteError
from rio_nsif.reports.notes import Notes
from rio_nsif.reports.spelling import plain_ascii
from rio_nsif.tre.spatial import MAX_REGISTRATION_POINTS

_MOST_GRID_NODES = 1_000_000


def registration_tre(frame: Frame, part: Georeference, notes: Notes) -> Tre:
    """REGPTB. Its points are whole pixels, so each stands at a pixel's centre."""
    model = part.model
    if isinstance(model, PointModel):
        pixels, names, heights = _control_points(model, part.size, notes)
    else:
        pixels, names, heights = _lattice(part.size, 3 if frame.naming.rescale else 17), [], []
    cols, rows = (pixels + 0.5).T
    ground = np.column_stack(frame.stored(*part.to_ground(cols, rows, None)))
    names = [plain_ascii(name).strip()[:10] for name in names]
    if len(set(filter(None, names))) < len(pixels):
        names = [str(number) for number in range(1, len(pixels) + 1)]
    heights = [*heights, *[None] * len(pixels)]
    listed = zip(names, ground.tolist(), heights, pixels.tolist(), strict=False)
    points = [(name, *xy, z, *pixel) for name, xy, z, pixel in listed if np.isfinite(xy).all()]
    if len(points) < 3:
        raise WriteError("too little of the image is on the earth to state its position")
    return make_tre("REGPTB", {"points": points})


def _lattice(size: tuple[int, int], count: int) -> Array:
    # Table D1-8 has no pixel 0, so keep off the first row and column where there is room.
    axes = [
        np.unique(np.linspace(extent > 8, max(extent - 1, 1), count).round()) for extent in size
    ]
    return np.column_stack([axis.ravel() for axis in np.meshgrid(*axes)])


def _control_points(
    model: PointModel, size: tuple[int, int], notes: Notes
) -> tuple[Array, list[str], list[float | None]]:
    inside = np.flatnonzero(((model.pixels >= 0) & (model.pixels <= size)).all(axis=1))
    whole = np.clip(np.floor(model.pixels[inside]), 0, np.array(size) - 1)
    kept = np.sort(np.unique(whole, axis=0, return_index=True)[1])
    # Points that are left out still shape the image, so a lattice stands in for them.
    partial = len(inside) < len(model.pixels) or models.fit_affine(whole, whole) is None
    extra = _lattice(size, 25) if partial else np.empty((0, 2))
    kept = kept[:: max(1, -(-len(kept) // (MAX_REGISTRATION_POINTS - len(extra))))]
    if len(kept) < len(model.pixels):
        rest = "; a lattice from their model stands in for those off the image" * partial
        notes(f"REGPTB holds {len(kept)} of the {len(model.pixels)} control points{rest}")
    if not np.allclose(whole + 0.5, model.pixels[inside], rtol=0, atol=1e-6):
        notes("REGPTB counts whole pixels, so control points move along the model to pixel centres")
    taken = set(map(tuple, whole[kept].tolist()))
    extra = np.array([p for p in extra.tolist() if tuple(p) not in taken]).reshape(-1, 2)
    names = [model.names[index] for index in inside[kept]]
    names += [f"L{number}" for number in range(len(extra))]
    return np.vstack([whole[kept], extra]), names, [model.heights[i] for i in inside[kept]]


def location_grids(frame: Frame, part: Georeference, notes: Notes) -> list[Grid]:
    """The coarsest grids that follow the model, one for each height, in the stored system."""
    cols, rows = np.random.default_rng(0).uniform(0, 1, (2, 500)) * np.array(part.size)[:, None]
    truth = np.array(part.to_ground(cols, rows, None))
    pixel = np.fmin(
        *(np.hypot(*(part.to_ground(cols + dx, rows + dy, None) - truth)) for dx, dy in np.eye(2))
    )
    step = 1 << max(part.size).bit_length()
    while True:
        grid = models.sample_grid(part.model, part.size, step, None)
        with np.errstate(all="ignore"):
            error = np.nan_to_num(np.hypot(*(grid.forward(cols, rows) - truth)) / pixel).max()
        dense = step == 1 or 4 * grid.x.size > _MOST_GRID_NODES
        if dense or (error <= EXACT_PIXELS / 2 and (grid.x.size > 64 or np.isfinite(grid.x).all())):
            break
        step //= 2
    if error > EXACT_PIXELS:
        notes(f"the location grid follows the source's model to within {error:.2g} pixels")
    grids = [
        models.sample_grid(part.model, part.size, step, z) for z in models.heights_of(part.model)
    ]
    return [replace(g, **dict(zip("xy", frame.stored(g.x, g.y), strict=True))) for g in grids]  # type: ignore[arg-type]


def grids_tre(grids: Sequence[Grid], identifiers: Sequence[str]) -> Tre:
    entries = [
        {"ZVL": grid.height, "BAD": identifier, "LOD": grid.step[0], "LAD": grid.step[1]}
        for grid, identifier in zip(grids, identifiers, strict=True)
    ]
    return make_tre("GRDPSB", {"grids": entries})
