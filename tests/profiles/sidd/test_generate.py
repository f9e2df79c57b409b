"""SIDD with no XML written by hand: from a map, from a SICD, and from another SIDD."""

import numpy as np
import pytest
import rasterio
import sarkit.sidd
from affine import Affine
from lxml import etree
from pyproj import Transformer
from sarkit import wgs84
from sarpy.io.product.converter import open_product

import rio_nsif
from fixtures.radar_scene import CENTRE
from rio_nsif import Options
from tests.support import findings, geotiff, needs_corpus, noise, run
from tests.support import sidd as support
from tests.support.radar import COMPLEX, bright_centre, metres_apart, sicd_at, with_bright_points
from tests.support.sidd import gdal_read, siddcheck, xml_in

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::RuntimeWarning")
META = {"title": "<Quay> & Łódź", "originator": "Survey", "collected": "2024-05-01T10:00:00Z"}
META |= {"sensor": {"name": "R1", "mode": "stripmap"}}
GRIDS = {
    "Geographic": ("EPSG:4326", Affine(1e-4, 0, 179.999, 0, -2e-4, -40)),
    "Plane": ("EPSG:32631", Affine(1, 0.2, 400_000, 0.2, -1, 5_700_000)),
    "Polynomial": ("EPSG:3857", Affine(900, 0, 400_000, 0, -900, 7_700_000)),
}


@pytest.mark.parametrize("kind", GRIDS)
def test_the_xml_states_the_grid(kind, tmp_path):
    (crs, grid), samples = GRIDS[kind], noise((60, 90), "uint16", 9000)
    source = geotiff(tmp_path / "a.tif", samples, crs=crs, transform=grid)
    rio_nsif.convert(source, out := tmp_path / "a.ntf", profile="sidd", meta=META)
    assert (siddcheck(out), findings(out)) == (set(), [])
    assert np.array_equal(gdal_read(out)[0], samples)
    tree = etree.fromstring(xml_in(out)[0].encode()).getroottree()
    assert tree.findtext(".//{*}ProductName") == META["title"]
    assert tree.find(f".//{{*}}{kind}Projection") is not None
    pixels = np.array([(0, 0), (60, 90), (13.5, 70.5)])
    y, x, _ = wgs84.cartesian_to_geodetic(sarkit.sidd.pixel_to_ecef(tree, pixels)).T
    x = x % 360 if kind == "Geographic" else x
    back = ~grid * Transformer.from_crs(4326, crs, always_xy=True).transform(x, y)
    assert np.array(back) == pytest.approx(pixels.T[::-1], abs=0.01)
    with pytest.warns(rio_nsif.NsifWarning, match="cannot use a height"):
        rio_nsif.locate(out, 1, 1, height=500)


def test_missing_facts_are_asked_for_together(tmp_path):
    source = geotiff(tmp_path / "a.tif", noise((9, 9)))
    with pytest.raises(rio_nsif.MissingFactsError, match=r"title, collected, .*mode, originator"):
        rio_nsif.convert(source, tmp_path / "a.ntf", profile="sidd")
    planned = rio_nsif.convert(
        source, tmp_path / "a.ntf", profile="sidd", options=Options(dry_run=True)
    )
    assert "sensor.mode" in planned.plan.missing
    with pytest.raises(rio_nsif.UsageError, match="a SIDD's is SPOTLIGHT"):
        rio_nsif.convert(
            source,
            tmp_path / "a.ntf",
            profile="sidd",
            meta=META | {"sensor": {"name": "R", "mode": "PAN"}},
        )


@pytest.mark.parametrize(
    "banner", ["SECRET//NOFORN", "//NATO SECRET", "//GBR CONFIDENTIAL//REL TO GBR, USA"]
)
@pytest.mark.parametrize("profile", ["sidd", "sidd-geotiff"])
def test_the_marking_is_in_the_xml(banner, profile, tmp_path):
    crs, grid = GRIDS["Geographic"]
    source = geotiff(tmp_path / "a.tif", noise((9, 9)), crs=crs, transform=grid)
    rio_nsif.convert(source, marked := tmp_path / "m.ntf", options=Options(marking=banner))
    rio_nsif.convert(marked, out := tmp_path / "out", profile=profile, meta=META)
    assert rio_nsif.info(out)["products"][0]["banner"] == rio_nsif.info(marked)["banner"]
    assert (rio_nsif.info(out)["banner"], findings(out)) == (rio_nsif.info(marked)["banner"], [])


def test_a_sicd_becomes_a_sidd_that_carries_it(tmp_path):
    source = sicd_at(tmp_path / "a.ntf", marking="SECRET//NOFORN")
    rio_nsif.convert(
        source, out := tmp_path / "b.ntf", profile="sidd", options=Options(verify=True)
    )
    assert (siddcheck(out), findings(out)) == (set(), [])
    assert xml_in(out)[1] == xml_in(source)[0]
    product = rio_nsif.info(out)["products"][0]
    facts = [product[key] for key in ("banner", "sensor", "collected", "projection", "name")]
    assert facts == ["SECRET//NOFORN", "R1", "2024-05-01T10:00:00Z", "Plane", "Harbour"]


