"""`nsif vrt`: what is its own. test_export.py has what it shares with the exports."""

import json
import os

import numpy as np
import pytest

import rio_nsif
from rio_nsif.bridge import vrt
from tests.support import base, built, needs_corpus, needs_tool, noise, run, tool
from tests.support.exports import with_blocks_left_out
from tests.support.folders import CORPUS
from tests.support.geo import converted
from tests.support.sidd import gdal_read


def test_it_moves_with_its_source(tmp_path, monkeypatch):
    (tmp_path / "before/maps").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "before")
    base().write("in.nsf")
    assert run("vrt", "in.nsf", "maps/in.vrt").exit_code == 0
    monkeypatch.chdir(tmp_path)
    (tmp_path / "before").rename(tmp_path / "after")
    assert np.array_equal(gdal_read("after/maps/in.vrt")[0], noise((10, 10)))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")
@pytest.mark.parametrize("name", ["a&b <é>'\".nsf", "12:30.nsf", " a,b.nsf", "a%20b!c?.nsf"])
def test_awkward_file_names(tmp_path, name):
    base().write(source := tmp_path / name)
    rio_nsif.vrt(source, tmp_path / "a.vrt")
    assert np.array_equal(gdal_read(tmp_path / "a.vrt")[0], noise((10, 10)))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")
def test_a_name_that_xml_cannot_hold_opens_but_has_no_vrt(tmp_path):
    base().write(source := tmp_path / "a\x01.nsf")
    assert run("vrt", source, tmp_path / "a.vrt").exit_code == 2
    with rio_nsif.open(source) as found:
        assert np.array_equal(found.read(1), noise((10, 10)))


@needs_tool("gdal_translate")
def test_another_gdal_reads_joined_segments(tmp_path):
    array = noise((100, 60))
    path = converted(tmp_path, array, options={"segment_bytes": 2500, "blocksize": 16}).path
    rio_nsif.vrt(path, out := tmp_path / "a.vrt")
    tool("gdal_translate", out, tmp_path / "copy.tif")
    assert np.array_equal(gdal_read(tmp_path / "copy.tif")[0], array)
    assert json.loads(tool("gdalinfo", "-json", out))["cornerCoordinates"]["lowerRight"] == [
        500_600,
        5_699_000,
    ]


@needs_tool("gdal_translate")
def test_another_gdal_reads_the_mask(tmp_path, monkeypatch):
    monkeypatch.setattr(vrt, "_SCAN_SAMPLES", 90 * 5)
    path, valid = with_blocks_left_out(tmp_path)
    rio_nsif.vrt(path, tmp_path / "a.vrt")
    tool("gdal_translate", "-b", "mask", tmp_path / "a.vrt", tmp_path / "mask.tif")
    assert np.array_equal(gdal_read(tmp_path / "mask.tif")[0], 255 * valid)


def test_an_intricate_mask_is_dropped_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr(vrt, "_MOST_WINDOWS", 2)
    result = run("vrt", with_blocks_left_out(tmp_path)[0], tmp_path / "a.vrt")
    assert result.exit_code == 0
    assert "mask is too intricate" in result.stderr


def test_it_replaces_nothing_unasked(tmp_path):
    (source := tmp_path / "in.nsf").write_bytes(data := built(base()))
    (other := tmp_path / "a.vrt").write_text("mine")
    assert "it is the source too" in run("vrt", source, source, "--overwrite").stderr
    assert "--overwrite" in run("vrt", source, other).stderr
    assert (source.read_bytes(), other.read_text()) == (data, "mine")


@needs_corpus
def test_pixels_that_gdal_gets_wrong_are_refused(tmp_path):
    result = run("vrt", next(CORPUS.rglob("i_3430a.ntf")), tmp_path / "a.vrt")
    assert result.exit_code == 2
    assert "i_3430a.ntf" in result.stderr
    assert "`nsif convert`" in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("compress", ["jpeg", "jpeg2000"])
def test_compressed_pixels_that_gdal_decodes(tmp_path, compress):
    path = converted(tmp_path, to="nitf", options={"compress": compress}).path
    rio_nsif.vrt(path, tmp_path / "a.vrt")
    rio_nsif.convert(path, tmp_path / "a.tif")
    ours, gdals = (gdal_read(tmp_path / name).astype(int) for name in ("a.tif", "a.vrt"))
    assert np.abs(ours - gdals).max() <= (compress == "jpeg")


def test_lossless_jpeg_is_refused_and_converts(tmp_path):
    path = converted(tmp_path, options={"compress": "jpeg-lossless"}).path
    assert "`nsif convert`" in run("vrt", path, tmp_path / "a.vrt").stderr
    assert run("convert", path, tmp_path / "a.tif", "--profile", "cog").exit_code == 0
    assert np.array_equal(gdal_read(tmp_path / "a.tif")[0], noise((40, 60)))
