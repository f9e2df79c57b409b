"""Every optional group of every GeoSDE can be written, and GDAL reads the same values."""

import json

import pytest
from lxml import etree

import rio_nsif
from rio_nsif import Edits
from tests.profiles.iif.test_iif import CODES, MAP, SHEET, SURFACE
from tests.support import UTM, findings, needs_tool, tool
from tests.support.geo import META, converted, moved, tres
from tests.support.nga import nga, source

SUN = {"sun_azimuth_deg": 135.5, "sun_elevation_deg": -2.25}
SUNNY = META | {"sensor": META["sensor"] | SUN}
MAGNETIC = {"date": "2020-01-01", "angle_deg": -1.5, "annual_change_deg": 0.12}
PLACED = MAGNETIC | {"convergence_deg": 0.4, "longitude": 3.001, "latitude": 51.45}
CHART = {"contour_interval": 20, "contour_unit": "ft", "sounding_datum": "Mean Sea Level"}
CHART |= {"magnetic": [MAGNETIC, PLACED]}

SCENE_GROUPS = {"NOA1": 12.5, "ANG1": -3, "ALT1": 694000, "SAZ1": 135, "SEL1": 40, "ROL1": 1}
SCENE_GROUPS |= {"PIT1": 2, "YAW1": -3, "PXT1": 0.001, "ROS1": 4, "PIS1": 5, "YAS1": 6}
SCENE_GROUPS |= {"API1_1": "GAIN", "APF1_1": "I", "APN1_1": 7, "API1_2": "BIAS", "APF1_2": "R"}
SCENE_GROUPS |= {"APR1_2": 0.5, "API1_3": "MODE", "APF1_3": "A", "APA1_3": "FAST"}
SHEET_GROUPS = {"UNISQU1": "KM2", "SQU1": 600, "UNIPCI1": "M", "PCI1": 10, "HKE1": 321}
SHEET_GROUPS |= {"LONHKE1": 500_100, "LATHKE1": 5_699_900, "DVR1": "Mean Sea", "VDCDVR1": "MSL"}
SHEET_GROUPS |= {"CDV30_1_1": "20200101", "RAT1_1": 0.1, "GMA1_1": -2, "GCA1_1": 0.5}
OF_ACCURACY = {"UNIAAV1": "M", "AAV1": 3, "UNIAPH1": "M", "APH1": 2, "UNIAPV1": "M", "APV1": 1}


def keyed(tag, fields):
    return {f"{tag}.{name}": str(value) for name, value in fields.items()}


def sheet(**facts):
    return MAP | {"sources": [SHEET | facts]}


def gdal_values(path, tag):
    """{field: each value}, by Debian's GDAL, which must find that they fill the TRE."""
    found = json.loads(tool("gdalinfo", "-json", "-mdd", "xml:TRE", path))["metadata"]["xml:TRE"]
    (tre,) = etree.fromstring(found).xpath(f"tre[@name='{tag}']")
    assert not tre.xpath(".//warning|.//error")
    values = {}
    for field in tre.iter("field"):
        values.setdefault(field.get("name"), []).append(field.get("value"))
    return values


@needs_tool("gdalinfo")
@pytest.mark.parametrize("by", ["convert", "edit"])
@pytest.mark.parametrize(
    ("tag", "meta", "fields"),
    [("SNSPSB", META, SCENE_GROUPS), ("SOURCB", MAP, SHEET_GROUPS), ("ACCPOB", META, OF_ACCURACY)],
)
def test_set_opens_each_group(tmp_path, tag, meta, fields, by):
    options = {"fields": keyed(tag, fields)} if by == "convert" else {}
    path = converted(tmp_path, to="iif", meta=meta, options=options).path
    if by == "edit":
        rio_nsif.edit(path, Edits(fields=keyed(tag, fields)))
    assert findings(path, "iif") == []
    seen = gdal_values(path, tag)
    for label, value in fields.items():
        found = seen["CDV30" if "CDV30" in label else label.rstrip("0123456789_")]
        assert value in map(type(value) if isinstance(value, str) else float, found), label


def test_set_adds_to_a_loop_and_recounts_it(tmp_path):
    fields = keyed("FACCBB", {"VAL1_4": "400", "DESC1_4": "Ice"})
    meta = MAP | {"attributes": [SURFACE]}
    path = converted(tmp_path, CODES, to="iif", meta=meta, options={"fields": fields}).path
    assert [v["VAL"] for v in tres(path)["FACCBB"]["attributes"][0]["values"]][-2:] == ["3", "400"]


def test_one_field_of_a_group_that_is_there_changes_alone(tmp_path):
    path = converted(tmp_path, to="iif", meta=SUNNY).path
    rio_nsif.edit(path, Edits(fields={"SNSPSB.SAZ1": "10"}))
    (scene,) = tres(path)["SNSPSB"]["scenes"]
    assert (scene["UNISAE"], scene["SAZ"], scene["SEL"]) == ("DEG", 10, -2.25)


