"""Inputs and outputs that would give a wrong file behind exit status 0."""

import os
from pathlib import Path

import numpy as np
import pytest
import rasterio

import rio_nsif
from tests.support import findings, geotiff, noise, run
from tests.support.folders import FIXTURES

pytestmark = pytest.mark.usefixtures("in_tmp_path")


def test_a_damaged_tag_that_may_hold_a_marking_needs_one_stated():
    with rasterio.open(geotiff("whole.tif", noise((9, 9))), "r+") as dataset:
        dataset.update_tags(TIFFTAG_IMAGEDESCRIPTION="SECRET//NOFORN")
    data = Path("whole.tif").read_bytes()
    Path("cut.tif").write_bytes(data[: data.rindex(b"NOFORN")])
    assert "UNKNOWN CLASSIFICATION" in run("banner", "cut.tif").stdout
    assert run("convert", "cut.tif", "out.ntf").exit_code == 2
    assert run("convert", "cut.tif", "out.ntf", "--marking", "SECRET").exit_code == 0


@pytest.mark.parametrize("compress", ["none", "jpeg"])
def test_a_file_that_is_appended_to_is_written_as_a_pipe_is(compress):
    with Path("out.ntf").open("ab") as out:
        options = rio_nsif.Options(compress=compress)
        rio_nsif.convert(FIXTURES / "scene.tif", out, profile="nitf", options=options)
    assert not findings("out.ntf")


def test_a_replacement_of_the_same_size_and_time_is_noticed():
    for name, value in (("a.ntf", 1), ("b.ntf", 2)):
        rio_nsif.write(np.full((9, 9), value, "uint8"), name)
        os.utime(name, (1e9, 1e9))
    with rio_nsif.open("a.ntf") as dataset:
        Path("b.ntf").replace("a.ntf")
        with pytest.raises(rio_nsif.ReadError, match="changed"):
            dataset.read(masked=True)
