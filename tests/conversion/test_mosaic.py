"""--mosaic, judged by GDAL."""

import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from shapely.geometry import shape

import rio_nsif
from rio_nsif import Options
from tests.conversion.test_cuts import DATA, META, OUTPUTS, POLYGON, converted, refused
from tests.support import geotiff, needs_corpus, needs_tool, noise, run, tool
from tests.support.folders import CORPUS

MOSAIC = Options(mosaic=True)


def tile(path, data, col, row, size=10, **profile):
    place = Affine(size, 0, 500_000 + 10 * col, 0, -size, 5_700_000 - 10 * row)
    return geotiff(path, data, **({"transform": place} | profile))


def tiles_of(folder, data, side):
    folder.mkdir(exist_ok=True)
    return [
        tile(folder / f"t_{r:03}_{c:03}.tif", data[:, r : r + side, c : c + side], c, r)
        for r in range(0, data.shape[1], side)
        for c in range(0, data.shape[2], side)
    ]


@pytest.fixture
def tiles(tmp_path):
    return tiles_of(tmp_path / "tiles", DATA, 400)


def entries(path, tag, loop):
    tres = rio_nsif.inspect(path).images[0].tres
    return [entry for tre in tres if tre.tag == tag for entry in tre.fields[loop]]


@pytest.mark.parametrize(("name", "options"), OUTPUTS)
def test_tiles_join_exactly_under_every_profile(tiles, tmp_path, name, options):
    converted(
        *reversed(tiles), out := tmp_path / name, "--mosaic", "--verify", "--keep-all", *options
    )
    with rasterio.open(out) as made:
        assert np.array_equal(made.read(), DATA)
        assert made.transform.almost_equals(Affine(10, 0, 500_000, 0, -10, 5_700_000))
        assert made.read_masks().all()


def test_each_source_is_in_the_geosdes_with_its_area(tiles, tmp_path):
    rio_nsif.convert(tiles, out := tmp_path / "a.iif", meta=META, options=MOSAIC)
    sources = entries(out, "SOURCB", "sources")
    assert [source["URF"] for source in sources] == [path.stem for path in tiles]
    assert [scene["SID"] for scene in entries(out, "SNSPSB", "scenes")] == [p.stem for p in tiles]
    for source, path in zip(sources, tiles, strict=True):
        ring = shapely.Polygon([(p["LON"], p["LAT"]) for p in source["polygons"][0]["points"]])
        with rasterio.open(path) as part:
            assert ring.equals(shapely.box(*part.bounds))
    assert rio_nsif.validate(out).findings == []


@needs_corpus
def test_each_source_is_in_the_lineage_and_the_schema_holds(tiles, tmp_path):
    options = Options(mosaic=True, nmis_version="2.2", clip=None, scale="auto", dtype="uint16")
    rio_nsif.convert(
        tiles, out := tmp_path / "a.tif", profile="nga-geotiff", meta=META, options=options
    )
    listed = rio_nsif.footprint(out, layer="sources")["features"]
    for feature, path in zip(listed, tiles, strict=True):
        assert path.name in feature["properties"]["name"]
        own = shape(rio_nsif.footprint(path)["features"][0]["geometry"])
        assert shape(feature["geometry"]).hausdorff_distance(own) < 2e-5
    schema = next((CORPUS / "nmis-2.2" / "nas").rglob("nmis.xsd"))
    assert rio_nsif.validate(out, schema=schema).findings == []


def test_more_sources_than_a_tre_holds_with_few_files_open(tmp_path):
    tiles = tiles_of(tmp_path / "tiles", data := noise((1, 120, 200)), 10)
    limited = "import resource, runpy; resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40)); "
    command = [sys.executable, "-c", limited + "runpy.run_module('rio_nsif', run_name='__main__')"]
    out = tmp_path / "a.iif"
    subprocess.run([*command, "convert", "--mosaic", *tiles, out, "--meta", META], check=True)
    with rasterio.open(out) as made:
        assert np.array_equal(made.read(), data)
    assert len(entries(out, "SOURCB", "sources")) == len(entries(out, "SNSPSB", "scenes")) == 240
    assert rio_nsif.validate(out).valid


@pytest.mark.parametrize("name", ["a.ntf", "a.tif"])
def test_undated_sources_are_named_among_the_tags(tiles, tmp_path, name):
    notes = converted(tiles[0].parent, out := tmp_path / name, "--mosaic")
    assert ("SOURCB is not written, as it also needs collected" in notes) == (name == "a.ntf")
    with rio_nsif.open(out) as made:
        assert [made.tags()[f"MOSAIC_SOURCE_{n}"] for n in range(1, 7)] == [p.name for p in tiles]


