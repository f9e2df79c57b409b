"""The iif profile writes each row of Table D1-1, and asks for what it cannot derive."""

import re
import tomllib

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.control import GroundControlPoint
from rasterio.features import rasterize

import rio_nsif
from tests.support import UTM, geotiff, noise, run
from tests.support.folders import FIXTURES
from tests.support.geo import (
    HEIGHT,
    META,
    WIDTH,
    area,
    collection,
    converted,
    grid,
    moved,
    rpcs,
    tres,
)

SHAPE = HEIGHT, WIDTH
SHEET = {"id": "4711", "edition": "2", "date": "2001-02-03", "series": "M745"}
MAP = {key: META[key] for key in META if key != "sensor"} | {"map": {"scale": 50000}}
MAP |= {"sources": [SHEET]}
HEIGHTS = {"accuracy": {"horizontal_m": 5, "vertical_m": 2.5}}
HEIGHTS |= {"elevation": {"unit": "M", "datum": "EGM96"}}
SURFACE = {"code": "SMC", "name": "Surface", "values": {1: "Sand", 2: "Rock", 3: "Mud"}}
DEPTH = {"code": "DEP", "name": "Depth", "units": "M", "values": {0: "Unknown"}}
CODES = noise(SHAPE, most=3)
ONE_BAND = "SL TI FL RD EO OP HR BP SAR IR".split()

# Samples and facts, then ICAT, IREP, the source GeoSDE and each ISUBCAT.
ROWS = [
    (noise(SHAPE), META, "VIS MONO SNSPSB"),
    (noise((3, *SHAPE)), META, "VIS RGB SNSPSB"),
    (noise((3, *SHAPE)), META | {"category": "CP"}, "CP RGB SNSPSB"),
    (noise((5, *SHAPE), "uint16"), META, "MS MULTI SNSPSB"),
    (noise((120, *SHAPE), "uint16"), META | {"category": "HS"}, "HS MULTI SNSPSB"),
    *((noise(SHAPE), META | {"category": name}, f"{name} MONO SNSPSB") for name in ONE_BAND),
    (noise(SHAPE), MAP, "MAP MONO SOURCB"),
    (noise((3, *SHAPE)), MAP, "MAP RGB SOURCB"),
    (noise(SHAPE, "int16"), META | HEIGHTS, "DTEM NODISPLY SNSPSB M"),
    (noise(SHAPE, "int16"), MAP | HEIGHTS, "DTEM NODISPLY SOURCB M"),
    (CODES, MAP | {"attributes": [SURFACE]}, "MATR (NODISPLY|MONO) SOURCB SMC"),
    (
        np.array([CODES, noise(SHAPE)], "uint16"),
        META | {"attributes": [SURFACE, DEPTH]},
        "MATR NODISPLY SNSPSB SMC DEP",
    ),
]


def iif(folder, array=None, meta=META, **profile):
    written = converted(folder, array, to="iif", meta=meta, **profile)
    report = rio_nsif.validate(written.path)
    assert (report.profile, report.findings) == ("iif", [])
    return written.path


def part(left, top, right, bottom, **properties):
    return area(UTM["transform"], UTM["crs"], left, top, right, bottom, **properties)


def polygon(ring):
    return shapely.Polygon([(point["LON"], point["LAT"]) for point in ring["points"]])


@pytest.mark.parametrize(("array", "meta", "expected"), ROWS, ids=[row[2] for row in ROWS])
def test_each_row_of_the_table(tmp_path, array, meta, expected):
    path = iif(tmp_path, array, meta)
    with rasterio.open(path) as plain:
        assert (plain.read() == array).all()
        assert (plain.crs, plain.transform) == tuple(UTM.values())
        seen, tags = plain.tags(), plain.tags(ns="TRE").keys()
        codes = [plain.tags(n).get("NITF_ISUBCAT", "") for n in plain.indexes]
    assert {"GEOPSB", "PRJPSB", "MAPLOB", "BNDPLB", "ACCPOB"} < tags
    assert ("FACCBB" in tags) == ("attributes" in meta)
    words = [seen["NITF_ICAT"], seen["NITF_IREP"], *tags & {"SNSPSB", "SOURCB"}, *codes]
    assert re.fullmatch(expected, " ".join(words).strip())


