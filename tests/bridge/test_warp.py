"""--dst-crs, --res and --resampling, judged by GDAL's warper and by pyproj."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.warp import reproject

import rio_nsif
from tests.nsif.test_position import control_points
from tests.support import geotiff, noise, run
from tests.support.folders import FIXTURES
from tests.support.geo import HEIGHT, WIDTH, converted, grid, moved, rpcs, through, tres

RAMPS = np.indices((HEIGHT, WIDTH), "float32")[::-1] + np.float32(0.5)


def warped(folder, array=None, profile=None, **options):
    written = converted(folder, array, options=options, **profile or {})
    assert rio_nsif.validate(written.path).errors == []
    return rio_nsif.open(written.path)


@pytest.mark.parametrize("method", ["nearest", "bilinear", "cubic", "lanczos", "average", "mode"])
def test_pixels_are_gdals(tmp_path, method):
    nodata = 0 if method in ("bilinear", "mode") else None
    options = {"dst_crs": "EPSG:32632", "resampling": method}
    with warped(tmp_path, None, {"nodata": nodata}, **options) as found:
        expected = np.zeros(found.shape, "uint8")
        with rasterio.open(tmp_path / "source.tif") as source:
            target = {"dst_crs": found.crs, "dst_transform": found.transform}
            reproject(rasterio.band(source, 1), expected, resampling=Resampling[method], **target)
        pixels = found.read(1, masked=True)
    assert found.crs == "EPSG:32632"
    assert pixels.count() == pytest.approx(WIDTH * HEIGHT, rel=0.1)
    assert (np.abs(pixels - expected.astype(int)) <= 1).mean() > 0.995


PLACES = {
    "UTM to degrees": ({}, 4326),
    "UTM to Web Mercator": ({}, 3857),
    "rotated to north-up": ({"transform": Affine(8, 6, 5e5, 6, -8, 5e6)}, 32631),
    "datum shift": ({"crs": "EPSG:27700", "transform": grid(4e5, 3e5, 1)}, 4326),
    "onto 180": ({"crs": "EPSG:32660", "transform": grid(826_000, 1_107_000, 100)}, 4326),
    "from past 180": ({"crs": "EPSG:4326", "transform": grid(179.97, 10, 0.001)}, 32660),
    "past 180 both": ({"crs": "EPSG:4326", "transform": grid(179.97, 10, 0.001)}, 4326),
    "0 to 360": ({"crs": "EPSG:4326", "transform": grid(250, 40, 0.001)}, 32612),
    "around a pole": ({"crs": "EPSG:3031", "transform": grid(-30_000, 20_000, 1000)}, 4326),
    "UPS to UPS": ({"crs": "EPSG:32661", "transform": grid(2e6, 15e5, 100)}, 5041),
    "control points": ({"crs": "EPSG:4326", "transform": None, "gcps": control_points(0.5)}, 32632),
    "RPCs": ({"crs": None, "transform": None, "rpcs": rpcs()}, 32632),
    "RPCs over 180": ({"crs": None, "transform": None, "rpcs": rpcs(179.995)}, 4326),
}


@pytest.mark.parametrize("name", PLACES)
def test_each_pixel_lands_where_it_was(tmp_path, name):
    profile, epsg = PLACES[name]
    options = {"res": (3, 0.01)} if "pole" in name else {"resampling": "bilinear"}
    with warped(tmp_path, RAMPS, profile, dst_crs=epsg, **options) as found:
        cols, rows = found.read(masked=True).filled(0)
    inner = (cols > 4) & (cols < WIDTH - 4) & (rows > 4) & (rows < HEIGHT - 4)
    ground = through(found.transform, *(np.argwhere(inner).T[::-1] + 0.5))
    degrees = moved(epsg, 4326, *ground)
    expected = rio_nsif.locate(tmp_path / "source.tif", *degrees, inverse=True)
    off = np.abs([expected.x - cols[inner], expected.y - rows[inner]]).max()
    assert off < (0.7 if "pole" in name else 0.2)
    assert np.ptp(cols[inner]) > WIDTH - 11
    assert np.ptp(rows[inner]) > HEIGHT - 11
    assert found.width * found.height < 20 * WIDTH * HEIGHT
    assert {"GEOLOB", "MAPLOB"} & tres(tmp_path / "out.nsf").keys() or epsg == 3857


@pytest.mark.parametrize(("res", "shape"), [(20, (20, 30)), ((5, 40), (10, 120))])
def test_res_alone_keeps_the_system(tmp_path, res, shape):
    with warped(tmp_path, res=res) as found, rasterio.open(tmp_path / "source.tif") as source:
        assert (found.crs, found.bounds, found.shape) == (source.crs, source.bounds, shape)
        assert found.nodata is None


def test_average_is_the_mean(tmp_path):
    array = noise((HEIGHT, WIDTH), "float32")
    with warped(tmp_path, array, res=40, resampling="average") as found:
        assert found.read(1) == pytest.approx(array.reshape(10, 4, 15, 4).mean(axis=(1, 3)))


def test_small_pieces_leave_no_seams(tmp_path, monkeypatch):
    options = {"dst_crs": "EPSG:32632", "resampling": "cubic", "blocksize": 16}
    with warped(tmp_path, RAMPS, **options) as found:
        whole = found.read(masked=True).filled(-1)
    monkeypatch.setattr("rio_nsif.bridge.warped.MOST_SOURCE_BYTES", 4000)
    with warped(tmp_path, RAMPS, **options) as found:
        assert np.allclose(found.read(masked=True).filled(-1), whole, atol=0.1)


@pytest.mark.parametrize("method", ["nearest", "bilinear"])
def test_masked_pixels_do_not_bleed(tmp_path, method):
    array = np.full((HEIGHT, WIDTH), 100, "uint8")
    array[10:30, 20:40] = 250
    source = geotiff(tmp_path / "masked.tif", array)
    with rasterio.open(source, "r+") as dataset:
        dataset.write_mask(array == 100)
    options = rio_nsif.Options(dst_crs="EPSG:32632", resampling=method)
    with rio_nsif.open(rio_nsif.convert(source, tmp_path / "o.nsf", options=options).path) as found:
        pixels = found.read(1, masked=True)
    assert set(pixels.compressed()) == {100}
    assert pixels.count() == pytest.approx(2000, rel=0.03)


@pytest.mark.parametrize("asked", ["EPSG:4326", "EPSG:4326+3855"])
@pytest.mark.parametrize("vertical", [5773, 5709])
def test_heights_stay_on_their_datum(tmp_path, vertical, asked):
    crs, options = f"EPSG:32631+{vertical}", {"dst_crs": asked}
    written = converted(tmp_path, RAMPS[0], options=options, crs=crs)
    with rio_nsif.open(written.path) as found:
        assert CRS(found.crs.to_wkt()).sub_crs_list[1].name == CRS(vertical).name
    assert any("does not change heights" in note for note in written.notes) == ("+" in asked)


def test_utm_picks_the_zone(tmp_path):
    profile = {"crs": "EPSG:4326", "transform": grid(151, -33, 0.001)}
    with warped(tmp_path, None, profile, dst_crs="utm") as found:
        assert found.crs == "EPSG:32756"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--dst-crs nonsense", "expected a system"),
        ("--dst-crs EPSG:4978", "geographic or projected"),
        ("--dst-crs EPSG:5773", "geographic or projected"),
        ("--res 1e-9", "pixels across"),
        ("--res -1", "res"),
        ("--res 0", "res"),
        ("--res 2 --resampling cubik", "cubic"),
    ],
)
def test_a_bad_option_is_refused(tmp_path, options, words):
    result = run("convert", FIXTURES / "scene.tif", tmp_path / "out.nsf", *options.split())
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert words in result.stderr


def test_what_cannot_be_warped_is_refused(tmp_path):
    with pytest.raises(rio_nsif.UsageError, match="no coordinate system"):
        warped(tmp_path, None, {"crs": None}, res=2)
    with rasterio.open(geotiff(tmp_path / "map.tif", noise((9, 9))), "r+") as dataset:
        dataset.write_colormap(1, {1: (255, 0, 0)})
    options = rio_nsif.Options(res=5, resampling="cubic")
    with pytest.raises(rio_nsif.UsageError, match="palette"):
        rio_nsif.convert(tmp_path / "map.tif", tmp_path / "map.nsf", options=options)


@pytest.mark.parametrize(("epsg", "reach"), [(3857, 20_040_000), (3031, 3_333_000)])
def test_a_global_image_is_cut_short_of_a_pole_at_infinity(tmp_path, epsg, reach):
    world = {"crs": "EPSG:4326", "transform": grid(-180, 90, 2)}
    written = converted(tmp_path, noise((90, 180)), to="iif", options={"dst_crs": epsg}, **world)
    with rio_nsif.open(written.path) as found:
        assert found.bounds == pytest.approx((-reach, -reach, reach, reach), rel=0.05)
        assert found.read(1, masked=True).count() > 0.7 * found.width * found.height
    assert any("cut to the latitudes" in note for note in written.notes)


def test_an_image_that_the_system_tears_in_two_is_refused(tmp_path):
    with pytest.raises(rio_nsif.UsageError, match="torn"):
        warped(tmp_path, None, PLACES["from past 180"][0], dst_crs=3857)


@pytest.mark.parametrize("method", ["nearest", "cubic"])
def test_a_warp_is_the_same_in_any_layout(tmp_path, method):
    source, found = geotiff(tmp_path / "s.tif", noise((900, 1300))), []
    for name, layout in (("a.ntf", {}), ("b.tif", {"strips": True}), ("c.ntf", {"blocksize": 200})):
        options = rio_nsif.Options(dst_crs=4326, resampling=method, verify=True, **layout)
        with rio_nsif.open(rio_nsif.convert(source, tmp_path / name, options=options).path) as made:
            found.append(made.read(masked=True).filled(0))
    assert np.array_equal(found[0], found[1])
    assert np.array_equal(found[0], found[2])
