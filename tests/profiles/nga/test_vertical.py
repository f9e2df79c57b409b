"""The vertical datums of 7.8, and the offset of Table A.2."""

import pytest
import rasterio
import tifffile
from pyproj import CRS

import rio_nsif
from rio_nsif.geo.vertical import vertical_datum
from tests.support import findings, geotiff, noise

META = {
    "title": "Bay",
    "abstract": "Heights",
    "originator": "Office",
    "collected": "2024-05-01T10:00:00Z",
    "rights": "None",
    "security": {"classification": "U", "owner": "USA"},
}


def convert(source, name, **meta):
    out = source.with_name(name)
    written = rio_nsif.convert(source, out, profile="nga-geotiff", meta=META | meta)
    with tifffile.TiffFile(out) as tiff:
        return out, tiff.geotiff_metadata, "\n".join(written.notes)


@pytest.mark.parametrize(
    ("crs", "stated", "datum"),
    [
        ("EPSG:32631", {"elevation": {"datum": "mllw"}}, "MLLW"),
        ("EPSG:32631+5866", {}, "MLLW depth"),
        ("EPSG:32631+5714", {}, "MSL"),
    ],
)
def test_a_hydrographic_datum_is_cited_and_read_back(tmp_path, crs, stated, datum):
    source = geotiff(tmp_path / "in.tif", noise((9, 9), "i2"), crs=crs)
    out, keys, notes = convert(source, "a.tif", **stated)
    assert keys["VerticalCSTypeGeoKey"] == 32767
    assert keys["VerticalCitationGeoKey"] == f"{datum}: [NOAA Special Publication NOS CO-OPS 1]"
    assert ("positive down" in notes) == ("depth" in datum)
    assert findings(out) == []
    assert convert(out, "b.tif")[1] == keys
    rio_nsif.convert(out, nsif := tmp_path / "c.nsf")
    with rio_nsif.open(nsif) as dataset:
        assert vertical_datum(CRS(dataset.crs.to_wkt())) == datum


def test_a_datum_of_the_land_is_a_warning(tmp_path):
    source = geotiff(tmp_path / "in.tif", noise((9, 9), "i2"), crs="EPSG:32618+5703")
    out, _, notes = convert(source, "a.tif")
    assert [(f.rule, f.severity) for f in findings(out)] == [("nga-vertical-datum", "warning")]
    assert "NAVD88" in notes


@pytest.mark.parametrize(("shear", "datum"), [(0, "EGM96"), (0, "MLLW"), (1, "EGM96")])
def test_an_offset_is_the_tie_points_z(tmp_path, shear, datum):
    grid = rasterio.Affine(10, shear, 500_000, shear, -10, 5_700_000)
    source = geotiff(tmp_path / "in.tif", noise((9, 9), "i2"), transform=grid)
    with rasterio.open(source, "r+") as dataset:
        dataset.offsets = [-100.5]
    if shear:  # GDAL reads no offset from a matrix, so it would be lost on the way back
        with pytest.raises(rio_nsif.UsageError, match="north-up"):
            convert(source, "a.tif", elevation={"datum": datum})
        return
    out, keys, notes = convert(source, "a.tif", elevation={"datum": datum})
    assert keys["ModelTiepoint"][5] == -100.5
    assert "-100.5 m" in notes
    assert findings(out) == []
    with rasterio.Env(GTIFF_REPORT_COMPD_CS=True), rasterio.open(out) as dataset:
        assert dataset.offsets == (-100.5,)
    with rio_nsif.open(out) as dataset:
        assert dataset.offsets == (-100.5,)
    assert convert(out, "b.tif")[1] == keys
