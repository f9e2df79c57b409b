"""`open(path, "w")` writes as rasterio does. Plain rasterio reads the results."""

import gc
import io
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import dask.array
import numpy as np
import pytest
import rasterio
import rasterio.shutil
from rasterio.enums import ColorInterp
from rasterio.windows import Window

import rio_nsif
from rio_nsif import MissingFactsError, Options, UsageError, WriteError
from tests.api.test_dataset_contract import POINTS
from tests.support import UTM, geotiff, noise, sidd
from tests.support.folders import FIXTURES
from tests.support.geo import META, rpcs

COLOUR = noise((3, 300, 400))
SIZE = {"width": 400, "height": 300, "count": 3, "dtype": "uint8"}
GREY_SIZE = SIZE | {"count": 1}
TARGETS = {
    "nsif": "a.nsf",
    "nitf": "a.ntf",
    "iif": "a.iif",
    "nga-geotiff": "a.tif",
    "gtiff": "a.tif",
    "cog": "a.tif",
    "sidd": "a.ntf",
    "sidd-geotiff": "a.tif",
}


def written(path, array=COLOUR, **keywords):
    size = dict(zip(("count", "height", "width"), array.shape, strict=True))
    with rio_nsif.open(path, "w", **{**size, "dtype": array.dtype, **UTM, **keywords}) as out:
        out.write(array)
    return out.written


def read(path, **keywords):
    with rasterio.open(path) as dataset:
        return dataset.read(**keywords)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("profile", [name for name in TARGETS if "sidd" not in name])
def test_windows_and_bands_come_in_any_order(tmp_path, profile):
    path = tmp_path / TARGETS[profile]
    pieces = [(b, r, c) for b in range(3) for r in range(0, 300, 100) for c in range(0, 400, 80)]
    random.Random(1).shuffle(pieces)
    with rio_nsif.open(path, "w", **SIZE, **UTM, profile=profile, meta=META) as out:
        assert isinstance(out, rasterio.io.DatasetWriter)
        assert (out.name, out.mode, out.written) == (str(path), "w", None)
        for band, row, col in pieces:
            piece = COLOUR[band, row : row + 100, col : col + 80]
            out.write(piece, band + 1, window=Window(col, row, 80, 100))
        assert not path.exists()
    assert out.closed
    assert (out.written.path, out.written.profile) == (str(path), profile)
    assert names(tmp_path) == [path.name]
    assert np.array_equal(read(path), COLOUR)
    with rasterio.open(path) as found:
        assert found.transform.almost_equals(UTM["transform"], 1e-3)
    assert profile in ("gtiff", "cog") or rio_nsif.validate(out).valid
    assert not [note for note in out.written.notes if ".part" in note]


@pytest.mark.parametrize("name", ["a.ntf", "a.tif"])
def test_what_is_set_on_it_reaches_the_file(tmp_path, name):
    with rio_nsif.open(tmp_path / name, "w", **SIZE) as out:
        out.write(COLOUR)
        out.crs, out.transform, out.nodata, out.rpcs = *UTM.values(), 250, rpcs()
        out.colorinterp = ColorInterp.blue, ColorInterp.green, ColorInterp.red
        out.descriptions = "one", "two", "three"
        out.update_tags(SHIP="Ada", TIFFTAG_DOCUMENTNAME="Harbour")
    with rasterio.open(tmp_path / name) as found:
        assert (found.crs, found.nodata) == (UTM["crs"], 250)
        assert [role.name for role in found.colorinterp] == ["blue", "green", "red"]
        assert found.rpcs.lat_off == pytest.approx(rpcs().lat_off, abs=1e-4)
        assert "Harbour" in found.tags().values()
    with rio_nsif.open(tmp_path / name) as found:
        assert found.descriptions == ("one", "two", "three")
        assert found.tags()["SHIP"] == "Ada"


def test_control_points_place_it(tmp_path):
    written(tmp_path / "a.ntf", noise((1, 70, 90)), gcps=POINTS, crs="EPSG:4326", transform=None)
    found = rio_nsif.locate(tmp_path / "a.ntf", POINTS[4].col, POINTS[4].row)
    assert (found.x, found.y) == pytest.approx((POINTS[4].x, POINTS[4].y), abs=1e-6)


