"""Any grid in any coordinate system comes back exactly, and plain GDAL fares as the notes say."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import CRS
from rasterio.control import GroundControlPoint
from rasterio.transform import GCPTransformer, RPCTransformer

import rio_nsif
from tests.support import UTM, geotiff, needs_corpus, needs_tool, noise, patched, tool
from tests.support.folders import CORPUS
from tests.support.geo import (
    HEIGHT,
    META,
    WIDTH,
    converted,
    corners,
    gdal_error,
    grid,
    grid_at,
    moved,
    pixels_apart,
    rpcs,
    stated_error,
    through,
    tres,
)

PROFILES = ("nsif", "nitf", "iif")
LOCATION = {"GEOLOB", "MAPLOB", "GRDPSB", "REGPTB"}
ROTATED = Affine(8e-6, 6e-6, 139.78, 6e-6, -8e-6, 35.55)
SHIFTED = "+proj=utm +zone=31 +ellps=intl +towgs84=-80,-90,-110 +units=m"
LAMBERT = "+proj=lcc +lon_0=9 +lat_0=48 +lat_1=46 +lat_2=50 +x_0=-1000.25 +datum=WGS84"

# The system, the grid (or its longitude, latitude and step), the location GeoSDE,
# whether a text segment carries the WKT, and whether plain GDAL is exact.
CASES = {
    "degrees": (4326, grid(10, 50, 1e-5), "GEOLOB", False, True),
    "odd degrees": (4326, grid(-77.0509529, 38.9033031, 0.000021457672119), "GEOLOB", False, True),
    "globe": (4326, grid(-180, 90, 6, 4.5), "GEOLOB", False, True),
    "0 to 360": (4326, grid(0, 80, 6, 4), "GEOLOB", False, True),
    "antimeridian": (4326, grid(179.99, -16, 0.0005), "GEOLOB", False, True),
    "coarse degrees": (4326, grid(-50, 60, 1.7), "REGPTB", False, True),
    "millimetres in degrees": (4326, grid(10, 50, 1e-8), "REGPTB", False, False),
    "rotated degrees": (4326, ROTATED, "REGPTB", False, False),
    "south-up degrees": (4326, Affine(0.001, 0, 5, 0, 0.001, 40), "REGPTB", False, False),
    "rotated over 180": (4326, Affine(8e-4, 6e-4, 179.97, 6e-4, -8e-4, 9), "REGPTB", False, False),
    "NAD83 degrees": (4269, grid(-100, 40, 1e-4), "GEOLOB", False, True),
    "ED50 degrees": (4230, grid(5, 50, 1e-4), "GEOLOB", False, False),
    "ETRS89 degrees": (4258, grid(5, 50, 1e-4), "GEOLOB", True, True),
    "grads from Paris": (4807, grid(1, 52, 1e-4), "REGPTB", True, False),
    "UTM": (32631, UTM["transform"], "MAPLOB", False, True),
    "UTM south": (32756, grid(330_000.25, 6_250_000.75, 0.3, 0.6), "MAPLOB", False, True),
    "UTM over the equator": (32631, grid(500_000, 50, 10), "MAPLOB", False, True),
    "UTM north in the south": (32631, grid(500_000, -1_000_010, 10), "MAPLOB", False, True),
    "UTM over 180": (32660, (179.999, 10, 30), "MAPLOB", False, True),
    "odd metres": (32618, grid(101_985, 2_826_915, 300.0379266), "MAPLOB", False, True),
    "odder metres": (32618, grid(101_985, 2_826_915, 100.04), "MAPLOB", False, True),
    "unequal metres": (32631, grid(5e5, 5e6, 1000.5, 10.25), "REGPTB", False, False),
    "rotated UTM": (32631, Affine(8.1, 6.1, 5e5, 6.1, -8.1, 5e6), "REGPTB", False, False),
    "south-up UTM": (32631, Affine(10, 0, 5e5, 0, 10, 5e6), "REGPTB", False, True),
    "west-going UTM": (32631, Affine(-10, 0, 5e5, 0, -10, 5e6), "REGPTB", False, True),
    "transposed UTM": (32631, Affine(0, 10, 5e5, -10, 0, 5e6), "REGPTB", False, True),
    "UPS north": (32661, grid(1_997_000, 2_002_000, 100), "MAPLOB", False, True),
    "UPS south": (32761, (40, -85, 100), "MAPLOB", False, True),
    "UPS, easting first": (5041, (10, 84, 100), "MAPLOB", True, True),
    "Arctic": (3413, (-45, 75, 250), "MAPLOB", False, True),
    "Antarctic": (3031, grid(-30_000, 20_000, 1000), "MAPLOB", False, True),
    "rotated at the pole": (3031, Affine(80, 60, -3600, 60, -80, -100), "REGPTB", False, False),
    "Web Mercator": (3857, (10, 60, 9.554628535647032), "REGPTB", True, False),
    "World Mercator": (3395, (10, 60, 20), "MAPLOB", False, True),
    "Albers": (5070, (-100, 40, 30), "MAPLOB", False, True),
    "US feet": (2263, (-74, 40.7, 2), "REGPTB", True, False),
    "international feet": (2222, (-110, 32, 10), "MAPLOB", True, True),
    "NAD27 UTM": (26711, (-117, 34, 60), "MAPLOB", False, False),
    "ED50 UTM": (23031, (3, 45, 1), "MAPLOB", False, False),
    "British": (27700, (-1, 52, 1), "MAPLOB", False, False),
    "ETRS89 UTM": (25832, (9, 50, 0.2), "MAPLOB", True, True),
    "European LAEA": (3035, (12, 50, 100), "MAPLOB", True, True),
    "Lambert-93": (2154, (2, 47, 0.5), "MAPLOB", True, True),
    "GDA94": (28355, (147, -37, 2), "MAPLOB", True, True),
    "New Zealand": (27200, (174, -41, 1), "MAPLOB", False, False),
    "Dutch": (28992, (5, 52, 0.25), "REGPTB", True, False),
    "Swiss": (2056, (8, 47, 0.5), "REGPTB", True, False),
    "Krovak": (5514, (15, 50, 2), "REGPTB", True, False),
    "westing and southing": (2053, (29, -26, 5), "REGPTB", True, False),
    "Equal Earth": (8857, (100, 30, 1000), "REGPTB", True, False),
    "its own shift": (SHIFTED, grid(5e5, 5e6, 10), "REGPTB", True, False),
    "false origin below 0": (LAMBERT, grid(0, 0, 10), "MAPLOB", True, True),
}


def case(name):
    crs, place, *expected = CASES[name]
    crs = f"EPSG:{crs}" if isinstance(crs, int) else crs
    return crs, place if isinstance(place, Affine) else grid_at(crs, *place), *expected


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", CASES)
def test_a_grid_comes_back(tmp_path, name, profile):
    crs, transform, tag, carried, exact = case(name)
    written = converted(tmp_path, to=profile, crs=crs, transform=transform)
    with rio_nsif.open(written.path) as found, rasterio.open(tmp_path / "source.tif") as source:
        assert found.crs == source.crs
        assert pixels_apart(found.transform, transform) < 0.01
        assert (found.read() == source.read()).all()
    report = rio_nsif.validate(written.path)
    assert report.profile == profile
    unexpected = [f for f in report.findings if "'ZZZ'" not in f.message]
    assert [f for f in unexpected if f.rule != "maplob-decimals"] == []  # the origins are odd
    assert LOCATION & tres(written.path).keys() == {tag}
    assert len(rio_nsif.inspect(written.path).texts) == carried
    assert ((stated := stated_error(written)) == 0) == exact
    if profile == "nsif":  # the others hold the same fields
        error = gdal_error(written.path, crs, transform)
        assert error < 0.01 if exact else min(stated / 3, 1000) < error < stated * 1.2


@pytest.mark.parametrize("name", [name for name, row in CASES.items() if row[3]])
def test_the_geosdes_place_it_without_the_text_segment(tmp_path, name):
    crs, transform, *_ = case(name)
    converted(tmp_path, crs=crs, transform=transform)
    path = tmp_path / "out.nsf"
    path.write_bytes(path.read_bytes().replace(b"CRS_WKT", b"UNKNOWN"))
    found = rio_nsif.locate(path, *corners())
    pixels = through(~transform, *moved(4326, crs, found.x, found.y))
    assert "WKT" not in found.source
    assert pixels == pytest.approx(corners(), abs=0.02)


@pytest.mark.parametrize(
    ("crs", "transform", "tag", "nudge"),
    [(4258, grid(5, 50, 1e-5), "GEOLOB", 5e-5), (25832, grid(5e5, 5e6, 0.1), "MAPLOB", 2)],
)
def test_a_stale_text_segment_yields_to_the_geosdes(tmp_path, crs, transform, tag, nudge):
    converted(tmp_path, crs=f"EPSG:{crs}", transform=transform)
    path = tmp_path / "out.nsf"
    offset = tres(path)[tag].offset("LSO")
    path.write_bytes(patched(path.read_bytes(), offset, f"{transform.c + nudge:+015.6f}"))
    with rio_nsif.open(path) as found:
        assert found.transform.c == pytest.approx(transform.c + nudge, abs=1e-9)


@pytest.mark.parametrize("crs", ["EPSG:4326+5773", "EPSG:32631+3855", "EPSG:4979", "EPSG:7415"])
def test_heights_keep_their_datum(tmp_path, crs):
    transform = grid_at(crs, 5, 52, 0.001 if CRS(crs).is_geographic else 10)
    written = converted(tmp_path, noise((HEIGHT, WIDTH), "float32"), crs=crs, transform=transform)
    with rio_nsif.open(written.path) as found:
        assert CRS(found.crs.to_wkt()).equals(crs, ignore_axis_order=True)
        assert pixels_apart(found.transform, transform) < 0.01


@pytest.mark.parametrize(
    "crs", [None, 'LOCAL_CS["Site",UNIT["metre",1]]', "+proj=longlat +R=3396190"]
)
def test_a_grid_that_is_not_on_the_earth_is_carried_as_text(tmp_path, crs):
    written = converted(tmp_path, crs=crs, transform=grid(10, 20, 0.1))
    with rio_nsif.open(written.path) as found, rasterio.open(tmp_path / "source.tif") as source:
        assert (found.crs, found.transform) == (source.crs, source.transform)
    assert tres(written.path) == {}


def by_corners(tmp_path, igeolo):
    builder = rio_nsif.Builder()
    builder.add_image(noise((11, 11)), ICORDS="G", IGEOLO=igeolo)
    return builder.write(tmp_path / "corners.nsf").path


def test_igeolo_spans_the_centres_of_the_corner_pixels(tmp_path):
    path = by_corners(tmp_path, "100010N0200000E100010N0200010E100000N0200010E100000N0200000E")
    with rio_nsif.open(path) as found, rasterio.open(path) as plain:
        assert found.res == pytest.approx((1 / 3600, 1 / 3600))
        assert pixels_apart(found.transform, plain.transform, 11, 11) < 1e-6


def test_igeolo_over_the_antimeridian_is_no_globe(tmp_path):
    path = by_corners(tmp_path, "100010N1795955E100010N1795955W100000N1795955W100000N1795955E")
    with rio_nsif.open(path) as found:
        assert found.res == pytest.approx((1 / 3600, 1 / 3600))
    geometry = rio_nsif.footprint(path)["features"][0]["geometry"]
    ends = sorted(max((x for x, _ in part[0]), key=abs) for part in geometry["coordinates"])
    assert ends == [-180, 180]


@pytest.mark.parametrize("top", [50, -1_000_010])
def test_igeolo_neither_cuts_nor_wraps_a_northing(tmp_path, top):
    transform = grid(500_000, top, 10)
    converted(tmp_path, noise((10, 10)), transform=transform)
    path = tmp_path / "out.nsf"
    path.write_bytes(path.read_bytes().replace(b"MAPLOB", b"UNUSED"))
    assert gdal_error(path, UTM["crs"], transform) < 3


@pytest.mark.parametrize("window", [(0, 0, 20, 20), (37, 11, 2, 2), (50, 30, 10, 10)])
def test_a_window_of_a_rotated_grid_keeps_all_six_terms(tmp_path, window):
    written = converted(tmp_path, options={"window": window}, crs="EPSG:4326", transform=ROTATED)
    x, y = through(ROTATED, *window[:2])
    with rio_nsif.open(written.path) as found:
        assert found.transform[:6] == pytest.approx((8e-6, 6e-6, x, 6e-6, -8e-6, y), abs=1e-9)
    assert LOCATION & tres(written.path).keys() == {"REGPTB"}


def test_geolob_wins_over_igeolo(tmp_path):
    transform = grid(-77.050952911377, 38.903303146362, 0.000021457672119)
    converted(tmp_path, noise((77, 80)), crs="EPSG:4326", transform=transform)
    path = tmp_path / "out.nsf"
    offset = rio_nsif.inspect(path).images[0].fields.offset("IGEOLO")
    path.write_bytes(patched(path.read_bytes(), offset, "385416"))
    with rio_nsif.open(path) as found:
        assert pixels_apart(found.transform, transform, 80, 77) < 0.01
    assert [finding.rule for finding in rio_nsif.validate(path).errors] == ["igeolo-agrees"]


SPLIT = {"segment_bytes": 1100, "blocksize": 16}


@pytest.mark.parametrize("profile", ["nsif", "iif"])
@pytest.mark.parametrize("name", ["UTM", "degrees", "rotated degrees", "US feet", "Web Mercator"])
def test_a_split_image_comes_back_as_one(tmp_path, name, profile):
    crs, transform, *_ = case(name)
    written = converted(tmp_path, to=profile, options=SPLIT, crs=crs, transform=transform)
    assert len(rio_nsif.inspect(written.path).images) == 3
    with rio_nsif.open(written.path, 2) as found:
        assert (found.shape, found.crs) == ((HEIGHT, WIDTH), crs)
        assert pixels_apart(found.transform, transform) < 0.01
    assert rio_nsif.validate(written.path).findings == []


def bent(cols, rows, x=10.0, y=45.0, step=1e-3):
    return x + step * (cols + rows**2 / 400), y - step * (rows + cols * rows / 600)


def control_points(offset, *origin):
    pixels = [(col + offset, row + offset) for col in (0, 20, 40, 59) for row in (0, 20, 39)]
    return [GroundControlPoint(row, col, *bent(col, row, *origin), z=col) for col, row in pixels]


@pytest.mark.parametrize(("offset", "options"), [(0.5, {}), (0.2, SPLIT)])
@pytest.mark.parametrize(
    ("crs", "origin"), [(4326, ()), (32631, (5e5, 5e6, 10)), (3857, (1e6, 6e6, 10))]
)
def test_control_points_become_registration_points(tmp_path, crs, origin, offset, options):
    points = control_points(offset, *origin)
    place = {"crs": f"EPSG:{crs}", "transform": None, "gcps": points}
    written = converted(tmp_path, to="iif", options=options, **place)
    assert LOCATION & tres(written.path).keys() == {"REGPTB"}
    assert any("pixel centres" in note for note in written.notes) == (offset != 0.5)
    ground = np.array([(point.x, point.y) for point in points]).T
    found = rio_nsif.locate(written.path, *ground, inverse=True, crs=crs)
    assert found.x == pytest.approx([point.col for point in points], abs=0.01)
    assert found.y == pytest.approx([point.row for point in points], abs=0.01)
    with rio_nsif.open(written.path) as dataset:
        assert dataset.gcps[1] == f"EPSG:{crs}"
        assert options or [point.z for point in dataset.gcps[0]] == [point.z for point in points]


def test_between_control_points_we_follow_gdals_spline(tmp_path):
    points = control_points(0.5)
    written = converted(tmp_path, crs="EPSG:4326", transform=None, gcps=points)
    cols, rows = [7.5, 31, 52], [9, 28.25, 3]
    with GCPTransformer(points, tps=True) as judge:
        expected = judge.xy(rows, cols, offset="ul")
    found = rio_nsif.locate(written.path, cols, rows)
    assert np.array([found.x, found.y]) == pytest.approx(np.array(expected), abs=2e-5)


def swath(folder, longitude):
    rows, cols = np.indices((HEIGHT, WIDTH)) + 0.5
    x, y = bent(cols, rows, longitude)
    arrays = geotiff(folder / "arrays.tif", np.array([(x + 180) % 360 - 180, y]))
    path = geotiff(folder / "swath.tif", noise((HEIGHT, WIDTH)), crs=None, transform=None)
    tags = {"X_DATASET": arrays, "X_BAND": 1, "Y_DATASET": arrays, "Y_BAND": 2, "SRS": "EPSG:4326"}
    tags |= {"PIXEL_OFFSET": 0, "LINE_OFFSET": 0, "PIXEL_STEP": 1, "LINE_STEP": 1}
    with rasterio.open(path, "r+") as dataset:
        dataset.update_tags(ns="GEOLOCATION", GEOREFERENCING_CONVENTION="PIXEL_CENTER", **tags)
    return path


@pytest.mark.parametrize("options", [{}, SPLIT])
@pytest.mark.parametrize("longitude", [10, 179.97])
def test_geolocation_arrays_become_a_location_grid(tmp_path, longitude, options):
    path, options = tmp_path / "out.iif", rio_nsif.Options(**options)
    rio_nsif.convert(swath(tmp_path, longitude), path, meta=META, options=options)
    assert rio_nsif.inspect(path).images[-1].fields["ICAT"] == "LOCG"
    assert rio_nsif.validate(path).findings == []
    cols, rows = np.array([0.5, 17.5, 59.5]), np.array([0.5, 22.5, 39.5])
    found, (x, y) = rio_nsif.locate(path, cols, rows), bent(cols, rows, longitude)
    assert found.source == "GRDPSB"
    assert np.array([found.x % 360, found.y]) == pytest.approx(np.array([x, y]), abs=1e-5)


@pytest.mark.parametrize(("profile", "source"), [("iif", "GRDPSB"), ("nitf", "RPC00B")])
@pytest.mark.parametrize("longitude", [10, 179.995])
def test_rpcs_agree_with_gdal(tmp_path, profile, source, longitude):
    written = converted(tmp_path, to=profile, crs=None, transform=None, rpcs=rpcs(longitude))
    cols, rows = np.array([0.5, 17.25, 59.5]), np.array([0.5, 22.75, 39.5])
    heights = [-100, 30, 300]
    found = rio_nsif.locate(written.path, cols, rows, height=heights)
    with RPCTransformer(rpcs(longitude)) as judge:
        back = judge.rowcol(found.x, found.y, zs=heights, op=float)
    assert found.source == source
    assert np.array(back) == pytest.approx(np.array([rows, cols]), abs=0.01)
    with rasterio.open(written.path) as plain:
        assert plain.rpcs.samp_num_coeff == pytest.approx(rpcs().samp_num_coeff)


@needs_tool("gdalinfo")
@pytest.mark.parametrize("name", ["UTM", "Web Mercator", "rotated degrees", "US feet"])
def test_a_vrt_places_it_for_another_gdal(tmp_path, name):
    crs, transform, *_ = case(name)
    rio_nsif.vrt(converted(tmp_path, crs=crs, transform=transform).path, tmp_path / "out.vrt")
    seen, source = (
        json.loads(tool("gdalinfo", "-json", "-checksum", tmp_path / each))
        for each in ("out.vrt", "source.tif")
    )
    assert pixels_apart(Affine.from_gdal(*seen["geoTransform"]), transform) < 0.01
    assert CRS(seen["coordinateSystem"]["wkt"]).to_epsg() == CRS(crs).to_epsg()
    assert seen["bands"][0]["checksum"] == source["bands"][0]["checksum"]


@needs_corpus
@pytest.mark.parametrize("profile", ["nsif", "iif"])
@pytest.mark.parametrize("path", sorted(CORPUS.glob("geotiff/*")), ids=lambda path: path.name)
def test_the_corpus_converts_and_validates(tmp_path, path, profile):
    out = tmp_path / "out.nsf"
    with rasterio.open(path) as source:
        if profile == "iif" and not (source.crs or source.gcps[1] or source.rpcs):
            with pytest.raises(rio_nsif.UsageError, match="no position"):
                rio_nsif.convert(path, out, profile=profile, meta=META)
            return
        rio_nsif.convert(path, out, profile=profile, meta=META)
        assert rio_nsif.validate(out, profile=profile).errors == []
        if source.crs and not source.transform.is_identity:
            with rio_nsif.open(out) as found:
                assert found.crs == source.crs
                assert pixels_apart(found.transform, source.transform, *source.shape[::-1]) < 0.01


@pytest.mark.parametrize(
    ("tag", "source", "at", "damage"),
    [
        ("GEOLOB", {"crs": "EPSG:4326", "transform": grid(3, 51, 1e-4)}, 0, "000000000"),
        ("MAPLOB", {}, 0, "XYZ"),
        ("MAPLOB", {}, 3, "1a000"),
        ("REGPTB", {"transform": UTM["transform"] * Affine.rotation(10)}, 16, "east"),
        ("GRDPSB", {"crs": None, "transform": None, "rpcs": rpcs()}, 12, "ABSENT"),
    ],
)
def test_a_damaged_geosde_gives_way_to_igeolo_with_a_warning(tmp_path, tag, source, at, damage):
    path = Path(converted(tmp_path, to="iif", **source).path)
    assert not any(tag in str(finding) for finding in rio_nsif.validate(path).findings)
    data = path.read_bytes()
    data = patched(data, data.index(tag.encode()) + 11 + at, damage)
    path.write_bytes(data.replace(b"RPC00B", b"OURS00"))
    words = f"out.nsf: the {tag} of image 1 cannot be used.*, so IGEOLO.* places the image"
    with pytest.warns(rio_nsif.NsifWarning, match=words):
        assert rio_nsif.locate(path, 1, 1).source.startswith("IGEOLO")
    with pytest.warns(rio_nsif.NsifWarning, match=words):
        rio_nsif.convert(path, tmp_path / "export.tif")
    assert any(tag in str(finding) for finding in rio_nsif.validate(path).findings)


def test_a_version_a_geosde_is_not_passed_over_in_silence(tmp_path):
    converted(tmp_path)
    data = (tmp_path / "out.nsf").read_bytes()
    with (
        pytest.warns(rio_nsif.NsifWarning, match="MAPLOA of image 1 is of version A.*IGEOLO"),
        rio_nsif.open(io.BytesIO(data.replace(b"MAPLOB", b"MAPLOA"))),
    ):
        pass
