"""Short jobs are mostly start-up, so they must not load what they do not use."""

import subprocess
import sys

import pytest

from tests.support import UTM, geotiff, noise, run

pytestmark = pytest.mark.usefixtures("in_tmp_path")
PROGRAM = """
import sys
from rio_nsif.cli.process import main
try:
    main()
finally:
    print(*sys.modules)
"""
NEVER = "PIL dask imagecodecs jinja2 lxml mgrs pycountry sarkit shapely simplejpeg tifffile tomllib"
OURS = "cgm render inspection.outlines geo.rsm conversion.verify profiles.iif.rules"
OURS += " nsif.rules.jpeg_streams nsif.copy nsif.edit tre.spectral"


@pytest.mark.parametrize(
    ("command", "spared", "most"),
    [
        ("convert in.tif out.ntf", "", 265),
        ("validate in.ntf", "rasterio rio_nsif.conversion.convert", 175),
        ("info in.ntf", "numpy pyproj rasterio rio_nsif.nsif.rules.topics", 128),
    ],
)
def test_a_plain_job_imports_only_what_it_needs(command, spared, most):
    run("convert", geotiff("in.tif", noise((3, 512, 512)), **UTM), "in.ntf")
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM, *command.split()], text=True)
    loaded = set(printed.splitlines()[-1].split())
    unwanted = {*NEVER.split(), *spared.split(), *(f"rio_nsif.{name}" for name in OURS.split())}
    assert loaded & unwanted == set()
    assert 50 < sum(name.startswith("rio_nsif") for name in loaded) <= most
