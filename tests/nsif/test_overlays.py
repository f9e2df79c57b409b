"""GeoJSON becomes a graphic that lies where its features do."""

import io
import json

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from PIL import Image
from pyproj import Transformer
from rasterio.rpc import RPC

import rio_nsif
from tests.support import UTM, base, built, edited, findings, geotiff, run

RED, GREEN, BLUE, BLACK = (255, 0, 0), (0, 255, 0), (0, 0, 255), (0, 0, 0)
TURNED = UTM | {"transform": UTM["transform"] * Affine.rotation(30)}
PACIFIC = {"crs": "EPSG:4326", "transform": Affine(0.001, 0, 179.9, 0, -0.001, 10)}
POLAR = {"crs": "EPSG:3031", "transform": Affine(100, 0, -3000, 0, -100, 19_000)}


def scene(folder, grid=UTM, shape=(200, 200), **options):
    source = geotiff(folder / "scene.tif", np.zeros(shape, "uint8"), **grid)
    rio_nsif.convert(source, path := folder / "scene.ntf", options=rio_nsif.Options(**options))
    return path


def feature(wkt, grid=UTM, **properties):
    """`wkt` counts in pixels, from the middle of the first."""
    to_earth = Transformer.from_crs(grid["crs"], 4326, always_xy=True).transform
    geometry = shapely.transform(
        shapely.from_wkt(wkt).segmentize(2),  # GeoJSON's edges are straight in degrees
        lambda xy: np.column_stack(to_earth(*(grid["transform"] * tuple(xy.T + 0.5)))),
    )
    style = {key.replace("_", "-"): value for key, value in properties.items()}
    return {"type": "Feature", "geometry": geometry.__geo_interface__, "properties": style}


def add(path, *features, **edits):
    marks = {"type": "FeatureCollection", "features": features}
    return rio_nsif.edit(path, rio_nsif.Edits(add=[("graphic", marks)], **edits)).notes


def shown(path):
    top = rio_nsif.preview(path, png := io.BytesIO()).top
    picture = Image.open(png).convert("RGB")
    return lambda col, row: picture.getpixel((col, row + top))


@pytest.mark.parametrize("grid", [UTM, TURNED, PACIFIC, POLAR])
def test_features_are_drawn_on_their_pixels(grid, tmp_path):
    path = scene(tmp_path, grid)
    holed = "POLYGON((80 20,140 20,140 80,80 80,80 20),(100 40,120 40,120 60,100 60,100 40))"
    notes = add(
        path,
        feature(holed, grid, fill="#00f", stroke="#0f0", stroke_width=1),
        feature("MULTIPOINT(30 30,170 120)", grid, marker_color="#ff0000", title="Buoy"),
        feature(
            "GEOMETRYCOLLECTION(LINESTRING(150 30,160 30))", grid, stroke="f00", stroke_width=5
        ),
    )
    assert [note for note in notes if "is placed" not in note] == []
    at = shown(path)
    assert [at(90, 50), at(110, 50), at(80, 50), at(79, 50)] == [BLUE, BLACK, GREEN, BLACK]
    assert [at(30, 30), at(170, 120), at(155, 32), at(155, 33)] == [RED, RED, RED, BLACK]
    assert any(at(col, 30)[0] > 128 for col in range(38, 70))  # the label
    assert [found for found in findings(path) if found.where.startswith("graphic")] == []


def test_an_rpc_places_a_point(tmp_path):
    def terms(index, value=1):
        return [value * (n == index) for n in range(20)]

    rpcs = RPC(
        0, 100, 50, 0.01, terms(0), terms(2, -1), 100, 100, 3, 0.01, terms(0), terms(1), 100, 100
    )
    path = scene(tmp_path, {"crs": None, "transform": None, "rpcs": rpcs})
    notes = add(path, {"type": "Point", "coordinates": [3.005, 50.002]})
    assert "RPC00B" in notes[0]
    assert rio_nsif.inspect(path).graphics[0].fields["SLOC"] == (80, 150)


def test_gdal_finds_it_attached_and_placed(tmp_path):
    path = scene(tmp_path, segment_bytes=200 * 100)
    (marks := tmp_path / "a.geojson").write_text(json.dumps(feature("POINT(40 150)", stroke="fff")))
    assert run("edit", path, "--add", f"graphic={marks}").exit_code == 0
    with rasterio.open(path) as dataset:
        tags = dataset.tags(ns="CGM")
    assert [int(tags[f"SEGMENT_0_{key}"]) for key in ("CCS_ROW", "CCS_COL", "SALVL")] == [
        150,
        40,
        2,
    ]
    fields = rio_nsif.inspect(path).graphics[0].fields
    assert (fields["SBND1"], fields["SBND2"], fields["SCOLOR"]) == ((45, 35), (55, 45), "M")


