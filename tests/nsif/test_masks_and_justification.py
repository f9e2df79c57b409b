"""Masked bi-level and JPEG 2000 data, a chosen IC, and left-justified samples."""

import imagecodecs
import numpy as np
import pytest
import rasterio

import rio_nsif
from rio_nsif import Edits, Options
from tests.nsif.test_compress import gdal, ours, smooth, write
from tests.support import findings, noise
from tests.support.geo import META, converted

pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
LEFT = {"PJUST": "L", "ABPP": 11}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.ntf"


def opened(path):
    with rio_nsif.open(path) as dataset:
        return rio_nsif.inspect(path).images[0].fields["IC"], dataset.nodata


@pytest.mark.parametrize("nodata", [0, 1])
@pytest.mark.parametrize("coding", ["1D", "2DH"])
@pytest.mark.parametrize("array", [(smooth() > 150).astype("u1"), np.zeros((1, 16, 16), "u1")])
def test_gdal_reads_our_masked_bilevel(out, array, coding, nodata):
    _, notes = write(array, out, "bilevel", nodata, {"COMRAT": coding})
    assert opened(out) == ("M1", nodata)
    assert np.array_equal(ours(out), array)
    with rasterio.open(out) as dataset:
        assert np.array_equal(dataset.read(), array)
        assert dataset.nodata is None
    assert any("plain GDAL ignores" in note for note in notes)


def test_jpeg_2000_has_no_mask_unasked_so_that_gdal_reads_it(out):
    _, notes = write(array := noise((1, 70, 70)), out, "jpeg2000", 0)
    assert opened(out) == ("C8", None)
    assert np.array_equal(gdal(out), array)
    assert any("nothing marks 0" in note and "IC=M8" in note for note in notes)


@pytest.mark.parametrize(
    ("array", "nodata"), [(noise((3, 70, 70)), 0), (noise((1, 70, 70), "i2"), -9999)]
)
def test_masked_jpeg_2000_is_a_whole_codestream_behind_its_table(out, array, nodata):
    array[:, :40, :40] = nodata
    image, _ = write(array, out, "jpeg2000", nodata, {"IC": "m8"}, blocksize=32)
    assert opened(out) == ("M8", nodata)
    assert np.array_equal(ours(out), array)
    data = image.read()
    stream = data[int.from_bytes(data[:4]) :]
    assert np.array_equal(
        np.atleast_3d(imagecodecs.jpeg2k_decode(stream)).transpose(2, 0, 1), array
    )
    starts = np.frombuffer(data, ">u4", 9, 10 + array.itemsize)
    assert {stream[at : at + 2] for at in starts} == {b"\xff\x90"}
    rio_nsif.convert(out, chip := out.with_name("b.ntf"), options=Options(window=(9, 9, 50, 50)))
    assert opened(chip) == ("M8", nodata)


@pytest.mark.parametrize(("compress", "code"), [("none", "NC"), ("bilevel", "C1"), ("vq", "C4")])
def test_the_mask_is_left_out_on_request(out, compress, code):
    _, notes = write(noise((1, 16, 16), most=2) - 1, out, compress, 0, {"IC": code})
    assert opened(out) == (code, None)
    assert any("nothing marks 0" in note for note in notes)


def test_heights_with_voids_conform_once_the_mask_is_given_up(tmp_path):
    meta = META | {"elevation": {"unit": "M", "datum": "EGM96"}}
    written = converted(tmp_path, noise((9, 9), "i2"), meta=meta, nodata=-32767)
    assert any("[encoding-heights]" in note for note in written.notes)
    rio_nsif.convert(
        written.path, plain := tmp_path / "b.nsf", options=Options(fields={"IC": "NC"})
    )
    assert (opened(plain), findings(plain)) == (("NC", None), [])


@pytest.mark.parametrize(
    ("compress", "nodata", "code", "quality"),
    [
        ("none", None, "NM", None),
        ("none", 0, "C3", None),
        ("jpeg2000", None, "M8", None),
        ("jpeg2000", 0, "M8", 50),
    ],
)
def test_an_ic_that_cannot_be_had_is_refused(out, compress, nodata, code, quality):
    with pytest.raises(rio_nsif.UsageError, match="IC"):
        write(noise((1, 40, 40)), out, compress, nodata, {"IC": code}, quality=quality)


