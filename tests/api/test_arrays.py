"""`write` takes masked, labelled and dask arrays; they and windows are written in flat memory."""

import subprocess
import sys
from collections import Counter

import dask
import dask.array as da
import numpy as np
import pytest
import rasterio
import rioxarray
from rasterio.control import GroundControlPoint

import rio_nsif
from rio_nsif import Options, UsageError
from tests.conversion.test_cuts import rpc_scene
from tests.support import UTM, geotiff, noise
from tests.support.geo import META

ARRAY = noise((3, 300, 1100))


def read(path):
    with rasterio.open(path) as dataset:
        return dataset.read(masked=True)


def counted(array, chunks):
    counts = Counter()

    def count(chunk, block_id=None):
        counts[block_id] += 1
        return chunk

    lazy = da.from_array(array, chunks, asarray=False)
    return lazy.map_blocks(count, meta=array[:0, :0, :0], name=f"count{id(counts)}"), counts


@pytest.mark.parametrize("chunks", [(1, 128, 128), (3, 300, 70), (2, 7, 1100)], ids=str)
@pytest.mark.parametrize("is_masked", [False, True])
@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("a.ntf", {"options": Options(verify=True)}),
        ("a.iif", {"meta": META}),
        ("a.tif", {"profile": "cog"}),
    ],
)
def test_each_chunk_is_computed_once(tmp_path, chunks, is_masked, name, keywords):
    array = np.ma.array(ARRAY, mask=ARRAY[[0, 0, 0]] < 40) if is_masked else ARRAY
    lazy, counts = counted(array, chunks)
    rio_nsif.write(lazy, tmp_path / name, **UTM, **keywords)
    assert list(counts.values()) == [1] * lazy.npartitions
    found = read(tmp_path / name)
    assert np.array_equal(np.ma.getmaskarray(found), np.ma.getmaskarray(array))
    assert np.array_equal(found.filled(0), np.ma.filled(array, 0))


def test_nothing_is_computed_for_a_file_that_is_refused(tmp_path):
    lazy, counts = counted(ARRAY, 100)
    with pytest.raises(rio_nsif.MissingFactsError):
        rio_nsif.write(lazy, tmp_path / "a.iif", **UTM)
    assert not counts


@pytest.mark.parametrize("masked", [False, True])
def test_a_chunked_data_array_brings_its_position_and_voids(tmp_path, masked):
    source = geotiff(tmp_path / "in.tif", ARRAY.astype("int16"), nodata=7)
    array = rioxarray.open_rasterio(source, chunks=128, masked=masked).transpose("x", "band", "y")
    rio_nsif.write(array, tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as found:
        assert (found.crs, found.transform) == tuple(UTM.values())
    assert np.array_equal(read(tmp_path / "a.tif").filled(7), ARRAY)
    assert np.array_equal(read(tmp_path / "a.tif").mask, ARRAY == 7)


def test_chunks_may_be_computed_in_other_processes(tmp_path):
    with dask.config.set(scheduler="processes", num_workers=1):
        rio_nsif.write(da.from_array(ARRAY[0], 200) + 1, tmp_path / "a.ntf")
    assert np.array_equal(read(tmp_path / "a.ntf"), ARRAY[:1] + 1)


def promising(chunk):
    return da.from_delayed(dask.delayed(lambda: chunk)(), (4, 5), "uint8")


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (promising(np.ones((4, 5))), "holds float64"),
        (promising(np.ones((4, 4), "uint8")), "in shape"),
        (promising(np.ma.masked_all((4, 5), "uint8")), "masked_array"),
        (da.ones((4, 5))[da.ones(4) > 0], "compute_chunk_sizes"),
    ],
)
def test_an_array_that_is_not_as_it_says_is_refused(tmp_path, array, words):
    with pytest.raises(UsageError, match=words):
        rio_nsif.write(array, tmp_path / "a.ntf")
    assert list(tmp_path.iterdir()) == []


def test_the_mend_for_an_undeclared_mask_works(tmp_path):
    chunk = np.ma.masked_less(noise((4, 5)), 100)
    rio_nsif.write(da.ma.masked_array(promising(chunk)), tmp_path / "a.ntf")
    assert np.array_equal(read(tmp_path / "a.ntf").mask[0], chunk.mask)


WAYS = {
    "dask": """
import dask.array as da
array = da.random.default_rng().integers(9, size=(rows, 8192), dtype="u1", chunks=1024)
rio_nsif.write(array, path)
""",
    "windows": """
with rio_nsif.open(path, "w", width=8192, height=rows, count=1, dtype="uint8") as out:
    for row in reversed(range(0, rows, 128)):
        out.write(np.ones((128, 8192), "uint8"), 1, window=((row, row + 128), (0, 8192)))
""",
}


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("way", WAYS)
def test_memory_does_not_grow_with_the_image(tmp_path, way):
    def peak_megabytes(rows):
        opening = f"import numpy as np, rio_nsif\nrows, path = {rows}, '{rows}.nsf'"
        ending = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        command = [sys.executable, "-c", opening + WAYS[way] + ending]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
        (tmp_path / f"{rows}.nsf").unlink()
        return int(done.stdout) >> 10

    assert peak_megabytes(32768) - peak_megabytes(8192) < 60  # of 192 MB more


@pytest.mark.parametrize("name", ["a.tif", "a.png"])
def test_masks_of_single_bands_are_named_where_they_are_lost(tmp_path, name):
    array = np.ma.masked_less(noise((3, 20, 20)), 50)
    assert "masks of single bands" in " ".join(rio_nsif.write(array, tmp_path / name).notes)
    with pytest.raises(rio_nsif.WriteError, match="single bands"):
        rio_nsif.write(array, tmp_path / "b.tif", options=rio_nsif.Options(keep_all=True))


def test_control_points_that_may_be_stale_are_named_and_not_written(tmp_path):
    points = [GroundControlPoint(r, c, 3 + c / 1e3, 50 - r / 1e3) for r in (0, 40) for c in (0, 60)]
    source = geotiff(
        tmp_path / "g.tif", noise((40, 60)), crs="EPSG:4326", transform=None, gcps=points
    )
    with rioxarray.open_rasterio(source) as array:
        written = rio_nsif.write(array[:, 10:, 20::2], tmp_path / "a.tif")
    assert "control points are not written" in " ".join(written.notes)


def test_an_array_says_what_it_cannot_know(tmp_path):
    with rio_nsif.open(rpc_scene(tmp_path)) as dataset, rioxarray.open_rasterio(dataset) as array:
        assert "no RPCs" in " ".join(rio_nsif.write(array, tmp_path / "a.ntf").notes)
    with rioxarray.open_rasterio(geotiff(tmp_path / "s.tif", noise((9, 9)))) as array:
        assert "stale" in " ".join(
            rio_nsif.write(array.drop_vars(["x", "y"]), tmp_path / "b.tif").notes
        )
        rio_nsif.write(array[:, 5:6, ::2], tmp_path / "c.tif")
        with pytest.raises(rio_nsif.UsageError, match="Dataset"):
            rio_nsif.write(array.to_dataset(name="a"), tmp_path / "d.tif")
    with rasterio.open(tmp_path / "c.tif") as made:
        assert made.res == (20, 10)
    with pytest.raises(rio_nsif.UsageError, match="from_gdal"):
        rio_nsif.write(noise((9, 9)), tmp_path / "d.tif", transform=UTM["transform"].to_gdal())
