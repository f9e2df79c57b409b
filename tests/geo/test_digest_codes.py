"""DIGEST's codes to coordinate systems and back, judged by pyproj and GDAL."""

import io

import numpy as np
import pytest
import rasterio
from pyproj import CRS

import rio_nsif
from rio_nsif import make_tre
from rio_nsif.geo import digest_codes, plain_gdal
from rio_nsif.geo.decode import Codes, decode
from rio_nsif.geo.encode import encode
from tests.support import built, findings, noise
from tests.support.geo import converted, grid_at, moved, tres

R = 6378137
# PCO, its parameters, the same in PROJ's words, and whether GDAL reads it so.
PROJECTIONS = [
    ("TC", (9, 0.9999, 30), "tmerc lon_0=9 k=0.9999 lat_0=30", True),
    ("LE", (9, 40, 50, 35), "lcc lon_0=9 lat_1=40 lat_2=50 lat_0=35", True),
    ("AC", (9, 40, 50, 35), "aea lon_0=9 lat_1=40 lat_2=50 lat_0=35", True),
    ("AK", (9, 40), "laea lon_0=9 lat_0=40", True),
    ("AL", (9, 40), "aeqd lon_0=9 lat_0=40", True),
    ("CS", (9, 40), "cass lon_0=9 lat_0=40", True),
    ("GN", (9, 40), "gnom lon_0=9 lat_0=40", True),
    ("NT", (173, -41), "nzmg lon_0=173 lat_0=-41", True),
    ("OD", (9, 40, R), "ortho lon_0=9 lat_0=40", True),
    ("ED", (9, R), "eck6 lon_0=9", True),
    ("EF", (9, R), "eck4 lon_0=9", True),
    ("MP", (9, R), "moll lon_0=9", True),
    ("RX", (9, R), "robin lon_0=9", True),
    ("SA", (9, R), "sinu lon_0=9", True),
    ("VA", (9, R), "vandg lon_0=9", True),
    ("BF", (9, 40, 1), "bonne lon_0=9 lat_1=40", True),
    ("LI", (9, 30), "cea lon_0=9 lat_ts=30", True),
    ("HX", (1, 44, 5, 40, 12, 48), "omerc k=1 lat_0=44 lon_1=5 lat_1=40 lon_2=12 lat_2=48", True),
    ("PG", (9, 70), "stere lon_0=9 lat_0=90 lat_ts=70", True),
    ("MC", (0, 0, 0), "merc", True),
    ("MC", (9, 30, 0), "merc lon_0=9 lat_ts=30", False),
    ("MH", (9, R), "mill lon_0=9", False),
    ("CP", (9, 30, R), "eqc lon_0=9 lat_ts=30", False),
    ("KA", (9, 35, 40, 50), "eqdc lon_0=9 lat_0=35 lat_1=40 lat_2=50", False),
    ("PH", (9, 40), "poly lon_0=9 lat_0=40", False),
    ("SD", (9, 40, 0.9999), "sterea lon_0=9 lat_0=40 k=0.9999", False),
    ("MJ", (9, 44, 0.9999), "lcc lon_0=9 lat_0=44 lat_1=44 k_0=0.9999", False),
    ("RB", (9, 44, 30, 0.9999), "omerc lonc=9 lat_0=44 alpha=30 k=0.9999", False),
]
DATUMS = """
WGE:WE:4326 KGS:WE:4166 WGC:WD:4322 NARC:RF:4269 SIR:RF:4170 NASC:CC:4267 OHAM:CC:4135 PUR:CC:4139
LUZA:CC:4253 EURM:IN:4230 EUS:IN:4668 MOD:IN:4265 GEO:IN:4272 HJO:IN:4658 HEN:IN:4255 AINA:IN:4204
PRPM:IN:4248 BOO:IN:4218 CAI:IN:4221 QAT:IN:4285 OGBM:AA:4277 IRL:AM:4299 TOYM:BR:4301 CCD:BR:4156
HER:BR:4312 BAT:BR:4211 SCK:BN:4293 PUK:KA:4284 AFG:KA:4205 ADIM:CD:4201 ARSM:CD:4210 MINB:CD:4263
NAHA:CD:4270 FAH:CD:4232 NSD:CD:4307 ARFM:CD:4209 CAP:CD:4222 CGE:CD:4223 MER:CD:4261 AUA:AN:4202
AUG:AN:4203 SANM:SA:4618 INFA:EA:4239 INHA:EA:4240 KAN:EA:4244 TIL:EB:4298 KEA:EE:4245 OEG:HE:4229
IDN:ID:4238
"""
ORIGIN = {"XOR": 400_000, "YOR": 300_000}
UTM_31 = {"PCO": "TC", "parameters": [3, 0.9996], "XOR": 500_000}
UPS = {"PCO": "PG", "XOR": 2_000_000, "YOR": 2_000_000}


