"""Conversions, against the fastest gdal_translate at hand, as installed and tuned."""

import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio

import rio_nsif
from tests.benchmarks.scenes import scene
from tests.benchmarks.timing import in_turn, once
from tests.support.folders import FIXTURES

RIO, NSIF = (Path(sys.executable).with_name(name) for name in ("rio", "nsif"))
_META = FIXTURES / "scene.toml"
_COPY = (
    "import sys, rasterio.shutil; source, target, driver, *pairs = sys.argv[1:]; "
    "rasterio.shutil.copy(source, target, driver, **dict(p.split('=') for p in pairs))"
)
_TILED = {"tiled": True, "blockxsize": 512, "blockysize": 512}


class Work(NamedTuple):
    """`ours` are our options, and `theirs` GDAL's creation options for the same layout."""

    title: str
    source: str
    target: str
    ours: str = ""
    theirs: str = "BLOCKSIZE=1024 ICORDS=N"
    #: The settings under which GDAL was fastest in trials, and its source if that is another.
    tuning: str = "GDAL_CACHEMAX=128 GTIFF_VIRTUAL_MEM_IO=YES"
    their_source: str = ""


_CORES = "GDAL_NUM_THREADS=ALL_CPUS"
_JPEG = "--compress jpeg --quality 75", "IC=C3 QUALITY=75 BLOCKSIZE=1024 ICORDS=N"
_NPJE = "IC=C8 ICORDS=N PROFILE=NPJE_NUMERICALLY_LOSSLESS"
#: The sources that we make ourselves: from what, and how.
_OURS = {
    "rgb.ntf": ("rgb.tif", {}),
    "block.ntf": ("rgb.tif", {"fields": {"NPPBH": 0, "NPPBV": 0}}),
    "plain-half.ntf": ("rgb-half.tif", {}),
    "jpeg-half.ntf": ("rgb-half.tif", {"compress": "jpeg", "quality": 75}),
    "htj2k-half.ntf": ("rgb-half.tif", {"compress": "htj2k"}),
    "jpeg2000-half.ntf": ("rgb-half.tif", {"compress": "jpeg2000"}),
}
_TIFF = "TILED=YES BLOCKXSIZE=512 BLOCKYSIZE=512"
WORKS = {
    "tiled": Work("RGB tiled GeoTIFF to NITF", "rgb.tif", "out.ntf"),
    "stripped": Work("uint16 stripped GeoTIFF to NITF", "deep.tif", "out.ntf"),
    "reblock": Work("RGB NITF reblocked", "rgb.ntf", "out.ntf", "--blocksize 512", "BLOCKSIZE=512"),
    "export": Work("RGB NITF to GeoTIFF", "rgb.ntf", "out.tif", "", _TIFF),
    "nga": Work(
        "RGB NITF to NGA GeoTIFF", "rgb.ntf", "out.tif", "--profile nga-geotiff --meta META", _TIFF
    ),
    "deflate": Work(
        "Deflate GeoTIFF to NITF, half the side",
        "deflate-half.tif",
        "out.ntf",
        tuning="GDAL_CACHEMAX=512",
    ),
    "jpeg": Work("RGB to JPEG, half the side", "rgb-half.tif", "out.ntf", *_JPEG),
    "jpeg-whole": Work("RGB to JPEG", "rgb.tif", "out.ntf", *_JPEG),
    "jpeg2000": Work(
        "RGB to lossless JPEG 2000, half the side",
        "rgb-half.tif",
        "out.ntf",
        "--compress jpeg2000",
        _NPJE,
        _CORES,
    ),
    "htj2k": Work(
        "The same to HTJ2K", "rgb-half.tif", "out.ntf", "--compress htj2k", _NPJE, _CORES
    ),
    "htj2k-read": Work(
        "That to GeoTIFF", "htj2k-half.ntf", "out.tif", "", _TIFF, _CORES, "jpeg2000-half.ntf"
    ),
}
#: Only their memory and time are of interest, so they have no peer.
BOUNDS = {
    "wide": Work("RGB stripped, 32 times as wide and as short", "wide.tif", "out.ntf"),
    "one-block": Work("RGB NITF of one block, to GeoTIFF", "block.ntf", "out.tif"),
    "to-one-block": Work(
        "RGB tiled GeoTIFF to one block", "rgb.tif", "out.ntf", "--set NPPBH=0 --set NPPBV=0"
    ),
}