POINTS = np.array([(1e-4, -9e-4, 0), (-6e-4, 5e-4, 0), (7e-4, 8e-4, 0)]) + CENTRE


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        ("sidd", {}),
        ("sidd", {"res": 0.5, "window": (20, 30, 370, 260)}),
        ("sidd", {"dst_crs": "utm"}),
        ("sidd-geotiff", {}),
    ],
)
@pytest.mark.parametrize("rise", [0, 30])
def test_bright_points_are_where_they_stand(profile, options, rise, tmp_path):
    """Those above the product's surface lie over in it, and a height puts them back."""
    ground = POINTS + np.array([0, 0, rise])
    source, out = with_bright_points(tmp_path / "a.ntf", ground), tmp_path / "b"
    rio_nsif.convert(source, out, profile=profile, options=Options(**options))
    assert findings(out) == []
    at = rio_nsif.locate(out, ground[:, 1], ground[:, 0], height=ground[:, 2], inverse=True)
    for place in zip(at.x, at.y, strict=True):
        found = bright_centre(support.read(out)[0], place)
        assert found == pytest.approx(place, abs=1.2 / options.get("res", 1))


def test_a_sidd_sees_every_height_as_its_sicd_does(tmp_path):
    source = sicd_at(tmp_path / "a.ntf", np.ones((600, 900), np.complex64))
    rio_nsif.convert(source, out := tmp_path / "b.ntf", profile="sidd")
    pixels = [10, 450, 890], [590, 300, 10]
    low, high = (rio_nsif.locate(source, *pixels, height=z) for z in (0, 2000))
    there = [rio_nsif.locate(out, at.x, at.y, height=at.z, inverse=True) for at in (low, high)]
    assert np.hypot(there[0].x - there[1].x, there[0].y - there[1].y).max() < 0.01


@needs_corpus
@pytest.mark.parametrize("version", ["2.0.0", "3.0.0"])
def test_heights_are_as_in_sarpy(version, tmp_path):
    support.make(path := tmp_path / "a.ntf", support.example(version))
    judge, pixels = open_product(str(path)).sidd_meta[0], np.array([(3.0, 4), (900, 700)])
    for height in (0, 500, 3000):
        found = rio_nsif.locate(path, pixels[:, 1], pixels[:, 0], height=height)
        judged = judge.project_image_to_ground_geo(
            pixels, projection_type="HAE", hae0=height, tolerance=1e-4
        )
        assert metres_apart(found, judged).max() < 0.01


def test_a_product_on_a_dem_takes_no_second_height(tmp_path):
    options = Options(dem=COMPLEX.with_name("hill.tif"))
    rio_nsif.convert(COMPLEX, out := tmp_path / "a.ntf", profile="sidd", options=options)
    assert rio_nsif.info(out)["images"][0]["position"]["height_by"] is None


@pytest.mark.parametrize(
    "version", ["own", *(pytest.param(v, marks=needs_corpus) for v in ("1.0.0", "2.0.0", "3.0.0"))]
)
@pytest.mark.parametrize("pixel_type", ["MONO8LU", "RGB8LU"])
def test_a_plane_is_warped_to_a_geotiff_and_back_with_its_table(version, pixel_type, tmp_path):
    if version == "own":
        rio_nsif.convert(COMPLEX, own := tmp_path / "own.ntf", profile="sidd")
    xml = xml_in(own)[0] if version == "own" else support.example(version)
    xml = support.changed(xml, PixelType=pixel_type)
    samples = np.ones_like(support.pixels_of(xml)[:1])
    samples[0, 30:35, 40:45] = 250
    colours = (
        support.COLOURS
        if pixel_type == "RGB8LU"
        else np.repeat(255 - support.RAMP, 3).reshape(-1, 3)
    )
    with rasterio.open(source := geotiff(tmp_path / "in.tif", samples), "r+") as dataset:
        dataset.write_colormap(1, dict(enumerate(map(tuple, colours.tolist()))))
    plane, warped, back = (tmp_path / name for name in ("a.ntf", "b.tif", "c.ntf"))
    rio_nsif.convert(
        source, plane, options=Options(sidd_xml=[support.saved(tmp_path / "a.xml", xml)])
    )
    assert (
        "--dst-crs EPSG:4326" in run("convert", plane, warped, "--profile", "sidd-geotiff").stderr
    )
    rio_nsif.convert(plane, warped, profile="sidd-geotiff", options=Options(dst_crs="EPSG:4326"))
    rio_nsif.convert(warped, back)
    assert findings(warped) == findings(back) == []
    assert siddcheck(back) <= siddcheck(plane)
    bands = (rio_nsif.inspect(each).images[0].fields["bands"][0] for each in (plane, back))
    assert len({tuple(table["LUTD"] for table in band["tables"]) for band in bands}) == 1
    ground = rio_nsif.locate(plane, 42.5, 32.5)
    with rasterio.open(warped) as dataset:
        place = ~dataset.transform * (float(ground.x), float(ground.y))
        assert bright_centre(dataset.read(1), place) == pytest.approx(place, abs=0.6)
