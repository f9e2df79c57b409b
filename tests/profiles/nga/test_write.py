"""What the nga-geotiff profile writes, as tiffinfo, listgeo, tifffile and GDAL see it."""

import io
import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.features
import tifffile
from affine import Affine
from rasterio.control import GroundControlPoint
from rasterio.enums import ColorInterp

import rio_nsif
from rio_nsif.tiff import ifd
from tests.support import UTM, needs_corpus, needs_tool, noise, run, tool
from tests.support.folders import CORPUS, FIXTURES, ROOT
from tests.support.nga import META, SHAPE, conformant, document, nga, source, tags, texts

DEGREES = {"crs": "EPSG:4326", "transform": Affine(0.001, 0, -90.4, 0, -0.001, 38.8)}
ROTATED = {"transform": Affine(8, 6, 500_000, 6, -8, 5_700_000)}
HEIGHTS = noise(SHAPE, "int16", 900) - 400
MASK = noise(SHAPE, most=3) > 1
GEOID = {"crs": "EPSG:4326+5773"}

# The rows of Tables A.1 to A.2.4 that apply, by condition.
ALWAYS = {256, 257, 258, 259, 262, 270, 272, 274, 277, 305, 306, 315, 339, 33432, 34735, 34737}
STRIPS, TILES, WHOLE, REAL = {273, 278, 279}, {322, 323, 324, 325}, {280, 281}, {340, 341}
NORTH_UP = {33550, 33922}
PLAIN = STRIPS | WHOLE | NORTH_UP
PROJECTED = {"ProjectedCSType", "PCSCitation"}
GEOGRAPHIC = {"GeographicType", "GeogCitation"}
VERTICAL = {"VerticalCSType", "VerticalCitation", "VerticalUnits"}

# Samples, GDAL's profile and our options; then the further tags and keys.
KINDS = {
    "grey": (noise(SHAPE), {}, {}, PLAIN, PROJECTED),
    "rgb": (noise((3, *SHAPE)), DEGREES, {}, PLAIN | {284}, GEOGRAPHIC),
    "multiband": (noise((8, *SHAPE), "uint16", 9999), {}, {}, PLAIN | {284, 338}, PROJECTED),
    "planar": (noise((5, *SHAPE)), {}, {"interleave": "band"}, PLAIN | {284, 338}, PROJECTED),
    "tiles": (
        noise((3, *SHAPE)),
        {},
        {"blocksize": 16},
        TILES | WHOLE | NORTH_UP | {284},
        PROJECTED,
    ),
    "palette": (noise(SHAPE, most=3), {}, {}, PLAIN | {320}, PROJECTED),
    "masked": (noise((3, *SHAPE)), {}, {}, PLAIN | {284}, PROJECTED),
    "masked planar tiles": (
        noise((3, *SHAPE)),
        {},
        {"blocksize": 32, "interleave": "band"},
        TILES | WHOLE | NORTH_UP | {284},
        PROJECTED,
    ),
    "nodata": (noise(SHAPE), {"nodata": 7}, {}, PLAIN | {42113}, PROJECTED),
    "south": (noise(SHAPE), {"crs": "EPSG:32756"}, {}, PLAIN, PROJECTED),
    "rotated": (noise(SHAPE), ROTATED, {}, STRIPS | WHOLE | {34264}, PROJECTED),
    "signed heights": (
        HEIGHTS,
        DEGREES | GEOID | {"nodata": -32768},
        {},
        PLAIN | REAL | {42113},
        GEOGRAPHIC | VERTICAL,
    ),
    "rotated heights": (
        HEIGHTS.astype("int8"),
        ROTATED | {"crs": "EPSG:32631+5773"},
        {},
        STRIPS | WHOLE | REAL | {34264},
        PROJECTED | VERTICAL,
    ),
    "float heights": (
        HEIGHTS.astype("float32") / 8,
        {"crs": "EPSG:32631+3855", "nodata": -9999},
        {},
        STRIPS | NORTH_UP | REAL | {42113},
        PROJECTED | VERTICAL,
    ),
}


@pytest.fixture(scope="module", params=KINDS)
def pair(request, tmp_path_factory):
    """The name of a kind, its source, and what we make of it."""
    folder, (array, profile, options, *_) = tmp_path_factory.mktemp("nga"), KINDS[request.param]
    src = source(folder, array, **profile)
    with rasterio.open(src, "r+") as dataset:
        if "masked" in request.param:
            dataset.write_mask(MASK)
        if request.param == "palette":
            dataset.write_colormap(1, {1: (255, 0, 0), 2: (0, 128, 0), 3: (1, 2, 3)})
    return request.param, src, conformant(folder, src, **options).path


