"""SICD: its position, rules, chips and exports, against sarpy and sicdcheck."""

import sys

import numpy as np
import pytest
import rasterio
import sarkit.sicd
from lxml import etree
from rasterio.transform import RPCTransformer
from sarpy.io.complex.converter import open_complex
from sarpy.visualization.remap import Density

import rio_nsif
from fixtures.radar_scene import sicd_xml, speckle, write_sicd
from rio_nsif import Options
from rio_nsif.profiles.sicd.rules import rule
from tests.support import CORPUS, findings, needs_corpus, patched, run
from tests.support.radar import COMPLEX, metres_apart, sicd_at, sicdcheck
from tests.support.sidd import EXAMPLES, gdal_read

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
COLS, ROWS = np.array([0.5, 3.25, 4.5, 2]), np.array([0.5, 1.75, 4.5, 3])


def assert_placed_as_by_sarpy(path, cols, rows):
    judge = open_complex(str(path)).sicd_meta
    for height in (-200, 0, 500, 4000):
        found = rio_nsif.locate(path, cols, rows, height=height)
        judged = judge.project_image_to_ground_geo(
            np.column_stack([rows, cols]) - 0.5, projection_type="HAE", hae0=height, tolerance=1e-4
        )
        assert found.source == "SICD"
        assert metres_apart(found, judged).max() < 0.01
        back = rio_nsif.locate(path, found.x, found.y, height=height, inverse=True)
        assert np.hypot(back.x - cols, back.y - rows).max() < 1e-3


@pytest.mark.parametrize("centre", [(51.45, 3, 45), (-33, 179.9998, 1200), (84, -60, 0)])
def test_positions_are_sarpys(centre, tmp_path):
    assert_placed_as_by_sarpy(sicd_at(tmp_path / "a.ntf", centre=centre), COLS * 17, ROWS * 13)


@needs_corpus
@pytest.mark.parametrize("name", ["cropped_sicd_120", "cropped_sicd_100", "sicd_French_xml"])
def test_public_files_are_placed_as_by_sarpy(name):
    assert_placed_as_by_sarpy(CORPUS / f"nitf/six/{name}.nitf", COLS, ROWS)


@needs_corpus
def test_a_polar_format_image_is_placed_and_cut(tmp_path):
    tree = etree.parse(EXAMPLES / "example-sicd-1.3.0.xml")
    path = write_sicd(tmp_path / "a.ntf", tree, speckle((1024, 802)))
    assert_placed_as_by_sarpy(path, COLS * 170, ROWS * 220)
    rio_nsif.convert(path, chip := tmp_path / "b.ntf", options=Options(window=(500, 9, 99, 700)))
    assert sicdcheck(chip) <= sicdcheck(path)


def test_without_sarkit_its_corners_place_it_with_a_warning(monkeypatch):
    exact = rio_nsif.locate(COMPLEX, COLS, ROWS)
    monkeypatch.setitem(sys.modules, "sarkit.sicd.projection", None)
    with pytest.warns(rio_nsif.NsifWarning, match=r"needs rio-nsif\[sidd\]"):
        found = rio_nsif.locate(COMPLEX, COLS, ROWS)
    assert found.source == "ImageCorners"
    assert np.array([found.x, found.y]) == pytest.approx(np.array([exact.x, exact.y]), abs=1e-7)


def test_a_chip_of_a_chip_is_a_sicd_in_its_place(tmp_path):
    samples = speckle((60, 80))
    whole, first, chip = (
        sicd_at(tmp_path / "a.ntf", samples),
        tmp_path / "b.ntf",
        tmp_path / "c.ntf",
    )
    rio_nsif.convert(whole, first, options=Options(window=(10, 5, 60, 40), keep_all=True))
    rio_nsif.convert(first, chip, options=Options(window=(7, 3, 20, 30), verify=True))
    assert (sicdcheck(chip), findings(chip)) == (set(), [])
    assert np.array_equal(open_complex(str(chip))[:, :], samples[8:38, 17:37])
    here, there = rio_nsif.locate(chip, COLS, ROWS), rio_nsif.locate(whole, COLS + 17, ROWS + 8)
    assert np.array([here.x, here.y]) == pytest.approx(np.array([there.x, there.y]), abs=1e-10)
    assert_placed_as_by_sarpy(chip, COLS, ROWS)


def test_one_band_of_it_is_no_sicd(tmp_path):
    notes = rio_nsif.convert(COMPLEX, path := tmp_path / "a.ntf", options=Options(bidx=1)).notes
    assert "the result is no SICD" in " ".join(notes)
    assert not rio_nsif.inspect(path).des


def coded(path, pixel_type):
    """A SICD of this type, and the complex numbers that it holds."""
    tree, dtype = sicd_xml((9, 12), pixel_type), sarkit.sicd.PIXEL_TYPES[pixel_type]["dtype"]
    if not dtype.names:
        return write_sicd(path, tree, values := speckle((9, 12))), values
    first, second = np.random.default_rng(1).integers(0, 255, (2, 9, 12))
    samples = np.rec.fromarrays([first, second], dtype)
    if pixel_type == "RE16I_IM16I":
        return write_sicd(path, tree, samples), first + 1j * second
    sarkit.sicd.ElementWrapper(tree.getroot())["ImageData"]["AmpTable"] = np.arange(256.0) ** 2
    return write_sicd(path, tree, samples), first**2 * np.exp(2j * np.pi * second / 256)


