"""All 13 GeoSDEs, with every loop and conditional field, against GDAL's parse and real files."""

import io
import json
import tomllib

import numpy as np
import pytest
import rasterio
from lxml import etree

import rio_nsif
from rio_nsif import Tre, make_tre
from rio_nsif.fields.record import looped_fields
from rio_nsif.fields.values import editable, slots
from rio_nsif.product.template import toml_value
from rio_nsif.tre.registry import GEOSDES
from tests.support import base, built, findings, needs_corpus, noise, run
from tests.support.folders import CORPUS
from tests.support.geo import box, converted, tres

RING = {"points": box(500_000, 5_699_600, 500_600, 5_700_000)}
SCENE = {
    "bands": [("PAN", 450, 700)],
    **dict.fromkeys(("REX", "REY", "GSX", "GSY"), 2.5),
    **{"PLTFM": "P1", "INS": "X1", "MOD": "PAN", "PRL": "1A", "ACT": "20240501100000.250"},
    **{"LONSCC": 10800.25, "LATSCC": -185000.5},
}
FULL_SCENE = SCENE | {
    "polygons": [RING, RING],
    "bands": [("B", 450, 510), ("G", 520, 580)],
    **{"GSL": "CENTRE", "SID": "S7", "UNINOA": "DEG", "NOA": 12.5, "UNIANG": "DEG", "ANG": -3.25},
    **{"UNIALT": "KM", "ALT": 694, "UNISAE": "DEG", "SAZ": 150.5, "SEL": 48},
    **{"UNIRPY": "DEG", "ROL": 1.5, "PIT": -2, "YAW": 0.25, "UNIPXT": "S", "PXT": 0.00075},
    **{"UNISPE": "SEC/S", "ROS": 1, "PIS": -2, "YAS": 3},
    "auxiliary": [
        {"API": "GAIN", "APF": "I", "APN": -4},
        {"API": "FOCAL", "APF": "R", "UNIAPX": "M", "APR": 1.082},
        {"API": "STATION", "APF": "A", "APA": "KIRUNA"},
    ],
}
SHEET = {"URF": "4711", "EDN": "2", "CDV": "20010203"}
MAGNETIC = {"CDV30": "20000101", "RAT": 0.1, "GMA": -2.5}
INSET = "NTL TTL NVL TVL NTR TTR NVR TVR NRL TRL NSL TSL NRR TRR NSR TSR".split()
FULL_SHEET = SHEET | {
    "polygons": [RING],
    **{"PRT": "M745", "NAM": "HARBOUR", "CDV27": "20300101", "SRN": "R1", "SCA": 50000},
    **{"UNISQU": "KM2", "SQU": 500, "UNIPCI": "M", "PCI": 10, "WPC": 40},
    **{"UNIHKE": "M", "HKE": 312, "LONHKE": 500_100, "LATHKE": 5_699_900},
    **{"QSS": "R", "QOD": "N", "CDV10": "20400101"},
    "magnetic": [MAGNETIC, MAGNETIC | {"LONGMA": 3, "LATGMA": 51, "UNIGCA": "DEG", "GCA": 1.25}],
    "legends": ["LEGEND1", "LEGEND2"],
    "parameters": [3, 0.9996, 0],
    "insets": [{"INT": "INSET1", "INS_SCA": 10000, **{n: i for i, n in enumerate(INSET)}}],
}
HORIZONTAL = {"UNIAAH": "M", "AAH": 5, "UNIAPH": "DM", "APH": 12}
VERTICAL = {"UNIAAV": "CM", "AAV": 80, "UNIAPV": "MM", "APV": 300}
ATTRIBUTE = {"CODE": "SMC", "NAME": "Surface", "values": [{"VAL": "1", "DESC": "Sand"}]}
VALUES = [{"VAL": "0", "DESC": "None"}, {"VAL": "12.75", "DESC": "Deep"}]
GRID = {"BAD": "GRID1", "LOD": 2.5, "LAD": 4}

