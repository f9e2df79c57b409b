"""Rasters to uncompressed NSIF and NITF, read back by GDAL and jbpy."""

import io
import json
import subprocess
import sys
import tracemalloc

import jbpy
import numpy as np
import pytest
import rasterio
from affine import Affine
from rasterio.enums import ColorInterp

import rio_nsif
from rio_nsif import Options, UsageError, WriteError
from rio_nsif.biif.mask import ABSENT, read_mask
from rio_nsif.pixels import encoder
from tests.support import UTM, findings, geotiff, needs_corpus, needs_tool, noise, parsed, run, tool
from tests.support.folders import CORPUS, FIXTURES

SHAPE = (3, 37, 45)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.ntf"


@pytest.fixture
def source(tmp_path):
    return geotiff(tmp_path / "in.tif", noise(SHAPE))


def judged(path):
    """The first image's fields, once our validator and jbpy have accepted the file."""
    assert findings(path) == []
    with path.open("rb") as file:
        assert jbpy.Jbp().load(file).get_size() == path.stat().st_size
    return rio_nsif.inspect(path).images[0].fields


def assert_pixels(path, array, openers=(rasterio.open, rio_nsif.open)):
    for opener in openers:
        with opener(path) as dataset:
            np.testing.assert_array_equal(dataset.read(), array)


def setting(blocksize=16, **fields):
    return Options(fields=fields, blocksize=blocksize)


@pytest.mark.parametrize("profile", ["nsif", "nitf"])
@pytest.mark.parametrize(
    ("dtype", "value_type"),
    [(f"{kind}{size}", name) for kind, name in (("u", "INT"), ("i", "SI")) for size in (1, 2, 4, 8)]
    + [("f4", "R"), ("f8", "R"), ("c8", "C")],
)
def test_every_sample_type(dtype, value_type, profile, tmp_path, out):
    array = noise(SHAPE, dtype, 100)
    array[:, 0, :2] = (np.iinfo(dtype).min, np.iinfo(dtype).max) if dtype[0] in "ui" else -0.1
    array = array * (1 + 2j) if value_type == "C" else array
    written = rio_nsif.convert(geotiff(tmp_path / "in.tif", array), out, profile=profile)
    fields = judged(out)
    assert (fields["PVTYPE"], fields["NBPP"]) == (value_type, 8 * array.itemsize)
    stored = array.astype(array.dtype.newbyteorder(">")).tobytes()
    assert rio_nsif.inspect(out).images[0].read() == stored
    beyond_gdal = any("plain GDAL" in note for note in written.notes)
    assert beyond_gdal == (dtype in ("i1", "u8", "i8"))
    assert_pixels(out, array, [rio_nsif.open] + [rasterio.open] * (not beyond_gdal))


@pytest.mark.parametrize("mode", "BPRS")
@pytest.mark.parametrize(("dtype", "nodata"), [("u1", None), ("u1", 255), ("u2", 0), ("f4", -9)])
@pytest.mark.parametrize("memory", [None, 600], ids=["whole blocks", "parts of blocks"])
def test_every_interleave(mode, dtype, nodata, memory, tmp_path, out, monkeypatch):
    monkeypatch.setattr(encoder, "MEMORY_BYTES", memory or encoder.MEMORY_BYTES)
    array = noise(SHAPE, dtype)
    array[:, :20, :20] = array[1, 16:32, 32:] = nodata or 0
    path = geotiff(tmp_path / "in.tif", array, nodata=nodata)
    rio_nsif.convert(path, out, options=setting(IMODE=mode))
    fields = judged(out)
    assert [fields[name] for name in ("IMODE", "NBPR", "NBPC", "NPPBH")] == [mode, 3, 3, 16]
    assert fields["IC"] == ("NC" if nodata is None else "NM")
    assert_pixels(out, array)
    with rio_nsif.open(out) as dataset:
        assert dataset.nodata == nodata


def test_many_threads_with_little_memory_each_keep_blocks_in_order(tmp_path, out):
    path = geotiff(tmp_path / "in.tif", array := noise((1, 1024, 2048)), tiled=True)
    rio_nsif.convert(path, out, options=Options(threads=96))
    assert_pixels(out, array)


def test_one_bit_samples_are_packed_without_row_padding(tmp_path, out):
    array = noise((1, 37, 45)) % 2
    rio_nsif.convert(geotiff(tmp_path / "in.tif", array, nbits=1, photometric="MINISBLACK"), out)
    assert [judged(out)[name] for name in ("PVTYPE", "NBPP")] == ["B", 1]
    assert rio_nsif.inspect(out).images[0].read() == np.packbits(array).tobytes()
    assert_pixels(out, array)


