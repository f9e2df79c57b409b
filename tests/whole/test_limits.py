"""Each limit of docs/limits.md that no other test meets, from just beyond it."""

import struct
from pathlib import Path

import numpy as np
import pytest
from rasterio.control import GroundControlPoint

import rio_nsif
from rio_nsif import Edits, Options
from rio_nsif.nsif.tres import make_tre
from rio_nsif.tiff.ifd import Tag
from tests.support import UTM, built, geotiff, inspected, noise, patched, run
from tests.support.damage import META, error_of, in_child
from tests.support.folders import FIXTURES
from tests.support.geo import area, collection, converted, rpcs, tres
from tests.support.sidd import RADAR, make

BEYOND_TEXT = (256 << 20) + 1


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blank(name, width, height, bands=1):
    """A placed source of any size, which takes no room."""
    place = "<SRS>EPSG:32631</SRS><GeoTransform>5e5,0.01,0,57e5,0,-0.01</GeoTransform>"
    layers = '<VRTRasterBand dataType="Byte"/>' * bands
    size = f'rasterXSize="{width}" rasterYSize="{height}"'
    Path(name).write_text(f"<VRTDataset {size}>{place}{layers}</VRTDataset>")
    return name


def lengthened(name, size, opening=b""):
    with Path(name).open("wb") as file:
        file.write(opening)
        file.truncate(size)
    return name


def with_a_long_tag(name):
    data = Path(geotiff(name, noise((8, 8)))).read_bytes()
    entry = data.index(struct.pack("<HH", Tag.GeoKeyDirectoryTag, 3))
    return lengthened(name, 2 * BEYOND_TEXT, patched(data, entry + 4, struct.pack("<I", 140 << 20)))


def claiming(name, compress, side, **fields):
    """A small compressed image whose subheader, and any SIZ marker, claim a vast one."""
    rio_nsif.write(noise((64, 64)), name, options=Options(compress=compress))
    data = Path(name).read_bytes()
    image = inspected(data).images[0].fields
    for field, value in ({"NROWS": side, "NCOLS": side} | fields).items():
        data = patched(data, image.offset(field), str(value).zfill(len(image.raw(field))))
    if compress == "jpeg2000":
        data = patched(data, data.index(b"\xff\x4f\xff\x51") + 8, struct.pack(">II", side, side))
    Path(name).write_bytes(data)
    return name


def test_refusals_under_caps_on_memory_and_time():
    scene, tall = str(FIXTURES / "scene.tif"), blank("tall.vrt", 64, 64_000)
    nga = ["out.tif", "--profile", "nga-geotiff", "--meta", str(META)]
    refusals = {
        "one block would take": [claiming("block.ntf", "jpeg", 40_000, NPPBH=0, NPPBV=0), "o.tif"],
        "its SIZ marker": [claiming("tiles.ntf", "jpeg2000", 300_000, NBPR=293, NBPC=293), "o.tif"],
        "meta.toml: it has 268,435,457 bytes": [
            *(scene, "out.ntf", "--meta", lengthened("meta.toml", BEYOND_TEXT))
        ],
        "sidd.xml: it has 268,435,457 bytes": [
            *(scene, "out.ntf", "--sidd-xml", lengthened("sidd.xml", BEYOND_TEXT))
        ],
        "does not fit in 999 segments": [tall, "out.ntf", "--blocksize=64", "--segment-bytes=4096"],
        "more than 9999 blocks": [blank("wide.vrt", 160_000, 16), "out.ntf", "--blocksize=16"],
        "at most 65535 tiles": [
            blank("big.vrt", 20_000, 20_000),
            "o.ntf",
            "--compress=jpeg2000",
            "--blocksize=64",
        ],
        "would number over 100,000": ["big.vrt", *nga, "--frame-size=48"],
        "pixels across": [scene, "out.tif", "--res", "1e-6"],
    }
    jobs = {words: ["convert", *arguments] for words, arguments in refusals.items()}
    jobs["tag"] = ["validate", with_a_long_tag("tag.tif"), "--profile", "nga-geotiff"]
    jobs["batch"] = ["batch", "convert", "block.ntf", "tiles.ntf", scene, "many", "--suffix=.tif"]
    before = set(Path().iterdir())
    found = in_child(jobs, AS=3 << 30, CPU=30, FSIZE=20 << 20)

    for words in refusals:
        assert words in error_of(found[words])
    assert "the limit is 268,435,456" in found["tag"].stdout + found["tag"].stderr
    assert found["batch"].stderr.endswith("3 files: 1 converted, 2 failed\n")
    assert set(Path().iterdir()) - before == {Path("many")}


