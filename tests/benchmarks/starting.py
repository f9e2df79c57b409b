"""Short jobs, which are mostly start-up, beside the imports that they cannot do without."""

import sys

import rio_nsif
from tests.benchmarks.conversions import NSIF, RIO, clearing
from tests.benchmarks.scenes import scene
from tests.benchmarks.timing import in_turn

START_WORKS = ("small-convert", "small-validate", "small-info")


def _importing(modules):
    return [sys.executable, "-c", f"import {modules}"]


def against_starts(folder, names, rounds, gdals):
    tiff, nitf, out = folder / "small.tif", folder / "small.ntf", folder / "out"
    scene(tiff, 512, 512)
    rio_nsif.convert(tiff, nitf, overwrite=True)
    rasterio = [_importing("rasterio")]
    works = (
        (["convert", tiff, out / "a.ntf"], rasterio, "click, rasterio, pyproj"),
        (["validate", nitf], rasterio, "click, numpy, pyproj, affine"),
        (["info", nitf], [[gdal / "gdalinfo", nitf] for gdal in gdals], "click, json, logging"),
    )
    yield "| Work | `nsif` | `rio nsif` | Its libraries' imports | Peer | Times as long |"
    yield "|---" * 6 + "|"
    for name, (arguments, peers, needed) in zip(START_WORKS, works, strict=True):
        if name in names:
            commands = [[NSIF, *arguments], [RIO, "nsif", *arguments], _importing(needed), *peers]
            found = list(in_turn(dict(enumerate(commands)), 4 * rounds, clearing(out)).values())
            peer = min(found[3:], key=lambda each: each.seconds)
            cells = (f"{each.seconds:.3f} s" for each in (*found[:3], peer))
            yield f"| `{arguments[0]}` | {' | '.join(cells)} | {peer.speed_over(found[0]):.1f} |"
