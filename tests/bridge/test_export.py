"""What reaches a GIS through an export, a VRT or rio_nsif.open, as GDAL reads it back."""

import io
import json

import numpy as np
import pytest
import rasterio
import tifffile
from affine import Affine
from rasterio.enums import ColorInterp

import rio_nsif
from tests.nsif.test_position import control_points
from tests.support import (
    UTM,
    base,
    built,
    geotiff,
    needs_corpus,
    needs_tool,
    noise,
    run,
    sidd,
    tool,
)
from tests.support.exports import (
    HOSTILE,
    WAYS,
    handed,
    in_arc_seconds,
    points_of,
    seen,
    with_blocks_left_out,
)
from tests.support.folders import CORPUS, FIXTURES
from tests.support.geo import META, converted, grid, pixels_apart, rpcs

each_file = pytest.mark.parametrize("way", WAYS)
each_way = pytest.mark.parametrize("way", [*WAYS, "open"])
PLACES = {
    "UTM": UTM,
    "rotated": {"crs": "EPSG:4326", "transform": Affine(8e-6, 6e-6, 139.78, 6e-6, -8e-6, 35.55)},
    "across 180": {"crs": "EPSG:4326", "transform": grid(179.99, 10, 0.001)},
    "brackets in the datum": {"crs": "EPSG:8353", "transform": grid(-5e5, -1.2e6, 10)},
    "brackets and heights": {"crs": "EPSG:6146", "transform": grid(1e5, 1.2e6, 10)},
    "no code": {"crs": "+proj=laea +lat_0=50 +lon_0=7 +ellps=GRS80", "transform": grid(0, 0, 5)},
}


@pytest.fixture
def scene(tmp_path):
    return rio_nsif.convert(FIXTURES / "scene.tif", tmp_path / "scene.nsf", meta=META).path


@each_way
@pytest.mark.parametrize("place", PLACES)
def test_pixels_and_position_survive(tmp_path, place, way):
    array = noise((3, 40, 60))
    path = converted(tmp_path, array, **PLACES[place]).path
    with seen(path, way) as found, rasterio.open(tmp_path / "source.tif") as source:
        assert (found.crs, found.colorinterp) == (source.crs, source.colorinterp)
        assert pixels_apart(found.transform, source.transform) < 0.01
        assert np.array_equal(found.read(), array)


@each_way
def test_split_segments_come_as_one_raster(tmp_path, way):
    array = noise((2, 100, 60), "uint16", 60_000)
    path = converted(tmp_path, array, options={"segment_bytes": 9000, "blocksize": 16}).path
    assert len(rio_nsif.inspect(path).images) > 2
    with seen(path, way, image=2) as found:
        assert found.transform == UTM["transform"]
        assert np.array_equal(found.read(), array)


@each_way
def test_arc_seconds_become_degrees(tmp_path, way):
    with seen(in_arc_seconds(tmp_path / "in.nsf"), way) as found:
        assert found.crs == "EPSG:4326"
        assert pixels_apart(found.transform, grid(10, 45, 1 / 3600)) < 1e-6


@each_way
def test_registration_points_become_control_points(tmp_path, way):
    given = control_points(0.5)
    path = converted(tmp_path, to="iif", crs="EPSG:4326", transform=None, gcps=given).path
    with seen(path, way) as found:
        assert found.gcps[1] == "EPSG:4326"
        assert (
            pytest.approx(np.array([(p.col, p.row, p.x, p.y) for p in given])) == points_of(found).T
        )
        assert [p.z for p in found.gcps[0]] == [p.z for p in given]


@each_way
def test_a_location_grid_is_sampled_and_rpcs_are_kept(tmp_path, way):
    path = converted(tmp_path, to="iif", crs=None, transform=None, rpcs=rpcs()).path
    with seen(path, way) as found, rasterio.transform.RPCTransformer(rpcs()) as judge:
        cols, rows, x, y = points_of(found)
        assert (cols.min(), cols.max(), rows.min(), rows.max()) == (0, 60, 0, 40)
        expected = judge.rowcol(x, y, np.full(len(x), 100), op=lambda value: value)
        assert np.array(expected) == pytest.approx(np.array([rows, cols]), abs=0.05)
        assert found.rpcs.line_num_coeff == pytest.approx(rpcs().line_num_coeff)
    assert "control points sample it" in run("convert", path, tmp_path / "told.tif").stderr


