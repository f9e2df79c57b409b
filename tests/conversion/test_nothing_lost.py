"""What once was lost or wrong without a word."""

import struct
from pathlib import Path

import pytest
import rasterio
import rioxarray
from rasterio.enums import ColorInterp

import rio_nsif
from rio_nsif import Edits, NsifWarning, Options
from rio_nsif.nsif import rpf
from tests.support import UTM, geotiff, needs_corpus, noise, parsed, patched, run
from tests.support.folders import CORPUS, FIXTURES
from tests.support.geo import META, rpcs
from tests.support.markings import FACTS

FRAME = CORPUS / "nitf/fromOSGEO/cadrg/001zc013.on1"
PIXELS = noise((4, 40, 60))
WORDS = {"SURVEY": "Nord Sør 50% <a/b> ", "LONG": "x" * 120_000}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def _spectral():
    with rasterio.open(geotiff("a.tif", PIXELS), "r+") as dataset:
        dataset.descriptions = "Blue", "green", "RED", "Near infrared"
        dataset.scales, dataset.offsets = [2.75e-05] * 4, [-0.2] * 4
        dataset.update_tags(**WORDS)
        dataset.update_tags(ns="OURS", CREW="7")
        for number in dataset.indexes:
            dataset.update_tags(number, GAIN=number)
            dataset.update_tags(
                number, ns="IMAGERY", CENTRAL_WAVELENGTH_UM=0.4 + number / 10, FWHM_UM=0.05
            )
    return "a.tif"


@pytest.mark.parametrize("profile", ["nsif", "nitf", "iif", "gtiff"])
def test_what_gdal_knows_of_bands_and_tags_comes_back(profile):
    rio_nsif.convert(_spectral(), "b", profile=profile, meta=FACTS, options=Options(keep_all=True))
    assert profile == "gtiff" or rio_nsif.validate("b").errors == []
    rio_nsif.convert("b", "c.tif")
    with rasterio.open("a.tif") as old, rasterio.open("c.tif") as new:
        for name in ("descriptions", "scales", "offsets"):
            assert getattr(new, name) == getattr(old, name)
        assert [role.name for role in new.colorinterp] == ["blue", "green", "red", "nir"]
        assert (WORDS.items() <= new.tags().items(), new.tags(ns="OURS")) == (True, {"CREW": "7"})
        assert (new.tags(2)["GAIN"], float(new.tags(2, "IMAGERY")["FWHM_UM"])) == ("2", 0.05)


def test_picked_bands_keep_their_own_names():
    rio_nsif.convert(_spectral(), "b.ntf")
    rio_nsif.convert("b.ntf", "c.ntf", options=Options(bidx=[4, 1]))
    with rio_nsif.open("c.ntf") as dataset:
        assert dataset.descriptions == ("Near infrared", "Blue")


@pytest.mark.parametrize("profile", ["nga-geotiff", "gtiff"])
def test_a_fourth_band_of_data_is_no_alpha(profile):
    data = PIXELS.copy()
    data[3, :9] = 0
    with rasterio.open(geotiff("a.tif", data)) as dataset:
        assert dataset.colorinterp[3] is ColorInterp.alpha
    rio_nsif.convert(
        "a.tif", "b.tif", profile=profile, meta=META, options=Options(res=10, resampling="bilinear")
    )
    with rasterio.open("b.tif") as dataset:
        assert (dataset.read() == data).all()
        assert dataset.read_masks().all()


def test_a_true_alpha_is_a_mask_and_comes_back():
    data = PIXELS.copy()
    data[3], data[3, :9] = 255, 0
    rio_nsif.convert(geotiff("a.tif", data), "b.tif", profile="nga-geotiff", meta=META)
    rio_nsif.convert(rio_nsif.convert("a.tif", "c.ntf").path, "c.tif")
    for name, count in (("b.tif", 3), ("c.tif", 4)):
        with rasterio.open(name) as dataset:
            assert (dataset.count, (dataset.read_masks(1) == data[3]).all()) == (count, True)


def _with_rpcs():
    return rio_nsif.convert(
        geotiff("in.tif", PIXELS[0], crs=None, transform=None, rpcs=rpcs()), "r.ntf"
    ).path


def _where(path):
    found = rio_nsif.locate(path, 7, 9, height=1500)
    return pytest.approx((float(found.x), float(found.y)), abs=1e-6)


def _without_tre(**edits):
    return rio_nsif.edit("r.ntf", Edits(remove_tres=["RPC00B"], **edits), "s.ntf").path