# The fields of the shortest form with its length in Annex D, and those of the fullest.
FORMS = {
    "GEOPSB": ({}, 443, {"DVR": "Geodetic", "VDCDVR": "GEOD", "ZOR": 5, "GRD": "UT", "ZNA": -32}),
    "PRJPSB": ({}, 113, {"PCO": "LE", "parameters": [-84.5, 33.33, 38.67, 0], "XOR": 7, "YOR": 9}),
    "GEOLOB": ({"ARV": 2, "BRV": 2, "LSO": 0, "PSO": 0}, 48, {"ARV": 999_999_999, "LSO": -85.43}),
    "MAPLOB": ({"LOD": 1, "LAD": 1, "LSO": 0, "PSO": 0}, 43, {"UNILOA": "CM", "PSO": -1234.5}),
    "GRDPSB": ({"grids": [GRID]}, 68, {"grids": [GRID | {"ZVL": -12.5}, GRID | {"LSO": 2}]}),
    "REGPTB": (
        {"points": [("A", 1, 2, None, 3, 4)]},
        81,
        {"points": [("A", 1, 2, -9.5, 3, 4)] * 3},
    ),
    "BNDPLB": ({"points": RING["points"][1:]}, 124, RING),
    "ACCPOB": ({"regions": [{}]}, 17, {"regions": [HORIZONTAL | VERTICAL | RING, HORIZONTAL]}),
    "ACCHZB": ({"regions": [{}]}, 11, {"regions": [HORIZONTAL | RING] * 2}),
    "ACCVTB": ({"regions": [{}]}, 11, {"regions": [VERTICAL | RING] * 2}),
    "SNSPSB": ({"scenes": [SCENE]}, 161, {"scenes": [FULL_SCENE, SCENE]}),
    "SOURCB": (
        {"IS_SCA": 50000, "sources": [SHEET]},
        906,
        {"CPATCH": "PATCH1", "sources": [FULL_SHEET, SHEET | {"QSS": "S", "QOD": "Y"}, SHEET]},
    ),
    "FACCBB": (
        {"attributes": [ATTRIBUTE]},
        180,
        {"attributes": [ATTRIBUTE, ATTRIBUTE | {"UNITS": "M", "STATUS": "NEW", "values": VALUES}]},
    ),
}


def fullest(tag):
    return FORMS[tag][0] | FORMS[tag][2]


def holding(tre):
    """A file with one TRE, whether or not that makes sense alone."""
    return built(base(tres=[Tre("UNUSED", tre.data)])).replace(b"UNUSED", tre.tag.encode())


def assert_holds(found, given):
    if isinstance(given, dict):
        for name, value in given.items():
            assert_holds(found[name], value)
    elif isinstance(found, list):
        for entry, value in zip(found, given, strict=True):
            assert_holds(entry, value)
    elif hasattr(found, "values"):  # an entry given in order
        assert tuple(found.values()) == (given if isinstance(given, tuple) else (given,))
    else:
        assert found == given


def gdal_fields(dataset, tag):
    root = etree.fromstring(dataset.tags(ns="xml:TRE")["xml:TRE"])
    return [field.get("value").strip() for field in root.findall(f"tre[@name='{tag}']//field")]


def our_fields(tre):
    return [slot.raw.decode().strip() for slot in slots(tre.fields)]


@pytest.mark.parametrize("tag", GEOSDES)
def test_the_shortest_form_has_the_length_in_the_standard(tag):
    assert len(make_tre(tag, FORMS[tag][0]).data) == FORMS[tag][1]


@pytest.mark.parametrize("tag", GEOSDES)
def test_the_fullest_form_is_written_read_and_shown(tag, tmp_path):
    written = make_tre(tag, fullest(tag))
    (path := tmp_path / "one.nsf").write_bytes(holding(written))
    (tre,) = rio_nsif.inspect(path).images[0].tres
    assert_holds(tre.fields, fullest(tag))
    assert make_tre(tag, editable(tre.fields)).data == written.data
    assert {s.field.name for s in slots(tre.fields)} == {
        f.name for f, _ in looped_fields(GEOSDES[tag])
    }
    assert [slot.label for slot in slots(tre.fields) if slot.field.check(slot.raw)] == []
    (shown,) = json.loads(run("info", "--json", path).stdout)["images"][0]["tres"]
    assert shown["fields"].keys() == tre.fields.keys()


