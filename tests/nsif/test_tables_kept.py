"""Where a table is narrower than the data: times, origins, heights and optional groups."""

import re

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import CRS, Transformer

import rio_nsif
from rio_nsif import Edits, Options
from rio_nsif.geo import encode
from rio_nsif.nsif.headers import describe
from tests.support import base, built, edited, findings, geotiff, noise, parsed, patched, run

IMAGERY = {
    "originator": "Office",
    "collected": "2024-05-01T10:00:00Z",
    "accuracy": {"horizontal_m": 5},
    "sensor": {"name": "X1", "platform": "P1"},
}
SHEET = {"id": "4711", "edition": "2", "date": "2001-02-03"}
MAP = {"originator": "Office", "accuracy": {"horizontal_m": 25}, "map": {"scale": 50000}}
BRITISH = {"crs": "EPSG:27700", "transform": Affine(10, 0, 530_000, 0, -10, 180_000)}


@pytest.fixture
def convert(tmp_path):
    def convert(name="out.nsf", meta=None, fields=None, array=None, **profile):
        source = geotiff(
            tmp_path / "in.tif", noise((20, 30)) if array is None else array, **profile
        )
        out, options = tmp_path / name, Options(fields=fields or {})
        written = rio_nsif.convert(source, out, meta=meta, options=options, overwrite=True)
        return out, "\n".join(written.notes)

    return convert


def tre(path, tag):
    file = rio_nsif.inspect(path)
    return next(t.fields for t in (*file.tres, *file.images[0].tres) if t.tag == tag)


def rules(source):
    return [(found.rule, found.severity) for found in findings(source)]


def collected(source):
    file = parsed(source)
    return describe(file, file.images[0]).collected


def gdal_fields(path, tag):
    with rasterio.open(path) as dataset:
        xml = "".join(f"{k}={v}" for k, v in dataset.tags(ns="xml:TRE").items())
    own = re.search(rf'<tre name="{tag}".*?</tre>', xml, re.S)[0]
    return dict(re.findall(r'<field name="(\w+)" value="([^"]*)"', own))


def test_an_unknown_time_repeats_fdt_and_stays_unknown(convert, tmp_path):
    out, notes = convert()
    file = rio_nsif.inspect(out)
    assert file.images[0].fields["IDATIM"] == file.header["FDT"]
    assert "stand-in" in notes
    assert collected(out) is None
    assert re.search("Collected +unknown", run("info", out).stdout)
    assert collected(edited(out.read_bytes(), fields={"FDT": "20200101000000"})) is None
    assert collected(edited(out.read_bytes(), fields={"IDATIM": "20200101000000"})).year == 2020
    later = {"FDT": "20300101000000"}
    rio_nsif.convert(out, copy := tmp_path / "copy.nsf", options=Options(fields=later))
    assert collected(copy) is None
    rio_nsif.convert(out, tiff := tmp_path / "a.tif")
    for source in (out, tiff):
        rio_nsif.convert(source, nitf := tmp_path / "a.ntf", overwrite=True)
        assert rio_nsif.inspect(nitf).images[0].fields["IDATIM"] == "-" * 14
    rio_nsif.convert(nitf, back := tmp_path / "back.nsf")
    assert (rules(back), collected(back)) == ([], None)


def test_an_added_image_brings_no_stand_in_along(convert, tmp_path):
    out, _ = convert(fields={"FDT": "20200101000000"})
    file = parsed(edited(built(base()), add=[("image", out)]))
    assert [describe(file, image).collected for image in file.images] == [None, None]


def test_a_real_time_that_equals_fdt_is_noted(convert):
    _, notes = convert(meta={"collected": "2020-01-01"}, fields={"FDT": "20200101000000"})
    assert "reads back as unknown" in notes


def test_a_time_of_zeros_is_a_warning():
    data = built(base(IDATIM="0" * 14))
    assert (rules(data), collected(data)) == ([("time-zeros", "warning")], None)


