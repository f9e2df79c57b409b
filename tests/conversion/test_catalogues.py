"""A.TOC and TOC.xml as the mosaic of their frames."""

from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely.geometry
from affine import Affine

import rio_nsif
from rio_nsif import Options
from tests.support import CORPUS, geotiff, needs_corpus, noise, patched, rpf, run
from tests.support.sidd import gdal_read, read

SIDE = 32


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("maps").mkdir()


def frame(name, col, row, shift=0, marking=None):
    """Gives its colours."""
    grid = Affine(1 / 320, 0, 10 + col / 10, 0, -1 / 320, 50 - row / 10)
    indexes, colours = noise((SIDE, SIDE)), (np.arange(768).reshape(256, 3) + shift) % 256
    with rasterio.open(geotiff("in.tif", indexes, crs="EPSG:4326", transform=grid), "r+") as source:
        source.write_colormap(1, dict(enumerate(map(tuple, colours.tolist()))))
    rio_nsif.convert("in.tif", f"maps/{name}", profile="nitf", options=Options(marking=marking))
    return colours[indexes].transpose(2, 0, 1)


def contents(*series):
    scales = "".join(
        f'<scale size="1:{number} M">'
        + "".join(
            f'<frame name="{name}"><frame_path>.\\MAPS\\</frame_path>'
            "<frame_zone>3</frame_zone></frame>"
            for name in names
        )
        + "</scale>"
        for number, names in enumerate(series, 1)
    )
    disc = f'<disc id="D"><frame_list>{scales}</frame_list></disc>'
    text = f'<Table_of_Contents><product product_title="P">{disc}</product></Table_of_Contents>'
    Path("TOC.xml").write_text(text)
    return "TOC.xml"


def test_frames_with_their_own_palettes_become_one_picture_by_every_route():
    expected = np.zeros((3, 2 * SIDE, 2 * SIDE), "uint8")
    for n, (col, row) in enumerate([(0, 0), (1, 0), (1, 1)]):
        place = np.s_[:, row * SIDE :, col * SIDE :]
        expected[place][:, :SIDE, :SIDE] = frame(
            f"f{n}.on1", col, row, 9 * n, "SECRET" if n else None
        )
    table = contents(["F0.ON1", "F1.ON1", "F2.ON1"])
    rio_nsif.vrt(table, "a.vrt")
    rio_nsif.convert(table, "a.tif", options=Options(verify=True))
    for dataset in (rio_nsif.open(table), rasterio.open("a.vrt"), rasterio.open("a.tif")):
        with dataset:
            assert np.array_equal(dataset.read(), expected)
            assert dataset.dataset_mask()[::SIDE, ::SIDE].tolist() == [[255, 255], [0, 255]]
            assert dataset.bounds == pytest.approx((10, 49.8, 10.2, 50))
    assert {rio_nsif.info(each)["banner"] for each in (table, "a.tif")} == {"SECRET"}
    (feature,) = rio_nsif.footprint(table)["features"]
    assert shapely.geometry.shape(feature["geometry"]).area == pytest.approx(0.03)
    assert rio_nsif.validate(table, pixels=True).valid
    assert rio_nsif.preview(table, "a.png").banner == "SECRET"


def test_a_series_is_chosen_and_missing_frames_are_named():
    frame("a.on1", 0, 0), frame("b.on1", 5, 0), frame("c.on1", 6, 0)
    table = contents(["A.ON1"], ["B.ON1", "GONE.ON1", "C.ON1"])
    series = rio_nsif.info(table)["series"]
    assert [(s["shape"], s["missing"]) for s in series] == [
        ([1, 32, 32], []),
        ([1, 32, 64], ["MAPS/GONE.ON1"]),
    ]
    for command in (
        ["convert", table, "a.ntf", "--image", 2],
        ["info", table],
        ["footprint", table],
    ):
        result = run(*command)
        assert (result.exit_code, "GONE.ON1" in result.stderr + result.stdout) == (0, True)
    assert read("a.ntf").shape == (1, 32, 64)
    (error,) = rio_nsif.validate(table).errors
    assert (error.rule, "GONE.ON1" in error.message) == ("catalogue-frames", True)
    assert "it has no series 3" in run("convert", table, "b.tif", "--image", 3).stderr
    assert run("convert", table, "maps/a.on1", "--profile", "nitf", "--overwrite").exit_code == 2


def test_a_frames_faults_are_the_catalogues():
    frame("a.on1", 0, 0)
    Path("maps/a.on1").write_bytes(Path("maps/a.on1").read_bytes()[:-9])
    Path("maps/b.on1").write_text("no frame")
    errors = rio_nsif.validate(contents(["a.on1", "b.on1"])).errors
    assert {error.where.partition(",")[0] for error in errors} == {
        "frame MAPS/a.on1",
        "frame MAPS/b.on1",
    }


@needs_corpus
@pytest.mark.parametrize("wrapped", [False, True])
def test_an_rpf_table_gives_its_frame_where_gdal_puts_it(wrapped):
    Path(name := "001zc013.on1").write_bytes((CORPUS / "nitf/fromOSGEO/cadrg" / name).read_bytes())
    Path("A.TOC").write_bytes(rpf.contents(name, wrapped=wrapped))
    with rasterio.open("A.TOC") as table, rasterio.open(table.subdatasets[0]) as judge:
        bounds = judge.bounds
    with rio_nsif.open("A.TOC") as dataset:
        assert dataset.bounds == pytest.approx(bounds, abs=1e-7)
        assert np.array_equal(dataset.read(), gdal_read(name))
    table = Path("A.TOC").read_bytes()
    Path("S.TOC").write_bytes(patched(table, table.lower().rindex(name.encode()) + 18, b"S"))
    assert rio_nsif.banner("S.TOC")["banner"] == "SECRET"
    Path("A.TOC").write_bytes(table[:-30])
    assert run("convert", "A.TOC", "a.tif").exit_code == 2