@pytest.mark.parametrize("name", ["a.ntf", "a.tif"])
@pytest.mark.parametrize("way", ["write_mask", "masked array", "masked=True", "nodata"])
def test_a_mask_is_kept(tmp_path, name, way):
    voids = np.zeros((1, 300, 400), bool)
    voids[:, 150:180, 20:90] = True
    array, lower = np.ma.array(COLOUR[:1], mask=voids), Window(0, 100, 400, 200)
    nodata = 0 if way == "nodata" else None
    with rio_nsif.open(tmp_path / name, "w", **GREY_SIZE, **UTM, nodata=nodata) as out:
        out.write(array.data[:, :100], window=Window(0, 0, 400, 100))
        if way == "write_mask":
            out.write(array.data[:, 100:], window=lower)
            out.write_mask(~voids[0])
        else:
            out.write(np.ma.masked_all((1, 200, 400), "uint8"), window=lower)
            out.write(array[:, 100:], window=lower, masked=way == "masked=True")
    found = read(tmp_path / name, masked=True)
    assert np.array_equal(found.mask, voids)
    assert np.array_equal(found.compressed(), array.compressed())


def test_each_band_keeps_its_own_mask(tmp_path):
    array = np.ma.masked_less(COLOUR, 9)
    with rio_nsif.open(tmp_path / "a.ntf", "w", **SIZE, **UTM) as out:
        for index in (3, 1, 2):
            out.write(array[index - 1], index)
    assert np.array_equal(read(tmp_path / "a.ntf", masked=True).mask, array.mask)


@pytest.mark.parametrize("name", ["a.ntf", "a.tif"])
def test_a_fourth_band_is_data_unless_it_is_called_alpha(tmp_path, name):
    array = noise((4, 30, 40))
    array[3] = np.where(array[3] > 100, 255, 0)
    written(tmp_path / name, array)
    found = read(tmp_path / name, masked=True)
    assert np.array_equal(found.data, array)
    assert not found.mask.any()
    written(tmp_path / "b.tif", array, alpha="YES")
    assert np.array_equal(read(tmp_path / "b.tif", masked=True).mask[0], array[3] == 0)


def test_a_failure_or_a_forgotten_close_leaves_the_old_file(tmp_path, caplog):
    (path := tmp_path / "a.nsf").write_bytes(b"old")

    def fail():
        with rio_nsif.open(path, "w", **SIZE) as out:
            out.write(COLOUR)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    rio_nsif.open(path, "w", **SIZE).write(COLOUR)
    gc.collect()
    assert "never closed" in caplog.text
    with pytest.raises(MissingFactsError, match="abstract") as caught:
        written(path, profile="nga-geotiff")
    assert caught.value.path == str(path)
    with pytest.raises(WriteError, match="exists"):
        rio_nsif.open(path, "w", **SIZE, overwrite=False)
    assert (names(tmp_path), path.read_bytes()) == (["a.nsf"], b"old")
    written(path)
    assert np.array_equal(read(path), COLOUR)


def in_a_process(folder, script):
    opening = f"import numpy as np, rio_nsif\nout = rio_nsif.open('a.nsf', 'w', **{SIZE})\n"
    command = [sys.executable, "-c", opening + script]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_program_that_ends_without_closing_leaves_nothing(tmp_path):
    done = in_a_process(tmp_path, "out.write(np.ones((3, 300, 400), 'uint8'))")
    assert (done.returncode, names(tmp_path)) == (0, [])
    assert done.stderr == "a.nsf was never closed, so it is not written\n"


@pytest.mark.skipif(sys.platform == "win32", reason="it has no limit on a file's size")
def test_tiles_that_the_disk_refuses_are_not_delivered_as_zeros(tmp_path):
    script = """
import resource
out = rio_nsif.open("b.nsf", "w", width=900, height=900, count=1, dtype="uint8", compress="jpeg")
resource.setrlimit(resource.RLIMIT_FSIZE, (300_000, 300_000))
with out:
    out.write(np.full((1, 899, 899), 9, "uint8"), window=((0, 899), (0, 899)))
"""
    done = in_a_process(tmp_path, script)
    assert "WriteError: b.nsf: cannot write it" in done.stderr
    assert ".part" not in done.stderr
    assert names(tmp_path) == []