def test_a_colour_mapped_sheet_with_legend_inset_and_patch(tmp_path):
    source = geotiff(tmp_path / "map.tif", CODES)
    with rasterio.open(source, "r+") as dataset:
        dataset.write_colormap(1, {1: (255, 0, 0), 2: (0, 255, 0), 3: (0, 0, 255)})
    loose = {"crs": None, "transform": None}
    legend = geotiff(tmp_path / "legend.tif", noise((3, 12, 8)), **loose)
    patch = geotiff(tmp_path / "patch.tif", noise((3, 4, 6)), **loose)
    inset = geotiff(tmp_path / "inset.tif", noise((10, 20)), transform=grid(600_000, 5_600_000, 2))
    insets = [{"file": inset, "scale": 10000, "window": [5, 10, 20, 10]}]
    sheet = SHEET | {"legends": [legend], "insets": insets, "crs": "EPSG:23031"}
    meta = MAP | {"map": {"scale": 50000, "colour_patch": patch}, "sources": [sheet]}
    path = rio_nsif.convert(source, tmp_path / "map.iif", meta=meta).path
    assert rio_nsif.validate(path).findings == []
    images = {image.fields["IID1"]: image for image in rio_nsif.inspect(path).images}
    sourcb = tres(path)["SOURCB"]
    (entry,) = sourcb["sources"]
    named = sourcb["CPATCH"], entry["legends"][0]["BAD"], entry["insets"][0]["INT"]
    assert [images[name].fields["ICAT"] for name in named] == ["PAT", "LEG", "MAP"]
    assert (images["IMAGE"].fields["IREP"], entry["DCD"], entry["ZNA"]) == ("RGB/LUT", "EURM", 31)
    corners = [entry["insets"][0][name] for name in "NTL TTL NTR TTR NRL TRL NRR TRR".split()]
    assert corners[:4] == [600_000, 5_599_980, 600_040, 5_600_000]
    assert corners[4:] == [500_050, 5_699_800, 500_250, 5_699_900]
    for name, picture in zip(named, (patch, legend, inset), strict=True):
        with rasterio.open(f"NITF_IM:{images[name].number - 1}:{path}") as plain:
            assert (plain.read() == rio_nsif.open(picture).read()).all()


def test_accuracy_regions_tile_the_image(tmp_path):
    regions = collection(
        part(20, 10, 40, 30, horizontal_m=0.25), part(30, -9, 99, 99, horizontal_m=2)
    )
    path = iif(tmp_path, meta=META | {"accuracy": {"horizontal_m": 5, "regions": regions}})
    areas = {}
    for region in tres(path)["ACCPOB"]["regions"]:
        key = region["AAH"], region["UNIAAH"]
        areas[key] = areas.get(key, 0) + polygon(region).area / 100
    assert areas == pytest.approx({(25, "CM"): 400, (2, "M"): 1000, (5, "M"): 1000}, abs=1)


def test_horizontal_and_vertical_regions_that_differ_are_kept_apart(tmp_path):
    regions = collection(part(0, 0, 30, 40, horizontal_m=1), part(0, 0, 60, 10, vertical_m=3))
    accuracy = {"horizontal_m": 5, "vertical_m": 9, "regions": regions}
    found = tres(iif(tmp_path, meta=META | {"accuracy": accuracy}))
    assert "ACCPOB" not in found
    assert [region["AAH"] for region in found["ACCHZB"]["regions"]] == [1, 5]
    assert [region["AAV"] for region in found["ACCVTB"]["regions"]] == [3, 9]


@pytest.mark.parametrize("meta", [META, MAP])
def test_a_mosaic_lists_the_sources_that_touch_it(tmp_path, meta):
    windows = {"west": (-9, -9, 20, 99), "east": (20, 0, 60, 40), "far": (500, 0, 600, 40)}
    sources = [SHEET | {"id": name, "area": part(*window)} for name, window in windows.items()]
    found = tres(iif(tmp_path, meta=meta | {"sources": sources}))
    entries = found["SOURCB"]["sources"] if meta is MAP else found["SNSPSB"]["scenes"]
    areas = {e.get("URF") or e["SID"]: polygon(e["polygons"][0]).area / 100 for e in entries}
    assert areas == pytest.approx({"west": 800, "east": 1600}, abs=1)


@pytest.mark.parametrize("cut", [False, True])
def test_a_scene_across_the_antimeridian(tmp_path, cut):
    boxes = [(179.98, 180), (-180, -179.96)] if cut else [(179.98, 180.04)]
    scene = shapely.MultiPolygon([shapely.box(west, 9.96, east, 10) for west, east in boxes])
    meta = META | {"sources": [{"id": "S1", "area": scene}]}
    path = iif(tmp_path, meta=meta, crs="EPSG:4326", transform=grid(179.98, 10, 0.001))
    (found,) = tres(path)["SNSPSB"]["scenes"]
    assert found["LONSCC"] / 3600 == pytest.approx(-179.99)
    assert sum(polygon(ring).area for ring in found["polygons"]) == pytest.approx(scene.area)


