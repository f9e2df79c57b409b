"""--bounds, --clip, --like and --src-crs, judged by GDAL."""

import json

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import rasterio.features
import rasterio.mask
import rasterio.vrt
import rasterio.warp
import shapely
from affine import Affine
from pyproj import Transformer
from shapely.geometry import mapping, shape

import rio_nsif
from rio_nsif import Options
from tests.support import UTM, geotiff, needs_tool, noise, run, tool
from tests.support.folders import FIXTURES

META = FIXTURES / "scene.toml"
DATA = noise((3, 700, 900))
POLYGON = shapely.Polygon(
    [(500_203, 5_699_507), (508_311, 5_698_903), (506_104, 5_693_411), (501_407, 5_694_002)]
)
TO_DEGREES = Transformer.from_crs(32631, 4326, always_xy=True).transform
OUTPUTS = [
    ("a.ntf", []),
    ("a.nsf", []),
    ("a.iif", ["--meta", META]),
    ("a.tif", []),
    ("a.tif", ["--profile", "cog"]),
    ("a.tif", ["--profile", "nga-geotiff", "--meta", META]),
]


@pytest.fixture
def scene(tmp_path):
    return geotiff(tmp_path / "scene.tif", DATA)


def in_degrees(polygon):
    return shapely.transform(polygon, lambda xy: np.column_stack(TO_DEGREES(*xy.T)))


def vector(path, polygon, crs="EPSG:32631"):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    feature = {"type": "Feature", "properties": {}, "geometry": mapping(polygon)}
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature], **named}))
    return path


def converted(*arguments):
    result = run("convert", *arguments)
    assert result.exit_code == 0, result.stderr
    return result.stderr


def refused(*arguments):
    result = run("convert", *arguments)
    assert result.exit_code == 2
    return result.stderr


def rpc_scene(folder):
    """About a metre a pixel, and 500 m of height moves a point by 40 columns."""
    terms = {"samp_num": [0, 1, 0, 0.4], "line_num": [0, 0, -1], "samp_den": [1], "line_den": [1]}
    rpcs = rasterio.rpc.RPC(
        **{f"{name}_coeff": some + [0] * (20 - len(some)) for name, some in terms.items()},
        **{"height_off": 1000, "height_scale": 500, "lat_off": 50, "long_off": 3},
        **{"lat_scale": 0.0009, "long_scale": 0.0014},
        **dict.fromkeys(("line_off", "samp_off", "line_scale", "samp_scale"), 100),
    )
    geotiff(folder / "r.tif", noise((200, 200)), crs=None, transform=None, rpcs=rpcs)
    rio_nsif.convert(folder / "r.tif", folder / "r.ntf")
    rio_nsif.edit(folder / "r.ntf", rio_nsif.Edits(add_tres=[("image.1.OURTRE", b"kept")]))
    return folder / "r.ntf"


@pytest.mark.parametrize(("name", "options"), OUTPUTS)
def test_bounds_cut_exactly_under_every_profile(scene, tmp_path, name, options):
    bounds = "500100 5698000 501000 5699800"
    converted(scene, out := tmp_path / name, "--bounds", bounds, "--verify", *options)
    with rasterio.open(out) as made:
        assert np.array_equal(made.read(), DATA[:, 20:200, 10:100])
        assert made.transform.almost_equals(Affine(10, 0, 500_100, 0, -10, 5_699_800))


@pytest.mark.parametrize(
    "bounds",
    [["[500105, 5698005, 500995, 5699795]"], ["500105", "5698005", "500995", "5699795"]],
)
def test_bounds_take_every_pixel_that_they_touch(scene, tmp_path, bounds):
    assert "past" not in converted(scene, out := tmp_path / "a.tif", "--bounds", *bounds)
    with rasterio.open(out) as made:
        assert tuple(made.bounds) == (500_100, 5_698_000, 501_000, 5_699_800)


def test_geographic_bounds_are_all_within_the_cut(scene, tmp_path):
    box = shapely.box(3.01, 51.41, 3.05, 51.44)
    rio_nsif.convert(
        scene, out := tmp_path / "a.ntf", options=Options(bounds=box.bounds, geographic=True)
    )
    with rasterio.open(out) as made:
        wanted = rasterio.warp.transform_bounds(4326, made.crs, *box.bounds)
        assert np.abs(np.subtract(made.bounds, wanted)).max() < 10
        assert shapely.box(*made.bounds).covers(shapely.box(*wanted))