def test_a_mistaken_window_spoils_nothing(tmp_path):
    with rio_nsif.open(tmp_path / "a.nsf", "w", **SIZE) as out:
        with pytest.raises(rasterio.errors.RasterioIOError) as caught:
            out.write(COLOUR, window=Window(9, 9, 400, 300))
        assert "a.nsf: Access window" in str(caught.value.__cause__)
        with pytest.raises(UsageError, match="another process"):
            pickle.dumps(out)
        with pytest.raises(UsageError, match="until it is closed"):
            rio_nsif.validate(out)
        with ThreadPoolExecutor(1) as pool:
            pool.submit(out.write, COLOUR).result()
    out.close()
    with pytest.raises(ValueError, match="closed"):
        out.write(COLOUR)
    assert np.array_equal(read(tmp_path / "a.nsf"), COLOUR)


@pytest.mark.parametrize(
    ("name", "keywords", "words"),
    [
        ("absent/a.nsf", {}, "No such file"),
        ("a.xyz", {}, "names no profile"),
        ("a.nsf", {"profile": "ifi"}, "did you mean iif"),
        ("a.nsf", {"profile": {"width": 1}}, r"\*\*profile"),
        ("a.nsf", {"meta": {"titel": "x"}}, "did you mean title"),
        ("a.nsf", {"marking": "SECRTE"}, "SECRTE"),
        ("a.nsf", {"marking": "SECRET", "options": Options(marking="U")}, "only one"),
        ("a.nsf", {"compres": "jpeg"}, "did you mean compress"),
        ("a.nsf", {"compress": "jpg"}, "did you mean jpeg"),
        ("a.nsf", {"compress": "jpeg", "dtype": "float32"}, "float32"),
        ("a.nsf", {"quality": 80}, "quality"),
        ("a.nsf", {"verify": True}, r"Options\(verify"),
        ("a.nsf", {"FTITEL": "x"}, "did you mean FTITLE"),
        ("a.nsf", {"FTITLE": "x" * 81}, "80"),
        ("a.nsf", {"options": Options(bidx=[4])}, "no band 4"),
        ("a.nsf", {"options": Options(strips=True)}, "strips"),
        ("a.nsf", {"width": None}, "needs width"),
        ("a.nsf", {"nodata": -1}, "nodata"),
        ("a.nsf", {"crs": "EPSG:1"}, "EPSG"),
        ("a.nsf", {"dtype": "bool"}, "bool"),
        ("a.nsf", {"nbits": 9}, "nbits"),
        ("a.nsf", {"count": 70_000}, "70000"),
        ("a.nsf", {"blockxsize": "wide"}, "blockxsize"),
        ("a.nsf", {"rpcs": rpcs().to_dict()}, "rpcs are incomplete"),
        ("a.nsf", {"gcps": POINTS}, "transform or gcps"),
        ("a.nsf", {"FSCLAS": "Q", "options": Options(dst_crs="EPSG:4326")}, "expected U"),
        ("a.iif", {"meta": META, "nodata": 0, "FTITLE": "x" * 81}, "80"),
        ("a.iif", {}, "accuracy"),
        ("a.ntf", {"profile": "sidd"}, "sensor.mode"),
    ],
)
def test_what_can_only_fail_fails_at_open(tmp_path, name, keywords, words):
    with pytest.raises(rio_nsif.NsifError, match=words) as caught:
        rio_nsif.open(tmp_path / name, "w", **{**SIZE, **UTM, **keywords})
    assert not any(word in str(caught.value) for word in (".part", "rehearsal"))
    assert names(tmp_path) == []


def test_facts_and_a_position_may_come_after_open(tmp_path, caplog):
    with rio_nsif.open(tmp_path / "a.tif", "w", **SIZE, profile="nga-geotiff") as out:
        assert "before closing" in caplog.text
        out.write(COLOUR)
        out.crs, out.transform = UTM.values()
        out.update_tags(TIFFTAG_IMAGEDESCRIPTION="Harbour", TIFFTAG_COPYRIGHT="Free")
        out.update_tags(NITF_ONAME="Us", NITF_IDATIM="20240501100000")
        out.update_tags(NITF_FSCLAS="U", NITF_FSCLSY="US")
    assert rio_nsif.validate(tmp_path / "a.tif").valid


