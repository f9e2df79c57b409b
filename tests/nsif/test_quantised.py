"""VQ as we write it. GDAL reads it only in a CADRG frame, so there it is put to be judged."""

import io
import struct

import numpy as np
import pytest
import rasterio

import rio_nsif
from rio_nsif import Options
from rio_nsif.pixels.codecs.nearest import nearest
from tests.nsif.test_compress import error, ours, smooth, write
from tests.support import findings, geotiff, noise, run
from tests.support.geo import META, converted

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
HEAD_BYTES = 21 + 4 * 14 + 4096 * 16


def rough(shape=(400, 400)):
    return smooth(shape=shape) // 2 + noise((1, *shape), most=8)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.nsf"


@pytest.mark.parametrize("blocksize", [None, 8, 64])
def test_few_kernels_are_kept_exactly(out, blocksize):
    image, notes = write(array := noise((1, 101, 75)), out, "vq", blocksize=blocksize)
    assert (image.fields["IC"], image.fields["COMRAT"]) == ("C4", "0.75")
    assert np.array_equal(ours(out), array)
    assert any("loses nothing" in note for note in notes)


def test_many_kernels_are_approximated_alike_on_any_threads(out):
    image, notes = write(array := rough(), out, "vq", threads=1, blocksize=200)
    assert image.data_length == HEAD_BYTES + 400 * 400 * 3 // 32
    assert 0 < error(ours(out), array) < 2
    assert any("VQ is lossy" in note for note in notes)
    again, _ = write(array, out.with_name("b.nsf"), "vq", threads=4, blocksize=200)
    assert again.read() == image.read()


def test_voids_neither_grow_nor_shrink(out):
    array = rough()
    rows, cols = np.indices(array.shape[1:])
    array[0, rows + 0.7 * cols < 200] = 0
    image, _ = write(array, out, "vq", nodata=0, blocksize=64)
    assert image.fields["IC"] == "M4"
    assert image.data_length < HEAD_BYTES + 49 * 384  # empty blocks are left out
    with rio_nsif.open(out) as dataset:
        assert np.array_equal(dataset.read_masks() > 0, array > 0)
        assert error(dataset.read(), array) < 2


def test_a_palette_is_matched_by_colour_and_verified(tmp_path, out):
    order = np.random.default_rng(3).permutation(256).astype("u1")
    source = geotiff(tmp_path / "in.tif", order[array := rough()])
    with rasterio.open(source, "r+") as dataset:
        dataset.write_colormap(1, {int(i): (n, n, 255 - n, 255) for n, i in enumerate(order)})
    assert run("convert", source, out, "--compress=vq", "--verify").exit_code == 0
    assert error(np.argsort(order)[ours(out)], array) < 2


def test_loss_is_refused_by_keep_all(tmp_path):
    with pytest.raises(rio_nsif.WriteError, match="keep_all"):
        converted(tmp_path, rough(), meta=META, options={"compress": "vq", "keep_all": True})


@pytest.mark.parametrize("nodata", [None, 1])
def test_iif_takes_it(tmp_path, nodata):
    written = converted(tmp_path, to="iif", options={"compress": "vq"}, nodata=nodata)
    assert findings(written.path, "iif") == []


def test_a_stream_gets_the_same_data(out):
    image, _ = write(array := noise((1, 40, 40)), out, "vq")
    piped = run(
        "convert", geotiff(out.with_suffix(".tif"), array), "-", "--profile=nsif", "--compress=vq"
    )
    assert rio_nsif.inspect(io.BytesIO(piped.stdout_bytes)).images[0].read() == image.read()


def test_a_chip_is_not_quantised_again_unasked(out):
    write(array := noise((1, 40, 40)), out, "vq")
    written = rio_nsif.convert(
        out, chip := out.with_name("b.nsf"), options=Options(window=(1, 1, 9, 9))
    )
    assert any("stored uncompressed" in note for note in written.notes)
    assert np.array_equal(ours(chip), array[:, 1:10, 1:10])


@pytest.mark.parametrize(
    ("array", "options", "words"),
    [
        (smooth(3), {}, "one band"),
        (smooth(dtype="u2"), {}, "not uint16"),
        (smooth(), {"blocksize": 20}, "multiple of 8"),
        (smooth(), {"quality": 50}, "quality"),
    ],
)
def test_what_it_cannot_do_is_refused(out, array, options, words):
    with pytest.raises(rio_nsif.UsageError, match=words):
        write(array, out, "vq", **options)


@pytest.mark.parametrize("size", [1, 16, 48])
@pytest.mark.parametrize("count", [1, 700])
@pytest.mark.parametrize("spread", [3, 256])
def test_the_search_finds_what_trying_every_kernel_would(size, count, spread):
    random = np.random.default_rng(5)
    levels = random.integers(0, 257 - spread, (300 + count, 1))
    both = levels + random.integers(0, spread, (300 + count, size))
    distances = ((both[:300, None] - both[300:]) ** 2).sum(axis=2)
    found = nearest(both[:300].astype("u1"), both[300:].astype("u1"))
    assert np.array_equal(distances[np.arange(300), found], distances.min(axis=1))


def in_a_frame(path):
    """The same image data, with the RPFIMG by which GDAL finds its tables."""
    image = rio_nsif.inspect(path).images[0]

    def framed(start):
        parts = [(131, 6, 9), (132, HEAD_BYTES - 15, 15), (137, 9, 0)]
        table = b"".join(struct.pack(">HII", n, size, start + at) for n, size, at in parts)
        section = struct.pack(">HIHHI", 14 + len(table), 14, len(parts), 10, 0) + table
        edits = rio_nsif.Edits(add_tres=[("image.RPFIMG", section)])
        rio_nsif.edit(path, edits, frame := path.with_name("frame.nsf"), overwrite=True)
        return frame

    tables = int.from_bytes(image.read()[:4]) - HEAD_BYTES if image.fields["IC"] == "M4" else 0
    return framed(rio_nsif.inspect(framed(0)).images[0].data_offset + tables)


def test_gdal_decodes_it_within_a_frame(out):
    array = rough((512, 512))
    array[0, :256, :300] = 0
    write(array, out, "vq", nodata=0, blocksize=256)
    with rasterio.open(in_a_frame(out)) as dataset:
        assert np.array_equal(dataset.read(), ours(out))


def test_it_is_copied_as_it_is(out):
    image, _ = write(noise((1, 40, 40)), out, "vq")
    rio_nsif.convert(out, same := out.with_name("b.ntf"), options=Options(compress="vq"))
    assert rio_nsif.inspect(same).images[0].read() == image.read()


def test_a_dry_run_says_that_the_error_is_not_known(tmp_path):
    written = converted(tmp_path, options={"compress": "vq", "dry_run": True})
    assert any("error is not known" in note for note in written.notes)


def test_voids_too_scattered_to_keep_are_refused(out):
    with pytest.raises(rio_nsif.WriteError, match="patterns"):
        write(noise((1, 400, 400), most=4), out, "vq", nodata=1)