def test_bounds_that_overhang_or_miss_are_told(scene, tmp_path):
    out = tmp_path / "a.ntf"
    assert "add --geographic" in refused(scene, out, "--bounds", "3 51 4 52")
    assert "enclose nothing" in refused(scene, out, "--bounds", "500900 5698000 500100 5699000")
    assert "four numbers" in refused(scene, out, "--bounds", "1 2 3")
    assert "none are given" in refused(scene, out, "--geographic")
    assert "stops at its edge" in converted(scene, out, "--bounds", "499000 5699000 500500 5699500")


def test_bounds_cross_the_antimeridian(tmp_path):
    place = {"crs": "EPSG:4326", "transform": Affine(0.01, 0, 179, 0, -0.01, 1)}
    source = geotiff(tmp_path / "s.tif", data := noise((100, 200)), **place)
    converted(source, out := tmp_path / "a.tif", "--bounds", "179.5 0.2 -179.5 0.7")
    with rasterio.open(out) as made:
        assert np.array_equal(made.read(1), data[30:80, 50:150])


@needs_tool("gdalwarp")
def test_bounds_with_a_warp_are_gdalwarps_extent(scene, tmp_path):
    bounds, ours, theirs = (
        ["3.01", "51.40", "3.09", "51.44"],
        tmp_path / "a.tif",
        tmp_path / "g.tif",
    )
    converted(scene, ours, "--dst-crs", "EPSG:4326", "--res", "0.0001", "--bounds", *bounds)
    tool(
        "gdalwarp",
        "-t_srs",
        "EPSG:4326",
        "-tr",
        0.0001,
        0.0001,
        "-te",
        *bounds,
        "-et",
        0,
        scene,
        theirs,
    )
    with rasterio.open(ours) as made, rasterio.open(theirs) as judge:
        assert made.transform.almost_equals(judge.transform, 1e-12)
        assert (made.read() == judge.read()).mean() > 0.9  # 0.125 pixel is allowed either


@pytest.mark.parametrize(("name", "options"), OUTPUTS)
def test_a_clip_is_rasterios_mask_under_every_profile(scene, tmp_path, name, options):
    area = vector(tmp_path / "area.geojson", POLYGON)
    converted(scene, out := tmp_path / name, "--clip", area, "--verify", *options)
    with rasterio.open(scene) as source, rio_nsif.open(out) as made:
        wanted, grid = rasterio.mask.mask(source, [POLYGON], crop=True, filled=False)
        assert made.transform.almost_equals(grid)
        assert np.array_equal(made.read_masks() == 0, wanted.mask)
        assert np.array_equal(made.read(), wanted.filled(0))


@pytest.mark.parametrize("name", ["a.ntf", "a.iif"])
def test_the_polygon_becomes_bndplb(scene, tmp_path, name):
    rio_nsif.convert(scene, tmp_path / "whole.iif", meta=META)
    for source in (scene, tmp_path / "whole.iif"):
        options = Options(clip=in_degrees(POLYGON), overwrite=True)
        rio_nsif.convert(source, out := tmp_path / name, meta=META, options=options)
        (tre,) = (t for t in rio_nsif.inspect(out).images[0].tres if t.tag == "BNDPLB")
        ring = shapely.Polygon([(p["LON"], p["LAT"]) for p in tre.fields["points"]])
        assert ring.hausdorff_distance(POLYGON) < 2
        assert rio_nsif.validate(out).findings == []


def test_the_polygon_becomes_the_nmis_extent(scene, tmp_path):
    options = Options(clip=vector(tmp_path / "a.json", POLYGON), nmis_in="sidecar")
    rio_nsif.convert(
        scene, out := tmp_path / "a.tif", profile="nga-geotiff", meta=META, options=options
    )
    text = out.with_suffix(".xml").read_text().partition("<gmd:extent>")[2]
    points = np.array(text.partition("<gml:posList>")[2].partition("<")[0].split(), float)
    assert (
        shapely.Polygon(points.reshape(-1, 2)[:, ::-1]).hausdorff_distance(in_degrees(POLYGON))
        < 3e-5
    )
    assert rio_nsif.validate(out).findings == []


