"""--scale and --nodata."""

import numpy as np
import pytest
import rasterio

import rio_nsif
from rio_nsif import Options
from tests.conversion.test_cuts import META, OUTPUTS, converted, refused
from tests.support import geotiff, needs_tool, noise, tool

REAL = (noise((3, 60, 80), "float32", 10_000) / 100 - 20) * np.float32([[[1]], [[2]], [[3]]])


def values(path):
    with rio_nsif.open(path) as dataset:
        scales, offsets = (
            np.reshape(each, (-1, 1, 1)) for each in (dataset.scales, dataset.offsets)
        )
        return dataset.read(masked=True) * scales + offsets, scales


@pytest.mark.parametrize(("name", "options"), OUTPUTS)
@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_the_recorded_scale_gives_the_values_back(tmp_path, name, options, dtype):
    source = geotiff(tmp_path / "s.tif", REAL)
    notes = converted(
        source, out := tmp_path / name, "--scale", "auto", "--dtype", dtype, "--verify", *options
    )
    found, steps = values(out)
    assert (np.abs(found - REAL) <= steps * 0.5001).all()
    assert "not carried" not in notes
    with rasterio.open(out) as made:
        assert made.read().min(axis=(1, 2)).tolist() == [0] * 3
        assert made.read().max(axis=(1, 2)).tolist() == [np.iinfo(dtype).max] * 3


@needs_tool("gdal_translate")
def test_a_range_is_mapped_as_gdal_does_and_what_it_cuts_is_counted(tmp_path):
    source = geotiff(tmp_path / "s.tif", REAL)
    notes = converted(source, out := tmp_path / "a.ntf", "--scale", "-10,51.3", "--dtype", "uint8")
    tool("gdal_translate", "-ot", "Byte", "-scale", -10, 51.3, 0, 255, source, tmp_path / "g.tif")
    with rasterio.open(out) as made, rasterio.open(tmp_path / "g.tif") as judge:
        assert np.array_equal(made.read(), judge.read())
    assert f"{((REAL < -10) | (np.float32(51.3) < REAL)).sum():,} samples beyond" in notes


@pytest.mark.parametrize("void", [np.nan, -9999])
@pytest.mark.parametrize(("dtype", "nodata"), [("uint8", None), ("uint8", 255), ("int16", 0)])
def test_voids_stay_voids_and_no_data_becomes_one(tmp_path, void, dtype, nodata):
    data = np.linspace(-1, 1, 90_000, dtype="float32").reshape(1, 300, 300)
    data[0, 7] = void
    source = geotiff(tmp_path / "s.tif", data, nodata=None if void != void else void)
    rio_nsif.convert(
        source, out := tmp_path / "a.tif", options=Options(scale="auto", dtype=dtype, nodata=nodata)
    )
    found, step = values(out)
    assert np.flatnonzero(found.mask).tolist() == list(range(2100, 2400))
    assert np.abs(found - data).max() <= step.item() * 1.001


def test_a_scale_is_composed_with_the_sources_over_split_segments(tmp_path):
    data = np.arange(4000, dtype="uint16").reshape(1, 100, 40)
    with rasterio.open(geotiff(tmp_path / "s.tif", data), "r+") as dataset:
        dataset.scales, dataset.offsets = [0.5], [100]
    rio_nsif.convert(
        tmp_path / "s.tif", source := tmp_path / "s.ntf", options=Options(segment_bytes=3000)
    )
    assert len(rio_nsif.inspect(source).images) > 1
    converted(source, out := tmp_path / "a.ntf", "--scale", "auto", "--dtype", "uint8", "--verify")
    found, step = values(out)
    assert np.abs(found - (data * 0.5 + 100)).max() <= step.item() * 0.5001


def test_scalings_without_meaning_are_refused(tmp_path):
    source, out = geotiff(tmp_path / "s.tif", REAL), tmp_path / "a.ntf"
    assert "--dtype uint8" in refused(source, out, "--scale", "auto")
    assert "MIN,MAX" in refused(source, out, "--scale", "5,1", "--dtype", "uint8")
    assert "--scale auto" in refused(source, out, "--dtype", "uint8")
    assert "scaled" in refused(source, out, "--scale", "auto", "--dtype", "uint8", "--keep-all")
    with rasterio.open(indexed := geotiff(tmp_path / "p.tif", noise((5, 5))), "r+") as dataset:
        dataset.write_colormap(1, {1: (1, 2, 3)})
    assert "look-up table" in refused(indexed, out, "--scale", "auto", "--dtype", "uint8")


@pytest.mark.parametrize("through", ["s.tif", "s.ntf"])
@pytest.mark.parametrize(("name", "options"), OUTPUTS)
def test_nodata_declares_a_value(tmp_path, through, name, options):
    rio_nsif.convert(
        geotiff(tmp_path / "g.tif", data := noise((1, 30, 30), most=5) - 1),
        tmp_path / through,
        meta=META,
    )
    converted(tmp_path / through, out := tmp_path / name, "--nodata", 0, "--verify", *options)
    with rasterio.open(out) as made:
        assert made.nodata == 0
        assert np.array_equal(made.read(), data)


def test_nodata_moves_the_sources_voids_and_tells_of_a_clash(tmp_path):
    source = geotiff(tmp_path / "s.tif", np.float32([[-9999, 3], [np.nan, 7]]), nodata=-9999)
    assert "choose another with --nodata" in refused(
        source, out := tmp_path / "a.tif", "--dtype", "uint8"
    )
    assert "is now void" not in converted(source, out, "--dtype", "uint8", "--nodata", 255)
    with rasterio.open(out) as made:
        assert (made.nodata, made.read(1).tolist()) == (255, [[255, 3], [255, 7]])
    assert "is now void" in converted(source, tmp_path / "b.tif", "--nodata", 7)
    assert "can hold --nodata -1" in refused(
        source, tmp_path / "c.tif", "--dtype", "uint8", "--nodata", -1
    )
