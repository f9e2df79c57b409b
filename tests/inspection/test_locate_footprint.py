"""locate and footprint, judged by pyproj and shapely."""

import json

import numpy as np
import pytest
import shapely
from affine import Affine
from pyproj import CRS, Geod
from shapely.geometry import shape

import rio_nsif
from rio_nsif.geo.outlines import to_geojson
from tests.nsif.test_position import control_points
from tests.support import UTM, base, needs_corpus, noise, run
from tests.support.folders import CORPUS, FIXTURES
from tests.support.geo import META, area, collection, converted, corners, grid, moved, through


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return converted(tmp_path_factory.mktemp("scene")).path


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", None])
@pytest.mark.parametrize("shape", [(), (1,), (0,), (3, 4)])
def test_locate_keeps_the_shape_both_ways(scene, shape, crs):
    cols, rows = np.random.default_rng(0).uniform(0, 40, (2, *shape))
    found = rio_nsif.locate(scene, cols, rows, crs=crs)
    expected = moved(32631, crs or 32631, *through(UTM["transform"], cols.ravel(), rows.ravel()))
    assert (found.x.shape, found.source) == (shape, "MAPLOB")
    assert np.allclose([found.x.ravel(), found.y.ravel()], expected, rtol=1e-12)
    back = rio_nsif.locate(scene, found.x, found.y, crs=crs, inverse=True)
    assert np.allclose([back.x, back.y], [cols, rows])


def test_longitudes_wrap_past_180(tmp_path):
    path = converted(tmp_path, crs="EPSG:4326", transform=grid(179.97, 10, 0.001)).path
    assert rio_nsif.locate(path, [10, 50], 0).x == pytest.approx([179.98, -179.98])
    assert rio_nsif.locate(path, [179.98, -179.98], 10, inverse=True).x == pytest.approx([10, 50])


@pytest.mark.parametrize(("x", "y"), [([1, 2], [1, 2, 3]), ("east", 1), (10**400, 1)])
def test_locate_refuses_what_is_no_array_of_positions(scene, x, y):
    with pytest.raises(rio_nsif.UsageError, match="numbers"):
        rio_nsif.locate(scene, x, y)


def test_the_command_answers_in_the_shape_of_the_question(scene):
    result = run("locate", scene, "--crs", "native", stdin="[0, 0]\n[[1, 2], [60, 40]] []")
    assert list(map(json.loads, result.stdout.splitlines())) == [
        [500_000, 5_700_000],
        [[500_010, 5_699_980], [500_600, 5_699_600]],
        [],
    ]
    assert "MAPLOB" in result.stderr
    assert run("locate", scene, "--inverse", stdin="[3, 95]").stdout == "null\n"


@pytest.mark.parametrize("text", ["1 2", "[1]", '["a", 2]', "[1, 2", "[1, 2] [1, 2, 3]"])
def test_the_command_refuses_bad_input(scene, text):
    result = run("locate", scene, stdin=text)
    assert (result.exit_code, result.stdout) == (2, "")


def test_a_file_without_a_position(tmp_path):
    path = base().write(tmp_path / "plain.nsf").path
    with pytest.raises(rio_nsif.UsageError, match="where on the earth"):
        rio_nsif.locate(path, 0, 0)
    assert rio_nsif.footprint(path)["features"] == []


def shapes(path, layer="image"):
    """Each feature's properties and geometry, which must be as RFC 7946 wants it."""
    result = run("footprint", path, "--layer", layer)
    found = []
    for feature in json.loads(result.stdout)["features"]:
        geometry = shape(feature["geometry"])
        assert geometry.is_valid
        assert shapely.box(-180, -90, 180, 90).covers(geometry)
        assert layer == "points" or all(p.exterior.is_ccw for p in shapely.get_parts(geometry))
        found.append((feature["properties"], geometry))
    return found


