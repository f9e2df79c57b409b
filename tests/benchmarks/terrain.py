"""An orthoimage against gdalwarp, and SICD to SIDD against sarpy."""

import sys

import numpy as np
from affine import Affine
from rasterio.rpc import RPC

import rio_nsif
from tests.benchmarks.conversions import NSIF, clearing
from tests.benchmarks.timing import in_turn
from tests.support import geotiff, noise
from tests.support.geo import rpcs

_SARPY = """
import sys, warnings
warnings.simplefilter("ignore")
from sarpy.io.complex.converter import open_complex
from sarpy.processing.ortho_rectify import NearestNeighborMethod
from sarpy.processing.sidd.sidd_product_creation import create_detected_image_sidd
from sarpy.io.complex import utils
from sarpy.visualization import remap
remap.get_data_mean_magnitude = utils.get_data_mean_magnitude  # 2.1.1 forgets to import it
helper = NearestNeighborMethod(open_complex(sys.argv[1]))
create_detected_image_sidd(helper, sys.argv[2], "a.ntf", remap_function=remap.Density())
"""


def _scene(folder, side):
    """Pixels of a metre, with RPCs, on hills whose posts are an arc second apart."""
    scene, dem = folder / f"{side}-rpc.ntf", folder / f"{side}-dem.tif"
    if not dem.exists():
        reach = {"lat_scale": side / 222_000, "long_scale": side / 157_000, "height_scale": 3000}
        sides = dict.fromkeys(("line_off", "line_scale", "samp_off", "samp_scale"), side / 2)
        model = RPC(**rpcs().to_dict() | reach | sides)
        samples = noise((side, side), "uint16", 2000)
        raw = geotiff(folder / "raw.tif", samples, crs=None, transform=None, rpcs=model)
        rio_nsif.convert(raw, scene, overwrite=True)
        count = side // 12
        y, x = np.indices((count, count)) / 17
        hills = 600 + 400 * np.sin(x / 5) * np.cos(y / 4) + 60 * np.sin(x + y)
        grid = Affine(1 / 3600, 0, 10 - count / 7200, 0, -1 / 3600, 45 + count / 7200)
        geotiff(dem, hills.astype("float32"), crs="EPSG:4979", transform=grid)
    return scene, dem


def _ortho(folder, side, out):
    scene, dem = _scene(folder, side)
    ours = [NSIF, "convert", scene, out / "a.tif", "--dem", dem, "--dst-crs", "EPSG:32632"]
    ours += ["--res", 1, "--resampling", "bilinear", "--nodata", 0]
    flags = "-q -multi -wo NUM_THREADS=ALL_CPUS -wm 512 -rpc -t_srs EPSG:32632 -tr 1 1 -r bilinear"
    flags += " -dstnodata 0 -co TILED=YES -to RPC_DEM_APPLY_VDATUM_SHIFT=NO -to"
    theirs = ["gdalwarp", *flags.split(), f"RPC_DEM={dem}", scene, out / "a.tif"]
    return {
        "ours": ours,
        "gdalwarp -multi": theirs,
        "gdalwarp -multi -et 0.125": [*theirs, "-et", 0.125],
    }


def _sidd(folder, side, out):
    from fixtures.radar_scene import sicd_xml, speckle, write_sicd  # the others need no extra

    if not (source := folder / f"{side}-sicd.ntf").exists():
        write_sicd(source, sicd_xml((side, side)), speckle((side, side)))
    ours = [NSIF, "convert", source, out / "a.ntf", "--profile", "sidd"]
    return {"ours": ours, "sarpy": [sys.executable, "-c", _SARPY, source, out]}


TERRAIN_WORKS = {"ortho": ("Orthoimage on a DEM", _ortho), "sicd-to-sidd": ("SICD to SIDD", _sidd)}


def against_peers(folder, names, side, rounds):
    yield "| Work | Ours | Peer | Speed | Our memory | Peer's memory |"
    yield "|---|---|---|---|---|---|"
    out = folder / "out"
    for title, commands in (TERRAIN_WORKS[name] for name in names if name in TERRAIN_WORKS):
        found = in_turn(commands(folder, side // 2, out), rounds, clearing(out), warm=rounds > 1)
        ours = found.pop("ours")
        for name, peer in found.items():
            yield (
                f"| {title} | {ours.seconds:.2f} s "
                f"| {peer.seconds:.2f} s (`{name}`) | {ours.speed_over(peer):.2f} "
                f"| {ours.megabytes:.0f} MB | {peer.megabytes:.0f} MB |"
            )