def source(folder, name, side, times=1):
    """Make a source unless it is there. With `times`, it has that many times the rows."""
    if (path := folder / f"{side}-{times}-{name}").exists():
        return path
    half, partial = side // 2, path.with_name(f"partial-{path.name}")
    makers = {
        "rgb.tif": lambda: scene(partial, side, side * times, **_TILED),
        "deep.tif": lambda: scene(partial, side, side * times, 1, "uint16"),
        "wide.tif": lambda: scene(partial, side * 32, side // 32 * times),
        "rgb-half.tif": lambda: scene(partial, half, half * times, **_TILED),
        "deflate-half.tif": lambda: scene(
            partial, half, half * times, compress="deflate", **_TILED
        ),
    }
    if name in makers:
        makers[name]()
    else:
        origin, options = _OURS[name]
        options = rio_nsif.Options(**options)
        rio_nsif.convert(
            source(folder, origin, side, times), partial, options=options, overwrite=True
        )
    return partial.rename(path)


def _ours(work, path, out):
    options = [_META if word == "META" else word for word in work.ours.split()]
    return ["convert", path, out / work.target, *options]


def _theirs(work, path, out, gdals):
    """By whether it is tuned, and the folder of its GDAL."""
    driver = "NITF" if work.target.endswith("ntf") else "GTiff"
    flags = [word for option in work.theirs.split() for word in ("-co", option)]
    arguments = ["-of", driver, *flags, path, out / work.target]
    # rasterio's GDAL has a faster JPEG 2000 than Debian's, and is otherwise slower to start.
    copy = [sys.executable, "-c", _COPY, path, out / work.target, driver, *work.theirs.split()]
    return ({(False, "rasterio"): ["env", _CORES, *copy]} if work.tuning == _CORES else {}) | {
        (is_tuned, gdal): [
            "env",
            *work.tuning.split() * is_tuned,
            gdal / "gdal_translate",
            *arguments,
        ]
        for is_tuned in (False, True)
        for gdal in gdals
    }


def clearing(out):
    def clear():
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir()

    return clear


def _fidelity(path, target):
    """Both sides must have done the same work: its size, and its error in a corner."""
    window = ((0, 2048), (0, 2048))
    with rasterio.open(path) as before, rio_nsif.open(target) as after:
        error = before.read(window=window).astype(float) - after.read(window=window)
    return f"{target.stat().st_size / 2**20:.1f} MB, RMS error {np.sqrt(np.mean(error**2)):.2f}"


def against_gdal(folder, names, side, rounds, gdals):
    yield "| Work | `nsif` | `rio nsif` | `cp` | GDAL | Speed | Tuned | Speed | Memory | GDAL's |"
    yield "|---" * 10 + "|"
    for work in (WORKS[name] for name in names if name in WORKS):
        path, out = source(folder, work.source, side), folder / "out"
        ours = _ours(work, path, out)
        peers = _theirs(work, source(folder, work.their_source or work.source, side), out, gdals)
        commands = {"nsif": [NSIF, *ours], "rio": [RIO, "nsif", *ours], "cp": ["cp", path, out]}
        found = in_turn(commands | peers, rounds, clearing(out), warm=rounds > 1)
        best = [
            min((k for k in peers if k[0] <= tuned), key=lambda k: found[k].seconds)
            for tuned in (False, True)
        ]
        cells = [work.title, *(f"{found[name].seconds:.2f} s" for name in commands)]
        for peer in (found[key] for key in best):
            cells += f"{peer.seconds:.2f} s", f"{found['nsif'].speed_over(peer):.1f}"
        cells += (f"{found[key].megabytes:,.0f} MB" for key in ("nsif", best[0]))
        yield f"| {' | '.join(cells)} |"
        for command in (commands["nsif"], peers[best[1]]) if "jpeg " in work.ours else ():
            clearing(out)()
            once(command)
            print(f"  {command[0]}: {_fidelity(path, out / work.target)}", file=sys.stderr)


def at_scale(folder, names, side, times):
    yield f"| Work | Time | At {times} times the size | `cp` | Of that | Memory | Of that |"
    yield "|---" * 7 + "|"
    for work in (work for name, work in (WORKS | BOUNDS).items() if name in names):
        paths, out = [source(folder, work.source, side, n) for n in (1, times)], folder / "out"
        commands = [[NSIF, *_ours(work, path, out)] for path in paths]
        commands += [["cp", path, out] for path in paths]
        found = list(in_turn(dict(enumerate(commands)), 1, clearing(out), warm=False).values())
        cells = [f"{each.seconds:.1f} s" for each in found]
        cells += [f"{each.megabytes:.0f} MB" for each in found[:2]]
        yield f"| {work.title} | {' | '.join(cells)} |"
