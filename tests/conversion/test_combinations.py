"""Options, profiles and sources that each work alone also work together."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine

import rio_nsif
from rio_nsif import Options
from tests.support import base, geotiff, noise, run
from tests.support.copies import copied, saved, tags
from tests.support.folders import FIXTURES
from tests.support.geo import META, converted
from tests.support.sidd import column, gdal_read, make, pixels_of, read, typed


@pytest.fixture
def out(tmp_path):
    return tmp_path / "result.ntf"


def test_colour_jpeg_under_iif_stays_rgb(tmp_path):
    ramps = (np.indices((40, 60)).sum(axis=0) + np.arange(3)[:, None, None] * 50).astype("uint8")
    path = converted(tmp_path, ramps, to="iif", options={"compress": "jpeg"}).path
    assert (column(path, "IC"), column(path, "IREP")) == (["C3"], ["RGB"])
    assert np.abs(gdal_read(path).astype(int) - ramps).max() <= 3


def test_a_bilevel_iif_has_no_table_and_says_so(tmp_path):
    bits = noise((40, 64)) % 2
    written = converted(tmp_path, bits, to="iif", options={"compress": "bilevel"})
    assert "shows its zeros as white" in " ".join(written.notes)
    assert np.array_equal(gdal_read(written.path), [bits])


@pytest.mark.parametrize(
    ("category", "bands", "picked", "result"), [("MS", 5, [2], "VIS"), ("SAR", 2, [1, 2, 1], "MS")]
)
@pytest.mark.parametrize("between", ["in.ntf", "in.tif"])
def test_a_category_that_no_longer_fits_gives_way(
    category, bands, picked, result, between, tmp_path, out
):
    first = tmp_path / "first.ntf"
    rio_nsif.write(noise((bands, 8, 8)), first, meta={"category": category})
    rio_nsif.convert(first, source := tmp_path / between)
    _, notes = copied(source, out, bidx=picked)
    assert column(out, "ICAT") == [result]
    assert f"so it becomes {result}" in notes or (category, between) == ("MS", "in.ntf")
    with pytest.raises(rio_nsif.WriteError, match=r"\[category\]"):
        copied(source, out, bidx=picked, meta={"category": category})


@pytest.mark.parametrize(("window", "category"), [(None, "SAR"), ((0, 0, 320, 9), "VIS")])
def test_colour_radar_goes_under_profile_nitf(window, category, tmp_path, out):
    make(source := tmp_path / "in.ntf", xml := typed("RGB24I"))
    copied(source, out, profile="nitf", blocksize=64, window=window)
    assert column(out, "ICAT") == [category]
    assert np.array_equal(gdal_read(out)[:, :9], pixels_of(xml)[:, :9])


@pytest.mark.parametrize("compress", ["jpeg", "jpeg-lossless"])
def test_a_tiny_compressed_image_before_another_segment(compress, tmp_path, out):
    builder = rio_nsif.Builder("nitf")
    builder.add_image(np.full((2, 2), 9, "uint8"))
    builder.add_text("A remark")
    copied(saved(builder, tmp_path / "in.ntf"), out, compress=compress)
    assert read(out).tolist() == [[[9, 9], [9, 9]]]


def test_a_copy_that_is_split_under_iif_names_its_parts(tmp_path, out):
    source = converted(tmp_path, to="nitf").path
    copied(source, out, profile="iif", meta=META, segment_bytes=1000)
    assert column(out, "IID1") == ["IMAGE", "IMAGE_002", "IMAGE_003"]


def test_corners_alone_of_a_turned_grid_become_iif(tmp_path, out):
    corners = "+51.000+003.000+51.010+003.020+50.990+003.030+50.980+003.010"
    source = saved(base("nitf", ICORDS="D", IGEOLO=corners), tmp_path / "in.ntf")
    copied(source, out, profile="iif", meta=META)
    assert column(out, "IGEOLO") == [corners]


def test_a_padded_reduction_is_respelt_for_nsif(tmp_path, out):
    copied(saved(base("nitf", IMAG="/032"), tmp_path / "in.ntf"), out, profile="nsif")
    assert column(out, "IMAG") == ["/32"]


@pytest.mark.parametrize("dtype", ["complex64", "int16"])
def test_the_overviews_of_a_cog_blend_neither_phases_nor_codes(dtype, tmp_path):
    source = converted(tmp_path, (noise((600, 600), most=2) * 50).astype(dtype), to="nitf").path
    rio_nsif.convert(source, cog := tmp_path / "cog.tif", profile="cog")
    with rasterio.open(cog, overview_level=0) as overview:
        assert set(overview.read().ravel()) == {50, 100}


def test_blocks_too_large_for_a_segment_name_the_mend(tmp_path, out):
    source = geotiff(tmp_path / "in.tif", noise((64, 64)))
    with pytest.raises(rio_nsif.WriteError, match="lower blocksize or raise segment_bytes"):
        rio_nsif.convert(source, out, options=Options(blocksize=32, segment_bytes=2000))


def test_a_split_image_that_is_split_again_stays_one_raster(tmp_path, out):
    rio_nsif.write(array := noise((1, 60, 50)), source := tmp_path / "in.ntf")
    copied(source, thirds := tmp_path / "thirds.ntf", segment_bytes=1000)
    copied(thirds, out, segment_bytes=500)
    assert column(out, "NROWS") == [10] * 6
    assert np.array_equal(read(out), array)


def test_every_main_image_of_a_copy_gets_the_geosdes_of_iif(tmp_path, out):
    corners = "+51.010+003.000+51.010+003.020+51.000+003.020+51.000+003.000"
    builder = base("nitf", IID1="FIRST", ICORDS="D", IGEOLO=corners)
    builder.add_image(
        noise((8, 8)), IID1="SECOND", ICORDS="D", IGEOLO=corners.replace("+51", "+52")
    )
    new, _ = copied(saved(builder, tmp_path / "in.ntf"), out, profile="iif", meta=META)
    assert tags(new.images[0]) == tags(new.images[1])
    assert (rio_nsif.validate(out).profile, rio_nsif.validate(out).errors) == ("iif", [])
    with rio_nsif.open(out, 2) as second:
        assert second.xy(0, 0) == pytest.approx((3, 52.01))


def test_sidd_says_that_it_puts_bands_back_in_order(tmp_path, out):
    make(source := tmp_path / "in.ntf", typed("RGB24I"))
    _, notes = copied(source, out, bidx=[3, 2, 1])
    assert "put in SIDD's order" in notes
    assert np.array_equal(read(out), read(source))


def test_gdals_negative_northings_are_read_and_still_a_finding(tmp_path, out):
    place = Affine(30, 0, 500_000, 0, -30, 300)
    rasterio.shutil.copy(
        geotiff(tmp_path / "in.tif", noise((40, 60)), transform=place), out, "NITF"
    )
    Path(f"{out}.aux.xml").unlink(missing_ok=True)
    assert "-000885" in column(out, "IGEOLO")[0]
    with rio_nsif.open(out) as dataset:
        assert (dataset.crs, dataset.transform.almost_equals(place)) == ("EPSG:32631", True)
    assert "igeolo-form" in {finding.rule for finding in rio_nsif.validate(out).errors}


def test_jpeg_that_overshoots_its_abpp_is_decompressed(tmp_path, out):
    edges = geotiff(tmp_path / "in.tif", (noise((32, 32)) % 2).astype("uint16") * 2047)
    rasterio.shutil.copy(edges, source := tmp_path / "in.ntf", "NITF", IC="C3", ABPP=11, QUALITY=50)
    _, notes = copied(source, out, compress="none")
    assert "may overshoot 11 bits" in notes
    assert 2047 < gdal_read(out).max() == pytest.approx(gdal_read(source).max(), abs=2)


@pytest.mark.parametrize("flag", ["--driver", "--nmis"])
def test_an_empty_option_of_another_profile_is_refused_too(flag, tmp_path):
    result = run("convert", FIXTURES / "scene.tif", tmp_path / "a.nsf", flag, "")
    assert (result.exit_code, f"{flag} is for profile" in result.stderr) == (2, True)
