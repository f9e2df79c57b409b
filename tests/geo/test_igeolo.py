"""IGEOLO in each form, both ways, against GDAL."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod, Transformer

import rio_nsif
from rio_nsif import FieldError, Options
from rio_nsif.geo.igeolo import format_degrees, format_utm, parse_corners
from tests.support import base, findings, noise


@pytest.mark.parametrize(
    ("form", "text", "corner"),
    [
        ("G", "513036S0031500W", (-3.25, -51.51, 0, 1 / 3600)),
        ("G", "5130  N00315  E", (3.25, 51.5, 0, 1 / 60)),
        ("D", "-51.510+179.999", (179.999, -51.51, 0, 0.001)),
        ("D", "+51.5  -003.2  ", (-3.2, 51.5, 0, 0.1)),
        ("N", "315000005700000", (500_000, 5_700_000, 31, 1)),
        ("S", "565000  62000  ", (500_000, 6_200_000, -56, 100)),
        ("P", "S20000001900000", (2_000_000, 1_900_000, -61, 1)),
        ("U", " 4QFJ1234567890", (612_345, 2_367_890, 4, 1)),
        ("U", "56HLH123  456  ", (312_300, 6_245_600, -56, 100)),
    ],
)
def test_each_form_is_read(form, text, corner):
    slack = 0.5 if form == "U" else 1e-9  # a grid reference names a square
    assert parse_corners(form, text * 4)[3] == pytest.approx(corner, abs=slack)


@pytest.mark.parametrize(
    ("form", "texts"),
    [
        ("G", ["516000N0030000E", "900001N0030000E", "510000E0030000N", "51 100N0030000E", ""]),
        ("D", ["+91.000+003.000", "+51.000+180.001", "+51. 23+003.000", " 51.000 003.000"]),
        ("N", ["005000005700000", "625000005700000", "31-500005700000"]),
        ("U", ["31UIO0000000000", "99UDT0000000000", "31UDT  123  456"]),
    ],
)
def test_a_corner_that_is_no_place_is_refused(form, texts):
    for text in texts:
        with pytest.raises(FieldError, match="IGEOLO corner 1"):
            parse_corners(form, text * 4)


@given(st.sampled_from("GD"), st.floats(-360, 360), st.floats(-90, 90))
def test_degrees_come_back_within_half_a_digit(form, longitude, latitude):
    corner = parse_corners(form, format_degrees(form, longitude, latitude) * 4)[0]
    assert abs((corner.x - longitude + 180) % 360 - 180) <= corner.unit * 0.5001
    assert abs(corner.y - latitude) <= corner.unit * 0.5001


def test_rounding_carries_and_leaves_no_negative_zero():
    assert format_degrees("G", 9.99999, -1e-9) == "000000N0100000E"
    assert format_degrees("D", -1e-9, 9.9999) == "+10.000+000.000"


def test_the_northernmost_corner_picks_the_hemisphere():
    form, text = format_utm(31, [5e5] * 4, [45, 45, -45, -45])
    assert (form, text[:15], text[45:]) == ("N", "315000000000045", "315000009999955")
    assert [corner.zone for corner in parse_corners(form, text)] == [31, 31, -31, -31]
    assert format_utm(31, [5e5] * 4, [-1, -1, -45, -45])[0] == "S"


@pytest.mark.parametrize(("x", "y"), [(-1, 0), (1e6, 0), (5e5, 1e7)])
def test_metres_that_do_not_fit_are_refused(x, y):
    with pytest.raises(FieldError, match="ICORDS=G"):
        format_utm(31, [x] * 4, [y] * 4)


GRIDS = {
    "north": ("EPSG:32631", Affine(100, 0, 450_000, 0, -100, 5_700_000)),
    "south": ("EPSG:32756", Affine(100, 0, 350_000, 0, -100, 6_200_000)),
    "equator": ("EPSG:32631", Affine(100, 0, 450_000, 0, -100, 500)),
    "west": ("EPSG:4326", Affine(0.01, 0, -70.5, 0, -0.01, -33.2)),
    "antimeridian": ("EPSG:4326", Affine(0.01, 0, 179.95, 0, -0.01, 0.05)),
}
SLACK_METRES = {"G": 25, "D": 80, "N": 4, "S": 4, "U": 4}  # rounding, and fitting a parallelogram
FORMS = {"north": "GDNU", "south": "GDSU", "equator": "GDNU", "west": "GDSU", "antimeridian": "GD"}


def corners_of(crs, transform):
    """Longitudes and latitudes of the centres of a 10 by 10 image's corner pixels."""
    places = transform * (np.array([0.5, 9.5, 9.5, 0.5]), np.array([0.5, 0.5, 9.5, 9.5]))
    return Transformer.from_crs(crs, 4326, always_xy=True).transform(*places)


@pytest.mark.parametrize(("grid", "form"), [(g, form) for g in GRIDS for form in FORMS[g]])
def test_igeolo_alone_places_an_image(grid, form, tmp_path):
    crs, transform = GRIDS[grid]
    full, bare = tmp_path / "full.nsf", tmp_path / "bare.nsf"
    options = Options(fields={"ICORDS": form})
    rio_nsif.write(noise((10, 10)), full, crs=crs, transform=transform, options=options)
    fields = rio_nsif.inspect(full).images[0].fields
    base(ICORDS=fields["ICORDS"], IGEOLO=fields["IGEOLO"]).write(bare)
    assert (fields["ICORDS"], findings(full), findings(bare)) == (form, [], [])
    # GDAL knows neither the rule for the equator nor the short way round the globe.
    beyond_gdal = grid == "antimeridian" or (grid == "equator" and form in "NU")
    for opener in [rio_nsif.open] + [rasterio.open] * (not beyond_gdal):
        with opener(bare) as dataset:
            points, system = dataset.gcps
            found = (
                Transformer.from_crs(system, 4326, always_xy=True).transform(
                    [point.x for point in points], [point.y for point in points]
                )
                if len(points) == 4
                else corners_of(dataset.crs, dataset.transform)
            )
        misses = Geod(ellps="WGS84").inv(*found, *corners_of(crs, transform))[2]
        assert max(misses) < SLACK_METRES[form]
