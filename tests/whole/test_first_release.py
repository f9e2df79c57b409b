"""Files that the first release wrote, where today's writer differs, open as they did."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pyproj import CRS

import rio_nsif
from rio_nsif import Options
from tests.support import UTM, findings
from tests.support.geo import grid, moved, tres

FOLDER = Path(__file__).parent / "first_release"
RAMP = np.arange(64).reshape(8, 8)
BRITISH = grid(530_000, 180_000, 10)
# The system, grid and nodata value that it opened them with, and today's warnings.
FILES = {
    "osgb.nsf": (27700, BRITISH, None, {"time-zeros"}),
    "decimals.nsf": (
        32631,
        grid(500_000.125, 5_700_000.375, 0.5),
        None,
        {"time-zeros", "maplob-decimals"},
    ),
    "wavelet.iif": (32631, UTM["transform"], None, {"compression-reserved", "iif-compression"}),
    "bilevel.nsf": (32631, UTM["transform"], None, set()),
    "voids.nsf": (32631, UTM["transform"], 0, {"encoding-heights"}),
    "navd88.tif": (32618, UTM["transform"], np.nan, {"nga-vertical-datum"}),
    "msl.tif": (32618, UTM["transform"], np.nan, {"nga-vertical-datum"}),
}


@pytest.mark.parametrize("name", FILES)
def test_it_opens_as_it_did_and_still_conforms(name):
    epsg, transform, nodata, warnings = FILES[name]
    with rio_nsif.open(FOLDER / name) as dataset:
        assert CRS(dataset.crs.to_wkt()).to_2d().to_epsg() == epsg
        assert dataset.transform == transform
        np.testing.assert_equal(dataset.nodata, nodata)
        assert np.array_equal(dataset.read(1), RAMP % 2 if "bilevel" in name else RAMP)
    assert {(f.rule, f.severity) for f in findings(FOLDER / name)} == {
        (r, "warning") for r in warnings
    }


@pytest.mark.parametrize("name", [name for name in FILES if not name.endswith(".tif")])
def test_it_is_copied_byte_for_byte(tmp_path, name):
    rio_nsif.convert(FOLDER / name, tmp_path / name)
    assert (tmp_path / name).read_bytes() == (FOLDER / name).read_bytes()


def test_a_chip_keeps_its_shifted_northings_and_its_place(tmp_path):
    rio_nsif.convert(
        FOLDER / "osgb.nsf", chip := tmp_path / "a.nsf", options=Options(window=(2, 3, 4, 4))
    )
    with rio_nsif.open(chip) as dataset:
        assert (dataset.crs.to_epsg(), dataset.transform) == (27700, grid(530_020, 179_970, 10))
    assert tres(chip)["MAPLOB"]["PSO"] == 279_970
    chip.write_bytes(chip.read_bytes().replace(b"CRS_WKT", b"UNKNOWN"))
    with rio_nsif.open(chip) as dataset:
        found = moved(dataset.crs.to_wkt(), 27700, dataset.transform.c, dataset.transform.f)
    assert found == pytest.approx([530_020, 179_970], abs=1e-3)


def test_its_zeros_are_still_no_time_of_collection(tmp_path):
    rio_nsif.convert(FOLDER / "osgb.nsf", tmp_path / "a.ntf")
    assert rio_nsif.inspect(tmp_path / "a.ntf").images[0].fields["IDATIM"] == "-" * 14
    path = shutil.copy(FOLDER / "osgb.nsf", tmp_path)
    rio_nsif.edit(path, rio_nsif.Edits(fields={"IDATIM": "2024-05-01"}))
    assert findings(path) == []