def test_gdal_reads_the_same_pixels_mask_and_position(pair):
    kind, src, path = pair
    with (
        rasterio.Env(GTIFF_REPORT_COMPD_CS=True),
        rasterio.open(src) as before,
        rasterio.open(path) as after,
    ):
        assert after.dtypes == before.dtypes
        assert (after.read() == before.read()).all()
        assert (after.read_masks() == before.read_masks()).all()
        assert (after.crs, after.nodata) == (before.crs, before.nodata)
        assert after.transform.almost_equals(before.transform, 1e-9)
        assert after.tags()["AREA_OR_POINT"] == ("Point" if "heights" in kind else "Area")
        assert kind != "palette" or after.colormap(1) == before.colormap(1)


def test_we_read_the_same_pixels_mask_and_position(pair):
    kind, src, path = pair
    with rasterio.open(src) as before, rio_nsif.open(path) as after:
        assert (after.read() == before.read()).all()
        assert (after.read_masks() == before.read_masks()).all()
        assert after.transform.almost_equals(before.transform, 1e-9)
        assert kind != "palette" or after.colormap(1) == before.colormap(1)


def test_it_has_exactly_the_tags_of_the_tables(pair):
    kind, _, path = pair
    assert tags(path).keys() == ALWAYS | {50909} | KINDS[kind][3]
    with tifffile.TiffFile(path) as tiff:
        assert (len(tiff.pages), tiff.is_bigtiff) == (1 + ("masked" in kind), False)
        assert "masked" not in kind or (tiff.pages[1].asarray() == MASK).all()


@needs_tool("tiffinfo")
def test_tiffinfo_reads_every_block_and_the_required_tags(pair):
    kind, _, path = pair
    done = subprocess.run(["tiffinfo", "-D", path], capture_output=True, text=True, check=True)
    assert [line for line in done.stderr.splitlines() if "Unknown field" not in line] == []
    image, *mask = done.stdout.split("=== TIFF directory")[1:]
    for line in (
        f"ImageDescription: SECURITY BANNER: UNCLASSIFIED ABSTRACT: {META['abstract']}",
        "Artist: Survey Office",
        "Copyright: No usage restrictions",
        "DateTime: 2024:05:01 10:00:00",
        "Model: P1 X1",
        f"Software: rio-nsif {rio_nsif.__version__}",
        "Compression Scheme: None",
        "Orientation: row 0 top, col 0 lhs",
        "separate image planes" if "planar" in kind else "single image plane",
    ):
        assert line in image
    if "masked" in kind:
        for line in ("(4 = 0x4)", "Bits/Sample: 1", "ABSTRACT: transparency mask"):
            assert line in mask[0]
        assert "Photometric Interpretation: transparency mask" in mask[0]


@needs_tool("listgeo")
def test_listgeo_finds_exactly_the_keys_of_the_tables(pair):
    kind, _, path = pair
    keys = dict(re.findall(r"(\w+)GeoKey \(\w+,\d+\): (.*)", tool("listgeo", "-no_norm", path)))
    assert keys.keys() == {"GTModelType", "GTRasterType", "GTCitation"} | KINDS[kind][4]
    assert keys["GTCitation"].endswith('Version 1.8.2, NGA Implementation Profile Version 2.0"')
    assert keys["GTRasterType"] == f"RasterPixelIs{'Point' if 'heights' in kind else 'Area'}"
    assert "8358.2" in keys.get("PCSCitation", "") or "8350.2" in keys["GeogCitation"]
    assert keys.get("VerticalUnits") == ("Linear_Meter" if "heights" in kind else None)


def test_the_range_is_that_of_the_samples(pair):
    kind, src, path = pair
    with rasterio.open(src) as dataset:
        samples = dataset.read()
    found, low, high = tags(path), samples.min(), samples.max()
    if samples.dtype.kind != "f":
        assert (set(np.ravel(found[280])), set(np.ravel(found[281]))) == ({max(low, 0)}, {high})
    if "heights" in kind:
        assert (found[340], found[341]) == (low, high)