@pytest.mark.parametrize("dtype", ["int8", "int16", "uint32", "float32", "float64", "complex64"])
@pytest.mark.parametrize("way", ["gtiff", "cog"])
def test_each_sample_type_and_its_nodata(tmp_path, dtype, way):
    array = noise((6, 40, 60), dtype, 100)
    array[:, :5] = nodata = 0 if dtype == "complex64" else 101
    with seen(converted(tmp_path, array, nodata=nodata).path, way) as found:
        assert (found.dtypes[0], found.nodata) == (dtype, nodata)
        assert np.array_equal(found.read(), array)


@each_way
def test_a_pad_value_beyond_abpp_is_not_clipped(tmp_path, way):
    array = noise((40, 60), "uint16", 2000)
    array[0] = 65535
    path = tmp_path / "in.nsf"
    builder = rio_nsif.Builder()
    builder.add_image(array, nodata=65535)
    data = built(builder)
    assert data.count(b"16R") == 1  # ABPP and PJUST
    path.write_bytes(data.replace(b"16R", b"11R"))
    with seen(path, way) as found:
        assert np.array_equal(found.read(1), array)


@each_way
@pytest.mark.parametrize("bands", [1, 3, 5])
def test_absent_blocks_become_the_mask(tmp_path, bands, way):
    path, valid = with_blocks_left_out(tmp_path, bands)
    with seen(path, way) as found:
        assert found.nodata is None
        assert np.array_equal(found.dataset_mask(), 255 * valid)
        assert np.array_equal(found.read(bands) > 0, valid)


@pytest.mark.parametrize("way", ["gtiff", "cog", "open"])
def test_an_alpha_band_stays_the_mask(tmp_path, way):
    array = noise((4, 40, 60))
    array[3, :9] = 0
    path = geotiff(tmp_path / "in.tif", array, photometric="RGB", alpha="YES")
    with seen(path, way) as found:
        assert np.array_equal(found.dataset_mask(), array[3])


