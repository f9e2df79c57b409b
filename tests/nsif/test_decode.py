"""Pixels of the public files, against other decoders and the reference pictures."""

import hashlib
import io

import numpy as np
import pytest
from PIL import Image

import rio_nsif
from rio_nsif.nsif.read.pixels import raster_of
from tests.support import needs_corpus, needs_tool, noise, parsed, tool
from tests.support.folders import CORPUS, EXPECTED

pytestmark = pytest.mark.filterwarnings("ignore")


def named(stem):
    return next(CORPUS / name for name in EXPECTED if stem in name)


def ours(source, number=1):
    """The pixels from our own decoders, even where `open` would leave it to GDAL."""
    raster, _ = raster_of([parsed(source).images[number - 1]])
    out = np.empty((raster.count, raster.height, raster.width), raster.dtype)
    raster.read(out, range(raster.count), 0, 0)
    return out


def opened(source, **options):
    with rio_nsif.open(source, **options) as dataset:
        return dataset.read()


@needs_corpus
@pytest.mark.parametrize("read", [ours, opened])
@pytest.mark.parametrize("name", [n for n, facts in EXPECTED.items() if "first_image" in facts])
def test_the_first_image_is_as_other_decoders_have_it(name, read):
    wanted, pixels = EXPECTED[name]["first_image"], read(CORPUS / name)
    assert list(pixels.shape) == wanted["shape"]
    is_complex = pixels.dtype.kind == "c"
    mean = (np.abs(pixels) if is_complex else pixels).mean(dtype="f8")
    assert mean == pytest.approx(wanted["mean"], abs=0.5, rel=1e-6)
    if "sha256" in wanted:
        samples = pixels.astype("<c16" if is_complex else "<f8")
        assert hashlib.sha256(samples.tobytes()).hexdigest() == wanted["sha256"]


@needs_corpus
@pytest.mark.parametrize(("stem", "allowed"), [("U_4004B", 0), ("ns3301j", 0.1), ("v_3301f", 0)])
def test_pixels_are_those_of_the_reference_picture(stem, allowed):
    path = named(stem)
    picture = np.asarray(Image.open(f"{path}_0.ref.png").convert("RGBA")).transpose(2, 0, 1)
    pixels = opened(path).astype(int)
    if stem == "U_4004B":  # white runs are zeros, as in every bi-level file that GDAL reads
        pixels = 255 - 255 * pixels
    picture = picture[:, : pixels.shape[1], : pixels.shape[2]]
    assert np.abs(pixels - picture[: len(pixels)])[:, picture[3] > 0].mean() <= allowed


@needs_corpus
def test_downsampled_jpeg_is_enlarged_to_its_rows_and_columns():
    path = named("i_3113g")
    pixels = opened(path)
    assert pixels.shape == (1, 1023, 1023)
    coded = Image.open(io.BytesIO(rio_nsif.inspect(path).images[0].read()))
    shrunk = Image.fromarray(pixels[0]).resize(coded.size, Image.Resampling.LANCZOS)
    assert np.abs(np.asarray(shrunk, int) - np.asarray(coded)).mean() < 2


@needs_corpus
@needs_tool("opj_decompress")
@pytest.mark.parametrize("stem", ["p0_02a", "p1_01a", "p1_05b", "p0_15a", "p1_04a"])
def test_jpeg_2000_that_defeats_gdal_is_as_openjpeg_has_it(stem, tmp_path):
    (tmp_path / "in.j2k").write_bytes(rio_nsif.inspect(named(stem)).images[0].read())
    tool("opj_decompress", "-i", tmp_path / "in.j2k", "-o", tmp_path / "out.pgx")
    pixels = opened(named(stem))
    for band, samples in enumerate(pixels):
        _, _, body = (tmp_path / f"out_{band}.pgx").read_bytes().partition(b"\n")
        assert samples.astype(samples.dtype.newbyteorder(">")).tobytes() == body


@needs_corpus
@pytest.mark.parametrize(("stem", "shape"), [("WithBE", (3, 512, 683)), ("U_1125C", (1, 64, 64))])
def test_jpeg_in_colour_or_with_default_tables(stem, shape):
    pixels = opened(named(stem))
    assert pixels.shape == shape
    if shape[0] == 3:
        picture = Image.open(io.BytesIO(rio_nsif.inspect(named(stem)).images[0].read()))
        assert np.array_equal(ours(named(stem)), np.asarray(picture).transpose(2, 0, 1))


@needs_corpus
@pytest.mark.parametrize("stem", ["GHSarNITF20", "GHSarNITF21"])
def test_what_cannot_be_decoded_is_refused_by_name(stem):
    with pytest.raises(rio_nsif.ReadError, match=r"JPEG.* \(IC C[38]\) cannot be decoded"):
        opened(named(stem))


@needs_corpus
@pytest.mark.parametrize("stem", ["i_3309a", "ns3038a", "001zc013", "p1_04a", "ns3321a"])
def test_data_that_is_cut_off_gives_no_pixels(stem, tmp_path):
    image = rio_nsif.inspect(named(stem)).images[0]
    cut = tmp_path / "cut.ntf"
    cut.write_bytes(named(stem).read_bytes()[: image.data_offset + image.data_length * 2 // 3])
    with pytest.raises(rio_nsif.ReadError, match=r"cut\.ntf.*cut off"):
        ours(cut)


@needs_corpus
def test_vq_needs_no_rpf_table(tmp_path):
    data = named("001zc013").read_bytes().replace(b"RPF", b"XYZ")
    (tmp_path / "plain.ntf").write_bytes(data)
    assert np.array_equal(opened(tmp_path / "plain.ntf"), opened(named("001zc013")))


@needs_corpus
def test_missing_jpeg_blocks_are_masked():
    with rio_nsif.open(named("ns3301j")) as dataset:
        mask = dataset.read_masks(1)
    assert not mask[:256, :256].any()
    assert mask[256:1024].all()


def test_decimated_reading_takes_the_nearest_pixels():
    from rio_nsif.pixels.raster import ArrayRaster

    array = noise((2, 30, 9000))
    assert np.array_equal(ArrayRaster(array).read_decimated([1], 10, 3000), array[1:, 1::3, 1::3])