@pytest.mark.parametrize("tag", sorted(GEOSDES.keys() - {"REGPTB", "FACCBB"}))
def test_gdal_parses_the_same_fields(tag):
    tre = make_tre(tag, fullest(tag))
    with rasterio.MemoryFile(holding(tre)) as file, file.open() as dataset:
        assert gdal_fields(dataset, tag) == our_fields(tre)


@pytest.mark.parametrize("tag", GEOSDES)
def test_a_cut_off_one_is_a_finding_and_the_image_opens(tag):
    data = holding(Tre(tag, make_tre(tag, fullest(tag)).data[:-3]))
    assert any(tag in finding.where and finding.severity == "error" for finding in findings(data))
    with pytest.warns(rio_nsif.NsifWarning, match=tag), rio_nsif.open(io.BytesIO(data)) as dataset:
        assert (dataset.read(1) == noise((10, 10))).all()


@pytest.mark.parametrize(
    ("tag", "fields", "words"),
    [
        ("ACCPOB", {"regions": [{"AAH": 5}]}, "AAH is present only when UNIAAH"),
        ("SOURCB", {"IS_SCA": 1, "sources": [SHEET | {"CDV10": "20400101"}]}, "CDV10 is present"),
        ("MAPLOB", {"LOD": 100_000, "LAD": 1, "LSO": 0, "PSO": 0}, "LOD"),
        ("GEOLOB", {"ARW": 2}, "ARV"),
    ],
)
def test_a_field_that_cannot_be_written_is_named(tag, fields, words):
    with pytest.raises(rio_nsif.FieldError, match=words):
        make_tre(tag, fields)


@needs_corpus
@pytest.mark.parametrize(
    "path",
    [*sorted(CORPUS.glob("nitf/ECRG/*.lf2")), CORPUS / "nitf/autzen-utm10.ntf"],
    ids=lambda path: path.name,
)
def test_real_files(path):
    file = rio_nsif.inspect(path)
    real = [tre for tre in (*file.tres, *file.images[0].tres) if tre.tag in GEOSDES]
    assert len(real) == (5 if path.suffix == ".lf2" else 2)
    with rasterio.open(path) as plain:
        for tre in real:
            assert our_fields(tre) == gdal_fields(plain, tre.tag)
        found = rio_nsif.locate(path, plain.width, plain.height)
        assert (found.x, found.y) == pytest.approx((plain.bounds.right, plain.bounds.bottom))
    assert found.source == "GEOLOB"
    assert [f for f in rio_nsif.validate(path).errors if "DIGEST" in f.clause] == []


def test_they_are_honoured_in_overflow(tmp_path):
    filler = Tre("FILLER", b"x" * 99_985)
    system = [
        make_tre("GEOPSB", {}),
        make_tre("PRJPSB", {"parameters": [3, 0.9996], "XOR": 500000}),
    ]
    grid = make_tre("MAPLOB", {"LOD": 10, "LAD": 10, "LSO": 500_000, "PSO": 5_700_000})
    builder = rio_nsif.Builder(tres=[filler, *system])
    builder.add_image(noise((40, 60)), tres=[filler, grid, make_tre("BNDPLB", RING)])
    path = builder.write(tmp_path / "out.nsf").path
    file = rio_nsif.inspect(path)
    assert all(tre.overflow for tre in (*file.tres, *file.images[0].tres) if tre.tag in GEOSDES)
    with rio_nsif.open(path) as found:
        assert (found.crs, found.bounds) == ("EPSG:32631", (500_000, 5_699_600, 500_600, 5_700_000))
    assert len(rio_nsif.footprint(path, layer="bounds")["features"]) == 1