def test_bands_of_different_ranges_still_open_in_libtiff(tmp_path):
    array = noise((3, *SHAPE), most=50) + np.array([10, 0, 99], "uint8")[:, None, None]
    path = conformant(tmp_path, source(tmp_path, array)).path
    assert (tags(path)[280], tags(path)[281]) == ((1, 1, 1), (149, 149, 149))
    with rasterio.open(path) as dataset:
        assert (dataset.read() == array).all()


@pytest.mark.parametrize(("void", "nodata"), [(-9999, -9999), (np.nan, np.nan), (np.nan, None)])
def test_voids_are_declared_and_left_out_of_the_range(tmp_path, void, nodata):
    array = np.where(MASK, HEIGHTS, void).astype("float32")
    found = tags(conformant(tmp_path, source(tmp_path, array, nodata=nodata)).path)
    assert (found[340], found[341]) == (HEIGHTS[MASK].min(), HEIGHTS[MASK].max())
    assert found[42113] == str(void)


@pytest.mark.parametrize("strips", [False, True])
def test_a_large_image_has_tiles_unless_strips_are_asked_for(tmp_path, strips):
    array = noise((700, 1100), "uint16", 60000)
    path = conformant(tmp_path, source(tmp_path, array), strips=strips, threads=2).path
    assert (tags(path).get(322), tags(path).get(278)) == ((None, 3) if strips else (512, None))
    assert (tags(path)[280], tags(path)[281]) == (array.min(), array.max())
    assert (tifffile.imread(path) == array).all()


@pytest.mark.parametrize(
    ("datum", "code"),
    [("ellipsoid", 4979), ("EGM2008", 3855), ("EGM96", 5773), ("EGM84", 5798), ("MSL", 32767)],
)
@pytest.mark.parametrize("place", [DEGREES, UTM], ids=["degrees", "utm"])
def test_a_post_is_the_centre_of_its_pixel(tmp_path, datum, code, place):
    meta = META | {"elevation": {"datum": datum}}
    path = conformant(tmp_path, source(tmp_path, HEIGHTS, **place), meta).path
    again = nga(path, tmp_path / "again.tif", None).path
    for each in (path, again):
        found, keys = tags(each), tags(each)[34735]
        assert dict(zip(keys[4::4], keys[7::4], strict=True))[4096] == code
        assert found[33922] == pytest.approx((0, 0, 0, *place["transform"] * (0.5, 0.5), 0))
        assert found[33550][2] == 1


def test_an_alpha_band_becomes_the_mask(tmp_path):
    array = np.concatenate([noise((3, *SHAPE)), [MASK * 255]]).astype("uint8")
    with rasterio.open(conformant(tmp_path, source(tmp_path, array)).path) as dataset:
        assert (dataset.read() == array[:3]).all()
        assert (dataset.dataset_mask() == array[3]).all()


@pytest.mark.parametrize(
    ("roles", "nanometres", "order"),
    [
        ("gray undefined undefined undefined", [650, 550, 850, 450], [3, 1, 0, 2]),
        ("red green blue nir", [], [2, 1, 0, 3]),
        ("blue green red", [], [2, 1, 0]),
        ("red green blue undefined", [], [0, 1, 2, 3]),
    ],
)
def test_bands_ascend_in_wavelength_where_it_is_known(tmp_path, roles, nanometres, order):
    if not set(roles.split()) <= ColorInterp.__members__.keys():
        pytest.skip("this rasterio has no names for spectral bands")
    array = noise((len(order), *SHAPE), "uint16")
    with rasterio.open(src := source(tmp_path, array), "r+") as dataset:
        dataset.colorinterp = [ColorInterp[role] for role in roles.split()]
    written = conformant(
        tmp_path, src, META | {"bands": [{"wavelength_nm": n} for n in nanometres]}
    )
    assert "order" in " ".join(written.notes)
    with rasterio.open(written.path) as dataset:
        assert (dataset.read() == array[order]).all()


def test_the_first_of_many_bands_is_not_taken_for_red(tmp_path):
    path = conformant(tmp_path, source(tmp_path, noise((4, *SHAPE), "uint16"))).path
    with rasterio.open(rio_nsif.convert(path, tmp_path / "back.nsf").path) as dataset:
        assert ColorInterp.red not in dataset.colorinterp


CORNERS = [(0, 0, 3, 51), (0, 53, 3.01, 51), (37, 0, 3, 50.99), (37, 53, 3.02, 50.98)]
GCPS = {"crs": "EPSG:4326", "transform": None, "gcps": [GroundControlPoint(*c) for c in CORNERS]}