@pytest.mark.parametrize(
    ("code", "x", "y"), [(27700, 530_000, 180_000), (2180, 500_000, 500_000), (3035, 4e6, 3e6)]
)
def test_northings_are_the_grids_own(convert, code, x, y):
    grid = Affine(10, 0, x, 0, -10, y)
    out, _ = convert(crs=f"EPSG:{code}", transform=grid)
    assert (tre(out, "MAPLOB")["LSO"], tre(out, "MAPLOB")["PSO"]) == (x, y)
    with rio_nsif.open(out) as ours, rasterio.open(out) as theirs:
        assert (ours.crs.to_epsg(), ours.transform, theirs.transform) == (code, grid, grid)
        if code == 27700:  # GDAL knows no datum code of the others
            places = [
                Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(x, y)
                for crs in (CRS(each.crs.to_wkt()) for each in (ours, theirs))
            ]
            np.testing.assert_allclose(*places, rtol=0, atol=1e-8)


def test_a_file_with_shifted_northings_keeps_its_place_and_its_polygons(
    convert, monkeypatch, tmp_path
):
    with monkeypatch.context() as patch:  # as the first release wrote it
        patch.setattr(encode, "_FREE_LATITUDE", ())
        out, notes = convert("old.iif", IMAGERY, **BRITISH)
    assert tre(out, "MAPLOB")["PSO"] == 280_000
    assert "+100000.000 m" in notes
    rio_nsif.convert(out, chip := tmp_path / "chip.iif", options=Options(window=(2, 3, 9, 9)))
    assert tre(chip, "ACCPOB")["regions"][0]["AAH"] == 5
    assert rules(chip) == []
    for path, (col, row) in ((out, (0, 0)), (chip, (2, 3))):
        with rio_nsif.open(path) as dataset:
            assert dataset.crs.to_epsg() == 27700
            assert dataset.transform[2:6:3] == (530_000 + 10 * col, 180_000 - 10 * row)


def test_ups_has_digests_false_origin(convert):
    out, _ = convert(crs="EPSG:32661", transform=Affine(10, 0, 2.1e6, 0, -10, 2.1e6))
    assert (tre(out, "PRJPSB")["XOR"], tre(out, "PRJPSB")["YOR"], rules(out)) == (2e6, 2e6, [])
    wrong = findings(edited(out.read_bytes(), fields={"PRJPSB.YOR": 0}))
    assert any("UPS has 2000000" in found.message for found in wrong)


@pytest.mark.parametrize(
    ("size", "origin", "expected"),
    [(30, b"+000000500000.1", []), (0.5, b"+0000500000.123", [("maplob-decimals", "warning")])],
)
def test_maplob_has_one_decimal_unless_the_position_needs_more(convert, size, origin, expected):
    out, notes = convert(transform=Affine(size, 0, 500_000.123, 0, -size, 5_700_000))
    assert (tre(out, "MAPLOB").raw("LSO"), rules(out)) == (origin, expected)
    assert ("decimals" in notes) == bool(expected)
    with rasterio.open(out) as dataset:
        assert abs(dataset.transform.c - 500_000.123) < size / 100


def test_masked_heights_are_a_warning_that_can_be_avoided(convert):
    heights = {"meta": {"elevation": {"unit": "M", "datum": "EGM96"}}, "nodata": -32767}
    out, notes = convert(array=noise((9, 9), "i2"), **heights)
    assert rules(out) == [("encoding-heights", "warning")]
    assert "only NC" in notes
    assert rules(convert(array=noise((9, 9), "i2"), fields={"IC": "NC"}, **heights)[0]) == []


def test_iif_warns_of_jpeg2000(convert, tmp_path):
    out, _ = convert("a.iif", IMAGERY)
    written = rio_nsif.convert(
        out, small := tmp_path / "b.iif", options=Options(compress="jpeg2000")
    )
    assert ("iif-compression", "warning") in rules(small)
    assert any("need not decode" in note for note in written.notes)


@pytest.mark.parametrize("count", [1, 2, 4, 7])
def test_stray_bytes_are_counted(count):
    data = built(base(tres=[rio_nsif.Tre("ABCDEF", b"x" * 20)]))
    data = patched(data, data.index(b"ABCDEF") + 6, f"{20 - count:05}")
    assert any(found.message.startswith(f"{count} stray byte") for found in findings(data))


