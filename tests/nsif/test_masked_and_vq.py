"""VQ, the masked forms of bi-level and JPEG 2000, and left-justified samples."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
import rasterio

import rio_nsif
from rio_nsif import Options
from rio_nsif.biif.mask import ABSENT, read_mask
from tests.support import findings, geotiff, needs_tool, noise, parsed, tool

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")


@pytest.fixture
def convert(tmp_path):
    def convert(array, nodata=None, palette=None, name="out.nsf", **options):
        source = geotiff(tmp_path / "in.tif", array, nodata=nodata)
        if palette:
            with rasterio.open(source, "r+") as dataset:
                dataset.write_colormap(1, palette)
        out = tmp_path / name
        written = rio_nsif.convert(source, out, options=Options(**options), overwrite=True)
        assert options.get("dry_run") or [f for f in findings(out) if f.severity == "error"] == []
        return out, "\n".join(written.notes)

    return convert


def read(path, masked=False):
    with path.open("rb") as file, rio_nsif.open(file) as dataset:
        return dataset.read(1, masked=masked)


def gdal(path):
    with rasterio.open(path) as dataset:
        return dataset.read(1)


def fields(path):
    return rio_nsif.inspect(path).images[0].fields


def picture(shape=(301, 290)):
    rows, cols = np.indices(shape)
    return (110 + 90 * np.sin(rows / 19) * np.cos(cols / 24) + noise(shape, most=9)).astype("u1")


def with_voids(array, value):
    rows, cols = np.indices(array.shape)
    return np.where(rows + 2 * cols < 220, value, array).astype(array.dtype)


@pytest.mark.parametrize("blocksize", [None, 32])
def test_vq_is_exact_where_the_kernels_fit(convert, blocksize):
    array = noise((101, 75), most=255) - 1
    out, notes = convert(array, compress="vq", blocksize=blocksize, verify=True, keep_all=True)
    assert (fields(out)["IC"], fields(out)["COMRAT"]) == ("C4", "0.75")
    assert (read(out) == array).all()
    assert "loses nothing" in notes
    assert "read back exactly" in notes


def test_lossy_vq_says_so_keeps_its_voids_and_repeats(convert):
    array = with_voids(picture((330, 330)), 100)  # a value amid the data
    options = {"compress": "vq", "blocksize": 64, "nodata": 100}
    out, notes = convert(array, verify=True, threads=1, **options)
    found, image = read(out, masked=True), parsed(out).images[0]
    assert image.fields["IC"] == "M4"
    assert read_mask(image).blocks[0] == ABSENT
    assert (found.mask == (array == 100)).all()
    assert 0 < np.abs(found.astype(int) - array).mean() < 3
    assert "VQ is lossy" in notes
    assert "image 1 is lossy" in notes
    again, _ = convert(array, name="again.nsf", threads=2, **options)
    assert parsed(again).images[0].read() == image.read()


def test_lossy_vq_under_keep_all_and_dry_run(convert):
    with pytest.raises(rio_nsif.WriteError, match="keep_all=True refuses"):
        convert(picture(), compress="vq", keep_all=True)
    out, notes = convert(picture(), compress="vq", dry_run=True)
    assert "error is not known" in notes
    assert not out.exists()


def test_vq_of_a_palette_goes_by_colour(convert):
    order = np.random.default_rng(1).permutation(256).astype("u1")
    palette = {int(index): (grey, grey, 255 - grey, 255) for grey, index in enumerate(order)}
    out, _ = convert(order[picture()], palette=palette, compress="vq", verify=True)
    assert fields(out)["IREP"] == "RGB/LUT"
    assert np.abs(np.argsort(order)[read(out)] - picture()).mean() < 3


def test_gdal_decodes_our_vq_once_it_is_told_where_the_tables_are(convert, tmp_path):
    array = noise((256, 512), most=2) * np.uint8(90)
    array[:, 256:] = array[:, :256]
    out, _ = convert(array, name="out.ntf", compress="vq", blocksize=256, nodata=0)
    table = read_mask(parsed(out).images[0]).length

    def located(offset):  # GDAL looks only in RPF's location section
        section = struct.pack(">HIHHIHII", 24, 14, 1, 10, 0, 132, 65598, offset)
        (tmp_path / "rpf").write_bytes(section)
        meta = {"tres": [{"tag": "RPFIMG", "file": str(tmp_path / "rpf")}]}
        rio_nsif.edit(out, rio_nsif.Edits(meta=meta), framed := io.BytesIO())
        return framed.getvalue()

    start = parsed(located(0)).images[0].data_offset + table + 15
    (framed := tmp_path / "framed.ntf").write_bytes(located(start))
    assert (gdal(framed) == array).all()


def test_vq_is_copied_as_it_is_and_cut_without_further_loss(convert, tmp_path):
    out, _ = convert(noise((40, 40)), compress="vq")
    rio_nsif.convert(out, same := tmp_path / "same.ntf", options=Options(compress="vq"))
    assert parsed(same).images[0].read() == parsed(out).images[0].read()
    rio_nsif.convert(out, chip := tmp_path / "chip.nsf", options=Options(window=(1, 1, 9, 9)))
    assert fields(chip)["IC"] == "NC"


@pytest.mark.parametrize(
    ("array", "options", "words"),
    [
        (noise((3, 8, 8)), {"compress": "vq"}, "one band"),
        (noise((8, 8), "u2"), {"compress": "vq"}, "uint8"),
        (noise((40, 40)), {"compress": "vq", "blocksize": 12}, "multiple of 8"),
        (noise((400, 400), most=4), {"compress": "vq", "nodata": 1}, "patterns"),
        (noise((8, 8)), {"fields": {"IC": "C3"}}, "IC follows"),
        (noise((8, 8)), {"fields": {"ABPP": 4, "PJUST": "L"}}, "outside the 0 to 15"),
        (noise((8, 8), "i2"), {"fields": {"ABPP": 11, "PJUST": "L"}}, "only for a picture"),
        (
            noise((8, 8), "u2"),
            {"compress": "jpeg-lossless", "fields": {"ABPP": 11, "PJUST": "L"}},
            "uncompressed",
        ),
    ],
)
def test_what_cannot_be_stored_is_refused(convert, array, options, words):
    with pytest.raises(rio_nsif.NsifError, match=words):
        convert(array, **options)


@pytest.mark.parametrize("side", "RL")
@pytest.mark.parametrize("nodata", [0, 1])
def test_bilevel_with_voids_is_m1(convert, nodata, side):
    array = noise((50, 37), most=2) - 1
    out, _ = convert(array, nodata, compress="bilevel", verify=True, fields={"PJUST": side})
    assert fields(out)["IC"] == "M1"
    assert (read(out, masked=True).mask == (array == nodata)).all()
    assert (gdal(out) == array).all()


@needs_tool("opj_decompress")
def test_jpeg2000_with_voids_is_m8_round_a_whole_codestream(convert, tmp_path):
    array = with_voids(picture(), 0)
    out, notes = convert(
        array, 0, compress="jpeg2000", blocksize=64, verify=True, fields={"IC": "M8"}
    )
    image = parsed(out).images[0]
    mask = read_mask(image)
    stream = image.read()[mask.head["IMDATOFF"] :]
    assert image.fields["IC"] == "M8"
    assert {stream[at : at + 2] for at in mask.blocks} == {b"\xff\x90"}
    assert (read(out, masked=True).mask == (array == 0)).all()
    (tmp_path / "a.j2k").write_bytes(stream)
    tool("opj_decompress", "-i", tmp_path / "a.j2k", "-o", tmp_path / "a.png")
    assert (imagecodecs.imread(tmp_path / "a.png") == array).all()
    assert "plain GDAL cannot read" in notes
    with pytest.raises(rasterio.RasterioIOError):
        gdal(out)


@pytest.mark.parametrize(("compress", "code"), [("jpeg2000", "C8"), ("none", "NC")])
def test_setting_ic_leaves_the_mask_out(convert, compress, code):
    array = with_voids(picture(), 0)
    out, notes = convert(array, 0, compress=compress, fields={"IC": code}, verify=True)
    assert fields(out)["IC"] == code
    assert (gdal(out) == array).all()
    assert "nothing marks 0" in notes


@pytest.mark.parametrize(("bits", "nodata"), [(16, None), (16, 7), (12, 7)])
def test_left_justified_samples(convert, bits, nodata):
    array, factor = noise((20, 30), "u2", 2047), 1 << (bits - 11)
    array[0, 0] = 7
    chosen = {"NBPP": bits, "ABPP": 11, "PJUST": "L"}
    out, notes = convert(array, nodata, fields=chosen, verify=True)
    assert {name: fields(out)[name] for name in chosen} == chosen
    assert ((gdal if bits == 16 else read)(out) == array * factor).all()
    assert (np.ma.getmaskarray(read(out, masked=True)) == (array == nodata)).all()
    assert f"times {factor}" in notes


def test_a_copy_shifts_its_samples_once(convert, tmp_path):
    array, left = noise((20, 30), "u2", 2047), {"PJUST": "L"}
    source, _ = convert(array, fields={"ABPP": 11})
    for number, more in enumerate([{}, {}, {"blocksize": 16}]):
        out = tmp_path / f"{number}.nsf"
        rio_nsif.convert(source, out, options=Options(fields=left, verify=True, **more))
        assert (fields(out)["ABPP"], fields(out)["PJUST"]) == (11, "L")
        assert (gdal(source := out) == array * 32).all()
