"""Our files in real QGIS, without a screen, and in rioxarray."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from affine import Affine
from PIL import Image

import rio_nsif
from tests.support import UTM, noise, sidd
from tests.support.exports import handed, in_arc_seconds, with_blocks_left_out
from tests.support.folders import FIXTURES
from tests.support.geo import META, converted, corners, rpcs, through

PYTHON = os.environ.get("RIO_NSIF_QGIS_PYTHON", "/usr/bin/python3")
SCENE = FIXTURES / "scene.tif"
SCENE_BOUNDS = 500_000, 5_699_760, 500_320, 5_700_000
ROTATED = Affine(8e-6, 6e-6, 139.78, 6e-6, -8e-6, 35.55)
MAGENTA = 255, 0, 255
PLANE = sidd.projected(
    "Plane",
    "<ProductPlane>{}{}</ProductPlane>".format(
        sidd.vector("RowUnitVector", (0.6, 0, -0.8)),
        sidd.vector("ColUnitVector", (0, 1, 0)),
    ),
)


def written(folder, name, profile):
    return rio_nsif.convert(SCENE, folder / name, profile=profile, meta=META).path


SCENES = {
    "nsif": lambda f: written(f, "a.nsf", "nsif"),
    "iif": lambda f: written(f, "a.iif", "iif"),
    "nga": lambda f: written(f, "a.tif", "nga-geotiff"),
    "gtiff": lambda f: handed(written(f, "a.nsf", "nsif"), "gtiff"),
    "cog": lambda f: handed(written(f, "a.nsf", "nsif"), "cog"),
    "vrt": lambda f: handed(written(f, "a.nsf", "nsif"), "vrt"),
}
SPLIT = {"segment_bytes": 2500, "blocksize": 16}
OTHERS = {
    "sidd": lambda f: handed(sidd.make(f / "a.ntf").path, "gtiff"),
    "planar sidd": lambda f: handed(sidd.make(f / "a.ntf", PLANE).path, "gtiff"),
    "grid": lambda f: handed(converted(f, crs=None, transform=None, rpcs=rpcs()).path, "vrt"),
    "seconds": lambda f: handed(in_arc_seconds(f / "a.nsf"), "vrt"),
    "joined": lambda f: handed(converted(f, noise((100, 60)), options=SPLIT).path, "vrt"),
    "rotated": lambda f: handed(converted(f, crs="EPSG:4326", transform=ROTATED).path, "vrt"),
    "masked vrt": lambda f: handed(with_blocks_left_out(f, 3)[0], "vrt"),
    "masked gtiff": lambda f: handed(with_blocks_left_out(f, 3)[0], "gtiff"),
}


@pytest.fixture(scope="module")
def qgis(tmp_path_factory):
    """What QGIS makes of each file, from one start of it."""
    home = tmp_path_factory.mktemp("home")
    # Without our own PROJ and GDAL settings, which suit other versions of them.
    env = {"PATH": os.defpath, "HOME": str(home), "QT_QPA_PLATFORM": "offscreen"}
    probe = [PYTHON, "-I", "-c", "import qgis.core"]
    if not shutil.which(PYTHON) or subprocess.run(probe, env=env, capture_output=True).returncode:
        pytest.skip("QGIS is not installed; RIO_NSIF_QGIS_PYTHON names its Python")
    paths = {name: make(tmp_path_factory.mktemp("gis")) for name, make in (SCENES | OTHERS).items()}
    command = [PYTHON, "-I", Path(__file__).with_name("qgis_judge.py"), *paths.values()]
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    layers = zip(paths.items(), json.loads(done.stdout.splitlines()[-1]), strict=True)
    return {name: layer and layer | {"path": Path(path)} for (name, path), layer in layers}


def picture(layer):
    return np.asarray(Image.open(f"{layer['path']}.png").convert("RGB"))


def envelope(x, y):
    return min(x), min(y), max(x), max(y)


@pytest.mark.parametrize("name", SCENES)
def test_the_scene_is_placed_and_drawn_with_its_void(qgis, name):
    assert (qgis[name]["crs"], qgis[name]["bounds"]) == (
        "EPSG:32631",
        pytest.approx(SCENE_BOUNDS, abs=0.01),
    )
    expected = sidd.gdal_read(SCENE).transpose(1, 2, 0)
    expected[~expected.any(axis=2)] = MAGENTA
    assert np.array_equal(picture(qgis[name]), expected)


@pytest.mark.parametrize(
    ("name", "crs", "bounds", "slack"),
    [
        ("seconds", "EPSG:4326", (10, 45 - 40 / 3600, 10 + 60 / 3600, 45), 1e-9),
        ("joined", "EPSG:32631", (500_000, 5_699_000, 500_600, 5_700_000), 1e-6),
        ("rotated", "EPSG:4326", envelope(*through(ROTATED, *corners())), 1e-5),
    ],
)
def test_a_vrt_places_what_plain_gdal_does_not(qgis, name, crs, bounds, slack):
    assert (qgis[name]["crs"], qgis[name]["bounds"]) == (crs, pytest.approx(bounds, abs=slack))


@pytest.mark.parametrize(
    ("name", "source", "size"),
    [
        ("sidd", "a.ntf", (320, 240)),
        ("planar sidd", "a.ntf", (320, 240)),
        ("grid", "out.nsf", (60, 40)),
    ],
)
def test_a_model_is_followed_to_a_pixel(qgis, name, source, size):
    found = rio_nsif.locate(qgis[name]["path"].with_name(source), *corners(*size))
    pixel = max(np.ptp(found.x) / size[0], np.ptp(found.y) / size[1])
    assert qgis[name]["crs"] == "EPSG:4326"
    assert qgis[name]["bounds"] == pytest.approx(envelope(found.x, found.y), abs=pixel)


@pytest.mark.parametrize("name", ["masked vrt", "masked gtiff"])
def test_absent_blocks_are_transparent(qgis, tmp_path, name):
    drawn = (picture(qgis[name]) != MAGENTA).any(axis=2)
    assert np.array_equal(drawn, with_blocks_left_out(tmp_path)[1])


@pytest.mark.parametrize("stream", [False, True], ids=["GDAL's decoder", "our decoder"])
def test_rioxarray_takes_an_open_dataset(tmp_path, stream):
    rioxarray = pytest.importorskip("rioxarray")
    path = Path(converted(tmp_path, noise((100, 60)), options=SPLIT).path)
    with (
        path.open("rb") as file,
        rio_nsif.open(file if stream else path) as dataset,
        rioxarray.open_rasterio(dataset) as array,
    ):
        array.load()
    assert (array.rio.crs, array.rio.transform()) == (UTM["crs"], UTM["transform"])
    assert np.array_equal(array[0], noise((100, 60)))