def test_markings_merge_and_facts_are_the_worst(tiles, tmp_path):
    facts = [
        ("SECRET//REL TO USA, GBR, FRA", "2024-05-01", 5, "A"),
        ("CONFIDENTIAL//ORCON/REL TO USA, GBR", "2021-01-01", 9, "B"),
    ]
    for number, (banner, day, metres, rights) in enumerate(facts):
        meta = {"collected": day, "accuracy": {"horizontal_m": metres}, "rights": rights}
        rio_nsif.convert(
            tiles[number], tmp_path / f"{number}.ntf", meta=meta, options=Options(marking=banner)
        )
    both = [tmp_path / "0.ntf", tmp_path / "1.ntf"]
    rio_nsif.convert(both, out := tmp_path / "out.ntf", options=MOSAIC)
    assert rio_nsif.info(out)["banner"] == "SECRET//ORCON/REL TO USA, GBR"
    assert rio_nsif.inspect(out).images[0].fields["IDATIM"].startswith("20210101")
    assert entries(out, "ACCPOB", "regions")[0]["AAH"] == 9
    found = [(s["QSS"], s["CDV"], s["CPY"]) for s in entries(out, "SOURCB", "sources")]
    assert found == [("S", "20240501", "A"), ("C", "20210101", "B")]
    written = rio_nsif.convert([tiles[2], *both], tmp_path / "out.tif", options=MOSAIC)
    assert rio_nsif.info(written.path)["banner"] == "SECRET//ORCON/REL TO USA, GBR"
    assert any("1 of the 3 sources had no marking" in note for note in written.notes)


def test_what_a_source_loses_is_named(tiles, tmp_path):
    rio_nsif.convert(tiles[1], second := tmp_path / "b.ntf")
    rio_nsif.edit(second, rio_nsif.Edits(add_tres=[("image.1.OURTRE", b"x")], add=[("text", b"y")]))
    error = refused(tiles[0], second, tmp_path / "out.ntf", "--mosaic", "--keep-all")
    assert "OURTRE" in error
    assert "text 1" in error


@needs_tool("gdalwarp")
def test_overlaps_voids_and_gaps_are_as_gdalwarp_has_them(tmp_path):
    holed = noise((3, 50, 60)) // 2 + 1
    holed[:, 10:30, 5:25] = 0
    parts = [
        tile(tmp_path / "a.tif", noise((3, 50, 60)), 0, 0, nodata=0),
        tile(tmp_path / "b.tif", holed, 30, 20, nodata=0),
    ]
    assert "the later lies over" in converted(*parts, out := tmp_path / "out.ntf", "--mosaic")
    tool("gdalwarp", *parts, tmp_path / "g.tif")
    with rasterio.open(out) as made, rasterio.open(tmp_path / "g.tif") as judge:
        assert np.array_equal(
            made.read(masked=True).filled(255), judge.read(masked=True).filled(255)
        )


def test_each_source_has_its_own_nodata_and_a_pixel_comes_whole(tmp_path):
    over = np.full((3, 4, 4), 9, "uint8")
    over[:, 0], over[0, 1] = 255, 255
    parts = [
        tile(tmp_path / "a.tif", np.full((3, 4, 4), 255, "uint8"), 0, 0, nodata=0),
        tile(tmp_path / "b.tif", over, 2, 0, nodata=255),
    ]
    rio_nsif.convert(parts, out := tmp_path / "out.ntf", options=MOSAIC)
    with rio_nsif.open(out) as made:
        found = made.read(masked=True)
    assert found[:, 0, 2].tolist() == [255] * 3
    assert found[:, 1, 2].tolist() == [None, 9, 9]
    assert found[:, 0, 5].tolist() == [None] * 3


def test_nodata_makes_collars_clear(tmp_path):
    collared = np.pad(np.full((2, 2), 7, "uint8"), 1)
    parts = [
        tile(tmp_path / "a.tif", np.ones((4, 4), "uint8"), 0, 0),
        tile(tmp_path / "b.tif", collared, 0, 0),
    ]
    converted(*parts, out := tmp_path / "out.tif", "--mosaic", "--nodata", 0)
    with rasterio.open(out) as made:
        assert np.array_equal(made.read(1), np.maximum(collared, 1))


def test_other_grids_are_resampled_onto_the_finest(tmp_path):
    coarse, fine = noise((20, 20)), noise((40, 40))
    parts = [tile(tmp_path / "a.tif", coarse, 0, 0, 20), tile(tmp_path / "b.tif", fine, 40, 0)]
    assert "1 of the 2 sources had to be resampled" in converted(
        *parts, out := tmp_path / "o.ntf", "--mosaic", "--verify"
    )
    with rasterio.open(out) as made:
        assert np.array_equal(made.read(1), np.hstack([coarse.repeat(2, 0).repeat(2, 1), fine]))


