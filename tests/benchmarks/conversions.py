"""Conversions, against the faster of gdal_translate and rasterio's CreateCopy."""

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

RIO = Path(sys.executable).with_name("rio")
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
    setting: str = ""


_JPEG2000 = (
    "rgb-half.tif",
    "out.ntf",
    "--compress jpeg2000",
    "IC=C8 ICORDS=N PROFILE=NPJE_NUMERICALLY_LOSSLESS",
)
_TIFF = "TILED=YES BLOCKXSIZE=512 BLOCKYSIZE=512"
WORKS = {
    "tiled": Work("RGB tiled GeoTIFF to NITF", "rgb.tif", "out.ntf"),
    "stripped": Work("uint16 stripped GeoTIFF to NITF", "deep.tif", "out.ntf"),
    "reblock": Work("RGB NITF reblocked", "rgb.ntf", "out.ntf", "--blocksize 512", "BLOCKSIZE=512"),
    "export": Work("RGB NITF to GeoTIFF", "rgb.ntf", "out.tif", "", _TIFF),
    "nga": Work(
        "RGB NITF to NGA GeoTIFF", "rgb.ntf", "out.tif", "--profile nga-geotiff --meta META", _TIFF
    ),
    "deflate": Work("RGB Deflate GeoTIFF to NITF, half the side", "deflate-half.tif", "out.ntf"),
    "jpeg": Work(
        "RGB to JPEG, half the side",
        "rgb-half.tif",
        "out.ntf",
        "--compress jpeg --quality 75",
        "IC=C3 QUALITY=75 BLOCKSIZE=1024 ICORDS=N",
    ),
    "jpeg2000": Work("RGB to lossless JPEG 2000, half the side", *_JPEG2000),
    "jpeg2000-cores": Work(
        "The same, with GDAL on all cores", *_JPEG2000, "GDAL_NUM_THREADS=ALL_CPUS"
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
        blocks = {"NPPBH": 0, "NPPBV": 0} if name == "block.ntf" else {}
        options = rio_nsif.Options(fields=blocks)
        rio_nsif.convert(
            source(folder, "rgb.tif", side, times), partial, options=options, overwrite=True
        )
    return partial.rename(path)


def _commands(work, path, out):
    ours = [_META if word == "META" else word for word in work.ours.split()]
    target, driver = out / work.target, "NITF" if work.target.endswith("ntf") else "GTiff"
    options, setting = work.theirs.split(), ["env", *work.setting.split()]
    flags = [word for option in options for word in ("-co", option)]
    return {
        "ours": [RIO, "nsif", "convert", path, target, *ours],
        "cp": ["cp", path, target],
        "rasterio": [*setting, sys.executable, "-c", _COPY, path, target, driver, *options],
        "gdal_translate": [*setting, "gdal_translate", "-of", driver, *flags, path, target],
    }


def clearing(out):
    def clear():
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir()

    return clear


def _fidelity(path, target):
    """Both sides must have done the same work: its size, and its error in a corner."""
    window = ((0, 2048), (0, 2048))
    with rasterio.open(path) as before, rasterio.open(target) as after:
        error = before.read(window=window).astype(float) - after.read(window=window)
    return f"{target.stat().st_size / 2**20:.1f} MB, RMS error {np.sqrt(np.mean(error**2)):.2f}"


def against_gdal(folder, names, side, rounds):
    yield "| Work | Ours | Faster peer | `cp` | Speed | Our memory | Peer's memory |"
    yield "|---|---|---|---|---|---|---|"
    for work in (WORKS[name] for name in names if name in WORKS):
        path, out = source(folder, work.source, side), folder / "out"
        commands = _commands(work, path, out)
        found = in_turn(commands, rounds, clearing(out))
        ours, floor = found.pop("ours"), found.pop("cp")
        name, peer = min(found.items(), key=lambda item: item[1].seconds)
        yield (
            f"| {work.title} | {ours.seconds:.2f} s | {peer.seconds:.2f} s ({name}) "
            f"| {floor.seconds:.2f} s | {ours.speed_over(peer):.2f} "
            f"| {ours.megabytes:.0f} MB | {peer.megabytes:.0f} MB |"
        )
        for side_name in ("ours", name) if "--compress" in work.ours else ():
            clearing(out)()
            once(commands[side_name])
            print(f"  {side_name}: {_fidelity(path, out / work.target)}", file=sys.stderr)


def at_scale(folder, names, side, times):
    yield f"| Work | Time | At {times} times the size | Memory | At {times} times the size |"
    yield "|---|---|---|---|---|"
    for work in (work for name, work in (WORKS | BOUNDS).items() if name in names):
        if not work.setting:
            paths, out = (
                {n: source(folder, work.source, side, n) for n in (1, times)},
                folder / "out",
            )
            commands = {n: _commands(work, path, out)["ours"] for n, path in paths.items()}
            small, large = in_turn(commands, 1, clearing(out), warm=False).values()
            yield (
                f"| {work.title} | {small.seconds:.2f} s | {large.seconds:.1f} s "
                f"| {small.megabytes:.0f} MB | {large.megabytes:.0f} MB |"
            )
