"""The plugin in the real QGIS application, without a screen, and in qgis_process."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.warp
from PIL import Image

import rio_nsif
from tests.support import UTM, geotiff, needs_tool, noise, run
from tests.support.folders import FIXTURES
from tests.support.geo import rpcs

pytestmark = [needs_tool("qgis"), needs_tool("xvfb-run")]
SCENE, ODD = FIXTURES / "scene.tif", "-é $(touch x) <b>&'; a"
BRIGHT = 45, 12
#: QGIS would otherwise ask the network for news.
SETTINGS = """[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[migration]
settings=true
[PythonPlugins]
processing=true
MetaSearch=false
db_manager=false
grassprovider=false
otbprovider=false
sagaprovider=false
"""


def prepare(work):
    def write(name, source=SCENE, meta=None, **options):
        rio_nsif.convert(source, work / name, meta=meta, options=rio_nsif.Options(**options))

    (work / "delivery").mkdir()
    (work / "stopped").mkdir()
    write(f"{ODD}.iif", meta=FIXTURES / "scene.toml", marking="CONFIDENTIAL//REL TO USA, GBR")
    spot = np.zeros((40, 60), "uint8")
    spot[BRIGHT[::-1]] = 255
    source = geotiff(work / "raw.tif", spot, crs=None, transform=None, rpcs=rpcs())
    write("sensor.ntf", source, marking="SECRET//NOFORN")
    write("packed.ntf", geotiff(work / "12.tif", noise((9, 9), "uint16")), fields={"NBPP": 12})
    write("delivery/a.ntf", marking="TOP SECRET")
    (work / "delivery/cut.ntf").write_bytes((work / "delivery/a.ntf").read_bytes()[:-9])
    for name in ("plain.tif", "gone.tif"):
        geotiff(work / name, noise((20, 20)), **UTM)
    (work / "<b>.ntf").write_text("none")
    (work / "vast.vrt").write_text(
        '<VRTDataset rasterXSize="40000" rasterYSize="40000"><SRS>EPSG:32631</SRS>'
        "<GeoTransform>5e5,1,0,57e5,0,-1</GeoTransform><VRTRasterBand/></VRTDataset>"
    )
    assert run("qgis-plugin", work / "nsif.zip").exit_code == 0


def in_qgis(work, *command):
    env = {"PATH": os.defpath, "HOME": str(work), "QT_QPA_PLATFORM": "offscreen", "LANG": "C.UTF-8"}
    # Settings of QGIS's own GDAL and Python must not reach ours.
    env |= {"WORK": str(work), "ODD_NAME": ODD, "PYTHONPATH": "/usr/lib/python3/dist-packages"}
    # Debian's wrapper gives qgis_process an option that it does not take.
    program = shutil.which(f"{command[0]}.bin") or shutil.which(command[0])
    return subprocess.run(
        [program, *command[1:]], env=env, cwd=work, capture_output=True, text=True, timeout=120
    )


def start_qgis(work, script):
    profile = work / ".local/share/QGIS/QGIS3/profiles/default/QGIS"
    profile.mkdir(parents=True)
    (profile / "QGIS3.ini").write_text(SETTINGS)
    # The application needs a clipboard, which Qt's offscreen platform lacks.
    screen = "xvfb-run", "-a", "-s", "-screen 0 1280x800x24", "env", "QT_QPA_PLATFORM=xcb"
    return in_qgis(work, *screen, "qgis", "--nologo", "--noversioncheck", "--code", script)


def check_open(seen, work):
    assert seen["layers"] == [ODD, f"{ODD} accuracy", f"{ODD} footprint"]
    with rasterio.open(SCENE) as dataset:
        expected = dataset.read().transpose(1, 2, 0)
        box = rasterio.warp.transform_bounds(dataset.crs, "EPSG:4326", *dataset.bounds)
    expected[~expected.any(axis=2)] = 255, 0, 255
    assert np.array_equal(Image.open(work / "scene.png").convert("RGB"), expected)
    assert seen["footprint"] == pytest.approx(box, abs=1e-7)
    rows, cols = np.nonzero(np.asarray(Image.open(work / "sensor.png"))[..., 1] > 200)
    due = rio_nsif.locate(work / "sensor.ntf", [BRIGHT[0] + 0.5], [BRIGHT[1] + 0.5])
    drawn = 9.97 + (cols.mean() + 0.5) / 1e4, 45.03 - (rows.mean() + 0.5) / 1e4
    assert drawn == pytest.approx((due.x[0], due.y[0]), abs=4e-4)  # a pixel is 5 to 7e-4
    assert seen["project"] == "EPSG:32631"
    assert seen["packed"].endswith("packed.tif")


def check_banner(seen):
    assert seen["no banner"] is None
    assert seen["first banner"] == seen["banner after removal"] == "CONFIDENTIAL//REL TO USA, GBR"
    assert seen["merged banner"] == seen["variable"] == "SECRET//NOFORN"
    assert seen["banner of footprints"].startswith("TOP SECRET")
    assert seen["banner of a replaced file"].startswith("TOP SECRET")
    assert seen["banner of a lost file"].startswith("MARKING UNKNOWN")


def check_export(seen, work):
    assert rio_nsif.info(work / "cut.ntf")["banner"] == "CONFIDENTIAL//REL TO USA, GBR"
    assert "SNSPSB" in [tre.tag for tre in rio_nsif.inspect(work / "cut.ntf").images[0].tres]
    with rasterio.open(work / "cut.ntf") as cut, rasterio.open(SCENE) as whole:
        assert cut.bounds == pytest.approx((500_100, 5_699_800, 500_200, 5_699_900), abs=0.01)
        assert np.array_equal(cut.read(), whole.read()[:, 100:200, 100:200])
    assert "sensor.name [optional]" in seen["form"]
    assert "needs originator, accuracy.horizontal_m" in seen["missing facts"]
    report, facts = rio_nsif.validate(work / "form.iif"), rio_nsif.info(work / "form.iif")
    assert (report.profile, report.valid, facts["banner"]) == ("iif", True, "NATO RESTRICTED")
    assert facts["header"]["ONAME"] == "--Office $(x)"
    assert (seen["model"], rio_nsif.info(work / "model.nsf")["banner"][:4]) == (True, "CONF")
    assert seen["cancelled"][0] == "Cancelled"
    assert seen["cancelled"][1][0] < 100
    assert not list((work / "stopped").iterdir())


def check_messages(seen, work):
    assert (seen["report"]["VALID"], "<html" in seen["page"]) == (False, True)
    assert seen["footprints"] == ["TOP SECRET"] * 2
    assert seen["unreadable"].startswith(f"{work}/<b>.ntf: ")
    assert "/&lt;b&gt;.ntf: " in seen["bar"]
    assert "nowhere cannot be run" in seen["no command"]
    assert any("sensor.mode is not given" in line for line in seen["log"])
    assert (seen["python errors"], seen["unloaded"], (work / "x").exists()) == ([], True, False)


def check_qgis_process(work):
    arguments = "--json", "run", "nsif:validate", "--", "INPUT=cut.ntf", "OUTPUT=cut.html"
    done = in_qgis(work, "qgis_process", *arguments)
    assert json.loads(done.stdout[done.stdout.index("{") :])["results"]["VALID"] is True
    arguments = "INPUT=sensor.ntf", "PROFILE=cog", "CRS=EPSG:4326", "OUTPUT=web.tif"
    assert not in_qgis(work, "qgis_process", "run", "nsif:export", "--", *arguments).returncode
    assert rio_nsif.banner(work / "web.tif")["banner"] == "SECRET//NOFORN"
    arguments = "INPUT=cut.ntf", "FOLDER=opened"
    assert not in_qgis(work, "qgis_process", "run", "nsif:open", "--", *arguments).returncode
    assert (work / "opened/cut.vrt").is_file()


def test_the_plugin_installs_and_does_its_work(tmp_path):
    """One test, so that QGIS starts once."""
    prepare(tmp_path)
    done = start_qgis(tmp_path, Path(__file__).with_name("in_qgis.py"))
    assert (tmp_path / "seen.json").exists(), done.stderr + done.stdout
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "crash" not in seen, seen["crash"]
    check_open(seen, tmp_path)
    check_banner(seen)
    check_export(seen, tmp_path)
    check_messages(seen, tmp_path)
    check_qgis_process(tmp_path)
