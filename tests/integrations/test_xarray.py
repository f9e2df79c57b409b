"""The engine nsif, against rasterio's reading of the source."""

import pickle
import subprocess
import sys
from pathlib import Path

import dask
import numpy as np
import pytest
import rasterio
import xarray as xr
from affine import Affine

import rio_nsif
from tests.nsif import test_spectra
from tests.support import UTM, base, geotiff, noise
from tests.support.exports import with_blocks_left_out
from tests.support.folders import FIXTURES
from tests.support.geo import rpcs

pytestmark = pytest.mark.usefixtures("in_tmp_path")
PIXELS = noise((3, 100, 130), "uint16")


def scene(name="scene.ntf", pixels=PIXELS, place=UTM, **options):
    source = geotiff(Path("source.tif"), pixels, **place)
    options = rio_nsif.Options(**{"blocksize": 32} | options)
    return rio_nsif.convert(source, name, profile="nitf", options=options).path


def opened(source, **options):
    return xr.open_dataset(source, **options)["band_data"]


@pytest.mark.parametrize("name", ["a.ntf", "A.NSF", "no-extension"])
def test_it_is_picked_by_extension_or_content_and_placed(name):
    array = opened(scene(name, fields={"FTITLE": "Harbour"}))
    assert (array.dims, array.dtype) == (("band", "y", "x"), "uint16")
    assert (array.rio.crs, array.rio.transform()) == (UTM["crs"], UTM["transform"])
    assert (array.attrs["banner"], array.attrs["NITF_FTITLE"]) == ("UNCLASSIFIED", "Harbour")
    assert np.array_equal(array, PIXELS)


def test_an_open_file_is_read():
    with Path(scene()).open("rb") as file:
        assert np.array_equal(opened(file, chunks={}), PIXELS)


@pytest.mark.parametrize(
    "key", [np.s_[1, 5, 7], np.s_[::-1, 3:90:7, ::-4], np.s_[[2, 0], :0], np.s_[-1, [9, 2], 60:]]
)
def test_a_selection_is_read_alone(key):
    array = opened(scene())
    assert np.array_equal(array[key], PIXELS[key])
    assert not array.variable._in_memory


@pytest.mark.parametrize("scheduler", ["threads", "processes"])
def test_chunks_are_the_blocks_and_any_worker_reads_them(scheduler):
    array = opened(scene(compress="jpeg2000"), chunks={})
    assert array.chunks == ((3,), (32, 32, 32, 4), (32, 32, 32, 32, 2))
    with dask.config.set(scheduler=scheduler, num_workers=2):
        assert np.array_equal(array.compute(), PIXELS)


def test_it_reads_again_after_close_but_not_another_file():
    with xr.open_dataset(scene(), cache=False) as dataset:
        packed = pickle.dumps(dataset)
    assert np.array_equal(pickle.loads(packed)["band_data"], PIXELS)
    scene(pixels=PIXELS[:, :50], name="other.ntf")
    Path("other.ntf").replace("scene.ntf")
    with pytest.raises(rio_nsif.ReadError, match="changed"):
        dataset.load()


def test_a_reprojection_is_that_of_the_source():
    ours = opened(scene()).rio.reproject("EPSG:4326")
    theirs = xr.open_dataset("source.tif", mask_and_scale=False)["band_data"].rio.reproject(4326)
    assert ours.rio.transform() == theirs.rio.transform()
    assert np.array_equal(ours, theirs)


@pytest.mark.parametrize("shear", [6, 2])
def test_a_turned_grid_keeps_its_place_through_a_cut_or_a_warp(shear):
    turned = Affine(8, 6, 500_000, shear, -8, 5_700_000)
    array = opened(scene(place=UTM | {"transform": turned}))
    part = array[:, 10:, :19:-2]
    rio_nsif.write(part.where(part > 9, part * 2), "cut.ntf")
    bare = rio_nsif.write(part.assign_coords(x=("x", part.x.values, {})), "bare.ntf")
    assert any("has no position" in note for note in bare.notes)
    with rio_nsif.open("cut.ntf") as cut:
        assert cut.xy(1, 1) == pytest.approx(turned * (127.5, 11.5), abs=0.05)
    x, y = turned * (np.array([0, 130, 0, 130]), np.array([0, 0, 100, 100]))
    rio_nsif.write(array.rio.reproject(32631), "warped.ntf")
    with rio_nsif.open("warped.ntf") as warped:
        assert warped.bounds == pytest.approx((min(x), min(y), max(x), max(y)), abs=10)
        assert (
            list(*warped.sample([turned * (70.5, 40.5)]))
            in PIXELS[:, 39:42, 69:72].reshape(3, -1).T.tolist()
        )


