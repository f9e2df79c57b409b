"""Heights, DEMs and geoids, against GDAL and against points planted on a hill."""

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from affine import Affine
from pyproj import Transformer
from rasterio.rpc import RPC
from rasterio.warp import reproject

import rio_nsif
from fixtures.radar_scene import CENTRE
from rio_nsif import Options
from tests.support import geotiff, needs_tool, run, tool
from tests.support.folders import FIXTURES
from tests.support.geo import rpcs
from tests.support.radar import bright_centre, with_bright_points

SHAPE = 400, 600
GRID = Affine(2e-4, 0, 9.96, 0, -2e-4, 45.03)
COLS, ROWS = np.array([20.5, 300, 411.25, 590]), np.array([30.5, 200, 150.75, 380])


def hill(x, y):
    return 50 + 220 * np.exp(-(((x - 10) / 0.008) ** 2) - ((y - 45) / 0.006) ** 2)


def dem_at(path, crs="EPSG:4979", change=lambda heights: heights, **profile):
    rows, cols = np.indices((300, 400)) + 0.5
    heights = change(hill(*(GRID * (cols, rows))).astype("float32"))
    return geotiff(path, heights, **{"crs": crs, "transform": GRID} | profile)


@pytest.fixture
def dem(tmp_path):
    return dem_at(tmp_path / "dem.tif")


@pytest.fixture
def scene(tmp_path):
    """Its samples are its own columns and rows, so a warp shows where it took them from."""
    sides = {"line_off": 200, "line_scale": 200, "samp_off": 300, "samp_scale": 300}
    ramps = np.indices(SHAPE, "float32")[::-1] + 0.5
    model = RPC(**rpcs().to_dict() | sides)
    source = geotiff(tmp_path / "raw.tif", ramps, crs=None, transform=None, rpcs=model)
    rio_nsif.convert(source, path := tmp_path / "scene.ntf")
    return path


def read(path):
    with rasterio.open(path) as dataset:
        return dataset.read(masked=True)


def notes_of(scene, name="o.tif", **options):
    return " ".join(
        rio_nsif.convert(scene, scene.with_name(name), options=Options(**options)).notes
    )


@needs_tool("gdaltransform")
def test_points_are_those_of_gdaltransform(scene, dem):
    found = rio_nsif.locate(scene, COLS, ROWS, dem=dem)
    assert found.z == pytest.approx(hill(found.x, found.y), abs=0.1)
    lines = "".join(f"{x:.12f} {y:.12f}\n" for x, y in zip(found.x, found.y, strict=True))
    judged = tool("gdaltransform", "-i", "-rpc", "-to", f"RPC_DEM={dem}", scene, stdin=lines)
    assert (
        pytest.approx(np.array([COLS, ROWS]), abs=0.01) == np.loadtxt(judged.splitlines())[:, :2].T
    )
    back = rio_nsif.locate(scene, found.x, found.y, dem=dem, inverse=True)
    assert np.array([back.x, back.y]) == pytest.approx(np.array([COLS, ROWS]), abs=1e-3)


@needs_tool("gdalwarp")
@pytest.mark.parametrize("on_dem", [True, False])
def test_a_warp_is_gdalwarps(scene, dem, on_dem, tmp_path):
    ground, theirs = (
        ({"dem": dem}, f"RPC_DEM={dem}") if on_dem else ({"height": 280}, "RPC_HEIGHT=280")
    )
    notes_of(scene, dst_crs="utm", res=3, resampling="bilinear", **ground)
    with rasterio.open(tmp_path / "o.tif") as ours:
        grid = "-t_srs", ours.crs, "-te", *ours.bounds, "-ts", ours.width, ours.height
    exact = "-r", "bilinear", "-et", 0, "-dstnodata", -1
    tool("gdalwarp", "-rpc", "-to", theirs, *grid, *exact, scene, tmp_path / "g.tif")
    ours, judged = read(tmp_path / "o.tif"), read(tmp_path / "g.tif")
    assert (ours.mask != judged.mask).mean() < 1e-3
    assert ours.count() > ours.size / 2
    assert np.abs(ours - judged).max() < 0.125


