"""High-throughput JPEG 2000, against OpenJPEG and GDAL."""

import numpy as np
import pytest

import rio_nsif
from rio_nsif import Options
from tests.support import geotiff, needs_tool, noise, run, tool
from tests.support.sidd import gdal_read, read


def written(path, samples, **options):
    source = geotiff(path.with_suffix(".in.tif"), samples)
    return rio_nsif.convert(source, path, options=Options(compress="htj2k", **options))


@pytest.mark.parametrize(
    ("shape", "dtype", "side"),
    [
        ((3, 70, 129), "uint8", 64),
        ((1, 33, 65), "uint16", 32),
        ((5, 40, 50), "uint16", None),
        ((1, 1030, 1025), "int16", None),
    ],
)
def test_every_route_gives_the_samples_back(shape, dtype, side, tmp_path):
    samples = noise(shape, dtype, 250) - (99 if dtype == "int16" else 0)
    done = written(path := tmp_path / "a.ntf", samples, blocksize=side, verify=True)
    assert "few NITF readers" in " ".join(done.notes)
    assert rio_nsif.inspect(path).images[0].fields["IC"] == "CD"
    assert rio_nsif.validate(path, pixels=True).errors == []
    rio_nsif.vrt(path, tmp_path / "a.vrt")
    rio_nsif.convert(path, tmp_path / "b.tif")
    for found in (read(path), gdal_read(tmp_path / "a.vrt"), gdal_read(tmp_path / "b.tif")):
        assert np.array_equal(found, samples)


@needs_tool("gdal_translate")
def test_the_systems_gdal_reads_its_vrt(tmp_path):
    written(path := tmp_path / "a.ntf", samples := noise((3, 90, 140)), blocksize=64)
    rio_nsif.vrt(path, tmp_path / "a.vrt")
    tool("gdal_translate", tmp_path / "a.vrt", tmp_path / "b.tif")
    assert np.array_equal(gdal_read(tmp_path / "b.tif"), samples)


def test_voids_are_masked_and_a_chip_keeps_the_coding(tmp_path):
    written(path := tmp_path / "a.ntf", noise((1, 70, 70)), nodata=7)
    rio_nsif.convert(path, chip := tmp_path / "b.ntf", options=Options(window=(3, 3, 50, 50)))
    assert rio_nsif.inspect(chip).images[0].fields["IC"] == "MD"
    with rio_nsif.open(chip) as dataset:
        assert (dataset.nodata, dataset.read().tolist()) == (7, read(path)[:, 3:53, 3:53].tolist())


def test_the_first_edition_has_none(tmp_path):
    source = geotiff(tmp_path / "a.tif", noise((40, 40)))
    assert "FVER=01.01" in run("convert", source, tmp_path / "a.nsf", "--compress", "htj2k").stderr
    written(tmp_path / "a.nsf", noise((40, 40)), fields={"FVER": "01.01"})


def test_a_cut_stream_is_refused(tmp_path):
    written(path := tmp_path / "a.ntf", noise((1, 90, 90)))
    path.write_bytes(path.read_bytes()[:-900])
    assert run("convert", path, tmp_path / "b.tif").exit_code == 2


@pytest.mark.parametrize("compress", ["htj2k", "jpeg2000"])
def test_a_tiny_flat_tile_has_its_reduced_levels(compress, tmp_path):
    options = rio_nsif.Options(compress=compress, blocksize=1024)
    rio_nsif.write(np.full((1030, 1030), 10, "uint8"), tmp_path / "a.ntf", options=options)
    with (tmp_path / "a.ntf").open("rb") as file, rio_nsif.open(file) as dataset:
        assert (dataset.read(out_shape=(1, 120, 120)) == 10).all()