@pytest.mark.parametrize("name", ["b.nsf", "b.tif"])
@pytest.mark.parametrize("part", ["profile", "meta"])
def test_a_profile_carries_its_marking(tmp_path, name, part):
    written(tmp_path / "a.ntf", marking="SECRET//NOFORN")
    with rio_nsif.open(tmp_path / "a.ntf") as dataset:
        keys = getattr(dataset, part)
    written(tmp_path / name, **keys)
    assert rio_nsif.info(tmp_path / name)["banner"] == "SECRET//NOFORN"
    with rio_nsif.open(tmp_path / name, "w", **keys) as out:
        out.update_tags(NITF_FSCLAS="U")
    assert rio_nsif.info(tmp_path / name)["banner"] == "SECRET//NOFORN"
    lowered = written(tmp_path / name, **keys, marking="UNCLASSIFIED")
    assert any("is lowered" in note for note in lowered.notes)
    with pytest.raises(UsageError, match="names no classification"):
        written(tmp_path / name, **{**keys, "source_marking": "{"})


LAYOUTS = {
    "strips": {"compress": "lzw", "predictor": 2},
    "tiles": {"tiled": True, "blockxsize": 32, "blockysize": 64, "compress": "deflate"},
    "bands": {"tiled": True, "blockxsize": 16, "blockysize": 16, "interleave": "band"},
    "ycbcr": {"tiled": True, "compress": "jpeg", "photometric": "ycbcr"},
    "png": {"driver": "PNG"},
    "jp2": {"driver": "JP2OpenJPEG"},
    "nitf": {"driver": "NITF", "IC": "C8"},
}