def test_a_sensors_image_is_reprojected():
    place = {"crs": None, "transform": None, "rpcs": rpcs()}
    warped = opened(scene("rpc.ntf", PIXELS[:, :40, :60], place)).rio.reproject(4326)
    assert warped.rio.bounds() == pytest.approx((9.98, 44.99, 10.02, 45.01), abs=0.004)


def test_voids_are_nan_unless_stored_values_are_asked_for():
    path = scene(pixels=PIXELS % 9, place=UTM | {"nodata": 0})
    assert np.array_equal(opened(path).isnull(), PIXELS % 9 == 0)
    stored = opened(path, mask_and_scale=False)
    assert (stored.dtype, stored.rio.nodata) == ("uint16", 0)
    masked, valid = with_blocks_left_out(Path())
    assert np.array_equal(opened(masked)[0].notnull(), valid)


@pytest.mark.parametrize("decodes", [True, False])
def test_what_is_known_of_bands_follows_them_back_into_a_file(decodes):
    array = opened(test_spectra.scene(test_spectra.bandsb()), mask_and_scale=decodes)
    assert array.band_name.values.tolist() == ["Blue", "Red", "NIR"]
    assert array.wavelength.values.tolist() == [480, 660, 830]
    rio_nsif.write(array.sel(band=[3, 2, 1]), "out.ntf")
    with rio_nsif.open("out.ntf") as out, rasterio.open("scene.ntf") as source:
        assert out.descriptions == ("NIR", "Red", "Blue")
        assert test_spectra.microns(out) == [0.83, 0.66, 0.48]
        values = out.read(3) * out.scales[2] + out.offsets[2]
        assert values == pytest.approx(source.read(1) * 0.01 - 1)


COMBINATIONS = {
    "cut": lambda low, high: high[:, 10:50, 20:],
    "sum": lambda low, high: low + high,
    "stack": lambda low, high: xr.concat([low[:1], high[1:]], "band"),
    "choice": lambda low, high: xr.where(low > 9, low, high),
    "bare": lambda low, high: high.mean("band", keep_attrs=False),
    "warp": lambda low, high: high.rio.reproject(4326),
}


@pytest.mark.parametrize("low", ["UNCLASSIFIED", "CONFIDENTIAL"])
@pytest.mark.parametrize("name", COMBINATIONS)
def test_a_written_array_keeps_the_marking_of_all_that_went_into_it(name, low):
    high = opened(scene("high.ntf", marking="SECRET//NOFORN"), chunks={})
    rio_nsif.write(COMBINATIONS[name](opened(scene(marking=low)), high), "out.ntf")
    assert rio_nsif.info("out.ntf")["banner"] == "SECRET//NOFORN"


def test_a_marking_that_xarray_cannot_carry_is_named():
    low, high = opened(scene()).load(), opened(scene("high.ntf", marking="TOP SECRET"))
    low[:, :5] = high[:, :5]
    assert any("TOP SECRET" in note for note in rio_nsif.write(low, "out.ntf").notes)


def test_a_tree_has_every_image():
    builder = base("nitf")
    builder.add_image(PIXELS[0])
    builder.write("two.ntf")
    with xr.open_datatree("two.ntf") as tree:
        assert (list(tree), tree.attrs) == (["image_1", "image_2"], {"banner": "UNCLASSIFIED"})
        assert np.array_equal(tree["image_2/band_data"][0], PIXELS[0])


def test_a_bad_file_is_named():
    Path("bad.ntf").write_bytes(b"NITF02.10")
    with pytest.raises(rio_nsif.ReadError, match=r"bad\.ntf"):
        xr.open_dataset("bad.ntf")


def test_listing_it_imports_no_gdal():
    code = (
        "import sys, importlib.metadata as m;"
        "engine = m.entry_points(group='xarray.backends')['nsif'].load()();"
        f"assert engine.guess_can_open({str(FIXTURES / 'briefing.nsf')!r});"
        "assert not engine.guess_can_open('a.nc');"
        "assert not {'rasterio', 'pyproj', 'lxml'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
