"""An extension picks a GDAL driver, which is lossless unless told otherwise."""

import numpy as np
import pytest
import rasterio

import rio_nsif
from tests.support import UTM, geotiff, noise, run

DRIVERS = {"png": "PNG", "JP2": "JP2OpenJPEG", "gpkg": "GPKG", "img": "HFA"}


@pytest.fixture
def source(tmp_path):
    return geotiff(tmp_path / "in.tif", noise((3, 300, 300)))


@pytest.mark.parametrize("suffix", DRIVERS)
def test_pixels_position_and_marking_survive(source, suffix):
    out = source.with_name(f"out.{suffix}")
    done = run("convert", source, out, "--verify", "--marking", "SECRET//NOFORN")
    assert (done.exit_code, "exactly" in done.stderr, "lossy" in done.stderr) == (0, True, False)
    with rasterio.open(out) as made:
        assert (made.driver, made.crs, made.transform) == (DRIVERS[suffix], *UTM.values())
        assert np.array_equal(made.read(), noise((3, 300, 300)))
    rio_nsif.convert(out, back := source.with_name("back.ntf"))
    assert rio_nsif.info(back)["banner"] == "SECRET//NOFORN"


@pytest.mark.parametrize("suffix", [*DRIVERS, "jpg"])
def test_a_mask_survives_or_is_named(source, suffix):
    with rasterio.open(source, "r+") as dataset:
        dataset.write_mask(mask := noise((300, 300)) > 20)
    written = rio_nsif.convert(source, out := source.with_name(f"out.{suffix}"))
    with rasterio.open(out) as made:
        is_kept = np.array_equal(made.dataset_mask() > 0, mask)
    assert is_kept != any("source: the mask" in note for note in written.notes)


@pytest.mark.parametrize(
    "arguments", ["a.jpg", "a.jpeg", "a.jp2 --co quality=20", "a.gpkg --co TILE_FORMAT=JPEG"]
)
def test_a_lossy_coding_gets_a_note(source, arguments):
    name, *options = arguments.split()
    done = run("convert", source, out := source.with_name(name), *options)
    assert (done.exit_code, "coding is lossy" in done.stderr) == (0, True), done.stderr
    with rasterio.open(out) as made:
        assert not np.array_equal(made.read(), noise((3, 300, 300)))


@pytest.mark.parametrize(
    ("option", "driver"),
    [("--profile=gtiff", "GTiff"), ("--profile=nitf", "NITF"), ("-fHFA", "HFA")],
)
def test_a_named_profile_or_driver_wins(source, option, driver):
    out = source.with_name("a.png")
    assert run("convert", source, out, option).exit_code == 0
    with rasterio.open(out) as made:
        assert made.driver == driver


@pytest.mark.parametrize(
    ("name", "dtype", "count", "words"),
    [
        ("a.png", "float32", 1, "--dtype uint8 or uint16 with --scale auto"),
        ("a.jp2", "float32", 1, "with --scale auto"),
        ("a.gpkg", "uint16", 3, "--dtype uint8 with --scale auto"),
        ("a.jpg", "uint16", 1, "would clip"),
        ("a.jpg", "uint8", 4, "--bidx"),
        ("a.gpkg", "uint8", 4, "for transparency"),
        ("a.gpkg", "uint8", 3, "bands.role"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(tmp_path, name, dtype, count, words):
    samples = noise((count, 9, 9), dtype, 200 if dtype == "uint8" else 9000)
    source = geotiff(tmp_path / "in.tif", samples, photometric="minisblack")
    done = run("convert", source, tmp_path / name)
    assert (done.exit_code, words in done.stderr) == (2, True), done.stderr
    assert list(tmp_path.iterdir()) == [source]


def test_a_batch_goes_by_its_suffix(source):
    [outcome] = rio_nsif.batch_convert(source, source.parent / "out", suffix="png", jobs=1)
    with rasterio.open(outcome.output) as made:
        assert made.driver == "PNG"


def test_a_geopackage_needs_a_position(tmp_path):
    with pytest.raises(rio_nsif.UsageError, match="needs a north-up grid"):
        rio_nsif.write(noise((9, 9)), tmp_path / "a.gpkg")