def test_every_optional_group_of_snspsb_can_be_set(convert):
    names = "NOA ANG ALT SAZ SEL ROL PIT YAW PXT ROS PIS YAS".split()
    values = {name: number for number, name in enumerate(names)}
    fields = {f"SNSPSB.{name}1": value for name, value in values.items()}
    fields |= {"SNSPSB.APN1_1": 7, "SNSPSB.API1_1": "GAIN", "SNSPSB.APF1_1": "I"}
    out, _ = convert("a.iif", IMAGERY, fields)
    found = gdal_fields(out, "SNSPSB")
    assert {name: float(found[name]) for name in names} == values
    assert (found["UNISAE"], found["UNISPE"], int(found["APN"])) == ("DEG", "SEC/S", 7)
    assert rules(out) == []
    rio_nsif.edit(out, Edits(fields={"SNSPSB.UNISAE1": "", "SNSPSB.ALT1": 700}))
    scene = tre(out, "SNSPSB")["scenes"][0]
    assert ("SAZ" in scene, scene["ALT"]) == (False, 700)


def test_half_a_group_asks_for_the_rest(convert):
    with pytest.raises(rio_nsif.NsifError, match="SEL1 must be given too"):
        convert("a.iif", IMAGERY, {"SNSPSB.SAZ1": 120})
    with pytest.raises(rio_nsif.UsageError, match=r"needs sensor\.sun_elevation_deg"):
        convert("a.iif", IMAGERY | {"sensor": IMAGERY["sensor"] | {"sun_azimuth_deg": 1}})


def test_every_optional_group_of_sourcb_and_accpob_can_be_set(convert):
    values = {"SQU1": 43000, "PCI1": 10, "HKE1": 812, "LONHKE1": 500_010, "LATHKE1": 5_699_990}
    values |= {"CDV30_1_1": 20010203, "RAT1_1": -0.1, "GMA1_1": 2.5, "GCA1_1": 1}
    fields = {f"SOURCB.{name}": str(value) for name, value in values.items()}
    fields |= {"SOURCB.UNIPCI1": "M", "ACCPOB.APH1": 3, "ACCPOB.UNIAPH1": "M"}
    out, _ = convert("a.iif", MAP | {"sources": [SHEET]}, fields)
    found = gdal_fields(out, "SOURCB")
    assert {n: float(found[re.sub(r"(_1_|1_)?1$", "", n)]) for n in values} == values
    assert tre(out, "ACCPOB")["regions"][0]["APH"] == 3


def test_sun_angles_from_meta(convert):
    sun = {"sun_azimuth_deg": 135.25, "sun_elevation_deg": -2.5}
    out, _ = convert("a.iif", IMAGERY | {"sensor": IMAGERY["sensor"] | sun})
    found, file = gdal_fields(out, "SNSPSB"), parsed(out)
    assert (float(found["SAZ"]), float(found["SEL"])) == (135.25, -2.5)
    assert describe(file, file.images[0]).sensor.sun_elevation_deg == -2.5


def test_sheet_facts_from_meta(convert):
    magnetic = {"date": "2001-01-01", "angle_deg": -2.5, "annual_change_deg": 0.1}
    magnetic |= {"convergence_deg": 0, "longitude": 3, "latitude": 51.45}
    sheet = SHEET | {"contour_interval": 20, "contour_unit": "ft", "magnetic": [magnetic]}
    sheet |= {"sounding_datum": "Mean Sea Level", "crs": "EPSG:32631+5714"}
    out, _ = convert("a.iif", MAP | {"sources": [sheet]})
    found = gdal_fields(out, "SOURCB")
    assert [found[n] for n in ("UNIPCI", "PCI", "VDCSDA")] == ["FT", "0020", "MSL"]
    assert [float(found[n]) for n in ("GMA", "RAT", "GCA")] == [-2.5, 0.1, 0]
    assert float(found["LONGMA"]) == pytest.approx(500_000)
    assert rules(out) == []
    assert "place for sources.contour_interval" in convert(meta={"sources": [sheet]})[1]
