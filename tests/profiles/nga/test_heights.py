"""Vertical datums (7.8, Table A.2.4) and the tie point's Z (Table A.2)."""

import json

import pytest
import rasterio

import rio_nsif
from tests.support import findings, needs_tool, noise, tool
from tests.support.nga import META, SHAPE, conformant, nga, source, tags

HEIGHTS = noise(SHAPE, "int16")


def above(datum):
    return META | {"elevation": {"datum": datum, "unit": "M"}}


def test_a_national_datum_is_kept_with_a_warning(tmp_path):
    written = nga(source(tmp_path, HEIGHTS, crs="EPSG:32618+5703"), tmp_path / "out.tif")
    assert any("NAVD88" in note and "[nga-vertical-datum]" in note for note in written.notes)
    assert [(f.rule, f.severity) for f in findings(written.path)] == [
        ("nga-vertical-datum", "warning")
    ]


@needs_tool("listgeo")
@pytest.mark.parametrize("datum", ["MLLW", "LAT", "MSL", "MLLW depth"])
def test_a_hydrographic_datum_is_cited_and_read_back(tmp_path, datum):
    written = conformant(tmp_path, source(tmp_path, HEIGHTS), above(datum))
    citation = f"{datum}: [NOAA Special Publication NOS CO-OPS 1]"
    assert citation in tool("listgeo", written.path)
    assert any("positive down" in note for note in written.notes) == ("depth" in datum)
    again = nga(written.path, tmp_path / "again.tif", window=(1, 1, 9, 9))
    assert citation in tags(again.path)[34737]


def test_a_sources_own_depths_are_cited(tmp_path):
    written = conformant(tmp_path, source(tmp_path, HEIGHTS, crs="EPSG:32618+5866"))
    assert "MLLW depth: [NOAA" in tags(written.path)[34737]


def test_an_unknown_datum_is_refused_with_the_choices(tmp_path):
    with pytest.raises(rio_nsif.UsageError, match="MLLW"):
        nga(source(tmp_path, HEIGHTS), tmp_path / "out.tif", above("sea"))


@needs_tool("gdalinfo")
@pytest.mark.parametrize("datum", ["EGM96", "MLLW", "ellipsoid"])
def test_an_offset_becomes_the_tie_points_z_and_is_never_lost(tmp_path, datum):
    with rasterio.open(path := source(tmp_path, HEIGHTS), "r+") as dataset:
        dataset.offsets = [-100.5]
    written = conformant(tmp_path, path, above(datum), verify=True)
    assert tags(written.path)[33922][5] == -100.5
    assert not any("not carried" in note for note in written.notes)
    if datum == "EGM96":
        seen = tool("gdalinfo", "-json", "--config", "GTIFF_REPORT_COMPD_CS", "YES", written.path)
        assert json.loads(seen)["bands"][0]["offset"] == -100.5
    with rio_nsif.open(written.path) as dataset:
        assert dataset.offsets == (-100.5,)
    with rio_nsif.open(rio_nsif.convert(written.path, tmp_path / "b.nsf").path) as dataset:
        assert dataset.offsets == (-100.5,)
    assert tags(nga(written.path, tmp_path / "c.tif", window=(1, 1, 9, 9)).path)[33922][5] == -100.5


def test_a_tidal_datum_reaches_nsif(tmp_path):
    written = conformant(tmp_path, source(tmp_path, HEIGHTS), above("mllw"))
    with rio_nsif.open(rio_nsif.convert(written.path, tmp_path / "b.nsf").path) as dataset:
        assert "MLLW height" in dataset.crs.to_wkt()


def test_a_rotated_grid_has_no_tie_point_for_an_offset(tmp_path):
    rotated = rasterio.Affine(10, 1, 500_000, 1, -10, 5_700_000)
    with rasterio.open(path := source(tmp_path, HEIGHTS, transform=rotated), "r+") as dataset:
        dataset.offsets = [-100.5]
    with pytest.raises(rio_nsif.UsageError, match="north-up"):
        nga(path, tmp_path / "out.tif", above("EGM96"))