def test_a_hundred_accuracy_regions_are_refused():
    cells = [(6 * (n % 10), 4 * (n // 10)) for n in range(100)]
    regions = [
        area(UTM["transform"], UTM["crs"], x, y, x + 6, y + 4, horizontal_m=n + 1)
        for n, (x, y) in enumerate(cells)
    ]
    with pytest.raises(rio_nsif.UsageError, match="99"):
        converted(Path(), meta={"accuracy": {"regions": collection(*regions)}})
    assert not Path("out.nsf").exists()


def test_too_many_control_points_are_thinned_and_still_place_the_image():
    def ground(col, row):
        return 3 + col * 1e-4 + row**2 * 1e-8, 51 - row * 1e-4

    pixels = [(col + 0.5, row + 0.5) for row in range(40) for col in range(60)]
    points = [GroundControlPoint(row, col, *ground(col, row)) for col, row in pixels]
    written = converted(Path(), gcps=points, crs="EPSG:4326", transform=None)
    assert "of the 2400 control points" in " ".join(written.notes)
    assert 1000 < len(tres("out.nsf")["REGPTB"]["points"]) <= 1298
    found = rio_nsif.locate("out.nsf", 31.25, 17.75)
    assert np.allclose((found.x, found.y), ground(31.25, 17.75), rtol=0, atol=1e-6)


def test_snspsb_lists_the_first_99_bands():
    written = converted(Path(), noise((100, 8, 8)), to="iif")
    assert "the first 99 of the 100 bands" in " ".join(written.notes)
    assert len(tres("out.nsf")["SNSPSB"]["scenes"][0]["bands"]) == 99


def test_a_vrt_drops_a_mask_of_too_many_rectangles():
    board = np.kron(np.indices((104, 104)).sum(axis=0) % 2, np.ones((8, 8))).astype("uint8")
    builder = rio_nsif.Builder("nitf")
    builder.add_image(board, nodata=0, NPPBH=8, NPPBV=8)
    data = built(builder)
    start = inspected(data).images[0].data_offset
    # Without its pad value, only the missing blocks make the mask.
    padless = data[start : start + 8] + b"\0\0" + data[start + 11 :] + b"\0"
    (first_block,) = struct.unpack_from(">I", padless)
    Path("board.ntf").write_bytes(data[:start] + struct.pack(">I", first_block - 1) + padless[4:])
    result = run("vrt", "board.ntf", "board.vrt")
    assert (result.exit_code, "mask is too intricate" in result.stderr) == (0, True), result.stderr


def test_info_counts_the_numbers_of_a_long_tag():
    geotiff("strips.tif", noise((1025, 8)), blockysize=1)
    assert "1025 values" in run("info", "strips.tif", "--json").stdout


def test_xml_too_long_to_search_is_of_unknown_classification(monkeypatch):
    builder = rio_nsif.Builder("nitf")
    builder.add_des(RADAR.encode(), DESID="OURS")
    builder.write("long.ntf")
    for module in ("security", "edit.marking"):
        monkeypatch.setattr(f"rio_nsif.nsif.{module}.MAX_TEXT_BYTES", len(RADAR) - 1)
    assert rio_nsif.info("long.ntf")["banner"].startswith("UNKNOWN CLASSIFICATION in des 1")
    with pytest.raises(rio_nsif.UsageError, match="too long to search for the old marking"):
        rio_nsif.edit("long.ntf", Edits(marking="NATO SECRET"))


def test_xml_in_a_des_is_read_no_further_than_the_limit(monkeypatch):
    make(Path("radar.ntf"))
    assert rio_nsif.validate("radar.ntf").errors == []
    monkeypatch.setattr("rio_nsif.profiles.sidd.products.MAX_TEXT_BYTES", len(RADAR) // 2)
    assert "XML" in " ".join(error.message for error in rio_nsif.validate("radar.ntf").errors)


def test_a_location_grid_of_too_many_nodes_is_not_used():
    grids = [{"ZVL": 0, "BAD": "GRID", "LOD": 1, "LAD": 1}]
    builder = rio_nsif.Builder(tres=[make_tre("GEOPSB", {"TYP": "DIG", "UNI": "SEC"})])
    builder.add_image(noise((8, 9)), tres=[make_tre("GRDPSB", {"grids": grids})])
    bands = {"IREPBAND1": "LX", "IREPBAND2": "LY", "ISUBCAT1": "GGX", "ISUBCAT2": "GGY"}
    builder.add_image(np.zeros((2, 4000, 4001), "float32"), IID1="GRID", ICAT="LOCG", **bands)
    builder.write("grid.nsf")
    result = run("locate", "grid.nsf", stdin="[1, 1]")
    assert (result.exit_code, "has over 16,000,000 nodes" in result.stderr) == (2, True)


def test_a_location_grid_stops_at_the_limit_and_says_how_well_it_fits(monkeypatch):
    monkeypatch.setattr("rio_nsif.nsif.geosde.location._MOST_GRID_NODES", 16)
    written = converted(Path(), to="iif", crs=None, transform=None, rpcs=rpcs())
    grid = rio_nsif.inspect("out.nsf").images[-1].fields
    assert (grid["ICAT"], grid["NROWS"] * grid["NCOLS"] <= 16) == ("LOCG", True)
    assert "follows the source's model to within" in " ".join(written.notes)