@pytest.mark.parametrize(
    ("crs", "step", "expected"),
    [(32631, 10, (10, "M")), (32631, 0.00025, (0.25, "MM")), (4326, 10, (1113.2, "KM"))],
)
def test_the_sample_distance_has_a_unit_that_fits(tmp_path, crs, step, expected):
    path = iif(tmp_path, noise((4, 4)), crs=f"EPSG:{crs}", transform=grid(0, 2 * step, step))
    (scene,) = tres(path)["SNSPSB"]["scenes"]
    assert (scene["GSX"], scene["UNIRES"]) == expected


def blotches():
    rows, cols = np.indices((600, 900))
    radius = np.hypot(rows - 300, cols - 450)
    speckle = np.random.default_rng(1).random(rows.shape) < 0.02
    return {
        "disc": (radius < 250, 1.05),
        "ring": ((radius < 250) & (radius > 50), 1.1),
        "islands": ((np.abs(rows - 300) < 50) & (np.abs(np.abs(cols - 450) - 300) < 50), 4),
        "ragged": ((radius < 200) | (speckle & (radius < 250)), 1.7),
    }


@pytest.mark.parametrize("name", ["disc", "ring", "islands", "ragged"])
def test_the_boundary_holds_all_data_and_little_else(tmp_path, name):
    valid, most = blotches()[name]
    outline = polygon(tres(iif(tmp_path, valid.astype("uint8"), nodata=0))["BNDPLB"])
    inside = rasterize([outline], valid.shape, transform=UTM["transform"]) > 0
    assert inside[valid].all()
    assert inside.sum() < most * valid.sum()


def test_an_empty_image_has_no_boundary(tmp_path):
    assert "BNDPLB" not in tres(iif(tmp_path, np.zeros(SHAPE, "uint8"), nodata=0))


def test_the_scene_centre_is_in_arc_seconds(tmp_path):
    (scene,) = tres(iif(tmp_path))["SNSPSB"]["scenes"]
    expected = moved(32631, 4326, 500_300, 5_699_800) * 3600
    assert (scene["LONSCC"], scene["LATSCC"]) == pytest.approx(expected, abs=0.01)
    assert scene["ACT"].startswith("20240501100000")


def test_the_heights_of_grids_and_points_have_a_datum(tmp_path):
    geopsb = tres(iif(tmp_path, crs=None, transform=None, rpcs=rpcs()))["GEOPSB"]
    assert (geopsb["DVR"], geopsb["VDCDVR"]) == ("Geodetic", "GEOD")
    pixels = (0.5, 0.5), (0.5, 59.5), (39.5, 0.5), (39.5, 59.5)
    points = [
        GroundControlPoint(r, c, 3 + c / 1e3 + r * c / 1e5, 51 - r / 1e3, 12) for r, c in pixels
    ]
    geopsb = tres(iif(tmp_path, crs="EPSG:4326", transform=None, gcps=points))["GEOPSB"]
    assert (geopsb["DVR"], geopsb["VDCDVR"]) == ("Unknown", "ZZZ")


@pytest.mark.parametrize("window", [None, (2, 3, 20, 20)])
def test_a_copy_gets_the_vertical_datum_that_its_source_lacks(tmp_path, window):
    source = converted(tmp_path, noise(SHAPE, "int16"), meta={"category": "DTEM"}).path
    path = rio_nsif.convert(
        source, tmp_path / "a.iif", meta=META | HEIGHTS, options=rio_nsif.Options(window=window)
    ).path
    assert (tres(path)["GEOPSB"]["DVR"], rio_nsif.validate(path).findings) == ("EGM96 height", [])


IMAGERY = "collected sensor.name sensor.platform"


@pytest.mark.parametrize(
    ("category", "needed"),
    [
        ("VIS", IMAGERY),
        ("MAP", "map.scale sources.id sources.edition sources.date"),
        ("DTEM", f"accuracy.vertical_m {IMAGERY} elevation.unit elevation.datum"),
        ("MATR", f"{IMAGERY} attributes.code attributes.name attributes.values"),
    ],
)
def test_one_error_lists_every_missing_fact(tmp_path, category, needed):
    keys = ["originator", "accuracy.horizontal_m", *needed.split()]
    with pytest.raises(rio_nsif.MissingFactsError, match=", ".join(keys)) as raised:
        iif(tmp_path, meta={"category": category})
    assert not (tmp_path / "out.nsf").exists()
    answers = {"unit": '"M"', "datum": '"MSL"', "code": '"SMC"', "values": '{1="a",2="b",3="c"}'}
    answers |= dict.fromkeys(("collected", "date"), "2024-05-01")
    lines = "\n".join(raised.value.lines)
    filled = re.sub(r"(?m)^(\w+) = .*", lambda m: f"{m[1]} = {answers.get(m[1], 5)}", lines)
    assert iif(tmp_path, CODES, tomllib.loads(filled) | {"category": category})


