"""The composite, its tones and its banner."""

import io
import tracemalloc

import numpy as np
import pytest
import rasterio
from PIL import Image

import rio_nsif
from fixtures.make import briefing, element, fill, metafile, text
from tests.support import base, built, geotiff, needs_corpus, noise, patched, run
from tests.support.folders import CORPUS, FIXTURES, ROOT

RED = b"\xff\0\0"
BOX = metafile(fill(RED), element(4, 11, 0, 0, 20, 20))
FLAWED_REFERENCES = {
    "U_1034A.NTF_0.ref.png": "ignores the look-up table",
    "i_3113g.ntf_0.ref.png": "is not upsampled",
    "LUinBand2.ntf_0.ref.png": "starts band 2 within a byte, two pixels early",
    "rgb16_11ABPP.ntf_0.ref.png": "wraps samples that exceed ABPP",
    "rgb16_6ABPPRight.ntf_0.ref.png": "wraps samples that exceed ABPP",
}
REFERENCES = sorted(p for p in CORPUS.glob("nitf/**/*.ref.png") if p.name not in FLAWED_REFERENCES)


def shown(source, **options):
    """The result, and the pixels between the banners."""
    source = built(source) if isinstance(source, rio_nsif.Builder) else source
    out = io.BytesIO()
    result = rio_nsif.preview(
        io.BytesIO(source) if isinstance(source, bytes) else source, out, **options
    )
    picture = Image.open(out)
    assert picture.size == (result.width, result.height)
    assert picture.info["Warning"] == result.banner
    return result, np.asarray(picture)[result.top : -result.top]


def flat(value, shape=(40, 40)):
    return np.full(shape, value, "uint8")


def one(array, profile="nitf", **fields):
    builder = rio_nsif.Builder(profile)
    builder.add_image(array, **fields)
    return builder


def with_field(builder, kind, index, name, value):
    """A flaw that the builder would refuse."""
    data = built(builder)
    segment = getattr(rio_nsif.inspect(io.BytesIO(data)), kind)[index]
    return patched(data, segment.fields.offset(name), value)


def test_display_level_and_not_file_order_decides_what_is_on_top():
    builder = rio_nsif.Builder(FBKGC=bytes([1, 2, 3]))
    builder.add_image(flat(200), IDLVL=3, ILOC=(10, 10))
    builder.add_image(flat(100), IDLVL=1)
    builder.add_graphic(BOX, SDLVL=2, SBND2=(20, 20))
    result, pixels = shown(builder)
    assert result.drawn == ("image 2", "graphic 1", "image 1")
    found = [tuple(pixels[at]) for at in [(5, 5), (15, 15), (5, 30), (45, 5)]]
    assert found == [(255, 0, 0), (200,) * 3, (100,) * 3, (1, 2, 3)]


def test_locations_add_up_along_attachments_whatever_the_magnification():
    builder = one(flat(50, (100, 100)), IDLVL=1, IMAG="/2")
    builder.add_image(flat(90, (5, 8)), IDLVL=2, IALVL=1, ILOC=(60, 30), IMAG="2.0")
    builder.add_image(flat(250, (5, 8)), IDLVL=3, IALVL=2, ILOC=(-20, 11))
    builder.add_graphic(BOX, SALVL=3, SLOC=(30, 1), SBND1=(30, 1), SBND2=(50, 21))
    _, pixels = shown(builder)
    for value, box in {90: (30, 60, 38, 65), 250: (41, 40, 49, 45), 255: (43, 71, 62, 90)}.items():
        assert Image.fromarray(pixels[..., 0] == value).getbbox() == box


def test_pad_pixels_show_what_lies_beneath():
    builder = one(flat(70))
    builder.add_image(np.tril(flat(200)), nodata=0)
    result, pixels = shown(builder)
    assert np.array_equal(pixels[:, :40, 0], np.where(np.tril(flat(1)), 200, 70))
    assert result.notes == ("image 1 lies under image 2; --image 1 draws it alone",)
    assert (shown(builder, image=1)[1][:, :40] == 70).all()


def test_a_mask_is_transparent_and_takes_no_part_in_the_stretch(tmp_path):
    data = np.tile(np.arange(1000, 1100, dtype="uint16"), (50, 1))
    data[25:] = 60000
    with rasterio.open(geotiff(tmp_path / "a.tif", data), "r+") as dataset:
        dataset.write_mask(data < 60000)
    _, pixels = shown(tmp_path / "a.tif")
    assert (pixels[0, 99, 0], pixels[25:].any()) == (255, False)


