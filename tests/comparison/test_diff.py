"""`diff`, `--verify` and `--keep-all`."""

import io
import json
import math
from pathlib import Path

import numpy as np
import pytest
import rasterio
import rasterio.shutil
import tifffile
from affine import Affine

import rio_nsif
from rio_nsif import Edits, Options
from rio_nsif.pixels.encoder import BlockEncoder
from rio_nsif.pixels.raster import View
from tests.support import UTM, geotiff, noise, run, sidd
from tests.support.folders import FIXTURES
from tests.support.geo import META, rpcs

SCENE, BRIEFING = FIXTURES / "scene.tif", FIXTURES / "briefing.nsf"
PIXELS = noise((3, 40, 50))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["a.nsf", "a.ntf"])
def test_a_faithful_conversion_is_the_same(name):
    rio_nsif.convert(SCENE, name)
    result = run("diff", SCENE, name, "--pixels", "--json")
    found = json.loads(result.stdout)
    assert (result.exit_code, found["changes"], found["same"]) == (0, [], True)
    assert found["position_pixels"] < 0.01
    assert (found["samples"][0]["different"], found["samples"][0]["psnr"]) == (0, None)


def test_two_nitf_files_are_compared_field_by_field():
    rio_nsif.edit(BRIEFING, Edits(fields={"image.2.IID2": "Inset"}, remove=["text.1"]), "b.nsf")
    result = run("diff", BRIEFING, "b.nsf")
    assert result.exit_code == 1
    assert all(words in result.stdout for words in ("image 2: IID2", "text 1: segment removed"))
    assert "samples were not compared" in result.stdout


def test_samples_are_counted_and_measured():
    other = PIXELS.copy()
    other[1, 5, :4] += np.uint8([1, 2, 3, 9])
    rio_nsif.write(other, "b.ntf", **UTM)
    assert rio_nsif.diff(geotiff("a.tif", PIXELS), "b.ntf").same
    (errors,) = (found := rio_nsif.diff("a.tif", "b.ntf", pixels=True)).samples
    assert (errors.different, errors.compared, errors.largest_error, found.same) == (
        4,
        6000,
        9,
        False,
    )
    assert errors.psnr == pytest.approx(10 * math.log10(255**2 * 6000 / 95))


@pytest.mark.parametrize("dtype", ["float32", "complex64", "int64"])
def test_samples_of_any_type(dtype):
    first = noise((4, 4), dtype) + (2**60 if dtype == "int64" else 0)
    first[0, 0] = 0 if dtype == "int64" else np.nan
    second = first.copy()
    second[1, 1] += 1
    found = rio_nsif.diff(geotiff("a.tif", first), geotiff("b.tif", second), pixels=True)
    assert found.samples[0].different == 1
    assert json.dumps(found.to_dict(), allow_nan=False)


def test_position_is_measured_in_pixels():
    moved = UTM["transform"] * Affine.translation(3, 4)
    found = rio_nsif.diff(geotiff("a.tif", PIXELS), geotiff("b.tif", PIXELS, transform=moved))
    assert found.position_pixels == pytest.approx(5)
    assert [change.field for change in found.changes] == ["position"]


def test_rasters_of_two_shapes_differ_and_an_unreadable_file_fails():
    result = run("diff", geotiff("a.tif", PIXELS), geotiff("b.tif", PIXELS[:, :9]), "--pixels")
    assert (result.exit_code, "not compared" in result.stdout) == (1, True)
    assert run("diff", "a.tif", "none.tif").exit_code == 2


@pytest.mark.parametrize(
    ("profile", "options"),
    [
        ("nsif", {}),
        ("iif", {"compress": "jpeg2000"}),
        ("nitf", {"dst_crs": "EPSG:4326", "segment_bytes": 100_000, "blocksize": 64}),
        ("nga-geotiff", {"frame_size": 200, "nmis_in": "sidecar", "bidx": [3, 2, 1]}),
        ("cog", {"window": (3, 4, 50, 60), "dtype": "uint16"}),
        ("sidd-geotiff", {"sidd_xml": FIXTURES / "radar.xml", "bidx": [1]}),
    ],
)
def test_verify_passes_what_is_right(profile, options):
    meta = None if "sidd" in profile else META
    written = rio_nsif.convert(
        SCENE, "a.x", profile=profile, meta=meta, options=Options(verify=True, **options)
    )
    assert any(note.startswith("verified: all") for note in written.notes)


@pytest.mark.parametrize(
    ("source", "name"), [(SCENE, "a.nsf"), (SCENE, "a.tif"), (BRIEFING, "a.ntf")]
)
def test_verify_refuses_a_wrong_pixel_and_leaves_the_old_file(source, name, monkeypatch):
    class Faulty(View):
        def read(self, out, *place):
            super().read(out, *place)
            out[0, -1, -1] ^= 1

    start = BlockEncoder.__init__
    monkeypatch.setattr(
        BlockEncoder,
        "__init__",
        lambda self, raster, *rest, **named: start(self, Faulty(raster), *rest, **named),
    )
    Path(name).write_bytes(b"old")
    result = run("convert", source, name, "--verify", "--overwrite", "--blocksize", 64)
    assert (result.exit_code, "does not read back as it was meant" in result.stderr) == (2, True)
    assert [(path.name, path.read_bytes()) for path in Path().iterdir()] == [(name, b"old")]


def test_verify_gives_the_error_of_lossy_coding_and_needs_a_file():
    assert "PSNR" in run("convert", SCENE, "a.nsf", "--compress", "jpeg", "--verify").stderr
    with pytest.raises(rio_nsif.UsageError, match="name a file"):
        rio_nsif.convert(SCENE, io.BytesIO(), profile="nsif", options=Options(verify=True))