def test_every_code_of_a_matrix_needs_a_meaning(tmp_path):
    meta, array = META | {"attributes": [SURFACE]}, noise(SHAPE, most=6)
    with pytest.raises(rio_nsif.UsageError, match=r"holds 4 and 5, .* of SMC"):
        iif(tmp_path, array, meta, nodata=6)
    assert any("holds 4, 5 and 6" in note for note in converted(tmp_path, array, meta=meta).notes)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"category": "XRAY"}, "IIF allows"),
        ({"attributes": [DEPTH | {"code": "D"}]}, "three letters"),
        ({"accuracy": {"regions": {"type": "Point", "coordinates": [3, 51]}}}, "a polygon"),
        ({"accuracy": {"regions": part(0, 0, 9, 9)}}, "needs horizontal_m"),
        ({"sources": [{"area": shapely.box(5e5, 5e6, 6e5, 6e6)}]}, "longitude and latitude"),
        ({"sources": [{"area": part(500, 0, 600, 40)}]}, "touches"),
    ],
)
def test_a_wrong_fact_is_refused(tmp_path, change, words):
    with pytest.raises(rio_nsif.NsifError, match=words):
        iif(tmp_path, meta=META | change)


def test_the_template_marks_what_is_required():
    text = run("meta", FIXTURES / "scene.tif").stdout
    required = re.findall(r"(?m)^# (\w+) = .*REQUIRED", text)
    assert required == ["originator", "collected", "horizontal_m", "name", "platform"]


@pytest.mark.parametrize("row", [0, 15, 17, 19])
def test_the_template_of_an_iif_file_loads_back(tmp_path, row):
    array, meta, _ = ROWS[row]
    path = iif(tmp_path, array, meta)
    template = tomllib.loads(run("meta", path).stdout)
    first = rio_nsif.inspect(path).images[0].tres
    assert rio_nsif.inspect(iif(tmp_path, array, template)).images[0].tres == first


@pytest.mark.parametrize(
    ("crs", "transform"),
    [
        ("+proj=sinu +R=6371007.181", grid(-20_015_109, 1_111_950, 18_532)),
        ("+proj=stere +lat_0=90 +a=6378273 +b=6356889.449", grid(-3e6, 2e6, 1e5)),
        ("EPSG:3857", grid(20_037_208, 1e6, 10)),
    ],
)
def test_an_edge_that_degrees_cannot_follow_gets_no_boundary(tmp_path, crs, transform):
    written = converted(tmp_path, to="iif", crs=crs, transform=transform)
    assert "BNDPLB" not in tres(written.path)
    assert any("BNDPLB is left out" in note for note in written.notes)
    assert rio_nsif.open(written.path).transform == transform


def test_plain_nsif_with_the_extensions_of_iif_is_not_held_to_its_rules(tmp_path):
    options = {"compress": "jpeg"}
    path = converted(tmp_path, noise((3, *SHAPE[-2:])), meta=META, options=options).path
    report = rio_nsif.validate(path)
    assert (report.profile, report.valid, "--profile iif" in report.unchecked[0]) == (
        "nsif",
        True,
        True,
    )
    assert [found.rule for found in rio_nsif.validate(path, profile="iif").errors] == [
        "iif-category"
    ]


@pytest.mark.parametrize(
    ("made", "version", "expected"),
    [("iif", b"NSIF01.00", "iif"), ("iif", b"NITF02.10", "iif"), ("nsif", b"NSIF01.00", "nsif")],
)
def test_iif_is_told_by_its_marks_and_not_by_a_full_description(made, version, expected, tmp_path):
    path, meta = tmp_path / "a.nsf", FIXTURES / "scene.toml"
    rio_nsif.convert(FIXTURES / "scene.tif", path, profile=made, meta=meta)
    path.write_bytes(version + path.read_bytes()[len(version) :])
    report = rio_nsif.validate(path)
    assert (report.profile, report.errors) == (expected, [])