@pytest.mark.parametrize(
    ("array", "profile", "mend"),
    [
        (noise(SHAPE), {"crs": "EPSG:3857"}, "--dst-crs utm"),
        (noise(SHAPE), GCPS, "--dst-crs EPSG:4326"),
        (noise((9, *SHAPE)), {}, "--bidx 2"),
        (noise((2, *SHAPE)), {}, "--bidx 2"),
        (noise(SHAPE, "float64"), {}, "--dtype float32"),
    ],
)
def test_a_forbidden_source_is_told_the_option_that_mends_it(tmp_path, array, profile, mend):
    src, dst = source(tmp_path, array, **profile), tmp_path / "out.tif"
    command = "convert", src, dst, "--profile", "nga-geotiff", "--meta", FIXTURES / "scene.toml"
    refused = run(*command)
    assert (refused.exit_code, dst.exists()) == (2, False)
    assert mend.split()[0] in refused.stderr
    assert "source.tif" in refused.stderr
    assert run(*command, *mend.split()).exit_code == 0
    assert run("validate", "--strict", dst).exit_code == 0


@pytest.mark.parametrize(
    ("profile", "options", "words"),
    [
        ({"crs": None}, {}, "no coordinate system"),
        ({"crs": "EPSG:32618+6360"}, {}, "heights in metres"),
        ({}, {"blocksize": 20}, "multiple of 16"),
        ({}, {"compress": "jpeg"}, "compress is for"),
    ],
)
def test_what_cannot_conform_is_refused(tmp_path, profile, options, words):
    src = source(tmp_path, HEIGHTS, **profile)
    with pytest.raises(rio_nsif.UsageError, match=words):
        nga(src, tmp_path / "out.tif", **options)
    assert list(tmp_path.iterdir()) == [src]


def test_scaled_heights_are_not_passed_off_as_metres(tmp_path):
    with rasterio.open(src := source(tmp_path, HEIGHTS), "r+") as dataset:
        dataset.scales = [0.1]
    with pytest.raises(rio_nsif.UsageError, match="heights in metres"):
        nga(src, tmp_path / "out.tif", META | {"elevation": {"datum": "EGM96"}})


def test_one_error_lists_every_missing_fact(tmp_path):
    words = "abstract, originator, collected, rights, security.owner"
    with pytest.raises(rio_nsif.NsifError, match=words):
        nga(source(tmp_path), tmp_path / "out.tif", None)


def test_an_nsif_source_brings_its_own_facts(tmp_path):
    secret = {"classification": "S", "owner": "GBR", "controls": ["ORCON"]}
    iif = rio_nsif.convert(source(tmp_path), tmp_path / "a.iif", meta=META | {"security": secret})
    path = conformant(tmp_path, iif.path, None).path
    found, root = tags(path), document(path)
    assert found[270].startswith("SECURITY BANNER: GBR SECRET//")
    assert (found[306], found[315]) == ("2024:05:01 10:00:00", "Survey Office")
    assert texts(root, "@ism:classification | @ism:ownerProducer") == ["S", "GBR"]
    assert texts(root, "//gmd:report//gco:Real/text()") == ["5.0"]


def whole_of(frames, across):
    rows = [frames[at : at + across] for at in range(0, len(frames), across)]
    return np.block(rows)


@pytest.mark.parametrize("nodata", [None, 255])
def test_frames_are_padded_numbered_and_placed(tmp_path, nodata):
    paths = conformant(tmp_path, source(tmp_path, nodata=nodata), frame_size=20).paths
    assert [Path(path).name for path in paths] == [f"out_{n}.tif" for n in range(1, 7)]
    pixels, masks = [], []
    for index, path in enumerate(paths):
        with rasterio.open(path) as frame:
            assert frame.transform == UTM["transform"] * Affine.translation(
                index % 3 * 20, index // 3 * 20
            )
            pixels.append(frame.read(1))
            masks.append(frame.dataset_mask() > 0)
        assert tags(path)[281] == pixels[-1][masks[-1]].max()
    assert (whole_of(pixels, 3)[:37, :53] == noise(SHAPE)).all()
    assert (whole_of(masks, 3) == np.pad(np.ones(SHAPE, bool), ((0, 3), (0, 7)))).all()


