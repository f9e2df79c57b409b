"""`validate --pixels` on a TIFF."""

import numpy as np
import pytest
import tifffile

import rio_nsif
from tests.support import UTM, geotiff, noise, patched
from tests.support.folders import FIXTURES

pytestmark = pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")


def first_strip(path):
    with tifffile.TiffFile(path) as tiff:
        return tiff.pages[0].dataoffsets[0]


def rules(path):
    return [finding.rule for finding in rio_nsif.validate(path, pixels=True).findings]


@pytest.mark.parametrize("sample", [1e9, -1e9, np.nan])
def test_a_sample_outside_the_range_tags_is_found(sample, tmp_path):
    path, meta = tmp_path / "a.tif", FIXTURES / "scene.toml"
    rio_nsif.write(
        noise((9, 9), "float32"), path, profile="nga-geotiff", meta=meta, nodata=-9, **UTM
    )
    assert rules(path) == []
    path.write_bytes(patched(path.read_bytes(), first_strip(path), np.float32(sample).tobytes()))
    assert rio_nsif.validate(path).valid
    assert rules(path) == ["nga-pixel-range"]


def test_a_strip_that_does_not_decode_is_found(tmp_path):
    path = geotiff(tmp_path / "a.tif", noise((64, 64)), compress="deflate")
    assert "tiff-pixel-damage" not in rules(path)
    path.write_bytes(patched(path.read_bytes(), first_strip(path), b"\xff" * 9))
    assert "tiff-pixel-damage" in rules(path)


def test_heights_that_the_short_tags_cannot_hold_are_sound(tmp_path):
    heights, meta = np.resize(np.array([-40, 9], "int16"), (9, 9)), FIXTURES / "scene.toml"
    rio_nsif.write(heights, path := tmp_path / "a.tif", profile="nga-geotiff", meta=meta, **UTM)
    assert rules(path) == []