@pytest.mark.parametrize("dtype", ["uint16", "int16", "int32", "float32", "float64"])
def test_deep_samples_are_stretched_past_their_outliers(dtype):
    data = np.tile(np.arange(300, 401), (50, 1)).astype(dtype)
    data[1, 0], data[2, 0] = 30000, np.nan if "float" in dtype else 0
    row = shown(one(data))[1][0, :101, 0].astype(int)
    assert (row[0], row[100]) == (0, 255)
    assert abs(row[50] - 128) < 4


@pytest.mark.parametrize(("value", "tone"), [(0, 0), (7, 128), (np.nan, 0), (np.inf, 0)])
def test_a_constant_image_needs_no_range(value, tone):
    assert (shown(one(np.full((9, 9), value, "float32")))[1][:, :9] == tone).all()


def test_radar_clutter_stays_visible_beside_strong_reflectors():
    rng = np.random.default_rng(1)
    data = (rng.normal(size=(99, 99)) + 1j * rng.normal(size=(99, 99))).astype("complex64")
    data[::20, ::20] = 1e5
    grey = shown(one(data, ICAT="SAR"))[1][:, :99, 0]
    assert 80 < np.median(grey) < 160
    assert (np.diff(grey.ravel()[np.argsort(abs(data).ravel())].astype(int)) >= 0).all()


def test_a_palette_is_applied(tmp_path):
    with rasterio.open(geotiff(tmp_path / "a.tif", np.eye(9, dtype="uint8")), "r+") as dataset:
        dataset.write_colormap(1, {0: (9, 8, 7), 1: (200, 100, 50)})
    rio_nsif.convert(tmp_path / "a.tif", tmp_path / "a.nsf")
    for name in ("a.tif", "a.nsf"):
        assert shown(tmp_path / name)[1][0, :2].tolist() == [[200, 100, 50], [9, 8, 7]]


def test_the_bands_marked_for_display_are_the_ones_shown():
    data = noise((4, 9, 9))
    marks = {
        "IREP": "MULTI",
        "IREPBAND1": "B",
        "IREPBAND2": "M",
        "IREPBAND3": "G",
        "IREPBAND4": "R",
    }
    assert np.array_equal(shown(one(data, **marks))[1][:, :9], data[[3, 2, 0]].transpose(1, 2, 0))


def test_an_image_not_meant_for_display_is_drawn_only_for_want_of_another():
    builder = one(flat(10))
    builder.add_image(flat(99), IREP="NODISPLY", IREPBAND1="", ICAT="MATR")
    result, _ = shown(builder)
    assert (result.drawn, "not meant for display" in result.notes[0]) == (("image 1",), True)
    assert shown(one(flat(9), IREP="NODISPLY", IREPBAND1="", ICAT="MATR"))[0].drawn == ("image 1",)


def test_the_segments_of_a_split_image_share_one_stretch(tmp_path):
    source = geotiff(tmp_path / "a.tif", np.arange(12800, dtype="uint16").reshape(128, 100))
    rio_nsif.convert(
        source, tmp_path / "a.ntf", options=rio_nsif.Options(segment_bytes=10000, blocksize=32)
    )
    assert len(rio_nsif.inspect(tmp_path / "a.ntf").images) > 1
    assert np.array_equal(shown(tmp_path / "a.ntf")[1], shown(source)[1])


@pytest.mark.parametrize("shape", [(900, 300), (300, 900), (3000, 2), (2, 3000)])
def test_size_bounds_the_whole_picture(shape):
    result, pixels = shown(one(flat(77, shape)), size=200)
    assert max(result.width, result.height) == 200
    assert pixels[0, 0, 0] == pixels[-1, 0, 0] == 77


def test_a_large_image_is_not_held_in_memory(tmp_path):
    path = tmp_path / "large.tif"
    size = {"width": 12000, "height": 12000, "count": 1, "dtype": "uint16", "tiled": True}
    rasterio.open(path, "w", sparse_ok=True, transform=rasterio.Affine.scale(2), **size).close()
    tracemalloc.start()
    try:
        result, _ = shown(path, size=300)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (result.height, peak < 12000**2 * 2 / 4) == (300, True)