def test_a_large_one_bit_image_is_one_block_as_gdal_reads_no_other(out):
    rio_nsif.write(array := noise((1, 1100, 1100)) > 100, out)
    assert_pixels(out, array)


def test_one_bit_samples_in_several_blocks_read_back(out):
    rio_nsif.write(array := noise((1, 37, 45)) > 100, out, options=setting())
    assert_pixels(out, array, [rio_nsif.open])


def test_twelve_bit_samples_are_packed_most_significant_first(out):
    array = np.array([[[0xABC, 0x123, 1]] * 3], "u2")
    rio_nsif.write(array, out, options=setting(None, NBPP=12))
    assert rio_nsif.inspect(out).images[0].read().hex() == "abc123001" * 3 + "0"
    assert_pixels(out, array, [rio_nsif.open])


def test_a_palette_becomes_look_up_tables(tmp_path, out):
    colours = {n: (n, 255 - n, n // 2, 255) for n in range(256)}
    path = geotiff(tmp_path / "in.tif", noise((9, 9)), photometric="PALETTE")
    with rasterio.open(path, "r+") as dataset:
        dataset.write_colormap(1, colours)
    rio_nsif.convert(path, out)
    assert judged(out)["IREP"] == "RGB/LUT"
    with rasterio.open(out) as dataset:
        assert dataset.colormap(1) == colours


@pytest.mark.parametrize(
    ("bands", "representation", "roles"),
    [
        ([], "RGB", "R G B"),
        ([2], "MONO", "M"),
        ([3, 2, 1], "MULTI", "B G R"),
        ([1, 1], "MULTI", "R "),
    ],
)
def test_bands_are_picked_with_their_roles(bands, representation, roles, source, out):
    assert run("convert", source, out, *(f"--bidx={band}" for band in bands)).exit_code == 0
    fields = judged(out)
    assert fields["IREP"] == representation
    assert [band["IREPBAND"] for band in fields["bands"]] == roles.split(" ")
    assert_pixels(out, noise(SHAPE)[[band - 1 for band in bands or (1, 2, 3)]])


@pytest.mark.parametrize(
    ("dtype", "nodata", "left_out"),
    [("u1", 255, 1), ("i2", 0, 1), ("i2", -9, 0), ("f4", np.nan, 0)],
)
def test_empty_blocks_are_left_out_where_gdal_fills_them_rightly(dtype, nodata, left_out, out):
    array = noise((1, 32, 32), dtype)
    array[:, :16, :17] = nodata
    rio_nsif.write(array, out, nodata=nodata, options=setting())
    mask = read_mask(parsed(out).images[0])
    assert mask.head["TPXCD"] == np.array(nodata, f">{dtype}").tobytes()
    assert list(mask.blocks).count(ABSENT) == left_out
    assert [offset != ABSENT for offset in mask.padded] == [not left_out, True, False, False]
    assert judged(out)["IC"] == "NM"
    assert_pixels(out, array)


def test_an_image_of_nothing_but_nodata(out):
    rio_nsif.write(array := np.full((1, 32, 32), 7, "u1"), out, nodata=7, options=setting())
    assert judged(out)["IC"] == "NM"
    assert_pixels(out, array)


@pytest.mark.parametrize("kind", ["mask", "alpha left out", "masked array"])
def test_a_mask_becomes_a_pad_value_that_the_data_does_not_use(kind, tmp_path, out):
    array, valid = noise(SHAPE), noise(SHAPE[1:]) > 50
    array[:, -1], valid[-1] = 0, True
    if kind == "masked array":
        written = rio_nsif.write(np.ma.masked_array(array, [~valid] * 3), out)
    else:
        bands = array if kind == "mask" else np.array([*array, valid * 255], "u1")
        with rasterio.open(path := geotiff(tmp_path / "in.tif", bands), "r+") as dataset:
            if kind == "mask":
                dataset.write_mask(valid)
        written = rio_nsif.convert(path, out, options=Options(bidx=(1, 2, 3)))
    assert "masked pixels become pad pixels of value 255" in written.notes
    with rasterio.open(out) as dataset:
        assert (dataset.dataset_mask() == valid * 255).all()
        assert (dataset.read()[:, valid] == array[:, valid]).all()


def test_a_mask_is_dropped_aloud_when_every_value_is_used(out):
    array = (np.arange(512) % 256).astype("u1").reshape(1, 16, 32)
    mask = np.arange(512).reshape(array.shape) == 0
    written = rio_nsif.write(np.ma.masked_array(array, mask), out)
    assert any("the mask is dropped" in note for note in written.notes)
    assert judged(out)["IC"] == "NC"


def test_alpha_stays_a_band(tmp_path, out):
    path = geotiff(tmp_path / "in.tif", array := noise((4, 9, 9)))
    with rasterio.open(path) as dataset:
        assert dataset.colorinterp[3] == ColorInterp.alpha
    assert "alpha" in run("convert", path, out).stderr
    assert_pixels(out, array)


@pytest.mark.parametrize("nodata", [None, 5])
@pytest.mark.parametrize("rows", [37, 33])
def test_a_split_image_reads_as_one_and_gdal_places_each_part(nodata, rows, tmp_path, out):
    path = geotiff(tmp_path / "in.tif", array := noise((3, rows, 45)), nodata=nodata)
    assert "split" in run("convert", path, out, "--blocksize=16", "--segment-bytes=2500").stderr
    judged(out)
    assert_pixels(out, array, [rio_nsif.open])
    top = 0
    for index in range(3):
        with rasterio.open(f"NITF_IM:{index}:{out}") as part:
            assert part.transform.almost_equals(UTM["transform"] * Affine.translation(0, top))
            assert (part.read() == array[:, top : top + part.height]).all()
            top += part.height
    assert top == rows


def test_set_reaches_the_file_every_image_or_one(source, out):
    pairs = ["FTITLE=a=b", "iid2=All", "image.2.IID2=Two", "IDATIM=2024-05-01T12:00+02:00"]
    pairs += ["FSCLAS=R", "FSCLSY=UK", "ICOM1=Note"]
    options = ["--blocksize=16", "--segment-bytes=5000", *(f"--set={pair}" for pair in pairs)]
    assert run("convert", source, out, *options).exit_code == 0
    for index, title in enumerate(("All", "Two")):
        expected = {"FTITLE": "a=b", "IID2": title, "IDATIM": "20240501100000", "ISCLAS": "R"}
        with rasterio.open(f"NITF_IM:{index}:{out}") as dataset:
            assert {name: dataset.tags()[f"NITF_{name}"] for name in expected} == expected
            assert dataset.tags()["NITF_IMAGE_COMMENTS"].strip() == "Note"


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--set=FTITEL=a", "did you mean FTITLE"),
        ("--set=NROWS=3", "cannot be set"),
        ("--set=image.2.IID2=a", "no such image"),
        ("--set=IID1=much too long", "IID1 holds 10 bytes"),
        ("--set=FSCLAS=S", "FSCLSY"),
        ("--set=IMODE=X", "IMODE"),
        ("--set=ABPP=7", "outside the 0 to 127"),
        ("--set=ABPP=-1", "ABPP"),
        ("--set=NBPP=0", "NBPP"),
        ("--set=NBPP=16", "NBPP"),
        ("--bidx=4", "4"),
        ("--blocksize=0", "blocksize"),
        ("--meta=absent.toml", "absent.toml"),
    ],
)
def test_a_bad_option_is_one_line_and_leaves_no_file(option, words, source, out):
    result = run("convert", source, out, option)
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
    assert words in result.stderr
    assert list(out.parent.iterdir()) == [source]


