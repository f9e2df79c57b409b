"""A mosaic and a clipped warp, against gdalwarp at its best."""

import json
import shutil
from functools import partial

import rasterio
import shapely
import shapely.affinity
from rasterio.warp import transform_geom
from rasterio.windows import Window

from tests.benchmarks.conversions import NSIF, clearing, source
from tests.benchmarks.timing import in_turn
from tests.support.folders import FIXTURES

_META = ["--meta", FIXTURES / "scene.toml"]
_TO_NITF = "-of NITF -co ICORDS={} -co BLOCKSIZE=1024 -q"
_PEERS = {"gdalwarp": "", "gdalwarp -multi": "-multi -wo NUM_THREADS=ALL_CPUS -wm 512"}


def _tiles(folder, side, times):
    """100 RGB tiles, or `times` as many."""
    if not (home := folder / f"{side}-{times}-tiles").exists():
        (unfinished := home.with_name("partial-tiles")).mkdir()
        step = side // 16
        with rasterio.open(source(folder, "rgb-half.tif", side)) as scene:
            for number in range(100 * times):
                row, col = divmod(number, 10)
                profile = scene.profile | {"width": step, "height": step}
                profile["transform"] = scene.window_transform(Window(col * step, row * step, 1, 1))
                with rasterio.open(unfinished / f"t{number:04}.tif", "w", **profile) as out:
                    out.write(scene.read(window=Window(col % 8 * step, row % 8 * step, step, step)))
        shutil.move(unfinished, home)
    return sorted(home.iterdir())


def _mosaic(folder, side, times, facts=()):
    tiles = _tiles(folder, side, times)
    return ["--mosaic", *facts, *tiles], [*_TO_NITF.format("N").split(), *tiles]


def _clipped_warp(folder, side, times):
    """To longitude and latitude, within an ellipse of 64 points."""
    path, area = source(folder, "rgb-half.tif", side, times), folder / f"{times}.geojson"
    with rasterio.open(path) as scene:
        whole = shapely.box(*scene.bounds)
        radii = 0.45 * scene.width, 0.45 * scene.height
        ellipse = shapely.affinity.scale(whole.centroid.buffer(1, 16), *radii)
        area.write_text(json.dumps(transform_geom(scene.crs, "EPSG:4326", ellipse)))
    ours = ["--dst-crs", "EPSG:4326", "--res", 0.00001, "--nodata", 0, "--clip", area, path]
    theirs = "-t_srs EPSG:4326 -tr 0.00001 0.00001 -dstnodata 0 -crop_to_cutline -cutline"
    return ours, [*_TO_NITF.format("G").split(), *theirs.split(), area, path]


GIS_WORKS = {
    "mosaic": ("Mosaic of 100 RGB tiles", _mosaic),
    "mosaic-described": ("The same, with SOURCB and SNSPSB", partial(_mosaic, facts=_META)),
    "clipped-warp": ("Clipped warp, half the side", _clipped_warp),
}


def against_gdalwarp(folder, names, side, rounds):
    yield "| Work | Ours | Faster peer | Speed | Our memory | Peer's memory |"
    yield "|---|---|---|---|---|---|"
    out = folder / "out"
    for title, arguments in (GIS_WORKS[name] for name in names if name in GIS_WORKS):
        ours, theirs = arguments(folder, side, 1)
        commands = {
            name: ["gdalwarp", *flags.split(), *theirs, out / "a.ntf"]
            for name, flags in _PEERS.items()
        }
        commands["ours"] = [NSIF, "convert", *ours, out / "a.ntf"]
        found = in_turn(commands, rounds, clearing(out))
        ours = found.pop("ours")
        name, peer = min(found.items(), key=lambda item: item[1].seconds)
        yield (
            f"| {title} | {ours.seconds:.2f} s "
            f"| {peer.seconds:.2f} s (`{name}`) | {ours.speed_over(peer):.2f} "
            f"| {ours.megabytes:.0f} MB | {peer.megabytes:.0f} MB |"
        )


def scaled(folder, names, side, times):
    for title, arguments in (GIS_WORKS[name] for name in names if name in GIS_WORKS):
        out = folder / "out"
        commands = {
            n: [NSIF, "convert", *arguments(folder, side, n)[0], out / "a.ntf"] for n in (1, times)
        }
        small, large = in_turn(commands, 1, clearing(out), warm=False).values()
        yield (
            f"{title}: {small.seconds:.2f} s and {small.megabytes:.0f} MB; at {times} times the "
            f"size, {large.seconds:.1f} s and {large.megabytes:.0f} MB"
        )