def test_files_with_no_image_work():
    builder = rio_nsif.Builder()
    builder.add_text("Only words")
    assert "holds no image or graphic" in shown(builder)[0].notes[0]
    builder.add_graphic(metafile(text(0, 20, "Caf\xe9", RED)), SBND2=(30, 40))
    result, pixels = shown(builder)
    assert result.notes == ("graphic 1: its text is drawn in plain ASCII",)
    assert pixels[..., 0].max() > 200


def test_the_banner_gives_the_highest_marking_of_any_segment_above_and_below():
    out = io.BytesIO()
    data = with_field(base(), "images", 0, "ISCLAS", "S")
    result = rio_nsif.preview(io.BytesIO(data), out)
    pixels = np.asarray(Image.open(out))
    assert result.banner == "SECRET"
    assert np.array_equal(pixels[: result.top], pixels[-result.top :])
    assert (tuple(pixels[0, 0]), pixels[: result.top, :, 1].max() > 200) == ((200, 16, 46), True)
    assert "UNKNOWN" in shown(with_field(base(), "images", 0, "ISCLAS", "X"))[0].banner


def test_a_long_banner_wraps_or_is_refused_but_is_never_cut():
    marking = {"FSCLAS": "T", "FSCLSY": "US", "FSCTLH": "OR", "FSREL": "UK CA AS NZ FR GM IT"}
    builder = rio_nsif.Builder(**marking, FSDCTP="O")
    builder.add_image(flat(1))
    wide, narrow = (shown(builder, size=size)[0] for size in (1000, 200))
    assert narrow.width <= 200 < wide.width
    assert narrow.top > wide.top
    with pytest.raises(rio_nsif.UsageError, match="raise size"):
        shown(builder, size=100)


def test_what_cannot_be_drawn_is_named_and_the_rest_is_drawn():
    builder = base()
    builder.add_image(flat(9), ILOC=(20, 20))
    builder.add_graphic(metafile(element(4, 9), element(4, 11, 0, 0, 5, 5)))
    builder.add_graphic(empty := metafile())
    data = with_field(builder, "images", 1, "NPPBH", "0001")
    result, _ = shown(data.replace(empty, b"\0\x3f cut off".ljust(len(empty))))
    assert result.drawn == ("image 1", "graphic 1")
    for words in ("image 2 is not drawn", "graphic 1: CGM CELL ARRAY", "graphic 2 is not drawn"):
        assert any(note.startswith(words) for note in result.notes)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [("IALVL", "077", "drawn at the origin"), ("ILOC", "-0005-0005", "is cut there")],
)
def test_a_flawed_position_is_reported(name, value, words):
    result, pixels = shown(with_field(one(flat(88)), "images", 0, name, value))
    assert (words in result.notes[0], pixels[0, 0, 0]) == (True, 88)


def test_nothing_is_written_when_nothing_can_be_drawn(tmp_path):
    (tmp_path / "a.nsf").write_bytes(with_field(base(), "images", 0, "NPPBH", "0001"))
    result = run("preview", tmp_path / "a.nsf", tmp_path / "a.png")
    assert (result.exit_code, "a.nsf: image 1" in result.stderr) == (2, True)
    assert [path.name for path in tmp_path.iterdir()] == ["a.nsf"]


def test_the_command_guards_its_output(tmp_path):
    source, out = FIXTURES / "briefing.nsf", tmp_path / "a.png"
    assert run("preview", source, out, "--size", 300).exit_code == 0
    assert Image.open(out).width == 300
    for arguments, words in [
        ((source, out), "--overwrite"),
        ((out, out, "--overwrite"), "the source too"),
        ((source, tmp_path / "a.jpg"), ".png"),
        ((source, out, "--overwrite", "--size", 5), "expected 100 to 8192"),
        ((source, out, "--overwrite", "--image", 9), "no image 9"),
    ]:
        result = run("preview", *arguments)
        assert (result.exit_code, words in result.stderr) == (2, True)
    assert run("preview", source, out, "--overwrite").exit_code == 0
    assert Image.open(out).width > 300


def test_an_nga_geotiff_is_drawn_under_its_marking(tmp_path):
    meta = tmp_path / "scene.toml"
    meta.write_text((FIXTURES / "scene.toml").read_text().replace('"U"', '"C"'))
    rio_nsif.convert(FIXTURES / "scene.tif", tmp_path / "a.tif", profile="nga-geotiff", meta=meta)
    result, pixels = shown(tmp_path / "a.tif")
    assert result.banner == "CONFIDENTIAL"
    with rasterio.open(FIXTURES / "scene.tif") as dataset:
        assert np.array_equal(pixels, dataset.read().transpose(1, 2, 0))
        assert "no security marking" in shown(dataset)[0].notes[0]