@pytest.mark.parametrize(
    ("nodata", "fields", "words"),
    [(-32768, {"NBPP": 12}, "nodata value -32768"), (None, {"ABPP": 11, "PJUST": "L"}, "PJUST")],
)
def test_fields_that_would_misstate_the_samples_are_refused(nodata, fields, words, out):
    with pytest.raises(UsageError, match=words):
        rio_nsif.write(noise((9, 9), "i2"), out, nodata=nodata, options=setting(**fields))


def test_a_file_is_replaced_only_when_asked_and_when_the_new_one_is_whole(source, out):
    out.write_bytes(b"old")
    assert "--overwrite" in run("convert", source, out).stderr
    assert run("convert", source, out, "--overwrite", "--set=ABPP=7").exit_code == 2
    assert run("convert", source, source, "--overwrite", "--profile=nsif").exit_code == 2
    assert out.read_bytes() == b"old"
    result = run("convert", source, out, "--overwrite", "--quiet")
    assert (result.exit_code, result.output) == (0, "")
    assert_pixels(out, noise(SHAPE))


@pytest.mark.parametrize(
    ("name", "opening", "time"), [("a.NSF", "NSIF01.00", ""), ("a.nitf", "NITF02.10", "-")]
)
def test_the_extension_picks_the_profile_and_nothing_is_invented(name, opening, time, source):
    notes = run("convert", source, path := source.parent / name).stderr
    file = rio_nsif.inspect(path)
    assert (file.format, file.header["FSCLAS"]) == (opening, "U")
    assert file.images[0].fields["IDATIM"] == (time * 14 or file.header["FDT"])
    assert "no security marking" in notes
    assert "IDATIM" in notes