@each_way
def test_a_palette(tmp_path, way):
    colours = {n: (n, 255 - n, n // 2, 255) for n in range(256)}
    with rasterio.open(geotiff(tmp_path / "in.tif", noise((40, 60))), "r+") as source:
        source.write_colormap(1, colours)
    with seen(rio_nsif.convert(source.name, tmp_path / "in.nsf").path, way) as found:
        assert (found.colorinterp, found.colormap(1)) == ((ColorInterp.palette,), colours)


@each_way
def test_band_roles(tmp_path, way):
    builder, array = rio_nsif.Builder(), noise((4, 10, 10))
    builder.add_image(array, IREP="MULTI", IREPBAND1="B", IREPBAND2="G", IREPBAND3="R")
    with seen(builder.write(tmp_path / "in.nsf").path, way) as found:
        assert [role.name for role in found.colorinterp] == ["blue", "green", "red", "undefined"]
        assert np.array_equal(found.read(), array)


@each_way
def test_ycbcr_samples_are_kept_and_labelled(tmp_path, way):
    builder, array = rio_nsif.Builder(), noise((3, 10, 10))
    builder.add_image(array, IREP="RGB", IREPBAND1="R", IREPBAND2="G", IREPBAND3="B")
    data = built(builder).replace(b"RGB     ", b"YCbCr601")
    for old, new in ((b"R ", b"Y "), (b"G ", b"Cb"), (b"B ", b"Cr")):
        data = data.replace(old + b"      N", new + b"      N")
    (path := tmp_path / "in.nsf").write_bytes(data)
    with seen(path, way) as found:
        assert [role.name for role in found.colorinterp] == ["Y", "Cb", "Cr"]
        assert np.array_equal(found.read(), array)


@each_way
def test_heights_keep_their_posts_and_unit(tmp_path, way):
    meta = {"elevation": {"unit": "M", "datum": "EGM96"}}
    with seen(converted(tmp_path, noise((40, 60), "int16"), meta=meta).path, way) as found:
        assert (found.tags()["AREA_OR_POINT"], found.units) == ("Point", ("m",))
        assert found.transform == UTM["transform"]


@each_way
def test_headers_and_tres_stay_text(tmp_path, way):
    tres = [("ZZZZZZ", b"  <a>&\\\0\xe9 "), ("ZZZZZZ", b"x" * 40_000), ("A<=&:B", b"odd")]
    builder = rio_nsif.Builder(FTITLE=HOSTILE)
    builder.add_image(noise((9, 9)), IID2=HOSTILE, tres=[rio_nsif.Tre(*tre) for tre in tres])
    with seen(builder.write(tmp_path / "in.nsf").path, way) as found:
        assert found.tags()["NITF_FTITLE"] == found.tags()["NITF_IID2"] == HOSTILE
        kept = found.tags(ns="TRE")
        assert np.array_equal(found.read(1), noise((9, 9)))
    unescaped = [
        kept[name].encode("latin-1").decode("unicode_escape")
        for name in ("ZZZZZZ", "ZZZZZZ_2", "A____B")
    ]
    assert [text.encode("latin-1") for text in unescaped] == [data for _, data in tres]
    assert not list(tmp_path.glob("*.aux.xml"))


@each_file
@pytest.mark.parametrize(("owner", "banner"), [("GBR", "GBR SECRET"), ("USA", "SECRET")])
def test_the_marking_is_shown_and_comes_back(tmp_path, way, owner, banner):
    security = {"classification": "S", "owner": owner, "releasable_to": ["USA", "GBR"]}
    first = converted(tmp_path, meta=META | {"security": security}).path
    with seen(first, way) as found:
        assert found.tags()["TIFFTAG_IMAGEDESCRIPTION"].startswith(
            f"SECURITY BANNER: {banner}//REL TO"
        )
    back = rio_nsif.convert(found.name, tmp_path / "back.nsf").path
    before, after = rio_nsif.inspect(first), rio_nsif.inspect(back)
    for name in ("FSCLAS", "FSCLSY", "FSREL", "FTITLE"):
        assert after.header[name] == before.header[name] != ""
    assert after.images[0].fields["IDATIM"] == "20240501100000"


def test_a_stated_marking_replaces_the_headers(tmp_path):
    first = converted(tmp_path, meta={"security": {"classification": "S", "owner": "USA"}}).path
    lower = {"security": {"classification": "U"}}
    assert "lowered" in rio_nsif.convert(first, tmp_path / "a.tif", meta=lower).notes[0]
    back = rio_nsif.convert(tmp_path / "a.tif", tmp_path / "back.nsf").path
    assert rio_nsif.inspect(back).header["FSCLAS"] == "U"


@each_file
@pytest.mark.parametrize("name", ["radar.ntf", "radar.tif"])
def test_a_sidd_keeps_its_xml_and_place(tmp_path, name, way):
    path = sidd.make(tmp_path / name).path
    corner = rio_nsif.locate(path, 320, 240)
    with seen(path, way) as found:
        assert found.tags()["SOURCE_SIDD_XML"].strip() == sidd.RADAR.strip()
        assert found.xy(240, 320, offset="ul") == pytest.approx(
            (float(corner.x), float(corner.y)), abs=1e-8
        )


@each_file
def test_an_nga_geotiff_keeps_its_nmis_as_the_sources(tmp_path, way):
    path = tmp_path / "nga.tif"
    rio_nsif.convert(FIXTURES / "scene.tif", path, profile="nga-geotiff", meta=META)
    with seen(path, way) as found:
        assert "Survey Office" in found.tags()["SOURCE_MD_METADATA_XML"]
        assert "GEO_METADATA" not in found.tags()
        assert (found.crs, found.transform) == ("EPSG:32631", grid(500_000, 5_700_000, 1))


@pytest.mark.parametrize(("command", "name"), [("convert", "a.tif"), ("vrt", "a.vrt")])
def test_the_image_that_was_taken_is_named(tmp_path, command, name):
    builder = base()
    builder.add_image(noise((5, 7)))
    path, out = builder.write(tmp_path / "two.nsf").path, tmp_path / name
    assert "2 images; image 1 was taken" in run(command, path, out).stderr
    assert "was taken" not in run(command, path, out, "--image", 2, "--overwrite").stderr
    assert np.array_equal(sidd.gdal_read(out)[0], noise((5, 7)))
    assert "no image 3" in run(command, path, out, "--image", 3, "--overwrite").stderr


def test_segments_that_are_left_behind_are_named(tmp_path):
    builder = base()
    builder.add_text("Remarks")
    (note,) = rio_nsif.convert(io.BytesIO(built(builder)), tmp_path / "a.tif").notes
    assert note == "not carried over from the source: text 1"


@needs_tool("gdalinfo")
def test_a_cog_is_one_to_another_gdal(tmp_path):
    array = noise((1100, 600))
    path = handed(converted(tmp_path, array).path, "cog", blocksize=256)
    info = json.loads(tool("gdalinfo", "-json", path))
    assert info["metadata"]["IMAGE_STRUCTURE"]["LAYOUT"] == "COG"
    assert (info["bands"][0]["block"], len(info["bands"][0]["overviews"])) == ([256, 256], 3)
    assert np.array_equal(tifffile.imread(path), array)


@pytest.mark.parametrize("way", WAYS[:2])
@pytest.mark.parametrize("layout", [{"strips": True, "interleave": "band"}, {"blocksize": 48}])
def test_the_layout_is_as_asked(scene, layout, way):
    with tifffile.TiffFile(handed(scene, way, **layout)) as tiff:
        page = tiff.pages[0]
        assert (page.tilewidth, page.planarconfig) == ((0, 2) if "strips" in layout else (48, 1))
        assert page.compression.name == ("LZW" if "GDAL" in way else "NONE")


@pytest.mark.parametrize(
    ("driver", "name"), [("PNG", "a.png"), ("hfa", "a.img"), ("ENVI", "a.dat")]
)
def test_other_drivers(scene, tmp_path, driver, name):
    (folder := tmp_path / "out").mkdir()
    written = rio_nsif.convert(scene, folder / name, options=rio_nsif.Options(driver=driver))
    assert sorted(written.paths) == sorted(map(str, folder.iterdir()))
    with rasterio.open(written.path) as found, rasterio.open(FIXTURES / "scene.tif") as source:
        assert (found.crs, found.transform, found.nodata) == (source.crs, source.transform, 0)
        assert np.array_equal(found.read(), source.read())
        assert bool(found.tags(ns="TRE")) != ("the TREs" in " ".join(written.notes))


def test_what_a_driver_loses_or_ignores_is_told(scene, tmp_path):
    told = run("convert", scene, tmp_path / "a.xyz", "--driver", "XYZ", "--bidx", 1).stderr
    assert "the coordinate system" in told
    assert "the title" in told
    assert "COMPRES" in run("convert", scene, tmp_path / "a.tif", "--co", "COMPRES=LZW").stderr
    assert not run("convert", scene, tmp_path / "b.tif", "--profile", "cog").stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("a.x --driver Nothing", "no driver 'Nothing'"),
        ("a.x --driver NITF", "--profile nitf"),
        ("a.x --driver MEM", "writes no file"),
        ("a.png --driver PNG --dtype float32", "--scale auto"),
        ("a.png --driver PNG --profile cog", "pass only one"),
        ("a.png --driver PNG --blocksize 64", "set with --co"),
        ("a.tif --profile cog --blocksize 100", "multiple of 16"),
        ("none/a.tif --profile cog", "No such file"),
        ("- --profile cog", "named file"),
    ],
)
def test_a_refusal_leaves_nothing(scene, tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    result = run("convert", scene, *arguments.split())
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["scene.nsf"]


def test_a_driver_may_not_replace_the_source(tmp_path):
    data = built(base())
    (source := tmp_path / "a.hdr").write_bytes(data)
    result = run("convert", source, tmp_path / "a.dat", "--driver", "ENVI", "--overwrite")
    assert "would replace the source" in result.stderr
    assert source.read_bytes() == data


def test_our_own_error_passes_through_gdal(tmp_path):
    source = geotiff(tmp_path / "in.tif", noise((40, 60), "uint16", 999))
    result = run("convert", source, tmp_path / "a.tif", "--profile", "cog", "--dtype", "uint8")
    assert result.exit_code == 2
    assert result.stderr.count("which uint8 cannot") == 1
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("way", ["gtiff", "cog"])
def test_a_system_beyond_geotiff_goes_beside_it_and_does_not_outlive_it(scene, tmp_path, way):
    crs = rasterio.crs.CRS.from_string("+proj=eqearth +lon_0=12 +datum=WGS84")
    with seen(converted(tmp_path, crs=crs).path, way) as found:
        assert found.crs == crs
    assert (tmp_path / "gis.tif.aux.xml").exists()
    with seen(scene, way) as found:
        assert (found.crs, len(found.files)) == ("EPSG:32631", 1)


def test_a_side_car_of_no_file_of_ours_is_only_pointed_out(scene, tmp_path):
    (older := tmp_path / "a.tif.ovr").write_bytes(b"")
    assert "older a.tif.ovr" in run("convert", scene, tmp_path / "a.tif").stderr
    assert older.exists()


def test_a_geotiff_goes_to_a_stream(scene):
    rio_nsif.convert(scene, out := io.BytesIO(), profile="gtiff")
    assert np.array_equal(*map(sidd.gdal_read, (io.BytesIO(out.getvalue()), scene)))


@needs_corpus
@pytest.mark.parametrize(
    "name",
    ["i_3128b.ntf", "i_3430a.ntf", "U_1034A.NTF", "autzen-utm10.ntf", "sicd_French_xml.nitf"],
)
@pytest.mark.parametrize("way", ["gtiff", "cog"])
def test_files_of_others(tmp_path, name, way):
    path = next(CORPUS.rglob(name))
    with (
        seen(path, way, tmp_path) as found,
        rio_nsif.open(path, as_complex="sicd" in name) as source,
    ):
        assert np.array_equal(found.read(), source.read())
        assert found.tags(ns="TRE") == source.tags(ns="TRE")
        assert source.tags().items() <= found.tags().items()