@pytest.mark.parametrize("profile", ["sidd", "sidd-geotiff"])
def test_a_sidd_is_drawn_from_either_container(profile, tmp_path):
    xml = (FIXTURES / "radar.xml").read_text()
    (tmp_path / "a.xml").write_text(xml.replace('classification="U"', 'classification="S"'))
    data, out = noise((240, 320)), tmp_path / "product"
    options = rio_nsif.Options(sidd_xml=[tmp_path / "a.xml"])
    rio_nsif.write(data, out, profile=profile, options=options)
    result, pixels = shown(out)
    assert result.banner.startswith("SECRET")
    assert np.array_equal(pixels[..., 0], data)


def test_the_fixture_and_its_picture_are_what_the_script_makes(monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1714557600")
    assert built(briefing()) == (FIXTURES / "briefing.nsf").read_bytes()
    result, pixels = shown(FIXTURES / "briefing.nsf")
    kept = np.asarray(Image.open(ROOT / "docs/preview.png"))[result.top : -result.top]
    assert result.notes == ()
    assert abs(pixels.astype(int) - kept).mean() < 0.5  # glyphs vary with FreeType


@needs_corpus
def test_nitf_2_0_labels_and_bit_mapped_symbols_are_drawn():
    path = CORPUS / "nitf/JitcNitf20Samples/U_1122A.NTF"
    result, pixels = shown(path)
    assert sum(name.startswith(("graphic", "label")) for name in result.drawn) == 200
    symbol = rio_nsif.inspect(path).graphics[1]
    bits = np.unpackbits(np.frombuffer(symbol.read(), "uint8"))[:49].reshape(7, 7)
    assert np.array_equal(pixels[25:32, 100:107, 0], 255 * bits)
    label = pixels[76:90, 175:190, 0]  # white on black
    assert (np.median(label) < 20, label.max() > 200) == (True, True)


@needs_corpus
def test_a_grey_look_up_table_is_applied():
    path = CORPUS / "nitf/JitcNitf20Samples/U_1034A.NTF"
    (table,) = rio_nsif.inspect(path).images[0].fields["bands"][0]["tables"]
    stored = np.asarray(Image.open(f"{path}_0.ref.png").convert("L"))
    assert np.array_equal(shown(path)[1][..., 0], np.frombuffer(table["LUTD"], "uint8")[stored])


@needs_corpus
def test_the_band_marked_lu_is_preferred_to_an_earlier_one_with_tables():
    (second,) = CORPUS.glob("nitf/**/LUinBand2.ntf")
    only = CORPUS / "nitf/JitcNitf21Samples/i_3034c.ntf"  # the same arrow
    assert np.array_equal(shown(second)[1], shown(only)[1])


@needs_corpus
def test_ycbcr_is_shown_in_the_colours_of_the_same_scene_stored_as_rgb():
    folder = CORPUS / "nitf/JitcJpeg2000"
    _, ycbcr = shown(folder / "053_512x512_s_8_3_ycbcr_j2c.ntf")
    _, rgb = shown(folder / "056_512x512_s_8_4_ms_j2c.ntf")
    assert abs(ycbcr.astype(int) - rgb).mean() < 10  # both are lossy


@needs_corpus
@pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
@pytest.mark.parametrize("reference", REFERENCES, ids=lambda path: path.name)
def test_each_image_looks_like_its_reference_picture(reference):
    name, _, index = reference.name.removesuffix(".ref.png").rpartition("_")
    path, number = reference.with_name(name), int(index) + 1
    _, pixels = shown(path, image=number, size=8192)
    with rio_nsif.open(path, image=number) as dataset:
        held, deep = dataset.dataset_mask() > 0, dataset.dtypes[0] != "uint8"
    window = np.s_[: held.shape[0], : held.shape[1]]
    theirs = np.asarray(Image.open(reference).convert("RGB"))[window][held].astype(int)
    ours = pixels[window][held]
    if deep:  # we stretch these, and the reference only shifts them
        assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.9
    else:
        assert abs(ours - theirs).mean() < 1.5