def test_one_row_needs_nitf(out):
    with pytest.raises(WriteError, match="profile nitf"):
        rio_nsif.write(noise((1, 1, 9)), out, profile="nsif")
    rio_nsif.write(noise((1, 1, 9)), out)
    assert_pixels(out, noise((1, 1, 9)))


def test_sources_and_threads_make_no_difference(source, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1700000000")
    results, told = set(), []
    with rasterio.open(source) as dataset, source.open("rb") as file:
        for threads, src in enumerate((source, dataset, file), 1):
            options, out = Options(blocksize=8, threads=threads), io.BytesIO()
            rio_nsif.convert(
                src, out, profile="nsif", options=options, progress=lambda *now: told.append(now)
            )
            results.add(out.getvalue())
    assert len(results) == 1
    assert told[0][0] < told[-1][0] == told[-1][1]


def test_a_masked_image_streams_to_a_pipe(tmp_path, out):
    array = noise(SHAPE)
    array[:, :16] = 0
    path = geotiff(tmp_path / "in.tif", array, nodata=0)
    command = [sys.executable, "-m", "rio_nsif", "convert", path, "-", "--profile=nitf"]
    done = subprocess.run([*command, "--blocksize=16"], capture_output=True)
    assert done.returncode == 0, done.stderr
    out.write_bytes(done.stdout)
    assert findings(out) == []
    assert rio_nsif.inspect(out).des[0].fields["DESID"] == "STREAMING_FILE_HEADER"
    assert_pixels(out, array)


def test_memory_does_not_grow_with_the_image(out):
    array = np.broadcast_to(np.uint8(1), (8192, 8192))
    rio_nsif.write(array[:9, :9], out)  # so that imports are not counted
    tracemalloc.start()
    try:
        rio_nsif.write(array, out, options=Options(threads=1), overwrite=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < out.stat().st_size / 4
    out.unlink()


@needs_tool("gdalinfo")
@pytest.mark.parametrize(
    "path",
    [FIXTURES / "scene.tif", pytest.param(CORPUS / "geotiff/RGB.byte.tif", marks=needs_corpus)],
    ids=lambda path: path.name,
)
def test_gdalinfo_shows_the_same_pixels_and_position(path, tmp_path):
    out = tmp_path / "out.nsf"
    assert [run("convert", path, out).exit_code, run("validate", out).exit_code] == [0, 0]
    before, after = (json.loads(tool("gdalinfo", "-json", "-checksum", p)) for p in (path, out))
    for key in ("checksum", "noDataValue", "colorInterpretation"):
        assert [b.get(key) for b in after["bands"]] == [b.get(key) for b in before["bands"]]
    slack = before["geoTransform"][1] / 100
    for name, corner in before["cornerCoordinates"].items():
        assert after["cornerCoordinates"][name] == pytest.approx(corner, abs=slack)


@needs_corpus
@pytest.mark.parametrize(
    "name", ["byte.tif", "float_nan.tif", "RGBA.uint16.tif", "shade.tif", "world.byte.tif"]
)
def test_real_rasters_keep_their_pixels(name, out):
    rio_nsif.convert(CORPUS / "geotiff" / name, out)
    assert rio_nsif.validate(out).valid
    with rasterio.open(CORPUS / "geotiff" / name) as dataset:
        assert_pixels(out, dataset.read())


@pytest.mark.parametrize("layout", [{}, {"interleave": "band"}, {"endianness": "big"}])
@pytest.mark.filterwarnings("ignore:.*its pixel data is cut off")
def test_long_strips_are_read_directly_and_a_cut_in_them_is_found(tmp_path, layout):
    pixels = noise((2, 20, 9000), "uint16", 4000)
    source = geotiff(tmp_path / "wide.tif", pixels, **layout)
    rio_nsif.convert(source, tmp_path / "a.ntf")
    with rasterio.open(tmp_path / "a.ntf") as dataset:
        assert np.array_equal(dataset.read(), pixels)
    source.write_bytes(source.read_bytes()[:-100])
    with pytest.raises(rio_nsif.ReadError, match="cannot read its pixels"):
        rio_nsif.convert(source, tmp_path / "b.ntf")