@pytest.mark.parametrize(
    ("meta", "fields", "words"),
    [
        (META, {"SNSPSB.SAZ1": "135"}, "SEL1 must be given too"),
        (META, {"SNSPSB.UNISAE1": "DEG"}, "SAZ1 and SEL1 must be given"),
        (MAP, {"SOURCB.PCI1": "10"}, "UNIPCI is not blank"),
        (MAP, {"SOURCB.PCI1": "0"}, "UNIPCI is not blank"),
    ],
)
def test_no_part_of_a_group_is_invented(tmp_path, meta, fields, words):
    with pytest.raises(rio_nsif.NsifError, match=words):
        converted(tmp_path, to="iif", meta=meta, options={"fields": fields})


@needs_tool("gdalinfo")
def test_the_sun_comes_from_the_description_and_outlives_a_warp(tmp_path):
    path = converted(tmp_path, to="iif", meta=SUNNY).path
    warp = rio_nsif.Options(dst_crs="EPSG:4326")
    for each in (path, rio_nsif.convert(path, tmp_path / "b.iif", options=warp).path):
        seen = gdal_values(each, "SNSPSB")
        assert [float(seen[name][0]) for name in ("SAZ", "SEL")] == [135.5, -2.25]


@needs_tool("gdalinfo")
def test_a_chart_has_contours_soundings_and_magnetic_data(tmp_path):
    meta = sheet(**CHART) | {"elevation": {"datum": "MSL"}, "category": "MAP"}
    path = converted(tmp_path, to="iif", meta=meta).path
    assert findings(path) == []
    seen = gdal_values(path, "SOURCB")
    assert [seen[name] for name in ("UNIPCI", "PCI", "VDCSDA")] == [["FT"], ["0020"], ["MSL"]]
    assert [list(map(float, seen[name])) for name in ("GMA", "GCA")] == [[-1.5, -1.5], [0.4]]
    place = [float(seen[name][1]) for name in ("LONGMA", "LATGMA")]
    assert place == pytest.approx(moved(4326, UTM["crs"], 3.001, 51.45), abs=0.01)


def test_a_sounding_datum_without_a_code_is_marked_unknown(tmp_path):
    written = converted(tmp_path, to="iif", meta=sheet(sounding_datum="Chart datum"))
    assert tres(written.path)["SOURCB"]["sources"][0]["VDCSDA"] == "ZZZ"
    assert any("sounding_datum_code is not given" in note for note in written.notes)


@pytest.mark.parametrize(
    ("meta", "words"),
    [
        (META | {"sensor": META["sensor"] | {"sun_azimuth_deg": 5}}, "needs sensor.sun_elevation"),
        (META | {"sensor": SUNNY["sensor"] | {"sun_elevation_deg": 91}}, "expected -90 to 90"),
        (sheet(contour_interval=5), "needs sources.contour_unit"),
        (sheet(contour_interval=5, contour_unit="yd"), "contour_unit is 'YD'"),
        (sheet(sounding_datum_code="MSL"), "needs sources.sounding_datum"),
        (sheet(magnetic=[{"angle_deg": 1}]), "needs sources.magnetic.date"),
        (sheet(magnetic=[PLACED | {"latitude": 95}]), "latitude is 95"),
    ],
)
def test_a_doubtful_description_is_refused(tmp_path, meta, words):
    with pytest.raises(rio_nsif.UsageError, match=words):
        converted(tmp_path, to="iif", meta=meta)


def test_a_key_that_has_no_place_is_named(tmp_path):
    meta = SUNNY | {"sources": [SHEET | CHART]}
    assert "sources.magnetic" in " ".join(converted(tmp_path, meta=meta).notes)
    notes = " ".join(nga(source(tmp_path), tmp_path / "b.tif", meta).notes)
    assert "sensor.sun_azimuth_deg" in notes
    assert "sources.contour_interval" in notes


def test_the_sun_is_never_dropped_in_silence(tmp_path):
    path = converted(tmp_path, to="iif").path
    written = rio_nsif.convert(path, tmp_path / "b.iif", meta={"sensor": SUN})
    assert tres(written.path)["SNSPSB"]["scenes"][0]["SAZ"] == 135.5
    assert "sun_azimuth_deg" in " ".join(rio_nsif.edit(path, Edits(meta={"sensor": SUN})).notes)


def test_a_blank_unit_removes_its_group(tmp_path):
    rio_nsif.edit(
        path := converted(tmp_path, to="iif", meta=SUNNY).path, Edits(fields={"SNSPSB.UNISAE1": ""})
    )
    assert "SAZ" not in tres(path)["SNSPSB"]["scenes"][0]
