"""The library called from threads, as a dask worker or a web server calls it."""

import gc
import io
import logging
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image
from rasterio.env import get_gdal_config
from rasterio.vrt import WarpedVRT

import rio_nsif
from rio_nsif import Options
from tests.support import UTM, geotiff, noise
from tests.support.folders import FIXTURES

pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
PIXELS = noise((3, 70, 90))


def elsewhere(action, *arguments, **options):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(action, *arguments, **options).result()


def shared_settings():
    loggers = map(logging.getLogger, ("rasterio._env", "rasterio._err", "rio_nsif"))
    states = [(each.level, each.disabled, list(each.filters)) for each in loggers]
    return list(warnings.filters), states, get_gdal_config("GDAL_CACHEMAX")


@pytest.fixture(params=["a.nsf", "a.tif"])
def stream(request, tmp_path):
    path = rio_nsif.write(PIXELS, tmp_path / request.param, **UTM).path
    return io.BytesIO((tmp_path / path).read_bytes())


def use(dataset):
    assert np.array_equal(dataset.read(masked=True), PIXELS)
    assert dataset.read(out_shape=(3, 7, 9)).any()
    assert (dataset.overviews(1), dataset.rpcs, dataset.gcps[0]) == ([], None, [])
    assert dataset.profile["transform"] == UTM["transform"]
    assert dataset.files
    dataset.close()


def test_a_dataset_is_warped_on_the_thread_that_opened_it(stream):
    with rio_nsif.open(stream) as dataset, WarpedVRT(dataset, crs="EPSG:4326") as warped:
        assert warped.read().any()


def test_a_dataset_serves_another_thread(stream):
    elsewhere(use, rio_nsif.open(stream))


def test_a_dataset_outlives_the_thread_that_opened_it(stream):
    dataset = elsewhere(rio_nsif.open, stream)
    gc.collect()
    use(dataset)


def test_a_dataset_may_be_dropped_by_another_thread(stream, capfd):
    elsewhere([rio_nsif.open(stream)].clear)
    assert capfd.readouterr().err == ""


def test_a_cut_jpeg_is_refused_on_any_thread(tmp_path):
    Image.fromarray(noise((300, 300))).save(path := tmp_path / "cut.jpg")
    path.write_bytes(path.read_bytes()[:20_000] + b"\xff\xd9")  # libjpeg only warns of this
    with pytest.raises(rio_nsif.ReadError, match="cannot read its pixels"):
        elsewhere(rio_nsif.convert, path, tmp_path / "a.nsf")


def test_warping_on_threads_leaves_the_warning_filters_alone(tmp_path):
    source = geotiff(tmp_path / "in.tif", noise((600, 600)))
    options, before = Options(dst_crs=4326, threads=4, blocksize=64), shared_settings()
    for _ in range(3):
        rio_nsif.convert(source, io.BytesIO(), profile="gtiff", options=options)
        assert shared_settings() == before


def test_an_export_gives_gdal_its_cache_back(tmp_path):
    before = shared_settings()
    rio_nsif.write(PIXELS, tmp_path / "a.tif", profile="cog", **UTM)
    assert shared_settings() == before


def test_exports_at_once_each_get_their_own_remarks(tmp_path):
    meeting, before = threading.Barrier(2, timeout=30), shared_settings()

    def export(word):
        met = []
        return rio_nsif.convert(
            FIXTURES / "scene.tif",
            tmp_path / f"{word}.png",
            options=Options(driver="PNG", creation_options={word: 1}),
            progress=lambda *_: met or met.append(meeting.wait()),
        ).notes

    with ThreadPoolExecutor(2) as pool:
        first, second = map(" ".join, pool.map(export, ["APPLE", "PEAR"]))
    assert ("APPLE" in first, "PEAR" in first) == (True, False)
    assert ("APPLE" in second, "PEAR" in second) == (False, True)
    assert shared_settings() == before