def _assert_carried(source):
    for name in ("t.tif", "t.ntf", "t.nsf"):
        rio_nsif.convert(source, name)
        assert _where(name).expected == _where("r.ntf")
        with rasterio.open(name) as dataset:
            assert dataset.rpcs.height_scale == 200
    rio_nsif.convert(source, "chip.ntf", options=Options(window=(5, 5, 20, 20)))
    found = rio_nsif.locate("chip.ntf", 2, 4, height=1500)
    assert (float(found.x), float(found.y)) == _where("r.ntf")


def test_rpcs_outrank_the_points_that_sample_them():
    rio_nsif.convert(rio_nsif.convert(_with_rpcs(), "a.tif").path, "b.ntf")
    assert [_where(name).expected for name in ("a.tif", "b.ntf")] == [_where("r.ntf")] * 2


@pytest.mark.filterwarnings("ignore:.*order of RPC00A")
def test_rpc00a_is_read_as_gdal_does():
    (tre,) = (t for t in rio_nsif.inspect(_with_rpcs()).images[0].tres if t.tag == "RPC00B")
    terms = [tre.data[at : at + 12] for at in range(81, len(tre.data), 12)]
    order = [*range(7), 8, 9, 10, 7, 11, 14, 17, 12, 15, 18, 13, 16, 19]
    older = tre.data[:81] + b"".join(terms[20 * n + k] for n in range(4) for k in order)
    source = _without_tre(add_tres=[("image.1.RPC00A", older)])
    with rasterio.open(source) as ours, rasterio.open("r.ntf") as theirs:
        assert ours.rpcs.line_num_coeff == theirs.rpcs.line_num_coeff
    with pytest.warns(NsifWarning, match="order of RPC00A's terms is not certain"):
        rio_nsif.locate(source, 0, 0)
    _assert_carried(source)


@pytest.mark.parametrize(("option", "suffix"), [("RPCTXT", "_RPC.TXT"), ("RPB", ".RPB")])
def test_rpcs_beside_a_file(option, suffix):
    _with_rpcs()
    geotiff("maker.tif", PIXELS[0], rpcs=rpcs(), **{option: "YES"})
    Path(f"maker{suffix}").rename(f"s{suffix}")
    _assert_carried(_without_tre())


@pytest.mark.parametrize("category", ["CLOUD", "DTEM", "MATR"])
@pytest.mark.parametrize("options", [{"compress": "jpeg"}, {"compress": "jpeg2000", "quality": 5}])
def test_a_further_image_that_is_no_picture_stays_exact(category, options):
    builder = rio_nsif.Builder("nitf")
    builder.add_image(PIXELS[0])
    builder.add_image(PIXELS[1] % 2)
    builder.write("a.ntf")
    at = rio_nsif.inspect("a.ntf").images[1].fields.offset("ICAT")
    Path("a.ntf").write_bytes(patched(Path("a.ntf").read_bytes(), at, category.ljust(8)))
    rio_nsif.convert("a.ntf", "b.ntf", options=Options(**options))
    with rasterio.open("NITF_IM:1:b.ntf") as dataset:
        assert (dataset.read(1) == PIXELS[1] % 2).all()


def test_the_false_origin_of_heights_is_carried():
    heights = {"elevation": {"unit": "M", "datum": "MSL"}}
    rio_nsif.write(
        PIXELS[0].astype("int16"),
        "a.nsf",
        meta=heights,
        options=Options(fields={"GEOPSB.ZOR": 500}),
        **UTM,
    )
    rio_nsif.convert("a.nsf", "b.nsf", options=Options(dst_crs="EPSG:4326"))
    assert rio_nsif.inspect("b.nsf").tres[0].fields["ZOR"] == 500
    with rasterio.open(rio_nsif.convert("b.nsf", "c.tif").path) as dataset:
        assert dataset.offsets == (500,)


def test_a_data_array_brings_its_position_nodata_and_names():
    with rasterio.open(_spectral(), "r+") as dataset:
        dataset.nodata = 0
    with rioxarray.open_rasterio("a.tif") as array:
        rio_nsif.write(array[:, 1::2, 1::2].transpose("y", "x", "band"), "a.ntf")
    with rio_nsif.open("a.ntf") as dataset:
        assert (dataset.crs, dataset.nodata, dataset.descriptions[0]) == (UTM["crs"], 0, "Blue")
        assert tuple(dataset.transform)[:6] == (20, 0, 500_005, 0, -20, 5_699_995)
        assert (dataset.read() == PIXELS[:, 1::2, 1::2]).all()