def test_holes_and_islands_are_masked(scene, tmp_path):
    area = (POLYGON - POLYGON.centroid.buffer(900)) | shapely.box(
        508_000, 5_693_100, 508_500, 5_693_600
    )
    notes = converted(scene, out := tmp_path / "a.ntf", "--clip", vector(tmp_path / "a.json", area))
    with rasterio.open(scene) as source, rasterio.open(out) as made:
        assert np.array_equal(made.read(), rasterio.mask.mask(source, [area], crop=True)[0])
    assert "BNDPLB is one ring" in notes


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_other_vector_formats(scene, tmp_path, suffix):
    area, shapes = tmp_path / f"area{suffix}", np.array([POLYGON.wkb], object)
    pyogrio.raw.write(str(area), shapes, [], [], geometry_type="Polygon", crs="EPSG:32631")
    converted(scene, out := tmp_path / "a.ntf", "--clip", area)
    with rasterio.open(scene) as source, rasterio.open(out) as made:
        assert np.array_equal(made.read(), rasterio.mask.mask(source, [POLYGON], crop=True)[0])


def test_vectors_that_cannot_clip_are_refused(scene, tmp_path):
    out, path = tmp_path / "a.ntf", tmp_path / "v.geojson"
    assert "expected a polygon" in refused(scene, out, "--clip", vector(path, POLYGON.exterior))
    assert "no pixel" in refused(scene, out, "--clip", vector(path, shapely.box(0, 0, 1, 1), None))
    assert "absent.gpkg" in refused(scene, out, "--clip", tmp_path / "absent.gpkg")
    assert "vector file" in refused(scene, out, "--clip", scene)
    assert "taken to be in the source's" in converted(
        scene, out, "--clip", vector(path, POLYGON, None)
    )


def test_a_clipped_warp_is_void_outside_the_polygon(scene, tmp_path):
    options = Options(clip=in_degrees(POLYGON), dst_crs=4326, nodata=0, verify=True)
    rio_nsif.convert(scene, out := tmp_path / "a.ntf", options=options)
    with rasterio.open(out) as made:
        assert np.abs(np.subtract(made.bounds, in_degrees(POLYGON).bounds)).max() <= made.res[0]
        outside = rasterio.features.geometry_mask([in_degrees(POLYGON)], made.shape, made.transform)
        assert ((made.read(1) == 0) != outside).sum() < 20


@pytest.mark.parametrize("name", ["a.ntf", "a.nsf", "a.tif"])
@pytest.mark.parametrize("by", ["bounds", "clip"])
def test_a_cut_keeps_its_sensor_model(tmp_path, name, by):
    source, box = rpc_scene(tmp_path), shapely.box(2.9995, 49.9996, 3.0004, 50.0003)
    options = Options(**{by: box.bounds if by == "bounds" else box})
    rio_nsif.convert(source, out := tmp_path / name, options=options)
    here, there = (rio_nsif.locate(f, 3, 50, inverse=True, height=1200) for f in (source, out))
    col, row = float(here.x - there.x), float(here.y - there.y)
    assert (col, row) == pytest.approx((round(col), round(row)), abs=0.01)
    with rio_nsif.open(source) as whole, rio_nsif.open(out) as made:
        wanted = whole.read(
            window=rasterio.windows.Window(round(col), round(row), *made.shape[::-1])
        )
        assert 60 < made.width < 70
        assert np.array_equal(made.read()[:, 1:-1, 1:-1], wanted[:, 1:-1, 1:-1])
    if name != "a.tif":
        assert {"RPC00B", "ICHIPB", "OURTRE"} <= {
            t.tag for t in rio_nsif.inspect(out).images[0].tres
        }
        assert rio_nsif.validate(out).valid


def test_like_takes_the_grid_of_another(scene, tmp_path):
    place = {"crs": "EPSG:4326", "transform": Affine(0.0002, 0, 2.99, 0, -0.0001, 51.44)}
    template = geotiff(tmp_path / "t.tif", noise((300, 200)), **place)
    converted(scene, out := tmp_path / "a.ntf", "--like", template, "--nodata", 0)
    with rasterio.open(scene) as source, rasterio.open(out) as made:
        assert (made.shape, made.crs) == ((300, 200), place["crs"])
        assert made.transform.almost_equals(place["transform"], 1e-12)
        with rasterio.vrt.WarpedVRT(
            source, width=200, height=300, tolerance=0.001, **place
        ) as judge:
            assert (made.read() == judge.read()).mean() > 0.9
    assert "pass only one" in refused(scene, out, "--like", template, "--res", 1)