def test_a_file_past_the_limit_becomes_frames(tmp_path, monkeypatch):
    monkeypatch.setattr(ifd, "MAX_CLASSIC_BYTES", 3_000_000)
    array = noise((1000, 3100))
    written = conformant(tmp_path, source(tmp_path, array))
    assert "3 frames of 1536 by 1536" in " ".join(written.notes)
    assert all(Path(path).stat().st_size < 3_000_000 for path in written.paths)
    assert (
        np.hstack([tifffile.imread(path) for path in written.paths])[:1000, :3100] == array
    ).all()


def test_over_4_gb_is_refused_where_frames_cannot_help(tmp_path):
    huge = tmp_path / "huge.vrt"
    huge.write_text(
        '<VRTDataset rasterXSize="66000" rasterYSize="66000"><SRS>EPSG:32631</SRS><GeoTransform>'
        '500000,1,0,5700000,0,-1</GeoTransform><VRTRasterBand dataType="Byte"/></VRTDataset>'
    )
    with pytest.raises(rio_nsif.WriteError, match="past TIFF's 4 GB; lower frame_size"):
        nga(huge, tmp_path / "out.tif", frame_size=66000)
    with pytest.raises(rio_nsif.UsageError, match="frames each need a file name"):
        nga(huge, stream := io.BytesIO())
    assert (list(tmp_path.iterdir()), stream.getvalue()) == ([huge], b"")


def test_a_folder_gets_the_file_name_of_the_profile(tmp_path):
    place = DEGREES | {"transform": Affine(0.001, 0, -22.78987654, 0, -0.001, 30.78654321)}
    meta = META | {"sensor": {"name": "Sensor X01/.."}, "collected": "2004-02-09T13:00:20.28Z"}
    src, name = source(tmp_path, **place), "SensorX01_-022.78987654_+30.78654321_20040209_13002028"
    assert Path(nga(src, tmp_path, meta).path).name == f"{name}.tif"
    assert Path(nga(src, tmp_path, meta, frame_size=64).path).name == f"{name}_1.tif"
    with pytest.raises(rio_nsif.UsageError, match="no such folder"):
        nga(src, f"{tmp_path}/absent/")


def test_a_stream_gets_the_same_bytes(tmp_path):
    path = conformant(tmp_path).path
    nga(tmp_path / "source.tif", stream := io.BytesIO())
    assert stream.getvalue() == Path(path).read_bytes()


def test_info_extract_and_footprint(tmp_path):
    path = conformant(tmp_path, source(tmp_path, **DEGREES), nmis_in="both").path
    summary = run("info", path).stdout
    for words in (META["abstract"], META["rights"], "Survey Office", "2024:05:01", "rio-nsif"):
        assert words in summary
    found = json.loads(run("info", "--json", path).stdout)
    assert (found["profile"], found["banner"]) == ("nga-geotiff", "UNCLASSIFIED")
    assert [entry["where"] for entry in found["xml"]] == ["IFD 1", "out.xml"]
    assert found["images"][0]["fields"]["Model"] == "P1 X1"
    assert found["images"][0]["geokeys"]["GeographicTypeGeoKey"] == 4326
    payloads = [file.read_bytes() for file in rio_nsif.extract(path, tmp_path / "parts")]
    assert payloads == [(tmp_path / "out.xml").read_bytes()] * 2
    (feature,) = json.loads(run("footprint", path).stdout)["features"]
    assert rasterio.features.bounds(feature) == pytest.approx((-90.4, 38.763, -90.347, 38.8))
    assert feature["properties"]["title"] == "Harbour"


def test_each_test_in_the_conformance_statement_exists():
    page = (ROOT / "docs" / "nga-geotiff.md").read_text()
    code = "".join(path.read_text() for path in Path(__file__).parent.glob("test_*.py"))
    cited = set(re.findall(r"`(test_\w+)`", page))
    assert cited
    assert cited <= set(re.findall(r"def (test_\w+)", code))


@needs_corpus
@needs_tool("gdalinfo")
@pytest.mark.parametrize("name", ["RGB.byte", "world.byte"])
def test_public_rasters_keep_their_checksums(tmp_path, name):
    src = CORPUS / "geotiff" / f"{name}.tif"
    before, after = (
        json.loads(tool("gdalinfo", "-json", "-checksum", path))
        for path in (src, conformant(tmp_path, src).path)
    )
    assert [band["checksum"] for band in after["bands"]] == [b["checksum"] for b in before["bands"]]
    assert after["geoTransform"] == before["geoTransform"]
