"""The four projections and chips, against sarkit and against geodesics."""

import re

import numpy as np
import pyproj
import pytest
import rasterio
import sarkit.sidd
from lxml import etree
from sarkit import wgs84

import rio_nsif
from rio_nsif import Options
from tests.profiles.sidd.test_write import KEY, PLANE, VERSIONS, example, siddcheck
from tests.support import findings, needs_corpus
from tests.support.sidd import (
    RADAR,
    changed,
    column,
    make,
    pair,
    pixels_of,
    projected,
    read,
    vector,
    xml_in,
)

pytestmark = pytest.mark.filterwarnings("ignore:(read|open)_text is deprecated")
COLS, ROWS = np.random.default_rng(3).uniform(0, 240, (2, 40))
EARTH = pyproj.Geod(ellps="WGS84")


def centred(xml, latitude, longitude):
    ecef = wgs84.geodetic_to_cartesian([latitude, longitude, 0])
    return changed(xml, ECEF=vector("x", ecef)[3:-4])


def sarkit_pixels(xml, longitudes, latitudes):
    """sarkit's columns and rows for ground positions on the product's own surface."""
    tree = etree.ElementTree(etree.fromstring(xml.encode()))
    origin = [float(part.text) for part in tree.find(".//{*}ReferencePoint/{*}ECEF")]
    heights = np.full(len(longitudes), wgs84.cartesian_to_geodetic(origin)[2])
    for _ in range(3):
        ecef = wgs84.geodetic_to_cartesian(np.column_stack([latitudes, longitudes, heights]))
        pixels = sarkit.sidd.ecef_to_pixel(tree, ecef)
        heights = wgs84.cartesian_to_geodetic(sarkit.sidd.pixel_to_ecef(tree, pixels))[:, 2]
    return pixels.T[::-1]


def agrees_with_sarkit(path, xml, offset=(0, 0)):
    ground = rio_nsif.locate(path, COLS, ROWS)
    expected = np.array([COLS + offset[0], ROWS + offset[1]])
    assert sarkit_pixels(xml, ground.x, ground.y) == pytest.approx(expected, abs=1e-3)
    back = rio_nsif.locate(path, ground.x, ground.y, inverse=True)
    assert np.array([back.x, back.y]) == pytest.approx(np.array([COLS, ROWS]), abs=1e-3)


@pytest.mark.parametrize(
    ("name", "edition", "xml"),
    [
        ("a.ntf", None, RADAR),
        ("a.tif", None, RADAR),
        ("a.ntf", None, centred(RADAR, -33, -70)),
        ("a.ntf", None, PLANE),
        ("a.tif", "0.1", PLANE),
    ],
    ids=["geographic", "geographic-tiff", "south-west", "plane", "plane-tiff"],
)
def test_positions_agree_with_sarkit(name, edition, xml, tmp_path):
    make(path := tmp_path / name, xml, sidd_edition=edition)
    agrees_with_sarkit(path, xml)


@needs_corpus
@pytest.mark.parametrize("version", VERSIONS)
def test_the_examples_agree_with_sarkit(version, tmp_path):
    make(path := tmp_path / "a.ntf", example(version))
    agrees_with_sarkit(path, example(version))


@pytest.mark.parametrize("xml", [RADAR, PLANE], ids=["geographic", "plane"])
def test_open_and_vrt_give_gdal_the_same_position(xml, tmp_path):
    make(path := tmp_path / "a.ntf", xml, segment_bytes=30_000)
    rio_nsif.vrt(path, tmp_path / "a.vrt")
    for dataset in (rio_nsif.open(path), rasterio.open(tmp_path / "a.vrt")):
        with dataset:
            place = dataset.gcps[0] or dataset.transform
        ground = rasterio.transform.xy(place, ROWS, COLS, offset="ul")
        assert sarkit_pixels(xml, *ground) == pytest.approx(np.array([COLS, ROWS]), abs=0.01)


@pytest.mark.parametrize("name", ["a.ntf", "a.tif"])
def test_a_product_across_180_degrees_stays_small(name, tmp_path):
    xml = centred(RADAR, 51.45, 180).replace(">2.9984<", ">179.9984<")
    make(path := tmp_path / name, xml.replace(">3.0016<", ">-179.9984<"))
    assert findings(path) == []
    assert rio_nsif.locate(path, [0, 320], 0).x == pytest.approx([179.9984, -179.9984], abs=1e-8)
    assert rio_nsif.locate(path, -179.9984, 51.45, inverse=True).x == pytest.approx(320, abs=1e-3)


@pytest.mark.parametrize("heading", [0, 35, 90, 200])
def test_a_cylinder_follows_the_geodesic_along_its_strip(heading, tmp_path):
    """sarkit is no judge here: it takes radians for degrees."""
    centre, angle = [51.45, 3, 0], np.radians(heading)
    strip = np.cos(angle) * wgs84.north(centre) + np.sin(angle) * wgs84.east(centre)
    make(path := tmp_path / "a.ntf", projected("Cylindrical", vector("StripmapDirection", strip)))
    found = rio_nsif.locate(path, [160 + 10_000, 160], [120, 120 + 500])
    expected = EARTH.fwd([3, 3], [51.45, 51.45], [heading, heading + 90], [30_000, 1000])
    assert max(EARTH.inv(found.x, found.y, *expected[:2])[2]) < 0.01