@pytest.mark.parametrize(
    "options", [[], ["--dst-crs", "EPSG:4326"], ["--dst-crs", "utm", "--res", 20]]
)
def test_two_zones_join(tmp_path, options):
    places = {32631: 705_000, 32632: 293_000}
    parts = [
        geotiff(
            tmp_path / f"{code}.tif",
            np.full((200, 300), code % 100, "uint8"),
            crs=f"EPSG:{code}",
            transform=Affine(10, 0, east, 0, -10, 5_700_000),
        )
        for code, east in places.items()
    ]
    converted(*parts, out := tmp_path / "out.iif", "--mosaic", "--verify", "--meta", META, *options)
    for part, code in zip(parts, places, strict=True):
        ground = rio_nsif.locate(part, [5, 295, 295, 5], [5, 5, 195, 195])
        at = rio_nsif.locate(out, ground.x, ground.y, inverse=True)
        with rasterio.open(out) as made:
            assert made.read(1)[at.y.astype(int), at.x.astype(int)].tolist() == [code % 100] * 4
    assert len(entries(out, "SOURCB", "sources")) == 2


def test_tiles_join_across_the_antimeridian(tmp_path):
    data = noise((10, 20))
    parts = [
        geotiff(
            tmp_path / f"{n}.tif", half, crs="EPSG:4326", transform=Affine(0.1, 0, west, 0, -0.1, 1)
        )
        for n, (half, west) in enumerate(zip(np.hsplit(data, 2), (179, -180), strict=True))
    ]
    rio_nsif.convert(parts, out := tmp_path / "out.ntf", meta=META, options=MOSAIC)
    with rio_nsif.open(out) as made:
        assert np.array_equal(made.read(1), data)


def test_a_mosaic_is_cut_and_warped_as_its_whole_would_be(tiles, tmp_path):
    whole = geotiff(tmp_path / "whole.tif", DATA)
    clip = {
        "type": "Feature",
        "geometry": POLYGON.__geo_interface__,
        "crs": {"properties": {"name": "EPSG:32631"}},
    }
    asked = {"clip": clip, "dst_crs": 4326, "resampling": "bilinear", "bidx": [2, 1, 3]}
    rio_nsif.convert(tiles, tmp_path / "a.ntf", meta=META, options=Options(mosaic=True, **asked))
    rio_nsif.convert(whole, tmp_path / "b.ntf", options=Options(**asked))
    (errors,) = rio_nsif.diff(tmp_path / "a.ntf", tmp_path / "b.ntf", pixels=True).samples
    assert (errors.different, errors.masked, errors.unmasked) == (0, 0, 0)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"array": noise((1, 5, 5))}, "count of bands"),
        ({"array": noise((3, 5, 5), "uint16"), "photometric": "RGB"}, "--dtype"),
        ({"array": noise((3, 5, 5)), "crs": None}, "--src-crs"),
        ({"array": noise((3, 5, 5)), "crs": "EPSG:32631+5773"}, "vertical datum"),
    ],
)
def test_sources_that_do_not_mean_the_same_are_refused(tiles, tmp_path, other, words):
    odd = geotiff(tmp_path / "odd.tif", **other)
    error = refused(tiles[0], odd, out := tmp_path / "out.ntf", "--mosaic")
    assert words in error
    assert "odd.tif" in error
    assert not out.exists()


def test_other_palettes_are_refused(tmp_path):
    parts = [tile(tmp_path / f"{n}.tif", noise((5, 5)), 5 * n, 0) for n in range(2)]
    for number, part in enumerate(parts):
        with rasterio.open(part, "r+") as dataset:
            dataset.write_colormap(1, {1: (number, 0, 0)})
    assert "look-up table" in refused(*parts, tmp_path / "out.ntf", "--mosaic")


@pytest.mark.parametrize(
    "options", [[], ["--mosaic"], ["--mosaic", "--overwrite"], ["--overwrite"]]
)
def test_a_pattern_with_no_destination_never_costs_its_last_file(tiles, options):
    before = tiles[-1].read_bytes()
    assert "--overwrite" not in refused(*tiles, *options)
    assert tiles[-1].read_bytes() == before


def test_nor_does_one_that_matches_two_or_one(tiles, tmp_path):
    named = [
        tile(tmp_path / f"{n}.tif", noise((5, 5)), 9 * len(n), 0)
        for n in ("east", "north", "western")
    ]
    assert "--overwrite" not in refused(*tiles[:2])
    assert "--overwrite" not in refused(*named[:2])
    assert "one more source" in refused(*named, "--mosaic", "--overwrite")
    assert "then a destination" in refused(tiles[0])
    for _ in range(2):
        converted(*named, tmp_path / "whole.tif", "--mosaic", "--overwrite")


def test_a_batch_joins_each_folder(tmp_path):
    for name in ("north", "south"):
        (tmp_path / "in").mkdir(exist_ok=True)
        tiles_of(tmp_path / "in" / name, DATA[:, :40, :60], 20)
    for status in ("converted", "skipped"):
        result = run("batch", "convert", tmp_path / "in", tmp_path / "out", "--mosaic", "-j", 1)
        assert [json.loads(line)["status"] for line in result.stdout.splitlines()] == [status] * 2
    with rasterio.open(tmp_path / "out" / "south.nsf") as made:
        assert np.array_equal(made.read(), DATA[:, :40, :60])
