"""Whatever its source, the dataset that `open` gives behaves as rasterio's own does.

The judge is plain rasterio, on a GeoTIFF that it made of the same samples.
"""

import gc
import io
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import rasterio
import rasterio.merge
import rasterio.shutil
import rioxarray
from rasterio.control import GroundControlPoint
from rasterio.io import DatasetReader
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

import rio_nsif
from rio_nsif import Options
from tests.support import UTM, geotiff, noise, sidd
from tests.support.exports import with_blocks_left_out
from tests.support.geo import META, rpcs
from tests.support.servers import FileServer, serving

GREY, COLOUR, DEEP = noise((1, 70, 90)), noise((3, 70, 90)), noise((1, 70, 90), "uint16", 4000)
OUTSIDE = Window(-5, -7, 60, 50)
POINTS = [
    GroundControlPoint(row, col, 10 + col / 1e3 + row * col / 1e6, 50 - row / 1e3)
    for row in (0, 35, 70)
    for col in (0, 45, 90)
]
KINDS = {}


class Case(NamedTuple):
    """`given` makes what is passed to `open`, if that is not the path."""

    path: Path
    samples: np.ndarray
    valid: np.ndarray | None = None
    keywords: dict = {}  # noqa: RUF012
    given: Callable | None = None
    is_on_grid: bool = True

    def open(self):
        return rio_nsif.open(self.given() if self.given else self.path, **self.keywords)


def kind(make):
    KINDS[make.__name__] = make
    return make


def nitf(folder, array, profile=None, **options):
    source = geotiff(folder / "in.tif", array, **profile or {})
    rio_nsif.convert(source, folder / "a.ntf", options=Options(**options))
    return folder / "a.ntf"


def masked_geotiff(folder):
    with rasterio.open(geotiff(folder / "a.tif", COLOUR), "r+") as file:
        file.write_mask(GREY[0] > 50)
    return folder / "a.tif"


@kind
def plain(folder, stack):
    return Case(nitf(folder, COLOUR), COLOUR)


@kind
def jpeg(folder, stack):
    with rasterio.open(path := nitf(folder, GREY, compress="jpeg")) as theirs:
        return Case(path, theirs.read())


@kind
def jpeg_2000(folder, stack):
    return Case(nitf(folder, DEEP, compress="jpeg2000"), DEEP)


@kind
def packed(folder, stack):
    return Case(nitf(folder, DEEP, fields={"NBPP": 12, "ABPP": 12}), DEEP)


@kind
def masked(folder, stack):
    path, valid = with_blocks_left_out(folder)
    return Case(path, GREY * valid, valid)


@kind
def split(folder, stack):
    path = nitf(folder, GREY, blocksize=32, segment_bytes=3500)
    assert len(rio_nsif.inspect(path).images) > 1
    return Case(path, GREY)


@kind
def second_image(folder, stack):
    builder = rio_nsif.Builder("nitf", FSCLAS="S", FSCLSY="US")
    first = rio_nsif.inspect(nitf(folder, GREY, {"crs": "EPSG:32632"})).images[0].fields
    builder.add_image(255 - GREY, ICORDS="N", IGEOLO=first["IGEOLO"])
    corners = [(500005, 5699995), (500895, 5699995), (500895, 5699305), (500005, 5699305)]
    igeolo = "".join(f"31{x}{y}" for x, y in corners)
    builder.add_image(GREY, ICORDS="N", IGEOLO=igeolo, tres=[rio_nsif.Tre("OURTRE", b"0002")])
    builder.write(folder / "a.ntf", overwrite=True)
    return Case(folder / "a.ntf", GREY, keywords={"image": 2})


@kind
def rpc(folder, stack):
    profile = {"rpcs": rpcs(), "crs": None, "transform": None}
    return Case(nitf(folder, GREY, profile), GREY, is_on_grid=False)


@kind
def gcp(folder, stack):
    profile = {"gcps": POINTS, "crs": "EPSG:4326", "transform": None}
    return Case(nitf(folder, GREY, profile), GREY, is_on_grid=False)


@kind
def radar(folder, stack):
    sidd.make(folder / "a.ntf")
    return Case(folder / "a.ntf", sidd.gdal_read(folder / "a.ntf"), is_on_grid=False)