def test_like_a_window_of_the_source_is_a_copy(scene, tmp_path):
    rio_nsif.convert(scene, source := tmp_path / "s.ntf")
    rio_nsif.edit(source, rio_nsif.Edits(add_tres=[("image.1.OURTRE", b"kept")]))
    place = Affine(10, 0, 500_050, 0, -10, 5_699_900)
    template = geotiff(tmp_path / "t.tif", noise((30, 20)), transform=place)
    converted(source, out := tmp_path / "a.ntf", "--like", template, "--keep-all")
    with rasterio.open(out) as made:
        assert np.array_equal(made.read(), DATA[:, 10:40, 5:25])
    far = geotiff(tmp_path / "far.tif", noise((30, 20)), crs="EPSG:32640")
    assert "no pixel of it is within --like" in refused(source, tmp_path / "b.ntf", "--like", far)


def test_src_crs_names_a_system_or_replaces_one(scene, tmp_path):
    bare = geotiff(tmp_path / "bare.tif", DATA, crs=None)
    nga = ("--profile", "nga-geotiff", "--meta", META)
    assert "pass --src-crs" in refused(bare, out := tmp_path / "a.tif", *nga)
    assert "takes the place" not in converted(bare, out, "--src-crs", "EPSG:32631", *nga)
    with rasterio.open(out) as made:
        assert (made.crs, made.transform) == (UTM["crs"], UTM["transform"])
    rio_nsif.convert(scene, source := tmp_path / "s.ntf")
    assert "takes the place" in converted(
        source, out := tmp_path / "a.ntf", "--src-crs", "EPSG:32632"
    )
    assert float(rio_nsif.locate(out, 0, 0).x) == pytest.approx(9)
    assert "not on the earth" in refused(bare, tmp_path / "b.ntf", "--src-crs", "EPSG:4326")
    assert "RPCs" in refused(rpc_scene(tmp_path), tmp_path / "b.ntf", "--src-crs", "EPSG:4326")


def test_a_res_that_leaves_a_pixel_or_two_names_the_unit(scene, tmp_path):
    error = refused(scene, tmp_path / "a.ntf", "--dst-crs", "EPSG:4326", "--res", 10)
    assert "would leave 1 by 1 pixels" in error
    assert "degree" in error


def test_a_batch_cuts_each_source(scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    vector(tmp_path / "area.geojson", POLYGON)
    result = run("batch", "convert", scene, "out", "--clip", "area.geojson", "-b", "3,1", "-j", 1)
    assert result.exit_code == 0, result.output
    with rasterio.open(scene) as source, rasterio.open("out/scene.nsf") as made:
        wanted = rasterio.mask.mask(source, [POLYGON], crop=True, indexes=[3, 1])[0]
        assert np.array_equal(made.read(), wanted)
    assert shape(
        rio_nsif.footprint("out/scene.nsf", layer="bounds")["features"][0]["geometry"]
    ).area


def test_a_cut_of_a_world_map_crosses_its_seam(tmp_path):
    place = {"crs": "EPSG:4326", "transform": Affine(1, 0, -180, 0, -1, 90)}
    world, out = geotiff(tmp_path / "w.tif", data := noise((180, 360)), **place), tmp_path / "a.tif"
    both = shapely.box(170, -10, 180, 10) | shapely.box(-180, -10, -170, 10)
    for cut in (
        ["--bounds", "170 -10 -170 10"],
        ["--clip", vector(tmp_path / "v.json", both, None)],
    ):
        converted(world, out, *cut, "--overwrite")
        with rasterio.open(out) as made:
            assert tuple(made.bounds) == (170, -10, 190, 10)
            assert np.array_equal(made.read(1), np.roll(data, 10, axis=1)[80:100, :20])
    uncut, tiny = shapely.box(-179, 0, 179, 9), shapely.box(3.1, 3.1, 3.2, 3.2)
    assert "cross 180" in refused(
        world, "x.tif", "--clip", vector(tmp_path / "v.json", uncut, None)
    )
    assert "its centre" in refused(
        world, "x.tif", "--clip", vector(tmp_path / "v.json", tiny, None)
    )