def as_utm(path, dem):
    grid, heights = Affine(12, 0, 576_400, 0, -12, 4_986_000), np.zeros((420, 420), "float32")
    with rasterio.open(dem) as source:
        reproject(
            rasterio.band(source, 1),
            heights,
            dst_transform=grid,
            dst_crs="EPSG:32632",
            resampling=2,
        )
    return geotiff(path, heights, crs="EPSG:32632", transform=grid)


def as_feet(path, dem):
    with rasterio.open(dem_at(path, change=lambda heights: heights / 0.3048), "r+") as out:
        out.units = ["ft"]
    return path


def as_dtem(path, dem):
    meta = {"category": "DTEM", "elevation": {"unit": "M", "datum": "ellipsoid"}}
    return rio_nsif.convert(dem, path.with_suffix(".nsf"), meta=meta).path


@pytest.mark.parametrize("make", [as_utm, as_feet, as_dtem])
def test_a_dem_may_have_any_system_unit_or_format(make, scene, dem, tmp_path):
    found = rio_nsif.locate(scene, COLS, ROWS, dem=make(tmp_path / "other.tif", dem))
    assert found.z == pytest.approx(hill(found.x, found.y), abs=0.3)


def test_dted_is_on_a_geoid_which_must_be_at_hand(scene, tmp_path, monkeypatch):
    grid = Affine(1 / 120, 0, 10 - 1 / 240, 0, -1 / 120, 46 + 1 / 240)
    flat = geotiff(
        tmp_path / "flat.tif", np.full((121, 121), 100, "int16"), crs="EPSG:4326", transform=grid
    )
    rasterio.shutil.copy(flat, dted := tmp_path / "n45.dt0", "DTED")
    monkeypatch.setattr("rio_nsif.conversion.geoid._folders", lambda: [tmp_path])
    where = {"x": 10.001, "y": 45.001, "inverse": True}
    with pytest.raises(rio_nsif.UsageError, match="no grid of that geoid is at hand"):
        rio_nsif.locate(scene, dem=dted, **where)
    assert rio_nsif.locate(scene, dem=dted, geoid=40, **where).z == pytest.approx(140)
    world = Affine(10, 0, -185, 0, -10, 95)
    undulation = np.full((19, 36), 47, "float32")
    geotiff(tmp_path / "us_nga_egm96_15.tif", undulation, crs="EPSG:4326", transform=world)
    assert rio_nsif.locate(scene, dem=dted, **where).z == pytest.approx(147)


def test_the_datum_that_is_assumed_is_named(scene, tmp_path):
    bare = dem_at(tmp_path / "bare.tif", "EPSG:4326")
    assert "assumed to be above the ellipsoid" in notes_of(scene, dem=bare)
    assert "280 m above the ellipsoid" in notes_of(scene, "p.tif", height=280)
    result = run(
        "convert", scene, tmp_path / "q.tif", "--dem", dem_at(tmp_path / "n.tif", "EPSG:4326+5703")
    )
    assert (result.exit_code, "--geoid" in result.stderr) == (2, True)


def test_voids_and_ground_outside_are_named_and_masked(scene, tmp_path):
    def holed(heights):
        heights[140:150, 150:160] = -32767
        return heights[:, :250]

    dem = dem_at(tmp_path / "holed.tif", change=holed, nodata=-32767)
    notes = notes_of(scene, dem=dem)
    assert ("100 voids" in notes, "lies outside" in notes) == (True, True)
    assert "is taken to be at 90 m" in notes_of(scene, "filled.tif", dem=dem, height=90)
    for name, is_void in (("o.tif", True), ("filled.tif", False)):
        with rasterio.open(tmp_path / name) as dataset:
            seen = dataset.sample([(9.991, 45.001), (10.014, 45), (9.985, 45)], 1, masked=True)
            assert [np.ma.is_masked(each) for each in seen] == [is_void, is_void, False]
    found = rio_nsif.locate(scene, [9.991, 9.985], [45.001, 45], dem=dem, inverse=True)
    assert np.isnan(found.x).tolist() == [True, False]


def test_an_orthoimage_takes_its_dems_marking(scene, dem, tmp_path):
    rio_nsif.convert(dem, secret := tmp_path / "dem.ntf", options=Options(marking="SECRET"))
    notes_of(scene, "o.ntf", dem=secret)
    assert rio_nsif.info(tmp_path / "o.ntf")["banner"] == "SECRET"


