"""BLOCKA and RPFIMG, against GDAL's reading of them."""

import io

import numpy as np
import pytest
import rasterio

import rio_nsif
from rio_nsif.nsif.tres import make_tre
from tests.support import base, built, needs_corpus
from tests.support.folders import CORPUS
from tests.support.geo import corners, moved, through

IGEOLO = "100000S0200000W100000S0195951W100009S0195951W100009S0200000W"
FINE = {
    "FRFC_LOC": "S100000.25W0200000.25",
    "FRLC_LOC": "S100000.25W0195951.25",
    "LRLC_LOC": "S100009.25W0195951.25",
    "LRFC_LOC": "S100009.25W0200000.25",
}


def located(igeolo=IGEOLO, **changes):
    tre = make_tre("BLOCKA", {"BLOCK_INSTANCE": 1, "L_LINES": 10} | FINE | changes)
    return rio_nsif.locate(io.BytesIO(built(base(ICORDS="G", IGEOLO=igeolo, tres=[tre]))), 0.5, 0.5)


def test_blocka_gives_the_centres_of_the_corner_pixels():
    found = located()
    assert found.source == "BLOCKA"
    assert (found.x, found.y) == pytest.approx((-20 - 0.25 / 3600, -10 - 0.25 / 3600), abs=1e-9)


@pytest.mark.parametrize(
    "changes",
    [
        {"L_LINES": 20},
        {"LRFC_LOC": ""},
        {"FRFC_LOC": "S1000--.--W02000--.--"},
        {"FRFC_LOC": "+99.000000-020.000000"},
        {"igeolo": IGEOLO.replace("S", "N")},
    ],
)
def test_a_stale_or_partial_blocka_gives_way_to_igeolo(changes):
    assert located(**changes).source == "IGEOLO"


@pytest.mark.parametrize("data", [b"x", b"\xff" * 200, bytes(200)])
def test_a_damaged_rpfimg_gives_way_to_igeolo(data):
    file = built(base(ICORDS="G", IGEOLO=IGEOLO, tres=[rio_nsif.Tre("RPFIMG", data)]))
    assert rio_nsif.locate(io.BytesIO(file), 0, 0).source == "IGEOLO"


@needs_corpus
@pytest.mark.filterwarnings("ignore::rio_nsif.NsifWarning")
@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("TimeStep103498.ntf.r5", "BLOCKA"),  # its IGEOLO starts at the wrong corner
        ("20091021203850-01001116-VIS.ntf.r5", "BLOCKA"),
        ("GHSarNITF20_good.ntf", "BLOCKA"),
        ("GHSarNITF21_good.ntf", "BLOCKA"),
        ("fake_nsif.ntf", "IGEOLO"),  # its BLOCKA is of a larger image
        ("001zc013.on1", "RPFIMG"),
        ("bug3337.ntf", "RPFIMG"),  # polar
        ("U_3058B.NTF", "RPFIMG"),  # across 180 degrees
    ],
)
def test_files_of_others_lie_where_gdal_puts_them(name, source):
    path = next(CORPUS.rglob(name))
    with rasterio.open(path) as judge:
        pixels = corners(judge.width, judge.height)
        x, y = moved(judge.crs.to_wkt(), 4326, *through(judge.transform, *pixels))
    found = rio_nsif.locate(path, *pixels)
    assert found.source == source
    assert np.array([found.x % 360, found.y]) == pytest.approx(np.array([x % 360, y]), abs=1e-8)