def _with_rpcs():
    return geotiff("a.tif", PIXELS, crs=None, transform=None, rpcs=rpcs())


def _with_overviews():
    with rasterio.open(geotiff("a.tif", PIXELS), "r+") as dataset:
        dataset.build_overviews([2])
    return "a.tif"


def _with_a_private_tag():
    tifffile.imwrite("a.tif", PIXELS[0], metadata=None, extratags=[(65001, "s", 0, "Ours", True)])
    return "a.tif"


def _with_a_side_car():
    Path("a.nsf").write_bytes(BRIEFING.read_bytes())
    Path("a.IMD").write_text("satId = 1;")
    return "a.nsf"


@pytest.mark.parametrize(
    ("source", "arguments", "words"),
    [
        (lambda: BRIEFING, "b.tif", "image 2; graphic 1; graphic 2; text 1"),
        (lambda: BRIEFING, "b.nsf --compress jpeg2000", "nodata value"),
        (_with_rpcs, "b.ntf --dst-crs utm", "RPCs"),
        (_with_overviews, "b.nsf", "overviews"),
        (_with_a_private_tag, "b.nsf", "65001"),
        (_with_a_side_car, "b.nsf", "side-car file a.IMD"),
        (lambda: geotiff("a.tif", PIXELS / 7), "b.ntf --dtype uint8", "sample type"),
    ],
)
def test_a_loss_is_a_note_and_keep_all_refuses_it(source, arguments, words):
    name, *options = arguments.split()
    refused = run("convert", path := source(), name, *options, "--keep-all")
    assert (refused.exit_code, words in refused.stderr, Path(name).exists()) == (2, True, False)
    assert words in run("convert", path, name, *options).stderr.partition("from the source")[2]


def test_keep_all_refuses_lossy_coding_and_takes_what_is_asked():
    assert (
        run(
            "convert", geotiff("a.tif", PIXELS), "a.nsf", "--compress", "jpeg", "--keep-all"
        ).exit_code
        == 2
    )
    rio_nsif.convert(SCENE, "a.ntf", meta=META)
    asked = (
        "--set",
        "FTITLE=New",
        "--set",
        "IID2=New",
        "--marking",
        "SECRET",
        "--compress",
        "jpeg2000",
    )
    assert run("convert", BRIEFING, "b.ntf", "--keep-all", *asked[:6]).exit_code == 0
    assert (
        run("convert", "a.tif", "c.ntf", "--keep-all", "--window", 1, 1, 9, 9, *asked).exit_code
        == 0
    )


def test_a_stream_gets_the_same_notes():
    for profile in ("gtiff", "nitf"):
        source = _with_overviews()
        streamed = rio_nsif.convert(source, io.BytesIO(), profile=profile).notes
        assert streamed == rio_nsif.convert(source, profile, profile=profile).notes != ()


def test_an_edit_that_breaks_a_file_says_so():
    rio_nsif.convert(SCENE, "a.iif", meta=META)
    notes = rio_nsif.edit("a.iif", Edits(fields={"ISCLAS": "S"})).notes
    assert any("leaves a new error" in note for note in notes)


def _with_a_clear_colour():
    with rasterio.open("a.png", "w", "PNG", 50, 40, 1, dtype="uint8") as dataset:
        dataset.write(PIXELS[:1] % 3)
        dataset.write_colormap(1, {0: (1, 2, 3, 255), 1: (4, 5, 6, 100), 2: (7, 8, 9, 255)})
    return "a.png"


def _with_two_nodata_values():
    rasterio.shutil.copy(geotiff("a.tif", PIXELS, nodata=9), "a.vrt", "VRT")
    Path("a.vrt").write_text(Path("a.vrt").read_text().replace("Value>9<", "Value>5<", 1))
    return "a.vrt"


def _with_an_epoch():
    rasterio.shutil.copy(geotiff("in.tif", PIXELS), "a.vrt", "VRT")
    Path("a.vrt").write_text(
        Path("a.vrt").read_text().replace("<SRS", '<SRS coordinateEpoch="2021.3"')
    )
    rasterio.shutil.copy("a.vrt", "a.tif")
    return "a.tif"


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (lambda: geotiff("a.tif", PIXELS[0], photometric="miniswhite"), "zero is white"),
        (_with_a_clear_colour, "transparency of the palette"),
        (_with_two_nodata_values, "nodata values of the bands"),
        (_with_an_epoch, "coordinate epoch"),
    ],
)
def test_what_only_gdal_knows_is_in_the_inventory(source, words):
    assert words in " ".join(rio_nsif.convert(source(), "b.tif").notes)


def test_what_is_no_loss_is_not_refused():
    strict = {"keep_all": True, "verify": True}
    geotiff("dem.tif", PIXELS[0].astype("int16"), crs="EPSG:32631+5773")
    rio_nsif.convert("dem.tif", "dem.nsf", options=Options(**strict))
    rio_nsif.convert(geotiff("rgba.tif", np.uint8([*PIXELS, PIXELS[0] % 2 * 255])), "rgba.nsf")
    rio_nsif.convert("rgba.nsf", "back.tif", options=Options(**strict))
    sidd.make(Path("radar.ntf"))
    written = rio_nsif.convert(
        "radar.ntf", "chip.ntf", options=Options(window=(9, 9, 50, 50), **strict)
    )
    assert "verified: all 2,500 samples read back exactly" in written.notes