@kind
def as_complex(folder, stack):
    parts = noise((2, 70, 90), "float32")
    path = nitf(folder, parts, fields={"ISUBCAT1": "I", "ISUBCAT2": "Q", "ICAT": "SARIQ"})
    samples = (parts[:1] + 1j * parts[1:]).astype("complex64")
    return Case(path, samples, keywords={"as_complex": True})


@kind
def tiff(folder, stack):
    return Case(geotiff(folder / "a.tif", COLOUR), COLOUR)


@kind
def masked_tiff(folder, stack):
    return Case(masked_geotiff(folder), COLOUR, GREY[0] > 50)


@kind
def nga_tiff(folder, stack):
    source = geotiff(folder / "in.tif", GREY)
    rio_nsif.convert(source, folder / "a.tif", profile="nga-geotiff", meta=META)
    return Case(folder / "a.tif", GREY)


@kind
def file_object(folder, stack):
    case = plain(folder, stack)
    file = stack.enter_context(case.path.open("rb"))
    return case._replace(given=lambda: file)


@kind
def tiff_object(folder, stack):
    case = tiff(folder, stack)
    file = stack.enter_context(case.path.open("rb"))
    return case._replace(given=lambda: file)


@kind
def their_dataset(folder, stack):
    case = masked_tiff(folder, stack)
    theirs = stack.enter_context(rasterio.open(case.path))
    return case._replace(given=lambda: theirs)


@kind
def url(folder, stack):
    server = stack.enter_context(serving(FileServer(folder)))
    return plain(folder, stack)._replace(given=lambda: server.url("a.ntf"))


@pytest.fixture(scope="module", params=KINDS)
def case(request, tmp_path_factory):
    with ExitStack() as stack:
        yield KINDS[request.param](tmp_path_factory.mktemp(request.param), stack)


@pytest.fixture
def ours(case):
    with case.open() as dataset:
        yield dataset


@pytest.fixture
def theirs(case, ours, tmp_path):
    """What plain rasterio makes of our profile and the true samples."""
    points, crs = ours.gcps
    position = {"gcps": points, "crs": crs, "transform": None} if points else {}
    with rasterio.open(tmp_path / "theirs.tif", "w", **{**ours.profile, **position}) as out:
        out.write(case.samples)
        if case.valid is not None:
            out.write_mask(case.valid)
    with rasterio.open(tmp_path / "theirs.tif") as dataset:
        yield dataset


def elsewhere(work):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


def assert_same(found, expected):
    assert np.array_equal(np.ma.getmaskarray(found), np.ma.getmaskarray(expected))
    assert np.array_equal(np.ma.filled(found, 0), np.ma.filled(expected, 0))


def is_stream(case):
    return case.given and hasattr(case.given(), "seekable")


def test_it_goes_by_the_name_of_its_source(case, ours):
    name = case.given() if case.given and isinstance(case.given(), str) else str(case.path)
    assert isinstance(ours, DatasetReader)
    assert (ours.name, f"{ours.name}", ours.files, ours.mode) == (name, name, [name], "r")
    assert name in repr(ours)


def test_its_profile_and_meta_make_a_geotiff(case, ours, theirs, tmp_path):
    assert_same(ours.read(masked=True), theirs.read(masked=True))
    assert np.array_equal(ours.read(), case.samples)
    assert (theirs.driver, theirs.crs, theirs.transform) == ("GTiff", ours.crs, ours.transform)
    assert theirs.block_shapes == ours.block_shapes
    if case.is_on_grid:
        assert ours.crs == UTM["crs"]
        assert ours.transform.almost_equals(UTM["transform"])
    with rasterio.open(tmp_path / "meta.tif", "w", **ours.meta) as out:
        assert (out.driver, out.shape, out.dtypes) == ("GTiff", ours.shape, ours.dtypes)