@pytest.mark.parametrize("pixel_type", sarkit.sicd.PIXEL_TYPES)
def test_exports_are_complex_or_the_amplitude(pixel_type, tmp_path):
    path, values = coded(tmp_path / "a.ntf", pixel_type)
    rio_nsif.convert(path, out := tmp_path / "c.tif", options=Options(verify=True))
    assert gdal_read(out) == pytest.approx(values[None], rel=1e-6)
    rio_nsif.convert(path, out := tmp_path / "d.tif", options=Options(amplitude=True))
    assert gdal_read(out) == pytest.approx(abs(values)[None], rel=1e-6)
    rio_nsif.convert(path, out := tmp_path / "e.png", options=Options(amplitude=True))
    judged = Density()(values.astype(np.complex64))
    assert np.abs(gdal_read(out)[0].astype(int) - judged).max() <= 1
    rio_nsif.convert(path, out := tmp_path / "f.tif", options=Options(bidx=(1, 2)))
    assert np.array_equal(gdal_read(out), gdal_read(path))


def test_a_warp_never_interpolates_phase_codes(tmp_path):
    path, _ = coded(tmp_path / "a.ntf", "AMP8I_PHS8I")
    warp = ["--dst-crs", "utm", "--resampling", "bilinear"]
    for out, more in (("b.ntf", []), ("b.tif", ["-b", "1,2"])):
        assert (
            "phase cannot be interpolated"
            in run("convert", path, tmp_path / out, *warp, *more).stderr
        )
    assert run("convert", path, tmp_path / "b.tif", *warp, "--amplitude").exit_code == 0


def test_an_export_has_rpcs_that_gdal_follows_to_any_height(tmp_path):
    rio_nsif.convert(COMPLEX, out := tmp_path / "a.tif")
    ground = rio_nsif.locate(COMPLEX, COLS * 9, ROWS * 9, height=700)
    with rasterio.open(out) as export, RPCTransformer(export.rpcs) as judge:
        back = judge.rowcol(ground.x, ground.y, zs=[700] * 4, op=float)
    assert np.array(back) == pytest.approx(np.array([ROWS, COLS]) * 9, abs=0.01)


def test_real_samples_have_no_amplitude(tmp_path):
    result = run("convert", COMPLEX.with_name("scene.tif"), tmp_path / "a.tif", "--amplitude")
    assert (result.exit_code, "needs complex samples" in result.stderr) == (2, True)


def text(old, new):
    return lambda data: data.replace(old.encode(), new.encode(), 1)


def field(name, new):
    return lambda data: patched(data, rio_nsif.info(COMPLEX)["images"][0]["offsets"][name], new)


CASES = [
    ("sicd-xml", text("</SICD>", "</SICK>")),
    ("sicd-xml", text("<FirstRow>0<", "<FirstRow>9<")),
    ("sicd-schema", text("STRIPMAP", "STRIPMOP")),
    ("sicd-des", text(">UNCLASSIFIED<", ">CONFIDENTIAL<")),
    ("sicd-des", text("urn:SICD:1.3.0", "urn:SICD:1.2.1")),
    ("sicd-size", text("<NumRows>48", "<NumRows>47")),
    ("sicd-size", text("<NumCols>64", "<NumCols>63")),
    ("sicd-pixel-type", text("RE32F_IM32F", "RE16I_IM16I")),
    ("sicd-pixel-type", field("ISUBCAT2", "P")),
    ("sicd-segment", field("IMODE", "B")),
    ("sicd-segment", field("IID1", "SICD001")),
    ("sicd-fields", field("IDATIM", "2023")),
    ("sicd-fields", field("IGEOLO", "5128")),
]


@pytest.mark.parametrize(("name", "spoil"), CASES, ids=[name for name, _ in CASES])
def test_a_fault_trips_its_rule(name, spoil):
    assert name in {found.rule for found in findings(spoil(COMPLEX.read_bytes()))}


def test_every_rule_has_a_case_and_the_fixture_trips_none():
    assert {each.id for each in rule.rules} == {name for name, _ in CASES}
    assert (findings(COMPLEX), sicdcheck(COMPLEX)) == ([], set())


def test_a_split_sicd_is_still_one(tmp_path):
    rio_nsif.convert(COMPLEX, path := tmp_path / "a.ntf", options=Options(segment_bytes=10_000))
    assert {found.rule for found in findings(path)} == set()
    assert np.array_equal(open_complex(str(path))[:, :], open_complex(str(COMPLEX))[:, :])


@pytest.mark.parametrize("options", [Options(nodata=0), Options(dst_crs="utm")])
def test_what_goes_with_the_xml_is_named_or_kept(options, tmp_path):
    path, _ = coded(tmp_path / "a.ntf", "AMP8I_PHS8I")
    written = rio_nsif.convert(path, tmp_path / "b.ntf", options=options)
    assert "magnitudes are now only codes" in " ".join(written.notes)
    assert rio_nsif.locate(written.path, 1, 1).source != "IGEOLO"