@pytest.mark.parametrize("profile", TARGETS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_profile_of_rasterio_is_taken_and_no_key_is_ignored(tmp_path, layout, profile):
    xml = sidd.saved(tmp_path / "radar.xml", sidd.typed("RGB24I"))
    array = np.broadcast_to(np.arange(320) // 2, (3, *sidd.SHAPE)).astype("uint8")
    creation = dict(LAYOUTS[layout])
    driver = creation.pop("driver", "GTiff")
    rasterio.shutil.copy(geotiff(tmp_path / "in.tif", array), tmp_path / "in", driver, **creation)
    with rasterio.open(tmp_path / "in") as source:
        keys = source.profile
    own = {"options": Options(sidd_xml=xml)} if "sidd" in profile else {"meta": META}
    done = written(tmp_path / TARGETS[profile], array, **keys, profile=profile, **own)
    with rasterio.open(done.path) as found:
        assert np.abs(found.read().astype(int) - array).max() <= 3
        kept = found.profile
        if found.driver == "NITF":
            fields = rio_nsif.inspect(done.path).images[0].fields
            kept["interleave"] = {"P": "pixel", "B": "band"}.get(fields["IMODE"])
            kept.update(blockxsize=fields["NPPBH"], blockysize=fields["NPPBV"])
    for key in {"driver", "compress", "interleave", "photometric", "blockysize"} & set(keys):
        is_kept = kept.get(key) == keys[key] or (key, keys[key]) == ("blockysize", 256)
        assert is_kept or any(f"{key}=" in note for note in done.notes), (key, kept, done.notes)


def test_our_own_keywords_take_effect(tmp_path):
    progress = []
    keywords = {"compress": "JPEG", "quality": 30, "FTITLE": "Harbour", "image.1.IID2": "Pass 4"}
    options = Options(bidx=[2], verify=True)
    written(tmp_path / "a.ntf", **keywords, options=options, progress=lambda *n: progress.append(n))
    written(tmp_path / "b.ntf", compress="jpeg", options=options)
    with rasterio.open(tmp_path / "a.ntf") as found:
        assert found.count == 1
        tags = [found.tags()[f"NITF_{name}"] for name in ("IC", "FTITLE", "IID2")]
    assert tags == ["C3", "Harbour", "Pass 4"]
    assert (tmp_path / "a.ntf").stat().st_size < (tmp_path / "b.ntf").stat().st_size
    assert progress[-1][0] == progress[-1][1]


@pytest.mark.parametrize("name", ["a.ntf", "a.tif"])
def test_nbits_never_clips(tmp_path, name):
    array = noise((1, 30, 40), "uint16", 4000)
    written(tmp_path / name, array, nbits=12)
    assert np.array_equal(read(tmp_path / name), array)
    if name == "a.ntf":
        assert rio_nsif.inspect(tmp_path / name).images[0].fields["ABPP"] == 12
        with pytest.raises(WriteError, match="outside"):
            written(tmp_path / name, array, nbits=11)


def test_it_writes_to_a_stream_and_survives_a_change_of_folder(tmp_path, monkeypatch):
    written(stream := io.BytesIO(), profile="nitf")
    monkeypatch.chdir(tmp_path)
    with rio_nsif.open("a.ntf", "w", **SIZE, **UTM) as out:
        out.write(COLOUR)
        monkeypatch.chdir(FIXTURES)
    assert np.array_equal(read(tmp_path / "a.ntf"), COLOUR)
    assert np.array_equal(read(io.BytesIO(stream.getvalue())), COLOUR)


def test_zeros_stay_zeros_when_nodata_is_set_later(tmp_path):
    with rio_nsif.open(tmp_path / "a.tif", "w", **GREY_SIZE, **UTM) as out:
        out.write(np.zeros((1, 256, 400), "uint8"), window=Window(0, 0, 400, 256))
        out.build_overviews([2])  # it flushes the tiles
        out.nodata = 255
    found = read(tmp_path / "a.tif")
    assert (found[:, :256].max(), found[:, 256:].min()) == (0, 255)
    assert any("overviews" in note for note in out.written.notes)


def test_the_users_gdal_settings_hide_no_position(tmp_path):
    crs = rasterio.CRS.from_string("+proj=eqearth +lon_0=7")  # GeoTIFF keys cannot state it
    hiding = {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR", "GDAL_PAM_ENABLED": False}
    with rasterio.Env(**hiding):
        written(tmp_path / "a.tif", crs=crs)
    with rasterio.open(tmp_path / "a.tif") as found:
        assert found.crs == crs


def test_a_sensor_model_is_not_lost_without_a_word(tmp_path):
    unplaced = written(tmp_path / "a.ntf", transform=None)
    assert any("no position" in note for note in unplaced.notes)
    out = rio_nsif.open(tmp_path / "b.ntf", "w", **SIZE)
    out.update_tags(ns="RPC", LAT_OFF=1)
    with pytest.raises(UsageError, match="rpcs are incomplete"):
        out.close()
    assert (out.closed, names(tmp_path)) == (True, ["a.ntf"])


def test_a_replaced_source_is_not_read_under_its_old_marking(tmp_path):
    rio_nsif.write(noise((9, 9)), path := tmp_path / "a.ntf")
    with rio_nsif.open(path) as dataset:
        rio_nsif.write(
            noise((9, 9)), path, options=rio_nsif.Options(marking="SECRET", overwrite=True)
        )
        for action in (
            dataset.read,
            lambda: rio_nsif.info(dataset),
            lambda: pickle.loads(pickle.dumps(dataset)),
        ):
            with pytest.raises(rio_nsif.ReadError, match="has changed"):
                action()


def test_a_dask_window_keeps_its_mask_and_options_may_forbid_replacing(tmp_path):
    size, path = {"width": 9, "height": 9, "count": 1, "dtype": "uint8"}, tmp_path / "a.tif"
    with rio_nsif.open(path, "w", **size, **UTM) as out:
        out.write(dask.array.ma.masked_less(dask.array.from_array(noise((9, 9))), 50), 1)
    with rasterio.open(path) as made:
        assert np.array_equal(made.read_masks(1) == 0, noise((9, 9)) < 50)
    with pytest.raises(rio_nsif.WriteError, match="exists"):
        rio_nsif.open(path, "w", **size, options=rio_nsif.Options(overwrite=False))
