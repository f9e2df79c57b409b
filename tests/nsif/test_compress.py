"""Each encoding that we write, read by an outside decoder."""

import io
import re
import subprocess
import sys

import imagecodecs
import numpy as np
import pytest
import rasterio
from PIL import Image

import rio_nsif
from rio_nsif import Options
from tests.support import findings, geotiff, needs_tool, noise, tool

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


def smooth(bands=1, top=255, dtype="u1", shape=(150, 203)):
    rows, cols = np.indices(shape)
    waves = [np.sin(rows / (9 + band)) * np.cos(cols / 14) for band in range(bands)]
    return ((np.array(waves) + 1) / 2 * top).round().astype(dtype)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.ntf"


def write(array, out, compress, nodata=None, fields=None, **options):
    chosen = Options(compress=compress, fields=fields or {}, **options)
    written = rio_nsif.write(array, out, nodata=nodata, options=chosen)
    assert findings(out) == []
    return rio_nsif.inspect(out).images[0], written.notes


def gdal(path):
    with rasterio.open(path) as dataset:
        return dataset.read()


def ours(path):
    with path.open("rb") as file, rio_nsif.open(file) as dataset:  # GDAL cannot open it by name
        return dataset.read()


def error(first, second):
    return np.abs(first.astype(int) - second).mean()


@pytest.mark.parametrize("blocksize", [None, 64])
@pytest.mark.parametrize(
    ("array", "shown", "bits"),
    [(smooth(), "MONO", 8), (smooth(3), "YCbCr601", 8), (smooth(1, 4095, "u2"), "MONO", 12)],
)
def test_gdal_reads_our_jpeg(out, array, shown, bits, blocksize):
    image, _ = write(array, out, "jpeg", blocksize=blocksize, quality=95)
    assert (image.fields["IC"], image.fields["IREP"], image.fields["NBPP"]) == ("C3", shown, bits)
    assert image.read().startswith(b"\xff\xd8\xff\xe6\x00\x19NITF\x00\x02\x00")
    assert error(gdal(out), array) < array.max() / 100
    assert error(ours(out), gdal(out)) < 1  # decoders enlarge chroma in different ways


def test_empty_jpeg_blocks_are_left_out(out):
    array = smooth() | 1
    array[:, :64] = 0
    image, _ = write(array, out, "jpeg", nodata=0, blocksize=64)
    assert image.fields["IC"] == "M3"
    assert image.read().count(b"\xff\xd8") == 8
    assert error(gdal(out), array) < 2
    with rio_nsif.open(out) as dataset:
        assert np.array_equal(dataset.read_masks(1) > 0, array[0] > 0)


@pytest.mark.parametrize("nodata", [None, 0])
@pytest.mark.parametrize("interleave", "SB")
def test_jpeg_has_a_stream_for_each_band(out, interleave, nodata):
    array = smooth(4)
    image, notes = write(array, out, "jpeg", nodata, {"IMODE": interleave}, blocksize=128)
    assert any("plain GDAL" in note for note in notes)
    second = b"\xff\xd8" + image.read().split(b"\xff\xd8")[2]
    wanted = array[1, :128, :128] if interleave == "B" else array[0, :128, 128:]
    assert error(np.asarray(Image.open(io.BytesIO(second)))[:, : wanted.shape[1]], wanted) < 2
    with rio_nsif.open(out) as dataset:
        assert error(dataset.read(), array) < 2


@pytest.mark.parametrize(
    "array", [noise((1, 40, 50)), noise((1, 40, 50), "u2"), noise((3, 40, 50))]
)
def test_lossless_jpeg_is_exact(out, array):
    image, _ = write(array, out, "jpeg-lossless")
    assert image.fields["IC"] == "C5"
    decoded = imagecodecs.jpegsof3_decode(image.read())  # not the library that wrote it
    assert np.array_equal(np.atleast_3d(decoded).transpose(2, 0, 1), array)
    assert np.array_equal(ours(out), array)


def test_lossless_jpeg_keeps_its_nodata(out):
    array = noise((1, 40, 50), "u2")
    array[:, :20] = 7
    image, _ = write(array, out, "jpeg-lossless", nodata=7, blocksize=16)
    with rio_nsif.open(out) as dataset:
        assert (image.fields["IC"], dataset.nodata) == ("M5", 7)
        assert np.array_equal(dataset.read(), array)


@pytest.mark.parametrize("coding", ["1D", "2DS", "2DH"])
def test_gdal_reads_our_bilevel(out, coding):
    array = (smooth() > 150).astype("u1")
    image, _ = write(array, out, "bilevel", fields={"COMRAT": coding})
    assert (image.fields["IC"], image.fields["COMRAT"]) == ("C1", coding)
    assert np.array_equal(gdal(out), array)
    assert np.array_equal(ours(out), array)
    if coding != "1D":  # every Kth line is coded on its own
        bits = "".join(f"{byte:08b}" for byte in image.read())
        tags = "".join(re.findall("0{11}1(.)", bits))
        assert tags.startswith({"2DS": "10101010", "2DH": "10001000"}[coding])