@pytest.mark.parametrize(
    ("crs", "transform", "pieces"),
    [
        (32631, UTM["transform"], 1),
        (32631, Affine(8, 6, 5e5, -6, 8, 5e6), 1),
        (4326, grid(-180, 90, 6, 4.5), 1),
        (4326, grid(0, 80, 6, 4), 1),
        (4326, grid(179.97, 10, 0.001), 2),
        (32660, grid(826_000, 1_107_000, 100), 2),
        (3031, grid(-300_000, 200_000, 10_000), 1),
        (3413, grid(-100_000, 200_000, 10_000), 1),
    ],
)
def test_the_outline_holds_the_image_and_no_more(tmp_path, crs, transform, pieces):
    path = converted(tmp_path, to="iif", crs=f"EPSG:{crs}", transform=transform).path
    inner = moved(crs, 4326, *through(transform, *corners(58, 38) + 1))
    outer = moved(crs, 4326, *through(transform, [30, 30], [-1, 41]))
    for layer in ("image", "bounds", "accuracy", "sources"):
        ((_, outline),) = shapes(path, layer)
        assert len(shapely.get_parts(outline)) == pieces
        assert shapely.intersects_xy(outline, (inner[0] + 180) % 360 - 180, inner[1]).all()
        assert not shapely.intersects_xy(outline, *outer).any()


def test_the_layers_carry_their_facts(tmp_path):
    west = area(UTM["transform"], UTM["crs"], 0, 0, 15, 40, horizontal_m=0.5)
    meta = META | {"accuracy": {"horizontal_m": 5, "regions": collection(west)}}
    meta |= {"sources": [{"id": "S1", "area": west}]}
    array = noise((40, 60)) * (np.arange(60) < 30).astype("uint8")
    path = converted(tmp_path, array, to="iif", meta=meta, nodata=0).path
    ((facts, whole),) = shapes(path)
    assert (facts["title"], facts["collected"]) == ("Harbour", "2024-05-01T10:00:00Z")
    for layer, key, expected in (
        ("bounds", "source", {"BNDPLB": 0.5}),
        ("accuracy", "horizontal_m", {0.5: 0.25, 5: 0.75}),
        ("sources", "id", {"S1": 0.25}),
    ):
        shares = {facts[key]: part.area / whole.area for facts, part in shapes(path, layer)}
        assert shares == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(
    ("crs", "x", "y"), [(32631, 5e5, 5e6), (32660, 736_000, 5e6), (32661, 2e6, 2e6)]
)
def test_a_hole_stays_open_inland_across_180_and_round_a_pole(crs, x, y):
    outer, hole = (shapely.Point(x, y).buffer(reach, cap_style="square") for reach in (2e4, 1e4))
    found = shape(to_geojson([outer - hole], CRS(crs)))
    area = Geod(ellps="WGS84").geometry_area_perimeter(found.segmentize(0.1))[0]
    assert found.is_valid
    assert area == pytest.approx(12e8, rel=0.02)


def test_points(tmp_path):
    given = control_points(0.5)
    path = converted(tmp_path, crs="EPSG:4326", transform=None, gcps=given).path
    found = [(f["col"] + 0.5, f["row"] + 0.5, f["z"], p.x, p.y) for f, p in shapes(path, "points")]
    assert np.allclose(found, [(p.col, p.row, p.z, p.x, p.y) for p in given])


def test_any_raster_has_a_footprint():
    ((_, outline),) = shapes(FIXTURES / "scene.tif")
    x, y = moved(32631, 4326, 500_000, 5_700_000)
    assert (outline.bounds[0], outline.bounds[3]) == pytest.approx((x, y))


@needs_corpus
@pytest.mark.parametrize("layer", ["bounds", "accuracy", "sources"])
def test_the_polygons_of_real_frames_lie_on_them(layer):
    frames = {facts["path"]: outline for facts, outline in shapes(CORPUS / "nitf/ECRG")}
    found = shapes(CORPUS / "nitf/ECRG", layer)
    assert {facts["path"] for facts, _ in found} == frames.keys()
    assert all(frames[facts["path"]].intersects(part) for facts, part in found)


@needs_corpus
def test_a_full_disc_has_an_outline_on_the_earth():
    ((_, outline),) = shapes(CORPUS / "geotiff/goes.tif")
    assert outline.contains(shapely.box(-120, -45, -30, 45))


def test_the_boundary_of_a_world_map_stays_on_the_earth(tmp_path):
    world = {"crs": "ESRI:54009", "transform": grid(-18_040_095, 9_020_047, 601_336, 451_002)}
    ((_, outline),) = shapes(converted(tmp_path, to="iif", **world).path, "bounds")
    assert outline.area > 0.95 * 360 * 180
