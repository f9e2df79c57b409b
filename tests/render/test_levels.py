"""Overviews, R-sets and JPEG 2000 levels serve reduced reads, on disk and over URLs."""

import io

import numpy as np
import pytest
from affine import Affine
from PIL import Image

import rio_nsif
from rio_nsif import Edits, Options
from rio_nsif.pixels.codecs.jpeg2000 import Tiles
from tests.support import geotiff, noise, run
from tests.support.folders import FIXTURES
from tests.support.geo import rpcs
from tests.support.servers import FileServer, serving

SIDE = 1536
RAMP = np.add.outer(np.arange(SIDE), np.arange(SIDE)) * 200 // (2 * SIDE)
SAMPLES = (RAMP + noise((SIDE, SIDE), most=40)).astype("uint8")
KINDS = {
    "cog.tif": ("cog", Options()),
    "sets.ntf": ("nitf", Options(overviews=True)),
    "wavelet.ntf": ("nitf", Options(compress="jpeg2000")),
    "fast.ntf": ("nitf", Options(compress="htj2k")),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    source = geotiff((home := tmp_path_factory.mktemp("levels")) / "in.tif", SAMPLES)
    for name, (profile, options) in KINDS.items():
        rio_nsif.convert(source, home / name, profile=profile, options=options)
    return home


def assert_is_smoothed(found):
    """Samples of the full image would keep their noise."""
    expected = RAMP.reshape(len(found), -1, len(found), SIDE // len(found)).mean(axis=(1, 3))
    assert np.abs(found - expected - 20.5).mean() < 5


@pytest.mark.parametrize("name", KINDS)
def test_reduced_reads_fetch_a_part(name, folder, monkeypatch):
    monkeypatch.setattr(Tiles, "decode", None)
    with rio_nsif.open(folder / name) as dataset:
        assert dataset.overviews(1)
        assert_is_smoothed(dataset.read(1, out_shape=(96, 96)))
    assert rio_nsif.preview(folder / name, io.BytesIO(), size=128).drawn
    with serving(FileServer(folder)) as server:
        rio_nsif.preview(server.url(name), picture := io.BytesIO(), size=128)
        assert np.asarray(Image.open(picture)).std() > 20
        with rio_nsif.open(server.url(name)) as dataset:
            assert_is_smoothed(dataset.read(1, out_shape=(96, 96)))
        assert server.sent < (folder / name).stat().st_size / 2


def test_an_r_set_that_is_marked_higher_is_not_shown(tmp_path):
    rio_nsif.convert(
        FIXTURES / "scene.tif", path := tmp_path / "a.ntf", options=Options(overviews=True)
    )
    rio_nsif.edit(f"{path}.r1", Edits(marking="SECRET"))
    with pytest.warns(rio_nsif.NsifWarning, match="a.ntf.r1 is no reduced copy"):
        rio_nsif.preview(path, io.BytesIO(), size=100)


def test_an_r_set_of_another_place_is_not_shown(tmp_path):
    options, grid = Options(overviews=True), Affine(10, 0, 500_000, 0, -10, 5_700_000)
    for name, crs in (("a.ntf", 32631), ("b.ntf", 32620)):
        rio_nsif.write(noise((600, 600)), tmp_path / name, crs=crs, transform=grid, options=options)
    (tmp_path / "b.ntf.r1").replace(tmp_path / "a.ntf.r1")
    assert (
        "is no reduced copy"
        in run("preview", tmp_path / "a.ntf", tmp_path / "a.png", "--size", "200").stderr
    )


def test_a_world_file_is_found_on_a_server(tmp_path):
    Image.fromarray(noise((40, 60))).save(tmp_path / "a.png")
    (tmp_path / "a.pgw").write_text("10\n0\n0\n-10\n500005\n5699995\n")
    with serving(FileServer(tmp_path)) as server, rio_nsif.open(server.url("a.png")) as dataset:
        assert dataset.transform == Affine(10, 0, 500_000, 0, -10, 5_700_000)


def test_side_cars_are_found_on_a_server(tmp_path):
    options = Options(nmis_in="sidecar", marking="SECRET")
    meta = FIXTURES / "scene.toml"
    rio_nsif.convert(
        FIXTURES / "scene.tif",
        tmp_path / "a b.tif",
        profile="nga-geotiff",
        meta=meta,
        options=options,
    )
    geotiff(
        tmp_path / "raw.tif",
        noise((40, 60)),
        crs=None,
        transform=None,
        rpcs=rpcs(),
        RPCTXT="YES",
        PROFILE="BASELINE",
    )
    rio_nsif.write(noise((40, 60)), tmp_path / "raw.ntf")
    with serving(FileServer(tmp_path)) as server:
        assert rio_nsif.validate(server.url("a%20b.tif?token=1")).valid
        for name in ("raw.tif", "raw.ntf"):
            near, far = (
                rio_nsif.locate(each, 3, 4) for each in (tmp_path / name, server.url(name))
            )
            assert (far.source, far.x, far.y) == (near.source, near.x, near.y)
