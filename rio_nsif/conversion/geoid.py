"""How far a DEM's datum lies above the ellipsoid."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from pyproj import datadir

from rio_nsif.reports.errors import UsageError

#: PROJ's names for each grid, the current one first.
GRIDS = {
    "EGM96": ("us_nga_egm96_15.tif", "egm96_15.gtx"),
    "EGM2008": ("us_nga_egm08_25.tif", "egm08_25.gtx"),
}
_ALIASES = {"E96": "EGM96", "EGM08": "EGM2008", "MSL": "EGM96", "MEAN SEA LEVEL": "EGM96"}
_SUPPLY = "pass its grid as --geoid RASTER, or its height there as --geoid METRES"


def geoid_named(datum: str) -> str | None:
    name = datum.upper().removesuffix(" HEIGHT")
    return _ALIASES.get(name, name if name in GRIDS else None)


def _folders() -> Iterator[Path]:
    listed = [os.environ.get(name, "") for name in ("PROJ_DATA", "PROJ_LIB")]
    listed += [datadir.get_user_data_dir(), datadir.get_data_dir()]
    yield from (Path(each) for some in listed for each in some.split(os.pathsep) if each)
    yield from (Path(prefix, "share", "proj") for prefix in (sys.prefix, "/usr/local", "/usr"))


def grid_of(datum: str, dem: str) -> Path:
    """Where PROJ keeps its grids. Raises UsageError, with how to supply one that is missing."""
    names = GRIDS.get(geoid_named(datum) or "", ())
    for path in (folder / name for folder in _folders() for name in names):
        if path.is_file():
            return path
    fetch = f"run `pyproj sync --file {names[0]}`, or " if names else ""
    raise UsageError(
        f"its heights are on {datum}, and a sensor model needs them above the ellipsoid; "
        f"no grid of that geoid is at hand: {fetch}{_SUPPLY}",
        dem,
    )