def test_a_dataset_is_converted_as_it_was_opened():
    rio_nsif.write(
        noise((600, 600)), "a.ntf", options=Options(compress="jpeg2000", marking="SECRET"), **UTM
    )
    with rasterio.open("a.ntf", overview_level=0) as dataset:
        rio_nsif.convert(dataset, "b.ntf")
        with rasterio.open("b.ntf") as written:
            assert (written.shape, written.tags()["NITF_FSCLAS"]) == ((300, 300), "S")
            assert (written.read() == dataset.read()).all()


@pytest.mark.parametrize("compress", ["none", "jpeg", "jpeg2000"])
def test_a_rate_that_cannot_be_honoured_is_refused(compress):
    result = run(
        "convert", FIXTURES / "scene.tif", "a.ntf", "--compress", compress, "--set", "COMRAT=00.3"
    )
    assert (result.exit_code, "COMRAT" in result.stderr) == (2, True)


@pytest.mark.parametrize("name", ["b.ntf", "b.nsf"])
def test_a_warp_keeps_what_is_still_true(name):
    rio_nsif.write(PIXELS[0], "a.ntf", meta={"texts": [{"text": "Notes"}]}, **UTM)
    for picture in (PIXELS[1, :9, :9], PIXELS[2]):  # a photograph, and a mask on the same pixels
        rio_nsif.write(picture, "extra.ntf", overwrite=True)
        rio_nsif.edit("a.ntf", Edits(add=[("image", "extra.ntf")]))
    rio_nsif.edit(
        "a.ntf", Edits(add=[("des", b"Ours")], fields={"DESID": "OURS", "image.1.IID2": "Pass 7"})
    )
    notes = rio_nsif.convert("a.ntf", name, options=Options(dst_crs="EPSG:4326", verify=True)).notes
    file = rio_nsif.inspect(name)
    assert [part.read()[:5] for part in (*file.texts, *file.des)] == [b"Notes", b"Ours"]
    assert [image.read() for image in file.images[1:]] == [PIXELS[1, :9, :9].tobytes()]
    assert "not carried over from the source: image 3" in notes
    assert file.images[0].fields["IID2"] == "Pass 7"
    assert rio_nsif.validate(name).errors == []


def _checksum(path):
    with rasterio.open(path) as dataset:
        return dataset.checksum(1), dataset.transform


@needs_corpus
@pytest.mark.parametrize(
    "edits",
    [
        {"add": [("text", b"Notes")]},
        {"add_tres": [("file.OURS", b"abc")]},
        {"add_tres": [("image.1.OURS", b"abc")]},
        {"fields": {"ICOM1": "Seen"}},
    ],
)
def test_rpf_offsets_move_with_an_edit(edits):
    rio_nsif.edit(FRAME, Edits(**edits), "a.on1")
    assert _checksum("a.on1") == _checksum(FRAME)
    assert [found for found in rio_nsif.validate("a.on1").findings if "rpf" in found.rule] == []


@needs_corpus
def test_rpf_offsets_move_with_a_copy():
    meta = {"abstract": "A chart", "texts": [{"text": "Notes"}]}
    rio_nsif.convert(FRAME, "a.ntf", meta=meta, options=Options(keep_all=True))
    assert _checksum("a.ntf") == _checksum(FRAME)


@needs_corpus
def test_a_frame_is_read_by_its_location_table():
    """GDAL 3.13 puts the display parameters after the compression section."""
    file = parsed(FRAME)
    places = {each.component: each for each in rpf.pointers(file)}
    display, coding = places[rpf.DISPLAY], places[rpf.COMPRESSION]
    data, sizes = FRAME.read_bytes(), (9, 6)
    swapped = data[coding.to : coding.to + sizes[1]] + data[display.to : display.to + sizes[0]]
    data = patched(patched(data, display.to, swapped), coding.at, display.to.to_bytes(4))
    Path("a.on1").write_bytes(patched(data, display.at, (display.to + sizes[1]).to_bytes(4)))
    assert (
        _checksum(rio_nsif.convert("a.on1", "a.tif").path)[0]
        == _checksum("a.on1")[0]
        == _checksum(FRAME)[0]
    )


@needs_corpus
def test_stale_rpf_offsets_are_a_finding():
    (tre,) = (each for each in rio_nsif.inspect(FRAME).tres if each.tag == "RPFHDR")
    stale = struct.pack(">I", int.from_bytes(tre.data[-4:]) - 9)
    Path("a.on1").write_bytes(patched(FRAME.read_bytes(), tre.offset + 11 + 44, stale))
    assert "rpf-offsets" in [found.rule for found in rio_nsif.validate("a.on1").errors]