def test_they_are_set_from_a_meta_file(tmp_path):
    given = {tag: fullest(tag) for tag in ("BNDPLB", "ACCHZB", "ACCVTB", "SNSPSB", "FACCBB")}
    given["SOURCB"] = FORMS["SOURCB"][0]
    text = "".join(f'[[tres]]\ntag = "{t}"\nfields = {toml_value(f)}\n' for t, f in given.items())
    assert len(tomllib.loads(text)["tres"]) == 6
    (meta := tmp_path / "meta.toml").write_text(text)
    fields = {"GEOPSB.SDA": "Chart datum", "SNSPSB.SID2": "S8"}
    found = tres(converted(tmp_path, meta=meta, options={"fields": fields}).path)
    for tag in given:
        assert_holds(found[tag], given[tag])
    assert (found["GEOPSB"]["SDA"], found["SNSPSB"]["scenes"][1]["SID"]) == ("Chart datum", "S8")


def gridded(grids, unit="M", **entry):
    """A 9 by 8 image with a location grid at each height of `grids`."""
    header = [make_tre("GEOPSB", {"TYP": "DIG", "UNI": unit})]
    header += [make_tre("PRJPSB", {"parameters": [3, 0.9996], "XOR": 500_000})] * (unit == "M")
    entries = [{"ZVL": z, "BAD": f"G{z}", "LOD": 3, "LAD": 4, **entry} for z in grids]
    builder = rio_nsif.Builder(tres=header)
    builder.add_image(noise((8, 9)), tres=[make_tre("GRDPSB", {"grids": entries})])
    kind = "CG" if unit == "M" else "GG"
    bands = {"IREPBAND1": "LX", "IREPBAND2": "LY", "ISUBCAT1": f"{kind}X", "ISUBCAT2": f"{kind}Y"}
    for z, nodes in grids.items():
        builder.add_image(nodes, IID1=f"G{z}", ICAT="LOCG", **bands)
    return io.BytesIO(built(builder))


NODES = np.array(
    [
        [[1000, 1030, 1066, 1090], [1002, 1036, 1060, 1096], [1004, 1032, 1064, 1099]],
        [[2000, 2006, 2012, 2003], [1960, 1962, 1950, 1961], [1920, 1921, 1922, 1923]],
    ],
    "uint32",
)


def test_the_worked_example_of_a_location_grid():
    """D1.2.4: with the grid's origin at row 3 and column 2, pixel (5, 7) has these weights."""
    file = gridded({0: NODES}, LSO=2, PSO=3)
    expected = NODES[:, :2, 1:3].reshape(2, 4) @ [1 / 6, 1 / 3, 1 / 6, 1 / 3]
    found = rio_nsif.locate(file, 7.5, 5.5, crs=None)
    assert (found.x, found.y, found.source) == (*map(pytest.approx, expected), "GRDPSB")
    back = rio_nsif.locate(file, *expected, crs=None, inverse=True)
    assert (back.x, back.y) == pytest.approx((7.5, 5.5))


def test_two_grids_are_blended_by_height():
    file = gridded({500: NODES + 40, 100: NODES})
    heights = [100, 200, 500]
    found = rio_nsif.locate(file, 3.5, [4.5] * 3, height=heights, crs=None)
    assert (found.x.tolist(), found.y.tolist()) == ([1036, 1046, 1076], [1962, 1972, 2002])
    assert rio_nsif.locate(file, 3.5, 4.5, crs=None).x == 1056
    back = rio_nsif.locate(file, found.x, found.y, height=heights, crs=None, inverse=True)
    assert back.x == pytest.approx([3.5] * 3)


@pytest.mark.parametrize(("unit", "per_degree"), [("SEC", 3600), ("DEG", 3600), ("DEG", 1)])
def test_a_geographic_grid_is_in_seconds_or_degrees(unit, per_degree):
    found = rio_nsif.locate(gridded({0: NODES / 100 * per_degree}, unit), 3.5, 4.5)
    assert (found.x, found.y) == pytest.approx((10.36, 19.62))
