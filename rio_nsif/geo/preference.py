"""What may place an image, the most exact first. Nothing here needs NumPy."""

from collections.abc import Callable, Mapping
from typing import TypeVar

Found = TypeVar("Found")
_MAP_GRID = "a map grid, exact as stated"
#: Each with how good it is. Where a height is given, the first that can use it goes before all.
SOURCES = {
    "SIDD": "the product's own grid, exact on its own surface",
    "SICD": "the radar's range and Doppler, rigorous",
    "ImageCorners": "the SICD's four corners, interpolated between them",
    "GEOLOB": _MAP_GRID,
    "MAPLOB": _MAP_GRID,
    "GRDPSB": "location grids, interpolated between their nodes",
    "REGPTB": "registration points, interpolated between them",
    "RSM": "polynomials that replace the sensor's model",
    "RPC00B": "rational polynomials",
    "RPC00A": "rational polynomials, whose order of terms is not certain",
    "RPC": "rational polynomials, from a tag or a file beside it",
    "RPFIMG": "the frame's own corners, exact as stated",
    "BLOCKA": "four corners, to about 0.3 m, interpolated between them",
    "CSCRNA": "four corners, to about 1 m, interpolated between them",
    "IGEOLO": "four rounded corners, interpolated between them",
}


def preferred(readers: Mapping[str, Callable[[], Found | None]]) -> Found | None:
    """What the first reader that has anything gives."""
    return next(filter(None, (readers[name]() for name in SOURCES if name in readers)), None)


def words_for(source: str) -> str:
    """`source` is that of a georeference, which opens with its name here."""
    fallback = "control points, interpolated between them" if source == "GCPs" else _MAP_GRID
    if source == "SIDD corners":
        return "four corners, interpolated between them"
    return next((words for name, words in SOURCES.items() if source.startswith(name)), fallback)


def is_sensor(source: str) -> bool:
    """Whether it is a sensor's model, which is in WGS 84 with heights above the ellipsoid."""
    return source.startswith(("SICD", "RSM", "RPC"))