def test_what_is_off_the_image_is_named_and_its_edge_is_not_outlined(tmp_path):
    path = scene(tmp_path)
    over = feature("POLYGON((150 50,400 50,400 90,150 90,150 50))", stroke="#f00")
    notes = add(path, feature("POINT(900 900)"), over)
    assert "left out: number 1" in notes[0]
    assert "edge: number 2" in notes[1]
    assert [shown(path)(*at) for at in ((150, 70), (199, 70))] == [RED, BLACK]


def test_many_vertices_are_divided_among_elements(tmp_path):
    path = scene(tmp_path, shape=(20, 6000))
    saw = shapely.Polygon([(9, 15), *((x, 2 + x % 2 * 4) for x in range(9, 5000)), (4999, 15)])
    add(path, feature(saw.wkt, fill="#00f"))
    assert findings(path) == []


def test_a_wide_image_takes_features_that_one_cgm_can_span(tmp_path):
    path = scene(tmp_path, UTM, (8, 40_000))
    with pytest.raises(rio_nsif.UsageError, match="span 39,000 pixels"):
        add(path, feature("MULTIPOINT(10 4,39010 4)"))
    add(path, feature("POINT(39010 4)"))
    assert rio_nsif.inspect(path).graphics[0].fields["SLOC"] == (4, 39_010)


@pytest.mark.parametrize(
    ("marks", "edits", "words"),
    [
        (feature("POINT(900 900)"), {}, "no feature of it lies on the image"),
        (feature("POINT(9 9)", stroke="red"), {}, "feature 1: stroke is 'red'"),
        (feature("POINT(9 9)", stroke_width="wide"), {}, "stroke-width"),
        (feature("POINT(9 9)", label="a" * 255), {}, "255 characters"),
        (feature("POINT(9 9)", banner="SECRET"), {}, "above the file's marking"),
        (feature("POINT(9 9)", Classification="Secret"), {}, "is marked Secret"),
        (feature("POINT(9 9)", classification="TS"), {}, "is marked TS"),
        (feature("POINT(9 9)", **{"nsif:banner": "SECRET"}), {}, "is marked SECRET"),
        (feature("POINT(9 9)", security={"classification": "S"}), {}, "is marked S"),
        (feature("POINT(9 9)", title="(S//NF) Pier"), {}, "is marked S//NF"),
        (feature("LINESTRING(1 1,9 9)", stroke_width=0), {}, "draws nothing"),
        (feature("POINT(9 9)"), {"remove_tres": ["MAPLOB"]}, "may move the image"),
        (feature("POINT(9 9)"), {"fields": {"graphic.1.SLOC": (1, 1)}}, "no SLOC"),
        (feature("POINT(9 9)"), {"fields": {"graphic.1.SALVL": 0}}, "level of an image"),
        ({"type": "Point", "coordinates": [500_000, 5e6]}, {}, "not in longitude"),
        ({"type": "LineString", "coordinates": [[179, 0], [-179, 0]]}, {}, "cross 180"),
        ({"type": "Blob"}, {}, "not valid GeoJSON"),
    ],
)
def test_a_refusal_gives_its_reason(marks, edits, words, tmp_path):
    before = (path := scene(tmp_path)).read_bytes()
    with pytest.raises(rio_nsif.UsageError, match=words):
        add(path, marks, **edits)
    assert path.read_bytes() == before


def test_a_collection_is_marked_as_a_whole_and_a_road_class_is_no_marking(tmp_path):
    data, road = scene(tmp_path).read_bytes(), feature("POINT(9 9)", classification="C")
    marks = {"type": "FeatureCollection", "banner": "SECRET", "features": [road]}
    with pytest.raises(rio_nsif.UsageError, match="is marked SECRET"):
        edited(data, add=[("graphic", marks)])
    raised = edited(data, add=[("graphic", marks)], marking="USA SECRET")
    assert rio_nsif.inspect(io.BytesIO(raised)).graphics[0].fields["SSCLAS"] == "S"
    with pytest.raises(rio_nsif.UsageError, match="replaces no graphic"):
        edited(edited(data, add=[("graphic", road)]), replace={"graphic.1": road})


def test_a_cgm_still_replaces_a_graphic(tmp_path):
    add(path := scene(tmp_path), feature("POINT(9 9)"))
    add(path, feature("LINESTRING(9 9,30 30)"))
    cgm = rio_nsif.inspect(path).graphics[1].read()
    rio_nsif.edit(path, rio_nsif.Edits(replace={"graphic.1": cgm}))
    assert rio_nsif.inspect(path).graphics[0].read() == cgm


def test_a_feature_that_draws_nothing_is_named(tmp_path):
    bare = {"type": "Feature", "geometry": None, "properties": None}
    unseen = feature("LINESTRING(1 1,9 9)", stroke_opacity=0)
    notes = add(scene(tmp_path), bare, feature("POINT(9 9)"), unseen)
    assert notes[0] == "2 features with nothing to draw, and left out: number 1 and 3"


def test_an_image_with_no_position_is_refused():
    with pytest.raises(rio_nsif.UsageError, match="image 1 has no position"):
        edited(built(base()), add=[("graphic", feature("POINT(1 1)"))])