@pytest.mark.parametrize("run", [lambda work: work(), elsewhere], ids=["here", "elsewhere"])
def test_boundless_reads_and_warps_on_any_thread(ours, theirs, run):
    def warp(dataset):
        with WarpedVRT(dataset, crs="EPSG:3857") as warped:
            return warped.read()

    ways = [
        lambda d: d.read(window=OUTSIDE, boundless=True, masked=True),
        lambda d: d.read(1, None, OUTSIDE, False, None, True),
        lambda d: d.read_masks(window=OUTSIDE, boundless=True),
        lambda d: d.dataset_mask(window=OUTSIDE, boundless=True),
        lambda d: d.read(out_shape=(d.count, 35, 45), window=Window(0, 0, 90, 70)),
        warp,
    ]
    for way in ways:
        assert_same(run(lambda way=way: way(ours)), way(theirs))


def test_it_may_be_opened_read_and_closed_on_three_threads(case, capfd):
    dataset = elsewhere(case.open)
    assert np.array_equal(dataset.read(), case.samples)
    closing = threading.Thread(target=dataset.close)
    closing.start()
    closing.join()
    assert dataset.closed
    assert "Exception" not in capfd.readouterr().err
    with pytest.raises(rasterio.errors.RasterioIOError, match="closed"):
        dataset.read(window=OUTSIDE, boundless=True)


def test_what_opens_it_again_by_name_gets_the_same(case, tmp_path):
    with case.open() as dataset:
        name, place = dataset.name, (dataset.crs, dataset.transform, len(dataset.gcps[0]))
        lazy = rioxarray.open_rasterio(dataset, chunks=40)
        rasterio.shutil.copy(dataset, tmp_path / "copy.tif")
        if case.is_on_grid:
            expected = case.samples * (1 if case.valid is None else case.valid)
            assert np.array_equal(rasterio.merge.merge([dataset])[0], expected)
            assert np.array_equal(rasterio.merge.merge([name])[0], expected)
    late = rioxarray.open_rasterio(dataset)
    lazy.close()
    del dataset
    gc.collect()
    assert np.array_equal(lazy.values, case.samples)
    assert np.array_equal(late.values, case.samples)
    assert not case.is_on_grid or (late.rio.crs, late.rio.transform()) == place[:2]
    for again in (elsewhere(lambda: rasterio.open(name)), rasterio.open(tmp_path / "copy.tif")):
        gc.collect()
        assert (again.crs, again.transform, len(again.gcps[0])) == place
        assert np.array_equal(again.read(), case.samples)
        again.close()


def test_our_functions_act_on_its_source(case, ours):
    assert rio_nsif.validate(ours).findings == rio_nsif.validate(case.path).findings
    assert rio_nsif.info(ours)["banner"] == rio_nsif.info(case.path)["banner"]
    image = case.keywords.get("image")
    found, expected = rio_nsif.locate(ours, 3, 4), rio_nsif.locate(case.path, 3, 4, image=image)
    assert (found.x, found.y, found.source) == (expected.x, expected.y, expected.source)
    outlines = [
        [each["geometry"] for each in rio_nsif.footprint(source)["features"]]
        for source in (ours, case.path)
    ]
    assert outlines[0] == outlines[1][(image or 1) - 1 :]
    assert rio_nsif.diff(ours, ours if case.keywords else case.path, pixels=True).same


def test_converting_it_loses_no_pixel_tre_or_marking(case, ours, tmp_path):
    rio_nsif.convert(ours, tmp_path / "b.tif")
    with rasterio.open(tmp_path / "b.tif") as copy:
        assert np.array_equal(copy.read(), case.samples)
    notes = rio_nsif.convert(ours, tmp_path / "b.ntf").notes
    banner = rio_nsif.info(case.path)["banner"].replace("UNMARKED", "UNCLASSIFIED")
    assert rio_nsif.info(tmp_path / "b.ntf")["banner"] == banner
    if case.path.suffix != ".tif":
        old = rio_nsif.inspect(ours).images[case.keywords.get("image", 1) - 1]
        new, *others = rio_nsif.inspect(tmp_path / "b.ntf").images
        assert not (case.keywords and others)
        lost = {(t.tag, t.data) for t in old.tres} - {(t.tag, t.data) for t in new.tres}
        assert not lost, notes
    if not case.keywords and case.path.suffix == ".ntf":
        assert (tmp_path / "b.ntf").read_bytes() == case.path.read_bytes()