def test_a_stated_radius_bends_the_cylinder(tmp_path):
    strip = vector("StripmapDirection", wgs84.east([51.45, 3, 0]))
    xml = projected("Cylindrical", strip + "<CurvatureRadius>600</CurvatureRadius>")
    make(path := tmp_path / "a.ntf", xml)
    found = rio_nsif.locate(path, 160 + 100, 120)
    assert EARTH.inv(3, 51.45, found.x, found.y)[2] == pytest.approx(600 * np.sin(0.5), abs=0.01)


def polynomial(latitude_terms):
    def terms(name, values):
        coefs = "".join(
            f'<si:Coef exponent1="{i}" exponent2="{j}">{value}</si:Coef>'
            for (i, j), value in values.items()
        )
        return f'<{name} order1="2" order2="2">{coefs}</{name}>'

    body = re.search("<ReferencePoint>.*</ReferencePoint>", RADAR, re.S)[0]
    body += terms("RowColToLat", latitude_terms)
    body += terms("RowColToLon", {(0, 0): 3, (0, 1): 1e-5, (1, 1): 1e-9})
    body += terms("LatLonToRow", {(0, 0): 0}) + terms("LatLonToCol", {(0, 0): 0})
    return changed(GeographicProjection=body).replace("GeographicProj", "PolynomialProj")


def test_a_polynomial_takes_the_row_first(tmp_path):
    make(path := tmp_path / "a.ntf", polynomial({(0, 0): 51, (1, 0): -1e-5, (0, 2): 1e-9}))
    found = rio_nsif.locate(path, 200, 100)
    assert (found.x, found.y) == pytest.approx((3.00202, 50.99904), abs=1e-10)
    back = rio_nsif.locate(path, 3.00202, 50.99904, inverse=True)
    assert (back.x, back.y) == pytest.approx((200, 100), abs=1e-3)


@pytest.mark.parametrize("term", [{(-1, 0): 1}, {(99, 0): 1}, {(0, 0): "NaN"}, {(0, 0): "x"}])
def test_an_unusable_term_is_refused(term, tmp_path):
    with pytest.raises(rio_nsif.NsifError, match="no usable term"):
        make(tmp_path / "a.ntf", polynomial(term))


def cut(source, target, *window):
    rio_nsif.convert(source, target, options=Options(window=window))
    return target


def chip_numbers(path):
    chip = etree.fromstring(xml_in(path)[0].encode()).find(".//{*}GeometricChip")
    return [tuple(float(axis.text) for axis in entry) for entry in chip]


@pytest.mark.parametrize("xml", [RADAR, PLANE], ids=["geographic", "plane"])
@pytest.mark.parametrize("size", [(50, 40), (1, 1), (50, 1)])
def test_a_chip_of_a_chip_lies_where_it_did(xml, size, tmp_path):
    make(first := tmp_path / "a.ntf", xml, window=(30, 20, 200, 100))
    second, (width, height) = cut(first, tmp_path / "b.ntf", 5, 7, *size), size
    assert np.array_equal(read(second), pixels_of(xml)[:, 27 : 27 + height, 35 : 35 + width])
    bottom, right = 26 + height, 34 + width
    corners = [(27, 35), (27, right), (bottom, 35), (bottom, right)]
    assert chip_numbers(second) == [(height, width), *corners]
    assert findings(second) == []
    agrees_with_sarkit(second, xml, (35, 27))


@needs_corpus
@pytest.mark.parametrize("version", VERSIONS)
def test_siddcheck_doubts_only_a_chips_corners(version, tmp_path):
    """sarkit does not read GeometricChip, so its corners are right only at the origin."""
    make(whole := tmp_path / "a.ntf", example(version))
    assert siddcheck(cut(whole, tmp_path / "origin.ntf", 0, 0, 100, 80)) == set()
    chip = cut(whole, tmp_path / "chip.ntf", 150, 120, 100, 80)
    assert all("image_corners" in name for name in siddcheck(chip))
    corners = np.transpose(rio_nsif.info(chip)["products"][0]["corners"])
    expected = np.array([[150, 250, 250, 150], [120, 120, 200, 200]])
    assert sarkit_pixels(example(version), *corners) == pytest.approx(expected, abs=1e-3)


def test_a_chip_that_is_no_parallelogram_is_bilinear(tmp_path):
    corners = {"UpperLeft": (0, 0), "UpperRight": (0, 319), "LowerLeft": (239, 0)}
    corners["LowerRight"] = (279, 399)
    chip = "".join(
        f"<Original{name}Coordinate>{pair(*at)}</Original{name}Coordinate>"
        for name, at in corners.items()
    )
    chip = f"<GeometricChip><ChipSize>{pair(240, 320)}</ChipSize>{chip}</GeometricChip>"
    xml = RADAR.replace(
        "</SIDD>", f"<DownstreamReprocessing>{chip}</DownstreamReprocessing></SIDD>"
    )
    make(path := tmp_path / "a.ntf", xml)
    found = rio_nsif.locate(path, [0, 159.5, 319], [0, 119.5, 239])
    expected = np.array([[0, 179.5, 399], [0, 129.5, 279]])
    assert sarkit_pixels(RADAR, found.x, found.y) == pytest.approx(expected, abs=1e-3)


def test_legends_stay_on_a_chip(tmp_path):
    make(path := tmp_path / "a.ntf", legends=[(KEY, "@0,0"), (KEY, "@60,70"), (KEY, "@220,290")])
    chip = cut(path, tmp_path / "b.ntf", 50, 50, 100, 80)
    assert column(chip, "ILOC")[1:] == [(0, 0), (10, 20), (68, 80)]