def test_an_edit_cannot_set_ic(out):
    write(noise((1, 9, 9)), out, "none")
    with pytest.raises(rio_nsif.UsageError, match="IC follows"):
        rio_nsif.edit(out, Edits(fields={"image.1.ic": "NM"}))


@pytest.mark.parametrize(
    ("array", "fields", "places"),
    [
        (noise((1, 40, 50), "u2", 2047), LEFT, 5),
        (noise((3, 40, 50), "u1", 63), LEFT | {"ABPP": 6}, 2),
    ],
)
def test_gdal_finds_the_significant_bits_on_the_left(out, array, fields, places):
    image, notes = write(array, out, "none", fields=fields, verify=True, blocksize=32)
    assert (image.fields["PJUST"], image.fields["ABPP"]) == ("L", fields["ABPP"])
    assert np.array_equal(gdal(out), array << places)
    assert np.array_equal(ours(out), array << places)
    assert any(f"times {1 << places}" in note for note in notes)


@pytest.mark.parametrize(("bits", "places"), [(16, 5), (12, 1)])
def test_the_pad_code_is_justified_with_the_samples(out, bits, places):
    array = noise((1, 40, 50), "u2", 2000)
    array[:, :20] = 2047
    write(array, out, "none", 2047, LEFT | {"NBPP": bits}, verify=True, blocksize=16)
    with rio_nsif.open(out) as dataset:
        assert dataset.nodata == 2047 << places
        assert np.array_equal(dataset.read(masked=True).mask, array == 2047)
        assert np.array_equal(dataset.read(), array << places)


@pytest.mark.parametrize("options", [{}, {"window": (0, 0, 9, 9)}, {"blocksize": 16}])
@pytest.mark.parametrize("fields", [{}, {"PJUST": "L"}])
def test_a_copy_shifts_once(out, options, fields):
    write(array := noise((1, 40, 50), "u2", 2047), out, "none", fields={"ABPP": 11})
    first, second = out.with_name("b.ntf"), out.with_name("c.ntf")
    rio_nsif.convert(out, first, options=Options(fields={"PJUST": "L"}, verify=True))
    rio_nsif.convert(first, second, options=Options(fields=fields, verify=True, **options))
    found = gdal(second)
    assert np.array_equal(found, array[:, : found.shape[1], : found.shape[2]] << 5)
    header = rio_nsif.inspect(second).images[0].fields
    assert (header["PJUST"], header["ABPP"]) == ("L", 11)


@pytest.mark.parametrize(
    ("change", "window"),
    [({"PJUST": "R"}, None), ({"PJUST": "R"}, (0, 0, 9, 9)), ({"ABPP": "9"}, None)],
)
def test_a_copy_that_only_relabels_its_samples_says_so(out, change, window):
    write(noise((1, 40, 50), "u2", 2047), out, "none", fields=LEFT)
    written = rio_nsif.convert(
        out, out.with_name("b.ntf"), options=Options(fields=change, window=window)
    )
    assert any("stay left-justified, 32 times" in note for note in written.notes)


@pytest.mark.parametrize(
    ("most", "fields", "words"),
    [(3000, LEFT, "outside the 0 to 2047"), (99, LEFT | {"ICAT": "DTEM"}, "only for a picture")],
)
def test_what_a_shift_would_spoil_is_refused(out, most, fields, words):
    with pytest.raises(rio_nsif.NsifError, match=words):
        write(noise((1, 40, 50), "u2", most), out, "none", fields=fields)


def test_compressed_samples_are_not_shifted(out):
    with pytest.raises(rio_nsif.UsageError, match="uncompressed"):
        write(noise((1, 8, 8), "u2"), out, "jpeg-lossless", fields=LEFT)


def test_a_one_bit_pad_code_is_justified_too(out):
    write(noise((1, 50, 37), most=2) - 1, out, "bilevel", 1, {"PJUST": "L"}, verify=True)
    assert opened(out) == ("M1", 1)


def test_a_recoding_that_loses_the_justification_says_so(tmp_path):
    source, options = tmp_path / "a.ntf", rio_nsif.Options(fields={"ABPP": 11, "PJUST": "L"})
    rio_nsif.write(noise((40, 40), "uint16"), source, options=options)
    options = rio_nsif.Options(compress="jpeg2000", keep_all=True)
    with pytest.raises(rio_nsif.WriteError, match="left-justification"):
        rio_nsif.convert(source, tmp_path / "b.ntf", options=options)