def test_it_pickles_unless_its_source_is_a_stream(case, ours):
    if is_stream(case):
        for thing in (ours, ours.name):
            with pytest.raises(rio_nsif.UsageError, match="open it by path or URL"):
                pickle.dumps(thing)
        return
    with pickle.loads(pickle.dumps(ours)) as copy:
        assert (copy.name, copy.profile) == (ours.name, ours.profile)
        assert np.array_equal(copy.read(), case.samples)
    array = pickle.loads(pickle.dumps(rioxarray.open_rasterio(ours, chunks=40)))
    assert np.array_equal(array.values, case.samples)


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="it lists no descriptors")
def test_close_releases_every_descriptor(case):
    def held():
        links = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
        return sum(link.startswith(str(case.path.parent)) for link in links)

    gc.collect()
    before = held()
    with case.open() as dataset, rasterio.open(dataset.name) as again:
        for each in (dataset, again):
            each.read(window=OUTSIDE, boundless=True, masked=True)
            each.read(masked=True)
    assert held() == before


def test_it_reaches_dask_processes_from_another_folder(tmp_path):
    second_image(tmp_path, None)
    script = """
import os, dask, rio_nsif, rioxarray
dataset = rio_nsif.open("a.ntf", 2)
array = rioxarray.open_rasterio(dataset, chunks=40)
os.chdir("..")
total = dask.delayed(lambda each: each.read().sum())(dataset)
print(*map(int, dask.compute(total, array.sum(), scheduler="processes", num_workers=1)))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert done.stdout.split() == [b"%d" % GREY.sum()] * 2, done.stderr


def test_dask_tells_two_images_of_one_file_apart(tmp_path):
    path = second_image(tmp_path, None).path
    arrays = [
        rioxarray.open_rasterio(each, chunks=40) for each in map(rio_nsif.open, [path] * 2, (1, 2))
    ]
    assert np.array_equal((arrays[0].data + arrays[1].data).compute(), np.full(GREY.shape, 255))


def test_the_mode_and_the_image_share_a_place(tmp_path):
    path = second_image(tmp_path, None).path
    for dataset in (
        rio_nsif.open(path, 2),
        rio_nsif.open(path, "r", image=2),
        rio_nsif.open(src=path, mode="r", image=2),
        rio_nsif.open(rio_nsif.open(path, 2)),
    ):
        assert np.array_equal(dataset.read(), GREY)
    for arguments, keywords, words in [
        ((path, "r+"), {}, "expected 'r' or 'w'"),
        ((path, 1), {"image": 2}, "twice"),
        ((path,), {"imag": 2}, "did you mean image"),
        ((dataset, 1), {}, "is its image 2"),
    ]:
        with pytest.raises(rio_nsif.UsageError, match=words):
            rio_nsif.open(*arguments, **keywords)


def test_its_name_is_the_plain_path_for_writing(tmp_path):
    with rio_nsif.open(geotiff(tmp_path / "a.tif", GREY)) as dataset:
        name = dataset.name
    with rasterio.open(name, "r+") as out:
        out.update_tags(SHIP="1")
    with rasterio.open(tmp_path / "a.tif") as found:
        assert found.tags()["SHIP"] == "1"


def test_a_nameless_stream_is_called_so(tmp_path):
    with rio_nsif.open(io.BytesIO(nitf(tmp_path, GREY).read_bytes())) as dataset:
        assert (dataset.name, dataset.files) == ("<stream>", ["<stream>"])
        assert rio_nsif.validate(dataset).valid


@pytest.mark.parametrize("is_stream", [False, True])
def test_what_rasterio_makes_of_it_keeps_its_marking(tmp_path, is_stream):
    path = nitf(tmp_path, GREY, marking="SECRET//NOFORN")
    with rio_nsif.open(io.BytesIO(path.read_bytes()) if is_stream else path) as dataset:
        with WarpedVRT(dataset, crs="EPSG:4326") as warped, rasterio.open(dataset.name) as again:
            rio_nsif.convert(warped, tmp_path / "0.ntf")
            rio_nsif.convert(again, tmp_path / "1.ntf")
        rio_nsif.write(rioxarray.open_rasterio(dataset, chunks=40), tmp_path / "2.ntf")
    assert {rio_nsif.info(tmp_path / f"{n}.ntf")["banner"] for n in range(3)} == {"SECRET//NOFORN"}
