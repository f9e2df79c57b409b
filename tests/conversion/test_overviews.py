"""--overviews, judged by GDAL."""

import numpy as np
import pytest
import rasterio

import rio_nsif
from rio_nsif import Options
from tests.conversion.test_cuts import META, converted, refused, rpc_scene
from tests.support import geotiff, noise, run

DATA = noise((3, 800, 1200))


@pytest.fixture
def scene(tmp_path):
    return geotiff(tmp_path / "scene.tif", DATA)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.ntf", []),
        ("a.iif", ["--meta", META]),
        ("a.nsf", ["--compress", "jpeg-lossless"]),
        ("a.tif", []),
        ("a.tif", ["--co", "COMPRESS=DEFLATE"]),
    ],
)
def test_gdal_finds_the_levels_and_they_are_means(scene, tmp_path, name, options):
    converted(scene, out := tmp_path / name, "--overviews", *options)
    is_exact = "jpeg-lossless" in options  # which GDAL's wheel cannot decode
    with rio_nsif.open(f"{out}.r1") if is_exact else rasterio.open(out) as made:
        assert is_exact or made.overviews(1) == [2, 4, 8]
        half = made.read(out_shape=(3, 400, 600))
    assert np.abs(half - DATA.reshape(3, 400, 2, 600, 2).mean(axis=(2, 4))).max() <= 0.5


@pytest.mark.parametrize("through", ["tif", "ntf"])
def test_each_r_set_is_whole_marked_and_placed(scene, tmp_path, through):
    rio_nsif.convert(
        scene, source := tmp_path / f"s.{through}", options=Options(marking="SECRET//NOFORN")
    )
    written = rio_nsif.convert(source, out := tmp_path / "a.ntf", options=Options(overviews=True))
    assert written.paths == tuple(f"{out}{end}" for end in ("", ".r1", ".r2", ".r3"))
    for level, path in enumerate(written.paths[1:], 1):
        assert rio_nsif.info(path)["banner"] == "SECRET//NOFORN"
        assert rio_nsif.inspect(path).images[0].fields["IMAG"] == f"/{2**level}"
        assert rio_nsif.validate(path).findings == []
        with rasterio.open(path) as made:
            assert tuple(made.bounds) == pytest.approx((500_000, 5_692_000, 512_000, 5_700_000))


def test_a_sensor_image_is_placed_at_each_level(tmp_path):
    converted(source := rpc_scene(tmp_path), out := tmp_path / "a.ntf", "--overviews")
    ground = rio_nsif.locate(source, 120, 40)
    at = rio_nsif.locate(f"{out}.r1", ground.x, ground.y, inverse=True)
    assert (float(at.x), float(at.y)) == pytest.approx((60, 20), abs=0.01)


def test_voids_and_palettes_are_not_blended(tmp_path):
    data = np.tile(np.uint8([[0, 10], [30, 0]]), (3, 3))[:5, :5]
    converted(
        source := geotiff(tmp_path / "s.tif", data, nodata=0), tmp_path / "a.ntf", "--overviews"
    )
    with rasterio.open(tmp_path / "a.ntf.r1") as made:
        assert made.read(1).tolist() == [[20, 20, 30], [20, 20, 30], [10, 10, 0]]
    with rasterio.open(source, "r+") as dataset:
        dataset.nodata = None
        dataset.write_colormap(1, {10: (1, 2, 3)})
    converted(source, tmp_path / "b.ntf", "--overviews")
    with rasterio.open(tmp_path / "b.ntf.r1") as made:
        assert not made.read().any()


def test_r_sets_do_not_outlive_their_file_or_its_marking(scene, tmp_path):
    converted(scene, out := tmp_path / "a.ntf", "--overviews")
    assert "edit a.ntf.r1" in run("edit", out, "--marking", "SECRET//NOFORN").stderr
    assert "a.ntf.r1" in converted(out, tmp_path / "b.ntf")
    assert "a.ntf.r1" not in converted(out, tmp_path / "c.ntf", "--overviews")
    assert "is removed" in converted(scene, out, "--overwrite", "--window", 0, 0, 9, 9)
    assert not list(tmp_path.glob("a.ntf.r*"))


def test_places_that_allow_none_are_refused(scene, tmp_path):
    nga = "--profile", "nga-geotiff", "--meta", META
    assert "not nga-geotiff" in refused(scene, tmp_path / "a.tif", "--overviews", *nga)
    assert "not PNG" in refused(scene, tmp_path / "a.png", "--overviews")
    assert "name one" in refused(scene, "-", "--overviews", "--profile", "nitf")
    assert [path.name for path in tmp_path.iterdir()] == ["scene.tif"]


def test_r_sets_are_no_sources_of_a_folder(scene, tmp_path):
    (folder := tmp_path / "in").mkdir()
    converted(scene, folder / "a.ntf", "--overviews")
    converted("--mosaic", folder, tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as made:
        assert np.array_equal(made.read(), DATA)
    assert (
        "1 file: 1 converted" in run("batch", "convert", folder, tmp_path / "out", "-j", 1).stderr
    )


@pytest.mark.parametrize("dry", [[], ["--dry-run"]])
def test_a_split_image_gets_none_as_gdal_would_misplace_them(scene, tmp_path, dry):
    split = "--segment-bytes", 1_000_000, "--blocksize", 64
    assert "one image segment" in refused(scene, tmp_path / "a.ntf", "--overviews", *split, *dry)