def system(words):
    return CRS(f"+proj={words.replace(' ', ' +')} +x_0=400000 +y_0=300000 +datum=WGS84")


def stated(geopsb, prjpsb=None, origin=(450_000, 350_000)):
    """A file with these fields, which need not conform, and no IGEOLO."""
    header = [make_tre("GEOPSB", geopsb), *([make_tre("PRJPSB", prjpsb)] if prjpsb else [])]
    place = {"LSO": origin[0], "PSO": origin[1]}
    if geopsb.get("UNI", "M") == "M":
        tre = make_tre("MAPLOB", {"LOD": 10, "LAD": 10, **place})
    else:
        tre = make_tre("GEOLOB", {"ARV": 360_000, "BRV": 360_000, **place})
    builder = rio_nsif.Builder(tres=[rio_nsif.Tre(f"X{t.tag[1:]}", t.data) for t in header])
    builder.add_image(noise((10, 10)), tres=[rio_nsif.Tre("XXXLOB", tre.data)])
    data = built(builder).replace(b"XEOPSB", b"GEOPSB").replace(b"XRJPSB", b"PRJPSB")
    return data.replace(b"XXXLOB", tre.tag.encode())


def crs_of(data):
    with rio_nsif.open(io.BytesIO(data)) as dataset:
        return dataset.crs


def test_the_table_has_every_projection():
    assert {row[0] for row in PROJECTIONS} | {"RS"} == set(digest_codes.PROJECTIONS)


@pytest.mark.parametrize(("code", "parameters", "words", "gdal"), PROJECTIONS)
def test_a_projection_both_ways(tmp_path, code, parameters, words, gdal):
    crs, place = system(words), (174, -40) if code == "NT" else (10, 45)
    transform = grid_at(crs, *place, 10)
    written = tres(converted(tmp_path, crs=crs.to_wkt(), transform=transform).path)
    assert written["PRJPSB"]["PCO"] == code
    assert [entry["PRJ"] for entry in written["PRJPSB"]["parameters"]] == pytest.approx(parameters)
    assert ("MAPLOB" in written) == gdal

    prjpsb = {"PCO": code, "parameters": parameters, **ORIGIN}
    (path := tmp_path / "stated.nsf").write_bytes(stated({}, prjpsb, (transform.c, transform.f)))
    found = rio_nsif.locate(path, 0, 0)
    assert (found.x, found.y) == pytest.approx(place, abs=1e-6)
    with rasterio.open(path) as plain:
        seen = moved(plain.crs.to_wkt(), 4326, plain.transform.c, plain.transform.f)
    assert np.allclose(seen, place, rtol=0, atol=1e-6) == gdal


@pytest.mark.parametrize(("code", "ellipsoid", "epsg"), [d.split(":") for d in DATUMS.split()])
def test_a_datum_both_ways(code, ellipsoid, epsg):
    crs = CRS.from_epsg(epsg)
    area = crs.area_of_use
    codes = encode(crs, (np.array([area.west]), np.array([area.south]))).codes
    assert (codes.datum, codes.ellipsoid) == (code, ellipsoid)
    for spelling in (code, code[:3]):
        assert decode(Codes(spelling, ellipsoid, "", "")) == (crs, ())
    if code != "WGE":
        with rasterio.MemoryFile(stated({"DCD": code, "ELC": ellipsoid}, UTM_31)) as file:
            seen = CRS(file.open().crs.to_wkt())
        expected = plain_gdal.datum_of(codes)
        assert seen.is_bound == (expected is not None)
        if expected:
            assert seen.coordinate_operation.towgs84[:3] == expected.coordinate_operation.towgs84
            assert seen.ellipsoid.semi_major_metre == pytest.approx(
                expected.ellipsoid.semi_major_metre, abs=0.01
            )


