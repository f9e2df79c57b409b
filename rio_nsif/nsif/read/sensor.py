"""The sensor model of an image: an RSM, or RPCs from RPC00B, RPC00A or a file beside it."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from rio_nsif.biif.extension import tagged
from rio_nsif.biif.parsed import ParsedFile, ParsedSegment
from rio_nsif.files.side_cars import own_name, rpc_file
from rio_nsif.files.sources import ByteSource
from rio_nsif.files.text import all_of, decoded
from rio_nsif.geo.corners import corner_degrees
from rio_nsif.geo.georeference import EXACT_PIXELS, Georeference, corner_centres, wgs84
from rio_nsif.geo.igeolo import Corner
from rio_nsif.geo.preference import preferred
from rio_nsif.geo.rpc import AXES, POLYNOMIALS, Rpc, usable_rpc
from rio_nsif.geo.sensor import SensorModel
from rio_nsif.nsif.geosde.rpc import read_rpc
from rio_nsif.nsif.segments import main_images
from rio_nsif.reports.notes import warn

# RPC00A's own text is not public, and these two programs read its terms 7 to 10 differently.
_LAST_TERMS = (11, 14, 17, 12, 15, 18, 13, 16, 19)
_ORDERS = {
    "GDAL": (*range(7), 10, 7, 8, 9, *_LAST_TERMS),
    "OSSIM": (*range(7), 8, 9, 10, 7, *_LAST_TERMS),
}
_RPB_NAMES = {"errbias": "err_bias", "errrand": "err_rand"}
_RPB_NAMES |= {f"{axis}offset": f"{axis}_off" for axis in AXES}
_RPB_NAMES |= {f"{axis}scale": f"{axis}_scale" for axis in AXES}
_RPB_NAMES |= {name.replace("_", "")[:-1]: name for name in POLYNOMIALS}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def image_sensor(
    file: ParsedFile, image: ParsedSegment, corners: list[Corner] | None, size: tuple[int, int]
) -> Georeference | None:
    readers = {
        "RSM": lambda: (rsm := _rsm(file, image)) and (rsm, "RSM"),
        **_rpc_readers(file, image, corners),
    }
    found = preferred(readers)
    return Georeference(wgs84(), found[0], size, found[1]) if found else None


def image_rpc(
    file: ParsedFile, image: ParsedSegment, corners: list[Corner] | None
) -> tuple[Rpc, str] | None:
    """The model, and the name of what gave it."""
    return preferred(_rpc_readers(file, image, corners))


def _rpc_readers(
    file: ParsedFile, image: ParsedSegment, corners: list[Corner] | None
) -> dict[str, Callable[[], tuple[Rpc, str] | None]]:
    return {
        "RPC00B": lambda: (rpc, "RPC00B") if (rpc := read_rpc(image.tres)) else None,
        "RPC00A": lambda: (rpc, "RPC00A") if (rpc := _older(file, image, corners)) else None,
        "RPC": lambda: (own := side_car_rpc(file, image)) and (own[0], f"RPCs of {own[1].name}"),
    }


def _older(file: ParsedFile, image: ParsedSegment, corners: list[Corner] | None) -> Rpc | None:
    readings = {
        n: rpc for n, order in _ORDERS.items() if (rpc := read_rpc(image.tres, "RPC00A", order))
    }
    if (
        len(readings) < 2
        or (apart := readings["GDAL"].pixels_from(readings["OSSIM"])) < EXACT_PIXELS
    ):
        return next(iter(readings.values()), None)
    chosen = "GDAL"
    if corners:
        centres = corner_centres(image.fields["NCOLS"] or 1, image.fields["NROWS"] or 1)
        misfit = {
            name: np.abs(np.subtract(rpc.backward(*corner_degrees(corners), None), centres)).max()
            for name, rpc in readings.items()
        }
        chosen = "OSSIM" if 2 * misfit["OSSIM"] < misfit["GDAL"] else chosen
    warn(
        f"{file.name}: the order of RPC00A's terms is not certain, by up to {apart:.2g} pixels; "
        f"it is read as {chosen} does" + ", which fits IGEOLO" * (chosen == "OSSIM")
    )
    return readings[chosen]


def side_car_rpc(file: ParsedFile, image: ParsedSegment) -> tuple[Rpc, Path] | None:
    """It is for the first main image, unless that has a model of its own or is a chip."""
    if tagged(image.tres, "RPC00A", "RPC00B", "ICHIPB") or not (found := rpc_file(file.source)):
        return None
    if image not in [group[0] for group in main_images(file)[:1]]:
        return None
    path = Path(own_name(found))
    if (rpc := rpc_in(found)) is None:
        warn(f"{file.name}: {path.name} lies beside it, and holds no usable RPCs")
    return (rpc, path) if rpc else None


def rpc_in(side_car: ByteSource) -> Rpc | None:
    return usable_rpc(_values(decoded(all_of(side_car), side_car.name)))


def rpcs_beside(file: ParsedFile) -> tuple[Rpc, Path] | None:
    """Those of the one image that a side-car file can be for."""
    return next((side_car_rpc(file, group[0]) for group in main_images(file)), None)


def _values(text: str) -> dict[str, object]:
    """From lines such as `LINE_OFF: 100 pixels`, or RPB's `lineOffset = 100;`."""
    found: dict[str, list[float]] = {}
    for name, value in re.findall(r"(\w+)[ \t]*[:=]\s*(\([^()]*\)|[^\s;]+)", text.lower()):
        found[_RPB_NAMES.get(name, name)] = [float(number) for number in re.findall(_NUMBER, value)]
    values: dict[str, object] = {
        name: found[name][0] for name in _RPB_NAMES.values() if found.get(name)
    }
    for name in POLYNOMIALS:
        values[name] = found.get(name) or [
            x for n in range(1, 21) for x in found.get(f"{name}_{n}", ())
        ]
    return values


def _rsm(file: ParsedFile, image: ParsedSegment) -> SensorModel | None:
    if not tagged(image.tres, "RSMIDA", "RSMPCA"):
        return None
    from rio_nsif.nsif.read.rsm import image_rsm

    return image_rsm(file, image)