@pytest.mark.parametrize("blocksize", [None, 32, 64])
@pytest.mark.parametrize(
    "array", [noise((3, 97, 131)), noise((5, 65, 70), "u2"), noise((1, 70, 70), "i2")]
)
def test_gdal_reads_our_lossless_jpeg_2000(out, array, blocksize):
    image, _ = write(array, out, "jpeg2000", blocksize=blocksize)
    assert image.fields["COMRAT"] == f"N{round(80 * image.data_length / array.size):03}"
    assert np.array_equal(gdal(out), array)
    assert np.array_equal(ours(out), array)


@pytest.mark.parametrize(("quality", "form"), [(10, r"00[78]\d"), (90, r"V03[89]")])
def test_lossy_jpeg_2000_has_its_rate(out, quality, form):
    array = smooth(shape=(400, 400)) // 2 + noise((1, 400, 400)) // 4
    image, _ = write(array, out, "jpeg2000", quality=quality)
    assert re.fullmatch(form, image.fields["COMRAT"])
    assert error(gdal(out), array) < 12


@needs_tool("opj_dump")
def test_the_codestream_has_the_npje_layout(out, tmp_path):
    array = smooth(shape=(1030, 1100))
    image, _ = write(array, out, "jpeg2000")
    (tmp_path / "a.j2k").write_bytes(data := image.read())
    dump = tool("opj_dump", "-i", tmp_path / "a.j2k")
    for fact in ("tdx=1024", "tw=2, th=2", "prg=0\n", "numlayers=20", "numresolutions=6"):
        assert fact in dump
    for fact in ("cblkw=2^6", "qmfbid=1", "(15,15)", "type=0xff55"):
        assert fact in dump
    lengths = np.frombuffer(data, ">u4", 4, data.index(b"\xff\x55") + 6)
    first = data.index(b"\xff\x90")
    assert first + lengths.sum() + 2 == len(data)
    assert data[first + 12 : first + 14] == b"\xff\x58"
    with rasterio.open(out) as dataset:
        assert dataset.tags(ns="TRE")["J2KLRA"].startswith("00500001020" + "00000.031250")
        assert np.array_equal(dataset.read(), array)


@pytest.mark.parametrize(("compress", "bits"), [("jpeg2000", 11), ("jpeg", 12)])
def test_header_and_codestream_agree_on_precision(out, compress, bits):
    array = smooth(1, 1268, "u2")
    image, _ = write(array, out, compress, fields={"ABPP": 11})
    data = image.read()
    held = data[42] + 1 if compress == "jpeg2000" else data[data.index(b"\xff\xc1") + 4]
    assert (image.fields["NBPP"], image.fields["ABPP"], held) == (bits, bits, bits)
    assert error(gdal(out), array) < 3
    out.unlink()
    array[0, 5, 5] = 2048
    with pytest.raises(rio_nsif.WriteError, match="value 2048"):
        write(array, out, compress, fields={"ABPP": 11})
    assert not list(out.parent.iterdir())


@pytest.mark.parametrize(
    ("array", "compress", "words"),
    [
        (smooth(dtype="f4"), "jpeg2000", "not float32"),
        (smooth(dtype="i2"), "jpeg", "not int16"),
        (smooth(3), "bilevel", "one band"),
        (smooth(), "bilevel", "outside the 0 to 1"),
        (smooth(1, 5000, "u2"), "jpeg", "outside the 0 to 4095"),
    ],
)
def test_what_a_compression_cannot_hold_is_refused(out, array, compress, words):
    with pytest.raises(rio_nsif.NsifError, match=words):
        write(array, out, compress)


@pytest.mark.parametrize("compress", ["jpeg", "jpeg2000"])
def test_a_pipe_and_many_threads_get_the_same_data(tmp_path, out, compress):
    source = geotiff(tmp_path / "in.tif", smooth(3))
    rio_nsif.convert(source, out, options=Options(compress=compress, blocksize=32, threads=1))
    command = [sys.executable, "-m", "rio_nsif", "convert", source, "-", "--profile=nitf"]
    options = [f"--compress={compress}", "--blocksize=32", "--threads=9"]
    done = subprocess.run([*command, *options], capture_output=True, check=True)
    piped, filed = (rio_nsif.inspect(s).images[0] for s in (io.BytesIO(done.stdout), out))
    assert (piped.read(), piped.fields["COMRAT"]) == (filed.read(), filed.fields["COMRAT"])


@pytest.mark.parametrize("compress", ["jpeg-lossless", "jpeg2000"])
def test_split_segments_join_again(out, compress):
    array = noise((1, 200, 64))
    write(array, out, compress, blocksize=32, segment_bytes=5000)
    assert len(rio_nsif.inspect(out).images) == 4
    assert np.array_equal(ours(out), array)


def test_a_tile_too_large_to_hold_is_read_by_window(out, monkeypatch):
    monkeypatch.setattr("rio_nsif.nsif.read.compressed._LARGEST_OWN_TILE", 0)
    write(array := noise((2, 50, 60)), out, "jpeg2000")
    rio_nsif.convert(out, copy := out.with_suffix(".tif"), options=Options(window=(5, 6, 20, 30)))
    assert np.array_equal(gdal(copy), array[:, 6:36, 5:25])


def test_ones_of_a_bilevel_image_are_displayed_as_white(tmp_path):
    ones = np.ones((16, 16), "uint8")
    rio_nsif.write(ones, tmp_path / "a.nsf", options=Options(compress="bilevel"))
    with rasterio.open(tmp_path / "a.nsf") as dataset:
        assert dataset.colormap(1)[dataset.read(1)[0, 0]] == (255, 255, 255, 255)
