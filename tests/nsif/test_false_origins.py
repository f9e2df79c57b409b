"""A receiver who reads MAPLOB gets the grid's own numbers, or the writer says otherwise."""

import numpy as np
import pytest
import rasterio

import rio_nsif
from tests.support import findings, noise
from tests.support.geo import converted, grid, grid_at, moved, pixels_apart, tres


def said(written, words):
    return any(words in note for note in written.notes)


@pytest.mark.parametrize(
    ("epsg", "place", "origin"),
    [
        (32631, (3, 51), (500_000, 0)),
        (32756, (153, -30), (500_000, 10_000_000)),
        (32661, (10, 85), (2_000_000, 2_000_000)),
        (32761, (10, -85), (2_000_000, 2_000_000)),
        (29902, (-8, 53), (200_000, 250_000)),
        (27200, (174, -41), (2_510_000, 6_023_150)),
        (27700, (-1, 52), (400_000, 0)),
        (27700, (-1.2, 60.5), (400_000, 0)),
        (2180, (19, 52), (500_000, 0)),
        (3310, (-120, 37), (0, 0)),
    ],
)
def test_the_grid_keeps_its_eastings_and_northings(tmp_path, epsg, place, origin):
    x, y = moved(4326, epsg, *place).round().tolist()
    written = converted(tmp_path, crs=f"EPSG:{epsg}", transform=grid(x, y, 10))
    found = tres(written.path)
    assert (found["PRJPSB"]["XOR"], found["PRJPSB"]["YOR"]) == origin
    if "MAPLOB" in found:
        assert (found["MAPLOB"]["LSO"], found["MAPLOB"]["PSO"]) == (x, y)
    assert said(written, "latitude of origin") == (epsg in (27700, 2180, 3310))
    assert not said(written, "differ from the grid's")


def test_gdal_gives_british_northings_and_they_mean_the_same_place(tmp_path):
    written = converted(tmp_path, crs="EPSG:27700", transform=grid(530_000, 180_000, 1))
    with rasterio.open(written.path) as seen:
        assert seen.transform == grid(530_000, 180_000, 1)
        theirs = {k: v for k, v in seen.crs.to_dict().items() if k != "towgs84"}
    points = [100_000, 530_000, 450_000], [10_000, 180_000, 1_200_000]
    true = moved(27700, 4277, *points)
    degrees = moved(rasterio.CRS.from_dict(theirs).to_wkt(), "+proj=longlat +ellps=airy", *points)
    assert np.abs(degrees - true).max() < 1e-8


def test_an_origin_that_cannot_be_held_is_named(tmp_path):
    crs = "+proj=tmerc +lon_0=9 +x_0=-1000.25 +datum=WGS84"
    written = converted(tmp_path, crs=crs, transform=grid_at(crs, 9, 48, 10))
    assert said(written, "differ from the grid's by +1000.250 m and +0.000 m")


@pytest.mark.parametrize(
    ("x", "step", "stored", "words"),
    [
        (500_000.5, 0.1, b"+000000500000.5", None),
        (500_000.125, 30, b"+000000500000.1", "rounded to 0.1 m"),
        (500_000.125, 0.5, b"+0000500000.125", "[maplob-decimals]"),
    ],
)
def test_the_origin_has_one_decimal_unless_that_moves_the_image(tmp_path, x, step, stored, words):
    written = converted(tmp_path, transform=grid(x, 5_700_000, step))
    assert tres(written.path)["MAPLOB"].raw("LSO") == stored
    assert said(written, words) if words else not said(written, "MAPLOB")
    assert bool(findings(written.path)) == (step == 0.5)


@pytest.mark.parametrize("step", [5.33, 7.77, 12.34])
def test_segments_that_round_their_own_ways_still_join(tmp_path, step):
    transform, options = grid(500_000.04, 5_700_000.05, step), {"segment_bytes": 70}
    written = converted(tmp_path, noise((70, 10)), options=options, transform=transform)
    with rio_nsif.open(written.path) as dataset:
        assert pixels_apart(dataset.transform, transform, 10, 70) < 0.01


def test_a_warp_picks_an_origin_that_conforms(tmp_path):
    written = converted(tmp_path, options={"dst_crs": "EPSG:32632", "res": 2})
    assert (findings(written.path), said(written, "MAPLOB")) == ([], False)


def test_a_chip_of_a_file_with_shifted_northings_keeps_its_accuracy(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:  # as the first release wrote it
        patch.setattr("rio_nsif.geo.encode._FREE_LATITUDE", ())
        old = converted(tmp_path, to="iif", crs="EPSG:27700", transform=grid(530_000, 180_000, 10))
    assert said(old, "+100000.000 m")
    rio_nsif.convert(
        old.path, chip := tmp_path / "b.iif", options=rio_nsif.Options(window=(2, 3, 9, 9))
    )
    assert (tres(chip)["ACCPOB"]["regions"][0]["AAH"], findings(chip)) == (5, [])
