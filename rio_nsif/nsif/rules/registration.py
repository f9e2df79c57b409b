"""Find registration points that contradict each other."""

from typing import NamedTuple

import numpy as np
import shapely

from rio_nsif.geo.models import Array, apply, continuous_longitudes, fit_affine

_FEWEST_PIXELS = 2  # points name whole pixels, so nearer ones may fall together
_LEAST_FATNESS = 0.1  # a sliver at the edge turns over with any bend
_OUTLIER, _OUTLIER_SHARE = 10, 0.05


class Contradiction(NamedTuple):
    point: int
    words: str
    minor: bool = False


def contradiction(rows: list[list[float]], per_degree: float | None) -> Contradiction | None:
    """Each row has a column, a row, and a place on the ground."""
    points = np.array(rows, float).reshape(-1, 4)
    pixels, ground = points[:, :2], points[:, 2:] / (per_degree or 1)
    if per_degree:
        ground[:, 0] = continuous_longitudes(ground[:, 0], pixels[:, 0], pixels[:, 1])
    if (plane := fit_affine(pixels, ground)) is None:
        return None
    flat = np.column_stack(apply(~plane, ground[:, 0], ground[:, 1]))
    by_pixel: dict[tuple[float, ...], int] = {}
    by_place: dict[tuple[float, ...], int] = {}
    for index, (pixel, place) in enumerate(zip(pixels.tolist(), ground.tolist(), strict=True)):
        twin = by_pixel.setdefault(tuple(pixel), index)
        if np.hypot(*(flat[twin] - flat[index])) > _FEWEST_PIXELS:
            return Contradiction(index, f"puts the pixel of point {twin + 1} in another place")
        twin = by_place.setdefault(tuple(place), index)
        is_pole = per_degree and abs(place[1]) == 90
        if np.hypot(*(pixels[twin] - pixels[index])) > _FEWEST_PIXELS and not is_pole:
            return Contradiction(index, f"puts another pixel in the place of point {twin + 1}")
    if per_degree and np.ptp(ground[:, 0]) > 90:  # longitudes fold round a pole
        return None
    return _outlier(pixels, ground) or _fold(pixels, flat, by_pixel)


def _outlier(pixels: Array, ground: Array) -> Contradiction | None:
    """One point far off the plane that all the others keep to."""
    if len(pixels) < 5:
        return None
    terms = np.column_stack([pixels - pixels.mean(axis=0), np.ones(len(pixels))])
    left = ground - terms @ np.linalg.lstsq(terms, ground)[0]
    leverage = (terms * np.linalg.pinv(terms).T).sum(axis=1)
    index = int(np.argmax(np.hypot(*left.T) / np.sqrt(np.maximum(1 - leverage, 1e-9))))
    others = np.arange(len(pixels)) != index
    if (plane := fit_affine(pixels[others], ground[others])) is None:
        return None
    off = np.hypot(*(np.array(apply(~plane, ground[:, 0], ground[:, 1])) - pixels.T))
    least = max(_OUTLIER * max(off[others].max(), 1), _OUTLIER_SHARE * np.ptp(pixels))
    words = f"lies {off[index]:,.0f} pixels from where the others put it"
    return Contradiction(index, words, minor=True) if off[index] > least else None


def _fold(
    pixels: Array, flat: Array, numbers: dict[tuple[float, ...], int]
) -> Contradiction | None:
    for triangle in shapely.get_parts(shapely.delaunay_triangles(shapely.multipoints(pixels))):
        if triangle.area < _LEAST_FATNESS * (triangle.length / 3) ** 2:
            continue
        corners = [numbers[tuple(xy)] for xy in shapely.get_coordinates(triangle)[:3].tolist()]
        turns = [np.linalg.det(each[corners[1:]] - each[corners[0]]) for each in (pixels, flat)]
        if turns[0] * turns[1] < 0:
            words = (
                f"folds the image over, with points {min(corners) + 1} and {sorted(corners)[1] + 1}"
            )
            return Contradiction(max(corners), words, minor=True)
    return None
