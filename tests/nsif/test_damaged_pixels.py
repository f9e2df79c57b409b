"""Damage that a decoder can tell is an error by every route, and --salvage masks it."""

import subprocess
from pathlib import Path

import pytest
import rasterio
import rasterio.shutil

import rio_nsif
from rio_nsif import Options
from tests.support import UTM, geotiff, needs_corpus, needs_tool, noise, patched, run
from tests.support.folders import CORPUS

PIXELS = noise((3, 256, 256))
CODINGS = {
    "grey": (PIXELS[0], "jpeg"),
    "colour": (PIXELS, "jpeg"),
    "12 bits": (noise((256, 256), "uint16", 4000), "jpeg"),
    "lossless": (PIXELS[0], "jpeg-lossless"),
    "lossless colour": (PIXELS, "jpeg-lossless"),
    "lossless 16 bits": (noise((256, 256), "uint16", 60_000), "jpeg-lossless"),
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_refused(name):
    for command in (("convert", name, "out.tif"), ("preview", name, "out.png")):
        result = run(*command)
        assert (result.exit_code, name in result.stderr) == (2, True), result.stderr
    assert list(Path().glob("out.*")) == []
    with (
        pytest.raises((rio_nsif.ReadError, rasterio.errors.RasterioIOError)),
        rio_nsif.open(name) as dataset,
    ):
        dataset.read()


def _spoil(name, start, new):
    Path(name).write_bytes(patched(Path(name).read_bytes(), start, new))


@pytest.mark.parametrize("coding", CODINGS)
@pytest.mark.parametrize("damage", [bytes(4096), b"\xff\xd9"], ids=["zeroed", "cut"])
def test_a_damaged_jpeg_scan(coding, damage):
    array, compress = CODINGS[coding]
    rio_nsif.write(array, "a.ntf", options=Options(compress=compress, verify=True))
    _spoil("a.ntf", Path("a.ntf").stat().st_size - 9000, damage)
    assert_refused("a.ntf")


@pytest.mark.parametrize("compress", ["jpeg", "ccittfax3"])
def test_a_damaged_tiff(compress):
    bits = {"nbits": 1} if compress != "jpeg" else {}
    geotiff("a.tif", PIXELS[0] % (2 if bits else 255), compress=compress, blockysize=256, **bits)
    _spoil("a.tif", 5000, bytes(4096) if not bits else bytes(range(40)))
    assert_refused("a.tif")


@needs_corpus
@pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("i_3041a.ntf", lambda data: patched(data, 33992, bytes([143]))),
        ("ns3038a.nsf", lambda data: data[:7006]),
    ],
)
def test_damaged_fax_lines(name, spoil):
    Path(name).write_bytes(spoil(next(CORPUS.rglob(name)).read_bytes()))
    assert_refused(name)


@pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
@pytest.mark.parametrize("name", ["b.tif", "b.ntf"])
@pytest.mark.parametrize("compress", ["jpeg-lossless", "jpeg2000", "none"])
def test_salvage_masks_and_names_the_damaged_block(compress, name):
    options = Options(compress=compress, blocksize=128)
    rio_nsif.write(PIXELS[0], "a.ntf", options=options, **UTM)
    Path("a.ntf").write_bytes(Path("a.ntf").read_bytes()[:-3000])
    assert run("convert", "a.ntf", name).exit_code == 2
    result = run("convert", "a.ntf", name, "--salvage", "--verify")
    assert (result.exit_code, ": 128 128 128 128." in result.stderr) == (0, True), result.stderr
    with rasterio.open(name) as dataset:
        found = dataset.read(1, masked=True)
    assert (found.mask[128:, 128:].all(), found.count(), (found == PIXELS[0]).all()) == (
        True,
        3 * 128**2,
        True,
    )
    assert run("convert", "a.ntf", "c.ntf", "--salvage", "--keep-all").exit_code == 2


def test_salvage_changes_nothing_in_a_sound_file_and_refuses_a_hopeless_one():
    rio_nsif.write(PIXELS, "a.ntf", options=Options(compress="jpeg"))
    assert run("convert", "a.ntf", "b.ntf", "--salvage").exit_code == 0
    assert Path("b.ntf").read_bytes() == Path("a.ntf").read_bytes()
    _spoil("a.ntf", 9000, bytes(4096))
    assert run("convert", "a.ntf", "c.tif", "--salvage").exit_code == 2


@needs_corpus
@needs_tool("opj_decompress")
@pytest.mark.filterwarnings("ignore:.*NROWS and NCOLS")
@pytest.mark.parametrize("stem", ["p0_05a", "p1_07a"])
def test_subsampled_components_are_spread_as_openjpeg_does(stem):
    source = next(CORPUS.rglob(f"{stem}.ntf"))
    Path("a.j2k").write_bytes(rio_nsif.inspect(source).images[0].read())
    subprocess.run(
        "opj_decompress -i a.j2k -o a.raw -upsample".split(), check=True, capture_output=True
    )
    with rio_nsif.open(source) as dataset:
        assert dataset.read().tobytes() == Path("a.raw").read_bytes()


def test_salvage_keeps_only_what_comes_before_the_cut_of_a_stream():
    rasterio.shutil.copy(geotiff("a.tif", PIXELS), "whole.jpg", "JPEG")
    data = Path("whole.jpg").read_bytes()
    Path("cut.jpg").write_bytes(data[: len(data) // 2])
    assert run("convert", "cut.jpg", "b.tif", "--salvage").exit_code == 0
    (errors,) = rio_nsif.diff("whole.jpg", "b.tif", pixels=True).samples
    assert (errors.different, 0.25 < errors.compared / PIXELS.size < 0.5) == (0, True)
    Path("zeroed.jpg").write_bytes(patched(data, 9000, bytes(4096)))
    assert (
        "no block of it can be salvaged"
        in run("convert", "zeroed.jpg", "c.tif", "--salvage").stderr
    )


@pytest.mark.parametrize("form", ["NC", "NC2"])
def test_a_netcdf_file_that_is_cut(form):
    rasterio.shutil.copy(geotiff("a.tif", PIXELS), "a.nc", "netCDF", FORMAT=form)
    assert run("convert", "NETCDF:a.nc:Band3", "b.tif").exit_code == 0
    Path("a.nc").write_bytes(Path("a.nc").read_bytes()[:-9])
    assert "cut off" in run("convert", "NETCDF:a.nc:Band3", "c.tif").stderr