@pytest.mark.parametrize(
    ("geopsb", "prjpsb", "epsg"),
    [
        ({}, UTM_31, 32631),
        ({}, UTM_31 | {"YOR": 10_000_000}, 32731),
        ({"DCD": "EUR", "ELC": "IN"}, UTM_31, 23031),
        ({"DCD": "WGD", "ELC": "WD"}, UTM_31, 32231),
        ({"DCD": "SPKA", "ELC": "KA", "TYP": "GEO", "UNI": "DEG"}, None, 4284),
        ({"DCD": "NAR", "ELC": "RF"}, {"PCO": "AC", "parameters": [-96, 29.5, 45.5, 23]}, 5070),
        ({}, {"PCO": "MC"}, 3395),
        ({"GRD": "UT", "ZNA": -33}, None, 32733),
        ({"GRD": "UP", "ZNA": 61}, None, 32661),
        ({}, UPS | {"parameters": [0, 81.114517868594]}, 32661),
        ({}, UPS | {"parameters": [0, -81.114517868594]}, 32761),
        ({}, UPS | {"parameters": [0, 0.994]}, 32661),
        ({}, UPS | {"parameters": [648000, 0.994]}, 32761),
        ({"ZNA": -61}, UPS | {"parameters": [0, 0.994]}, 32761),
        ({"ZNA": 61}, UPS | {"parameters": [648000, 0.994]}, 32661),
        ({}, UTM_31 | {"parameters": [10800, 0.9996]}, 32631),
    ],
)
def test_codes_give_the_epsg_number(geopsb, prjpsb, epsg):
    wkt = crs_of(stated(geopsb, prjpsb, (10, 50))).to_wkt()
    assert wkt.endswith(f'AUTHORITY["EPSG","{epsg}"]]')


@pytest.mark.parametrize(
    ("epsg", "grid", "zone"), [(32631, "UT", 31), (32704, "UT", -4), (32761, "UP", -61)]
)
def test_a_zone_is_named(tmp_path, epsg, grid, zone):
    fields = tres(converted(tmp_path, crs=f"EPSG:{epsg}").path)["GEOPSB"]
    assert (fields["GRD"], fields["ZNA"]) == (grid, zone)


def test_a_zone_that_only_looks_like_utm(tmp_path):
    path = converted(tmp_path, crs="EPSG:5649", transform=grid_at(5649, 4, 52, 10)).path
    found = rio_nsif.locate(path, 0, 0)
    assert (found.x, found.y) == pytest.approx((4, 52))


def test_arc_seconds():
    data = stated({"TYP": "GEO", "UNI": "SEC"}, None, (36_000, 180_000))
    with rio_nsif.open(io.BytesIO(data)) as dataset:
        assert dataset.transform[:6] == pytest.approx((0.001, 0, 10, 0, -0.001, 50))


@pytest.mark.parametrize(
    ("geopsb", "prjpsb", "field"),
    [
        ({"DCD": "XYZ", "ELC": "IN"}, UTM_31, "DCD"),
        ({"DCD": "XYZ", "ELC": "WE"}, UTM_31, "DCD"),
        ({"DCD": "XYZ", "ELC": "ZZ"}, UTM_31, "DCD"),
        ({"DCD": "XYZ", "TYP": "GEO", "UNI": "DEG"}, None, "DCD"),
        ({}, {"PCO": "ZY"}, "PCO"),
        ({}, {"PCO": "LE", "parameters": [0, 30, -30, 0]}, "NUM_PRJ"),
    ],
)
def test_an_unknown_code_never_becomes_wgs_84(geopsb, prjpsb, field):
    data = stated(geopsb, prjpsb, (10, 50))
    crs = crs_of(data)
    assert not crs or CRS(crs.to_wkt()).datum.name.startswith("Unknown")
    found = [(f.severity, f.field) for f in findings(data) if f.rule == "geosde-codes"]
    assert found == [("warning", field)]