def test_a_map_has_no_use_for_a_height(tmp_path):
    result = run("convert", FIXTURES / "scene.tif", tmp_path / "a.tif", "--height", 9)
    assert (result.exit_code, "no use for a height" in result.stderr) == (2, True)
    result = run("locate", FIXTURES / "scene.tif", "--height", 9, stdin="[1, 1]")
    assert "cannot use a height" in result.stderr


@pytest.mark.parametrize("profile", ["gtiff", "sidd"])
def test_points_on_a_hill_are_found_in_a_radar_orthoimage(profile, tmp_path):
    def knoll(x, y):
        return CENTRE[2] + 25 * np.exp(-(((x - 3) / 0.0016) ** 2) - ((y - 51.45) / 0.001) ** 2)

    grid, (rows, cols) = Affine(5e-5, 0, 2.99, 0, -5e-5, 51.46), np.indices((400, 400)) + 0.5
    dem = geotiff(
        tmp_path / "dem.tif", knoll(*(grid * (cols, rows))), crs="EPSG:4979", transform=grid
    )
    x, y = np.array([3, 3.0008, 2.9991]), np.array([51.45, 51.4496, 51.4507])
    source = with_bright_points(tmp_path / "a.ntf", np.column_stack([y, x, knoll(x, y)]))
    options = Options(amplitude=True, dem=dem, dst_crs="EPSG:32631", res=1)
    rio_nsif.convert(source, out := tmp_path / "b", profile=profile, options=options)
    at = rio_nsif.locate(
        out,
        *Transformer.from_crs(4326, 32631, always_xy=True).transform(x, y),
        crs=32631,
        inverse=True,
    )
    with rio_nsif.open(out) as dataset:
        for place in zip(at.x, at.y, strict=True):
            assert bright_centre(dataset.read(1), place) == pytest.approx(place, abs=1.2)


def test_info_says_what_places_an_image(scene, tmp_path):
    rio_nsif.convert(FIXTURES / "scene.tif", mapped := tmp_path / "a.nsf")
    paths = scene, tmp_path / "raw.tif", mapped, FIXTURES / "scene.tif", FIXTURES / "complex.ntf"
    for path in paths:
        facts, found = rio_nsif.info(path)["images"][0]["position"], rio_nsif.locate(path, 1, 1)
        assert (facts["source"], bool(facts["height_by"])) == (found.source, found.z is not None)
    assert "RPC00B: rational polynomials" in run("info", scene).stdout


def test_every_marking_of_the_ground_reaches_a_warped_sidds_xml(tmp_path):
    grid = Affine(1 / 120, 0, 3 - 1 / 240, 0, -1 / 120, 52 + 1 / 240)
    flat = geotiff(
        tmp_path / "f.tif", np.zeros((121, 121), "int16"), crs="EPSG:4326", transform=grid
    )
    with rasterio.open(flat, "r+") as cell:
        cell.update_tags(DTED_SecurityCode_DSI="C", DTED_VerticalDatum="MSL")
    rasterio.shutil.copy(flat, dted := tmp_path / "n51.dt0", "DTED")
    rasterio.shutil.copy(dted, cells := tmp_path / "cells.vrt", "VRT")
    rise = geotiff(
        tmp_path / "g.tif",
        np.full((9, 9), 45, "int16"),
        crs="EPSG:4326",
        transform=Affine(1, 0, 0, 0, -1, 55),
    )
    rio_nsif.convert(rise, secret := tmp_path / "g.ntf", options=Options(marking="SECRET"))
    rio_nsif.convert(FIXTURES / "complex.ntf", plane := tmp_path / "a.ntf", profile="sidd")
    for geoid, banner in ((45, "CONFIDENTIAL"), (secret, "SECRET")):
        options = Options(dem=cells, geoid=geoid)
        done = rio_nsif.convert(plane, tmp_path / banner, profile="sidd-geotiff", options=options)
        assert "on MSL" in " ".join(done.notes)
        assert rio_nsif.info(done.path)["products"][0]["banner"] == banner


def test_steep_ground_can_be_cut(scene, tmp_path):
    dem = dem_at(tmp_path / "steep.tif", change=lambda heights: heights * 14 - 600)
    notes_of(scene, dem=dem, bounds=(9.97, 44.98, 10.03, 45.02))
    assert read(tmp_path / "o.tif").count()
